"""Counting, optimising and streaming, as whole processes, against a plain triple loop."""

import tempfile

from common import command, time_triple_loop

FILTERED = [
    "10000x5 --best bins --limit 1",
    "60x51 --near (3,5)(5,3)(16,15)(24,23)",
    "1000000x999999 --near (1,0)(0,1)(499999,499998)(499997,499998) --limit 1",
    "512 --near (3,5)(5,3)(16,15)(24,23)",
    "5x10000 --best bins --limit 1",
    "10000x5 --size 6 --limit 1",
    "4096 --best bins --with 1500,1501",
    "512 --best bins --rounding-safe",
    "32 --kind valid --sample 5",
    "64 --size 6 --limit 1",
]

if __name__ == "__main__":
    command("search 64 --count", 1)  # fill the kernels' cache
    command("search 512 --best length", 1)

    baseline = {}
    for side in (96, 128):
        baseline[side], expected = time_triple_loop(side)
        seconds, _, found = command(f"search {side} --count")
        assert int(found) == expected
        ratio = baseline[side] / seconds
        print(
            f"count {side}: {seconds:.2f} s, triple loop {baseline[side]:.1f} s, "
            f"{ratio:.0f}x faster"
        )
    for side in (256, 512, 1024):
        seconds, peak, found = command(f"search {side} --count", 1)
        print(f"count {side}: {int(found):,} in {seconds:.1f} s, {peak:.0f} MB")

    for measure in ("bins", "length"):
        for side in (512, 1024, 4096):
            seconds, peak, _ = command(f"search {side} --best {measure}")
            share = seconds / baseline[96]
            print(
                f"best {measure} {side}: {seconds:.2f} s, {peak:.0f} MB, "
                f"{share:.3f} of the loop at 96"
            )

    for line in ("512 --limit 20", "513 --with 1,0 --with 0,1", "4096 --sample 1000", *FILTERED):
        print(f"search {line}: {command(f'search {line}')[0]:.2f} s")

    for side in (35, 51):
        with tempfile.TemporaryFile() as file:
            seconds, peak, _ = command(f"search {side} --all --format csv", 1, file)
            file.seek(0)
            print(
                f"stream {side}: {sum(1 for _ in file) - 1:,} rows in {seconds:.1f} s, "
                f"{peak:.0f} MB"
            )
