"""Good sets of uniqueness on grids too large to list. ``docs/search-methods.md`` has the method."""
