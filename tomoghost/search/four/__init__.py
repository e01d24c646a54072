"""The sets of Theorem 2: four directions with a double point. ``docs/search.md`` derives it all."""
