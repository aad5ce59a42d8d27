"""What is done with any order."""

import numpy as np

from cellsched.model.runtime.buffers import Array
from cellsched.model.runtime.helpers import helper


@helper
def rotate(row: Array, first: int, middle: int, stop: int) -> None:
    """Exchanges row[first:middle] and row[middle:stop]."""
    for low, high in ((first, middle - 1), (middle, stop - 1), (first, stop - 1)):
        while low < high:
            row[low], row[high] = row[high], row[low]
            low, high = low + 1, high - 1


@helper
def move_run(row: Array, origin: int, length: int, goal: int) -> None:
    """Moves `length` elements from `origin` so that they begin at `goal`."""
    if goal < origin:
        rotate(row, goal, origin, origin + length)
    else:
        rotate(row, origin, origin + length, goal + length)


def first_positions(rows: Array, value_count: int) -> Array:
    """[row, value]: where the value first appears in the row."""
    count, length = rows.shape
    first = np.full(count * value_count, length)
    np.minimum.at(first, (np.arange(count)[:, None] * value_count + rows).ravel(), np.tile(np.arange(length), count))
    return first.reshape(count, value_count)
