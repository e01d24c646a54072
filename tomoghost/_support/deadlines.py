"""One time limit that several stages of a job share."""

import threading
import time

from tomoghost._support.progress import compilation_watchers
from tomoghost._support.stopping import raise_if_stopped

_GRACE_SECONDS = 1.0


class _WorkClock:
    """Seconds that stand still while kernels compile, so that a first run does the same work."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._compiling = 0  # kernels, of which one may be waiting for another
        self._reading, self._read_at = 0.0, time.monotonic()

    def __call__(self) -> float:
        with self._lock:
            if self._compiling:
                return self._reading
            return self._reading + time.monotonic() - self._read_at

    def on_compilation(self, starts: bool) -> None:
        with self._lock:
            self._reading, self._read_at = self(), time.monotonic()
            self._compiling = max(self._compiling + (1 if starts else -1), 0)


work_clock = _WorkClock()
compilation_watchers.append(work_clock.on_compilation)


class Deadline:
    """A moment that is so many seconds of work from now."""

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
