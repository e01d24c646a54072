"""Listing in order, whole or in pieces that can run apart."""

from collections.abc import Iterable, Iterator

from tomoghost._support.aliases import Integers
from tomoghost._support.progress import Progress, silent
from tomoghost._support.stopping import raise_if_stopped
from tomoghost.search.engine import SPREAD, Ceiling, Engine, Ks, Piece, shells_to_visit, spread_work
from tomoghost.search.filters import sift
from tomoghost.search.query import OnUndecided

_FIRST_HS = 4  # that are foreseen one by one


def sets_in_pieces(
    engine: Engine, pieces: Iterable[Piece], on_undecided: OnUndecided, *, ordered: bool = True
) -> Iterator[Integers]:
    """The answers in these pieces, in batches, some of which may be empty."""
    ceiling = Ceiling()
    for piece in pieces:
        for candidates in engine.candidates(piece, ceiling, ordered=ordered):
            raise_if_stopped()
            yield from sift(engine, engine.plausible(candidates), on_undecided)


def _work_from(engine: Engine, first_h: int, ks: Ks) -> int:
    """Roughly the work of all shells from this h on, if each h has these k."""
    last_h = engine.query.used.h + engine.query.room.h
    step = 1 + (last_h - first_h) // SPREAD
    return step * sum(spread_work(engine, h, ks) for h in range(first_h, last_h + 1, step))


def all_pieces(engine: Engine, progress: Progress = silent) -> Iterator[Piece]:
    """Every shell, lazily. Most lists end within a few h, so at first only one h is foreseen."""
    stage, done, total = "", 0, 0
    for number, (h, ks) in enumerate(shells_to_visit(engine)):
        if progress is silent:
            yield from (Piece(h, int(k)) for k in ks)
            continue
        if number < _FIRST_HS:
            stage, done, total = f"Searching h = {h}", 0, spread_work(engine, h, ks)
        elif number == _FIRST_HS:
            stage, done, total = "Searching to the list's end", 0, _work_from(engine, h, ks)
        for k in map(int, ks):
            # The total is a guess, and must not say that all is done while shells are left.
            progress(stage, done, max(total, done + 1))
            yield Piece(h, k)
            done += engine.rough_work(h, k)


def list_all(engine: Engine, on_undecided: OnUndecided, progress: Progress) -> Iterator[Integers]:
    """Every answer, in listing order, in batches that may be empty."""
    return sets_in_pieces(engine, all_pieces(engine, progress), on_undecided)
