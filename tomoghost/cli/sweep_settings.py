"""What ``tomoghost sweep`` varies: its list of widths, noises or numbers of directions."""

from collections.abc import Callable
from typing import Literal, NamedTuple, TypeAlias

from tomoghost._support import limits
from tomoghost._support.errors import InputError, quoted
from tomoghost.cli import options
from tomoghost.lattice import DirectionSet
from tomoghost.numeric.projection.strips import as_strip_width

Quantity: TypeAlias = Literal["width", "noise", "shortest"]


class Setting(NamedTuple):
    """How the image is projected for one row of the table."""

    shown: str | float | int  # the value of what varies
    directions: DirectionSet
    strip_width: str | None = None
    noise: float = 0.0


class Variation(NamedTuple):
    """The quantity that varies, and its values as they were typed."""

    quantity: Quantity
    words: list[str]

    def settings(self, fixed_directions: Callable[[], DirectionSet], *, axes: int) -> list[Setting]:
        """All at once, so that every value is checked before the first is worked on."""
        if self.quantity == "shortest":
            return [Setting(len(own), own) for own in (_shortest(w, axes) for w in self.words)]
        directions = fixed_directions()
        if self.quantity == "noise":
            noises = [
                limits.not_negative(options.number(w, "--noise"), "--noise") for w in self.words
            ]
            return [Setting(noise, directions, noise=noise) for noise in noises]
        for word in self.words:
            as_strip_width(word, directions)
        return [Setting(word.replace(" ", ""), directions, strip_width=word) for word in self.words]


def _shortest(word: str, axes: int) -> DirectionSet:
    if not word.isdecimal():
        raise InputError(f"--shortest takes whole numbers, not {quoted(word)}.")
    return DirectionSet(f"shortest:{word}", axes=axes)


def variation(typed: dict[Quantity, list[str] | None]) -> Variation:
    """The one quantity that was given. Its option may be repeated, and may hold commas."""
    given = {quantity: ",".join(lists) for quantity, lists in typed.items() if lists}
    options.exclusive(**{str(quantity): text for quantity, text in given.items()})
    if not given:
        raise InputError("Say what varies: one of --width, --noise and --shortest.")
    ((quantity, text),) = given.items()
    return Variation(quantity, [word.strip() for word in text.split(",")])
