"""G, the rows of G⁺, and A⁺, against dense matrices from the definitions."""

from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given

import tomoghost as tg
from tests import oracles
from tests.examples import direction_sets, grids
from tests.properties import tried_on
from tests.rounding_oracles import solved
from tomoghost.symbolic import ghost_matrix

SPACES = [
    ((9, 8), "1,0 1,2 0,1"),
    ((20, 21), "1,3 7,-9 2,-5 6,-1"),
    ((15, 14), "1,0 0,1"),  # one component, which is too large for a dense solve
    ("disc:12", "1,1 1,-2 0,1"),
    ((5, 4, 4), "1,0,0 0,1,-1 1,1,2"),
]


def columns_of_basis(space):
    g = np.zeros((*space.grid.shape, space.dimension), int)
    for column, ghost in enumerate(space.basis()):
        for *pixel, weight in ghost:
            g[(*pixel[::-1], column)] = weight
    return g.reshape(space.grid.pixels, -1)


@tried_on(30)
@given(grids(9), direction_sets(3, most=4))
def test_g_is_that_of_the_definition(grid, directions):
    g = tg.GhostSpace(grid, directions).matrix().toarray()
    assert g.tolist() == oracles.ghost_matrix(grid, directions).tolist()


@pytest.mark.parametrize(("grid", "directions"), SPACES)
def test_g_and_the_rows_of_its_pseudoinverse(grid, directions):
    space = tg.GhostSpace(grid, directions)
    g, first = space.matrix().toarray(), np.array(space.lambda_0)
    assert (g == columns_of_basis(space)).all()
    assert not (tg.projection_matrix(grid, directions) @ g).any()
    inverse, places = solved(g.T @ g, g.T), [ghost[0].pixel - first for ghost in space.basis()]
    for column in (0, len(places) // 2, len(places) - 1):
        expected = inverse[column].reshape(space.grid.shape).T
        row = space.pseudoinverse_row(places[column])
        assert row == {pixel: entry for pixel, entry in np.ndenumerate(expected) if entry}
        assert {type(entry) for entry in row.values()} == {Fraction}


@pytest.mark.parametrize(("grid", "directions"), SPACES)
def test_components_are_those_of_the_overlap_graph(grid, directions, monkeypatch):
    import networkx

    monkeypatch.setattr(ghost_matrix, "_ENTRIES_AT_ONCE", 50)
    space = tg.GhostSpace(grid, directions)
    found = [ghost_matrix.places(space, own).tolist() for own in ghost_matrix.components(space)]
    expected = networkx.connected_components(space.overlap_graph())
    assert found == sorted(sorted(map(list, own)) for own in expected)


@pytest.mark.parametrize("u", [(3, 0), (-1, 0), (0, 0, 0), 0, (0.0, 0.0), "0,0"])
def test_a_row_is_for_a_point_of_e(u):
    with pytest.raises(tg.InputError, match="point of E"):
        tg.GhostSpace(4, "1,0 0,1").pseudoinverse_row(u)


@tried_on(20)
@given(grids(4), direction_sets(2, most=4))
def test_the_pseudoinverse_is_sympys(grid, directions):
    assert (
        tg.pseudoinverse(grid, directions) == sympy.Matrix(oracles.matrix(grid, directions)).pinv()
    )


def test_the_pseudoinverse_of_a_volume():
    a = sympy.Matrix(tg.projection_matrix((3, 2, 2), "shortest:3").toarray())
    assert tg.pseudoinverse((3, 2, 2), "shortest:3") == a.pinv()


@pytest.mark.parametrize(
    "call",
    [
        lambda: tg.pseudoinverse(33, "1,0 0,1"),
        lambda: tg.GhostSpace(5000, "1,0 0,1").matrix(),
        lambda: tg.GhostSpace(10**5, "1,0 0,1").matrix(),
        lambda: tg.GhostSpace(200, "1,0 0,1").pseudoinverse_row((0, 0)),
        lambda: tg.GhostSpace(10**5, "1,0 0,1").pseudoinverse_row((0, 0)),
    ],
)
def test_each_has_a_limit(call):
    with pytest.raises(tg.LimitError):
        call()
