"""Listing in order, whole or in pieces that can run apart."""

from collections.abc import Iterable, Iterator

from tomoghost._support.aliases import Array
from tomoghost._support.progress import Progress, silent
from tomoghost.search.engine import Ceiling, Engine, Piece, shells_to_visit
from tomoghost.search.filters import sift
from tomoghost.search.query import OnUndecided


def sets_in_pieces(
    engine: Engine, pieces: Iterable[Piece], on_undecided: OnUndecided, *, ordered: bool = True
) -> Iterator[Array]:
    """The answers in these pieces, in batches, some of which may be empty."""
    ceiling = Ceiling()
    for piece in pieces:
        for candidates in engine.candidates(piece, ceiling, ordered=ordered):
            yield from sift(engine, candidates, on_undecided)


def all_pieces(engine: Engine, progress: Progress = silent) -> Iterator[Piece]:
    """Every shell, lazily."""
    for h, ks in shells_to_visit(engine):
        for k in ks:
            progress("Searching by h", h, engine.query.grid.width)
            yield Piece(h, int(k))


def list_all(engine: Engine, on_undecided: OnUndecided, progress: Progress) -> Iterator[Array]:
    """Every answer, in listing order, in batches that are not empty."""
    batches = sets_in_pieces(engine, all_pieces(engine, progress), on_undecided)
    return (sets for sets in batches if len(sets))
