"""``reconstruct``: the choice among the methods."""

from collections.abc import Callable

from tomoghost._support import limits
from tomoghost._support.errors import InputError
from tomoghost._support.progress import Progress, silent
from tomoghost.numeric.projection.line_sums import LineSums, require_sums
from tomoghost.numeric.reconstruction.bra import bra
from tomoghost.numeric.reconstruction.cgls import Step
from tomoghost.numeric.reconstruction.exact import reconstruct_exactly
from tomoghost.numeric.reconstruction.reconstruction_report import Reconstruction


def reconstruct(
    sums: LineSums,
    method: str = "exact",
    iterations: int | None = None,
    *,
    time_limit: float = limits.DEFAULT_TIME_LIMIT,
    callback: Callable[[Step], object] | None = None,
    progress: Progress = silent,
) -> Reconstruction:
    """An image from its line sums.

    ``exact`` returns an image that fits, or raises ``DataError``. ``bra-printed`` is the paper's
    Algorithm 1, and ``bra`` has the repaired rule. Both stop once the sums are met, unless
    ``iterations`` is given, and pass each step of CGLS to ``callback``.

    >>> from tomoghost import phantom, project
    >>> image = phantom("ragged", 51)
    >>> result = reconstruct(project(image, "3,5 5,3 16,15 24,23"))
    >>> bool((result.image == image).all()), result.reproduces_sums, result.unique
    (True, True, True)
    """
    require_sums(sums)
    limits.one_of(method, "The method", ("exact", "bra", "bra-printed"))
    time_limit = limits.seconds(time_limit)
    if iterations is not None:
        iterations = limits.whole(iterations, "The number of iterations", 0, limits.ITERATIONS)
    if method != "exact":
        return bra(sums, method, iterations, callback, progress)
    if iterations is not None:
        raise InputError("The exact method has no iterations. Drop them, or use --method bra.")
    progress("Reconstructing", 0, None)
    return reconstruct_exactly(sums, time_limit)
