"""A folder of slices: which of its files they are, and their order."""

import itertools
import re
from collections import Counter
from decimal import Decimal
from pathlib import Path

from tomoghost._support.errors import InputError, quoted
from tomoghost._support.long_jobs import Remark
from tomoghost.io.compressed import plain_name
from tomoghost.io.pictures import PICTURE_FORMATS
from tomoghost.io.scans import MRC_SUFFIXES

_KINDS_OF_SLICE = (
    (*PICTURE_FORMATS, ".gif", ".jpg", ".jpeg", ".ppm"),
    (".npy", ".mat", *MRC_SUFFIXES, ".nii", ".nrrd", ".h5", ".hdf5", ".raw"),
    (".csv", ".tsv"),
    (".txt",),
)
# How a name may write its numbers. A hyphen is a minus sign after another mark, as in z_-1, or
# where other names have none, as z-1 beside z0. A point may be a decimal one, or part a name.
_NUMBERS = [
    re.compile(rf"{sign}[0-9]+{decimals}")
    for sign in (r"(?:(?<![0-9A-Za-z])[-+])?", "", "[-+]?")
    for decimals in (r"(?:\.[0-9]+)?", "")
]

_Numbered = list[tuple[Decimal, Path]]


def possible_slices(folder: Path, remark: Remark) -> list[Path]:
    """A folder's files of the first kind that is not rare in it. Hidden ones are a system's own."""
    try:
        files = sorted(x for x in folder.iterdir() if x.is_file() and not x.name.startswith("."))
    except OSError as error:
        raise InputError(f"Cannot read {folder}: {error.strerror}.") from error
    kinds = [
        [file for file in files if plain_name(file).suffix.lower() in suffixes]
        for suffixes in _KINDS_OF_SLICE
    ]
    most = max(map(len, kinds))
    if most == 0:
        raise InputError(f"Cannot read {folder}: it is a folder with no picture or matrix in it.")
    # So a preview does not hide the slices, and nor does a note beside each of them.
    chosen = next(own for own in kinds if 2 * len(own) > most)
    if others := sorted({file.name for file in files} - {file.name for file in chosen}):
        remark(f"In {folder}, {quoted(others)} was left out as no slice.")
    return chosen


def _numbered(files: list[Path], number: re.Pattern[str], folder: Path) -> _Numbered:
    """The files by the one number in which their names differ."""
    stems = [plain_name(file).stem.lower() for file in files]
    forms = [number.sub("0", stem) for stem in stems]
    ((usual, _),) = Counter(forms).most_common(1)
    if odd := next((file for file, form in zip(files, forms, strict=True) if form != usual), None):
        raise InputError(
            f"In {folder}, {odd.name} is not named like {files[forms.index(usual)].name}, so its "
            "place among the slices is unknown. Number it as they are, or move it away."
        )
    by_place = zip(*(map(Decimal, number.findall(stem)) for stem in stems), strict=True)
    varying = [numbers for numbers in by_place if len(set(numbers)) > 1]
    if len(varying) > 1:
        raise InputError(
            f"The names in {folder} differ in more than one number, so the order of the slices is "
            "unclear. Keep one stack in a folder, and give its slices one running number."
        )
    numbered = sorted(zip(varying[0] if varying else [Decimal()] * len(files), files, strict=True))
    for (own, file), (following, next_file) in itertools.pairwise(numbered):
        if own == following:
            raise InputError(f"In {folder}, {file.name} and {next_file.name} have one number.")
    return numbered


def _steps(numbered: _Numbered) -> dict[Decimal, tuple[Path, Path]]:
    """For each difference between neighbouring numbers, two files that have it."""
    pairs = itertools.pairwise(numbered)
    return {later - own: (file, next_file) for (own, file), (later, next_file) in pairs}


def in_order(files: list[Path], folder: Path, remark: Remark) -> list[Path]:
    """The slices by their numbers, so slice2 is before slice10, and z_-5 before z_0.15."""
    readings, faults = [], []
    for number in _NUMBERS:
        try:
            readings.append(_numbered(files, number, folder))
        except InputError as fault:
            faults.append(fault)
    if not readings:
        raise faults[0]
    # Slices are evenly spaced, so the first reading that makes them so is the one meant.
    numbered = next((own for own in readings if len(_steps(own)) <= 1), readings[0])
    if len(steps := _steps(numbered)) > 1:
        before, after = steps[max(steps)]
        remark(f"Slices may be MISSING from {folder}: {after.name} follows {before.name}.")
    return [file for _, file in numbered]
