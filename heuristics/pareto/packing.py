"""A greedy pass that closes the gaps in a plan. On a large shop it saves annealing most of its way."""

import numpy as np

from cellsched.model.priority.arrays import ShopArrays, machine_clocks, place
from cellsched.model.priority.plan import cell_of, part_of
from cellsched.model.runtime.buffers import Array, fill
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.jit import kernel


@helper
def _idle_time(arrays: ShopArrays, free: Array, trial: Array, packed: int) -> int:
    """How long the part's machines would stand idle if it came next."""
    steps = range(np.uint64(arrays.first_step[part_of(packed)]), np.uint64(arrays.first_step[part_of(packed) + 1]))
    for step in steps:
        trial[arrays.machine[step]] = free[arrays.machine[step]]
    place(arrays, trial, packed)
    idle = 0
    for step in steps:
        idle += trial[arrays.machine[step]] - free[arrays.machine[step]] - arrays.time[step]
    return idle


@kernel
def _pack(arrays: ShopArrays, free: Array, trial: Array, row: Array, window: int, patience: float) -> None:
    fill(free, 0)
    for position in range(len(row)):
        best, least = position, np.inf
        for other in range(position, min(position + window, len(row))):
            if cell_of(row[other]) != cell_of(row[position]):
                break
            score = _idle_time(arrays, free, trial, row[other]) + patience * (other - position)
            if score < least:
                best, least = other, score
        chosen = row[best]
        for other in range(best, position, -1):
            row[other] = row[other - 1]
        row[position] = chosen
        place(arrays, free, chosen)


def packed_rows(arrays: ShopArrays, row: Array, window: int) -> Array:
    """Each part in turn is the one among the next `window` of its cell that leaves machines least idle.

    Three plans are made, each with its own price for jumping the queue.
    """
    rows = np.tile(row, (3, 1))
    for packed, price in zip(rows, (0.5, 3, 12), strict=True):
        _pack(
            arrays, machine_clocks(arrays), machine_clocks(arrays), packed, window, price * arrays.time.mean() / window
        )
    return rows
