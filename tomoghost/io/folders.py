"""Which files of a folder are its slices, and in what order."""

import itertools
import re
from collections import Counter
from collections.abc import Collection
from pathlib import Path

from tomoghost._support.errors import InputError, quoted
from tomoghost._support.progress import Remark

_DIGITS = re.compile(r"[0-9]+")


def _candidates(folder: Path, kinds: Collection[Collection[str]], remark: Remark) -> list[Path]:
    """The files with the first kind of suffix that there is. Hidden ones are a system's own."""
    try:
        files = sorted(x for x in folder.iterdir() if x.is_file() and not x.name.startswith("."))
    except OSError as error:
        raise InputError(f"Cannot read {folder}: {error.strerror}.") from error
    for suffixes in kinds:
        if chosen := [file for file in files if file.suffix.lower() in suffixes]:
            if others := sorted({file.name for file in files} - {file.name for file in chosen}):
                remark(f"In {folder}, {quoted(others)} was left out as no slice.")
            return chosen
    raise InputError(f"Cannot read {folder}: it is a folder with no picture or matrix in it.")


def slice_files(folder: Path, kinds: Collection[Collection[str]], remark: Remark) -> list[Path]:
    """The slices by the one number in which their names differ, so slice2 is before slice10."""
    files = _candidates(folder, kinds, remark)
    forms = [_DIGITS.sub("0", file.stem.lower()) for file in files]
    ((usual, _),) = Counter(forms).most_common(1)
    if odd := next((file for file, form in zip(files, forms, strict=True) if form != usual), None):
        raise InputError(
            f"In {folder}, {odd.name} is not named like {files[forms.index(usual)].name}, so its "
            "place among the slices is unknown. Number it as they are, or move it away."
        )
    by_place = zip(*(map(int, _DIGITS.findall(file.stem)) for file in files), strict=True)
    varying = [numbers for numbers in by_place if len(set(numbers)) > 1]
    if len(varying) > 1:
        raise InputError(
            f"The names in {folder} differ in more than one number, so the order of the slices is "
            "unclear. Keep one stack in a folder, and give its slices one running number."
        )
    numbered = sorted(zip(varying[0] if varying else [0] * len(files), files, strict=True))
    steps = {}
    for (number, file), (following, next_file) in itertools.pairwise(numbered):
        if number == following:
            raise InputError(f"In {folder}, {file.name} and {next_file.name} have one number.")
        steps[following - number] = file, next_file
    if len(steps) > 1:
        before, after = steps[max(steps)]
        remark(f"Slices may be MISSING from {folder}: {after.name} follows {before.name}.")
    return [file for _, file in numbered]
