"""The one way in which kernels are compiled."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from tomoghost._support.kernel_cache import KernelCache
from tomoghost._support.progress import compilation_watchers

F = TypeVar("F", bound=Callable[..., Any])


class _Compilations(event.Listener):  # type: ignore[misc]
    """numba sends no such event for a kernel that it finds in the cache."""

    def on_start(self, _: object) -> None:
        for watcher in compilation_watchers:
            watcher(True)

    def on_end(self, _: object) -> None:
        for watcher in compilation_watchers:
            watcher(False)


event.register("numba:compile", _Compilations())


def _compile(function: F, **options: Any) -> F:
    compiled = numba.njit(nogil=True, **options)(function)
    with suppress(RuntimeError, OSError):  # no folder is writable, so nothing can be cached
        compiled._cache = KernelCache(function)
    return cast(F, compiled)


def kernel(function: F) -> F:
    """Compile on first use, cache between runs, and release the GIL.

    The cache notices changes to modules that have kernels, so a kernel uses only the functions,
    records and constants of such modules.
    """
    return _compile(function)


def float_kernel(function: F) -> F:
    """A kernel that may reorder floating-point sums, which lets it use vector instructions.

    For the same reason it does not test for a division by zero.
    """
    return _compile(function, fastmath={"reassoc", "contract"}, error_model="numpy")


def for_type(function: F, dtype: np.dtype[Any]) -> F:
    """A kernel, or its Python original for long integers and long doubles, which numba lacks."""
    if dtype.type in (np.object_, np.longdouble, np.clongdouble):
        return cast(F, getattr(function, "py_func", function))
    return function
