"""The one way in which kernels are made, and the choice between running them as Python or compiled.

Loading numba takes over half a second, and compiling far longer. So the thread that loads this
module gets a *budget* of steps that costs about as much. A *step* is up to a microsecond of Python.
A call through ``for_size`` runs as Python if the budget can pay for it, and all others compiled.
The tests compare the two ways.
"""

import functools
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numpy as np

from tomoghost._support.long_jobs import off_the_clock, stop_flag
from tomoghost._support.workers import interruptibly

F = TypeVar("F", bound=Callable[..., Any])
R = TypeVar("R")

_PYTHON_STEPS = 600_000
_STEPS_BESIDE_NUMBA = 50_000  # once a call was too large. Further kernels then load quickly.
_PROMPT_STEPS = 100_000_000  # of a compiled kernel: so few end before anyone misses Ctrl-C

_lock = threading.RLock()

unsaved: dict[str, Exception] = {}
"""By name, each kernel that could not be kept for later runs, with the cause."""


class _Budget(threading.local):
    steps = 0  # for any other thread, since work that is shared among threads is never small
    is_being_spent = False  # so that the kernels that a kernel calls are not compiled either


_budget = _Budget()
_budget.steps = _PYTHON_STEPS


def _dispatcher(function: Callable[..., Any], options: dict[str, object]) -> Any:
    """The function as numba compiles it, with our cache where that can be attached."""
    import numba

    compiled = numba.njit(nogil=True, no_cfunc_wrapper=True, **options)(function)
    # The cache builds on private classes of numba, which any release may change or remove, and it
    # needs a writable folder. Without it each run compiles again, and gives the same answers.
    note_failure = functools.partial(unsaved.__setitem__, function.__name__)
    try:
        from tomoghost._support.kernel_cache import attach_cache

        attach_cache(compiled, function, note_failure)
    except Exception as error:
        note_failure(error)
    with suppress(Exception):  # then nobody is told why the first run is slow
        import tomoghost._support.compilation_events  # noqa: F401
    return compiled


def _callee(function: Callable[..., Any], options: dict[str, object]) -> Any:
    """The function as a part of other kernels. It needs no way in from Python, and no cache."""
    import numba

    callee = numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **options)(function)
    # numba would compile it anew for each constant that it is given, which LLVM folds in any case.
    with suppress(AttributeError):
        for_arguments = callee.get_call_template
        callee.get_call_template = lambda types, keywords: for_arguments(
            tuple(map(numba.types.unliteral, types)), keywords
        )
    return callee


def cache_folder() -> str | None:
    """Where compiled kernels are kept, or None if there is no such folder that can be written."""
    try:
        from tomoghost._support.kernel_cache import KernelCache

        return str(KernelCache(cache_folder).cache_path)
    except Exception:  # as for any kernel, which then goes without
        return None


class Kernel:
    """A function that is compiled on first use."""

    def __init__(self, function: Callable[..., Any], **options: object) -> None:
        functools.update_wrapper(self, function)
        self.function, self._options = function, options
        self._compiled: Any = None
        self._callee: Any = None

    @property
    def compiled(self) -> Any:
        """numba's dispatcher."""
        if self._compiled is None:
            with _lock, off_the_clock():
                if self._compiled is None:
                    self._compiled = _dispatcher(self.function, self._options)
        return self._compiled

    @property
    def _numba_type_(self) -> Any:
        """numba asks for this when it compiles a kernel that calls this one."""
        with _lock:
            if self._callee is None:
                self._callee = _callee(self.function, self._options)
        return self._callee._numba_type_

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        run = self.function if _budget.is_being_spent else self.compiled
        return run(*arguments, **keywords)


def kernel(function: F) -> F:
    """Compile on first use, cache between runs, and release the GIL.

    The cache notices changes to modules that have kernels, so a kernel uses only the functions,
    records and constants of such modules.
    """
    return cast(F, Kernel(function))


def inner_kernel(function: F) -> F:
    """A kernel for an innermost loop of another. Its code takes the place of each call."""
    return cast(F, Kernel(function, forceinline=True))


def float_kernel(function: F) -> F:
    """A kernel that may reorder floating-point sums, which lets it use vector instructions.

    It does not test for a division by zero, since that would prevent them too.
    """
    return cast(F, Kernel(function, fastmath={"reassoc", "contract"}, error_model="numpy"))


def stays_in_python(steps: int) -> bool:
    """Whether a kernel would now run as Python, for a call of at most so many steps."""
    return _budget.steps >= max(steps, 1)


def compile_from_now_on() -> None:
    """Run no more kernels of this thread as Python."""
    _budget.steps = 0


def for_size(function: F, steps: int) -> F:
    """A kernel, or its Python original for as long as the budget pays for so many steps a call.

    That depends on the sizes alone, and never on a clock. NumPy does not widen narrow integers as
    numba does, so only kernels that the tests run both ways are called through this.
    """
    if _budget.steps == 0:
        return function

    def by_size(*arguments: Any) -> Any:
        if not stays_in_python(steps):
            _budget.steps = min(_budget.steps, _STEPS_BESIDE_NUMBA)
            return function(*arguments)
        _budget.steps -= steps
        _budget.is_being_spent = True
        try:
            with np.errstate(over="ignore"):  # sums modulo 2⁶⁴ are meant to wrap
                return function(*arguments)
        finally:
            _budget.is_being_spent = False

    return cast(F, by_size)


def for_type(function: F, dtype: np.dtype[np.generic], *, steps: int) -> F:
    """Like ``for_size``, for a kernel that takes numbers of any type.

    numba lacks long integers and long doubles. Other floats are always compiled, since Python
    would round their sums otherwise, and a result would then depend on the calls before it.
    """
    if dtype.type in (np.object_, np.longdouble, np.clongdouble):
        return cast(F, getattr(function, "function", function))
    return for_size(function, steps) if dtype.kind in "iu" else function


def stoppable(function: Callable[..., R], steps: int) -> Callable[..., R]:
    """A kernel whose call may take so many steps, such that Ctrl-C ends it.

    It gets a last argument ``stop``, and must return soon after ``stop[0]`` is set. Whatever it
    then returns is never used.
    """

    def with_flag(*arguments: object) -> R:
        return function(*arguments, np.frombuffer(stop_flag(), np.uint8))

    if steps <= _PROMPT_STEPS:
        return lambda *arguments: function(*arguments, np.zeros(1, np.uint8))
    return lambda *arguments: interruptibly(lambda: with_flag(*arguments))
