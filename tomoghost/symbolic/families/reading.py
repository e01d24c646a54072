"""A family from a user's arguments, which may be text, numbers or sympy expressions."""

import math
import numbers
import re
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import sympy

from tomoghost._support import limits
from tomoghost._support.errors import InputError, quoted
from tomoghost.lattice.grids import PartOfGrid, as_grid
from tomoghost.lattice.notation import for_the_plane, round_shape_in
from tomoghost.symbolic.families.grammar import (
    NAME,
    Algebra,
    Element,
    inside,
    parse,
    plain,
    require_shallow,
    split,
)

_LABEL = re.compile(r"\b[A-Za-z][0-9]? ?=(?= ?\()")  # S =, or u1 =
_COMPARISON = re.compile(r"(<=|>=|!=|<|>|=)")
_SHARED_BOUNDS = re.compile(  # as in 6 ≤ m, n ≤ 9
    rf"(?:^|[,;])[-0-9 ]+([<>])=? ?{NAME.pattern} ?, ?{NAME.pattern} ?\1=? ?[-0-9]+"
)
_SYMBOL = re.compile(r"[A-Za-z]{1,12}_?[0-9]{0,3}")  # it is safe to write into LaTeX
_MOST_NODES = 10_000  # of a sympy expression, whose shared parts could make a walk endless


class Comparison(NamedTuple):
    """A hypothesis."""

    left: Any
    sign: str  # one of <, <=, >, >=, = and !=
    right: Any


@dataclass(frozen=True, kw_only=True)
class Given:
    """Polynomials of one of sympy's rings."""

    symbols: tuple[Any, ...]  # the user's own where there were any, so that ``subs`` works
    sides: tuple[Element, Element]
    pairs: tuple[tuple[Element, Element], ...]
    hypotheses: tuple[Comparison, ...]


def _sides(grid: Any) -> list[Any]:
    if isinstance(grid, PartOfGrid) or (isinstance(grid, str) and round_shape_in(grid)):
        grid = as_grid(grid)  # which refuses a region, unless it is a whole grid
    if isinstance(grid, str):
        text = plain(grid)
        sides = split(text, "[,xX]")
        if re.search("[xX] ?[-+^]", text):  # that x is meant as a parameter
            sides = [text]
        elif len(sides) == 1:
            sides = split(inside(text) or text, ",")
    elif isinstance(grid, Iterable):
        sides = [plain(side) if isinstance(side, str) else side for side in grid]
    else:
        sides = [grid]
    if len(sides) == 3:
        raise for_the_plane("A family", quoted(grid))
    if len(sides) not in (1, 2):
        raise InputError(f'{quoted(grid)} is not a grid. Give 7n+8, or "2n+9, 2n+17".')
    return [sides[0], sides[-1]]


def _pairs_in(text: str, *, depth: int) -> list[list[str]]:
    """Pairs in brackets, or bare ones without spaces, in any number of enclosing brackets."""
    require_shallow(depth)
    pairs = []
    for item in filter(None, split(text, r"[ ;]|\band\b")):
        parts = [part for part in split(item, ",") if part]
        # Brackets that follow one another are several pairs if they have commas, or else a product.
        groups = [group for part in parts for group in split(part, r"(?<=\))(?=\()")]
        held = [inside(group) for group in groups]
        if all(content is not None and "," in content for content in held):
            for content in map(str, held):
                entries = split(content, ",")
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
            text = _LABEL.sub(" ", plain(item)).strip().removesuffix(".")
            pairs += _pairs_in(text, depth=0)
        elif isinstance(item, Iterable) and len(entries := list(item)) == 2:
            pairs.append([plain(entry) if isinstance(entry, str) else entry for entry in entries])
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
            if shared := _SHARED_BOUNDS.search(plain(item)):
                raise InputError(
                    f"{quoted(shared[0])} in `assume` may give both parameters both bounds, or one "
                    "each. Write a chain for each, or part the two with a semicolon."
                )
            for chain in filter(None, split(plain(item), r"[,;]|\band\b")):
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
        return {name: sympy.Symbol(name) for name in NAME.findall(value)}
    symbols: dict[str, Any] = {}
    waiting = [(value, 0)]
    for _ in range(_MOST_NODES):
        if not waiting:
            return symbols
        node, depth = waiting.pop()
        require_shallow(depth)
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


def _polynomial(value: Any, algebra: Algebra) -> Element:
    if isinstance(value, str):
        return parse(value, algebra)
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
    raise InputError(f"{quoted(value)} is not a polynomial with exact rational coefficients.")


def read_family(grid: Any, directions: Any, assume: Any) -> Given:
    """The polynomials, within the limits."""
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
    algebra = Algebra(list(symbols))

    def read(value: Any) -> Element:
        return _polynomial(value, algebra)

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
