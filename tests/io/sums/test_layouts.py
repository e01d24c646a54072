"""The lengths of the lists choose among the layouts of a table."""

import json

import numpy as np
import pytest

import tomoghost as tg
from tests import oracles
from tests.examples import MASK

IMAGE = [[1, 1, 0], [1, 0, 0]]
AXES = "1,0 0,1"
# The side, and then the columns, the rows and both diagonals of 110/100/011, in natural order.
PUZZLE = "3\n2,2,1\n2,1,2\n1,2,0,1,1\n0,2,2,1,0\n"
PUZZLE_OPTIONS = {"directions": "0,1 1,0 1,-1 1,1", "convention": "natural"}


def lists(sums):
    return [values.tolist() for values in sums.sums]


@pytest.mark.parametrize(
    ("text", "directions", "said"),
    [
        (",0\n0,2\n1,1\n2,0\n3,1\n4,2\n", AXES, "first column"),
        (",p\n0,2\n1,1\n2,0\n3,1\n4,2\n", AXES, "first column"),
        ("0,2\n1,1\n2,0\n3,1\n4,2\n", AXES, "numbers the rows"),
        ("0\n2\n1\n0\n1\n2\n", AXES, "header"),
        ("rows,columns\n2,0\n1,1\n,2\n", AXES, "a column for each direction"),
        ("0,1\n2.0,0\n1.0,1\nNaN,2\n", AXES, "a column for each direction"),
        ("1,0\n0,1\n2,0\n1,1\n,2\n", None, "a column for each direction"),
        ("2,0\n1,1\n0,2\n", AXES, "zeros"),
        ("1,0,2,1,0\n0,1,0,1,2\n", None, "zeros"),
        ("2,1,0\n0,1,2\n", AXES, "zeros"),
        ("3,2\n2,1\n0,1,2\n", AXES, "size, 3×2"),
        ("2,3\n1,0,2,1\n0,1,0,1,2\n", None, "size, 3×2"),
        ('"V1","V2","V3","V4","V5"\n"1",1,0,2,1,NA\n"2",0,1,0,1,2\n', None, "row labels"),
        ("Unnamed: 0,0,1,2,3,4\n0,1,0,2,1,\n1,0,1,0,1,2\n", None, "row labels"),
        ("1,0 2 1\n0,1 0 1 2\n", None, ""),
        ('"1,0",2,1\n"0,1",0,1,2\n', None, ""),
        ("a,b,sums\n0,1,0,1,2\n1,0,2,1\n", None, "header"),
    ],
)
def test_tables_as_people_save_them(read_sums, saved_forms, text, directions, said):
    for data in saved_forms(text):
        remarks = []
        sums = read_sums(data, grid="3x2", directions=directions, remark=remarks.append)
        assert dict(zip(sums.directions, lists(sums), strict=True)) == {
            (1, 0): [2, 1],
            (0, 1): [0, 1, 2],
        }
        assert said in " ".join(remarks)


@pytest.mark.parametrize(
    ("text", "grid", "directions", "expected"),
    [
        ("1,0,2\n0,1,2\n", 3, AXES, [[1, 0, 2], [0, 1, 2]]),
        ("0,1,2\n2,1\n", "3x2", "0,1 1,0", [[0, 1, 2], [2, 1]]),
        ("-1,0: 2 1\n0,-1: 0 1 2\n", "3x2", AXES, [[2, 1], [0, 1, 2]]),
        ("2\n1,1\n2,0\n", 2, AXES, [[1, 1], [2, 0]]),
        ("2,5;1\n1,5;2\n", 2, AXES, [[2.5, 1], [1.5, 2]]),
    ],
)
def test_sums_that_look_like_something_else(read_sums, text, grid, directions, expected):
    assert lists(read_sums(text, grid=grid, directions=directions)) == expected


@pytest.mark.parametrize("by_columns", [False, True])
@pytest.mark.parametrize("padding", [0, np.nan])
def test_a_padded_matrix(tmp_path, padding, by_columns):
    directions = [(1, 0), (2, 3), (1, -1)]
    expected = [list(sums) for sums in oracles.line_sums(MASK, directions)]
    longest = max(map(len, expected))
    matrix = np.array([sums + [padding] * (longest - len(sums)) for sums in expected])
    np.save(tmp_path / "s.npy", matrix.T if by_columns else matrix)
    assert lists(tg.read_sums(tmp_path / "s.npy", grid="7x5", directions=directions)) == expected


@pytest.mark.parametrize("grid", [None, 3])
def test_a_size_line_gives_the_grid(read_sums, saved_forms, grid):
    expected = tg.project([[1, 1, 0], [1, 0, 0], [0, 1, 1]], PUZZLE_OPTIONS["directions"])
    for data in saved_forms(PUZZLE):
        assert lists(read_sums(data, grid=grid, **PUZZLE_OPTIONS)) == lists(expected)


@pytest.mark.parametrize(("text", "grid"), [(PUZZLE, 4), ("4" + PUZZLE[1:], 3)])
def test_a_size_line_that_contradicts_the_grid(read_sums, text, grid):
    with pytest.raises(tg.InputError, match=f"size line.*`grid` is {grid}×{grid}"):
        read_sums(text, grid=grid, **PUZZLE_OPTIONS)


@pytest.mark.parametrize(
    ("text", "grid", "directions", "cause"),
    [
        ("2,1,1\n0,1,2\n", "3x2", AXES, "wrong length"),  # no padding
        ("2,1,0\n1,2,0\n", 2, AXES, "wrong length"),  # the grid is too small
        ("0,2,1\n1,1,1\n", 2, AXES, "wrong length"),  # and these are no row numbers
        ("2,0\n1,1\n2,\n", "3x2", AXES, "as many lists"),  # the columns are exchanged
        ("2 0\n1 1\n2\n", "3x2", AXES, "as many lists"),
        ("3 2\n1 1 1 0\n1 1 1 0\n", None, "1,1 1,-1", "ambiguous"),  # 3×2 or 2×3
    ],
)
def test_tables_that_are_refused(read_sums, text, grid, directions, cause):
    with pytest.raises((tg.InputError, tg.DataError), match=cause):
        read_sums(text, grid=grid, directions=directions)


def test_a_square_table_is_read_by_rows_with_a_remark(read_sums):
    remarks = []
    sums = read_sums("2,1\n0,1\n", grid=2, directions=AXES, remark=remarks.append)
    assert lists(sums) == [[2, 1], [0, 1]]
    assert "with a column for each" in remarks[0]


def test_the_boxed_scalars_of_jsonlite(read_sums):
    record = {
        "format": ["tomoghost.line-sums"],
        "version": [3],
        "convention": ["natural"],
        "grid": [3, 2],
        "levels": [2],
        "projections": [
            {"direction": [1, 0], "sums": [2, 1]},
            {"direction": [0, 1], "sums": [2, 1, 0]},
        ],
    }
    assert read_sums(json.dumps(record)) == tg.project(IMAGE, AXES)


@pytest.mark.parametrize(
    "rows",
    ['1,0,"1,230",45', '1,0,"1,230",4.5', "1;0;1.230;45", "1,0,1.234,45", "1 0 1\u00a0230 45"],
)
def test_thousands_separators_in_our_own_file(read_sums, rows):
    with pytest.raises(tg.InputError, match=r"line 2.*thousands separator"):
        read_sums(f"# tomoghost.line-sums version=1 grid=2x2 levels=4096\n{rows}\n")


def test_our_own_three_decimal_places_come_back(tmp_path):
    sums = tg.LineSums((2, 1), AXES, [[1.125], [1, 0]], 2)
    tg.write_sums(tmp_path / "s.csv", sums)
    assert tg.read_sums(tmp_path / "s.csv") == sums
