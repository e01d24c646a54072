"""Counting: by formula where there is one, and otherwise by listing shards."""

from functools import partial

from tomoghost._support import limits
from tomoghost._support.errors import certify
from tomoghost._support.progress import Progress, Remark, ignore, silent
from tomoghost._support.workers import Workers
from tomoghost.lattice import DirectionSet
from tomoghost.search.four import mobius
from tomoghost.search.listing import Piece, piece_rows
from tomoghost.search.planning import is_slow, make_plan
from tomoghost.search.query import OnUndecided, Query, refuse_undecided
from tomoghost.search.valid import enumeration as valid

_ALONE = Workers(jobs=1)


def has_formula(query: Query) -> bool:
    """Whether the count shares no code with the listing."""
    if query.kind == "valid":
        return not query.up_to_symmetry
    return query.balanced and not (query.including or query.rounding_safe)


def classes(query: Query, total: int) -> int:
    """Burnside's lemma. No balanced set is fixed by the quarter turn."""
    (width, height), cap = query.grid, query.cap
    fixed = total + mobius.mirrored(width, height, cap) + mobius.mirrored(height, width, cap)
    order = 2
    if width == height:
        fixed, order = fixed + 2 * mobius.transposed(width, cap), 4
    certify(fixed % order == 0, "the symmetry classes are a whole number")
    return fixed // order


def _by_inversion(query: Query, workers: Workers, progress: Progress, remark: Remark) -> int:
    span = min(max(query.grid), 4 * query.cap + 1)
    advice = "Use --max-entry, or --limit, --best or --sample instead of a count."
    limits.at_most(span, limits.COUNT_SIDE, "The longer side of a grid to count", advice)
    if span > 600:
        remark(f"Counting {query.grid} is long work, growing with the cube of the side.")
    if span < 48 and workers.scheduler is None:
        workers = _ALONE
    divisors = mobius.first_divisors(query.grid, query.cap)
    shard = partial(mobius.terms, query.grid, query.cap)
    total = 0
    for done, (_, share) in enumerate(workers.run(shard, divisors, compiled=True), 1):
        progress("Counting", done, len(divisors))
        total = (total + share) % 2**64
    certify(total % 12 == 0, "every set is counted equally often")
    return classes(query, total // 12) if query.up_to_symmetry else total // 12


def count_pieces(query: Query, pieces: list[Piece]) -> tuple[int, list[DirectionSet]]:
    """The number of answers in one shard, and the sets that stayed undecided."""
    undecided: list[DirectionSet] = []
    return sum(map(len, piece_rows(query, pieces, undecided.append, ordered=False))), undecided


def count(
    query: Query,
    workers: Workers = _ALONE,
    on_undecided: OnUndecided = refuse_undecided,
    progress: Progress = silent,
    remark: Remark = ignore,
) -> int:
    """The number of answers."""
    if query.hopeless:
        return 0
    if query.balanced and has_formula(query):
        return _by_inversion(query, workers, progress, remark)
    if has_formula(query):
        progress("Counting", 0, None)
        return int(valid.shell_sizes(query).sum())
    slow = is_slow(query)
    plan = make_plan(query, 20_000 if slow else 2_000_000, slow)
    if len(plan.shards) > 200:
        remark(f"This count visits about {plan.visits:.1e} sets one by one, which is long work.")
    total = 0
    threads = query.balanced or len(plan.shards) < 4
    results = workers.run(partial(count_pieces, query), plan.shards, compiled=threads)
    for done, (_, (found, undecided)) in enumerate(results, 1):
        progress("Counting", done, len(plan.shards))
        total += found
        for directions in undecided:
            on_undecided(directions)
    return total
