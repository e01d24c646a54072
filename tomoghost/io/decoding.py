"""Running another library's decoder: its warnings are silenced, and its errors become ours."""

import re
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from tomoghost._support.errors import InputError


class _ThreadsOwnPattern(threading.local):
    """Stands for the pattern of a warnings filter, and matches nothing unless a thread says so."""

    # A compiled method runs no Python code, so no thread is interrupted halfway through the filters
    # while another removes one of them.
    match: Callable[[str], object] = re.compile("(?!)").match


_PATTERN = _ThreadsOwnPattern()
_FILTER = ("ignore", _PATTERN, Warning, None, 0)


@contextmanager
def warnings_silenced() -> Iterator[None]:
    """Ignore the warnings of the current thread, and of no other.

    ``warnings.catch_warnings`` swaps the filters of the whole process, and two threads that overlap
    in it leave the wrong ones behind.
    """
    filters: list[object] = warnings.filters  # type: ignore[assignment]
    before, _PATTERN.match = _PATTERN.match, re.compile("").match
    filters.insert(0, _FILTER)
    try:
        yield
    finally:
        _PATTERN.match = before
        with suppress(ValueError):  # the program may have reset its filters meanwhile
            filters.remove(_FILTER)


@contextmanager
def decoding(name: str, kind: str) -> Iterator[None]:
    """Refuse the named file as a damaged one of its kind, if the decoder within fails."""
    try:
        with warnings_silenced():
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # decoders raise errors of many types on damaged data
        cause = str(error).rstrip(".")
        raise InputError(f"{name} is a damaged or unsupported {kind}: {cause}.") from error
