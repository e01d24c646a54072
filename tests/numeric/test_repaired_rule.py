"""The repaired rule and BRA, for any set with an isolated term that is heavy enough."""

import numpy as np
import pytest

import tomoghost as tg
from tests import oracles
from tests.examples import OVERLAPPED, random_image
from tomoghost.numeric import bra
from tomoghost.numeric.theorem_13 import Problem

SETS = [
    ((14, 14), OVERLAPPED, 2),
    ((32, 32), "1,-14 1,-6 1,-4 1,4", 2),
    ((26, 11), "7,-3 7,-4 5,-1 2,-1 0,1", 2),  # λ₀ has the weight −1
    ((30, 25), "7,-6 3,-1 1,6 4,3 7,-5 6,1 0,1", 2),  # and here an overlap within one column of E
    ((28, 22), "1,-9 1,4 5,-3 5,2 6,-1 8,-1", 2),
    ((10, 7), "0,1 1,-1 1,1 2,-1 2,1 3,-1", 3),
    ((13, 14), "0,1 1,-2 1,0 2,-3 2,-1 3,-4 3,-2", 3),
    ((66, 64), "8,-9 7,-3 4,-1 19,-13 6,-11 21,-23", 3),
]


@pytest.mark.parametrize(("grid", "directions", "levels"), SETS)
def test_the_margin(grid, directions, levels):
    """Any real solution will do, with an error below 1/(2‖F_S‖₁). For four that is 1/32."""
    pairs, rng = tg.DirectionSet(directions), np.random.default_rng(0)
    problem, g = Problem(tg.GhostSpace(grid, pairs), levels), oracles.ghost_matrix(grid, pairs)
    total = sum(map(abs, oracles.polynomial(pairs).values()))
    assert total == 16 or len(pairs) > 4

    def recovers(error, seed):
        image = random_image(grid, seed, levels)
        y = image.ravel() + g @ rng.normal(0, 50, g.shape[1])
        y += error * rng.choice([-1, 1], len(y))
        return (bra.round_iterate(problem, y.reshape(image.shape), repaired=True) == image).all()

    assert all(recovers(0.999 / (2 * total), seed) for seed in range(40))
    assert not all(recovers(0.2, seed) for seed in range(40))


@pytest.mark.parametrize(("grid", "directions", "levels"), [*SETS[2:], ((4, 9), "1,0 3,1", 5)])
def test_bra_finds_the_image(grid, directions, levels):
    image = random_image(grid, 1, levels)
    result = tg.reconstruct(tg.project(image, directions, levels=levels), "bra")
    assert (result.image == image).all()
    assert (result.unique, result.levels, result.wrong_pixels_at_most) == (True, levels, 0)
    assert tg.verify(result.certificate())


def test_the_printed_rule_takes_the_sign_of_lambda_0():
    grid, directions = (7, 6), "0,1 1,-1 1,1 2,-1 2,1"  # which is rounding-safe
    problem = Problem(tg.GhostSpace(grid, directions))
    assert problem.sign == -1
    for seed in range(30):
        image = random_image(grid, seed)
        x = np.asarray(tg.central_solution(tg.project(image, directions)), float)
        assert (bra.round_iterate(problem, x, repaired=False) == image).all()


def test_bra_names_the_term_that_a_set_lacks():
    sums = tg.project(random_image((7, 6), levels=3), "1,-1 1,0 1,2 3,1")
    with pytest.raises(tg.InputError, match="isolated term of F_S with a weight of at least 3"):
        tg.reconstruct(sums, "bra")


def test_bra_remarks_early_that_it_is_stalling():
    def remarks_within(steps, directions):
        def stop(step):
            if step.number > steps:
                raise KeyboardInterrupt

        said, sums = [], tg.project(tg.phantom("porous", 128), directions)
        with pytest.raises(KeyboardInterrupt):
            tg.reconstruct(sums, "bra", callback=stop, remark=said.append)
        return said

    (remark,) = remarks_within(260, "1,-55 1,-19 1,-18 1,18")
    assert "stalling" in remark
    said = []
    tg.reconstruct(
        tg.project(tg.phantom("porous", 51), "3,5 5,3 16,15 24,23"), "bra", remark=said.append
    )
    assert said == []
