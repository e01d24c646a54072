"""What all results share: equality by value, a short repr, and a form for JSON."""

import dataclasses
import reprlib
import warnings
from fractions import Fraction
from typing import Any, ClassVar

from tomoghost._support.errors import InputError

# A fraction with a longer denominator than this says no more to a reader than its decimal does.
_READABLE_BITS = 64


def rational_text(value: Fraction) -> str:
    """``40/77``, at any length: Python's own conversion stops at 4,300 digits."""
    import flint

    return str(flint.fmpq(value.numerator, value.denominator))


def integer_text(value: int) -> str:
    """The digits of an integer of any length."""
    return str(value) if value.bit_length() < 10_000 else rational_text(Fraction(value))


def as_json(value: Any) -> Any:
    """Records as objects, tuples as lists and fractions and formulas as text.

    A record's keys are its fields, unless it lists them in ``_JSON_KEYS``.
    """
    if isinstance(value, tuple | list):
        # Long lists are of pixels, and the call would cost more than the rest of the work.
        return [item if type(item) is int else as_json(item) for item in value]
    if dataclasses.is_dataclass(value):
        keys = getattr(value, "_JSON_KEYS", [field.name for field in dataclasses.fields(value)])
        return {key: as_json(getattr(value, key)) for key in keys}
    if isinstance(value, Fraction):
        return rational_text(value)
    if hasattr(value, "free_symbols"):  # one of sympy's expressions
        return str(value)
    return value


class _Abbreviation(reprlib.Repr):
    """reprlib finds each method here by the name of the type that it shortens."""

    def __init__(self) -> None:
        super().__init__()
        self.maxother = 200  # a nested record has shortened itself already

    def repr_Fraction(self, value: Fraction, level: int) -> str:
        if max(value.numerator.bit_length(), value.denominator.bit_length()) <= _READABLE_BITS:
            return repr(value)
        return f"<Fraction ≈ {float(value):.6g}>"

    def repr_DirectionSet(self, value: tuple[Any, ...], level: int) -> str:
        return self.repr_tuple(value, level)


def short_repr(record: Any) -> str:
    """A dataclass's usual repr, with long tuples and fractions cut short."""
    shorten = _Abbreviation().repr
    shown = [
        f"{field.name}={shorten(getattr(record, field.name))}"
        for field in dataclasses.fields(record)
        if field.repr
    ]
    return f"{type(record).__name__}({', '.join(shown)})"


def _is_array(value: object) -> bool:
    return hasattr(value, "dtype") and hasattr(value, "shape")


def _same(first: Any, second: Any) -> bool:
    if _is_array(first) or _is_array(second):
        import numpy as np

        # NaN marks a missing sum, and two lists that miss the same sums may be equal.
        are_floats = all(np.asarray(array).dtype.kind == "f" for array in (first, second))
        return bool(np.array_equal(first, second, equal_nan=are_floats))
    if isinstance(first, tuple) and isinstance(second, tuple):
        return len(first) == len(second) and all(map(_same, first, second))
    return bool(first == second)


class ComparedByValue:
    """Equality for a dataclass that holds arrays, whose own ``==`` has no single truth value."""

    def _values(self: Any) -> tuple[Any, ...]:
        return tuple(
            getattr(self, field.name) for field in dataclasses.fields(self) if field.compare
        )

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, type(self)):
            return NotImplemented
        return _same(self._values(), other._values())

    def __hash__(self) -> int:
        # Equal records agree in their plain fields, so those are enough.
        return hash(tuple(value for value in self._values() if isinstance(value, int | str)))


class Report:
    """A dataclass that a command prints."""

    def to_dict(self) -> dict[str, Any]:
        """The JSON values that its command prints with ``--json``. Formulas are text there."""
        return dict(as_json(self))


class AlwaysTrue(Report):
    """A report that is true whatever it says. Programs may rely on that, so testing it warns."""

    _WHAT_TO_TEST: ClassVar[str]

    def __bool__(self) -> bool:
        sentence = f"A {type(self).__name__} is always true. Test {self._WHAT_TO_TEST} instead."
        warnings.warn(sentence, stacklevel=2)
        return True


class Pictured:
    """A result that shows itself in a notebook as a picture."""

    def _repr_png_(self) -> bytes | None:
        try:
            from tomoghost.plot.previews import preview  # late, since the figures import results

            return preview(self)
        except (ImportError, InputError):  # no matplotlib, or too large a result to draw unasked
            return None
