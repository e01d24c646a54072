"""The pictures with which results show themselves in a notebook."""

import importlib

from tomoghost._support.errors import InputError


def picture(name: str, result: object) -> bytes | None:
    """A PNG from ``plot/previews.py``, or None without matplotlib or for too large a result."""
    # The mathematics may not import the figures, and needs them only if a notebook asks.
    try:
        png: bytes = getattr(importlib.import_module("tomoghost.plot.previews"), name)(result)
    except (InputError, ImportError):
        return None
    return png
