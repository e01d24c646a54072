"""Writing certificates, and the package's way in to their checker."""

import json
import os
from functools import partial
from typing import TYPE_CHECKING, Any

from tomoghost import certificates
from tomoghost._support import limits
from tomoghost._support.errors import DataError, InputError, LimitError
from tomoghost._support.long_jobs import Progress, ignore, silent
from tomoghost._support.storage import PathLike, require_destination, writing
from tomoghost.certificates.fields import MOST_BYTES
from tomoghost.certificates.images import PASSES_WITHOUT_STEPS
from tomoghost.certificates.setting import MOST_PIXELS, Setting
from tomoghost.io.compressed import unpacked
from tomoghost.lattice import Place
from tomoghost.lattice.certificate_heads import certificate_of

if TYPE_CHECKING:  # a check of four directions loads no NumPy
    from tomoghost.numeric.projection.line_sums import LineSums

SUFFIXES = (".json",)


def verify(certificate: dict[str, Any] | PathLike, *, progress: Progress = silent) -> str:
    """Replay a certificate from the definitions, with a checker that shares no code with the rest.

    Parameters
    ----------
    certificate : dict or path
        What a result's ``certificate()`` gives, or a JSON file that holds it.
    progress : callable, optional
        Called as ``progress(stage, done, total)`` while a column search is run again.

    Returns
    -------
    str
        The claim that was proved, in words.

    Raises
    ------
    DataError
        If the evidence does not prove the claim. It names the step that fails.
    InputError
        If this is no certificate, or is past the checker's limits.

    Examples
    --------
    >>> import tomoghost as tg
    >>> result = tg.reconstruct(tg.project(tg.phantom("blob", 64), "shortest:4"))
    >>> verify(result.certificate()).endswith("No other such image does.")
    True
    """
    try:
        if isinstance(certificate, str | os.PathLike):
            with unpacked(certificate, ignore, most=MOST_BYTES) as plain:
                try:
                    certificate = certificates.load(plain.path)
                except certificates.Unreadable as fault:  # in here, it gets the user's name
                    raise InputError(str(fault)) from None
        return certificates.verify(certificate, partial(progress, "Verifying"))
    except certificates.Rejected as fault:
        raise DataError(f"The certificate does NOT prove its claim. {fault}") from None
    except certificates.Unreadable as fault:
        raise InputError(str(fault)) from None


def write_certificate(path: PathLike, certificate: dict[str, Any]) -> None:
    """Write compact JSON, with a line for each key."""
    require_destination(path, SUFFIXES)
    lines = [
        f'"{key}": {json.dumps(value, separators=(",", ":"))}' for key, value in certificate.items()
    ]
    text = ("{" + ",\n ".join(lines) + "}\n").encode()
    limits.at_most(len(text), MOST_BYTES, "The number of bytes in the certificate")
    with writing(path) as stream:
        stream.write(text)


def require_checkable(sums: "LineSums") -> None:
    """Refuse at once a certificate about these sums that is sure to pass the checker's limits."""
    limits.at_most(sums.grid.pixels, MOST_PIXELS, "The number of pixels for a certificate")
    numbers = sums.grid.pixels + sum(map(len, sums.sums))  # each takes a digit and a comma
    limits.at_most(2 * numbers, MOST_BYTES, "The number of bytes in the certificate")
    head = certificate_of(Place(sums.grid, None), sums.directions, 2, claim={}, evidence={})
    try:
        Setting(head).allow_passes(PASSES_WITHOUT_STEPS)
    except certificates.Unreadable as fault:
        raise LimitError(f"No certificate for these sums could be verified. {fault}") from None
