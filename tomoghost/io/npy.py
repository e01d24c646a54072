"""NumPy's array format, without pickles and without trusting the size that a header claims."""

import math
import tokenize
from typing import IO

import numpy as np
from numpy.lib import format as npy

from tomoghost._support import limits
from tomoghost._support.aliases import Array
from tomoghost._support.errors import InputError
from tomoghost.io.decoding import warnings_silenced

MAGIC = b"\x93NUMPY"


def read_npy(stream: IO[bytes], size: int, most: int, name: str) -> Array:
    """The array in a stream of ``size`` bytes, if it has at most ``most`` entries."""
    try:
        with warnings_silenced():
            first = npy.read_magic(stream) == (1, 0)
            header = npy.read_array_header_1_0 if first else npy.read_array_header_2_0
            shape, _, dtype = header(stream)
            limits.at_most(math.prod(shape), most, f"The number of entries in {name}")
            if dtype.hasobject:
                raise InputError(f"{name} holds pickled objects, which are never loaded.")
            if math.prod(shape) * dtype.itemsize > size:
                raise InputError(f"{name} is cut short: it has fewer bytes than its header claims.")
            stream.seek(0)
            return np.asarray(npy.read_array(stream, allow_pickle=False))
    except InputError:
        raise
    except (ValueError, TypeError, EOFError, SyntaxError, tokenize.TokenError) as error:
        raise InputError(f"{name} is not a readable NumPy array: {error}.") from error
