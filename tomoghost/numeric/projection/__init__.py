"""Lines, their sums, the projection operator, and test images."""
