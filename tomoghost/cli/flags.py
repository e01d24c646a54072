"""Showing the Python arguments that a message names as the flags that stand for them."""

import re

FLAGS = {
    "alpha": "--alpha",
    "assume": "--assume",
    "best": "--best",
    "by": "--best",
    "convention": "--convention",
    "density": "--density",
    "depth_axis": "--depth-axis",
    "directions": "--directions",
    "effort": "--effort",
    "file_format": "--format",
    "grid": "--grid",
    "hunt": "--hunt",
    "including": "--with",
    "indices": "--indices",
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
    "region": "--region",
    "rounding_safe": "--rounding-safe",
    "safe_up_to": "--safe-up-to",
    "scheduler": "--scheduler",
    "seed": "--seed",
    "shortest": "--shortest",
    "size": "--size",
    "smoothness": "--smoothness",
    "start": "--from",
    "threshold": "--threshold",
    "time_limit": "--time-limit",
    "trials": "--trials",
    "variable": "--variable",
    "width": "--width",
}
# An argument stands as a word of its own. In a file's name or a quoted cell, it does not.
ARGUMENT = re.compile(r"(?<![^\s(])`(?P<name>[a-z_]+)(?:=(?P<value>[^`]+))?`(?=[.,;:)]*(?:\s|$))")

users_words: list[str] = []
"""What was typed for the running command. It stays as it is, whatever it looks like."""


def _as_flag(argument: re.Match[str]) -> str:
    flag, value = FLAGS.get(argument["name"]), argument["value"]
    if flag is None:
        return argument[0]
    if value is None or value == "True":
        return flag
    value = value.strip("'")
    return f'{flag} "{value}"' if " " in value else f"{flag} {value}"


def with_flags(message: str) -> str:
    """The message as the command line gives it.

    >>> with_flags("Raise `time_limit`, or use `method='bra'`.")
    'Raise --time-limit, or use --method bra.'
    """
    typed = [
        found.span()
        for word in users_words
        if "`" in word
        for found in re.finditer(re.escape(word), message)
    ]

    def shown(argument: re.Match[str]) -> str:
        is_typed = any(start <= argument.start() < end for start, end in typed)
        return argument[0] if is_typed else _as_flag(argument)

    return ARGUMENT.sub(shown, message)
