"""Direction sets that are given by a formula."""
