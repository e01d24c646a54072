"""Text that declares its own format is read in that format or refused, never as a table."""

from tomoghost._support.aliases import Numbers
from tomoghost.io.foreign_formats import refuse_foreign_text
from tomoghost.io.matrix_market import BANNER, read_matrix_market
from tomoghost.io.named_arrays import NamedArrays
from tomoghost.io.octave_text import OctaveText, is_octave_text

_OPENING_CHARACTERS = 1 << 16  # a declaration comes first, or after some comments


def read_declared(text: str, *, most: int, name: str) -> NamedArrays | Numbers | None:
    """Octave's variables, a matrix of at most so many entries, or None for undeclared text."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    opening = text[:_OPENING_CHARACTERS]
    if is_octave_text(opening):
        return OctaveText(text, name)
    if banner := BANNER.search(opening):
        return read_matrix_market(text, banner, most=most, name=name)
    refuse_foreign_text(opening, name)
    return None
