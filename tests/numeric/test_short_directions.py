"""Sets with no isolated term, whose short directions make GᵀG ill-conditioned."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tomoghost as tg
from tests import oracles
from tomoghost._support import limits
from tomoghost._support.long_jobs import silent
from tomoghost.numeric import check_rounding, preconditioning
from tomoghost.numeric.block_tester import BlockTester
from tomoghost.numeric.enclosures import IllConditioned
from tomoghost.numeric.stencil_tester import StencilTester
from tomoghost.numeric.theorem_13 import Problem

HUNTED_48 = [(0, 1), (1, -19), (1, -6), (1, -5), (1, -2), (1, -1), (1, 0), (1, 8)]
HUNTED_512 = "0,1 1,-171 1,-44 1,-42 1,-1 1,85 2,41 2,43"
TURNS = [HUNTED_48, [(b, a) for a, b in HUNTED_48], [(a, -b) for a, b in HUNTED_48]]


def differences(shape, a, b):
    """The matrix that takes differences along (a, b), and the shape of its results."""
    larger = shape[0] + abs(a), shape[1] + abs(b)
    matrix = np.zeros((*larger, *shape))
    for p, q in np.ndindex(shape):
        i, j = p + max(-a, 0), q + max(-b, 0)
        matrix[i + a, j + b, p, q], matrix[i, j, p, q] = 1, -1
    return matrix.reshape(np.prod(larger), -1), larger


@given(
    shape=st.tuples(st.integers(1, 5), st.integers(1, 5)),
    directions=st.lists(st.sampled_from(oracles.directions_up_to(3, 3)), min_size=1, max_size=3),
    sign=st.sampled_from([1, -1]),
)
def test_the_preconditioner_is_made_of_the_pseudoinverses(shape, directions, sign):
    directions = [(sign * a, sign * b) for a, b in directions]
    residual = np.random.default_rng(0).normal(size=shape)
    product = np.eye(residual.size)
    for a, b in directions:
        matrix, shape = differences(shape, a, b)
        product = product @ np.linalg.pinv(matrix)
    found = preconditioning._preconditioned(residual, directions)
    assert found.ravel() == pytest.approx(product @ product.T @ residual.ravel(), abs=1e-9)


@pytest.mark.parametrize("directions", TURNS)
def test_the_enclosure_holds_the_exact_alpha(directions):
    problem = Problem(tg.GhostSpace(48, directions))
    image = np.random.default_rng(1).integers(0, 2, (48, 48), np.uint8)
    found = StencilTester(problem).judge(image)
    assert 0 < found.error < 1e-6
    for u in (0, 0), (2, 4), (5, 5):
        row = problem.space.pseudoinverse_row(u)
        alpha = -sum(value for (i, j), value in row.items() if image[j, i])
        assert abs(int(found.alpha[u]) - alpha * found.unit) <= found.error * found.unit


@pytest.mark.parametrize("directions", TURNS)
def test_a_certificate_needs_no_list_of_the_translates(directions, monkeypatch):
    uniqueness = tg.check(48, directions)
    monkeypatch.setattr(check_rounding, "check", lambda *_, **__: uniqueness)
    monkeypatch.setattr(limits, "COVER", 1000)
    report = tg.check_rounding(48, directions, 0)
    assert not report.worst_alpha_is_exact
    assert "equation (12) of Theorem 13 fails" in str(tg.verify(report.certificate()))


def test_an_image_is_tested_though_the_counterexample_cannot_be(monkeypatch):
    def fail(*_):
        raise IllConditioned

    monkeypatch.setattr(check_rounding, "_counterexample", fail)
    report = tg.check_rounding((7, 6), "1,-1 1,0 1,2 3,1", image=np.ones((6, 7), int))
    assert (report.rounding_safe, report.failure, report.image.max_alpha) == (False, None, 0)


@pytest.mark.slow
def test_a_large_set_is_solved_only_with_the_preconditioner(monkeypatch):
    problem = Problem(tg.GhostSpace(512, HUNTED_512))
    image = np.random.default_rng(2).integers(0, 2, (512, 512), np.uint8)
    found = StencilTester(problem).judge(image)
    by_cholesky = BlockTester(problem, silent).judge(image)
    gap = np.abs(found.alpha / found.unit - by_cholesky.alpha / by_cholesky.unit).max()
    assert gap <= found.error + by_cholesky.error < 1e-6
    monkeypatch.setattr(preconditioning, "_LONG_LINE", 512)
    with pytest.raises(IllConditioned):
        StencilTester(problem).judge(image)
