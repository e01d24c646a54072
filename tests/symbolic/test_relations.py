"""Relations and types, against brute force from the definitions."""

import itertools
import json
import random
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tomoghost as tg
from tests import oracles
from tests.examples import direction_sets
from tomoghost.search.set_arrays import HEAVIEST

TYPES = {row["relation_type"]: row for row in tg.open_catalog("relations")}
# The types of five directions that have a multiple point.
ONE, ONE_AND_THREE, TWO, THREE = FOUR_TYPES = (
    "5[a+b+c+d]",
    "5[a+b+c][a-c+d+e]",
    "5[a+b+c+d][a+b-d+e]",
    "5[a+b+c+d][a+b-d+e][a-c+d-e]",
)


def all_relations(directions):
    signs = np.array(list(itertools.product((1, 0, -1), repeat=len(directions))))
    signs = signs[: len(signs) // 2]  # those whose first sign is 1
    return set(map(tuple, signs[~(signs @ directions).any(axis=1)].tolist()))


def lengths(relations):
    return Counter(len(signs) - signs.count(0) for signs in relations)


@given(direction_sets(3, most=9))
def test_the_relations_are_those_of_a_brute_force(directions):
    report = tg.check(1, directions)
    assert sorted(report.relations) == sorted(all_relations(report.directions))
    assert tg.ghost(directions).relations == report.relations
    assert (report.relation_type in TYPES) == (4 <= len(directions) <= 6)


@pytest.mark.parametrize(("name", "axes"), [("shortest:12", 2), ("shortest:6", 3)])
def test_many_relations_and_those_in_space(name, axes):
    directions = tg.DirectionSet(name, axes=axes)
    assert set(tg.ghost(directions).relations) == all_relations(directions)


@pytest.mark.parametrize(
    ("size", "by_rank", "by_weight"),
    [
        (4, [1, 2, 1], {1: 3, 2: 1}),
        (5, [1, 3, 5, 3], {1: 8, 2: 4}),
        (6, [1, 4, 16, 70, 113], {1: 69, 2: 117, 3: 18}),
    ],
)
def test_the_counts_of_the_types(size, by_rank, by_weight):
    rows = [row for row in TYPES.values() if row["size"] == size]
    assert Counter(row["rank"] for row in rows) == dict(enumerate(by_rank))
    assert Counter(row["largest_weight"] for row in rows) == by_weight
    assert HEAVIEST[size] == max(by_weight)


def test_a_relation_of_even_length_does_not_always_give_a_multiple_point():
    plain = [row for row in TYPES.values() if row["size"] == 6 and row["largest_weight"] == 1]
    assert sum(bool({4, 6} & set(lengths(all_relations(row["directions"])))) for row in plain) == 24


def type_with_its_weights(directions):
    report = tg.ghost(directions)
    row, weights = TYPES[report.relation_type], oracles.polynomial(directions).values()
    assert Counter(map(abs, weights)) == +Counter({w: row[f"weight_{w}"] for w in (1, 2, 3)})
    if len(directions) == 5:  # the theorem
        among = lengths(report.relations)
        assert (row["largest_weight"] > 1) == (among[4] >= 1 and among[3] <= 1)
    return report.relation_type


@pytest.mark.parametrize(("size", "entry"), [(4, 3), (5, 2), (6, 2)])
def test_small_sets_have_the_weights_of_a_type_of_the_catalog(size, entry):
    sets = itertools.combinations(oracles.directions_up_to(entry, entry), size)
    assert len(set(map(type_with_its_weights, sets))) >= 4


@pytest.mark.slow
def test_all_sets_of_five_with_entries_up_to_four():
    sets = itertools.combinations(oracles.directions_up_to(4, 4), 5)
    counts = Counter(map(type_with_its_weights, sets))
    assert (counts.total(), len(counts)) == (42_504, 12)
    assert [counts[name] for name in FOUR_TYPES] == [7670, 742, 890, 20]


@pytest.mark.slow
def test_all_sets_of_six_with_entries_up_to_three():
    sets = itertools.combinations(oracles.directions_up_to(3, 3), 6)
    assert len(set(map(type_with_its_weights, sets))) > 150


@given(st.randoms(use_true_random=False))
def test_a_type_stays_under_shears_orders_and_signs(rng):
    for name in rng.sample(sorted(TYPES), 20):
        vectors = list(TYPES[name]["directions"])
        for _ in range(3):
            shear = rng.randint(-5, 5)
            vectors = [(b, a + shear * b) for a, b in vectors]
        rng.shuffle(vectors)
        assert tg.ghost(vectors).relation_type == name


def test_sets_in_space_have_the_same_types():
    rng, pool = random.Random(0), tg.DirectionSet("shortest:25", axes=3)
    for size in [4, 5, 6] * 30:
        report = tg.ghost(rng.sample(pool, size))
        heaviest = max(abs(weight) for weight, _ in report.weights)
        assert TYPES[report.relation_type]["largest_weight"] == heaviest


def test_the_names_never_change():
    examples = "0,1 1,0 1,2 2,-1 4,1", "1,-1 1,0 1,1 1,2 2,-1"
    examples += "0,1 1,-2 1,0 1,2 2,-1", "0,1 1,-1 1,1 2,-1 2,1"
    reports = list(map(tg.ghost, examples))
    assert tuple(report.relation_type for report in reports) == FOUR_TYPES
    assert [TYPES[name]["weight_2"] for name in FOUR_TYPES] == [2, 2, 4, 6]


@pytest.mark.parametrize("command", ["ghost", "check 20"])
def test_the_commands_list_them(run, command):
    def said(directions, option=""):
        return " ".join(run(f"{command} {directions} {option}").stdout.split())

    five = "0,1 1,-4 1,-2 1,2 2,-3"
    assert "u₁ + u₅ = u₂ + u₄ type 5[a+b+c+d]: 2 multiple points" in said(five)
    assert "$u_{1} + u_{5} = u_{2} + u_{4}$" in said(five, "--latex")
    record = json.loads(said(five, "--json"))
    assert (record["relations"], record["relation_type"]) == ([[1, -1, 0, -1, 1]], ONE)
    assert "no multiple point, so it is ambiguous on every grid that it fits" in said("shortest:5")
    assert said("shortest:12").count("; u") == 11
    assert "… 1,748 in all" in said("shortest:12")
    record = json.loads(said("shortest:13", "--json"))
    assert (record["relations"], record["relation_type"]) == (None, None)


def test_symbols_have_the_relations_that_always_hold():
    found = tg.ghost("(a,b) (c,d) (e,f) (a+c-e,b+d-f) (1,n)")
    assert (found.relations, found.relation_type) == (((1, 1, -1, -1, 0),), ONE)


def test_a_table_explains_its_sets_on_request():
    sets = ["shortest:5", "0,1 1,-4 1,-2 1,2 2,-3", "1,0", "20,1 1,1"]
    assert "reason" not in tg.tabulate_sets(13, sets)
    table = tg.tabulate_sets(13, sets, explain=True)
    assert table["relation_type"][1:] == [ONE, None, None]
    assert table["largest_weight"] == [1, 2, 1, 1]
    assert table["reason"] == ["short ghost", "solver", "short ghost", "Katz's condition"]
    for options, verdict in (({}, "unique"), ({"levels": 3}, "ambiguous")):
        assert tg.tabulate_sets(13, sets[1:2], explain=True, **options)["verdict"] == [verdict]
    assert tg.tabulate_sets(13, sets[1:2], explain=True, time_limit=0)["verdict"] == ["undecided"]
