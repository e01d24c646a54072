"""The explorer is a second implementation of Theorems 2 and A, so it is held to the first."""

import itertools
import math
import random
import re
from collections import Counter

import pytest

import tomoghost as tg
from tests import oracles

CASES = 2000
# What the page says for each link. The ghost and the witness are only drawn, so they are asked for.
READ = """async (cases) => {
  const text = (id) => document.getElementById(id).textContent;
  const all = [];
  for (const [address, grid, vectors] of cases) {
    await new Promise((resolve) => {
      addEventListener("hashchange", resolve, { once: true });
      location.hash = address;
    });
    const facts = [...document.querySelectorAll("#facts dt")].map(
      (name) => [name.textContent, name.nextSibling.textContent]);
    const { terms, witness } = Theorem.analyse(grid, vectors);
    const { verdict } = document.getElementById("answer").dataset;
    all.push({ ...Object.fromEntries(facts), verdict, command: text("command"), terms, witness });
  }
  return all;
}"""


def address_of(grid, vectors):
    return f"grid={grid[0]}x{grid[1]}&S={'+'.join(f'{a},{b}' for a, b in vectors)}&fourth=free"


def with_fourth(three, sign):
    return [*three, tuple(p + q + sign * r for p, q, r in zip(*three, strict=True))]


def are_directions(vectors):
    lines = {max((a, b), (-a, -b)) for a, b in vectors if math.gcd(a, b) == 1}
    return len(lines) == 4


def random_case(rng):
    """Mostly a balanced set, on a grid near to the largest on which it is unique."""
    vectors = []
    reach = [rng.choice([2, 4, 9, 25]) for _ in "ab"]
    while not are_directions(vectors):
        vectors = [tuple(rng.randint(-most, most) for most in reach) for _ in range(4)]
        if rng.random() < 0.97:
            vectors = with_fourth(vectors[:3], rng.choice([1, -1]))
    rng.shuffle(vectors)
    box = [rng.randint(1, rng.choice([2, most, 2 * most])) for most in reach]
    if rng.random() < 0.25:
        box[1] = box[0]
    if rng.random() < 0.05:
        box[rng.randrange(2)] = 0
    grid = tuple(sum(abs(u[axis]) for u in vectors) + box[axis] for axis in (0, 1))
    return grid, tuple(vectors)


def vectors_in(text):
    """Those of a sentence. One that has ± before it counts with both signs."""
    found = set()
    for both, a, b in re.findall(r"(±?)\u2060?\((-?\d+),(-?\d+)\)", text.replace("−", "-")):
        found |= {(sign * int(a), sign * int(b)) for sign in ([1, -1] if both else [1])}
    return found


def as_set(vectors):
    return {tuple(u) for u in vectors}


def kinds_compared(grid, vectors, shown):
    """Hold the page to the package, and name what was special about the case."""
    report = tg.check(grid, vectors).to_dict()
    program, command, sides, *directions = shown["command"].split()
    assert (program, command) == ("tomoghost", "check")
    assert tg.check(sides, " ".join(directions)).to_dict() == report
    assert shown["verdict"] == report["verdict"]
    assert shown["Sums"].startswith(f"{report['bins']:,}, for")
    assert shown["h, k"].startswith(f"{report['h']}, {report['k']},")
    assert shown["terms"] == report["polynomial"]
    assert vectors_in(shown["λ₀"]) == {tuple(report["lambda_0"])}
    if report["verdict"] == "ambiguous":
        assert oracles.is_witness(grid, report["directions"], 2, shown["witness"])
    else:
        assert shown["witness"] is None
    if not report["valid"] or report["conditions"] is None:
        assert not {"A", "(5)", "Rounding-safe"} & set(shown)
        yield "unbalanced" if report["valid"] else "Katz"
        return

    assert vectors_in(shown["Double point"]) == {tuple(report["lambda_delta"])}
    assert [vectors_in(shown[part]) for part in "AB"] == [as_set(report[part]) for part in "AB"]
    for condition in report["conditions"]:
        sentence = shown[f"({condition['equation']})"]
        assert sentence.endswith("Holds.") == condition["holds"]
        assert vectors_in(sentence) == as_set(condition["violations"])
        if not condition["holds"]:
            yield f"({condition['equation']}) fails"
    width, height = report["enlarging_region"]
    if any(abs(a) == abs(b) for a, b in report["D"]):
        yield "a tie in D, and in E" if width == height else "a tie in D"
    if max(grid) >= 3 * min(grid):
        yield "wide" if grid[0] > grid[1] else "tall"
    if report["verdict"] == "unique":
        rounding = tg.check_rounding(grid, vectors, trials=0)
        assert rounding.rounding_safe == shown["Rounding-safe"].startswith("Yes")
        assert rounding.lambda_0_isolated == ("λ₀+E meets" not in shown["Rounding-safe"])
        yield shown["Rounding-safe"]
    else:
        assert "Rounding-safe" not in shown


def test_the_page_agrees_with_check_and_check_rounding(visit):
    rng, cases = random.Random(0), {}
    while len(cases) < CASES:
        case = random_case(rng)
        cases[address_of(*case)] = case
    kinds = Counter()
    links = [(address, *case) for address, case in cases.items()]
    for start in range(0, CASES, 100):  # a browser limits how often one page changes its address
        some, page = links[start : start + 100], visit()
        for (address, *case), shown in zip(some, page.evaluate(READ, some), strict=True):
            try:
                kinds.update(kinds_compared(*case, shown))
            except AssertionError as error:
                error.add_note(address)
                raise
        page.close()
    assert len(kinds) == 13
    assert min(kinds.values()) >= 20


@pytest.mark.parametrize("grid", [(5, 5), (7, 6), (12, 12), (9, 20), (23, 11)])
def test_the_shaded_places_are_those_that_give_a_listed_set(visit, grid):
    def key(vectors):
        return frozenset(max((a, b), (-a, -b)) for a, b in vectors)

    listed = [[tuple(u) for u in found] for found in tg.find_sets(grid)]
    good, rng, page = set(map(key, listed)), random.Random(1), visit()
    plane = list(itertools.product(*(range(-side, side + 1) for side in grid)))
    places_seen = 0
    for _ in range(150):
        vectors = [(a * s, b * s) for a, b in rng.choice(listed) for s in [rng.choice([1, -1])]]
        rng.shuffle(vectors)
        if rng.random() < 0.3:  # so that those which stay may be equal, or not coprime
            vectors[rng.randrange(4)] = rng.choice([(2, 0), (0, 0), *vectors])
        moving, sign = rng.randrange(4), rng.choice([0, 1, -1])
        expected = set()
        for place in plane:
            moved = [place if t == moving else u for t, u in enumerate(vectors)]
            if sign and moving != 3:
                moved = with_fourth(moved[:3], sign)
            if key(moved) in good:
                expected.add(place)
        arguments = [grid, vectors, moving, sign]
        found = page.evaluate("(all) => Theorem.goodPlaces(...all)", arguments)
        assert sorted(map(tuple, found)) == sorted(expected), arguments
        places_seen += len(expected)
    assert places_seen > 100
