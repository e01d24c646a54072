"""The sets of Theorem 2: four directions with a double point. See ``docs/search-methods.md``."""
