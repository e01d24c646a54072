"""What every long job does: report its progress, stop when it is told to, and keep a time limit.

The mathematics never prints, so it reports through functions that its caller gives it.

Ctrl-C reaches only the main thread. So each worker thread has a flag, which is raised when whoever
waits for it gives up. Python code looks at it through ``raise_if_stopped``, and a long kernel reads
its one byte.
"""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Protocol

_GRACE_SECONDS = 1.0


class Progress(Protocol):
    """The type of a ``progress`` argument: any function of a stage, the steps done, and all steps.

    The last is None where it is not known.

    Examples
    --------
    >>> show: Progress = lambda stage, done, total: print(f"{stage}: {done} of {total}")
    """

    def __call__(self, stage: str, done: int, total: int | None, /) -> object: ...


def silent(stage: str, done: int, total: int | None) -> None:
    """Report nothing."""


Remark = Callable[[str], object]
"""Called with a sentence that the user should see, though it is neither result nor error."""


def ignore(sentence: str) -> None:
    """Say nothing."""


compilation_watchers: list[Callable[[bool], None]] = []
"""Each is called with True when a kernel starts to compile, and with False when it is done."""


class Stopped(BaseException):
    """Nobody waits for this work any longer. Like Ctrl-C, it passes every ``except Exception``."""


class _OwnFlag(threading.local):
    flag = bytearray(1)  # for a thread that is no worker, so it is never raised


_own = _OwnFlag()


def obey(flag: bytearray) -> None:
    """Make this the flag of the current thread."""
    _own.flag = flag


def stop_flag() -> bytearray:
    """The current thread's flag."""
    return _own.flag


def raise_if_stopped() -> None:
    """End the current thread's work, if it has been told to."""
    if _own.flag[0]:
        raise Stopped


class _WorkClock:
    """Seconds that stand still while kernels compile, so that a first run does the same work."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._stops = 0  # kernels, of which one may be waiting for another
        self._reading, self._read_at = 0.0, time.monotonic()

    def __call__(self) -> float:
        with self._lock:
            if self._stops:
                return self._reading
            return self._reading + time.monotonic() - self._read_at

    def note_stop(self, starts: bool) -> None:
        """Note that a stop starts or ends. Stops may lie within each other."""
        with self._lock:
            self._reading, self._read_at = self(), time.monotonic()
            self._stops = max(self._stops + (1 if starts else -1), 0)

    @contextmanager
    def stopped(self) -> Iterator[None]:
        """For loading numba and cached kernels, which may come in the middle of any short stage."""
        self.note_stop(True)
        try:
            yield
        finally:
            self.note_stop(False)


work_clock = _WorkClock()
compilation_watchers.append(work_clock.note_stop)
off_the_clock = work_clock.stopped


class Deadline:
    """A moment that is so many seconds of work from now, which the stages of a job share."""

    def __init__(self, seconds: float) -> None:
        self._end = work_clock() + seconds

    @property
    def remaining(self) -> float:
        """The seconds that are left. Whatever asks this often can also be stopped by Ctrl-C."""
        raise_if_stopped()
        return max(self._end - work_clock(), 0.0)

    @property
    def has_passed(self) -> bool:
        """Whether no time is left."""
        return self.remaining == 0

    def share(self, fraction: float) -> "Deadline":
        """A deadline for one stage, after this share of the time that is left."""
        return Deadline(fraction * self.remaining)

    def with_grace(self) -> "Deadline":
        """A little later, for work that rounds off an answer and is short at usual sizes."""
        return Deadline(self._end + _GRACE_SECONDS - work_clock())
