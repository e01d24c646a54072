"""``check`` on the shortest directions, each as a whole process: verdict, time and memory.

Give it cases as D:SIDE. The baseline is a whole process that checks four directions.
"""

import argparse
import json

from common import process

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="D:SIDE")
    parser.add_argument("--time-limit", default="60")
    arguments = parser.parse_args()
    check = "-m", "tomoghost", "check", "--json", "--time-limit", arguments.time_limit
    process(*check, "29", "shortest:16")  # compile the kernels
    baseline = process(*check, "51", "3,5 5,3 16,15 24,23")[0]
    everything = [f"{count}:{side}" for count in (16, 24, 48, 100) for side in (64, 128, 512)]
    for case in arguments.cases or everything:
        count, side = case.split(":")
        seconds, peak, text = process(*check, side, f"shortest:{count}")
        report = json.loads(text)
        argument = report["search"] or report["reason"]
        print(
            f"shortest:{count} on {side}: {report['verdict']} ({argument}), "
            f"{seconds:.1f} s = {seconds / baseline:.0f}x the baseline, {peak:.0f} MB; "
            f"unique up to {report['unique_up_to']}, ambiguous from {report['ambiguous_from']}",
            flush=True,
        )
