"""Exact discrete tomography on a lattice grid.

The names in ``__all__``, and those of ``tomoghost.plot``, are the public interface. Each is
imported on first use, so that a program pays only for the libraries that it needs.
"""

import lazy_loader

# The names are declared in __init__.pyi.
__getattr__, __dir__, _declared = lazy_loader.attach_stub(__name__, __file__)

# "from tomoghost import *" must work without the plot extra, and leave the caller's version alone.
__all__ = [name for name in _declared if name not in ("plot", "__version__")]
