"""``LineSums``: the sums of an image, as they are checked, ordered and stored.

The paper lists the sums of a direction (a, b) by increasing t = a·j − b·i, and they are stored so.
A *convention* is an order in which people list them, which is that one or its reverse.
"""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, partial
from types import EllipsisType
from typing import Any, Literal, NamedTuple, TypeAlias, get_args

import numpy as np

from tomoghost._support import limits
from tomoghost._support.aliases import Numbers
from tomoghost._support.errors import DataError, InputError
from tomoghost._support.long_jobs import Deadline, Progress, Remark, ignore, silent
from tomoghost._support.records import ComparedByValue, Pictured
from tomoghost.lattice import (
    DirectionSet,
    DirectionsLike,
    Grid,
    GridLike,
    Place,
    PlaceLike,
    RegionLike,
    Vector,
    as_place,
    brief,
    canonical,
    directions_on,
    image_grid,
    needs_a_rectangle,
    pairs_as_written,
    require_plane,
    vector_text,
    with_region,
)
from tomoghost.lattice.arrays import numbers_or_gaps, read_only
from tomoghost.lattice.regions import Region
from tomoghost.numeric.projection.consistency import noise_of
from tomoghost.numeric.projection.lines import Lines, WidthLike, as_strip_width, bin_count
from tomoghost.numeric.projection.sinograms import Center, require_possible, strips_of
from tomoghost.numeric.projection.views import read_views

Convention: TypeAlias = Literal["paper", "natural", "mojette"]
CONVENTIONS: tuple[Convention, ...] = get_args(Convention)


class Origin(NamedTuple):
    """How a user gave some sums. If they fail, this tells which other readings are worth a try."""

    pairs: tuple[Vector, ...]  # the directions, with their signs as written
    convention: Convention
    is_vector: bool  # they came as p, so nothing marked where one list ends
    noise_of_views: float | None = None  # for a sinogram, as its neighbouring cells show it
    doubt: str | None = None  # why its views are not to be trusted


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


def lines_of(grid: Grid, directions: DirectionSet) -> list[Lines]:
    """The lines of each direction, unless there are too many to hold."""
    limits.at_most(directions.bins(grid), limits.BINS, "The number of line sums")
    return [Lines(grid, direction) for direction in directions]


def _written(directions: DirectionsLike, grid: Grid) -> list[Any]:
    """The directions with their signs as written, and at most one more than the limit allows."""
    pairs = itertools.islice(pairs_as_written(directions, len(grid)), limits.DIRECTIONS + 1)
    return [tuple(pair) if isinstance(pair, Iterable) else pair for pair in pairs]


def _about_strips(grid: Grid, given: int, expected: int, strip_width: Fraction | None) -> str:
    if strip_width is not None:
        return f" That is for strips of width {strip_width}."
    advice = "" if grid.is_volume else " If they are sums of strips, give `width`."
    return f"{advice} Write ? or NaN for a missing one." if given < expected else ""


def _accepted_lengths(count: int, span: int) -> str:
    return f"{count:,}, or {span:,} with the empty lines" if span > count else f"{count:,}"


def _flattened(matrix: Numbers, lines: Lines) -> Numbers:
    """The sums along an axis of a volume, from the matrix that NumPy's ``sum`` gives."""
    message = f"The sums for {vector_text(lines.direction)} must be a flat list of numbers"
    shape = tuple(side for side, step in zip(lines.grid, lines.direction, strict=True) if step == 0)
    if len(shape) != 2:
        raise InputError(f"{message}.")
    if matrix.shape != shape[::-1]:
        raise InputError(f"{message}, or a matrix of shape {shape[::-1]}, not {matrix.shape}.")
    return matrix.ravel()


def _bins(lines: Lines, strip_width: Fraction | None, values: object) -> Numbers:
    """One direction's sums, read-only and without the empty lines."""
    name = vector_text(lines.direction)
    array = numbers_or_gaps(values, f"The sums for {name}")
    if array.ndim != 1:
        array = _flattened(array, lines)
    count = bin_count(lines, strip_width)
    span = lines.count_with_empty if strip_width is None else count
    if len(array) not in (count, span):
        raise DataError(
            f"The list for {name} has the wrong length: {len(array):,} sums, where a {lines.grid} "
            f"grid has {_accepted_lengths(count, span)}."
            f"{_about_strips(lines.grid, len(array), count, strip_width)}"
        )
    bins = array if len(array) == count else array[lines.occupied]
    if bins is not array:
        # A comparison with NaN is false, so a gap on a line that has no pixel is no fault.
        if np.count_nonzero(abs(bins) > 0) != np.count_nonzero(abs(array) > 0):
            raise DataError(
                f"The list for {name} gives a non-zero sum to a line that has no pixel."
            )
        bins = numbers_or_gaps(bins, f"The sums for {name}")  # its only gaps may have been those
    return read_only(bins.astype(np.int64 if bins.dtype.kind in "iu" else bins.dtype))


@dataclass(frozen=True, init=False, eq=False, repr=False)
class LineSums(ComparedByValue, Pictured):
    """The sums of an image along each direction, ordered by increasing t = a·j − b·i.

    So rows run from the top, and columns from the right: ``image.sum(axis=0)[::-1]``. In a volume
    the lines are in the order of their first voxels, so (0, 0, 1) has
    ``volume.sum(axis=0).ravel()``.

    Two are equal when their grids, directions, sums, levels, widths and regions are.

    Parameters
    ----------
    grid : int, str, (M, N), (M, N, P) or Region
        The grid's sides, or a region in it.
    directions : str or iterable of pairs
        The set S, as `DirectionSet` takes it.
    sums : iterable of lists of numbers
        One list for each direction. Lists of the Mojette length, which keep the empty lines, are
        accepted too. A missing sum is NaN or None, and its list is then stored as floats. The
        sums along an axis of a volume may be the matrix that ``volume.sum`` gives.
    levels : int or None, optional
        Pixels take the values 0 … ``levels`` − 1, or with None any integers. Left out, it is 2
        for a valid set, for strips and with missing sums, and otherwise None.
    convention : {"paper", "natural", "mojette"}, default "paper"
        The order of the given lists, which are stored in the order above. ``"natural"`` is that in
        which a picture is read: rows from the top, and every other list from left to right. With
        ``"mojette"``, the list for (a, b), with the signs as written, rises with b·i − a·j.
    width : Fraction, float or str, optional
        The sums are of strips of this width, as in `project`.
    region : Region, "disc" or "ball", optional
        The image is zero outside it. The lists still have the bins of the whole grid.

    Raises
    ------
    DataError
        If a list has the wrong length.

    Examples
    --------
    >>> sums = LineSums((3, 2), "1,0 0,1", [[2, 2], [2, 1, 1]])
    >>> sums
    <LineSums: 5 sums along (1,0) (0,1) of a 3×2 binary image>
    >>> sums.vector.tolist()
    [2, 2, 2, 1, 1]
    """

    grid: Grid
    directions: DirectionSet
    sums: tuple[Numbers, ...]  # one read-only array for each direction, indexed by bin
    levels: int | None
    width: Fraction | None
    region: Region | None
    _origin: Origin = field(compare=False)  # how they were given, which is no part of the data

    def __init__(
        self,
        grid: PlaceLike,
        directions: DirectionsLike,
        sums: Iterable[Any],
        levels: int | EllipsisType | None = ...,
        *,
        convention: Convention = "paper",
        width: WidthLike | None = None,
        region: RegionLike | None = None,
    ) -> None:
        place = with_region(as_place(grid), region)
        written = _written(directions, place.grid)
        object.__setattr__(self, "grid", image_grid(place.grid))
        object.__setattr__(self, "region", place.region)
        object.__setattr__(self, "directions", directions_on(place.grid, written))
        object.__setattr__(self, "width", as_strip_width(width, self.directions))
        convention = self._checked_convention(convention)
        if self.width and self.region:
            raise needs_a_rectangle("A `width` for strips", self.region)
        families, lists = lines_of(self.grid, self.directions), list(sums)
        if len(lists) != len(families):
            raise InputError(f"{len(families)} directions need as many lists, not {len(lists)}.")
        ordered = []
        for lines, values, pair in zip(families, lists, written, strict=True):
            bins = _bins(lines, self.width, values)
            if runs_backwards(convention, pair):
                bins = read_only(bins[::-1].copy())
            ordered.append(bins)
        object.__setattr__(self, "sums", tuple(ordered))
        if self.missing == sum(map(len, ordered)):
            raise InputError("Every sum is missing, so there is nothing to work with.")
        if levels is ...:
            has_ghosts = self.width or self.missing or self.directions.is_valid(self.grid)
            levels = 2 if has_ghosts else None
        object.__setattr__(self, "levels", None if levels is None else limits.grey_levels(levels))
        self._remember(Origin(tuple(written), convention, is_vector=False))

    def _checked_convention(self, convention: object) -> Convention:
        has_strips = self.width is not None
        return as_convention(convention, has_strips=has_strips, in_space=self.grid.is_volume)

    def _remember(self, origin: Origin) -> None:
        object.__setattr__(self, "_origin", origin)

    @classmethod
    def from_vector(
        cls,
        grid: PlaceLike,
        directions: DirectionsLike,
        p: Any,
        levels: int | EllipsisType | None = ...,
        *,
        convention: Convention = "paper",
        width: WidthLike | None = None,
        region: RegionLike | None = None,
    ) -> "LineSums":
        """The sums from the paper's vector p, which has the lists one after another.

        Parameters
        ----------
        grid, directions, levels, convention, width, region
            As for `LineSums`.
        p : array_like
            A vector, a row or a column. Either every list keeps its empty lines, or none does.

        Returns
        -------
        LineSums

        Examples
        --------
        >>> LineSums.from_vector((3, 2), "1,0 0,1", [2, 2, 2, 1, 1]).sums[1].tolist()
        [2, 1, 1]
        """
        place = with_region(as_place(grid), region)
        written = _written(directions, place.grid)
        checked, chosen = image_grid(place.grid), directions_on(place.grid, written)
        vector = numbers_or_gaps(p, "The sums in p")
        if vector.ndim > 2 or vector.size not in (1, *vector.shape):
            raise InputError(f"p must be a vector, not an array of shape {vector.shape}.")
        families = lines_of(checked, chosen)
        strips = as_strip_width(width, chosen)
        counts = [bin_count(lines, strips) for lines in families]
        spans = counts if strips else [lines.count_with_empty for lines in families]
        for lengths in (counts, spans):
            if vector.size == sum(lengths):
                lists = np.split(vector.ravel(), np.cumsum(lengths)[:-1])
                sums = cls(place, written, lists, levels, convention=convention, width=width)
                sums._remember(sums._origin._replace(is_vector=True))
                return sums
        raise DataError(
            f"p has the wrong length: {vector.size:,} sums, where these directions on a {checked} "
            f"grid have {_accepted_lengths(sum(counts), sum(spans))}."
            f"{_about_strips(checked, vector.size, sum(counts), strips)}"
        )

    @classmethod
    def from_rows_and_columns(
        cls, rows: Any, columns: Any, levels: int | EllipsisType | None = ...
    ) -> "LineSums":
        """Row and column sums in reading order, which also give the grid.

        Parameters
        ----------
        rows : list of numbers
            From the top: ``image.sum(axis=1)``.
        columns : list of numbers
            From the left: ``image.sum(axis=0)``.
        levels : int or None, optional
            As for `LineSums`.

        Returns
        -------
        LineSums
            With the directions (1, 0) and (0, 1).

        Examples
        --------
        >>> from tomoghost import project
        >>> sums = LineSums.from_rows_and_columns(rows=[2, 2], columns=[1, 1, 2])
        >>> sums == project([[1, 0, 1], [0, 1, 1]], "1,0 0,1")
        True
        """
        across, down = (
            numbers_or_gaps(rows, "The row sums"),
            numbers_or_gaps(columns, "The column sums"),
        )
        if across.ndim != 1 or down.ndim != 1:
            raise InputError(
                "The row sums and the column sums must each be a flat list of numbers."
            )
        grid = len(down), len(across)
        return cls(grid, [(1, 0), (0, 1)], [across, down], levels, convention="natural")

    @classmethod
    def from_sinogram(
        cls,
        sinogram: Any,
        angles: Any,
        scale: float | Literal["auto"] = 1,
        *,
        grid: GridLike | None = None,
        circle: bool = True,
        levels: int = 2,
        angle_axis: int | None = None,
        center: Center | float = "auto",
        time_limit: float | None = None,
        progress: Progress = silent,
        remark: Remark = ignore,
    ) -> "LineSums":
        """Sums over strips from parallel beams, for ``reconstruct(sums, "estimate")``.

        Parameters
        ----------
        sinogram : array_like of shape (cells, views)
            As scikit-image's ``radon`` gives it, with detector cells as wide as a pixel. NaN marks
            a missing value. An array with a row for each view is recognised by its shape.
        angles : array_like or str
            In degrees, in that function's convention. ``"0:180:15"`` is 0, 15, …, 165. Angles that
            span at most 2π, and are not all whole, are taken as radians.
        scale : float or "auto", default 1
            What one pixel of the material adds to a measurement. ``"auto"`` fits it.
        grid : int, str or (M, N), optional
            The image's sides. Its middle is on the axis of rotation.
        circle : bool, default True
            Without a ``grid``, the side is that of the detector, or if False its diagonal is.
        levels : int, default 2
            The pixels are 0 … ``levels`` − 1 times the ``scale``.
        angle_axis : {0, 1}, optional
            The axis along which the angles run. It is needed where they fit both ways round.
        center : {"auto", "skimage", "astra", "matlab"} or float, default "auto"
            The axis of rotation: a program's convention, or its place on the detector, in cells
            from 0. ``"auto"`` takes scikit-image's, unless the views show another.
        time_limit : float, optional
            Seconds after which the fit of the scale stops, with a remark.
        progress : callable, optional
            Called as ``progress(stage, done, total)`` while the work goes on.
        remark : callable, optional
            Called with a sentence on every interpretation that is made, and on a fitted scale.

        Returns
        -------
        LineSums
            Of strips of width 1, along lattice directions that are close to the angles. If the
            views do not fit their angles, a remark says so, and so does every reconstruction.

        References
        ----------
        The views are held to the consistency conditions of Helgason and Ludwig.

        Examples
        --------
        >>> sums = LineSums.from_sinogram([[0, 0], [2, 0], [0, 2], [0, 0]], [0, 90], scale=2)
        >>> print(sums.directions, sums.vector.round().astype(int).tolist())
        (0,1) (1,0) [0, 0, 1, 0, 0, 0, 1, 0]
        """
        if not isinstance(scale, str) or scale != "auto":
            if limits.not_negative(scale, "`scale`, unless it is auto,") == 0:
                raise InputError("`scale` must be positive.")
        elif limits.grey_levels(levels) != 2:
            raise InputError(
                "`scale='auto'` is for one material. With more `levels`, give a number."
            )
        deadline = Deadline(math.inf if time_limit is None else limits.seconds(time_limit))
        views = read_views(sinogram, angles, angle_axis=angle_axis, remark=remark)
        cells = views.values.shape[1]
        if grid is None:
            grid = cells if circle else max(math.isqrt(cells**2 // 2), 1)
        sides = image_grid(grid)
        require_plane(sides, "A sinogram")
        fullest = math.inf if scale == "auto" else scale * (limits.grey_levels(levels) - 1)
        require_possible(views.values, sides, fullest_pixel=fullest)
        lists, doubt = strips_of(views, sides, center=center, progress=progress, remark=remark)
        measured = cls(sides, list(lists), lists.values(), levels, width=1)
        if doubt:
            remark(doubt)
        if scale == "auto":
            # Late, since the fit is a reconstruction, and those import the sums.
            from tomoghost.reconstruction.scale import fitted_scale

            scale = fitted_scale(measured, deadline=deadline, progress=progress, remark=remark)
        noise = noise_of(views.values) / scale
        measured._remember(measured._origin._replace(noise_of_views=noise, doubt=doubt))
        return changed(measured, lists=[values / scale for values in measured.sums])

    @property
    def vector(self) -> Numbers:
        """The paper's vector p: the lists, one after another."""
        return np.concatenate(self.sums)

    @cached_property
    def missing(self) -> int:
        """The number of sums that are missing."""
        return sum(map(gap_count, self.sums))

    def in_order(self, convention: Convention) -> tuple[Numbers, ...]:
        """The lists in the order of a convention, for the ``directions`` with their signs as here.

        Examples
        --------
        >>> from tomoghost import project
        >>> [sums.tolist() for sums in project([[1, 1, 0]], "1,0 0,1").in_order("natural")]
        [[2], [1, 1, 0]]
        """
        convention = self._checked_convention(convention)
        return reordered(self.sums, self.directions, convention)

    def __reduce__(self) -> tuple[Any, ...]:
        # Through the constructor, so that a copy's arrays are read-only too.
        pairs, convention, *_ = self._origin
        lists = reordered(self.sums, pairs, convention)
        make = partial(type(self), convention=convention, width=self.width, region=self.region)
        return make, (self.grid, pairs, lists, self.levels)

    def __repr__(self) -> str:
        strips = f" of width {self.width}" if self.width else ""
        gaps = f", {self.missing:,} of them missing," if self.missing else ""
        where = f" in {self.region}" if self.region else ""
        return (
            f"<LineSums: {sum(map(len, self.sums)):,} sums{strips}{gaps} along "
            f"{brief(self.directions)} of a {self.grid} {image_kind(self.levels)}{where}>"
        )


def gap_count(values: Numbers) -> int:
    """The number of missing sums in one list."""
    return int(np.count_nonzero(np.isnan(values))) if values.dtype.kind == "f" else 0


def has_moments(sums: LineSums) -> bool:
    """Whether each sum has one number t, as a line in the plane does, and so its list moments."""
    return sums.width is None and not sums.grid.is_volume


def place_of_sums(sums: LineSums) -> Place:
    """The grid and the region of the image that has these sums."""
    return Place(sums.grid, sums.region)


def reordered(
    lists: Iterable[Numbers], pairs: Iterable[Vector], convention: Convention
) -> tuple[Numbers, ...]:
    """Lists from the paper's order to a convention's, or back: a reversal is its own inverse."""
    return tuple(
        values[::-1] if runs_backwards(convention, pair) else values
        for values, pair in zip(lists, pairs, strict=True)
    )


def image_kind(levels: int | None) -> str:
    """The words for an image with these levels, such as "binary image"."""
    if levels is None:
        return "integer image"
    return "binary image" if levels == 2 else f"image with {levels} levels"


def changed(
    sums: LineSums, *, lists: Iterable[Any] | None = None, levels: int | EllipsisType | None = ...
) -> LineSums:
    """A copy with other lists of sums, or other levels."""
    copy = LineSums(
        sums.grid,
        sums.directions,
        sums.sums if lists is None else lists,
        sums.levels if levels is ... else levels,
        width=sums.width,
        region=sums.region,
    )
    copy._remember(sums._origin)
    return copy


def require_lines(sums: LineSums, what: str, advice: str) -> None:
    """Refuse strips where only lines will do."""
    if sums.width:
        raise InputError(
            f"{what} is for line sums, and these are of strips of width {sums.width}. {advice}"
        )


def require_rectangle(sums: LineSums, what: str) -> None:
    """Refuse a volume, a region and missing sums, where only the paper's setting will do."""
    require_plane(sums.grid, what)
    if sums.region:
        raise needs_a_rectangle(what, sums.region)
    if sums.missing:
        raise InputError(f"{what} needs every sum, and these lack {sums.missing:,}.")


def require_sums(value: object) -> None:
    """Refuse anything but ``LineSums``."""
    if not isinstance(value, LineSums):
        raise InputError(f"Expected LineSums, as project returns, not {type(value).__name__}.")
