"""GRID and ``--region``, which may name a disc, a ball, or the file of a mask."""

import re
from pathlib import Path
from typing import TYPE_CHECKING

from tomoghost._support.errors import InputError
from tomoghost.cli.console import remark
from tomoghost.cli.flags import ARGUMENT
from tomoghost.lattice import as_grid
from tomoghost.lattice.notation import round_shape_in

if TYPE_CHECKING:
    from tomoghost.lattice import RegionLike

_SIDES = re.compile(r"[-\s\d.xX×*^³]*")  # a grid, perhaps mistyped
_FILE_NAME = re.compile(r".*\.[A-Za-z]\w{1,3}")


def mask_file(typed: str | None) -> Path | None:
    """The file that an argument names, unless it is a grid or a disc."""
    if typed is None or _SIDES.fullmatch(typed) or round_shape_in(typed) is not None:
        return None
    try:
        exists = Path(typed).exists()
    except (OSError, ValueError):  # it is too long for a name, or has a null character
        return None
    return Path(typed) if exists or _FILE_NAME.fullmatch(typed) else None


def _for_a_mask(message: str) -> str:
    """A reader's message without its advice on options, which do not apply to a mask."""
    sentences = re.split(r"(?<=[.;:]) (?=[A-Za-z`])", message)
    kept = [sentence for sentence in sentences if not ARGUMENT.search(sentence)]
    if len(kept) == len(sentences):
        return message
    return f"{' '.join(kept).rstrip('.;:')}. A region's mask is white, or 1, inside and 0 outside."


def place(typed: str) -> "RegionLike":
    """The region whose pixels are the ones of a file. Any other text stays as it is."""
    path = mask_file(typed)
    if path is None:
        return typed
    from tomoghost.io.images import read_image
    from tomoghost.lattice.regions import Region

    def tell(sentence: str) -> None:
        remark(_for_a_mask(sentence))

    try:
        image = read_image(path, remark=tell)
    except InputError as error:
        raise type(error)(_for_a_mask(str(error))) from None
    if not image.any():
        raise InputError(f"The mask {path} is zero, or black, everywhere. A region needs a pixel.")
    return Region(image)


def rectangle(typed: str) -> str:
    """For a command that needs a grid: the text itself, or the size of a mask that is all ones."""
    if mask_file(typed) is None:
        return typed
    return "x".join(map(str, as_grid(place(typed))))
