"""The largest grids, the region of uniqueness, and F_S in symbols."""

import json
import math
import random
from unittest import mock

import numpy as np
import pytest
import sympy
from hypothesis import given
from scipy.linalg import null_space

import tomoghost as tg
from tests import oracles, volume_oracles
from tests.examples import EXAMPLE_12, EXPERIMENT, SMALL, direction_sets, grids
from tomoghost.symbolic import enlarging_region

ANY = 10**6


@pytest.mark.parametrize(
    ("directions", "corners"),
    [
        (EXAMPLE_12, ((51, None), (53, 51), (None, 49))),
        (EXPERIMENT, ((562, None), (None, 579))),
        (SMALL, ((4, None), (5, 5), (None, 4))),
        ("0,1", ((None, 1),)),
        ("shortest:9", None),
        ("1,0,0 0,1,0", None),
    ],
)
def test_known_staircases(directions, corners):
    assert tg.ghost(directions).largest_grids == corners


def seeded_sets(count):
    """Mostly balanced ones, since only those go beyond Katz's condition."""
    rng, pool = random.Random(0), oracles.directions_up_to(9, 9)
    while count:
        chosen = rng.sample(pool, rng.choice([1, 2, 3, 4, *[3] * 12]))
        if len(chosen) == 3 and rng.random() < 0.95:
            signs = [1, rng.choice((1, -1)), rng.choice((1, -1))]
            chosen.append(tuple(np.dot(signs, chosen).tolist()))
        if all(math.gcd(*u) == 1 for u in chosen) and len(
            {max(u, (-u[0], -u[1])) for u in chosen}
        ) == len(chosen):
            count -= 1
            yield chosen


@pytest.mark.parametrize("levels", [2, 3])
def test_the_staircase_agrees_with_check_on_both_sides_of_every_corner(levels):
    steps = 0
    for directions in seeded_sets(1000 if levels == 2 else 50):
        corners = tg.check(1, directions, levels=levels).largest_grids
        grids = [(M or ANY, N or ANY) for M, N in corners]
        # Between two corners lies the least grid that neither holds. They are all such grids.
        inner = [
            (M + 1, N + 1)
            for (M, _), (_, N) in zip([(0, 0), *grids], [*grids, (0, 0)], strict=True)
        ]
        beyond = [grid for M, N in grids for grid in ((M + 1, N), (M, N + 1))]
        for grid in [*grids, *inner, *beyond]:
            if max(grid) <= ANY:
                expected = "unique" if grid in grids else "ambiguous"
                assert tg.check(grid, directions, levels=levels).verdict == expected
        steps += len(corners) > 2
    assert (steps > 300) is (levels == 2)


def test_the_commands_say_the_largest_grids_or_point_to_a_family(run):
    for command in ("ghost", "check 60"):
        line = f"{command} 3,5 5,3 16,15 24,23"
        assert "up to 51 wide, or up to 49 high, or within 53×51" in run(line).stdout
        assert json.loads(run(line + " --json").stdout)["largest_grids"][0] == [51, None]
    last = run("check 9 shortest:8 --levels 3").stdout.splitlines()[-1].replace("tomoghost", "")
    assert run(last).stdout == run("family n shortest:8 --levels 3").stdout


def zero_in_the_null_space(matrix):
    return np.abs(null_space(matrix.astype(float))).sum(axis=1) < 1e-9


@given(grids(10), direction_sets(3))
def test_the_region_of_uniqueness_is_where_the_null_space_is_zero(grid, directions):
    space = tg.GhostSpace(grid, directions)
    expected = zero_in_the_null_space(oracles.matrix(grid, directions)).reshape(grid[::-1])
    assert np.array_equal(space.region_of_uniqueness(), expected)
    with mock.patch("tomoghost.symbolic.enlarging_region._PAINTED_BOXES", 0):  # as for many terms
        assert np.array_equal(space.region_of_uniqueness(), expected)
    assert tg.check(grid, directions, time_limit=0).determined_pixels == expected.sum()
    assert space.region_H() == set(map(tuple, np.argwhere(~expected.T).tolist()))


@given(direction_sets(3, most=3))
def test_the_same_in_a_disc(directions):
    disc = tg.Region.disc(13)
    expected = disc.mask.copy()
    expected[disc.mask] = zero_in_the_null_space(
        oracles.matrix((13, 13), directions)[:, disc.mask.ravel()]
    )
    assert np.array_equal(tg.GhostSpace(disc, directions).region_of_uniqueness(), expected)
    assert tg.check(disc, directions).determined_pixels == expected.sum()


@pytest.mark.slow
@pytest.mark.parametrize(
    "directions", ["1,0,0 0,1,2", "1,-1,1 2,1,0 0,1,-1", "1,1,1 1,-2,0 1,0,-2 1,1,0"]
)
@pytest.mark.parametrize("steps", [0, 10**9], ids=["mask", "sweep"])
def test_the_same_in_a_volume(directions, steps, monkeypatch):
    monkeypatch.setattr(enlarging_region, "_SWEPT_STEPS", steps)
    grid, chosen = (7, 6, 5), tg.DirectionSet(directions)
    units = np.eye(math.prod(grid), dtype=int).reshape(-1, *grid[::-1])
    columns = [np.concatenate(volume_oracles.line_sums(unit, chosen)) for unit in units]
    expected = zero_in_the_null_space(np.transpose(columns)).reshape(grid[::-1])
    assert np.array_equal(tg.GhostSpace(grid, chosen).region_of_uniqueness(), expected)
    assert tg.check(grid, chosen).determined_pixels == expected.sum()


def test_known_sizes_and_where_there_is_none():
    cases = [(51, EXAMPLE_12), (512, EXPERIMENT), ((12, 10), "3,2 4,-3"), (ANY, "1,1")]
    assert [tg.check(*case).determined_pixels for case in cases] == [2388, 258_356, 36, 2]
    ring = np.ones((9, 9), bool)
    ring[4, 4] = False
    assert tg.check(tg.Region(ring), "1,0 0,1").determined_pixels is None
    assert tg.check(tg.Region(ring), "9,1").determined_pixels == 80


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("(a,b) (c,d) (e,f) (a+c+e,b+d+f)", {"a": 3, "b": 5, "c": 5, "d": 3, "e": 16, "f": 15}),
        ("(a,b) (c,-d) (e,f) (a+c-e,b-d-f)", {"a": 9, "b": 20, "c": 5, "d": 3, "e": 1, "f": 7}),
        ("(1,-3n-4) (1,-n-4) (-1,n) (1,n)", {"n": 5}),
    ],
)
def test_symbols_give_what_numbers_give(text, values):
    found = tg.ghost(text)

    def at(rows):
        return [tuple(int(sympy.sympify(entry).subs(values)) for entry in row) for row in rows]

    numbers = tg.ghost(at(found.directions))
    report = tg.check(1000, numbers.directions)
    assert sorted(at(found.polynomial)) == list(numbers.polynomial)
    assert found.expression().subs(values).expand() == numbers.expression()
    assert at([found.size, found.lambda_delta]) == [numbers.size, report.lambda_delta]
    assert (len(found.D), set(at(found.D))) == (14, set(report.D))
    assert all(entry > 0 for entry in at([found.positive])[0])


def test_sympys_own_symbols_stay_in_the_answer():
    m, n = sympy.symbols("m n", positive=True)
    found = tg.ghost(iter([(m, 1), (1, n)]))
    assert (found.positive, found.D, found.lambda_delta) == ((m, n), None, None)
    assert json.loads(json.dumps(found.to_dict()))["size"] == ["m + 2", "n + 2"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("(a,b) (2a,2b)", "parallel"),
        ("(x,1)", "x and y"),
        ("2,4", "coprime"),
        ("(a,b) (2,4)", "Pair 2 is no direction"),
        *[
            (f"{pair} (0,1)", "Pair 1 is no direction")
            for pair in ("(1/2,n)", "(a+1/2,b)", "(2a,4b+6)", "(n^2+n,2)", "(n/2,(n+1)/2)")
        ],
        ("(floor(N/4),1)", "not read"),
        ("(a,b) --plot f.png", "symbols"),
    ],
)
def test_bad_symbols_are_refused(run, text, cause):
    directions, *options = text.split(" --plot ")
    assert cause in run(["ghost", directions, *(["--plot", *options] if options else [])], 2).stderr


def test_pairs_that_can_be_directions_are_taken():
    assert len(tg.ghost("(a/2+1/2,b) (n/2,2) (2a,3b)").polynomial) == 8


def test_symbols_that_cancel_assume_nothing():
    found = tg.ghost("(n-n+1,0)")
    assert "ASSUMES" not in str(found)
    assert found.expression() == tg.ghost("1,0").expression()


@pytest.mark.parametrize("declared", ["negative", "nonpositive"])
def test_a_symbol_that_is_declared_negative_is_not_assumed_positive(declared):
    n, m = sympy.Symbol("n", **{declared: True}), sympy.Symbol("m")
    found = tg.ghost([(1, n), (n, 2), (1, -2 * n), (1, n - m), (2, 1)])
    values = {n: -3, m: 2}
    assert all(entry.subs(values) > 0 for entry in found.positive)
    numbers = tg.ghost([(1, -3), (-3, 2), (1, 6), (1, -5), (2, 1)])
    assert found.expression().subs(values).expand() == numbers.expression()
