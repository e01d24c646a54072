import math
import random

import numpy as np
import pytest

import tomoghost as tg
from tests.examples import SOLVER_AMBIGUOUS
from tomoghost._support.errors import LimitError
from tomoghost._support.long_jobs import Deadline
from tomoghost.symbolic.uniqueness import branching, coefficient_unknowns, evidence, ghost_search
from tomoghost.symbolic.uniqueness.integer_program import solve_for_ghost
from tomoghost.symbolic.uniqueness.verdict_certificates import certificate
from tomoghost.symbolic.uniqueness.witnesses import verified

POOL = [(a, b) for a in range(4) for b in range(-3, 4) if math.gcd(a, b) == 1 and (a, b) > (0, 0)]


def random_spaces(seed, count, side):
    rng = random.Random(seed)
    for _ in range(count):
        chosen = tg.DirectionSet(rng.sample(POOL, rng.randint(5, 12)))
        grid = chosen.h + rng.randint(1, side), chosen.k + rng.randint(1, side)
        yield tg.GhostSpace(grid, chosen)


@pytest.mark.slow
@pytest.mark.parametrize("levels", [2, 3])
def test_branching_alone_agrees_with_cp_sat(levels):
    outcomes = set()
    for space in random_spaces(levels, 25, 4):
        everything = np.arange(space.dimension)
        search = coefficient_unknowns.BranchingOnGrid(space, everything, levels)
        search.advance(10**12, Deadline(60))
        theirs = solve_for_ghost(
            space, everything, levels, Deadline(60), first_among=space.box.height
        )
        assert (search.ghost() is None) == (theirs is None)
        if search.ghost():
            verified(space, search.ghost(), levels)
        else:
            found = evidence.BranchingTree(order=(), tree=search.tree(), levels=levels)
            assert tg.verify(certificate(space, levels, found))
        outcomes.add(theirs is None)
    assert outcomes == {True, False}


@pytest.mark.slow
@pytest.mark.parametrize(("count", "side"), [(16, 33), (20, 43), (24, 57)])
def test_known_sets_of_uniqueness(count, side):
    report = tg.check(side, f"shortest:{count}")
    assert (report.verdict, report.reason, report.search) == ("unique", "solver", "branching")


@pytest.mark.parametrize("grid", [(48, 53), (53, 48), 512, (100_000, 64)])
def test_a_product_ghost(grid):
    report = tg.check(grid, "shortest:16")
    assert (report.verdict, report.search) == ("ambiguous", "product")
    assert tg.verify(report.certificate())


def test_a_ghost_in_a_window_of_a_grid_too_large_to_list():
    space = tg.GhostSpace(100_000, SOLVER_AMBIGUOUS)
    turns = ghost_search._Portfolio(space, 2, Deadline(60))
    found = next(filter(None, turns.windows()))
    assert max(max(term.pixel) for term in verified(space, found.ghost, 2)) < 20
    assert tg.check(turns.unique_up_to, SOLVER_AMBIGUOUS).verdict == "unique"


def test_an_undecided_report_says_what_is_known():
    report = tg.check(64, "shortest:24", time_limit=0)
    assert (report.verdict, report.unique_up_to) == ("undecided", 51)
    assert 400 < report.ambiguous_from <= 420
    assert not report.has_certificate
    with pytest.raises(tg.InputError, match="undecided"):
        report.certificate()


@pytest.mark.slow
def test_a_unique_from_cp_sat_alone_says_that_it_has_no_certificate(monkeypatch):
    def refuse(*_):
        raise LimitError("Too large.")

    monkeypatch.setattr(branching.Branching, "advance", refuse)
    report = tg.check(29, "shortest:16")
    assert (report.verdict, report.search, report.has_certificate) == ("unique", "cp-sat", False)
    assert "NO CERTIFICATE" in report.explanation


def test_check_stops_on_evidence_that_the_checker_rejects(monkeypatch):
    tree = coefficient_unknowns.BranchingOnGrid.tree
    monkeypatch.setattr(coefficient_unknowns.BranchingOnGrid, "tree", lambda self: tree(self)[:-1])
    with pytest.raises(Exception, match="checker accepts"):
        tg.check(31, "shortest:16")


def test_the_quick_test_for_a_first_step():
    outcomes = set()
    for space in random_spaces(0, 150, 6):
        is_stuck = not coefficient_unknowns.eliminate_on_grid(space, 2).rounds
        assert coefficient_unknowns._has_no_first_step(space, 2) == is_stuck
        outcomes.add(is_stuck)
    assert outcomes == {True, False}
