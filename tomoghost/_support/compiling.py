"""The one way in which kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


def _compile(function: F, **options: Any) -> F:
    try:
        return cast(F, numba.njit(nogil=True, cache=True, **options)(function))
    except RuntimeError:  # no folder is writable, so there is nowhere to keep a cache
        return cast(F, numba.njit(nogil=True, **options)(function))


def kernel(function: F) -> F:
    """Compile on first use, cache between runs, and release the GIL.

    The cache notices changes to a kernel's own file only, so a kernel calls none from another.
    """
    return _compile(function)


def float_kernel(function: F) -> F:
    """A kernel that may reorder floating-point sums, which lets it use vector instructions."""
    return _compile(function, fastmath={"reassoc", "contract"})


def uncompiled(function: F) -> F:
    """A kernel's Python original, which also runs on integers of any size."""
    return cast(F, getattr(function, "py_func", function))
