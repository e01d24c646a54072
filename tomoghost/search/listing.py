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
            yield from sift(engine, engine.plausible(candidates), on_undecided)


def all_pieces(engine: Engine, progress: Progress = silent) -> Iterator[Piece]:
    """Every shell, lazily. Only the work of one h is foreseen, since few lists go to their end."""
    for h, ks in shells_to_visit(engine):
        works = [] if progress is silent else [engine.rough_work(h, int(k)) for k in ks]
        done, total = 0, sum(works)
        for index, k in enumerate(ks):
            if works:
                progress(f"Searching h = {h}", done, total)
                done += works[index]
            yield Piece(h, int(k))


def list_all(engine: Engine, on_undecided: OnUndecided, progress: Progress) -> Iterator[Array]:
    """Every answer, in listing order, in batches that may be empty."""
    return sets_in_pieces(engine, all_pieces(engine, progress), on_undecided)
