"""Listing, counting, optimising and sampling direction sets."""
