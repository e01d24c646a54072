"""Grids of any width: the templates, `--fewest`, and `check` against CP-SAT on small sets."""

import argparse
import math
import random
import tempfile
from collections import Counter, defaultdict
from functools import partial

import numpy as np
from common import best_time, command
from ortools.sat.python import cp_model

import tomoghost as tg
from tomoghost.search.templates import TEMPLATES
from tomoghost.symbolic.uniqueness.column_search import ColumnSearch
from tomoghost.symbolic.uniqueness.interleaving import band_of

RECORD = "1,-158 1,-79 1,79 1,158 3,-79 3,79 6,79 7,79"
POOL = [(a, 1) for a in range(-5, 6)] + [(-1, 2), (1, 2), (1, 0)]
LENGTHS = range(1, 13)  # of E, in the comparison
WIDE = 3_000  # a length at which the column search has the first turn


def templates():
    for template in TEMPLATES:
        grid = 1000, template.rows
        checking, report = best_time(lambda: tg.check(grid, template.directions), 1)  # noqa: B023
        replay, _ = best_time(lambda: tg.verify(report.certificate()), 1)  # noqa: B023
        print(
            f"{template.name}: {report.explanation} check {checking:.1f} s, verify {replay:.1f} s"
        )


def record():
    with tempfile.TemporaryDirectory() as folder:
        print(f"check 1024: {command(f'check 1024 {RECORD}')[0]:.1f} s")
        command(f"check 1024 {RECORD} --certificate {folder}/proof.json", 1)
        print(f"verify: {command(f'verify {folder}/proof.json')[0]:.1f} s")
    image = np.random.default_rng(0).integers(0, 2, (1024, 1024))
    seconds, result = best_time(lambda: tg.reconstruct(tg.project(image, RECORD)), 1)
    assert np.array_equal(result.image, image)
    print(f"random bits: {seconds:.1f} s. {result}")
    fewest, four = (command(f"search 10000 {mode}")[0] for mode in ("--fewest", "--best bins"))
    print(f"--fewest at 10,000: {fewest:.2f} s, {fewest / four:.2f} times --best bins")


def hunts():
    """`--fewest` against three hunts, on seeded grids of which a third are thin."""
    rng, seconds, wins = random.Random(0), [], 0
    tg.fewest_sums(64)
    for number in range(60):
        grid = tuple(
            rng.sample([rng.randint(5, 400), rng.randint(5, 400 if number % 3 else 40)], 2)
        )
        own, fewest = best_time(partial(tg.fewest_sums, grid), 1)
        timed = [best_time(partial(tg.hunt_sets, grid, size=n, effort=3), 1) for n in (5, 6, 7)]
        hunted = [found for _, sets in timed for found in sets]
        assert all(found.bins(grid) >= fewest.bins(grid) for found in hunted), grid
        wins += fewest in hunted
        seconds.append((own, sum(time for time, _ in timed)))
    own, theirs = np.array(seconds).T
    print(f"No hunt beats it. On {wins} grids it is a hunted set.")
    print(f"Calls: {own.sum():.0f} s against {theirs.sum():.0f} s")
    print(f"Their ratio's median and greatest: {np.quantile(own / theirs, (0.5, 1)).round(2)}")
    for grid in ("12x100", "180x140", "300x9"):
        three = sum(
            command(f"search {grid} --hunt bins --effort 3 --size {n}")[0] for n in (5, 6, 7)
        )
        print(
            f"Commands, {grid}: {command(f'search {grid} --fewest')[0]:.1f} s against {three:.1f} s"
        )


def has_ghost(grid, directions, levels):
    """By CP-SAT on the pixels and their lines, which knows nothing of F_S."""
    model = cp_model.CpModel()
    pixels = {p: model.new_int_var(1 - levels, levels - 1, "") for p in np.ndindex(*grid)}
    for a, b in directions:
        lines = defaultdict(list)
        for (i, j), value in pixels.items():
            lines[a * j - b * i].append(value)
        for line in lines.values():
            model.add(sum(line) == 0)
    # A ghost can be slid to the left edge, and negated.
    edge = [pixels[0, j] for j in range(grid[1])]
    model.add_max_equality(model.new_int_var(1, levels, ""), edge)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    return solver.solve(model) != cp_model.INFEASIBLE


def small_cases(count):
    """Seeded sets, some stretched, each with its levels and with grids of rising width."""
    rng = random.Random(0)
    while count:
        levels, factor, shear = rng.choice((2, 3)), rng.choice((1, 1, 2, 3)), rng.randint(-1, 1)
        pairs = [
            (a + shear * c, factor * c) for a, c in rng.sample(POOL, 2 * levels + rng.randint(1, 3))
        ]
        if any(math.gcd(*pair) > 1 for pair in pairs):
            continue
        directions = tg.DirectionSet(pairs)
        if max(abs(term.weight) for term in tg.ghost(directions).polynomial) >= levels:
            count -= 1
            height = directions.k + rng.randint(1, 2 * factor + 1)
            yield directions, levels, [(directions.h + p, height) for p in LENGTHS]


def compare(count):
    """On the last grid without a witness, on the first with one, and on a very wide one."""
    tally = Counter()
    for directions, levels, grids in small_cases(count):
        reports = []
        for grid in grids:
            reports.append(tg.check(grid, directions, levels=levels))
            if reports[-1].verdict != "unique":
                break
        for report in reports[-2:] if reports[-1].witness else reports[-1:]:
            expected = "ambiguous" if has_ghost(report.grid, directions, levels) else "unique"
            assert report.verdict == expected, report
            assert tg.verify(report.certificate())
            tally[report.verdict, report.search or report.reason] += 1
        # CP-SAT cannot take the wide grid. But its witness is replayed, and its "unique" must hold
        # on the narrow ones.
        wide = tg.check((directions.h + WIDE, grids[0][1]), directions, levels=levels)
        assert tg.verify(wide.certificate())
        assert not (wide.verdict == "unique" and reports[-1].witness), wide
        tally["wide", wide.verdict, wide.search or wide.reason] += 1
        # A cheaper argument often comes first, so the column search is also run by itself.
        search = ColumnSearch(band_of(reports[-1].grid, directions, axis=1), levels=levels)
        while not search.is_finished and search.tries < 10**6 and not search.has_given_up_a_branch:
            search.advance(10**5)
        assert not (search.is_proof and reports[-1].witness), reports[-1]
        tally["the column search alone", "proof" if search.is_proof else "no proof"] += 1
    for outcome, number in sorted(tally.items()):
        print(number, *outcome)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["templates", "record", "hunts", "compare"])
    parser.add_argument("--sets", type=int, default=2000, help="for the comparison")
    arguments = parser.parse_args()
    parts = {"templates": templates, "record": record, "hunts": hunts}
    parts.get(arguments.part, lambda: compare(arguments.sets))()
