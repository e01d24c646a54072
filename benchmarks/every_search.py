"""Every mode of `search` with every filter, as whole processes: how long a user is left in silence.

A run is stopped at its first remark on the time. With --to-the-end it goes on, unless it
forecasts over two minutes or nothing within ten seconds. Each time that it announced is then
compared with the truth. The baseline is a search that has nothing to do.
"""

import argparse
import itertools
import re
import subprocess
import sys
import threading
import time
from typing import NamedTuple

from common import command

GRIDS = ["64", "512", "640x480", "4096", "10000x5"]
MODES = ["--limit 20", "--count", "--best bins", "--best length", "--sample 5", "--hunt bins"]
FILTERS = [
    "",
    "--with 2,1",
    "--max-entry {quarter}",
    "--rounding-safe",
    "--up-to-symmetry",
    "--kind valid",
    "--size 5",
    "--size 6 --levels 3",
    "--size 8",
]
SECONDS = {"s": 1, "minutes": 60, "hours": 3600, "days": 86_400, "years": 31_557_600}
GIVE_UP = 10
FOLLOWED = 120  # seconds


class Run(NamedTuple):
    expected: float  # seconds, measured or else forecast
    silence: float  # until the first row, refusal or forecast
    outcome: str
    line: str
    error: float  # the greatest factor by which a forecast was out, if the run ended


def run(line, give_up=GIVE_UP, followed=0):
    start = time.perf_counter()
    words = [sys.executable, "-m", "tomoghost", "search", *line.split()]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(words, **pipes) as process:
        timer = threading.Timer(give_up, process.kill)
        timer.start()
        silence, expected, outcome, forecasts = None, None, "answered", []
        for text in process.stdout:
            silence = silence or time.perf_counter() - start
            if forecast := re.search(r"expect (about (\d+) (\w+)|more than a century)", text):
                left = int(forecast[2]) * SECONDS[forecast[3]] if forecast[2] else float("inf")
                expected, outcome = time.perf_counter() - start + left, forecast[0]
                forecasts.append((time.perf_counter() - start, left))
                timer.cancel()
                timer = threading.Timer(followed * (left <= followed), process.kill)
                timer.start()
            elif "is not known" in text and not forecasts:
                outcome = "unknown time"
                if not followed:
                    process.kill()
        timer.cancel()
    seconds = time.perf_counter() - start
    if outcome == "answered" and process.returncode:
        outcome = "refused" if process.returncode == 2 else f"no word in {GIVE_UP} s"
    ratios = [left / (seconds - at) for at, left in forecasts if process.returncode == 0]
    error = max((max(ratio, 1 / ratio) for ratio in ratios), default=1)
    return Run(expected or seconds, silence or seconds, outcome, line, error)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", help="a regular expression that the line must match")
    parser.add_argument("--to-the-end", action="store_true", help="test the forecasts")
    arguments = parser.parse_args()
    only = re.compile(arguments.only)

    for mode, chosen in itertools.product(
        MODES, ["", "--with 2,1", "--rounding-safe", "--size 5", "--kind valid"]
    ):  # fill the kernels' cache
        run(f"200 {mode} {chosen}", give_up=120)
    baseline = command("search 6 --count")[0]
    print(f"baseline: {baseline:.2f} s")

    runs = []
    for grid, mode, chosen in itertools.product(GRIDS, MODES, FILTERS):
        quarter = max(map(int, grid.split("x"))) // 4 + 2
        line = f"{grid} {mode} {chosen.format(quarter=quarter)}".strip()
        if only.search(line):
            runs.append(run(line, followed=FOLLOWED * arguments.to_the_end))
            silence, outcome, error = runs[-1].silence, runs[-1].outcome, runs[-1].error
            print(f"{silence:5.1f} s  {line}: {outcome} ({error:.2f})", file=sys.stderr, flush=True)

    outcomes = [one.outcome.split()[0] for one in runs]
    print(", ".join(f"{word}: {outcomes.count(word)}" for word in sorted(set(outcomes))))
    for title, key in (("longest silences", "silence"), ("slowest", "expected")):
        print(f"The ten {title}:")
        for one in sorted(runs, key=lambda one: -getattr(one, key))[:10]:
            print(
                f"{one.silence:5.1f} s, {one.silence / baseline:4.1f}x  {one.line}: {one.outcome}"
            )
    if arguments.to_the_end:
        print("The factors by which forecasts were out:")
        for one in sorted(runs, key=lambda one: -one.error):
            if one.error > 1:
                print(f"{one.error:5.2f}  {one.line}: {one.outcome}")
