"""Reading a family from a user's arguments, which may be text, numbers or sympy expressions.

No text is ever evaluated as code. A polynomial, as people type it, is read by this grammar:

    sum     = product { ("+" | "-") product }
    product = factor { ["*" | "/"] factor }
    factor  = ("+" | "-") factor | atom ["^" factor]
    atom    = number | name | "(" sum ")"

LaTeX's fractions are first rewritten with "/". Every limit is tested at every step, so nothing
large is ever built.
"""

import math
import numbers
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import sympy

from tomoghost._support import limits
from tomoghost._support.errors import InputError, LimitError, quoted
from tomoghost.lattice.grids import PartOfGrid, as_grid
from tomoghost.lattice.notation import (
    for_the_plane,
    round_shape_in,
    with_shortest_spelled_out,
    without_numpy_names,
)
from tomoghost.symbolic.families.polynomials import Polynomial

Element: TypeAlias = Any  # of one of sympy's polynomial rings

_SPELLINGS = {
    r"[−–—‐‑]": "-",
    r"\\left(?![a-z])|\\right(?![a-z])|\\[,;:! ]|[$~]": " ",
    r"\\cdot|[·⋅]": "*",
    r"\*\*": "^",
    r"\\times|×": " x ",
    r"\\leq?(?![a-z])|≤|=<": "<=",
    r"\\geq?(?![a-z])|≥": ">=",
    r"\\neq?(?![a-z])|≠|<>": "!=",
    r"==": "=",
    r"\\div(?![a-z])|÷": "/",
    r"_\{([0-9]{1,3})\}|_([0-9]{1,3})": r"\1\2",
    r"([⁰¹²³⁴⁵⁶⁷⁸⁹]+)": r"^\1 ",
    r"\\?[{\[]": "(",
    r"\\?[}\]]": ")",
}
_DIGITS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹₀₁₂₃₄₅₆₇₈₉", "0123456789" * 2)
_NAME = re.compile(r"[A-WZa-wz][0-9]{0,3}")  # x and y are the variables of F_S
_TOKEN = re.compile(rf"[0-9]+(?:\.[0-9]+)?|{_NAME.pattern}|\S")
_LARGEST_EXPONENT = 100  # of a number; 2¹⁰⁰ is past the limit on digits
_FRACTION = re.compile(r"\\[dt]?frac")
_LABEL = re.compile(r"\b[A-Za-z][0-9]? ?=(?= ?\()")  # S =, or u1 =
_COMPARISON = re.compile(r"(<=|>=|!=|<|>|=)")
_SHARED_BOUNDS = re.compile(  # as in 6 ≤ m, n ≤ 9
    rf"(?:^|[,;])[-0-9 ]+([<>])=? ?{_NAME.pattern} ?, ?{_NAME.pattern} ?\1=? ?[-0-9]+"
)
_SYMBOL = re.compile(r"[A-Za-z]{1,12}_?[0-9]{0,3}")  # it is safe to write into LaTeX
_MOST_NODES = 10_000  # of a sympy expression, whose shared parts could make a walk endless
# A word before a bracket, which is no product since that would not be linear, or an operator.
_FUNCTION = re.compile(
    r"(?<![A-Za-z])(?!and|(.)\1|.[xX])[A-Za-z]{3,}(?= ?\()|\b(lfloor|lceil|b?mod|exp)\b|[⌊⌈%√]|//"
)
_BY_RESIDUES = (
    "Split the values by their residues: for the whole part of N/4, write n, and take N as 4n, "
    "4n+1, 4n+2 and 4n+3 in turn."
)


def _no_function(name: object) -> InputError:
    return InputError(
        f"Functions such as {quoted(name)} are not read, but only polynomials. {_BY_RESIDUES}"
    )


def _fraction_argument(text: str) -> tuple[str, str]:
    """The argument of a fraction with which some text starts, and the text after it.

    As in LaTeX, an argument is a group in brackets or else a single character.
    """
    text = text.lstrip()
    if re.match("[0-9A-Za-z]", text):
        return text[0], text[1:]
    end = _closing_bracket(text)
    if end is None:
        raise InputError(r"A fraction needs a numerator and a denominator, as in \frac{n}{2}.")
    return text[1:end].strip(), text[end + 1 :]


def _without_fractions(text: str) -> str:
    """The text with each of LaTeX's fractions as a quotient in brackets."""
    # From the last to the first, so that a fraction's arguments have none of their own.
    for command in reversed(list(_FRACTION.finditer(text))):
        before = text[: command.start()]
        top, rest = _fraction_argument(text[command.end() :])
        bottom, rest = _fraction_argument(rest)
        whole = re.search(r"(?<![\w^.])([0-9]+) *$", before)
        if whole and top.isdigit() and bottom.isdigit():
            raise InputError(
                f"{whole[1]} before the fraction {top}/{bottom} is ambiguous: it may be added, as "
                "in a mixed number, or multiplied. Put + or * between them."
            )
        text = f"{before}(({top})/({bottom})){rest}"
    return text


def _normalised(text: str) -> str:
    """The text in one spelling, with round brackets only."""
    limits.at_most(len(text), limits.FAMILY_TEXT, "The length of an argument of a family")
    if floor := re.search(r"\[[^][,]*/[^][,]*\]", text):
        raise InputError(
            f"{quoted(floor[0])} may mean a whole part, which is no polynomial. {_BY_RESIDUES} "
            "To divide exactly, use round brackets."
        )
    text = without_numpy_names(text)
    for pattern, spelling in _SPELLINGS.items():
        text = re.sub(pattern, spelling, text)
    text = _without_fractions(text)
    if function := _FUNCTION.search(text):
        raise _no_function(function[0])
    # The space after a raised exponent only parts it from a digit that follows.
    text = re.sub(r"(?<=[⁰¹²³⁴⁵⁶⁷⁸⁹]) (?![0-9])", "", text)
    return " ".join(text.translate(_DIGITS).split())


def _split(text: str, separator: str) -> list[str]:
    """The parts between the matches of a pattern that lie outside all brackets."""
    parts, start, depth = [], 0, 0
    for match in re.finditer(rf"{separator}|[()]", text):
        if match[0] in ("(", ")"):
            depth += 1 if match[0] == "(" else -1
        elif depth == 0:
            parts.append(text[start : match.start()].strip())
            start = match.end()
        if depth < 0:
            break
    if depth != 0:
        raise InputError(f"The brackets of {quoted(text)} do not match.")
    return [*parts, text[start:].strip()]


def _closing_bracket(text: str) -> int | None:
    """Where the bracket with which the text starts is closed, if there is such a pair."""
    depth = 0
    for index, character in enumerate(text):
        depth += (character == "(") - (character == ")")
        if depth <= 0:
            return index or None
    return None


def _enclosed(text: str) -> str | None:
    """What one pair of brackets holds, if it encloses all of the text."""
    return text[1:-1].strip() if _closing_bracket(text) == len(text) - 1 else None


class _Algebra:
    """The polynomials in some named parameters, within the limits. Several must stay linear."""

    def __init__(self, names: Sequence[str]) -> None:
        self.ring = sympy.ring([sympy.Symbol(name) for name in names], sympy.QQ)[0]
        self.generators = dict(zip(names, self.ring.gens, strict=True))

    def number(self, value: Fraction) -> Element:
        """A rational number as a polynomial."""
        return self.checked(self.ring(sympy.QQ(value.numerator, value.denominator)))

    def checked(self, value: Element) -> Element:
        """The polynomial itself, which is refused if it is past a limit."""
        for powers, coefficient in value.items():
            if len(powers) > 1 and sum(powers) > 1:
                raise InputError(
                    f"With several parameters ({', '.join(self.generators)}) every expression "
                    "must be linear. Upper and lower case are different parameters."
                )
            limits.at_most(sum(powers), limits.FAMILY_DEGREE, "The degree of a polynomial")
            longest = max(abs(coefficient.numerator), coefficient.denominator)
            if longest >= 10**limits.FAMILY_DIGITS:
                raise LimitError(
                    f"A coefficient has too many digits; the limit is {limits.FAMILY_DIGITS}."
                )
        return value

    def quotient(self, top: Element, bottom: Element) -> Element:
        """A polynomial divided by a number."""
        if not bottom or not bottom.is_ground:
            raise InputError("A polynomial can be divided only by a number other than zero.")
        return self.checked(top.quo_ground(bottom.LC))

    def power(self, base: Element, exponent: Element) -> Element:
        """A polynomial to a whole power."""
        count = exponent.coeff(1)
        if not exponent.is_ground or count.denominator != 1 or count < 0:
            raise InputError("An exponent in a polynomial is a whole number, 0 or more.")
        limits.at_most(int(count), _LARGEST_EXPONENT, "An exponent")
        result = self.ring.one
        for _ in range(int(count)):
            result = self.checked(result * base)
        return result


def _require_shallow(depth: int) -> None:
    """Refuse an expression that is nested too deeply."""
    limits.at_most(depth, limits.FAMILY_NESTING, "The nesting of an expression")


class _Parser:
    """The reader of one polynomial's normalised text, with a method for each rule."""

    def __init__(self, text: str, algebra: _Algebra) -> None:
        self._text, self._algebra = text, algebra
        self._tokens = ["", *reversed(_TOKEN.findall(text))]  # the next is the last

    def _takes(self, token: str) -> bool:
        if self._tokens[-1] != token:
            return False
        self._tokens.pop()
        return True

    def _error(self) -> InputError:
        token = self._tokens[-1]
        place = f"at {quoted(token)}" if token else "at its end"
        advice = "Write it as in 2n+1, (N-3)/2 or n^2."
        if token in ("x", "y", "X", "Y"):
            advice = "x and y are the variables of F_S, so give a parameter another letter."
        return InputError(f"Cannot read the polynomial {quoted(self._text)} {place}. {advice}")

    def whole(self) -> Element:
        value = self._sum(0)
        if self._tokens[-1]:
            raise self._error()
        return value

    def _sum(self, depth: int) -> Element:
        value = self._product(depth)
        while self._tokens[-1] in ("+", "-"):  # the sign is read with the next factor
            value = self._algebra.checked(value + self._product(depth))
        return value

    def _product(self, depth: int) -> Element:
        value = self._factor(depth)
        follows_divisor = False
        while True:
            if self._takes("/"):
                value = self._algebra.quotient(value, self._factor(depth))
                follows_divisor = True
                continue
            has_sign = self._takes("*")
            # A number never follows without a sign: "n 2" is more likely a slip than 2n.
            if not has_sign and self._tokens[-1] not in ("(", *self._algebra.generators):
                return value
            factor = self._factor(depth)
            # In 1/2(n-3) the last factor cannot be a divisor, but in 4n/2(3) it can.
            if follows_divisor and not has_sign and factor.is_ground:
                raise InputError(
                    f"{quoted(self._text)} is ambiguous: the factor after the divisor may multiply "
                    "or divide. Write a/(b*c) or (a/b)*c."
                )
            value = self._algebra.checked(value * factor)
            follows_divisor = False

    def _factor(self, depth: int) -> Element:
        _require_shallow(depth)
        if self._takes("+"):
            return self._factor(depth + 1)
        if self._takes("-"):
            return -self._factor(depth + 1)
        value = self._atom(depth)
        if self._takes("^"):
            return self._algebra.power(value, self._factor(depth + 1))
        return value

    def _atom(self, depth: int) -> Element:
        token = self._tokens[-1]
        if token in self._algebra.generators:
            return self._algebra.generators[self._tokens.pop()]
        if re.match("[0-9]", token) and not re.match("0[0-9]", token):  # as in 1,000
            return self._algebra.number(Fraction(self._tokens.pop()))
        if self._takes("("):
            value = self._sum(depth + 1)
            if self._takes(")"):
                return value
        raise self._error()


class Comparison(NamedTuple):
    """A hypothesis of ``assume``."""

    left: Any
    sign: str  # one of <, <=, >, >=, = and !=
    right: Any


@dataclass(frozen=True, kw_only=True)
class Given:
    """A family as the user gave it, in polynomials of one of sympy's rings."""

    symbols: tuple[Any, ...]  # the user's own where there were any, so that ``subs`` works
    sides: tuple[Element, Element]
    pairs: tuple[tuple[Element, Element], ...]
    hypotheses: tuple[Comparison, ...]


def _sides(grid: Any) -> list[Any]:
    if isinstance(grid, PartOfGrid) or (isinstance(grid, str) and round_shape_in(grid)):
        grid = as_grid(grid)  # which refuses a region, unless it is a whole grid
    if isinstance(grid, str):
        text = _normalised(grid)
        sides = _split(text, "[,xX]")
        if re.search("[xX] ?[-+^]", text):  # that x is meant as a parameter
            sides = [text]
        elif len(sides) == 1:
            sides = _split(_enclosed(text) or text, ",")
    elif isinstance(grid, Iterable):
        sides = [_normalised(side) if isinstance(side, str) else side for side in grid]
    else:
        sides = [grid]
    if len(sides) == 3:
        raise for_the_plane("A family", quoted(grid))
    if len(sides) not in (1, 2):
        raise InputError(f'{quoted(grid)} is not a grid. Give 7n+8, or "2n+9, 2n+17".')
    return [sides[0], sides[-1]]


def _pairs_in(text: str, *, depth: int) -> list[list[str]]:
    """Pairs in brackets, or bare ones without spaces, in any number of enclosing brackets."""
    _require_shallow(depth)
    pairs = []
    for item in filter(None, _split(text, r"[ ;]|\band\b")):
        parts = [part for part in _split(item, ",") if part]
        # Brackets that follow one another are several pairs if they have commas, or else a product.
        groups = [group for part in parts for group in _split(part, r"(?<=\))(?=\()")]
        held = [_enclosed(group) for group in groups]
        if all(content is not None and "," in content for content in held):
            for content in map(str, held):
                entries = _split(content, ",")
                if len(entries) == 2 and not any("," in entry for entry in entries):
                    pairs.append(entries)
                else:
                    pairs += _pairs_in(content, depth=depth + 1)
        elif len(parts) == 2:
            pairs.append(parts)
        else:
            raise InputError(
                f"Cannot read a direction at {quoted(item)}. Write pairs as in (1,2) (n, n+5)."
            )
    return pairs


def _pairs(directions: Any) -> list[list[Any]]:
    if isinstance(directions, str):
        directions = [directions]
    if not isinstance(directions, Iterable):
        raise InputError(f"Directions are a list of pairs, not {quoted(directions)}.")
    pairs: list[list[Any]] = []
    for item in directions:
        if isinstance(item, str):
            text = (
                _LABEL.sub(" ", _normalised(with_shortest_spelled_out(item)))
                .strip()
                .removesuffix(".")
            )
            pairs += _pairs_in(text, depth=0)
        elif isinstance(item, Iterable) and len(entries := list(item)) == 2:
            pairs.append(
                [_normalised(entry) if isinstance(entry, str) else entry for entry in entries]
            )
        else:
            raise InputError(f"A direction is two polynomials, not {quoted(item)}.")
        limits.at_most(len(pairs), limits.FAMILY_DIRECTIONS, "The number of directions of a family")
    if not pairs:
        raise InputError("No direction was given. Give at least one, as in (n,n+1).")
    return pairs


def _comparisons(assume: Any) -> list[Comparison]:
    if isinstance(assume, str) or not isinstance(assume, Iterable):
        assume = [assume]
    found = []
    for item in assume:
        if isinstance(item, sympy.And):
            found += _comparisons(item.args)
        elif isinstance(item, sympy.Rel):
            found.append(Comparison(item.lhs, item.rel_op.replace("==", "="), item.rhs))
        elif isinstance(item, str):
            if shared := _SHARED_BOUNDS.search(_normalised(item)):
                raise InputError(
                    f"{quoted(shared[0])} in `assume` may give both parameters both bounds, or one "
                    "each. Write a chain for each, or part the two with a semicolon."
                )
            for chain in filter(None, _split(_normalised(item), r"[,;]|\band\b")):
                parts = _COMPARISON.split(chain)  # 0 ≤ b ≤ c is two comparisons
                if len(parts) == 1:
                    raise InputError(f"{quoted(chain)} in `assume` is no comparison, as m <= n is.")
                found += [Comparison(*parts[n : n + 3]) for n in range(0, len(parts) - 1, 2)]
        else:
            raise InputError(f"`assume` takes comparisons such as m <= n, not {quoted(item)}.")
    return found


def _symbols_of(value: Any) -> dict[str, Any]:
    """The parameters by name. A sympy expression is held to the limits on the way."""
    if isinstance(value, str):
        return {name: sympy.Symbol(name) for name in _NAME.findall(value)}
    symbols: dict[str, Any] = {}
    waiting = [(value, 0)]
    for _ in range(_MOST_NODES):
        if not waiting:
            return symbols
        node, depth = waiting.pop()
        _require_shallow(depth)
        if isinstance(node, sympy.Symbol):
            if not _SYMBOL.fullmatch(node.name) or node.name in ("x", "y"):
                raise InputError(
                    f"A parameter's name is letters and then digits, but not x or y, "
                    f"and not {quoted(node.name)}."
                )
            symbols[node.name.replace("_", "")] = node
        elif isinstance(node, sympy.Basic):
            waiting += [(part, depth + 1) for part in node.args]
    raise InputError(f"An expression has more than {_MOST_NODES:,} parts, which is the limit.")


def _polynomial(value: Any, algebra: _Algebra) -> Element:
    if isinstance(value, str):
        return _Parser(value, algebra).whole()
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        return algebra.number(Fraction(int(value.numerator), int(value.denominator)))
    if isinstance(value, sympy.Symbol):
        return algebra.generators[value.name.replace("_", "")]
    if isinstance(value, sympy.Pow):
        return algebra.power(_polynomial(value.base, algebra), _polynomial(value.exp, algebra))
    if isinstance(value, sympy.Add | sympy.Mul):
        result, *others = (_polynomial(part, algebra) for part in value.args)
        for other in others:
            result = algebra.checked(result + other if value.is_Add else result * other)
        return result
    if isinstance(value, sympy.core.function.Application):
        raise _no_function(type(value).__name__)
    raise InputError(f"{quoted(value)} is not a polynomial with exact rational coefficients.")


def in_one_parameter(element: Element) -> Polynomial:
    """A polynomial in which only one of the parameters occurs, whichever that is."""
    by_power = {sum(powers): c for powers, c in element.items()}
    coefficients = (by_power.get(power, 0) for power in range(limits.FAMILY_DEGREE + 1))
    return Polynomial.of(Fraction(int(c.numerator), int(c.denominator)) for c in coefficients)


def read_family(grid: Any, directions: Any, assume: Any) -> Given:
    """The family's sides, pairs and hypotheses as polynomials, within the limits."""
    sides, pairs, hypotheses = _sides(grid), _pairs(directions), _comparisons(assume)
    values = [*sides, *(entry for pair in pairs for entry in pair)]
    values += [value for left, _, right in hypotheses for value in (left, right)]
    symbols: dict[str, Any] = {}
    for value in sorted(values, key=lambda value: not isinstance(value, str)):
        symbols |= _symbols_of(value)
    limits.at_most(len(symbols), limits.FAMILY_PARAMETERS, "The number of parameters")
    for name in symbols:
        if name[1:] in tuple("23456") and name[0] in symbols and name[0] + "1" not in symbols:
            raise InputError(
                f"{name} beside {name[0]} may be a power. Write {name[0]}^{name[1]} for that, "
                "and for a parameter of its own use another letter."
            )
    symbols = dict(sorted(symbols.items())) or {"n": sympy.Symbol("n")}
    read = partial(_polynomial, algebra=_Algebra(list(symbols)))
    given = Given(
        symbols=tuple(symbols.values()),
        sides=(read(sides[0]), read(sides[1])),
        pairs=tuple((read(a), read(b)) for a, b in pairs),
        hypotheses=tuple(Comparison(read(a), sign, read(b)) for a, sign, b in hypotheses),
    )
    entries = [*given.sides, *(entry for pair in given.pairs for entry in pair)]
    common = math.lcm(*(int(c.denominator) for entry in entries for c in entry.values()))
    limits.at_most(common, limits.FAMILY_DENOMINATOR, "The coefficients' common denominator")
    return given
