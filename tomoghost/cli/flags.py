"""Showing the Python arguments that a message names as the flags that stand for them."""

import re

FLAGS = {
    "alpha": "--alpha",
    "assume": "--assume",
    "best": "--best",
    "by": "--best",
    "convention": "--convention",
    "density": "--density",
    "directions": "--directions",
    "effort": "--effort",
    "file_format": "--format",
    "grid": "--grid",
    "hunt": "--hunt",
    "including": "--with",
    "invert": "--invert",
    "iterations": "--iterations",
    "jobs": "--jobs",
    "kind": "--kind",
    "levels": "--levels",
    "limit": "--limit",
    "max_entry": "--max-entry",
    "method": "--method",
    "n": "--sample",
    "noise": "--noise",
    "outliers": "--outliers",
    "page": "--page",
    "rounding_safe": "--rounding-safe",
    "safe_up_to": "--safe-up-to",
    "scheduler": "--scheduler",
    "seed": "--seed",
    "size": "--size",
    "smoothness": "--smoothness",
    "start": "--from",
    "threshold": "--threshold",
    "time_limit": "--time-limit",
    "trials": "--trials",
    "variable": "--variable",
    "width": "--width",
}
ARGUMENT = re.compile(r"`(?P<name>[a-z_]+)(?:=(?P<value>[^`]+))?`")


def _as_flag(argument: re.Match[str]) -> str:
    flag, value = FLAGS.get(argument["name"]), argument["value"]
    if flag is None:
        return argument[0]
    if value is None or value == "True":
        return flag
    return flag + " " + value.strip("'")


def with_flags(message: str) -> str:
    """The message as the command line gives it.

    >>> with_flags("Raise `time_limit`, or use `method='bra'`.")
    'Raise --time-limit, or use --method bra.'
    """
    return ARGUMENT.sub(_as_flag, message)
