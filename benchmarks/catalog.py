"""Building the 64×64 catalog as Parquet: two workers against one, as whole processes."""

import tempfile
from pathlib import Path

from common import best_time, process

import tomoghost as tg


def build(grid, jobs, folder):
    arguments = f"-m tomoghost catalog build {grid} --format parquet --jobs {jobs} -o"
    return process(*arguments.split(), folder)[:2]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch)
        build(16, 1, root / "warm")  # fill the kernels' cache
        runs = {1: [], 2: []}
        for turn in range(5):
            for jobs, results in runs.items():
                results.append(build(64, jobs, root / f"{jobs}-{turn}"))
        assert len({path.read_bytes() for path in root.glob("?-?/manifest.json")}) == 1
        for jobs, results in runs.items():
            print(
                f"{jobs} workers: {min(results)[0]:.2f} s, "
                f"{max(peak for _, peak in results):.0f} MB"
            )
        size = sum(path.stat().st_size for path in (root / "1-0").iterdir())
        print(
            f"{min(runs[1])[0] / min(runs[2])[0]:.2f}x faster with two; "
            f"{size / 1e6:.0f} MB of files"
        )

        def call(jobs):
            tg.build_catalog([64], tempfile.mkdtemp(dir=root), file_format="parquet", jobs=jobs)

        one, two = (best_time(lambda jobs=jobs: call(jobs))[0] for jobs in (1, 2))
        print(f"without start-up: {one:.2f} s and {two:.2f} s, {one / two:.2f}x faster with two")
        seconds, peak = build(94, 2, root / "large")
        print(f"ten times the rows (94×94), 2 workers: {seconds:.1f} s, {peak:.0f} MB")
