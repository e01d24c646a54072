"""The files that ``tomoghost reconstruct`` and ``tomoghost solutions`` read and write."""

import itertools
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from tomoghost._support import limits
from tomoghost._support.errors import DataError, InputError, LimitError
from tomoghost._support.long_jobs import Deadline
from tomoghost._support.storage import require_destination, writing
from tomoghost.cli import options
from tomoghost.cli.console import remark, save_files
from tomoghost.cli.forecast import Forecast
from tomoghost.cli.verify import save_certificate
from tomoghost.io import certificate_files
from tomoghost.io.image_sources import SEPARATORS
from tomoghost.io.images import (
    FOR_VOLUMES,
    SUFFIXES,
    read_measurements,
    require_holder,
    write_image,
)
from tomoghost.io.sums.reading import read_sums
from tomoghost.lattice import Grid
from tomoghost.numeric.projection.line_sums import LineSums, changed

if TYPE_CHECKING:  # each command loads only its own methods
    from tomoghost.reconstruction.report import Reconstruction
    from tomoghost.reconstruction.solutions import Solutions


def input_files(sums: Path, *others: str | None) -> list[Path]:
    """The files that are read, and so must not be written."""
    return [path for path in (sums, *map(options.mask_file, others)) if path]


def read_given_sums(
    sums: Path,
    *,
    grid: str | None,
    directions: list[str] | None,
    convention: str | None,
    width: str | None,
    region: str | None,
    levels: str | None,
    reading: options.Reading,
) -> LineSums:
    """Read SUMS. The options, given as they were typed, say what the file does not."""
    if not (options.mask_file(grid) or options.mask_file(region)):
        options.refuse_reading(reading, "the file of a mask")

    def place(typed: str | None) -> Any:
        return typed and options.place(typed, reading if options.mask_file(typed) else None)

    given = read_sums(
        sums,
        grid=place(grid),
        directions=directions or None,
        convention=options.word(convention),
        width=width,
        region=place(region),
        remark=remark,
    )
    return given if levels is None else changed(given, levels=options.levels_or_any(levels))


def read_sinogram(
    path: Path,
    angles: str,
    *,
    scale: str | None,
    grid: str | None,
    levels: str | None,
    angle_axis: int | None,
    center: str | None,
    time_limit: float,
    reading: options.Reading,
) -> tuple[LineSums, float]:
    """Read SUMS as a sinogram, whose angles may be in a file too. Also gives the time left."""
    listed: Any = angles
    if file := options.mask_file(angles):
        listed = read_measurements(file, remark=remark, are_angles=True)
    count = options.levels_or_any(levels or "2")
    if count is None:
        raise InputError("A sinogram needs a number of --levels.")
    sinogram = read_measurements(path, remark=remark, **reading)
    place, deadline = options.word(center or "auto"), Deadline(limits.seconds(time_limit))
    with Forecast("Reading the views") as progress:
        sums = LineSums.from_sinogram(
            sinogram,
            listed,
            "auto" if options.word(scale) == "auto" else options.number(scale or "1", "--scale"),
            grid=grid,
            levels=count,
            angle_axis=angle_axis,
            center=place if place.isalpha() else options.number(place, "--center"),
            time_limit=time_limit / 2,  # the image needs the rest
            progress=progress,
            remark=remark,
        )
    return sums, deadline.remaining


def _remark_no_image(path: Path) -> None:
    remark(f"{path} was not written: no image is known to have these sums.")


@dataclass(frozen=True, kw_only=True)
class _ResultFiles:
    """The files that both commands can write. None stands for one that was not asked for."""

    certain: Path | None
    certificate: Path | None
    plot: Path | None

    def _require_writable(self, *others: Path | None, sources: list[Path]) -> None:
        """Refuse a bad name for one of these files, or one shared with another or a source."""
        if self.certain:
            require_destination(self.certain, SUFFIXES)
        if self.certificate:
            require_destination(self.certificate, certificate_files.SUFFIXES)
        for source in sources:  # one at a time, since a file may be read twice
            options.distinct(source, *others, self.certain, self.certificate, self.plot)
        if self.plot:
            options.figures(self.plot)


@dataclass(frozen=True, kw_only=True)
class ReconstructionFiles(_ResultFiles):
    """Where each part of the result of ``reconstruct`` goes."""

    image: Path
    second: Path | None

    def require_writable(self, *, sources: list[Path]) -> None:
        """Refuse, before any work is done, a name that cannot be written or would lose a file."""
        for path in filter(None, (self.image, self.second)):
            require_destination(path, SUFFIXES)
        self._require_writable(self.image, self.second, sources=sources)

    def require_holders(self, sums: LineSums) -> None:
        """Refuse, once the sums are known, a format that cannot hold what they lead to."""
        for path in filter(None, (self.image, self.second, self.certain)):
            require_holder(path, sums.grid)
        if self.certificate:
            certificate_files.require_checkable(sums)

    def save(self, result: "Reconstruction") -> None:
        """Write each file, or say why there is nothing to put in it."""
        save_files(
            result,
            (self.image, lambda path, _: write_image(path, result.image, levels=result.levels)),
            (self.second, _save_second),
            (self.certain, _save_mask),
            (self.plot, lambda path, _: options.figures(path).save_reconstruction(path, result)),
            (self.certificate, _save_proof),  # last, since its check may be long
        )

    def save_refutation(self, error: DataError) -> None:
        """For sums that were refused, write the certificate if one was asked for."""
        if self.certificate is None:
            return
        with Forecast("Looking for a proof that no image fits"):
            refutation = error.certificate()
        if refutation:
            save_certificate(self.certificate, refutation)
            remark(f"{self.certificate} proves that no image has these sums.")
        else:
            remark(f"{self.certificate} was not written: no proof was found that is small enough.")


def _save_second(path: Path, result: "Reconstruction") -> None:
    if result.second_image is None:
        remark(f"{path} was not written: no second image was found.")
    else:
        write_image(path, result.second_image, levels=result.levels)


def _save_mask(path: Path, result: "Reconstruction | Solutions") -> None:
    if result.certain is None:
        _remark_no_image(path)
    else:
        write_image(path, result.certain)


def _save_proof(path: Path, result: "Reconstruction") -> None:
    if not result.reproduces_sums:
        remark(f"{path} was not written: only an image that meets every sum has a certificate.")
        return
    proof = result.certificate()
    save_certificate(path, proof)
    if not result.has_certificate:
        bound = proof["claim"]["wrong_pixels_at_most"]
        remark(
            f"{path} proves only that at most {bound:,} pixels can differ. That none can rests on "
            "a search that is too large to be recorded."
        )


@dataclass(frozen=True, kw_only=True)
class SolutionFiles(_ResultFiles):
    """Where each part of the result of ``solutions`` goes."""

    stack: Path | None
    most: int  # images in the stack

    @property
    def _certain_is_text(self) -> bool:
        return self.certain is not None and self.certain.suffix.lower() in SEPARATORS

    def require_writable(self, *, sources: list[Path]) -> None:
        """Refuse, before any work is done, a name that cannot be written or would lose a file."""
        if self.stack:
            require_destination(self.stack, FOR_VOLUMES)
        self._require_writable(self.stack, sources=sources)

    def require_holders(self, sums: LineSums) -> None:
        """Refuse, once the sums are known, a format that cannot hold what they lead to."""
        grid = sums.grid
        if self.certain and not self._certain_is_text:
            require_holder(self.certain, grid)
        if self.stack and grid.is_volume and self.stack.suffix.lower() != ".npy":
            raise InputError(f"Cannot write {self.stack}: only .npy holds a stack of volumes.")
        if self.certificate:
            certificate_files.require_checkable(sums)
        if self.stack and self.most > _stack_room(grid):  # which does no harm if few images fit
            remark(f"{self.stack} can hold at most {_stack_room(grid):,} images of {grid}.")

    def save(self, found: "Solutions") -> None:
        """Write each file, or say why there is nothing to put in it."""
        images = [
            (self.certain, _save_marks if self._certain_is_text else _save_mask),
            (self.plot, lambda path, _: options.figures(path).save_solutions(path, found)),
            (self.stack, self._save_stack),
        ]
        if found.certain is None:
            images = [(path, lambda path, _: _remark_no_image(path)) for path, _ in images]
        save_files(found, *images, (self.certificate, _save_count))

    def _save_stack(self, path: Path, found: "Solutions") -> None:
        # No more are sought than are known to exist, since that search might never end.
        wanted = min(self.most, found.count)
        count, listed = min(wanted, _stack_room(found.grid)), []
        with Forecast("Listing") as progress:
            for image in itertools.islice(found, count):
                listed.append(image)
                progress("Listing", len(listed), count)
        if found.grid.is_volume:
            with writing(path) as stream:
                np.save(stream, np.array(listed), allow_pickle=False)
        else:
            write_image(path, np.array(listed), levels=found.levels)
        if count < wanted:
            raise LimitError(f"{path} has only the first {count:,} images, which is its limit.")
        is_all = found.count_is_exact and count == found.count
        remark(f"{path} has {'all' if is_all else 'the first'} {count:,} of the images.")


def _stack_room(grid: Grid) -> int:
    return limits.PIXELS // grid.pixels


def _save_marks(path: Path, found: "Solutions") -> None:
    separator = SEPARATORS[path.suffix.lower()]
    rows = [separator.join(row.split()) for row in found.as_text().split("\n")]
    with writing(path) as stream:
        stream.write("".join(f"{row}\n" for row in rows).encode())


def _save_count(path: Path, found: "Solutions") -> None:
    if found.has_certificate:
        save_certificate(path, found.certificate())
    else:
        remark(f"{path} was not written: the search is too large to be recorded.")
