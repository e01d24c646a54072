"""F_S, its translates, and their overlap graph."""
