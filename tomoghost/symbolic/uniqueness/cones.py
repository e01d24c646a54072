"""Whether some vectors lie in one open half-plane, decided in a kernel as they come."""

from typing import NamedTuple

from tomoghost._support.compiling import kernel


class Cone(NamedTuple):
    """The two outermost of the vectors so far. Less than a half turn leads from first to last."""

    first_x: int
    first_y: int
    last_x: int
    last_y: int


@kernel
def widened(cone: Cone, x: int, y: int) -> tuple[bool, Cone]:
    """Whether the cone and a non-zero vector fit in an open half-plane, and then their cone."""
    # Cross products: each is positive if the vector is less than a half turn on that side.
    after_first = cone.first_x * y - cone.first_y * x
    before_last = x * cone.last_y - y * cone.last_x
    if after_first > 0 and before_last < 0:  # it is past the last, and becomes the last
        return True, Cone(cone.first_x, cone.first_y, x, y)
    if after_first < 0 and before_last > 0:  # it is before the first, and becomes the first
        return True, Cone(x, y, cone.last_x, cone.last_y)
    if after_first == 0 and before_last == 0:  # the cone is a ray, and the vector is on its line
        return cone.first_x * x + cone.first_y * y > 0, cone
    # It is now inside the cone, or else inside the opposite cone, where no half-plane has both.
    return after_first >= 0 and before_last >= 0, cone
