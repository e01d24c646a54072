"""What a catalog's columns mean, and in what sense its rows are all there are."""

from tomoghost.catalog.manifest import Column, Request

_GRID = [("M", "integer", "the grid's width"), ("N", "integer", "the grid's height")]
_MEASURES = [
    ("h", "integer", "the sum of the a"),
    ("k", "integer", "the sum of the |b|"),
    ("bins", "integer", "the number of line sums"),
    ("ghost_dimension", "integer", "(M-h)(N-k)"),
    ("longest_squared", "integer", "the largest a^2 + b^2"),
    ("intrinsic_width", "real", "1/sqrt(longest_squared), in floating point"),
]
_RELATION = [("relation", "text", "the linear relation among the directions u1 ... u4 of this row")]
_ALPHA = [
    ("worst_alpha", "text", "the largest |alpha*| over all binary images, as a fraction"),
    ("worst_alpha_approx", "real", "the same in floating point"),
    ("worst_alpha_is_exact", "boolean", "false if worst_alpha is only a proved lower bound"),
    ("rounding_safe", "boolean", "whether Theorem 13 as printed holds for every binary image"),
]
_CENSUS = [
    ("sets", "count", "how many valid sets of four directions are sets of binary uniqueness"),
    ("up_to_symmetry", "count", "their classes under b -> -b and, if M = N, transposition"),
    ("rounding_safe", "count", "how many are rounding-safe; empty where it was not computed"),
]


def columns(request: Request) -> tuple[Column, ...]:
    """The columns, in order."""
    rest = _CENSUS
    if request.content != "census":
        rest = [
            (f"{letter}{r}", "integer", f"entry {letter} of direction u{r} = (a, b)")
            for r in range(1, request.size + 1)
            for letter in "ab"
        ]
        rest += _MEASURES + _RELATION * request.query(request.grids[0]).balanced
        rest += _ALPHA * request.alpha
    return tuple(
        Column.model_validate({"name": n, "type": t, "meaning": m}) for n, t, m in _GRID + rest
    )


def completeness(request: Request, undecided: int) -> str:
    """A statement that can be quoted."""
    if request.content == "census":
        return (
            "One row for each grid of the request. Counts are exact. rounding_safe is given "
            f"where both sides are at most {request.safe_up_to}."
        )
    conditions = [f"contain ({a},{b})" for a, b in request.including]
    conditions += [f"have no entry beyond {request.max_entry}"] * (request.max_entry is not None)
    conditions += ["are rounding-safe"] * request.rounding_safe
    sets = request.query(request.grids[0]).noun
    sets += " which " + " and ".join(conditions) if conditions else ""
    sets += ", keeping the first of each symmetry class" * request.up_to_symmetry
    order = "by h, k, (a1, a2, ...) and (b1, b2, ...)"
    if request.best:
        measure = {"bins": "fewest bins", "length": "least longest_squared"}[request.best]
        claim = f"the {request.limit} with the {measure}, or all if there are fewer"
        text = f"For each grid, of the {sets}: {claim}. Best first, with ties {order}."
    else:
        text = f"For each grid, all {sets}, once each, ordered {order}."
    if undecided:
        gap = f"{undecided:,} sets stayed undecided, which the shards' entries name"
        return f"NOT complete: {gap}. Apart from those: {text}"
    return text
