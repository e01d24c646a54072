"""Forecasts, on a clock that the test moves."""

import pytest

from tomoghost._support import deadlines
from tomoghost.cli import console, forecast


@pytest.fixture
def remarks_for(monkeypatch):
    """The remarks made while work reports (seconds, done, total), with their times."""

    def play(reports, *, compiles_until=0):
        clock, said, steps = [0.0], [], iter(reports)
        monkeypatch.setattr(forecast.time, "monotonic", lambda: clock[0])
        monkeypatch.setattr(console, "remark", lambda text: said.append((clock[0], text)))
        monkeypatch.setattr(console.progress, "last_result", -9)
        work_clock = deadlines._WorkClock()
        monkeypatch.setattr(forecast, "work_clock", work_clock)
        timed = forecast.Forecast("Counting", "Ask for less.")
        work_clock.on_compilation(True)
        clock[0] = compiles_until
        work_clock.on_compilation(False)

        def has_ended(_):
            for clock[0], done, total in steps:
                timed("Counting", done, total)
                return False
            return True

        monkeypatch.setattr(timed._ended, "wait", has_ended)
        timed._watch()
        return said

    return play


def test_a_long_job_is_announced_once_and_in_time(remarks_for):
    said = remarks_for((tenths / 10, tenths, 6000) for tenths in range(100))
    assert said == [
        (pytest.approx(2.1, abs=0.11), "Counting: expect about 10 minutes more. Ask for less.")
    ]


def test_a_short_job_is_left_alone_even_after_compiling(remarks_for):
    assert remarks_for((tenths / 10, tenths, 25) for tenths in range(25)) == []
    assert remarks_for(((9 + n / 10, n, 25) for n in range(25)), compiles_until=9) == []


def test_a_forecast_that_cannot_be_made_in_time_is_made_later(remarks_for):
    early, late = remarks_for((n / 10, n // 70, 100) for n in range(100))
    assert early[0] < 3
    assert "too early" in early[1]
    assert late == (7, "Counting: expect about 12 minutes more.")
