"""Grids and directions that depend on parameters. ``docs/families.md`` has the method."""
