"""Line sums, the exact central solution, the rounding theorem, and reconstruction."""
