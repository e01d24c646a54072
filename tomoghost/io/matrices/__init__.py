"""Matrices as text, the way spreadsheets, scripts and people write them."""
