"""Sets of binary uniqueness of four directions on a convex region."""
