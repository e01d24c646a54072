"""Listing in order, whole or in pieces that can run apart."""

from collections.abc import Iterable, Iterator

from tomoghost._support.aliases import Integers
from tomoghost._support.progress import Progress, silent
from tomoghost._support.stopping import raise_if_stopped
from tomoghost.search.engine import Ceiling, Engine, Piece, shells_to_visit
from tomoghost.search.filters import sift
from tomoghost.search.query import OnUndecided


def sets_in_pieces(
    engine: Engine, pieces: Iterable[Piece], on_undecided: OnUndecided, *, ordered: bool = True
) -> Iterator[Integers]:
    """The answers in these pieces, in batches, some of which may be empty."""
    ceiling = Ceiling()
    for piece in pieces:
        if engine.is_barren(piece.h, piece.k):
            continue
        for candidates in engine.candidates(piece, ceiling, ordered=ordered):
            raise_if_stopped()
            yield from sift(engine, engine.plausible(candidates), on_undecided)


def all_pieces(engine: Engine, progress: Progress = silent) -> Iterator[Piece]:
    """Every shell, lazily. A list may be cut short at any set, so the work left is not known."""
    for h, ks in shells_to_visit(engine):
        for done, k in enumerate(map(int, ks)):
            progress(f"Searching h = {h}", done, None)
            yield Piece(h, k)


def list_all(engine: Engine, on_undecided: OnUndecided, progress: Progress) -> Iterator[Integers]:
    """Every answer, in listing order, in batches that may be empty."""
    return sets_in_pieces(engine, all_pieces(engine, progress), on_undecided)
