import contextlib

import pandas
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tomoghost as tg
from tests import oracles
from tests.examples import EXPERIMENT, SMALL, direction_sets, grids
from tomoghost.lattice import as_grid
from tomoghost.lattice.notation import parse_grid_range


@pytest.mark.parametrize(
    "text",
    [
        "3,5 3,-2",
        "-3,-5 -3,2",
        "{(3,5), (3,−2)}",
        "(3, 5); (3, – 2).",
        "[[3, 5], [3, -2]]",
        "3,5, 3,-2",
        "(3 5) and (3 -2)",
        "[3 5; 3 -2]",
        "S = [3 5\n     3 −2;];",
        "[3, 5; 3, -2]",
        "[(np.int64(3), np.int64(5)), (np.uint8(3), numpy.int32(-2))]",
        "array([[ 3,  5],\n       [ 3, -2]], dtype=int32)",
        "[array([3, 5]), array([ 3, -2])]",
        r"$S=\{u_1=(3,5),u_{2}=(3,-2)\}$",
        r"\left\{\left(3,\,5\right),(+3,-2)\right\}",
    ],
)
def test_directions_as_typed(text):
    assert tg.DirectionSet(text) == ((3, 5), (3, -2))


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ("2,4", "not coprime"),
        ("0,2", "not coprime"),
        ("0,0", "zero vector"),
        ("3,-2 -3,2", "repeated"),
        ("3,5,5,3", "Cannot read"),
        ("1.5,2", "Cannot read"),
        ("1,2.5", "Cannot read"),
        ("1,23.5", "Cannot read"),
        ("1,2 3", "Cannot read"),
        ("1,2-3,4", "Cannot read"),
        ("(1,2,3,4)", "Cannot read"),
        ("[1 0 1; 0 1]", "3 entries|2 entries"),
        ("[3 5; 5]", "Cannot read"),
        ("(np.float64(1.5), 2)", "Cannot read"),
        ("", "No direction"),
        ("1,1000001", "limit is 1,000,000"),
        ("1," + "9" * 5000, "limit"),
        ([(1.0, 2)], "whole numbers"),
        ([1, 2], "whole numbers"),
        (None, "list of pairs"),
    ],
)
def test_bad_directions(value, cause):
    with pytest.raises(tg.InputError, match=cause):
        tg.DirectionSet(value)


@pytest.mark.parametrize(
    "value", ["0", "5x-1", "5x", "5x5x5x5", "5.5", (5,), (5, 2.0), True, 10**9]
)
def test_bad_grids(value):
    with pytest.raises(tg.InputError):
        as_grid(value)


@given(grids(9), direction_sets(11))
def test_bins_are_the_lines_that_meet_the_grid(grid, directions):
    assert tg.DirectionSet(directions).bins(grid) == len(oracles.matrix(grid, directions))


def test_measures_of_the_papers_set():
    directions = tg.DirectionSet(EXPERIMENT)
    assert (directions.h, directions.k, directions.bins(512)) == (482, 502, 423_146)
    assert directions.intrinsic_width == pytest.approx((241**2 + 251**2) ** -0.5)
    assert directions.is_valid((483, 503))
    assert not directions.is_valid((482, 503))


@given(st.text() | st.text("0123456789,-−+ x×.(){}[]\\=_u;"))
def test_parsers_return_or_refuse(text):
    with contextlib.suppress(tg.InputError):
        assert min(as_grid(text)) >= 1
    with contextlib.suppress(tg.InputError):
        assert all(direction > (0, 0) for direction in tg.DirectionSet(text))
    with contextlib.suppress(tg.InputError):
        assert parse_grid_range(text)


def test_the_sorted_form_is_what_searches_give():
    paper = tg.DirectionSet(SMALL)
    assert paper not in tg.find_sets(5)
    assert paper.sorted() in tg.find_sets(5)
    assert isinstance(paper.sorted(), tg.DirectionSet)


def test_sets_as_a_table():
    sets = [*tg.find_sets((7, 6)), "1,0 0,1", [(9, 1)]]
    frame = pandas.DataFrame(tg.tabulate_sets((7, 6), sets))
    assert frame.shape == (7, 8)
    for directions, row in zip(sets, frame.to_dict("records"), strict=True):
        report = tg.check((7, 6), directions)
        assert row == {name: getattr(report, name) for name in row}


def test_the_shortest_directions():
    every = sorted(oracles.directions_up_to(40, 40), key=lambda u: (u[0] ** 2 + u[1] ** 2, u))
    for count in [*range(1, 60), 500, 1000]:
        assert list(tg.DirectionSet(f"shortest:{count}")) == every[:count]
    assert tg.DirectionSet(["Shortest: 2", (3, 5)]) == ((0, 1), (1, 0), (3, 5))
    for text in ("shortest:0", "shortest:1001", "shortest:", "shortest:2.5", "shortest:2 1,0"):
        with pytest.raises(tg.InputError):
            tg.DirectionSet(text)
