"""Whatever the checker accepts about a region, or about sums with gaps, is true."""

import copy
import itertools
from collections import Counter

import numpy as np
import pytest

import tomoghost as tg
from tests import oracles
from tests import region_oracles as brute
from tests.certificates.test_verdicts import is_accepted
from tomoghost._support.long_jobs import Deadline
from tomoghost.lattice import as_place
from tomoghost.lattice.regions import runs_of
from tomoghost.symbolic.ghost_matrix import all_translates
from tomoghost.symbolic.ghost_space import space_on
from tomoghost.symbolic.uniqueness import ghost_search
from tomoghost.symbolic.uniqueness.verdict_certificates import certificate


def is_true(made):
    mask, claim, levels = brute.mask_of_certificate(made), made["claim"], made["levels"]
    directions = list(map(tuple, made["directions"]))
    if claim["kind"] in ("unique", "ambiguous"):
        return brute.is_unique(mask, directions, levels) == (claim["kind"] == "unique")
    images = list(
        itertools.islice(brute.images_that_fit(mask, directions, claim["sums"], levels), 99)
    )
    if claim["kind"] == "no image" or not images:
        return claim["kind"] == "no image" and not images
    differences = np.array(images) != claim["image"]
    return (
        not np.array(claim["image"])[~mask].any()
        and differences.sum(axis=(1, 2)).max() <= claim["wrong_pixels_at_most"]
        and np.count_nonzero(~differences.any(axis=0)) >= claim["certain_pixels"]
    )


def mutants(made, rng):
    """Other regions and levels, more gaps, and each with evidence that has lost an entry."""
    mask = brute.mask_of_certificate(made)
    masks = [mask, brute.hull(mask), mask[::-1], np.ones_like(mask)]
    for count in (1, 1, 2, 4):
        masks.append(mask.copy())
        masks[-1].flat[rng.integers(0, mask.size, count)] ^= True
        masks.append(masks[-1] | mask)
    for other in filter(np.any, masks):
        mutant = copy.deepcopy(made) | {"version": 2, "region": runs_of(tg.Region(other)).tolist()}
        mutant["levels"] += int(rng.random() < 0.2)
        for values in mutant["claim"].get("sums", []):
            if rng.random() < 0.4:
                values[rng.integers(len(values))] = None
        yield mutant
        for key in ("order", "tree", "steps"):
            if entries := mutant["evidence"].get(key):
                lost = rng.integers(len(entries))
                shorter = {key: entries[:lost] + entries[lost + 1 :]}
                yield mutant | {"evidence": mutant["evidence"] | shorter}


def tally(certificates, rng):
    outcomes = Counter()
    for made in certificates:
        assert is_accepted(made)
        for mutant in mutants(made, rng):
            outcomes[is_accepted(mutant), bool(is_true(mutant))] += 1
    assert outcomes[True, False] == 0
    return outcomes


def verdicts(rng):
    for _ in range(60):
        (mask, directions), levels = brute.random_case(rng, most_side=7), int(rng.integers(2, 4))
        report = tg.check(tg.Region(mask), directions, levels=levels)
        yield report.certificate()
        if report.verdict == "unique" and report.valid and report.region:  # so trees occur too
            space = space_on(as_place(report.region), directions)
            turns = ghost_search._Portfolio(space, levels, Deadline(60))
            for search in (turns.whole((), all_translates(space)), turns.pixels(space.region)):
                yield certificate(space, levels, next(filter(None, search)))


@pytest.mark.slow
def test_accepted_verdicts_are_true():
    rng = np.random.default_rng(0)
    outcomes = tally(verdicts(rng), rng)
    assert outcomes[True, True] >= 300
    assert outcomes[False, False] >= 200


def reconstructions(rng):
    for _ in range(50):
        mask, directions = brute.random_case(rng, most_side=6)
        image = rng.integers(0, 2, mask.shape) * mask
        image.flat[rng.integers(image.size)] ^= rng.random() < 0.5
        lists = oracles.line_sums(image, directions)
        if rng.random() < 0.5:
            lists[0][rng.integers(len(lists[0]))] = None
        try:
            yield tg.reconstruct(tg.LineSums(tg.Region(mask), directions, lists, 2)).certificate()
        except tg.DataError as error:
            yield from filter(None, [error.certificate()])


@pytest.mark.slow
def test_accepted_claims_about_images_are_true():
    rng = np.random.default_rng(0)
    outcomes = tally(reconstructions(rng), rng)
    assert outcomes[True, True] >= 50
    assert outcomes[False, False] >= 100


def test_a_discs_certificate_is_rejected_for_its_square():
    sets = [s for s in tg.find_sets("disc:12") if tg.check(12, s).verdict == "ambiguous"]
    assert len(sets) > 100
    for directions in sets:
        made = tg.check("disc:12", directions).certificate()
        assert is_accepted(made)
        assert not is_accepted(made | {"region": [[j, 0, 12] for j in range(12)]})
        del made["region"]
        assert not is_accepted(made)


def test_a_tree_that_slides_is_rejected_in_a_region():
    """No translate of this disc touches the left edge, so sliding would leave no case at all."""
    made = tg.check("disc:6", "1,0 0,1").certificate()
    made["grid"][0] += 1
    made["region"] = [[j, left + 1, right + 1] for j, left, right in made["region"]]
    made |= {
        "claim": {"kind": "unique"},
        "evidence": {"kind": "branching", "order": [], "tree": []},
    }
    with pytest.raises(tg.DataError, match="branches open"):
        tg.verify(made)


def test_only_regions_and_gaps_are_version_2():
    S, image = "1,0 0,1", np.pad([[1]], 2)
    assert tg.check(5, S).certificate()["version"] == 1
    assert tg.reconstruct(tg.project(image, S)).certificate()["version"] == 1
    with_gap = tg.LineSums(2, S, [[1, None], [0, 2]])
    for made in (tg.check("disc:5", S).certificate(), tg.reconstruct(with_gap).certificate()):
        assert made["version"] == 2
        assert not is_accepted(made | {"version": 1})


@pytest.mark.parametrize(
    "region",
    [
        [],
        [[0, 2, 1]],
        [[0, 0, 9]],
        [[5, 0, 1]],
        [[1, 0, 1], [0, 0, 1]],
        [[0, 0, 2], [0, 1, 3]],
        None,
    ],
)
def test_a_region_must_be_runs_in_order(region):
    assert not is_accepted(tg.check("disc:5", "5,1").certificate() | {"region": region})


def test_a_small_file_cannot_ask_for_a_huge_region():
    made = tg.check("disc:5", "5,1").certificate()
    wide = made | {"grid": [10**19, 2], "region": [[0, 0, 10**19]]}
    many = made | {"grid": [10**6, 2], "region": [[0, 0, 10**6]]}
    for huge in (wide, many | {"evidence": {"kind": "pixels", "order": [], "tree": []}}):
        with pytest.raises(tg.InputError, match="limit"):
            tg.verify(huge)
