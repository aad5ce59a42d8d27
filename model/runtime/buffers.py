"""The arrays that Python makes for kernels, which cannot allocate their own."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cellsched.model.runtime.helpers import helper

Array = NDArray[Any]
Records = Any  # an array of records, whose fields kernels read as attributes
Index = Any  # an integer of any width. An unsigned one spares numba a check of its sign
CACHE_LINES = 128  # bytes: processors fetch lines in pairs


def integers(values: Any) -> Array:
    return np.ascontiguousarray(values, np.int64)


def isolated(values: Array) -> Array:
    """An aligned copy on cache lines of its own. Small arrays lie side by side, so threads would stall each other."""
    raw = np.empty(values.nbytes + 2 * CACHE_LINES, np.uint8)
    offset = -raw.ctypes.data % CACHE_LINES
    aligned = raw[offset : offset + values.nbytes].view(values.dtype).reshape(values.shape)
    aligned[...] = values
    return aligned


@helper
def copy(target: Array, source: Array) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@helper
def fill(target: Array, value: int) -> None:
    for index in range(len(target)):
        target[index] = value
