"""The exact method: an image that meets every sum, and what can be proved about the others."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import Integers
from tomoghost._support.deadlines import Deadline
from tomoghost._support.errors import DataError, InputError, UndecidedError, certify
from tomoghost._support.memory import has_memory, require_memory
from tomoghost._support.progress import Progress, silent
from tomoghost.numeric.central.peeling import wrapped_solution
from tomoghost.numeric.central.residues import no_image_fits
from tomoghost.numeric.projection.gaps import completed, given_sums
from tomoghost.numeric.projection.line_sums import (
    LineSums,
    image_kind,
    place_of_sums,
)
from tomoghost.numeric.projection.partial_projector import projector_of
from tomoghost.numeric.projection.projecting import is_within, missed_sums
from tomoghost.numeric.projection.totals import are_whole, require_equal_totals, require_whole
from tomoghost.numeric.reconstruction import flows, second_images
from tomoghost.numeric.reconstruction.by_elimination import (
    any_integers,
    order_of,
    settled_image,
    useful_elimination,
)
from tomoghost.numeric.reconstruction.error_bounds import BoundSearch, ErrorBound
from tomoghost.numeric.reconstruction.image_search import ImageSearch
from tomoghost.numeric.reconstruction.pixel_programs import PixelProgram, on_ghost_coefficients
from tomoghost.numeric.reconstruction.proofs import Proof
from tomoghost.numeric.reconstruction.reconstruction_report import Reconstruction, fitting
from tomoghost.numeric.reconstruction.refutation import certificate_for, impossible_line, refutation
from tomoghost.numeric.reconstruction.weights import Ranges, Refuted
from tomoghost.symbolic.ghosts.space import GhostSpace, has_holes, space_on
from tomoghost.symbolic.ghosts.translates import ghost_matrix
from tomoghost.symbolic.uniqueness.elimination import Elimination

# The solver does better on ghost coefficients than on pixels if they are this many times fewer.
_FEWER_COEFFICIENTS = 4
# Peak memory as measured, for each pixel and for each sum. L-BFGS holds some 30 lists of sums.
_FLOW_BYTES, _SEARCH_BYTES, _BOUND_BYTES = 24, 64, 48
_BYTES_PER_SUM = 400


def _ghost_program(
    sums: LineSums | None, space: GhostSpace, plan: Elimination | None, ranges: Ranges
) -> Callable[[], PixelProgram] | None:
    """A maker of the program on the translates that survive, where that is the better one."""
    if sums is None or plan is None or len(plan.survivors) * _FEWER_COEFFICIENTS > ranges.low.size:
        return None
    return partial(on_ghost_coefficients, sums, space, plan, ranges.levels)


def _gave_up(search: ImageSearch, deadline: Deadline) -> UndecidedError:
    search.narrow()
    ranges = search.ranges
    certain = int(np.count_nonzero(~ranges.uncertain))
    advice = "More directions would help"
    if deadline.has_passed:
        advice += ", and a higher `time_limit` may"
    message = (
        f"No {image_kind(ranges.levels)} that fits was found, and none was ruled out. It is proved "
        f"that {certain:,} of the {ranges.low.size:,} pixels are the same in any that fits. The "
        f"closest image misses {search.fewest_misses:,} of the {len(ranges.p):,} sums. {advice}. "
        "For the best estimate, use `method='estimate'`."
    )
    if search.missing_solver:
        message += f" {search.missing_solver}"
    return UndecidedError(message)


def _result(
    sums: LineSums, ranges: Ranges, images: flows.Images, bound: ErrorBound
) -> Reconstruction:
    """The report, once the images have been tested against the sums and against the proof."""
    for image in images:
        if image is not None:
            fits = int(image.max()) < ranges.levels and missed_sums(image, sums) == 0
            certify(is_within(image, sums.region), "a reconstruction lies in its region")
            certify(fits, "a reconstruction reproduces its sums")
            certify(
                ((ranges.low <= image) & (image <= ranges.high)).all(),
                "an image is within the proved ranges",
            )
    if images.second is not None:
        differences = np.count_nonzero(images.first != images.second)
        certify(0 < differences <= bound.pixels, "a second image differs, and within the bound")
    certain = ~ranges.uncertain
    proof = Proof(
        sums=sums,
        steps=tuple(ranges.steps),
        certain_pixels=int(np.count_nonzero(certain)),
        wrong_pixels_at_most=bound.pixels,
        weights=bound.weights,
        extremes=None if certain.all() else (ranges.low, ranges.high),
    )
    return fitting(images.first, proof, certain=certain, second=images.second)


def _least_bound(
    search: ImageSearch, image: Integers, deadline: Deadline, progress: Progress
) -> BoundSearch:
    """Ever more costly weights, until some prove the image unique."""
    bounds = BoundSearch(search.ranges, image, deadline=deadline, progress=progress)
    if not has_memory(_BOUND_BYTES * image.size):
        return bounds
    if bounds.may_improve:
        bounds.offer(search.dual.y)
    if bounds.may_improve:
        search.narrow()
        bounds.follow(search.dual, search.dual_steps)
    if bounds.may_improve:
        bounds.improve(search.dual)
    return bounds


def _by_search(
    sums: LineSums,
    complete: LineSums | None,
    space: GhostSpace,
    *,
    levels: int,
    plan: Elimination | None,
    known: Integers | None,
    any_bound: bool,
    seeks_second: bool,
    deadline: Deadline,
    progress: Progress,
) -> Reconstruction:
    is_flow = len(sums.directions) <= 2 and not sums.width and not sums.missing
    pixels = sums.grid.pixels
    needed = (_FLOW_BYTES if is_flow else _SEARCH_BYTES) * pixels
    needed += _BYTES_PER_SUM * sum(map(len, sums.sums))
    require_memory(needed, f"The search for a {sums.grid} image")
    # First refuse the sums that not even a real image has, as far as that is quick.
    if sums.width or complete is None:
        require_equal_totals(sums)
    else:
        # A volume is peeled in bytes, which is far quicker and misses hardly any contradiction.
        wrapped_solution(complete, np.uint8 if sums.grid.is_volume else np.int64)
    if (weights := impossible_line(sums, levels)) is not None:
        raise Refuted([], weights)
    ranges = Ranges(projector_of(sums), given_sums(sums), levels)
    search = ImageSearch(
        ranges,
        ghost_program=_ghost_program(complete, space, plan, ranges),
        deadline=deadline,
        progress=progress,
    )
    if is_flow:  # a pixel then joins at most two lines
        if len(sums.directions) == 1:
            images = flows.one_direction(ranges)
        else:
            images = flows.two_directions(ranges, deadline, progress)
        return _result(
            sums, ranges, images, _least_bound(search, images.first, deadline, progress).result()
        )

    image = search.run() if known is None else known
    if image is None:
        raise _gave_up(search, deadline)
    if any_bound:
        deadline = Deadline(0)
    if plan is not None:
        # Any other image is this one plus a ghost, which only the survivors can make.
        unreached = np.ones(image.shape, bool)
        unreached.flat[ghost_matrix(space, plan.survivors).pixels] = False
        if unreached.any():
            ranges.fix(unreached, image, order_of(plan))
    bounds = _least_bound(search, image, deadline, progress)
    if bounds.result().pixels == 0 or not seeks_second:
        return _result(sums, ranges, flows.Images(image, None), bounds.result())

    second = second_images.by_a_short_ghost(space, image, levels)
    if second is None and sums.missing:
        second = second_images.by_an_unseen_pixel(ranges, image)
    second, is_only = second_images.by_search(search, image, second, deadline, progress)
    result = _result(sums, ranges, flows.Images(image, second), bounds.result())
    if is_only and not result.unique:  # which the certificate cannot hold
        return replace(result, unique=True, wrong_pixels_at_most=0, _certain=None)
    return result


def obstacle(sums: LineSums) -> str | None:
    """What keeps the exact method from whole sums of an image with no levels, if anything does."""
    if sums.levels is not None:
        return None
    if sums.width:
        return f"is for line sums, and these are of strips of width {sums.width}"
    if completed(sums) is None:
        return f"needs every sum, and these lack {sums.missing:,}"
    space = space_on(place_of_sums(sums), sums.directions)
    if has_holes(space) and space.dimension:
        return "needs a whole volume" if sums.grid.is_volume else "needs a convex region"
    return None


def _reconstruct(
    sums: LineSums,
    *,
    known: Integers | None,
    any_bound: bool,
    seeks_second: bool,
    deadline: Deadline,
    progress: Progress,
) -> Reconstruction:
    if cause := obstacle(sums):
        raise InputError(f"An exact image of any integers {cause}. Give its `levels`.")
    space, levels = space_on(place_of_sums(sums), sums.directions), sums.levels
    complete = completed(sums)
    if levels is None:
        assert complete is not None  # or that was the obstacle
        return any_integers(sums, complete, space)
    plan = None
    # Strips, and sums with gaps, have more ghosts than the translates of F_S. Elimination says
    # nothing of those.
    if complete is not None and not sums.width:
        if space.dimension == 0 or len(sums.directions) > 2:
            plan = useful_elimination(sums, space, levels)
        if plan is not None and len(plan.survivors) == 0:
            return settled_image(sums, complete, space, plan, levels)
    return _by_search(
        sums,
        complete,
        space,
        levels=levels,
        plan=plan,
        known=known,
        any_bound=any_bound,
        seeks_second=seeks_second,
        deadline=deadline,
        progress=progress,
    )


def reconstruct_exactly(
    sums: LineSums,
    time_limit: float = limits.DEFAULT_TIME_LIMIT,
    progress: Progress = silent,
    *,
    known: Integers | None = None,
    any_bound: bool = False,
    seeks_second: bool = True,
) -> Reconstruction:
    """An image with exactly these sums, or an error.

    One that is ``known`` spares the search. With ``any_bound``, the work ends once one is found.
    Unless it ``seeks_second``, it ends once the weights have done what they can.
    """
    require_whole(sums)
    deadline = Deadline(time_limit)
    try:
        return _reconstruct(
            sums,
            known=known,
            any_bound=any_bound,
            seeks_second=seeks_second,
            deadline=deadline,
            progress=progress,
        )
    except (Refuted, DataError) as cause:
        raise refusal(sums, cause, deadline) from None


def refusal(sums: LineSums, cause: Refuted | DataError, deadline: Deadline) -> DataError:
    """The error for sums that no image has, with a way to its certificate."""
    if isinstance(cause, Refuted):
        error = no_image_fits(sums.levels)
        error._find_certificate = partial(certificate_for, sums, cause)
        return error
    if cause._find_certificate is None and are_whole(sums):
        cause._find_certificate = partial(refutation, sums, deadline.remaining)
    return cause
