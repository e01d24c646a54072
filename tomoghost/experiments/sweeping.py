"""``sweep``: the wrong pixels of one image, against width, noise or the number of directions."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from tomoghost._support import limits
from tomoghost._support.errors import InputError
from tomoghost._support.progress import Progress, Remark, ignore, silent
from tomoghost._support.records import as_json
from tomoghost.experiments.projecting import directions_for
from tomoghost.experiments.wrong_pixels import wrong_pixels
from tomoghost.lattice import DirectionSet, DirectionsLike, directions_on
from tomoghost.numeric.projection.arrays import as_image
from tomoghost.numeric.projection.projecting import project
from tomoghost.numeric.projection.strips import WidthLike, as_strip_width


class _Setting(NamedTuple):
    """How the image is projected for one row."""

    shown: str | float | int  # the value of what varies
    directions: DirectionSet
    strip_width: WidthLike | None = None
    noise: float = 0.0


def _varied(given: dict[str, Any]) -> tuple[str, list[Any]]:
    """The one quantity that has values, and those. A single value is a list of one."""
    names = [name for name, values in given.items() if values is not None]
    if len(names) > 1:
        raise InputError(f"`{names[0]}` and `{names[1]}` do not go together. Choose one.")
    values = given[names[0]] if names else []
    listed = (
        list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    )
    if not listed:
        raise InputError("Say what varies: one of `width`, `noise` and `shortest`.")
    return names[0], listed


def _settings(
    quantity: str, values: list[Any], fixed: Callable[[], DirectionSet], *, axes: int
) -> list[_Setting]:
    """All at once, so that every value is checked before the first is worked on."""
    if quantity == "shortest":
        counts = [limits.whole(value, "`shortest`", least=0) for value in values]
        return [_Setting(count, DirectionSet(f"shortest:{count}", axes=axes)) for count in counts]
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
        What varies, of which just one is given: deviations of Gaussian noise, widths of strips,
        or numbers of the shortest directions.
    iterations : int, default 650
        Steps of conjugate gradients for least squares (CGLS).
    levels : int, optional
        By default, the fewest that hold the image.
    seed : int, default 0
        Of the noise.
    time_limit : float, default 60
        Seconds for each estimate.
    progress, remark : callable, optional
        They are told of the progress, and of chosen directions or an estimate that was cut short.

    Returns
    -------
    list of dict
        A row for each value, with the columns of ``tomoghost sweep``.

    Examples
    --------
    >>> import tomoghost as tg
    >>> rows = sweep(tg.phantom("blob", 24), shortest=[4, 8], iterations=50)
    >>> [(row["shortest"], row["sums"], row["estimate"]) for row in rows]
    [(4, 142, 0), (8, 422, 0)]
    """
    quantity, values = _varied({"width": width, "noise": noise, "shortest": shortest})
    if directions is not None and quantity == "shortest":
        raise InputError("`shortest` chooses the directions. Give no others.")
    steps = limits.whole(iterations, "`iterations`", least=0, limit=limits.ITERATIONS)
    pixels, grid = as_image(image)

    def fixed_directions() -> DirectionSet:
        if directions is not None:
            return directions_on(grid, directions)
        chosen = directions_for(pixels, levels, progress)
        remark(f"Chose {chosen}, as 'project' does.")
        return chosen

    settings, rows = _settings(quantity, values, fixed_directions, axes=len(grid)), []
    for number, (shown, chosen, strip_width, deviation) in enumerate(settings, 1):
        sums = project(pixels, chosen, levels=levels, width=strip_width, noise=deviation, seed=seed)
        labelled = _under(f"{quantity} {shown} ({number} of {len(settings)})", progress)
        counts = wrong_pixels(
            pixels, sums, steps=steps, time_limit=time_limit, progress=labelled, remark=remark
        )
        rows.append({quantity: shown, **as_json(counts)})
    return rows


def _under(label: str, progress: Progress) -> Progress:
    """With a label before the name of each stage."""
    return lambda stage, done, total: progress(f"{label}: {stage}", done, total)
