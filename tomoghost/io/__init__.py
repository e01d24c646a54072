"""Images and line-sum files."""
