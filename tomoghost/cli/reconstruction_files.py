"""The files that ``tomoghost reconstruct`` writes."""

from dataclasses import dataclass
from pathlib import Path

from tomoghost._support.errors import DataError
from tomoghost._support.storage import require_destination
from tomoghost.cli import options
from tomoghost.cli.console import progress, remark
from tomoghost.cli.verify import save_certificate
from tomoghost.io import certificate_files
from tomoghost.io.images import SUFFIXES, require_holder, write_image
from tomoghost.lattice import Grid
from tomoghost.numeric.reconstruction.reconstruction_report import Reconstruction


@dataclass(frozen=True, kw_only=True)
class ReconstructionFiles:
    """Where each part of the result goes, if it was asked for."""

    image: Path
    second: Path | None
    certain: Path | None
    certificate: Path | None
    plot: Path | None

    def require_writable(self, *, source: Path) -> None:
        """Refuse, before any work is done, a name that cannot be written or would lose a file."""
        for path in filter(None, (self.image, self.second, self.certain)):
            require_destination(path, SUFFIXES)
        if self.certificate:
            require_destination(self.certificate, certificate_files.SUFFIXES)
        options.distinct(source, self.image, self.second, self.certain, self.certificate, self.plot)
        if self.plot:
            options.figures(self.plot)

    def require_holders(self, grid: Grid) -> None:
        """Refuse, once the grid is known, a format that cannot hold its images."""
        for path in filter(None, (self.image, self.second, self.certain)):
            require_holder(path, grid)
        if self.certificate:
            certificate_files.require_checkable(grid)

    def save(self, result: Reconstruction) -> None:
        """Write each file, or say why there is nothing to put in it."""
        write_image(self.image, result.image, levels=result.levels)
        if self.second and result.second_image is not None:
            write_image(self.second, result.second_image, levels=result.levels)
        elif self.second:
            remark(f"{self.second} was not written: no second image was found.")
        if self.certain and result.certain is not None:
            write_image(self.certain, result.certain)
        elif self.certain:
            remark(f"{self.certain} was not written: no image is known to have these sums.")
        if self.plot:
            options.figures(self.plot).save_reconstruction(self.plot, result)
        if self.certificate:  # last, since it may turn out too large to be checked
            _save_proof(self.certificate, result)

    def save_refutation(self, error: DataError) -> None:
        """For sums that were refused, write the certificate if one was asked for."""
        if self.certificate is None:
            return
        progress("Looking for a proof that no image fits", 0, None)
        if refutation := error.certificate():
            save_certificate(self.certificate, refutation)
            remark(f"{self.certificate} proves that no image has these sums.")
        else:
            remark(f"{self.certificate} was not written: no proof was found that is small enough.")


def _save_proof(path: Path, result: Reconstruction) -> None:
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
