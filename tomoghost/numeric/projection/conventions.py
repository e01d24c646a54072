"""The orders in which people list the sums of one direction."""

from typing import Literal, NamedTuple, TypeAlias, get_args

from tomoghost._support import limits
from tomoghost._support.errors import InputError
from tomoghost.lattice import Vector, canonical

Convention: TypeAlias = Literal["paper", "natural", "mojette"]
CONVENTIONS: tuple[Convention, ...] = get_args(Convention)


class Origin(NamedTuple):
    """How a user gave some sums. If they fail, this tells which other readings are worth a try."""

    pairs: tuple[Vector, ...]  # the directions, with their signs as written
    convention: Convention
    is_vector: bool  # they came as p, so nothing marked where one list ends


def as_convention(value: object, *, has_strips: bool = False, in_space: bool = False) -> Convention:
    """A convention by its name."""
    convention = limits.one_of(value, "`convention`", CONVENTIONS)
    if has_strips and convention != "paper":
        name = "Mojette" if convention == "mojette" else convention
        raise InputError(f"Strips are counted from the least t, so they have no {name} order.")
    if in_space and convention != "paper":
        raise InputError(
            "The sums of a volume have one order, that of their lines' first voxels. "
            "Leave `convention` out."
        )
    return convention


def runs_backwards(convention: Convention, written: Vector) -> bool:
    """Whether a list is the reverse of the paper's, which rises with t = a·j − b·i.

    >>> [runs_backwards("natural", u) for u in [(1, 0), (0, 1), (1, 1), (-1, -1), (1, -1)]]
    [False, True, True, True, False]
    """
    direction = canonical(written)
    if convention == "natural":
        return direction[1] > 0  # t then falls from left to right
    if convention == "mojette":
        return written == direction  # b·i − a·j is −t, unless the other sign was written
    return False
