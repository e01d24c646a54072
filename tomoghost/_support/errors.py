"""The errors that the package raises on purpose."""

import importlib
from types import ModuleType


class TomoghostError(Exception):
    """The base of every error that has a message meant for the user."""


class InputError(TomoghostError, ValueError):
    """An argument or a file breaks a rule. The command line exits with status 2."""


class LimitError(InputError):
    """The input is past a stated limit."""


class MissingExtraError(InputError):
    """The request needs an optional dependency that is not installed."""


class DataError(TomoghostError, ValueError):
    """Well-formed data failed a check. The command line exits with status 1."""


class UndecidedError(TomoghostError):
    """A method stopped without an answer. The command line exits with status 1."""


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or name the extra that provides it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"{purpose} needs the '{extra}' extra, tomoghost[{extra}]. "
            f"In a clone of tomoghost, run: pip install '.[{extra}]'"
        ) from error


def certify(condition: object, claim: str) -> None:
    """Stop, rather than return a result whose own evidence does not check out."""
    if not condition:
        raise RuntimeError(f"Internal check failed: {claim}. This is a bug in tomoghost.")


def quoted(value: object) -> str:
    """A user's value, short and on one line, for a message."""
    if isinstance(value, int) and value.bit_length() > 128:
        return "a number of more than 38 digits"
    try:
        text = repr(value)
    except ValueError:  # it holds an integer too long for Python to print
        return f"an oversized {type(value).__name__}"
    text = " ".join(text.split())
    return text if len(text) <= 60 else text[:57] + "..."
