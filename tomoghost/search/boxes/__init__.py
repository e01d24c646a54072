"""Four directions with a double point, in a volume. See ``docs/volumes.md``."""
