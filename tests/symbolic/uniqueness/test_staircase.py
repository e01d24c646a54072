"""The largest grids of five to eight directions."""

import itertools
import json
import pickle
import random

import pytest

import tomoghost as tg
from tests import oracles
from tomoghost.symbolic.uniqueness import ghost_search, staircase

FIVE = "0,1 1,-4 1,-2 1,2 2,-3"
SIX = "1,-6 1,-1 1,1 1,2 1,3 3,1"


@pytest.mark.parametrize(
    ("directions", "corners"),
    [
        (FIVE, ((5, None), (None, 13))),
        (SIX, ((8, None), (9, 16), (10, 15), (None, 14))),
        ("1,-173 1,-46 1,-42 1,85 2,39 2,43", ((9, None), (10, 555), (None, 512))),
        ("shortest:8", ((9, None), (None, 9))),
        ("shortest:9", None),
        ("1,0,0 0,1,0 0,0,1 1,1,1 1,2,3", None),
    ],
)
def test_known_staircases(directions, corners):
    report = tg.ghost(directions)
    assert report.largest_grids == corners
    if corners:
        transposed = tg.ghost([(b, a) for a, b in report.directions]).largest_grids
        assert transposed == tuple((N, M) for M, N in reversed(corners))


def heavy_sets(count, levels):
    rng, pool = random.Random(levels), oracles.directions_up_to(3, 3)
    while count:
        chosen = rng.sample(pool, rng.choice((5, 6)))
        if max(map(abs, oracles.polynomial(chosen).values())) >= levels:
            count -= 1
            yield tg.DirectionSet(chosen)


def assert_agrees_with_backtracking(directions, levels, corners):
    h, k = directions.extent
    for M, N in corners:
        if (M or h + 1) > h and (N or k + 1) > k:  # or else Katz's condition holds
            assert not oracles.has_ghost((M or h + 6, N or k + 6), directions, levels)
    for (M, _), (_, N) in itertools.pairwise(corners):
        assert oracles.has_ghost((M + 1, N + 1), directions, levels)


@pytest.mark.parametrize("levels", [2, 3])
def test_both_sides_of_each_corner_agree_with_backtracking(levels):
    steps = 0
    for directions in heavy_sets(25, levels):
        corners = staircase.find_largest_grids(directions, levels=levels, time_limit=60)
        assert_agrees_with_backtracking(directions, levels, corners)
        steps += len(corners) > 2
    assert steps >= 5


def test_a_common_factor_multiplies_the_sides():
    stretched = tg.DirectionSet(
        [(5 * a, 7 * b) for a, b in ((1, -6), (1, -1), (1, 1), (1, 2), (1, 3), (3, 1))]
    )
    corners = tg.ghost(stretched).largest_grids
    assert corners == ((40, None), (45, 112), (50, 105), (None, 98))
    verdicts = [tg.check(grid, stretched).verdict for grid in ((45, 112), (46, 106), (41, 113))]
    assert verdicts == ["unique", "ambiguous", "ambiguous"]


def test_no_finite_grid_proves_an_arm(monkeypatch):
    assert tg.check((2000, 13), FIVE).verdict == "unique"
    monkeypatch.setattr(ghost_search, "_long_band", lambda *_: None)
    assert tg.ghost(FIVE, time_limit=0.3).largest_grids is None


def test_an_unproved_corner_gives_null_and_says_so(run):
    assert json.loads(run(f"ghost {FIVE} --time-limit 0 --json").stdout)["largest_grids"] is None
    assert "not known" in run(f"ghost {FIVE} --time-limit 0").stdout
    assert "--time-limit" in run(f"plot 13 {FIVE} --show grids --time-limit 0 -o a.png", 1).stderr
    assert "up to 8" in run("plot 13 shortest:9 --show grids -o a.png", 2).stderr


def test_entries_at_the_limit_give_null_or_the_truth():
    wide = [(1, 0), (0, 1), (999_999, 1), (999_998, 1), (3, 7)]
    assert tg.ghost(wide).largest_grids is None


def test_only_ghost_and_the_figure_seek_them(run, monkeypatch):
    line = run(f"check 9x16 {SIX}").stdout.splitlines()[-1].replace("tomoghost", "")
    assert "up to 8 wide, or up to 14 high, or within 9×16 or 10×15" in run(line).stdout
    texts = tg.plot.largest_grids(tg.check((9, 16), SIX)).texts
    assert [text.get_text() for text in texts] == ["8×any", "9×16", "10×15", "any×14"]
    run(f"plot 9x16 {SIX} --show grids -o a.png")
    monkeypatch.setattr(staircase, "_Walk", None)
    assert json.loads(run(f"check 9x16 {SIX} --json").stdout)["largest_grids"] is None
    assert tg.ghost(SIX).size == (9, 15)


def test_a_report_with_progress_can_be_pickled():
    stages = []
    report = tg.ghost(SIX, progress=lambda stage, done, total: stages.append(stage))
    assert set(stages) == {"Seeking the largest grids"}
    assert pickle.loads(pickle.dumps(report)) == report == tg.ghost(SIX)
