"""The value of the material in measured sums, by which they are divided to count pixels.

The real image that fits best has nearly that value wherever the material is thick. The value is
then fitted again, by least squares, to the binary image that it leads to. Rounding loses thin
material, which makes that fit too low, so the value is last raised until a real image fits.
"""

import numpy as np

from tomoghost._support.aliases import Floats
from tomoghost._support.errors import InputError
from tomoghost._support.long_jobs import Deadline, Progress, Remark
from tomoghost.numeric.cgls import root_mean_square
from tomoghost.numeric.projection.line_sums import LineSums
from tomoghost.numeric.projection.projecting import given_sums
from tomoghost.numeric.projection.projector import projector_of
from tomoghost.reconstruction.best_image import LEAST_NOISE, TotalVariation

_ROOM = 4  # times the guess: so high may the real image go
_SMOOTHNESS = 1.5  # in the middle of what images deserve
_STEPS, _GUESSES, _REFITS = 150, 2, 5
_SHADES = 256  # of the histogram
_MOST_RAISE, _HALVINGS = 1.25, 5
_NEARLY = 1.1  # times the least miss. A value that is too high gains a little, by fitting noise.


def _bright_value(image: Floats) -> float:
    """The median above Otsu's threshold, which parts the shades with the most variance between."""
    counts, edges = np.histogram(image, _SHADES)
    below, moment = np.cumsum(counts), np.cumsum(counts * edges[1:])
    share = below[:-1] / below[-1]
    between = (moment[-1] * share - moment[:-1]) ** 2 / np.maximum(share * (1 - share), 1e-12)
    return float(np.median(image[image >= min(edges[1 + between.argmax()], image.max())]))


class _Fit:
    """The steps of the fit. Each improves ``scale``, so the time limit may end it after any."""

    def __init__(self, sums: LineSums, deadline: Deadline, progress: Progress) -> None:
        self._projector, self._p = projector_of(sums), given_sums(sums).astype(float)
        self._deadline, self._progress, self._steps = deadline, progress, 0
        # No strip has more material than pixels, and the long ones are not thrown off by noise.
        lengths = self._projector.project(np.ones(self._projector.shape, np.float32))
        self.scale = float((self._p / lengths)[lengths >= lengths.max() / 2].max())

    def _image(self, scale: float, *, top: int, noise: float) -> Floats:
        fit = TotalVariation(
            self._projector, self._p / scale, levels=top + 1, noise=max(noise, LEAST_NOISE)
        )
        fit.smoothness = _SMOOTHNESS
        for _ in range(_STEPS):
            if self._deadline.has_passed:
                raise TimeoutError
            self._progress("Fitting the scale", self._steps, None)  # the limit may come first
            self._steps += 1
            fit.step()
        return fit.x

    def _miss(self, scale: float) -> float:
        found = self._projector.project(self._image(scale, top=1, noise=1))
        return root_mean_square(self._p - scale * found)

    def run(self) -> None:
        p, noise = self._p, 1.0
        for _ in range(_GUESSES):
            self.scale *= _bright_value(self._image(self.scale, top=_ROOM, noise=noise)) or 1
        for _ in range(_REFITS):
            found = self._projector.project(np.rint(self._image(self.scale, top=1, noise=noise)))
            if found.any():
                self.scale = float(p @ found / (found @ found))
            noise = root_mean_square(p / self.scale - found)
        # Below the true value, no pixel can hold enough. From there on, the miss stays level.
        high = _MOST_RAISE * self.scale
        enough = _NEARLY * self._miss(high)
        if self._miss(self.scale) <= enough:
            return
        for _ in range(_HALVINGS):
            middle = (self.scale + high) / 2
            if self._miss(middle) > enough:
                self.scale = middle
            else:
                high = middle


def fitted_scale(
    sums: LineSums, *, deadline: Deadline, progress: Progress, remark: Remark
) -> float:
    """The factor by which these sums are greater than those of a binary image."""
    fit = _Fit(sums, deadline, progress)
    if not fit.scale > 0:
        raise InputError("The sinogram shows no material, so `scale` cannot be fitted.")
    try:
        fit.run()
        remark(f"The scale was fitted as {fit.scale:.4g}.")
    except TimeoutError:
        remark(f"The TIME LIMIT cut the fit of the scale short, at {fit.scale:.4g}.")
    return fit.scale
