"""Line-sum files: our own, and the tables and arrays in which people hold their sums."""
