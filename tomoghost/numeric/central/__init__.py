"""Solving Ax = p exactly: an integer solution by peeling, and the central solution."""
