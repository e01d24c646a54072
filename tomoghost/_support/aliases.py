"""Arrays by the type of their elements. A comment beside a field or argument gives its axes."""

from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Booleans: TypeAlias = NDArray[np.bool_]
Floats: TypeAlias = NDArray[np.floating[Any]]

Integers: TypeAlias = NDArray[np.integer[Any]]
"""Of a fixed width, so the code that computes with them states why they cannot overflow."""

# Arrays of Python's own integers compute as those of NumPy's do, but NumPy declares no arithmetic
# for a union of the two. So a type checker is told that all are integers.
LongIntegers: TypeAlias = NDArray[np.integer[Any]]
"""Python's own integers, of any size."""

WholeNumbers: TypeAlias = NDArray[np.integer[Any]]
"""Integers of a fixed width where they are known to fit, and Python's own elsewhere."""

Numbers: TypeAlias = NDArray[np.integer[Any] | np.floating[Any]]
"""Whole numbers or floats, as the caller chooses."""

Element = TypeVar("Element", bound=np.generic)
"""For a function whose result has the same type of element as its argument."""

Array: TypeAlias = NDArray[Any]
"""Only for elements that are not known: a file's content, a user's argument, a table's column."""
