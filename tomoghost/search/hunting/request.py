"""What a hunt is asked for."""

from dataclasses import dataclass
from typing import get_args

from tomoghost._support import limits
from tomoghost._support.errors import InputError
from tomoghost.lattice import needs_a_rectangle, require_plane
from tomoghost.search.engine import Engine
from tomoghost.search.query import Measure


@dataclass(frozen=True, kw_only=True)
class Hunt:
    """A checked request for a hunt."""

    engine: Engine
    measure: Measure
    count: int
    seed: int
    effort: int


def hunt_for(engine: Engine, *, measure: str, count: int, seed: int, effort: int | None) -> Hunt:
    """The hunt with a user's arguments."""
    require_plane(engine.query.grid, "A hunt")
    if engine.query.region is not None:
        raise needs_a_rectangle("A hunt", engine.query.region)
    if engine.query.kind != "unique":
        raise InputError("A hunt finds sets of uniqueness. For valid sets, `best` is exact.")
    if engine.query.rounding_safe:
        raise InputError("A hunt does not look for rounding-safe sets. `best` finds those exactly.")
    if effort is None:
        effort = limits.DEFAULT_EFFORT
    return Hunt(
        engine=engine,
        measure=limits.one_of(measure, "`hunt`", get_args(Measure)),
        count=limits.whole(count, "`limit`", least=1, limit=limits.HUNTED),
        seed=limits.random_seed(seed),
        effort=limits.whole(effort, "`effort`", least=1, limit=limits.EFFORT),
    )
