import copy
import itertools
import json
import math
import pickle
import sys
import tracemalloc
from collections import Counter
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tomoghost as tg
from tests import region_oracles, volume_oracles
from tests.properties import tried_on
from tests.region_oracles import generators
from tomoghost._support.long_jobs import Deadline
from tomoghost.numeric.projection.projecting import given_sums
from tomoghost.numeric.projection.projector import projector_of
from tomoghost.reconstruction import independent_parts, pixel_search, recurrence, solutions
from tomoghost.reconstruction.independent_parts import Forest
from tomoghost.reconstruction.recurrence import _coprime_moduli, count_by_recurrence
from tomoghost.reconstruction.weights import Ranges

FOUR = [(1, 0), (0, 1), (1, 1), (1, -1)]
MOST = 400  # images that brute force lists


def random_sums(side, directions, seed):
    return tg.project(np.random.default_rng(seed).random((side, side)) < 0.5, directions)


def tiny_case(rng, levels, *, most_directions=6):
    """Sums, perhaps with gaps or with two of them off, and the images that brute force finds."""
    if rng.random() < 0.3:
        mask, directions = volume_oracles.random_case(rng, most_side=3, has_region=True)
    else:
        mask, directions = region_oracles.random_case(rng, most_side=5, least_directions=1)
    directions = directions[:most_directions]
    sums = tg.project(rng.integers(0, levels, mask.shape) * mask, directions)
    gaps = rng.choice([0, 0.15])
    lists = [
        [None if n and rng.random() < gaps else x for n, x in enumerate(own.tolist())]
        for own in sums.sums
    ]
    if rng.random() < 0.2 and len(lists[0]) > 2 and None not in lists[0][1:3]:
        lists[0][1:3] = lists[0][1] + 1, lists[0][2] - 1
    if mask.ndim == 3:
        images = volume_oracles.assignments(mask, directions, lists, 0, levels - 1)
    else:
        images = region_oracles.images_that_fit(mask, directions, lists, levels)
    return tg.LineSums(tg.Region(mask), directions, lists, levels), list(
        itertools.islice(images, MOST)
    )


def as_lists(images):
    return [image.tolist() for image in images]


@tried_on(200)
@given(generators, st.integers(2, 4), st.booleans())
def test_the_count_the_list_and_the_certain_pixels(rng, levels, weighs_first):
    sums, expected = tiny_case(rng, levels)
    if len(expected) == MOST:
        return
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(solutions, "_SMALL", 0 if weighs_first else 400)
        found = tg.solutions(sums)
    assert (found.count, found.count_is_exact, found.certain_is_exact) == (
        len(expected),
        True,
        True,
    )
    assert sorted(as_lists(found)) == sorted(as_lists(expected))
    if expected:
        assert np.array_equal(found.certain, np.ptp(expected, axis=0) == 0)
        assert np.allclose(found.frequencies, np.mean(expected, axis=0))
    words = tg.verify(json.loads(json.dumps(found.certificate())))
    claims = {0: "No ", 1: "No other such image"}
    assert claims.get(len(expected), f"Exactly {len(expected)} such") in words


def forest_of(sums):
    return Forest(Ranges(projector_of(sums), given_sums(sums), sums.levels), None, Deadline(60))


@tried_on(150)
@given(generators, st.integers(2, 4))
def test_the_recurrence_and_the_probes_agree_with_brute_force(rng, levels):
    sums, expected = tiny_case(rng, levels, most_directions=2)
    if not 0 < len(expected) < MOST:
        return
    forest, deadline = forest_of(sums), Deadline(60)
    counts = []
    for part in forest.parts:
        # One modulus would hide a bound that is too low, since these counts are small.
        with mock.patch.object(recurrence, "_coprime_moduli", wraps=_coprime_moduli) as moduli_for:
            counts.append(count_by_recurrence(part.equations, deadline))
        assert all(bound >= counts[-1] for (bound,), _ in moduli_for.call_args_list)
    assert math.prod(counts) == len(expected)
    for part in forest.parts:
        part.probe(10**9, deadline)
        assert part.is_settled
        assert np.array_equal(part.varies, np.ptp(expected, axis=0).flat[part.equations.pixels] > 0)


@pytest.mark.slow
@pytest.mark.parametrize("total", [126, 127, 128, 129])
def test_lacks_on_both_sides_of_one_byte_give_macmahons_count(total):
    sums = tg.LineSums.from_rows_and_columns([total] * 3, [total] * 3, levels=total + 1)
    (part,) = forest_of(sums).parts
    count = count_by_recurrence(part.equations, Deadline(600))
    assert count == (total + 1) * (total + 2) * (total**2 + 3 * total + 4) // 8


@given(generators, st.integers(2, 3))
def test_strips(rng, levels):
    image = rng.integers(0, levels, (2, 4))
    sums = tg.project(image, "1,1 1,-2", width="6/5", levels=levels)
    matrix = tg.projection_matrix((4, 2), sums.directions, width=sums.width)
    everything = np.array(list(itertools.product(range(levels), repeat=8)))
    expected = everything[(everything @ matrix.T == sums.vector).all(axis=1)]
    found = tg.solutions(sums)
    assert sorted(own.ravel().tolist() for own in found) == expected.tolist()
    counts = [count_by_recurrence(part.equations, Deadline(9)) for part in forest_of(sums).parts]
    assert math.prod(counts) == found.count
    tg.verify(found.certificate())


@pytest.mark.parametrize(
    ("sums", "count", "certain"),
    [
        (random_sums(10, FOUR, 3), 556, 10),
        (random_sums(11, FOUR, 6), 18_169, 14),
        (tg.LineSums((4, 4, 4), "shortest:3", [[1] * 16] * 3), 576, 0),
        (tg.LineSums.from_rows_and_columns([3] * 6, [3] * 6), 297_200, 0),
        (tg.LineSums.from_rows_and_columns([4] * 8, [4] * 8), 116_963_796_250, 0),
    ],
)
def test_counts_that_others_found(sums, count, certain):
    found = tg.solutions(sums)
    assert (found.count, found.certain_pixels) == (count, certain)
    assert found.count_is_exact
    assert found.certain_is_exact


def test_the_order_depends_neither_on_threads_nor_on_memory(monkeypatch):
    sums = random_sums(10, FOUR, 3)
    usual = as_lists(tg.solutions(sums))
    assert len(set(map(str, usual))) == 556
    monkeypatch.setattr(independent_parts, "cores", lambda: 5)
    assert as_lists(tg.solutions(sums)) == usual
    monkeypatch.setattr(independent_parts, "_KEPT_VALUES", 0)
    monkeypatch.setattr(pixel_search, "_LISTED_VALUES", 1000)
    assert as_lists(pickle.loads(pickle.dumps(tg.solutions(sums)))) == usual


def test_listing_takes_little_memory():
    found = tg.solutions(tg.LineSums.from_rows_and_columns([4] * 8, [4] * 8))
    tracemalloc.start()
    assert sum(1 for _ in itertools.islice(found, 30_000)) == 30_000
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30_000 * 64


def test_parts_multiply_to_a_count_of_any_size(run):
    tg.write_sums("s.json", tg.LineSums((200, 80), "1,0", [[100] * 80]))
    assert tg.solutions(tg.read_sums("s.json")).count == math.comb(200, 100) ** 80
    assert "× 10^4716" in run("solutions s.json").stdout
    assert len(run("solutions s.json --json").stdout) > 4716


def test_a_large_image_with_two_switches():
    image, ghost = tg.phantom("blob", 96), np.array(tg.check(9, FOUR).witness)
    for corner in ((3, 4), (40, 51)):
        i, j = (ghost[:, :2] + corner).T
        image[j, i] = ghost[:, 2] > 0
    found = tg.solutions(tg.project(image, FOUR))
    assert found.count_is_exact
    assert found.count >= 4
    assert image.tolist() in as_lists(found)
    tg.verify(found.certificate())


def test_at_the_time_limit_it_says_what_it_has(run):
    sums = random_sums(14, FOUR[:3], 0)
    found = tg.solutions(sums, time_limit=0.05)
    assert found.count > 1
    assert not found.count_is_exact
    assert "AT LEAST" in str(found)
    assert not found.has_certificate
    assert all(tg.project(image, FOUR[:3]) == sums for image in itertools.islice(found, 5))
    assert not tg.solutions(sums, time_limit=0).count_is_exact


def test_the_checker_rejects_a_tree_that_lacks_anything():
    proof = tg.solutions(random_sums(9, FOUR, 1)).certificate()
    (tree,) = proof["evidence"]["steps"][-1]["values"]
    assert {"none", "image"} <= {node for node in tree if isinstance(node, str)}

    def rejects(nodes=tree, trees=None, **claim):
        forged = copy.deepcopy(proof)
        forged["evidence"]["steps"][-1]["values"] = [nodes] if trees is None else trees
        forged["claim"] |= claim
        with pytest.raises(tg.DataError):
            tg.verify(forged)

    count = proof["claim"]["count"]
    for place, node in enumerate(tree[:40]):
        for change in (0, -1):
            rejects(tree[:place] + tree[place + 1 :], count=count + change)
        if node == "image":
            rejects([*tree[:place], "none", *tree[place + 1 :]], count=count - 1)
        elif node == "none":
            rejects([*tree[:place], "image", *tree[place + 1 :]], count=count + 1)
        else:  # a whole subtree gives way to a leaf
            end, left = place, 1
            while left:
                left, end = left + (1 if isinstance(tree[end], list) else -1), end + 1
            lost = tree[place:end].count("image")
            rejects([*tree[:place], "none", *tree[end:]], count=count - lost)
    rejects(count=count + 1)
    rejects(trees=[], count=1)
    rejects(trees=[tree, tree], count=count**2)
    rejects(certain_pixels=proof["claim"]["certain_pixels"] + 1)


def test_reconstruct_proves_unique_and_no_image_without_the_solver(monkeypatch):
    monkeypatch.setitem(sys.modules, "ortools.sat.python.cp_model", None)
    kinds = set()
    for seed in range(12):
        sums = random_sums(12, "shortest:5", seed)
        result, found = tg.reconstruct(sums), tg.solutions(sums)
        assert (result.unique, result.has_certificate) == (found.count == 1, True)
        assert result.certain_pixels == found.certain_pixels
        tg.verify(result.certificate())
        kinds |= {step["kind"] for step in result.certificate()["evidence"]["steps"]}
    assert "trees" in kinds
    # Three pixels, of which each two add up to 1: only halves would do.
    region = tg.Region([[1, 1], [1, 0]])
    halves = tg.LineSums(region, "1,0 0,1 1,-1", [[1, None], [None, 1], [None, 1, 0]])
    with pytest.raises(tg.DataError) as refusal:
        tg.reconstruct(halves)
    assert tg.verify(refusal.value.certificate()).startswith("No 2x2 image")


def test_the_command(run, tmp_path):
    (tmp_path / "p.txt").write_text("3\n2 2 0\n1 2 1\n")
    line = 'solutions p.txt --directions "1,0 0,1" --convention natural'
    printed = run(f"{line} -o all.tif --certain c.csv --certificate c.json --plot p.png").stdout
    assert printed.startswith("Exactly 2 binary images have these sums. Exactly 5 of the 9")
    assert (tmp_path / "c.csv").read_text() == "?,1,?\n?,1,?\n0,0,0\n"
    assert tg.read_image("all.tif")[:, 0].tolist() == [[0, 1, 1], [1, 1, 0]]
    assert "Exactly 2 such images" in run("verify c.json").stdout
    run(f"{line} -o one.npy --limit 1 --certain c.png")
    assert np.load("one.npy").shape == (1, 3, 3)
    assert tg.read_image("c.png").sum() == 5
    assert "Give -o" in run(f"{line} --limit 1", 2).stderr
    assert "Infinitely many" in run(f"{line} --levels any", 2).stderr
    (tmp_path / "p.txt").write_text("3\n3 1 0\n2 2 0\n")
    assert json.loads(run(f"{line} --json").stdout)["count"] == 0


FINCHES = (
    [14, 13, 14, 10, 12, 2, 10, 1, 10, 11, 6, 2, 17],
    [4, 4, 11, 10, 10, 8, 9, 10, 8, 9, 3, 10, 4, 7, 9, 3, 3],
)


@pytest.mark.parametrize(
    ("margins", "levels", "count"),
    [
        (FINCHES, 2, 67_149_106_137_567_626),
        (([7] * 14, [7] * 14), 2, 108738182111446498614705217754614976371200),
        (([1] * 40, [1] * 40), 2, math.factorial(40)),
        (([100] * 2, [1] * 200), 2, math.comb(200, 100)),
        # MacMahon's count of the 3×3 tables whose sums are all r.
        (([90] * 3, [90] * 3), 91, math.comb(94, 4) + math.comb(93, 4) + math.comb(92, 4)),
    ],
)
def test_published_counts_of_tables(margins, levels, count):
    found = tg.solutions(tg.LineSums.from_rows_and_columns(*margins, levels=levels), time_limit=600)
    assert (found.count, found.count_is_exact) == (count, True)


def test_many_large_products_in_one_state_do_not_overflow():
    rows = [20] * 4 + [1] * 80
    ways = Counter({(0, 80): 1})  # by the numbers of columns that lack 1, and that lack 2
    for row in rows:
        earlier, ways = ways, Counter()
        for (ones, twos), count in earlier.items():
            for taken in range(max(row - ones, 0), min(row, twos) + 1):
                choices = math.comb(twos, taken) * math.comb(ones, row - taken)
                ways[ones - row + 2 * taken, twos - taken] += count * choices
    sums = tg.LineSums.from_rows_and_columns(rows, [2] * 80)
    assert tg.solutions(sums, time_limit=600).count == ways[0, 0]


@pytest.mark.slow
def test_tens_of_thousands_of_levels_keep_the_time_limit():
    image = np.random.default_rng(0).integers(0, 50_000, (4, 4))
    found = tg.solutions(tg.project(image, "1,0 0,1", levels=50_000), time_limit=0.03)
    assert found.count >= 2
    assert not found.count_is_exact


def test_the_arrays_of_a_result_cannot_be_changed():
    found = tg.solutions(tg.project(np.eye(3, dtype=int), "1,0 0,1"))
    assert not any(x.flags.writeable for x in (found.image, found.certain, found.frequencies))


OBLONG = (
    [4, 10, 8, 4, 7, 10, 4, 5, 10, 3, 7, 11, 2, 8],
    [5, 3, 4, 4, 4, 3, 2, 0, 3, 5, 4, 4, 5, 2, 4, 4, 6, 2, 5, 3, 4, 1, 0, 2, 3, 4, 3, 4],
)


@pytest.mark.parametrize("margins", [OBLONG, OBLONG[::-1]])
def test_an_oblong_table_is_counted_the_way_round_that_has_few_states(margins, monkeypatch):
    """The count is that of Miller and Harrison's program. The other way needs over 30 MB."""
    monkeypatch.setattr(recurrence, "_TABLE_BYTES", 30_000_000)
    (part,) = forest_of(tg.LineSums.from_rows_and_columns(*margins)).parts
    count = count_by_recurrence(part.equations, Deadline(600))
    assert count == 899764937341056073133097155252971870912922613616230152100
    monkeypatch.setattr(recurrence, "_FEW_UNKNOWNS", 1000)
    assert count_by_recurrence(part.equations, Deadline(600)) is None


@tried_on(100)
@given(generators, st.sampled_from([2, 3]), st.sampled_from(["1,0 0,1", "1,1 0,1", "1,-1 2,1"]))
def test_both_ways_round_give_one_count(rng, levels, directions):
    grid = rng.integers(2, (9, 6)).tolist()
    image = rng.integers(0, levels, grid[::-1])
    lists = [
        [None if rng.random() < 0.1 else value for value in own.tolist()]
        for own in tg.project(image, directions).sums
    ]
    for part in forest_of(tg.LineSums(grid, directions, lists, levels)).parts:
        if len(recurrence.directions_in(part.equations)) == 2:
            rows, columns = part.equations.lines_of.T.tolist()
            both = [
                recurrence._Recurrence(part.equations, Deadline(600), rows=one, columns=other)
                for one, other in ((rows, columns), (columns, rows))
            ]
            assert min(own.work() for own in both) >= 0
            assert both[0].count() == both[1].count() > 0
