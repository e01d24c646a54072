"""``sweep``, the experiment that the paper proposes.

A sweep counts the wrong pixels of one image against the width of the strips, the noise, or the
number of directions.
"""

import bisect
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import Floats, Integers, WholeNumbers
from tomoghost._support.errors import InputError
from tomoghost._support.long_jobs import Progress, Remark, ignore, silent
from tomoghost._support.records import as_json
from tomoghost.experiments.projecting import directions_for
from tomoghost.lattice import DirectionSet, DirectionsLike, directions_on
from tomoghost.lattice.arrays import as_image
from tomoghost.numeric.bra import cgls_steps, problem_of, round_iterate
from tomoghost.numeric.projection.line_sums import LineSums
from tomoghost.numeric.projection.lines import WidthLike, as_strip_width
from tomoghost.numeric.projection.projecting import project
from tomoghost.reconstruction.methods import reconstruct

_MOST_DIRECTIONS = 64  # where the least number is sought, unless the user says how far


@dataclass(frozen=True, kw_only=True)
class _WrongPixels:
    """What each method leaves wrong: after the last step, and at the step that happens to be best.

    Only someone who has the true image can choose that step.
    """

    sums: int
    cgls: int
    cgls_best: int
    bra: int | None
    bra_best: int | None
    estimate: int
    unique: bool | None  # whether no other image has the sums, if that is proved either way


def _repaired_rule(sums: LineSums) -> Callable[[Floats], Integers] | None:
    try:
        return partial(round_iterate, problem_of(sums), repaired=True)
    except InputError:  # BRA does not apply
        return None


def _wrong_pixels(
    image: WholeNumbers,
    sums: LineSums,
    *,
    steps: int,
    time_limit: float,
    progress: Progress,
    remark: Remark,
) -> _WrongPixels:
    """Reconstruct in each way. The estimate is told neither the image nor the noise."""
    rule, top = _repaired_rule(sums), (sums.levels or 2) - 1
    by_rounding, by_rule = [], []
    for step in cgls_steps(sums, last=steps, total=steps, progress=progress):
        x = step.iterate
        by_rounding.append(int(np.count_nonzero(np.clip(np.rint(x), 0, top) != image)))
        if rule:
            by_rule.append(int(np.count_nonzero(rule(x) != image)))
    estimate = reconstruct(sums, "estimate", time_limit=time_limit, progress=progress)
    if estimate._ran_out_of_time:
        remark("The time limit cut an estimate short, so its count may be too high.")
    return _WrongPixels(
        sums=len(sums.vector),
        cgls=by_rounding[-1],
        cgls_best=min(by_rounding),
        bra=by_rule[-1] if by_rule else None,
        bra_best=min(by_rule, default=None),
        estimate=int(np.count_nonzero(estimate.image != image)),
        unique=estimate.unique,
    )


class _Setting(NamedTuple):
    """How the image is projected for one row."""

    shown: str | float | int  # the value of what varies
    directions: DirectionSet
    strip_width: WidthLike | None = None
    noise: float = 0.0


def _listed(values: Any) -> list[Any]:
    """One value makes a list of one, and None an empty one."""
    if isinstance(values, Iterable) and not isinstance(values, str):
        return list(values)
    return [] if values is None else [values]


def _varied(given: dict[str, list[Any]]) -> str:
    """The name of the one quantity that varies."""
    names = [name for name, values in given.items() if values]
    if not names:
        raise InputError(
            "Say what varies: one of `width`, `noise` and `shortest`, or give `least`."
        )
    for name in names[:-1]:
        if names[-1] != "shortest":
            raise InputError(f"`{name}` and `{names[-1]}` do not go together. Choose one.")
        if len(given[name]) > 1:
            raise InputError(f"Only one quantity varies, so beside `shortest` give one `{name}`.")
    return names[-1]


def _shortest(count: Any, given: dict[str, list[Any]], *, axes: int) -> _Setting:
    count = limits.whole(count, "`shortest`", least=0)
    directions = DirectionSet(f"shortest:{count}", axes=axes)
    (width,), (noise,) = given["width"] or [None], given["noise"] or [0.0]
    as_strip_width(width, directions)
    return _Setting(count, directions, width, limits.not_negative(noise, "`noise`"))


def _settings(
    quantity: str, given: dict[str, list[Any]], fixed: Callable[[], DirectionSet], *, axes: int
) -> list[_Setting]:
    """The settings of all rows, so that every value is checked before the first is worked on."""
    values = given[quantity]
    if quantity == "shortest":
        return [_shortest(count, given, axes=axes) for count in values]
    directions = fixed()
    if quantity == "noise":
        noises = [limits.not_negative(value, "`noise`") for value in values]
        return [_Setting(noise, directions, noise=noise) for noise in noises]
    for value in values:
        as_strip_width(value, directions)
    return [_Setting(str(value).replace(" ", ""), directions, value) for value in values]


def sweep(
    image: Any,
    directions: DirectionsLike | None = None,
    *,
    noise: Iterable[float] | None = None,
    width: Iterable[WidthLike] | None = None,
    shortest: Iterable[int] | None = None,
    least: bool = False,
    iterations: int = 650,
    levels: int | None = None,
    seed: int = 0,
    time_limit: float = limits.DEFAULT_TIME_LIMIT,
    progress: Progress = silent,
    remark: Remark = ignore,
) -> list[dict[str, Any]]:
    """Project an image in several ways, reconstruct it by each method, and count wrong pixels.

    Parameters
    ----------
    image : array_like of shape (N, M) or (P, N, M)
    directions : str or iterable of pairs, optional
        By default, those that `project` chooses.
    noise, width, shortest : iterable, optional
        What varies: standard deviations of noise, widths of strips, or numbers of the shortest
        directions. Beside ``shortest``, one noise and one width may be given.
    least : bool, default False
        Seek the least number of shortest directions from which the estimate is the image, and the
        least for which it is proved unique, up to the greatest of ``shortest``, or else 64.
    iterations : int, default 650
        Steps of conjugate gradients for least squares (CGLS).
    levels : int, optional
        By default, the fewest that hold the image.
    seed : int, default 0
        The seed of the noise.
    time_limit : float, default 60
        Seconds for each estimate.
    progress, remark : callable, optional
        Callbacks for the progress, and for chosen directions or an estimate that was cut short.

    Returns
    -------
    list of dict
        A row for each value that was tried, with the columns of ``tomoghost sweep``.

    Examples
    --------
    >>> import tomoghost as tg
    >>> rows = sweep(tg.phantom("blob", 24), shortest=[4, 8], iterations=50)
    >>> [(row["shortest"], row["sums"], row["estimate"]) for row in rows]
    [(4, 142, 0), (8, 422, 0)]
    """
    given = {"width": _listed(width), "noise": _listed(noise), "shortest": _listed(shortest)}
    if least and not given["shortest"]:
        given["shortest"] = [_MOST_DIRECTIONS]
    quantity = _varied(given)
    if directions is not None and quantity == "shortest":
        raise InputError("`shortest` chooses the directions. Give no others.")
    steps = limits.whole(iterations, "`iterations`", least=0, limit=limits.ITERATIONS)
    pixels, grid = as_image(image)

    def fixed_directions() -> DirectionSet:
        if directions is not None:
            return directions_on(grid, directions)
        chosen = directions_for(pixels, grid, levels, progress)
        remark(f"Chose {chosen}, as 'project' does.")
        return chosen

    @cache
    def row(setting: _Setting) -> dict[str, Any]:
        shown, chosen, strip_width, deviation = setting
        sums = project(pixels, chosen, levels=levels, width=strip_width, noise=deviation, seed=seed)
        labelled = _labelled(f"{quantity} {shown}", progress)
        counts = _wrong_pixels(
            pixels, sums, steps=steps, time_limit=time_limit, progress=labelled, remark=remark
        )
        return {quantity: shown, **as_json(counts)}

    settings = _settings(quantity, given, fixed_directions, axes=len(grid))
    if not least:
        return [dict(row(setting)) for setting in settings]
    tried: dict[int, dict[str, Any]] = {}

    def tried_row(count: int) -> dict[str, Any]:
        return tried.setdefault(count, row(_shortest(count, given, axes=len(grid))))

    most = max(len(setting.directions) for setting in settings)
    _seek_least(lambda count: _is_found(tried_row(count)), most)
    if settings[0].noise == 0:  # or else nothing can be proved
        _seek_least(lambda count: _is_proved(tried_row(count)), most)
    return [tried[count] for count in sorted(tried)]


def _is_found(row: dict[str, Any]) -> bool:
    return bool(row["estimate"] == 0)


def _is_proved(row: dict[str, Any]) -> bool:
    return row["unique"] is True


def _seek_least(holds: Callable[[int], bool], most: int) -> None:
    """Try numbers by doubling and then by halving, until one holds and the one before does not."""
    fails, count = 0, 1
    while not holds(count):
        if count == most:
            return
        fails, count = count, min(2 * count, most)
    bisect.bisect_left(range(count), True, lo=fails + 1, key=holds)


def about_the_least(rows: Sequence[dict[str, Any]]) -> str:
    """What a search for the least numbers of directions has found."""
    sentences = []
    for claim, holds in (("found", _is_found), ("proved unique", _is_proved)):
        counts = [row["shortest"] for row in rows if holds(row)]
        if not counts:
            sentences.append(f"The image is NOT {claim} with any number that was tried.")
        elif counts[0] == 1:
            sentences.append(f"The image is {claim} with 1 direction.")
        else:
            sentences.append(
                f"The image is {claim} with {counts[0]} directions, and not with {counts[0] - 1}."
            )
    return " ".join(sentences)


def _labelled(label: str, progress: Progress) -> Progress:
    """A ``Progress`` that puts a label before the name of each stage."""
    return lambda stage, done, total: progress(f"{label}: {stage}", done, total)
