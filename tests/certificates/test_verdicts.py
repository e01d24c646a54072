"""Certificates of ``check`` and ``rounding``."""

import copy
import itertools
import json
import math
import random
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import entropy

import tomoghost as tg
from tests import oracles
from tests.examples import SMALLEST_FAILURE, SOLVER_UNIQUE
from tests.rounding_oracles import Rounding
from tomoghost import certificates
from tomoghost._support import limits
from tomoghost.certificates import counting
from tomoghost.lattice import Grid, as_place, image_grid
from tomoghost.lattice.certificate_heads import certificate_of
from tomoghost.symbolic.uniqueness.counting import ambiguous_window

CASES = {
    "katz": (27, "shortest:16"),
    "isolated point": (51, "3,5 5,3 16,15 24,23"),
    "one-sided point": (512, "1,-173 1,-46 1,-42 1,85 2,39 2,43"),
    "elimination": ((10, 11), "1,-1 1,3 3,2 2,3 0,1"),
    "branching": (31, "shortest:16"),
    "ghost": ((48, 53), "shortest:16"),
    "counting": (420, "shortest:24"),
}


def is_accepted(certificate):
    try:
        certificates.verify(certificate)
    except (certificates.Rejected, certificates.Unreadable):
        return False
    return True


def written_by_hand(grid, directions, levels, claim, **evidence):
    return certificate_of(
        as_place(grid),
        tg.DirectionSet(directions),
        levels,
        claim={"kind": claim},
        evidence=evidence,
    )


@pytest.fixture(scope="module")
def made():
    result = {
        kind: tg.check(*case, time_limit=0 if kind == "counting" else 60).certificate()
        for kind, case in CASES.items()
    }
    return json.loads(json.dumps(result))


@pytest.mark.parametrize("kind", CASES)
def test_each_kind_verifies(made, kind):
    assert made[kind]["evidence"]["kind"] == kind
    assert tg.verify(made[kind]).startswith("Some" if kind in ("ghost", "counting") else "Every")


@pytest.mark.parametrize("kind", list(CASES)[:5])
def test_a_false_unique_is_rejected(made, kind):
    certificate = made[kind]
    changes = [
        {"grid": [3 * side for side in certificate["grid"]]},
        {"directions": certificate["directions"][:2]},
        {"width": [9, 1]},
    ]
    if kind != "katz":
        changes += [{"levels": 60_000}, {"levels": "any"}]
    for change in [*changes, {"claim": {"kind": "ambiguous"}}]:
        with pytest.raises(certificates.Rejected):
            certificates.verify(certificate | change)


@pytest.mark.parametrize("kind", ["ghost", "counting"])
def test_a_false_ambiguous_is_rejected(made, kind):
    katz = [*made[kind]["directions"], [500, 1]]
    for change in ({"grid": [27, 999]}, {"directions": katz}, {"claim": {"kind": "unique"}}):
        assert not is_accepted(made[kind] | change)


def test_a_ghost_must_fit_the_levels():
    certificate = tg.check(51, "3,5 5,3 16,15 24,23", levels=3).certificate()
    assert is_accepted(certificate)
    assert not is_accepted(certificate | {"levels": 2})


@pytest.mark.parametrize(
    ("kind", "key"), [("elimination", "order"), ("branching", "tree"), ("ghost", "terms")]
)
def test_no_step_or_branch_can_be_removed(made, kind, key):
    for index in range(min(len(made[kind]["evidence"][key]), 40)):
        certificate = copy.deepcopy(made[kind])
        del certificate["evidence"][key][index]
        assert not is_accepted(certificate)


def test_no_leaf_can_lose_its_pixels(made):
    rejected = []
    for index, node in enumerate(made["branching"]["evidence"]["tree"]):
        if "split" not in node:
            certificate = copy.deepcopy(made["branching"])
            certificate["evidence"]["tree"][index]["pixels"] = []
            rejected.append(not is_accepted(certificate))
    assert len(rejected) > 10
    assert all(rejected)


@given(st.integers(1, 10**70))
def test_the_integer_logarithm(number):
    from flint import arb

    exact = arb(number).log() / arb(2).log() * 2**30
    assert not counting.log2_below(number) > exact
    assert counting.log2_below(number) + 2 > exact


@pytest.mark.parametrize("levels", [2, 3, 150, 300])
def test_entropies_are_bounded_closely_from_above(levels):
    chances = np.ones(1)
    for bound in counting._entropies(230 if levels < 4 else 4, levels)[1:]:
        chances = np.convolve(chances, np.ones(levels) / levels)
        assert 0 <= bound / 2**30 - entropy(chances, base=2) + 1e-12 < (0.01 if levels < 4 else 0.3)


@pytest.mark.slow
@pytest.mark.parametrize(("count", "side"), [(16, 203), (20, 295), (24, 420), (32, 676)])
def test_counting_reaches_the_known_sides(count, side):
    directions = tg.DirectionSet(f"shortest:{count}")
    window = ambiguous_window(Grid(side, side), directions, 2)
    evidence = {"kind": "counting", "window": list(window)}
    assert is_accepted(written_by_hand((side, side), directions, 2, "ambiguous", **evidence))
    evidence["window"] = [side - 5, side - 5]
    assert not is_accepted(written_by_hand((side, side), directions, 2, "ambiguous", **evidence))


def is_unique(grid, directions, levels):
    """By trying every image."""
    matrix = oracles.matrix(grid, directions)
    images = np.indices([levels] * math.prod(grid), np.int8).reshape(math.prod(grid), -1)
    keys = (np.random.default_rng(0).integers(0, 2**50, len(matrix)) @ matrix) @ images
    return len(np.unique(keys)) == len(keys)


def tiny_certificates():
    result = [
        tg.check(grid, directions, levels=levels).certificate()
        for grid, directions, levels in [
            ((2, 4), "1,0 1,1", 2),
            ((3, 3), "1,0 0,1", 3),
            ((4, 4), "shortest:4", 2),
            ((3, 4), "shortest:4", 2),
        ]
    ]
    # Proofs of this kind are false at every such size, so any that gets through is a fault.
    tree = [{"pixels": [[0, 0]], "split": [0, 0, 1]}, {"pixels": [[1, 1]]}, {"pixels": [[0, 0]]}]
    for claim, evidence in [
        ("unique", {"kind": "branching", "order": [], "tree": tree}),
        ("unique", {"kind": "elimination", "order": [[1, 1]]}),
        ("unique", {"kind": "isolated point", "pixel": [1, 1]}),
        ("ambiguous", {"kind": "counting", "window": [3, 3]}),
    ]:
        for directions in ("1,0 0,1", "1,0 0,1 1,1", "1,0"):
            result.append(written_by_hand((3, 3), directions, 2, claim, **evidence))
    return result


def places_of_numbers(value):
    for key, entry in value.items() if isinstance(value, dict) else enumerate(value):
        if isinstance(entry, (dict, list)):
            yield from places_of_numbers(entry)
        elif isinstance(entry, int) and key != "version":
            yield value, key


def mutated(certificate, rng):
    """Half of the changes are to the question, which a long proof's numbers would outnumber."""
    certificate = copy.deepcopy(certificate)
    question = {key: certificate[key] for key in ("grid", "directions", "claim")}
    for _ in range(rng.choice([1, 1, 2, 3])):
        holder, key = rng.choice(list(places_of_numbers(rng.choice([question, certificate]))))
        holder[key] += rng.choice([-1, 1, 1, 2, -2])
    return certificate


def judged_mutants(originals, is_true, count):
    """How many mutants are accepted, and how many are false. None may be both."""
    rng, tally = random.Random(0), Counter()
    for _ in range(count):
        certificate = mutated(rng.choice(originals), rng)
        try:
            truth = is_true(certificate)
        except tg.InputError:  # its grid or its directions are none
            truth = None
            assert not is_accepted(certificate)
        if truth is not None:
            accepted = is_accepted(certificate)
            assert truth or not accepted, certificate
            tally.update(accepted=accepted, false=not truth)
    return tally


@pytest.mark.slow
def test_whatever_is_accepted_is_true():
    def is_true(certificate):
        grid, directions = certificate["grid"], certificate["directions"]
        levels = limits.grey_levels(certificate["levels"])
        tg.GhostSpace(grid, directions)
        if levels ** math.prod(grid) > 2**16:
            return None
        return is_unique(grid, directions, levels) == (certificate["claim"]["kind"] == "unique")

    tally = judged_mutants(tiny_certificates(), is_true, 2500)
    assert tally["accepted"] >= 100
    assert tally["false"] >= 300


def has_small_ghost(certificate):
    """By trying every α, whose size the corner of F_S bounds."""
    space, top = (
        tg.GhostSpace(certificate["grid"], certificate["directions"]),
        certificate["levels"] - 1,
    )
    basis = [{(i, j): weight for i, j, weight in ghost} for ghost in space.basis()]
    pixels = sorted(set().union(*basis))
    matrix = np.array([[ghost.get(pixel, 0) for ghost in basis] for pixel in pixels])
    if not basis:
        return False
    reach = (top * np.abs(np.linalg.pinv(matrix)).sum(axis=1) + 1e-6).astype(int)
    alphas = np.array(list(itertools.product(*(range(-r, r + 1) for r in reach))))
    return (np.abs(alphas @ matrix.T).max(axis=1) <= top).sum() > 1


@pytest.mark.slow
def test_whatever_tree_is_accepted_is_true():
    def is_true(certificate):
        limits.grey_levels(certificate["levels"])
        if tg.GhostSpace(certificate["grid"], certificate["directions"]).dimension > 8:
            return None
        return not has_small_ghost(certificate)

    cases = [((15, 17), "1,-3 1,-1 1,0 3,-4 3,4 4,-3"), ((16, 17), SOLVER_UNIQUE)]
    trees = [tg.check(*case).certificate() for case in cases]
    assert {tree["evidence"]["kind"] for tree in trees} == {"branching"}
    tally = judged_mutants(trees, is_true, 1500)
    assert tally["accepted"] >= 25
    assert tally["false"] >= 200


@pytest.mark.parametrize("grid", [(8, 5), (9, 9), (12, 9)])
def test_every_rounding_verdict_has_a_certificate(grid):
    for directions in itertools.islice(tg.find_sets(grid), 0, None, 3):
        report = tg.check_rounding(grid, directions, trials=0)
        assert ("rounding-safe" in tg.verify(report.certificate())) == report.holds_for_all_images


SAFE = tg.check_rounding((26, 28), "5,6 7,5 3,-2 9,13", trials=0).certificate()
FAILING = tg.check_rounding((7, 6), SMALLEST_FAILURE, trials=0).certificate()


@pytest.mark.slow
def test_whatever_is_accepted_of_rounding_is_true():
    def is_true(certificate):
        grid, claim = image_grid(certificate["grid"]), certificate["claim"]
        image = np.zeros(grid.shape, int)
        for i, j in claim.get("ones", []):
            if not (0 <= i < grid.width and 0 <= j < grid.height):
                return False
            image[j, i] = 1
        report = tg.check_rounding(grid, certificate["directions"], image=image)
        if not report.applies:
            return False
        return not report.image.theorem_holds if "u" in claim else report.holds_for_all_images

    tally = judged_mutants([SAFE, FAILING], is_true, 1500)
    assert tally["accepted"] >= 30
    assert tally["false"] >= 300


def test_false_claims_on_rounding_are_rejected():
    for change in (
        {"grid": [27, 29]},
        {"levels": 3},
        {"evidence": {"rows": SAFE["evidence"]["rows"][1:]}},
    ):
        assert not is_accepted(SAFE | change)
    assert not is_accepted(FAILING | {"claim": FAILING["claim"] | {"ones": []}})
    assert not is_accepted(FAILING | {"evidence": {"scale": 256, "alpha": [[0, 0, 250]]}})


ANY_SETS = [
    ((7, 6), "0,1 1,-1 1,1 2,-1 2,1", 2),
    ((9, 15), "1,-6 1,-1 1,1 1,2 1,3 3,1", 2),
    ((13, 14), "0,1 1,-2 1,0 2,-3 2,-1 3,-4 3,-2", 2),
    ((13, 14), "0,1 1,-2 1,0 2,-3 2,-1 3,-4 3,-2", 3),
    ((10, 7), "0,1 1,-1 1,1 2,-1 2,1 3,-1", 2),
    ((10, 7), "0,1 1,-1 1,1 2,-1 2,1 3,-1", 3),
    ((13, 13), "0,1 1,-4 1,-2 1,2 2,-3", 2),
    ((12, 15), "0,1 1,4 2,-3 3,2 3,4", 2),  # no term is isolated
]


def certificates_for_any_set():
    reports = (tg.check_rounding(grid, pairs, 0, levels=n) for grid, pairs, n in ANY_SETS)
    return [report.certificate() for report in reports]


@pytest.mark.slow
def test_a_safe_certificate_is_refused_with_more_levels_or_a_larger_grid():
    tally = Counter()
    for safe in [*certificates_for_any_set(), SAFE, SAFE | {"version": 4}]:
        if safe["claim"]["kind"] != "rounding-safe":
            continue
        for wider, taller, more in itertools.product(range(3), range(3), range(3)):
            grid, levels = (
                [safe["grid"][0] + wider, safe["grid"][1] + taller],
                safe["levels"] + more,
            )
            # A forger would also name the new translates.
            box = np.subtract(grid, np.abs(safe["directions"]).sum(axis=0))
            everywhere = [list(u) for u in np.ndindex(*box)]
            rows = safe["evidence"]["rows"]
            truth = Rounding(grid, safe["directions"]).for_all_images(levels).holds
            for forged in (rows, [*rows, rows[0] | {"translates": everywhere}]):
                changed = safe | {"grid": grid, "levels": levels, "evidence": {"rows": forged}}
                accepted = is_accepted(changed)
                assert truth or not accepted
                tally.update(accepted=accepted, false=not truth)
    assert tally["accepted"] >= 10
    assert tally["false"] >= 200


@pytest.mark.slow
def test_whatever_is_accepted_of_rounding_for_any_set_is_true():
    def is_true(certificate):
        grid, claim = image_grid(certificate["grid"]), certificate["claim"]
        levels, directions = certificate["levels"], tg.DirectionSet(certificate["directions"])
        report = tg.check(grid, directions, levels=levels)
        if report.verdict != "unique" or not report.valid:
            return False
        oracle, image = Rounding(grid, directions), np.zeros(grid.shape, int)
        if "u" not in claim:
            return oracle.for_all_images(levels).holds
        if tuple(claim["u"]) not in oracle.shifts or not all(map(grid.holds, claim["ones"])):
            return False
        for i, j in claim["ones"]:
            image[j, i] = levels - 1
        alpha, u = oracle.alpha(image), oracle.shifts.index(tuple(claim["u"]))
        rest = oracle.g[oracle.first[u]].astype(object).dot(alpha) - oracle.sign * alpha[u]
        return 2 * abs(alpha[u]) >= 1 or rest.denominator > 1

    tally = judged_mutants(certificates_for_any_set(), is_true, 1200)
    assert tally["accepted"] >= 20
    assert tally["false"] >= 200


def test_a_failure_for_any_set_needs_its_uniqueness_and_version_4():
    failing = certificates_for_any_set()[-1]
    assert (failing["version"], is_accepted(failing)) == (4, True)
    assert not is_accepted(failing | {"version": 3})
    for unique in ({"kind": "katz"}, {"kind": "isolated point", "pixel": [0, 7]}):
        assert not is_accepted(failing | {"evidence": failing["evidence"] | {"unique": unique}})


def test_the_shipped_counterexample():
    path = Path(__file__).parents[2] / "docs" / "counterexample-51.json"
    assert "(3,5) (5,3) (16,15) (24,23) determines every 51x51" in tg.verify(path)


@pytest.mark.slow
def test_the_commands(run):
    run("check 31 shortest:16 --certificate c.json")
    assert run("verify c.json").stdout.startswith("Every 31x31")
    run("rounding 5 1,0 1,2 0,1 2,1 --trials 0 --certificate c.json")
    assert "rounding-safe" in run("verify c.json").stdout
    for line in ("check 40 shortest:16 --time-limit 0", "rounding 9 1,0 0,1"):
        assert "No certificate" in run(f"{line} --certificate none.json").stderr
    assert not Path("none.json").exists()
    result = run("check 420 shortest:24 --time-limit 0 --witness w.png")
    assert "NO WITNESS" in " ".join(result.stdout.split())


def test_small_files_that_ask_for_much_are_refused_before_the_work():
    colliding = [[number * (2**61 - 1), 0, 1] for number in range(5000)]
    row = {"translates": [[0, 0]], "scale": 1, "c": colliding}
    for certificate in (
        SAFE | {"evidence": {"rows": [row]}},
        written_by_hand((9, 9), "1,0", 2, "ambiguous", kind="ghost", terms=colliding),
        written_by_hand((4097, 4096), "1,0", 2, "unique", kind="branching", order=[], tree=[]),
        written_by_hand((2, 10_001), "1,0", 2, "unique", kind="branching", order=[], tree=[]),
    ):
        with pytest.raises(certificates.Unreadable, match="limit"):
            certificates.verify(certificate)


@pytest.mark.slow
@pytest.mark.parametrize(("grid", "size", "levels"), [((9, 8), 5, 2), ((9, 9), 6, 2)])
def test_no_one_sided_point_is_accepted_for_an_ambiguous_set(grid, size, levels):
    unique, accepted = set(oracles.unique_sets(grid, size, levels)), set()
    for directions in oracles.valid_sets(grid, size):
        heavy = [pixel for pixel, w in oracles.polynomial(directions).items() if abs(w) >= levels]
        for pixel, side in itertools.product(heavy, [(0, 0), (1, 0), (1, 2), (-3, 1), (0, -1)]):
            evidence = {"kind": "one-sided point", "pixel": list(pixel), "side": list(side)}
            if is_accepted(written_by_hand(grid, directions, levels, "unique", **evidence)):
                accepted.add(directions)
    assert set() < accepted <= unique


def test_the_work_on_a_ghost_of_many_terms_grows_with_e(monkeypatch):
    certificate = tg.check_rounding((70, 75), "shortest:30", 0).certificate()
    terms = len(tg.GhostSpace((70, 75), "shortest:30").terms)
    monkeypatch.setattr("tomoghost.certificates.setting.MOST_WORK", terms**2 // 2)
    assert is_accepted(certificate)
