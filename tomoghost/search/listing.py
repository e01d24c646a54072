"""Listing in order, whole or in pieces that can run apart."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from tomoghost._support.aliases import Array
from tomoghost._support.progress import Progress, silent
from tomoghost.search.four import shells as balanced
from tomoghost.search.four.shells import Ceiling
from tomoghost.search.query import OnUndecided, Query
from tomoghost.search.sieve import sift
from tomoghost.search.valid import enumeration as valid


class Piece(NamedTuple):
    """One of ``parts`` consecutive parts of the shell (h, k)."""

    h: int
    k: int
    part: int = 0
    parts: int = 1


def shells(query: Query) -> Iterator[tuple[int, Sequence[int] | Array]]:
    """Each h with its k, increasing, leaving out shells that cannot have an answer."""
    if query.hopeless:
        return
    # Of a set and its transpose, the one with h ≤ k comes first, unless a filter removes it.
    square = query.grid.width == query.grid.height
    mirror = query.up_to_symmetry and square and not (query.including or query.rounding_safe)
    for h, ks in balanced.shells(query) if query.balanced else valid.shells(query):
        if not mirror:
            yield h, ks
        else:
            yield h, range(max(h, ks.start), ks.stop) if isinstance(ks, range) else ks[ks >= h]


def candidates(
    query: Query, piece: Piece, ceiling: Ceiling | None = None, ordered: bool = True
) -> Iterator[Array]:
    """A piece's rows before they are sifted."""
    if query.balanced:
        return balanced.shell_rows(query, *piece, ceiling or Ceiling(), ordered)
    return valid.shell_rows(query, *piece)


def piece_rows(
    query: Query, pieces: Iterable[Piece], on_undecided: OnUndecided, ordered: bool = True
) -> Iterator[Array]:
    """The answers in these pieces, in batches, some of which may be empty."""
    for piece in pieces:
        for rows in candidates(query, piece, ordered=ordered):
            yield from sift(query, rows, on_undecided)


def all_pieces(query: Query, progress: Progress = silent) -> Iterator[Piece]:
    """Every shell, lazily."""
    for h, ks in shells(query):
        for k in ks:
            progress("Searching by h", h, query.grid.width)
            yield Piece(h, int(k))


def all_rows(query: Query, on_undecided: OnUndecided, progress: Progress) -> Iterator[Array]:
    """Every answer, in listing order, in batches that are not empty."""
    return (
        rows for rows in piece_rows(query, all_pieces(query, progress), on_undecided) if len(rows)
    )
