import dataclasses
import itertools
import random
import shutil
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

import tomoghost as tg
from tests import examples, oracles
from tests.examples import EXAMPLE_12, EXPERIMENT, SMALL, SOLVER_AMBIGUOUS, SOLVER_UNIQUE
from tomoghost.symbolic.ghost_polynomial import Term
from tomoghost.symbolic.theorem_2 import apply_theorem_2
from tomoghost.symbolic.uniqueness import integer_program as solver
from tomoghost.symbolic.uniqueness.coefficient_unknowns import eliminate_on_grid
from tomoghost.symbolic.uniqueness.witnesses import verified


def assert_evidence(report):
    case = report.grid, report.directions, report.levels
    assert (report.witness is not None) == (report.verdict == "ambiguous")
    if report.witness:
        assert oracles.is_witness(*case, report.witness)
    if report.reason in ("elimination", "Theorem 2"):
        assert oracles.is_elimination_order(*case, report.elimination_order)


@pytest.mark.parametrize(("side", "directions"), [(5, SMALL), (51, EXAMPLE_12), (512, EXPERIMENT)])
def test_the_papers_sets_are_unique(side, directions):
    report = tg.check(side, directions)
    assert (report.verdict, report.reason) == ("unique", "Theorem 2")
    assert_evidence(report)


def test_the_papers_experiment_has_a_non_empty_b():
    facts = tg.check(512, EXPERIMENT).to_dict()
    assert facts["enlarging_region"] == [30, 10]
    assert sorted(v for v in facts["A"] if v[0] > 0) == [[80, 77]]
    assert [160, 160] in facts["B"]  # the tie goes to B, since N−k is the minimum
    assert [160, 160] in tg.check((492, 512), EXPERIMENT).to_dict()["A"]


def test_the_relation_is_found_in_any_order_and_sign():
    for directions in (SMALL, EXAMPLE_12):
        expected = set(tg.check(51, directions).theorem_2.D)
        for n, order in enumerate(itertools.permutations(directions)):
            signed = [(-a, -b) if n >> t & 1 else (a, b) for t, (a, b) in enumerate(order)]
            report = tg.check(51, signed)
            (u1, u2, u3, u4), sign = dataclasses.astuple(report.theorem_2.relation)
            assert u4 == tuple(x + y + sign * z for x, y, z in zip(u1, u2, u3, strict=True))
            i, j, _ = report.ghosts.double_point
            reached = {(x - i, y - j) for x, y, _ in report.ghosts.terms} - {(0, 0)}
            assert set(report.theorem_2.D) == expected == reached


@pytest.mark.slow
@pytest.mark.parametrize("grid", [(12, 12), (13, 9)])
def test_the_general_method_agrees_with_theorem_2(grid):
    verdicts = set()
    for directions in oracles.valid_sets(grid, 4):
        space = tg.GhostSpace(grid, directions)
        if theorem := apply_theorem_2(space):
            report = tg.check(grid, directions, time_limit=0)
            assert theorem.holds == report.theorem_2.holds == (report.verdict == "unique")
            assert theorem.holds == (len(eliminate_on_grid(space, 2).survivors) == 0)
            assert_evidence(report)
            verdicts.add(report.verdict)
    assert verdicts == {"unique", "ambiguous"}


@given(examples.direction_sets(30, 3, 3), examples.grids(60), st.sampled_from([1, -1]))
def test_four_directions_never_need_the_solver(three, box, sign):
    (a, b), (c, d), (e, f) = three
    try:
        directions = tg.DirectionSet([*three, (a + c + sign * e, b + d + sign * f)])
    except tg.InputError:
        directions = tg.DirectionSet(three)
    report = tg.check(examples.snug_grid(directions, *box), directions, time_limit=0)
    assert report.verdict != "undecided"
    assert_evidence(report)


@pytest.mark.parametrize(("grid", "levels"), [((4, 3), 2), ((3, 4), 2), ((3, 3), 3), ((3, 2), 4)])
def test_verdicts_equal_a_comparison_of_all_images(grid, levels):
    for size in (1, 2, 3, 4):
        for directions in itertools.combinations([(0, 1), (1, 0), (1, 1), (1, -1), (1, 2)], size):
            report = tg.check(grid, directions, levels=levels)
            assert (report.verdict == "unique") == oracles.all_images_differ(
                grid, directions, levels
            )
            assert_evidence(report)


def test_many_directions_agree_with_backtracking():
    rng, reasons = random.Random(1), set()
    for _ in range(250):
        directions = rng.sample(oracles.directions_up_to(3, 3), rng.randint(5, 7))
        grid = examples.snug_grid(directions, rng.randint(1, 3), rng.randint(1, 3))
        levels = rng.randint(2, 3)
        report = tg.check(grid, directions, levels=levels)
        assert (report.verdict == "ambiguous") == oracles.has_ghost(grid, directions, levels)
        assert_evidence(report)
        if report.levels_proved > 1:
            assert not oracles.has_ghost(grid, directions, report.levels_proved)
        assert (report.levels_proved >= levels) == (report.reason == "elimination")
        reasons.add((report.verdict, report.reason))
    assert len(reasons) == 4


@pytest.mark.parametrize("limit", [0, 200])
def test_the_solver_with_either_kind_of_bound(limit, monkeypatch):
    monkeypatch.setattr(solver, "_PSEUDOINVERSE_UNKNOWNS", limit)
    for grid, directions, verdict in (
        ((16, 17), SOLVER_UNIQUE, "unique"),
        ((15, 17), SOLVER_AMBIGUOUS, "ambiguous"),
    ):
        report = tg.check(grid, directions)
        assert (report.verdict, report.reason) == (verdict, "solver")
        assert_evidence(report)


@pytest.mark.parametrize("seconds", [0, 1e-9])
def test_a_time_out_is_undecided(seconds):
    report = tg.check((15, 17), SOLVER_AMBIGUOUS, time_limit=seconds)
    assert (report.verdict, report.reason, report.witness) == ("undecided", "time limit", None)
    assert "`time_limit`" in report.explanation


def test_a_plain_install_decides(monkeypatch):
    monkeypatch.setitem(sys.modules, "ortools.sat.python.cp_model", None)
    report = tg.check((16, 17), SOLVER_UNIQUE)
    assert (report.verdict, report.reason, report.search) == ("unique", "solver", "branching")


@pytest.mark.slow
def test_size_does_not_stop_the_cheap_arguments():
    assert tg.check(10**6, EXAMPLE_12).verdict == "ambiguous"
    katz = tg.check(512, oracles.directions_up_to(14, 14)).to_dict()
    assert (katz["verdict"], katz["polynomial"], katz["ghost_dimension"]) == ("unique", None, 0)
    with pytest.raises(tg.InputError, match="terms of F_S"):
        tg.check(10**6, oracles.directions_up_to(14, 14))


@pytest.mark.parametrize(
    "ghost", [(), ((0, 0, 1),), ((0, 0, 2), (1, 0, -2)), ((2, 0, 1), (3, 0, -1))]
)
def test_a_false_witness_is_never_returned(ghost):
    with pytest.raises(RuntimeError):
        verified(tg.GhostSpace(3, "1,0"), tuple(Term(*term) for term in ghost), 2)


def test_a_report_is_immutable_and_has_no_truth_value():
    report = tg.check(5, SMALL)
    with pytest.raises(dataclasses.FrozenInstanceError):
        report.verdict = "ambiguous"
    with pytest.raises(TypeError):
        bool(report)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_the_latex_compiles(tmp_path, monkeypatch):
    out_of_time = tg.check((15, 17), SOLVER_AMBIGUOUS, time_limit=0)
    monkeypatch.setitem(sys.modules, "ortools.sat.python.cp_model", None)
    reports = [
        tg.check(512, EXPERIMENT),
        tg.check((9, 7), SMALL),
        tg.check(4, SMALL),
        tg.check((16, 17), SOLVER_UNIQUE),
        out_of_time,
        tg.check(60, oracles.directions_up_to(3, 2), levels=900),
        tg.check(11, "0,1 1,1 1,4 2,-1 3,-1 3,2", levels=3),
    ]
    bodies = [report.to_latex().split(r"\begin{document}") for report in reports]
    cells = [
        report._repr_latex_() for report in [*reports, tg.check_rounding(14, examples.OVERLAPPED)]
    ]
    text = "\n\n".join([body.removesuffix(r"\end{document}") for _, body in bodies] + cells)
    assert text.isascii()
    (tmp_path / "all.tex").write_text(rf"{bodies[0][0]}\begin{{document}}{text}\end{{document}}")
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "all.tex"], cwd=tmp_path, capture_output=True
    )
    assert done.returncode == 0, done.stdout.decode()[-1000:]


def test_a_replay_that_is_left_out_is_named(monkeypatch):
    grid, directions = (13, 13), "0,1 1,-4 1,-2 1,2 2,-3"
    assert tg.check(grid, directions).replay_skipped is None
    monkeypatch.setattr("tomoghost.certificates.ghosts.MOST_TERMS", 3)
    report = tg.check(grid, directions)
    assert report.verdict == "unique"
    assert "past the checker's limit of 3" in report.to_dict()["replay_skipped"]
    assert "NOT replayed" in str(report)
    assert "NOT replayed" in report.to_latex()


@pytest.mark.slow
def test_a_long_column_search_says_that_it_was_not_replayed():
    report = tg.check(1024, "1,-158 1,-79 1,79 1,158 3,-79 3,79 6,79 7,79")
    assert "column search is long" in report.replay_skipped
