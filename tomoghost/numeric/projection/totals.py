"""The first tests of whether an integer image can have some sums."""

from tomoghost._support.aliases import Numbers
from tomoghost._support.errors import DataError
from tomoghost.lattice import vector_text
from tomoghost.numeric.projection.arrays import magnitude
from tomoghost.numeric.projection.line_sums import LineSums, gap_count

_NOISY = "For noisy sums, reconstruct with `method='estimate'`."


def total(values: Numbers) -> int:
    """The exact sum of integers."""
    fits = values.dtype != object and magnitude(values) * values.size < 2**63
    return int(values.sum() if fits else values.astype(object).sum())


def has_fractions(values: Numbers) -> bool:
    """Whether a sum is no integer. Floats hold such lists, and also those with a gap."""
    return values.dtype.kind == "f" and bool((values % 1 > 0).any())


def are_whole(sums: LineSums) -> bool:
    """Whether every given sum is an integer."""
    return not any(map(has_fractions, sums.sums))


def require_whole(sums: LineSums) -> None:
    """Refuse fractional sums, which no integer image has."""
    for direction, values in zip(sums.directions, sums.sums, strict=True):
        if has_fractions(values):
            raise DataError(
                f"No integer image has these sums: {vector_text(direction)} has the sum "
                f"{values[values % 1 > 0][0]}. {_NOISY}"
            )


def require_equal_totals(sums: LineSums) -> None:
    """Refuse integer sums whose complete lists disagree on the sum of all pixels."""
    totals = [
        (direction, total(values))
        for direction, values in zip(sums.directions, sums.sums, strict=True)
        if gap_count(values) == 0
    ]
    for direction, other in totals[1:]:
        first, expected = totals[0]
        if other != expected:
            raise DataError(
                "No image has these sums, because the directions' totals differ: "
                f"{vector_text(first)} adds up to {expected:,} "
                f"and {vector_text(direction)} to {other:,}. {_NOISY}"
            )
