"""The files that ``tomoghost solutions`` writes."""

import itertools
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tomoghost._support import limits
from tomoghost._support.errors import InputError
from tomoghost._support.storage import require_destination, writing
from tomoghost.cli import options
from tomoghost.cli.console import progress, remark
from tomoghost.cli.verify import save_certificate
from tomoghost.io import certificate_files, images
from tomoghost.io.image_sources import SEPARATORS
from tomoghost.lattice import Grid
from tomoghost.numeric.reconstruction.solutions_report import Solutions


@dataclass(frozen=True, kw_only=True)
class SolutionFiles:
    """Where each part of the result goes, if it was asked for."""

    stack: Path | None
    most: int  # images in the stack
    certain: Path | None
    certificate: Path | None
    plot: Path | None

    @property
    def _certain_is_text(self) -> bool:
        return self.certain is not None and self.certain.suffix.lower() in SEPARATORS

    def require_writable(self, *, sources: list[Path]) -> None:
        """Refuse, before any work is done, a name that cannot be written or would lose a file."""
        if self.stack:
            require_destination(self.stack, images.FOR_VOLUMES)
        if self.certain:
            require_destination(self.certain, images.SUFFIXES)
        if self.certificate:
            require_destination(self.certificate, certificate_files.SUFFIXES)
        for source in sources:
            options.distinct(source, self.stack, self.certain, self.certificate, self.plot)
        if self.plot:
            options.figures(self.plot)

    def require_holders(self, grid: Grid) -> None:
        """Refuse, once the grid is known, a format that cannot hold its images."""
        if self.certain and not self._certain_is_text:
            images.require_holder(self.certain, grid)
        if self.stack and grid.is_volume and self.stack.suffix.lower() != ".npy":
            raise InputError(f"Cannot write {self.stack}: only .npy holds a stack of volumes.")
        if self.certificate:
            certificate_files.require_checkable(grid)

    def save(self, found: Solutions) -> None:
        """Write each file, or say why there is nothing to put in it."""
        self._save_images(found)
        # This comes last, since it may turn out too large to be checked.
        if self.certificate and found.has_certificate:
            save_certificate(self.certificate, found.certificate())
        elif self.certificate:
            remark(f"{self.certificate} was not written: the search is too large to be recorded.")

    def _save_images(self, found: Solutions) -> None:
        if found.certain is None:
            for path in filter(None, (self.stack, self.certain, self.plot)):
                remark(f"{path} was not written: no image is known to have these sums.")
            return
        if self.certain and self._certain_is_text:
            separator = SEPARATORS[self.certain.suffix.lower()]
            rows = [separator.join(row.split()) for row in found.as_text().split("\n")]
            with writing(self.certain) as stream:
                stream.write("".join(f"{row}\n" for row in rows).encode())
        elif self.certain:
            images.write_image(self.certain, found.certain)
        if self.plot:
            options.figures(self.plot).save_solutions(self.plot, found)
        if self.stack:
            self._save_stack(self.stack, found)

    def _save_stack(self, path: Path, found: Solutions) -> None:
        # No more are sought than are known to exist, since that search might never end.
        count = min(self.most, found.count)
        advice = "Lower --limit."
        limits.at_most(count * found.grid.pixels, limits.PIXELS, "The size of the stack", advice)
        listed = []
        for image in itertools.islice(found, count):
            listed.append(image)
            progress("Listing", len(listed), count)
        if found.grid.is_volume:
            with writing(path) as stream:
                np.save(stream, np.array(listed), allow_pickle=False)
        else:
            images.write_image(path, np.array(listed), levels=found.levels)
        is_all = found.count_is_exact and count == found.count
        remark(f"{path} has {'all' if is_all else 'the first'} {count:,} of the images.")
