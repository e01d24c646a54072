"""The nearest sets, against a scan of all sets."""

import itertools
import json
import random

import numpy as np
import pytest

import tomoghost as tg
from tests import oracles
from tests.examples import EXAMPLE_12, words
from tomoghost.search import nearest


def distances(sets, given):
    """From the definition: each direction takes its better sign, in each pairing."""
    sets, given = np.array(sets).reshape(-1, 4, 1, 2), np.array(given)
    costs = np.minimum(*(np.abs(sets + sign * given).sum(axis=3) for sign in (1, -1)))
    return np.min(
        [costs[:, range(4), p].sum(axis=1) for p in itertools.permutations(range(4))], axis=0
    )


def by_a_scan(sets, given, limit):
    far = distances(sets, given)
    return [sets[index] for index in np.argsort(far, kind="stable")[:limit]]


LARGE = [pytest.param(grid, marks=pytest.mark.slow) for grid in [(30, 30), (30, 19), (22, 29)]]


@pytest.mark.parametrize("grid", [(5, 5), (7, 6), (11, 11), (30, 7), (9, 21), *LARGE])
def test_they_are_those_of_a_scan(grid):
    rng, everything = random.Random(str(grid)), list(tg.find_sets(grid))
    pool = oracles.directions_up_to(grid[0] // 2 + 1, grid[1] // 2 + 1)
    for _ in range(6):
        given, limit = rng.sample(pool, 4), rng.choice([1, 5, 40])
        limit = min(limit, len(everything))
        assert tg.nearest_sets(grid, given, limit) == by_a_scan(everything, given, limit)
    for filters in ({"including": [everything[-1][1]]}, {"max_entry": 4}, {"rounding_safe": True}):
        passing = list(tg.find_sets(grid, **filters))
        assert tg.nearest_sets(grid, given, 3, **filters) == by_a_scan(passing, given, 3)


@pytest.mark.parametrize(("grid", "least", "count"), [("52", 2, 3), ("54", 2, 1), ("60x51", 4, 7)])
def test_the_values_that_were_found_independently(run, grid, least, count):
    lines = run(["search", grid, "--near", words(EXAMPLE_12), "--format", "jsonl"]).stdout
    rows = list(map(json.loads, lines.splitlines()))
    found = [row["distance"] for row in rows]
    assert (len(rows), found[0], found.count(least)) == (20, least, count)
    assert found == distances([row["directions"] for row in rows], EXAMPLE_12).tolist()


def test_a_failed_check_ends_with_a_command_that_works(run):
    for grid, directions in [
        ("52", words(EXAMPLE_12)),
        ("1000000x999999", "1,0 0,1 499999,499998 499997,499998"),
    ]:
        last = run(f"check {grid} {directions}").stdout.splitlines()[-1]
        row = json.loads(run(last.replace("tomoghost", "") + " --limit 1 --format jsonl").stdout)
        report = tg.check(grid, row["directions"])
        assert (report.verdict, report.bins) == ("unique", row["bins"])
    assert "--near" not in run(f"check 51 {words(EXAMPLE_12)}").stdout


def test_it_says_how_far_it_looked(run, monkeypatch):
    assert "on this grid, at any distance" in run(["search", "6", "--near", "shortest:4"]).stdout
    monkeypatch.setattr(nearest, "_FARTHEST", 12)
    said = run(["search", "512", "--near", words(EXAMPLE_12)]).stdout
    assert "no such set up to the distance 12" in said
    assert "--best bins" in said
    monkeypatch.setattr(nearest, "_MOST_CANDIDATES", 60)
    remarks = []
    found = tg.nearest_sets(52, EXAMPLE_12, 1000, remark=remarks.append)
    reach = int(remarks[0].split("distance ")[1].split(",")[0])
    monkeypatch.undo()
    more = tg.nearest_sets(52, EXAMPLE_12, 1000)
    assert found == [
        S for S, far in zip(more, distances(more, EXAMPLE_12), strict=True) if far <= reach
    ]
    assert found


@pytest.mark.parametrize(
    "rest", ["51 --near 1,0", "disc:51", "8x8x8", "51 --size 5", "51 --up-to-symmetry", "51 --all"]
)
def test_what_it_cannot_do_is_refused(run, rest):
    run(f'search --near "{words(EXAMPLE_12)}" {rest}', 2)


def test_many_sets_do_not_depend_on_how_they_are_batched(monkeypatch):
    given, grid = "1,2 2,1 3,1 4,3", (15, 13)
    monkeypatch.setattr(nearest, "_BATCH", 30)
    for limit in (10, 300):
        expected = by_a_scan(list(tg.find_sets(grid)), tg.DirectionSet(given), limit)
        assert tg.nearest_sets(grid, given, limit) == expected


@pytest.mark.parametrize(("side", "can_search"), [(10_000, True), (10_001, False)])
def test_best_is_advised_only_where_it_is_not_refused(monkeypatch, side, can_search):
    monkeypatch.setattr(nearest, "_FARTHEST", 3)
    remarks = []
    assert tg.nearest_sets(side, "1,0 0,1 1,1 1,-1", remark=remarks.append) == []
    assert ("`best=" in remarks[0]) == can_search
