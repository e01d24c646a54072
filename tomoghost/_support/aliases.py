"""Arrays by the type of their elements. A comment beside a field or argument gives its axes."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Booleans: TypeAlias = NDArray[np.bool_]
Floats: TypeAlias = NDArray[np.floating[Any]]

Integers: TypeAlias = NDArray[np.integer[Any]]
"""Of a fixed width, so the code that computes with them states why they cannot overflow."""

LongIntegers: TypeAlias = NDArray[np.object_]
"""Python's own integers, of any size."""

WholeNumbers: TypeAlias = NDArray[np.integer[Any] | np.object_]
"""Integers of a fixed width where they are known to fit, and Python's own elsewhere."""

Numbers: TypeAlias = NDArray[np.number[Any] | np.object_]
"""Whole numbers or floats, as the caller chooses."""

Array: TypeAlias = NDArray[Any]
"""Only for elements that are not known: a file's content, a user's argument, a table's column."""
