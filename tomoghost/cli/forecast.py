"""Telling a user who has begun to wait how long the work will take, and what is quicker.

The time comes from the work's own progress on this machine, so no table of costs can go stale.
"""

import threading
import time
from dataclasses import dataclass
from types import TracebackType

from tomoghost._support.deadlines import work_clock
from tomoghost.cli import console

PATIENCE = 3.0  # seconds within which a command ends, prints rows, or says how long it will take
_EARLY, _LATE = 0.7, 0.87  # of those: from when a long wait is announced, and from when any is
_TICK_SECONDS = 0.05
_FLOWING_SECONDS = 1.0  # a result as recent as this shows that the work is going on
_REPEAT_SECONDS = 15.0  # at least, from one forecast to the next
_UNITS = {"years": 31_557_600, "days": 86_400, "hours": 3_600, "minutes": 60}


def duration_text(seconds: float) -> str:
    """A time, no more precise than a forecast can be.

    >>> [duration_text(seconds) for seconds in (0.3, 47, 200, 10**6, 10**12)]
    ['about 1 s', 'about 50 s', 'about 3 minutes', 'about 12 days', 'more than a century']
    """
    if seconds > 100 * _UNITS["years"]:
        return "more than a century"
    unit = next((name for name, length in _UNITS.items() if seconds >= 2 * length), "s")
    count = max(round(seconds / _UNITS.get(unit, 1)), 1)
    return f"about {count if count < 20 else round(count, -1)} {unit}"


@dataclass(kw_only=True)
class _Stage:
    """The step under way. Times are those of ``Forecast._waited``."""

    name: str
    began: float
    done_before: int  # as when a build is resumed
    done: int
    total: int | None

    def seconds_left(self, now: float) -> float | None:
        if self.total is None or self.done <= self.done_before:
            return None
        return (now - self.began) * ((self.total - self.done) / (self.done - self.done_before))


class Forecast:
    """A ``Progress`` that draws the bar. Inside ``with``, it also remarks on the time left."""

    def __init__(self, stage: str, quicker: str = "") -> None:
        self.quicker = quicker
        self._start = work_clock()
        self._stage = _Stage(name=stage, began=0.0, done_before=0, done=0, total=None)
        self._ended = threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)

    def __call__(self, stage: str, done: int, total: int | None) -> None:
        if stage != self._stage.name or done == 0 < self._stage.done:
            now = self._waited()
            self._stage = _Stage(name=stage, began=now, done_before=done, done=done, total=total)
        self._stage.done, self._stage.total = done, total
        console.progress(stage, done, total)

    def __enter__(self) -> "Forecast":
        self._thread.start()
        console.progress(self._stage.name, 0, None)
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self._ended.set()
        self._thread.join()

    def _waited(self) -> float:
        """The clock stands while kernels compile, which says nothing about the work's speed."""
        return work_clock() - self._start

    def _watch(self) -> None:
        due, advice, is_owed = _EARLY * PATIENCE, True, False
        while not self._ended.wait(_TICK_SECONDS):
            now, stage = self._waited(), self._stage
            if now < due or time.monotonic() < console.progress.last_result + _FLOWING_SECONDS:
                continue
            left = stage.seconds_left(now)
            may_wait = now < _LATE * PATIENCE or is_owed
            if may_wait and (left is None or left < PATIENCE - (0 if is_owed else now)):
                continue  # it may yet end, or get far enough for a forecast
            is_owed = left is None
            if left is None:
                news, due = "it is too early to say how long this takes", now + PATIENCE
            else:
                # Speak again once the forecast is clearly outlived, or can be much better.
                news = f"expect {duration_text(left)} more"
                due = now + max(_REPEAT_SECONDS, min(2 * left, 9 * now))
            console.remark(f"{stage.name}: {news}. {self.quicker if advice else ''}".strip())
            advice = False
