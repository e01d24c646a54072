"""Four directions with a double point, in a volume. See ``docs/search-methods.md``."""
