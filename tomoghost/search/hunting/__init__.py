"""Good sets of uniqueness on grids too large to list. ``docs/search.md`` has the method."""
