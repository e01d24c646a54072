from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given

import tomoghost as tg
from tests import oracles
from tests.examples import (
    COUNTEREXAMPLE,
    SMALL,
    SMALLEST_FAILURE,
    direction_sets,
    grids,
    random_image,
    seeds,
)
from tests.properties import tried_on
from tests.rounding_oracles import Rounding
from tomoghost._support.long_jobs import silent
from tomoghost.numeric.gram_systems import Gram
from tomoghost.symbolic.ghost_matrix import blocks, flint_solve


@tried_on(30)
@given(grids(5), direction_sets(2, most=4), seeds)
def test_it_equals_sympys_pseudoinverse(grid, directions, seed):
    sums = tg.project(random_image(grid, seed, 5) - 1, directions)
    expected = sympy.Matrix(oracles.matrix(grid, directions)).pinv() * sympy.Matrix(sums.vector)
    assert list(tg.central_solution(sums).values.flat) == list(expected)


def test_the_moore_penrose_identities():
    """P = A⁺A is built column by column. The four identities follow from these, exactly."""
    grid, directions = (6, 4), [(1, 0), (1, -1), (2, 1)]
    a = sympy.Matrix(oracles.matrix(grid, directions))
    units = np.eye(24, dtype=int).reshape(24, 4, 6)
    p = sympy.Matrix(
        [tg.central_solution(tg.project(e, directions)).values.ravel() for e in units]
    ).T
    inverse = p * (a.T * a + sympy.eye(24) - p).inv() * a.T
    assert inverse * a == p == p.T
    assert a * inverse * a == a
    assert inverse * a * inverse == inverse
    assert a * inverse == (a * inverse).T


def test_all_binary_solutions_lie_on_the_sphere():
    directions, images = [(1, 0), (0, 1)], oracles.all_images((4, 3), 2).reshape(-1, 3, 4)
    sums = tg.project(images[0b100101100011], directions)
    x = tg.central_solution(sums)
    fits = [image for image in images if tg.project(image, directions) == sums]
    assert len(fits) > 2
    assert {(x.weights(image) ** 2).sum() for image in fits} == {x.radius_squared}
    with pytest.raises(tg.InputError, match="pass it"):
        x.weights()


def test_the_counterexample_and_its_weights():
    x = tg.central_solution(tg.project(COUNTEREXAMPLE, SMALLEST_FAILURE))
    assert x[1, 0] == Fraction(40, 77)
    assert (x.values - x.weights() == COUNTEREXAMPLE).all()
    assert np.asarray(x, dtype=float)[1, 0] == 40 / 77


def test_corollary_16_fails_at_the_double_point():
    image = np.zeros((5, 5), int)
    for (i, j), weight in oracles.polynomial(SMALL).items():
        image[j, i] = weight == -1
    assert (image[2, 2], tg.central_solution(tg.project(image, SMALL))[2, 2]) == (0, Fraction(8, 9))


def test_fractional_sums_are_taken_exactly():
    x = tg.central_solution(tg.LineSums((2, 1), "1,0", [[0.75]]))
    assert x.values.tolist() == [[Fraction(3, 8)] * 2]


@pytest.mark.parametrize(("changes", "cause"), [([1, 0], "totals differ"), ([1, -1], "contradict")])
def test_inconsistent_sums_are_refused(changes, cause):
    lists = oracles.line_sums(random_image((7, 6)), SMALLEST_FAILURE)
    lists[0][:2] = np.add(lists[0][:2], changes).tolist()
    with pytest.raises(tg.DataError, match=cause):
        tg.central_solution(tg.LineSums((7, 6), SMALLEST_FAILURE, lists))


@pytest.mark.parametrize(
    ("grid", "directions"), [(44, "1,-19 1,-7 1,-6 1,6"), ((15, 14), "1,0 0,1"), ((150, 1), "1,0")]
)
def test_lifting_equals_a_dense_solve(grid, directions):
    block = max(blocks(tg.GhostSpace(grid, directions)), key=lambda block: block.size)
    columns = np.random.default_rng(0).integers(-9, 9, (block.size, 2))
    (lifted, d), (dense, e) = Gram(block)._lift(columns, silent), flint_solve(block.gram, columns)
    assert (lifted * e == dense * d).all()


def test_an_ill_conditioned_block_is_still_exact():
    directions = [(1, 0), (0, 1), (1, 1), (1, -1), (1, 2), (2, 1)]
    image = random_image((19, 18)) * 10**17
    x = tg.central_solution(tg.project(image, directions))
    assert (
        not oracles.ghost_matrix((19, 18), directions).T.astype(object).dot(x.values.ravel()).any()
    )
    assert oracles.line_sums(x.values, directions) == oracles.line_sums(image, directions)


def test_a_component_past_the_limit_is_refused():
    with pytest.raises(tg.InputError, match="limit is 25,000"):
        tg.central_solution(tg.project(np.zeros((160, 160), int), "1,0 0,1"))


def test_pixels_are_worked_out_when_they_are_asked_for():
    sums = tg.project(random_image((20, 21)), "1,3 7,-9 2,-5 6,-1")
    x = tg.central_solution(sums)
    values = Rounding(sums.grid, sums.directions).central_solution(sums.sums).reshape(21, 20)
    for index in ((3, 4), (-1, -2), 5, np.s_[2:9:3, ::-1], np.s_[..., 3], ([1, 2], [7, 9])):
        assert np.array_equal(x[index], values[index])
    assert type(x[3, 4]) is Fraction
    assert np.array_equal(x[values > 0], values[values > 0])
    assert np.asarray(x, float).tolist() == values.astype(float).tolist()
    assert x.radius_squared == (values - values**2).sum()
    assert not {"values", "_all_quotients"} & set(vars(x))
    assert (x.numerators == values * x.denominators).all()
    with pytest.raises(IndexError):
        x[21, 0]


def test_floats_keep_their_digits_far_from_a_single_one():
    image = np.zeros((44, 700), int)
    image[20, 3] = 1
    x = tg.central_solution(tg.project(image, "1,-19 1,-7 1,-8 1,4"))
    floats = np.asarray(x, float)
    assert 0 < np.abs(floats[floats != 0]).min() < 2.0**-300
    assert floats[:, ::50].tolist() == x[:, ::50].astype(float).tolist()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("grid", "directions", "factor"),
    [
        ((143, 143), "1,0 0,1", 1),  # one component of 20,164 translates
        ((64, 64), "1,0 0,1 1,1 1,-1", 1),  # so ill-conditioned that the digits are short
        ((64, 64), "1,0 0,1", 3**60),
        ((160, 160), "1,-69 1,-23 1,-22 1,24", 1),
    ],
)
def test_a_large_component(grid, directions, factor):
    image, pairs = random_image(grid).astype(object) * factor, tg.DirectionSet(directions)
    x = tg.central_solution(tg.project(image, pairs))
    (denominator,) = set(x.denominators.flat) - {1}
    scaled = x.numerators * (denominator // x.denominators)
    assert oracles.line_sums(scaled, pairs) == oracles.line_sums(image * denominator, pairs)
    height, width = grid[1] - pairs.k, grid[0] - pairs.h
    terms = oracles.polynomial(pairs).items()
    assert not sum(w * scaled[j : j + height, i : i + width] for (i, j), w in terms).any()


def test_a_large_component_that_floating_point_cannot_solve_is_refused():
    with pytest.raises(tg.LimitError, match="ill-conditioned"):
        tg.central_solution(tg.project(random_image((80, 80)), "shortest:10"))
