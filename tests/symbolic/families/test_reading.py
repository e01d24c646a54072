import json
from pathlib import Path

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import tomoghost as tg
from tests.properties import tried_on

n = sympy.Symbol("n")
PAIRS = ((1, 2), (n, n + 5), ((n - 3) / 2, n**2))


@pytest.mark.parametrize(
    "directions",
    [
        "(1,2) (n,n+5) ((n-3)/2,n^2)",
        "(1,2)(n,n+5)((n−3)/2,n²)",
        "1,2 n,n+5 (n-3)/2,n**2",
        "S = {(1, 2), (n, n + 5), (0.5n - 1.5, n·n)}.",
        r"$S=\left\{(1,2),(n,5+n),\left(\frac{n-3}{2},n^{2}\right)\right\}$",
        "[(1,2); (n, -(-n-5)) and (1/2(n-3), (n+1)(n-1)+1)]",
        "u_1=(1,2), u_2=(n,n+5), u_3=(n/2-3/2,n*n)",
        ["1,2", ("n", n + 5), PAIRS[2]],
    ],
)
def test_directions_as_people_write_them(directions):
    assert tg.check_family("n", directions).directions == PAIRS


@pytest.mark.parametrize(
    "grid",
    [
        "2n+9, n",
        "(2n+9)×n",
        "(2n+9)xn",
        "(2n+9, n)",
        r"(2n+9) \times n",
        ("2n+9", n),
        [2 * n + 9, "n"],
    ],
)
def test_grids_as_people_write_them(grid):
    assert tg.check_family(grid, "1,0").grid == (2 * n + 9, n)


@pytest.mark.parametrize(
    ("side", "expected"),
    [
        (r"\frac12(2n+18)", n + 9),
        (r"\tfrac n2 + 9", n / 2 + 9),
        (r"\frac {n+1} 2", (n + 1) / 2),
        (r"3\frac{n}{2}", 3 * n / 2),
        (r"\frac{\frac12n}{3}", n / 6),
        ("4n÷2", 2 * n),
        ("4n÷2*(3)", 6 * n),
        (r"4n \div (2(3))", 2 * n / 3),
        ("np.int64(2)n", 2 * n),
    ],
)
def test_fractions_and_quotients(side, expected):
    assert tg.check_family(side, "1,0").grid[0] == expected


def test_formulas_are_in_the_users_own_symbol():
    m = sympy.Symbol("m", integer=True)
    assert tg.check_family(m + 9, [(1, m), ("m", 1)]).formulas.h.subs(m, 4) == 5


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ("n^7", "degree"),
        ("9^9^9^9", "exponent"),
        ("((n+1)^6)^6", "degree"),
        ("10^30", "digits"),
        ("1" * 99, "digits"),
        ("n/10007", "denominator"),
        ("n+" * 1500 + "1", "length"),
        ("(" * 99 + "n" + ")" * 99, "nesting"),
        ("-" * 999 + "n", "nesting"),
        ("1/n", "divided"),
        ("n/0", "divided"),
        ("4n÷2(3)", "ambiguous"),
        ("4n/2(1+2)", "ambiguous"),
        (r"2\frac12n", "mixed number"),
        (r"\frac{n}23", "Cannot read"),
        (r"\frac{n}", "denominator"),
        ("2^n", "exponent"),
        ("n m", "linear"),
        ("n 2", "Cannot read"),
        ("(n", "Cannot read"),
        ("y", "another letter"),
        ("__import__('os').mkdir('ran')", "not read"),
        *[
            (text, "Functions such as .* are not read.* residues")
            for text in ("floor(n/4)", "max(n,4)", r"\lceil n/2 \rceil", "⌊n/2⌋", "n//2", "n mod 2")
        ],
        (sympy.floor(n / 4), "'floor' are not read"),
        (sympy.sqrt(n), "exponent"),
        (sympy.sin(n), "'sin' are not read"),
        (0.5 * n, "not a polynomial"),
        (n ** (10**9), "exponent"),
        (sympy.Symbol(r"\input{a}"), "name"),
        (None, "not a polynomial"),
    ],
)
def test_what_is_refused(entry, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(tg.InputError, match=cause):
        tg.check_family(9, [(1, entry)])
    assert not Path("ran").exists()


@pytest.mark.parametrize(
    ("grid", "directions", "assume"),
    [
        ("2n+5, 2n+7", "S={(1,0),(n,n+1),(n+2,n+3)}, n=1,2,...", ()),
        ("n", "(1,n=3)", ()),
        ("n", "(1,0) (1,1) ...", ()),
        ("2x+1", "1,0", ()),
        ("n+1,000", "1,0", ()),
        ("n2+1", "1,n", ()),
        ("n", "(1,[n/2])", ()),
        ("m, n", "1,0", r"6 \le m, n \le 9"),
    ],
)
def test_what_could_mean_something_else_is_refused(grid, directions, assume):
    with pytest.raises(tg.InputError):
        tg.check_family(grid, directions, assume=assume)


@given(st.text(r"n12()+-*/^, ²x{}\.", max_size=14), st.booleans())
@tried_on(400)
def test_any_text_is_read_or_refused(text, is_grid):
    try:
        report = tg.check_family(*((text, "1,n") if is_grid else ("n", text)))
    except tg.InputError:
        return
    printed = json.loads(json.dumps(report.to_dict()))
    assert tg.check_family(printed["grid"], printed["directions"]).ranges == report.ranges
    assert str(report).startswith(report.statement)


def test_the_command(run):
    line = "family 2n+19 3,5 5,3 -n,1-n n+8,n+7"
    assert json.loads(run(f"{line} --json").stdout)["formulas"]["h"] == "2*n + 16"
    assert "for every n ≥ 9." in run(f"{line} --from 9").stdout
    assert run(f"{line} --at 2").stdout.startswith("At n = 2: ambiguous.")
    for wrong in ("family", "family n", f"{line} --form 2", f"{line} --squares"):
        run(wrong, 2)
