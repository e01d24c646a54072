"""The one place where a search's engine is chosen."""

from tomoghost.lattice import PlaceLike
from tomoghost.search.boxes.engine import FourInSpace
from tomoghost.search.convex.engine import ConvexRegion
from tomoghost.search.engine import Engine
from tomoghost.search.four.engine import FourDirections
from tomoghost.search.many import ManyDirections
from tomoghost.search.query import Filters, Query, query_from
from tomoghost.search.valid.engine import ValidSets


def engine_for(query: Query) -> Engine:
    """The engine that knows the query's kind of set."""
    if query.grid.is_volume:
        return FourInSpace(query)
    if query.region is not None:
        return ConvexRegion(query, query.region)
    if query.kind == "valid":
        return ValidSets(query)
    if query.is_for_theorem_2:
        return FourDirections(query)
    return ManyDirections(query)


def engine_from(place: PlaceLike, filters: Filters) -> Engine:
    """The engine for a user's arguments."""
    return engine_for(query_from(place, filters))
