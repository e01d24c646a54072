"""What a reconstruction returns: the image, what is proved of it, and that proof's certificate."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, TypeAlias

import numpy as np

from tomoghost._support.aliases import Booleans, Floats, WholeNumbers
from tomoghost._support.errors import InputError
from tomoghost._support.records import ComparedByValue, Pictured, Report
from tomoghost.lattice import Grid, Vector, cells, vector_text
from tomoghost.lattice.certificate_heads import certificate_of
from tomoghost.lattice.indices import pixels_at
from tomoghost.lattice.regions import Region
from tomoghost.numeric.cgls import root_mean_square
from tomoghost.numeric.projection.line_sums import LineSums, image_kind, place_of_sums
from tomoghost.numeric.projection.projecting import by_direction, listed
from tomoghost.reconstruction.best_image import LEAST_NOISE, are_wrong
from tomoghost.reconstruction.pixel_search import DEAD_END, SOLUTION
from tomoghost.reconstruction.weights import ProofStep, Tree
from tomoghost.symbolic.uniqueness.verdict_certificates import as_written

Method: TypeAlias = Literal["exact", "bra", "bra-printed", "estimate"]

_AGREEMENT = 0.25  # a good estimate misses the sums by the noise, to well within this share
_FEW = 0.1  # past this share, an image that contradicts sums is more likely wrong than they are
_LISTED = 20  # one screen
_LISTED_GAPS = 4  # one sentence


@dataclass(frozen=True, eq=False, kw_only=True)
class Proof(ComparedByValue):
    """Steps that make pixels certain, and weights that bound how many of the rest can differ."""

    sums: LineSums
    steps: tuple[ProofStep, ...]
    certain_pixels: int
    wrong_pixels_at_most: int
    weights: WholeNumbers | None = None
    extremes: tuple[WholeNumbers, WholeNumbers] | None = None  # the ranges that the steps leave
    count: int | None = None  # of all images, if the last step's trees have every open pixel


def _written_weights(sums: LineSums, vector: WholeNumbers) -> list[list[int]]:
    return [part.tolist() for part in by_direction(vector, sums, gap=0)]


def _written_tree(sums: LineSums, tree: Tree) -> list[Any]:
    """Each node as a leaf's word, or as a pixel and the greatest value of its first branch."""
    pixels = pixels_at(sums.grid, tree.pixels).tolist()
    leaves = {DEAD_END: "none", SOLUTION: "image"}
    return [leaves.get(unknown) or [*pixels[unknown], v] for unknown, v in tree.nodes.tolist()]


def _evidence(
    sums: LineSums, steps: Iterable[ProofStep], weights: WholeNumbers | None
) -> dict[str, Any]:
    written = []
    for step in steps:
        values: object
        if step.point is not None:
            values = as_written(step.point)
        elif step.kind == "weights":
            values = _written_weights(sums, step.values)
        elif step.kind == "elimination":
            values = pixels_at(sums.grid, step.values).tolist()
        elif step.kind == "trees":
            values = [_written_tree(sums, tree) for tree in step.trees]
        else:
            values = step.values.tolist()
        written.append({"kind": step.kind, "values": values})
    if weights is None:
        return {"steps": written}
    return {"steps": written, "weights": _written_weights(sums, weights)}


def _certificate(sums: LineSums, claim: dict[str, Any], evidence: dict[str, Any]) -> dict[str, Any]:
    claim = claim | {"sums": [listed(values) for values in sums.sums]}
    kinds = {step["kind"] for step in evidence["steps"]}
    whole = certificate_of(
        place_of_sums(sums),
        sums.directions,
        sums.levels,
        claim=claim,
        evidence=evidence,
        version=2 if sums.missing or kinds & {"trees", "point"} else 1,
    )
    if sums.width:
        whole["width"] = list(sums.width.as_integer_ratio())
    return whole


def image_certificate(
    proof: Proof, image: WholeNumbers, second: WholeNumbers | None
) -> dict[str, Any]:
    """The certificate that an image fits, and that any other is close to it."""
    claim: dict[str, Any] = {
        "kind": "image",
        "wrong_pixels_at_most": proof.wrong_pixels_at_most,
        "certain_pixels": proof.certain_pixels,
        "image": image.tolist(),
    }
    if proof.count is not None:
        claim["count"] = proof.count
    if second is not None:
        claim["second_image"] = second.tolist()
    return _certificate(proof.sums, claim, _evidence(proof.sums, proof.steps, proof.weights))


def no_image_certificate(
    sums: LineSums, steps: Iterable[ProofStep], weights: WholeNumbers | None
) -> dict[str, Any]:
    """The certificate that no image has the sums."""
    return _certificate(sums, {"kind": "no image"}, _evidence(sums, steps, weights))


@dataclass(frozen=True, kw_only=True)
class WrongSum:
    """A sum that the image contradicts. ``index`` counts from 0 in its direction's list."""

    direction: Vector
    index: int
    given: int | float
    found: int

    def __str__(self) -> str:
        given = f"{self.given:g}" if isinstance(self.given, float) else self.given
        return (
            f"sum {self.index} of {vector_text(self.direction)} is {given} instead of {self.found}"
        )


@dataclass(frozen=True, kw_only=True)
class Gap:
    """A missing sum, and the image's own. ``index`` counts from 0 in its direction's list."""

    direction: Vector
    index: int
    index_as_given: int  # in the list before it was put in the paper's order
    found: int

    def __str__(self) -> str:
        return f"{self.found} for sum {self.index_as_given} of {vector_text(self.direction)}"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Reconstruction(Report, ComparedByValue, Pictured):
    """An image, and what is known of it.

    `reconstruct` returns it. Each key of ``to_dict()`` is an attribute.

    Attributes
    ----------
    image : ndarray of shape (N, M) or (P, N, M)
    method : str
    levels : int or None
        Every claim is about images with these levels. None means any integers.
    missed_sums : int
        How many of the given sums the image does not have.
    rms_miss : float
        The root mean square of its differences from all the sums, in floating point.
    unique : bool or None
        True when no other image fits the sums, and False when ``second_image`` does. None when
        that was not settled, or the image does not fit.
    wrong_pixels_at_most : int or None
        A proved bound on the pixels in which any image that fits differs from this one. It is 0
        when ``unique`` is true, and None for sums that no image is known to have.
    certain_pixels : int or None
        How many pixels are proved equal in all images that fit. ``certain`` is their mask. Those
        outside a region are among them.
    second_image : ndarray or None
    has_certificate : bool
        Whether ``certificate()`` proves all that this result claims. It is False for an image that
        misses some sums, and for a ``unique`` whose search is too large for one.
    noise, smoothness : float or None
        The standard deviation and the regularisation weight that an estimate used.
    wrong_sums : tuple or None
        With ``outliers``, each sum that the image contradicts: its ``direction``, its ``index``
        from 0, the value ``given`` and the value ``found``.
    region : Region or None
        Every claim is about images that are zero outside it.
    missing_sums : int
        How many sums were not given.
    gaps : tuple
        Each missing sum: its ``direction``, its ``index`` from 0, its ``index_as_given`` in another
        convention, and the image's sum, ``found``.
    iterations : int or None
        The number of CGLS steps that a BRA took.
    residuals : tuple of float
        ‖p − Ax‖₂ before the first of those steps, and after each.

    Examples
    --------
    >>> import tomoghost as tg
    >>> result = tg.reconstruct(tg.project([[1, 1], [0, 1]], "1,0 0,1"))
    >>> result.image.tolist(), result.unique
    ([[1, 1], [0, 1]], True)
    """

    _JSON_KEYS: ClassVar = (
        "grid", "method", "levels", "reproduces_sums", "missed_sums", "rms_miss", "unique",
        "iterations", "wrong_pixels_at_most", "certain_pixels", "noise", "smoothness", "wrong_sums",
        "has_certificate", "region", "missing_sums", "gaps",
    )  # fmt: skip

    image: WholeNumbers
    method: Method
    levels: int | None
    missed_sums: int
    unique: bool | None
    second_image: WholeNumbers | None = None
    iterations: int | None = None
    residuals: tuple[float, ...] = ()
    rms_miss: float = 0.0
    wrong_pixels_at_most: int | None = None
    noise: float | None = None
    smoothness: float | None = None
    wrong_sums: tuple[WrongSum, ...] | None = None
    region: Region | None = None
    gaps: tuple[Gap, ...] = ()
    _misses: Floats | None = None  # [sum]: an estimate's sums less the given ones
    _ran_out_of_time: bool = False  # an estimate was stopped before it stood still
    _noise_is_rough: bool = False  # there was no time to estimate it closely
    _doubt: str | None = None  # a sentence, if the sums seem to have been misread
    _certain: Booleans | None = None  # left out if every pixel is certain, or none is known to be
    _proof: Proof | None = None

    @property
    def grid(self) -> Grid:
        """The image's width and height, and for a volume its depth."""
        return Grid.of(self.image)

    @property
    def missing_sums(self) -> int:
        """The number of ``gaps``."""
        return len(self.gaps)

    @property
    def reproduces_sums(self) -> bool:
        """Whether projecting the image again gives every one of the sums."""
        return self.missed_sums == 0

    @property
    def certain(self) -> Booleans | None:
        """For each pixel, whether it is proved to be the same in all images that fit."""
        if self.wrong_pixels_at_most is None:
            return None
        return np.ones(self.image.shape, bool) if self._certain is None else self._certain

    @property
    def certain_pixels(self) -> int | None:
        """How many pixels are ``certain``."""
        if self.wrong_pixels_at_most is None:
            return None
        return self.image.size if self._certain is None else int(np.count_nonzero(self._certain))

    @property
    def has_certificate(self) -> bool:
        """Whether there is a certificate, and it proves all that this result claims."""
        if self._proof is None:
            return False
        proved = self._proof.wrong_pixels_at_most, self._proof.certain_pixels
        return proved == (self.wrong_pixels_at_most, self.certain_pixels)

    def certificate(self) -> dict[str, Any]:
        """The sums, the image and the proof of its bound, as JSON values that `verify` replays.

        Where the search for a second image is too large for it, it has a weaker bound.
        """
        if self._proof is None:
            raise InputError("Only an image that meets every sum has a certificate.")
        return image_certificate(self._proof, self.image, self.second_image)

    def __repr__(self) -> str:
        return (
            f"<Reconstruction of a {self.grid} {image_kind(self.levels)}: method={self.method!r}, "
            f"missed_sums={self.missed_sums}, unique={self.unique}>"
        )

    def _about_the_noise(self, misses: Floats) -> str:
        """The noise that was assumed beside the misses that remain, and whether they agree."""
        noise, sums = self.noise or 0.0, "the sums"
        if self.wrong_sums:
            if len(self.wrong_sums) > max(_FEW * len(misses), 1) or len(misses) == 1:
                return (
                    f"It contradicts {len(self.wrong_sums):,} of the {len(misses):,} sums. That is "
                    f"more than a few, so DO NOT TRUST the list: the image itself may be wrong."
                )
            misses, sums = misses[~are_wrong(misses, noise)], "the other sums"
        rms = root_mean_square(misses)
        words = f"It misses {sums} by {rms:.3g} (root mean square), for a noise of {noise:.3g}."
        tolerance = _AGREEMENT + 2 / math.sqrt(len(misses))  # few sums may differ by chance
        if rms > (1 + tolerance) * noise:
            words += " These DISAGREE: the sums are noisier, some are wrong, or the image is."
        elif rms * (1 + tolerance) < noise and noise > LEAST_NOISE:
            words += " These DISAGREE: the sums seem less noisy, so detail may be lost."
        return words

    def _estimate_text(self, misses: Floats) -> str:
        lines = [
            f"The {self.grid} image is an ESTIMATE, with no proof. {self._about_the_noise(misses)}"
        ]
        if self._ran_out_of_time:
            lines.append("The TIME LIMIT cut it short, so more time may give a better image.")
        elif self._noise_is_rough:
            lines.append("The TIME LIMIT allowed only a rough value for the noise.")
        if self.wrong_sums == ():
            lines.append("It takes no sum to be wrong.")
        elif self.wrong_sums:
            lines.append(f"It takes {len(self.wrong_sums):,} of the sums to be wrong:")
            lines += [f"  {wrong}" for wrong in self.wrong_sums[:_LISTED]]
            if len(self.wrong_sums) > _LISTED:
                lines.append("  and more, which the JSON lists")
        return "\n".join(lines)

    def _about_the_gaps(self) -> str:
        count = "One sum was" if len(self.gaps) == 1 else f"{len(self.gaps):,} sums were"
        values = ", ".join(map(str, self.gaps[:_LISTED_GAPS]))
        more = " The JSON lists them all." if len(self.gaps) > _LISTED_GAPS else ""
        return (
            f"{count} missing. Counting from 0 in the lists as given, this image has "
            f"{values}.{more}"
        )

    def __str__(self) -> str:
        lines = [self._findings()]
        if self.gaps:
            lines.append(self._about_the_gaps())
        if self._doubt:
            lines.append(f"DO NOT TRUST this image. {self._doubt}")
        return "\n".join(lines)

    def _findings(self) -> str:
        if self._misses is not None:
            return self._estimate_text(self._misses)
        steps = "" if self.iterations is None else f", {self.iterations:,} steps"
        start = f"The {self.grid} image ({self.method}{steps})"
        if not self.reproduces_sums:
            return (
                f"{start} is an approximation: it misses {self.missed_sums:,} of the line sums, "
                f"with a root mean square of {self.rms_miss:.3g} over all sums."
            )
        has_strips = self._proof is not None and self._proof.sums.width is not None
        kind = image_kind(self.levels) + (" in the region" if self.region else "")
        given = "given " if self.gaps else ""
        start += f" reproduces every {given}{'strip' if has_strips else 'line'} sum,"
        if self.unique and self._proof is not None and not self.has_certificate:
            return (
                f"{start} and no other {kind} does. That rests on a search too large to be "
                "recorded, and has NO CERTIFICATE: the certificate proves only that any other "
                f"differs in at most {self._proof.wrong_pixels_at_most:,} pixels."
            )
        if self.unique:
            return f"{start} and no other {kind} does."
        if self.unique is None:
            doubt = "but may NOT be the only one: no second was found, and none was ruled out."
        else:
            doubt = f"but is NOT the only one: a second {kind} fits too."
        outside = self.image.size - self.region.pixels if self.region else 0
        with_those = f", counting the {outside:,} outside the region" if outside else ""
        return (
            f"{start} {doubt} Any other differs from it in at most {self.wrong_pixels_at_most:,} "
            f"{cells(self.grid)}, and {self.certain_pixels:,} of the {self.image.size:,} "
            f"{cells(self.grid)} are certain{with_those}."
        )


def fitting(
    image: WholeNumbers,
    proof: Proof,
    *,
    certain: Booleans | None,
    second: WholeNumbers | None = None,
) -> Reconstruction:
    """The exact method's result for an image that meets every sum."""
    unique = None
    if proof.wrong_pixels_at_most == 0:
        unique, certain = True, None
    elif second is not None:
        unique = False
    return Reconstruction(
        image=image,
        method="exact",
        levels=proof.sums.levels,
        missed_sums=0,
        unique=unique,
        second_image=second,
        wrong_pixels_at_most=proof.wrong_pixels_at_most,
        _certain=certain,
        _proof=proof,
    )
