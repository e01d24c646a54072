"""What a catalog's columns mean, and in what sense its rows are all there are."""

from tomoghost.catalog.manifest import Column, ColumnType, Request
from tomoghost.lattice import vector_text


def _of_type(kind: ColumnType, **meanings: str) -> list[Column]:
    return [Column(name=name, type=kind, meaning=meaning) for name, meaning in meanings.items()]


_GRID = _of_type("integer", M="the grid's width", N="the grid's height")
_MEASURES = [
    *_of_type(
        "integer",
        h="the sum of the a",
        k="the sum of the |b|",
        bins="the number of line sums",
        ghost_dimension="(M-h)(N-k)",
        longest_squared="the largest a^2 + b^2",
    ),
    *_of_type("real", intrinsic_width="1/sqrt(longest_squared), in floating point"),
]
_DEPTH = _of_type("integer", P="the grid's depth")
_MEASURES_IN_SPACE = [
    *_MEASURES[:2],
    *_of_type("integer", l="the sum of the |c|"),
    *_of_type("long", bins="the number of line sums", ghost_dimension="(M-h)(N-k)(P-l)"),
    *_of_type("integer", longest_squared="the largest a^2 + b^2 + c^2"),
]
_CLASSES_IN_SPACE = _of_type(
    "count", up_to_symmetry="their classes under mirroring axes and exchanging equally long ones"
)
_ALPHA = [
    *_of_type("text", worst_alpha="the largest |alpha*| over all binary images, as a fraction"),
    *_of_type("real", worst_alpha_approx="the same in floating point"),
    *_of_type(
        "boolean",
        worst_alpha_is_exact="false if worst_alpha is only a proved lower bound",
        rounding_safe="whether Theorem 13 as printed holds for every binary image",
    ),
]
_CENSUS = _of_type(
    "count",
    sets="how many valid sets of four directions are sets of binary uniqueness",
    up_to_symmetry="their classes under b -> -b and, if M = N, transposition",
    rounding_safe="how many are rounding-safe; empty where it was not computed",
)


def columns(request: Request) -> tuple[Column, ...]:
    """The columns, in order."""
    if request.is_many_census:
        sets = _of_type("count", sets=f"the number of {request.engine().noun}")
        return (*_GRID, *sets, _CENSUS[1])
    if request.counts_safe_sets:
        return (*_GRID, *_CENSUS)
    if request.content == "census":
        return (*_GRID, *_DEPTH, _CENSUS[0], *_CLASSES_IN_SPACE)
    letters = "abc"[: request.axes]
    entries = {
        f"{letter}{r}": f"entry {letter} of direction u{r} = ({', '.join(letters)})"
        for r in range(1, request.size + 1)
        for letter in letters
    }
    words = _of_type("text", **request.engine().word_columns)
    grid, measures = (
        (_GRID, _MEASURES) if request.axes == 2 else (_GRID + _DEPTH, _MEASURES_IN_SPACE)
    )
    listed = [*grid, *_of_type("integer", **entries), *measures, *words]
    if request.alpha:
        listed += _ALPHA
    return tuple(listed)


def _which_sets(request: Request) -> str:
    conditions = [f"contain {vector_text(u)}" for u in request.including]
    if request.max_entry is not None:
        conditions.append(f"have no entry beyond {request.max_entry}")
    if request.rounding_safe:
        conditions.append("are rounding-safe")
    sets = request.engine().noun
    if conditions:
        sets += " which " + " and ".join(conditions)
    if request.up_to_symmetry:
        sets += ", keeping the first of each symmetry class"
    return sets


def completeness(request: Request, undecided: int) -> str:
    """A statement that can be quoted."""
    if request.content == "census" and not request.counts_safe_sets:
        sets = request.engine().noun
        return f"One row for each grid of the request. Counts of the {sets} are exact."
    if request.content == "census":
        return (
            "One row for each grid of the request. Counts are exact. rounding_safe is given "
            f"where both sides are at most {request.safe_up_to}."
        )
    sets = _which_sets(request)
    order = "by h, k, (a1, a2, ...) and (b1, b2, ...)"
    if request.axes == 3:
        order = "by h, k, l, (a1, a2, ...), (b1, b2, ...) and (c1, c2, ...)"
    measure = "fewest bins" if request.measure == "bins" else "least longest_squared"
    if request.hunt:
        return (
            f"NOT complete: for each grid, of the {sets} that a hunt found, up to {request.limit} "
            f"with the {measure}. Better sets may exist, and a grid with no row may have sets."
        )
    if request.best:
        claim = f"the {request.limit} with the {measure}, or all if there are fewer"
        text = f"For each grid, of the {sets}: {claim}. Best first, with ties {order}."
    else:
        text = f"For each grid, all {sets}, once each, ordered {order}."
    if undecided:
        gap = f"{undecided:,} sets stayed undecided, which the shards' entries name"
        return f"NOT complete: {gap}. Apart from those: {text}"
    return text
