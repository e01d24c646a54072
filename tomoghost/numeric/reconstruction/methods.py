"""``reconstruct``: the choice among the methods."""

from collections.abc import Callable
from typing import get_args

from tomoghost._support import limits
from tomoghost._support.errors import InputError, warn_unused
from tomoghost._support.progress import Progress, silent
from tomoghost.numeric.projection.line_sums import LineSums, require_sums
from tomoghost.numeric.reconstruction.bra import bra
from tomoghost.numeric.reconstruction.cgls import Step
from tomoghost.numeric.reconstruction.exact import reconstruct_exactly
from tomoghost.numeric.reconstruction.reconstruction_report import Method, Reconstruction


def reconstruct(
    sums: LineSums,
    method: Method = "exact",
    iterations: int | None = None,
    *,
    time_limit: float = limits.DEFAULT_TIME_LIMIT,
    callback: Callable[[Step], object] | None = None,
    progress: Progress = silent,
) -> Reconstruction:
    """An image from its line sums.

    Parameters
    ----------
    sums : LineSums
        The data. Its ``levels`` say which values the pixels may take.
    method : {"exact", "bra", "bra-printed"}, default "exact"
        ``"exact"`` returns an image that fits, for any set. ``"bra-printed"`` is the paper's
        Algorithm 1, and ``"bra"`` has the repaired rule. Both stop once the sums are met.
    iterations : int, optional
        Run a BRA for this many steps of CGLS, and keep its approximation.
    time_limit : float, default 60
        Seconds for the search and its proofs, where elimination does not settle the set.
    callback : callable, optional
        A BRA calls it with each step, which has a ``number``, an ``iterate`` and a ``residual``.
    progress : callable, optional
        Called as ``progress(stage, done, total)`` while the work goes on.

    Returns
    -------
    Reconstruction
        The image, with a proved bound on the pixels that can be wrong.

    Raises
    ------
    DataError
        If no image fits the sums. Its ``certificate()`` proves that, where weights can.
    UndecidedError
        If the method stopped before it found one.

    References
    ----------
    P. Dulio and S. M. C. Pagani, *A rounding theorem for unique binary tomographic
    reconstruction*, arXiv:1707.05231, Algorithm 1.

    K. J. Batenburg, W. Fortes, L. Hajdu and R. Tijdeman, Discrete Applied Mathematics 161 (2013),
    for the bound that ours improves on.

    Examples
    --------
    >>> from tomoghost import phantom, project
    >>> image = phantom("ragged", 51)
    >>> result = reconstruct(project(image, "3,5 5,3 16,15 24,23"))
    >>> bool((result.image == image).all()), result.reproduces_sums, result.unique
    (True, True, True)
    """
    require_sums(sums)
    method = limits.one_of(method, "`method`", get_args(Method))
    time_limit = limits.seconds(time_limit)
    if iterations is not None:
        iterations = limits.whole(iterations, "`iterations`", least=0, limit=limits.ITERATIONS)
    if method == "exact":
        if iterations is not None:
            raise InputError(
                "The exact method has no iterations. Drop `iterations`, or use `method='bra'`."
            )
        if callback is not None:
            warn_unused("callback", "the exact method has no steps to report")
        progress("Reconstructing", 0, None)
        return reconstruct_exactly(sums, time_limit, progress)
    if time_limit != limits.DEFAULT_TIME_LIMIT:
        warn_unused("time_limit", "a BRA stops when it meets the sums, or after `iterations`")
    return bra(sums, method=method, iterations=iterations, callback=callback, progress=progress)
