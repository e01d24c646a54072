"""Checking a catalog's rows from the definitions.

Nothing here uses the code that made the rows, so that one fault cannot both write and pass a row.
"""
