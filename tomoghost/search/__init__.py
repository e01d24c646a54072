"""Listing, counting, optimising and sampling direction sets.

``engine`` says what a search needs to know about one kind of set, and each folder here implements
that for one kind. ``engines`` chooses among them. Everything else works with any engine.
"""
