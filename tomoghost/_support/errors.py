"""The errors that the package raises on purpose.

A message names a Python argument in backticks, as in `time_limit` or `method='bra'`. The command
line shows each as its flag.
"""

import importlib
import warnings
from collections.abc import Callable
from types import ModuleType
from typing import Any


class TomoghostError(Exception):
    """The base of every error that has a message meant for the user.

    Examples
    --------
    >>> import tomoghost as tg
    >>> try:
    ...     tg.check(5, "0,0")
    ... except tg.TomoghostError as error:
    ...     print(error)
    (0,0) is not a direction: the zero vector points nowhere.
    """

    __module__ = "tomoghost"  # so that a traceback shows the public name


class InputError(TomoghostError, ValueError):
    """An argument or a file breaks a rule or a limit. The command line exits with status 2.

    Examples
    --------
    >>> import tomoghost as tg
    >>> tg.check(5, "1,0", levels=1)
    Traceback (most recent call last):
    tomoghost.InputError: `levels` must be at least 2, not 1.
    """

    __module__ = "tomoghost"


class LimitError(InputError):
    """The input is past a stated limit.

    Examples
    --------
    >>> import tomoghost as tg
    >>> tg.count_sets(10**6)  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    tomoghost.LimitError: The longer side of a grid to search ...
    """

    __module__ = "tomoghost"


class MissingExtraError(InputError):
    """The request needs an optional dependency that is not installed."""


class DataError(TomoghostError, ValueError):
    """Well-formed data failed a check. The command line exits with status 1.

    Examples
    --------
    >>> import tomoghost as tg
    >>> tg.reconstruct(tg.LineSums(2, "1,0 0,1", [[1, 1], [0, 1]]))  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    tomoghost.DataError: No image has these sums, because the directions' totals differ: ...
    """

    __module__ = "tomoghost"

    # Looking for weights can take long, so it waits until they are asked for.
    _find_certificate: Callable[[], dict[str, Any] | None] | None = None

    def certificate(self) -> dict[str, Any] | None:
        """For sums that `reconstruct` refused, a certificate that no image has them.

        It is None for other errors, and where no proof was found that is small enough.
        """
        return self._find_certificate() if self._find_certificate else None


class UndecidedError(TomoghostError):
    """A method stopped without an answer. The command line exits with status 1.

    Examples
    --------
    >>> import tomoghost as tg
    >>> list(tg.find_sets((10, 9), size=6, time_limit=0))  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    tomoghost.UndecidedError: The set ... stayed undecided; ...
    """

    __module__ = "tomoghost"


class UnusedArgumentWarning(UserWarning):
    """An argument was given that the chosen method cannot use.

    Examples
    --------
    >>> import warnings
    >>> import tomoghost as tg
    >>> with warnings.catch_warnings(action="ignore", category=tg.UnusedArgumentWarning):
    ...     found = tg.reconstruct(tg.project([[1, 0]], "0,1"), "exact", callback=print)
    """

    __module__ = "tomoghost"


def warn_unused(argument: str, reason: str) -> None:
    """Tell the caller of a public function that one of its arguments has no effect."""
    warnings.warn(f"`{argument}` has no effect: {reason}.", UnusedArgumentWarning, stacklevel=3)


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or name the extra that provides it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"{purpose} needs the '{extra}' extra, tomoghost[{extra}]. Install it again with "
            f"[{extra}] after the path, as in a clone: pip install '.[{extra}]'"
        ) from error


def certify(condition: object, claim: str) -> None:
    """Stop, rather than return a result whose own evidence does not check out."""
    if not condition:
        raise RuntimeError(f"Internal check failed: {claim}. This is a bug in tomoghost.")


def quoted(value: object) -> str:
    """A user's value, short and on one line, for a message."""
    if isinstance(value, int) and value.bit_length() > 128:
        return "a number of more than 38 digits"
    try:
        text = repr(value)
    except ValueError:  # it holds an integer too long for Python to print
        return f"an oversized {type(value).__name__}"
    text = " ".join(text.split())
    return text if len(text) <= 60 else text[:57] + "..."
