"""Hunts at 512×512 as whole processes, and how often they reach the optimum on small grids."""

import json

from common import command

import tomoghost as tg

SMALL = {
    (4, 2): [11, 16, 21, 32, (40, 25), 51, 64, 100],
    (5, 2): [9, 11, 12, (13, 11), 14, 16, (18, 9), 20],
    (6, 2): [10, 11, 12, (13, 10), 14, 16],
    (6, 3): [10, 12, 14, (15, 11)],
    (7, 2): [11, 12, 13],
    (8, 2): [12, 13],
}


if __name__ == "__main__":
    command("search 200 --hunt bins --effort 1", 1)  # fill the kernels' cache
    baseline = command("search 512 --best bins")[0]
    print(f"baseline, the best four directions: {baseline:.2f} s")
    for size, levels in [(4, 2), (5, 2), (6, 2), (7, 2), (8, 2), (6, 3), (8, 6)]:
        line = f"search 512 --hunt bins --size {size} --levels {levels} --limit 1 --format jsonl"
        seconds, _, printed = command(line, 1)
        found = tg.DirectionSet(json.loads(printed)["directions"])
        tg.verify(tg.check(512, found, levels=levels).certificate())
        print(
            f"{size} directions, {levels} levels: {found.bins(512):,} bins in {seconds:.1f} s, "
            f"{seconds / baseline:.1f}x: {found}"
        )
    for measure in ("bins", "length"):
        for (size, levels), grids in SMALL.items():
            reached, tried, worst = 0, 0, 1.0
            for grid in grids:
                values = [
                    s.bins(grid) if measure == "bins" else s.longest_squared
                    for search in (tg.best_sets, tg.hunt_sets)
                    for s in search(grid, measure, size=size, levels=levels)
                ]
                if values:
                    tried += 1
                    reached += values[1:] == values[:1]
                    worst = max(worst, values[1] / values[0] if values[1:] else float("inf"))
            case = f"{measure}, {size} directions, {levels} levels"
            print(f"{case}: {reached} of {tried}, worst {worst:.3f}x")
