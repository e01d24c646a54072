import itertools
import math
import pickle
import random
import re
import shutil
import subprocess
from collections import Counter
from fractions import Fraction

import pytest
import sympy
from hypothesis import assume, given
from hypothesis import strategies as st

import tomoghost as tg
from tests import oracles
from tests.properties import tried_on
from tomoghost._support import long_jobs
from tomoghost.symbolic.families import cases
from tomoghost.symbolic.families.polynomials import Polynomial, sign_changes

n = sympy.Symbol("n")
COROLLARY_5 = "N", "(1,0) (0,1) ((N−1)/2,(N−3)/2) ((N−3)/2,(N−1)/2)"
EXAMPLE_12 = "2n+19", "(3,5) (5,3) (n,n−1) (n+8,n+7)"
BEST = "7n+8", "(1,−3n−4) (1,−n−4) (1,−n) (1,n)"
OBLONG = "(2n+9)×(2n+17)", "(1,2) (2,1) (n,n+5) (n+3,n+8)"
SIX = "24n+8", "(1,-8n-5) (1,-2n-4) (1,-2n) (1,4n+1) (2,2n-3) (2,2n+1)"
LATE = "6n+6+10^10, 99", "(n,1) (n+1,1) (n+2,-1) (3n+3,1)"
LONG_PERIOD = "2n+9, 2n+2000000000085", "(1,2) (2,1) (n,n+1000000000039) (n+3,n+1000000000042)"


@pytest.mark.parametrize(
    ("family", "condition"),
    [
        (COROLLARY_5, "exactly when N ≥ 5 and N is odd, among N ≥ 1"),
        (EXAMPLE_12, "exactly when n ≥ 3, among n ≥ 1"),
        (BEST, "for every n ≥ 1"),
        (OBLONG, "exactly when n ≥ 1 and n mod 5 is 1, 3 or 4, among n ≥ 1"),
        (SIX, "for every n ≥ 1"),
        (LATE, "exactly when n ≥ 10000000000, among n ≥ 1"),
        (
            LONG_PERIOD,
            "exactly when n ≥ 1 and n mod 1000000000039 is not 0 or 1000000000036, among n ≥ 1",
        ),
    ],
)
def test_exact_statements(family, condition):
    report = tg.check_family(*family)
    assert report.statement == f"A set of binary uniqueness {condition}."
    assert pickle.loads(pickle.dumps(report)) == report


def test_a_statement_claims_nothing_below_its_start():
    report = tg.check_family("5, 2n+14", "(1,n+1) (1,-n) (1,6) (1,-5)", start=7)
    assert report.statement == "A set of binary uniqueness for every n ≥ 7."
    assert report.status(2) == "unique"


def test_what_the_time_limit_leaves_is_undecided(monkeypatch):
    monkeypatch.setattr(long_jobs, "_GRACE_SECONDS", 0)
    report = tg.check_family(*SIX, time_limit=0)
    assert [(one.status, one.reason) for one in report.ranges] == [("undecided", "time limit")]
    assert "time limit passed" in str(report)
    assert "Nothing is claimed" in report.to_latex()
    assert tg.check_family(*BEST, time_limit=0).status(9) == "unique"


def value_at(coefficients, at):
    return sum(Fraction(c) * at**power for power, c in enumerate(coefficients))


def true_status(sides, pairs, levels=2):
    """From the definitions. None where a brute force would take long."""
    if any(v.denominator != 1 for v in itertools.chain(sides, *pairs)) or min(sides) < 1:
        return "not a set"
    grid = tuple(map(int, sides))
    directions = [max((int(a), int(b)), (-int(a), -int(b))) for a, b in pairs]
    if any(math.gcd(*u) != 1 for u in directions) or len(set(directions)) < len(directions):
        return "not a set"
    width = grid[0] - sum(a for a, _ in directions)
    height = grid[1] - sum(abs(b) for _, b in directions)
    if min(width, height) < 1:
        return "katz"
    terms = oracles.polynomial(directions)
    heavy = [pixel for pixel, weight in terms.items() if abs(weight) >= levels]
    if not heavy or width * height <= 12:
        return "ambiguous" if oracles.has_ghost(grid, directions, levels) else "unique"
    if len(directions) > 4:
        return None
    # A ghost needs a second translate on the double point. If there is room, try it.
    ((i, j),) = heavy
    for p, q in terms:
        if max(abs(p - i), abs(q - j)) > 0 and abs(p - i) < width and abs(q - j) < height:
            sign = -1 if terms[p, q] * terms[i, j] > 0 else 1
            moved = {(r + i - p, s + j - q): sign * weight for (r, s), weight in terms.items()}
            if all(abs(terms.get(at, 0) + moved.get(at, 0)) < 2 for at in terms | moved):
                return "ambiguous"
    near = [(p, q) for p, q in terms if abs(p - i) < width and abs(q - j) < height]
    return "unique" if near == heavy else None


@st.composite
def families(draw, sizes):
    """Coefficient lists. Most are balanced, on a grid that is about snug for large n."""
    denominator = draw(st.sampled_from([1, 1, 1, 2, 3, 6]))
    degree = draw(st.sampled_from([1, 1, 2]))

    def entry():
        slopes = [Fraction(draw(st.integers(-3, 3)), denominator) for _ in range(degree)]
        return [Fraction(draw(st.integers(-9, 9)), denominator), *slopes]

    def direction():
        a = entry()
        # Entries that differ by little are often coprime.
        near = [a[0] + draw(st.integers(-3, 3)), *a[1:]]
        short = [draw(st.integers(1, 2))] + [0] * degree
        return draw(st.sampled_from([(a, entry()), (a, near), (short, a), (a, short)]))

    pairs = [direction() for _ in range(draw(sizes))]
    if len(pairs) >= 4 and draw(st.integers(0, 4)):
        signs = draw(st.tuples(*[st.sampled_from([1, -1])] * 3))
        pairs[3] = tuple(
            [
                sum(s * pair[axis][power] for s, pair in zip(signs, pairs, strict=False))
                for power in range(degree + 1)
            ]
            for axis in (0, 1)
        )
    sides = []
    for axis in (0, 1):
        signs = [1 if value_at(pair[axis], 1000) >= 0 else -1 for pair in pairs]
        side = [
            sum(s * pair[axis][power] for s, pair in zip(signs, pairs, strict=True))
            for power in range(degree + 1)
        ]
        side[0] += draw(st.integers(-1, 5))
        side[1] += draw(st.sampled_from([0, 0, 0, 1, -1]))
        sides.append(side)
    return sides, pairs


def report_of(sides, pairs, **options):
    def written(coefficients):
        return sum(sympy.Rational(c) * n**power for power, c in enumerate(coefficients))

    return tg.check_family(
        list(map(written, sides)), [list(map(written, p)) for p in pairs], **options
    )


def places(report):
    ends = [end for one in report.ranges for end in (one.first, one.last) if end is not None]
    return {end + step for end in ends for step in (-1, 0, 1)} | {
        *range(-8, 14),
        *range(10**18, 10**18 + 12),
    }


def numbers(sides, pairs, at):
    return [value_at(side, at) for side in sides], [
        [value_at(e, at) for e in pair] for pair in pairs
    ]


@given(families(st.sampled_from([2, 4, 4, 4, 4])), st.sampled_from([1, -6]))
@tried_on(300)
def test_status_agrees_with_the_definitions(family, start):
    report = report_of(*family, start=start)
    for at in places(report):
        assert report.status(at) == true_status(*numbers(*family, at)), at


@given(families(st.integers(4, 6)), st.integers(2, 3))
def test_more_directions_and_levels_are_right_where_they_are_decided(family, levels):
    report = report_of(*family, levels=levels)
    for at in places(report):
        status, truth = report.status(at), true_status(*numbers(*family, at), levels)
        valid = {"unique", "ambiguous", None}
        assert truth in {
            "undecided": valid,
            "unique": {"unique", None},
            "ambiguous": {"ambiguous", None},
        }.get(status, {status})


def evaluated(value, at):
    if isinstance(value, tuple):
        return tuple(evaluated(part, at) for part in value)
    return value.subs(n, at) if isinstance(value, sympy.Basic) else value


@given(families(st.integers(4, 5)))
@tried_on(80)
def test_formulas_and_ghosts_are_those_of_each_number(family):
    report = report_of(*family)
    for at in (1, 2, 3, 5, 8, 25):
        if (formulas := report.formulas_at(at)) is None:
            continue
        for other in {at, formulas.first, formulas.last or 61}:
            if other < formulas.first or other > 200 or report.status(other) == "not a set":
                continue
            grid, directions = evaluated(report.grid, other), evaluated(report.directions, other)
            plain = tg.check(tuple(map(int, grid)), directions, time_limit=0)
            for name in (
                "h",
                "k",
                "bins",
                "enlarging_region",
                "polynomial",
                "lambda_0",
                "lambda_delta",
                "D",
                "A",
                "B",
            ):
                assert evaluated(getattr(formulas, name), other) == getattr(plain, name), name
            assert [c.holds for c in formulas.conditions or ()] == [
                c.holds for c in plain.conditions or ()
            ]
    for one in report.ranges:
        if one.ghost and one.first < 9:
            grid, directions = (
                evaluated(report.grid, one.first),
                evaluated(report.directions, one.first),
            )
            ghost = [tuple(map(int, term)) for term in evaluated(one.ghost, one.first)]
            if max(grid) < 99:
                assert oracles.is_witness(
                    tuple(map(int, grid)), tg.DirectionSet(directions), 2, ghost
                )


@given(st.lists(st.integers(-12, 12), min_size=1, max_size=5), st.integers(-9, 9))
def test_sign_changes(roots, shift):
    p = math.prod((Polynomial([-root, 2]) for root in roots), start=Polynomial(1)) + shift
    assert sign_changes(p) == [m for m in range(-30, 30) if p.sign(m) != p.sign(m + 1)]


@pytest.mark.parametrize(
    ("pair", "condition"),
    [
        ("(n-7, 0)", lambda m: m in (6, 8)),
        ("(n(n+1)/2, n/2)", lambda m: m in (-2, 2)),
        ("(n^2+n, 2)", lambda m: False),
        ("(0, 0)", lambda m: False),
        ("((n^2+n)/4, 6)", lambda m: (m * m + m) % 4 == 0 and math.gcd((m * m + m) // 4, 6) == 1),
        (
            "(n^6+10^29+1, 10^29 n^5+7n+3)",
            lambda m: math.gcd(m**6 + 10**29 + 1, 10**29 * m**5 + 7 * m + 3) == 1,
        ),
    ],
)
def test_coprimality(pair, condition):
    report = tg.check_family(1, pair, start=-50)
    assert all((report.status(m) == "katz") == condition(m) for m in range(-50, 200))


@pytest.mark.parametrize(
    ("family", "alpha", "is_safe"),
    [
        (COROLLARY_5, Fraction(4, 9), True),
        (EXAMPLE_12, Fraction(40, 77), False),
        (("6n+19, n+19", "(3,5) (5,3) (3n,1) (3n+8,9)"), Fraction(40, 77), False),
        (("28n", "(1,-13n) (1,-7n) (1,-4n) (1,2n)"), Fraction(39, 80), True),
        (BEST, None, False),
    ],
)
def test_eventual_rounding_is_that_of_its_members(family, alpha, is_safe):
    report = tg.check_family(*family)
    rounding = report.rounding
    assert (rounding.worst_alpha, rounding.rounding_safe) == (alpha, is_safe)
    assert_rounding_is_that_of_its_members(report)


@pytest.mark.slow
@given(
    slopes=st.lists(st.integers(-6, 6), min_size=3, max_size=3, unique=True),
    shifts=st.lists(st.integers(-2, 2), min_size=3, max_size=3),
    width=st.sampled_from([5, 6, 9, n + 5]),
    gap=st.sampled_from([2, 3, n, n + 1, 2 * n]),
)
@tried_on(40)
def test_alpha_of_a_random_family_is_that_of_its_members(slopes, shifts, width, gap):
    b = [slope * n + shift for slope, shift in zip(slopes, shifts, strict=True)]
    b.append(b[1] + b[2] - b[0])
    height = sum(entry if entry.subs(n, 99) > 0 else -entry for entry in b) + gap
    report = tg.check_family((width, height), [(1, entry) for entry in b])
    assume(report.rounding)
    assert_rounding_is_that_of_its_members(report, count=2)


def assert_rounding_is_that_of_its_members(report, count=6):
    rounding = report.rounding
    for at in {rounding.safety_from, *range(rounding.first, rounding.first + count)}:
        if report.status(at) == "unique":
            grid, *pairs = (
                [int(e.subs(report.parameter, at)) for e in p]
                for p in (report.grid, *report.directions)
            )
            member = tg.check_rounding(grid, pairs, 0)
            assert rounding.is_safe == member.holds_for_all_images
            assert at < rounding.first or rounding.worst_alpha in (None, member.worst_alpha)


def test_each_inequality_and_identity_of_a_proof_is_true():
    latex = tg.check_family(*OBLONG).to_latex()

    def value(text, at):
        product = re.sub(r"(\d)n", r"\1*n", text.replace(r"\cdot", "*"))
        return sympy.sympify(product).subs(n, at)

    identities = re.findall(r"we have \$(.*?) = (\d+)\$", latex)
    assert len(identities) == 2  # the other two pairs are plainly coprime
    assert all(value(left, at) == int(right) for left, right in identities for at in (0, 7))
    last = latex.partition(r"\end{proof}")[0].rpartition("Case")[2]
    first = int(re.search(r"n \\ge +(\d+)", last)[1])
    gaps = re.search(r"M-h = (.*?)\$ and \$N-k = (.*?)\$", last).groups()
    clauses = re.search(r"We have (.*?)\. So", last)[1].split(";")
    count = 0
    for clause in clauses:
        axis = int("|q|" in clause)
        for offset in re.findall(r"\((\S+),(\S+)\)", clause):
            count += 1
            for at in (first, 10**9):
                assert abs(value(offset[axis], at)) >= value(gaps[axis], at)
    assert count == 7


def test_a_proof_says_only_what_is_true_of_each_pair_and_each_case():
    assert "exactly when $n \\bmod 3$ is 1 or 2." in tg.check_family("n/2+20", "(n,n+3)").to_latex()
    turned = tg.check_family("2n+5, 5", "(n,-1) (1,0) (1,2) (n+2,1)", start=0).to_latex()
    assert re.findall(r"has the weight \$(.*?)\$", turned) == ["2", "-2"]
    clashing = tg.check_family("2p+19", "(3,5) (5,3) (p,p-1) (p+8,p+7)").to_latex()
    assert "$u = (p',q)$" in clashing


def test_open_cases_are_few():
    report = tg.check_family("40, 20n+20000", "1,n 1,n+100 1,n+300 1,n+400 1,2n+7 1,2n+107")
    assert 8 < sum(one.status == "undecided" for one in report.ranges) < 25


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_the_latex_compiles(tmp_path, run):
    awkward = "k²-30, (k+1)(k+2)/2", "(1,0) (0,1) (k-3,1) (k-2,2) (k,2k-9)"
    reports = [
        tg.check_family(*family, start=-3)
        for family in (COROLLARY_5, EXAMPLE_12, BEST, SIX, awkward, (9, "(n,0) (0,0)"))
    ]
    reports += [tg.check_family("M, N_1", "(a,1) (1,b)", assume="a != b")]
    documents = [report.to_latex() for report in reports] + [run("family --squares --latex").stdout]
    bodies = [
        text.partition("\\begin{document}")[2].partition("\\end{document}")[0]
        for text in documents[1:]
    ]
    (tmp_path / "all.tex").write_text(
        documents[0].replace("\\end{document}", "".join(bodies) + "\\end{document}"), "ascii"
    )
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "all.tex"],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout[-900:]


def test_a_short_open_range_is_handed_to_check(run):
    five = "0,1 1,-4 1,-2 1,2 2,-3"
    assert "exactly when n = 13, among n ≥ 1" in run(f"family n {five}").stdout
    assert "Undecided when n = 13" in run(f"family n {five} --time-limit 0").stdout
    assert "The computer finds the set unique" in run(f"family n {five} --latex").stdout
    assert "At n = 13: unique" in run(f"family n {five} --at 13 --from 14").stdout
    assert "At n = 99: unique" in run(f"family n,13 {five} --at 99").stdout
    # On 13 rows all large n are open, and a range without end is not handed over.
    assert "check" not in [own.reason for own in tg.check_family("n, 13", five).ranges]


def test_checked_values_agree_with_backtracking():
    rng, pool, seen = random.Random(0), oracles.directions_up_to(3, 3), Counter()
    while min(seen["unique"], seen["ambiguous"]) < 2:
        directions = rng.sample(pool, 6)
        for own in tg.check_family("n, n-2", directions).ranges:
            if own.reason == "check":
                grid, seen[own.status] = (own.first, own.last - 2), seen[own.status] + 1
                assert oracles.has_ghost(grid, directions) == (own.status == "ambiguous")
                if own.status == "ambiguous":
                    terms = [tuple(map(int, term)) for term in own.ghost]
                    assert oracles.is_witness(grid, directions, 2, terms)


def test_values_that_check_leaves_open_stay_undecided(monkeypatch):
    def in_thirds(grid, pairs, *, levels, time_limit):
        if grid[0] % 3:
            raise tg.LimitError("This grid is too large.")
        return tg.check(grid, pairs, levels=levels, time_limit=time_limit)

    family = "n, 23", "4,5 4,-1 1,-3 4,-5 5,4 4,1"
    argued, whole = tg.check_family(*family, time_limit=0), tg.check_family(*family)
    monkeypatch.setattr(cases, "check", in_thirds)
    report = tg.check_family(*family)
    assert sum(argued.status(n) != whole.status(n) for n in range(1, 60)) == 6
    for n in range(1, 60):
        assert report.status(n) == (argued if n % 3 else whole).status(n)
