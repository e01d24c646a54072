"""What every layer needs and no mathematician must read: errors, limits, files, workers."""
