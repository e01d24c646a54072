"""Telling a user who has begun to wait how long the work will take, and what is quicker.

The time comes from the work's own progress on this machine, so no table of costs can go stale. It
is given only for a stage that knows its total, and only while that stage keeps a steady pace.
"""

import bisect
import threading
import time
from dataclasses import dataclass, field
from typing import NamedTuple

from tomoghost._support.long_jobs import work_clock
from tomoghost.cli import console

PATIENCE = 3.0  # seconds within which a command ends, prints rows, or says how long it will take
_EARLY = 0.7  # of PATIENCE: from then on, a wait that is known to be long is announced
_LATE = 0.87  # of PATIENCE: from then on, a wait of unknown length is announced too
_TICK_SECONDS = 0.05
_FLOWING_SECONDS = 1.0  # a result as recent as this shows that the work is going on
_REPEAT_SECONDS = 15.0  # the least time from one forecast to the next
_LEAST_STEPS = 4  # of progress, in each of the two stretches of time whose paces are compared
_STEADY = 1.5  # the greatest ratio of two paces that counts as steady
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


class _Mark(NamedTuple):
    """How much of a stage was done at a time of ``Forecast._waited``."""

    time: float
    done: int


@dataclass(kw_only=True)
class _Stage:
    """The stage of the work that is under way."""

    name: str
    done: int
    total: int | None
    marks: list[_Mark] = field(default_factory=list)  # of its steps forward, at most one a tick

    def seconds_left(self, now: float) -> float | None:
        marks = self.marks[:]  # the work's thread may add to them
        if self.total is None or len(marks) <= 2 * _LEAST_STEPS:
            return None
        # The time before the first mark is left out, since it includes loading and starting.
        halfway = bisect.bisect(marks, ((marks[0].time + now) / 2,))
        if not _LEAST_STEPS <= halfway < len(marks) - _LEAST_STEPS + 1:
            return None
        first, middle, last = marks[0], marks[halfway], marks[-1]
        early = (middle.done - first.done) / (middle.time - first.time)
        late = (last.done - middle.done) / (now - middle.time)
        if max(early, late) > _STEADY * min(early, late):
            return None
        return (self.total - last.done) / late


class Forecast:
    """A ``Progress`` that draws the bar. Inside ``with``, it also remarks on the time left."""

    def __init__(self, stage: str, quicker: str = "") -> None:
        self.quicker = quicker
        self.so_far = ""  # a sentence on what has been found
        self._start = work_clock()
        self._stage = _Stage(name=stage, done=0, total=None)
        self._ended = threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)

    def __call__(self, stage: str, done: int, total: int | None) -> None:
        if stage != self._stage.name or done == 0 < self._stage.done:
            self._stage = _Stage(name=stage, done=done, total=total)
        elif done > self._stage.done:
            now, marks = self._waited(), self._stage.marks
            if not marks or now >= marks[-1].time + _TICK_SECONDS:
                marks.append(_Mark(now, done))
        self._stage.done, self._stage.total = done, total
        console.progress(stage, done, total)

    def __enter__(self) -> "Forecast":
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._ended.set()
        self._thread.join()

    def _waited(self) -> float:
        """Seconds since the start, without compilation, which says nothing of the work's pace."""
        return work_clock() - self._start

    def _watch(self) -> None:
        due, due_without_time, has_spoken = _EARLY * PATIENCE, _LATE * PATIENCE, False
        while not self._ended.wait(_TICK_SECONDS):
            now, stage = self._waited(), self._stage
            if stage.total is None:  # which may report nothing, and a quick one needs no bar
                console.progress(stage.name, stage.done, None)
            if now < due or time.monotonic() < console.progress.last_result + _FLOWING_SECONDS:
                continue
            left = stage.seconds_left(now)
            if left is not None and left >= PATIENCE:
                # Speak again once the forecast is clearly outlived, or can be much better.
                news = f"expect {duration_text(left)} more."
                due = due_without_time = now + max(_REPEAT_SECONDS, min(2 * left, 9 * now))
            elif left is None and now >= due_without_time:
                news, due_without_time = "the time left is not known.", _REPEAT_SECONDS + 4 * now
            else:
                continue  # the stage is about to end, or may yet get far enough for a forecast
            advice = "" if has_spoken else self.quicker
            console.remark(" ".join(filter(None, [f"{stage.name}: {news}", self.so_far, advice])))
            has_spoken = True
