"""Whether a known plan beats a node's bounds, and whether a *rival* with the same waiting parts is as good as it."""

from typing import Any, NamedTuple

import numpy as np

from cellsched.model.engines.tree.further import FIRST, Further
from cellsched.model.engines.tree.node import (
    EARLINESS,
    FREE,
    MAKESPAN,
    MAY_BE_EARLY,
    OPEN_CELLS,
    TARDINESS,
    UNUSED_CELLS,
)
from cellsched.model.runtime.buffers import Array, isolated
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.lanes import LANES, at_most, larger, like, load, minus, new_table, plus, times
from cellsched.model.runtime.pointers import by_pointer

MOST_RIVALS = 2**15  # that a node is compared with
SOONER = -1  # in a *focus*, after a flag for each measure: whether any of those gains from sooner machines
UNUSED, OPEN, FIRST_BLOCK, COUNT = range(4)  # a *run* is a stretch of rivals with the same cells left


@by_pointer
class Rivals(NamedTuple):
    table: Array  # a row for each field of each block, and a lane for each rival
    runs: Array
    width: int  # of the fields that are compared
    clocks_stop: int  # the field after the machines' times


def new_rivals(parts: int, machines: int, further: Further, dtype: Any) -> Rivals:
    width = FREE + machines + further.size
    blocks = max(1, min(MOST_RIVALS, LANES * 4**parts, 2**20 // width) // LANES)
    return Rivals(new_table(blocks * width, dtype), isolated(np.zeros((blocks, 4), np.int64)), width, FREE + machines)


def point_table(points: Array, dtype: Any) -> Array:
    """Blocks of three rows, rising on the second axis. Spare lanes hold a point that beats nothing."""
    padded = np.full((len(points) // LANES * LANES + LANES, 3), np.iinfo(dtype).max, dtype)
    padded[: len(points)] = points[points[:, 1].argsort(kind="stable")]
    return isolated(padded.reshape(-1, LANES, 3).transpose(0, 2, 1).reshape(-1, LANES))


@helper
def is_beaten(points: Array, first: int, second: int, third: int) -> bool:
    for row in range(0, len(points), 3):
        lanes = at_most(load(points, row + 1), second)
        if lanes & at_most(load(points, row), first) & at_most(load(points, row + 2), third):
            return True
        if not lanes:
            break
    return False


@helper
def add_rival(rivals: Rivals, runs: int, node: Array) -> int:
    """Returns the new number of runs."""
    last = rivals.runs[max(runs - 1, 0)]
    goes_on = runs > 0 and last[UNUSED] == node[UNUSED_CELLS] and last[OPEN] == node[OPEN_CELLS]
    block = last[FIRST_BLOCK] + (last[COUNT] + (0 if goes_on else LANES - 1)) // LANES if runs else 0
    if block >= len(rivals.runs):
        return runs
    if not goes_on:
        last, runs = rivals.runs[runs], runs + 1
        last[UNUSED], last[OPEN], last[FIRST_BLOCK], last[COUNT] = node[UNUSED_CELLS], node[OPEN_CELLS], block, 0
    for field in range(MAKESPAN, rivals.width):
        rivals.table[np.uint64(block * rivals.width + field), np.uint64(last[COUNT] % LANES)] = node[field]
    last[COUNT] += 1
    return runs


@helper
def _dominating_lanes(rivals: Rivals, first: int, lanes: int, node: Array, focus: Array) -> int:
    """Machines that are free sooner are not enough when earliness counts.

    If a rival is up to d sooner on some machine, each part that may be early can end up to d sooner. So the rival must
    be ahead by that cost.
    """
    table = rivals.table
    for field in (MAKESPAN, EARLINESS, TARDINESS):
        lanes &= at_most(load(table, first + field), node[field]) | (focus[field - MAKESPAN] - 1)
    for field in range(rivals.clocks_stop, rivals.width):
        lanes &= at_most(load(table, first + field), node[field]) | (focus[FIRST + field - rivals.clocks_stop] - 1)
    if lanes:
        sooner = like(table, 0)
        for field in range(np.uint64(FREE), np.uint64(rivals.clocks_stop)):
            theirs = load(table, first + np.int64(field))
            sooner = larger(sooner, minus(like(table, node[field]), theirs))
            lanes &= at_most(theirs, node[field]) | (focus[SOONER] - 1)
        at_stake = times(sooner, load(table, first + MAY_BE_EARLY))
        lanes &= at_most(plus(load(table, first + EARLINESS), at_stake), node[EARLINESS]) | (focus[1] - 1)
    return lanes


@helper
def is_dominated(rivals: Rivals, runs: int, node: Array, focus: Array) -> bool:
    """Whether every completion of the node is matched by the same completion of a rival. The newest go first."""
    for back in range(runs):
        run = rivals.runs[runs - 1 - back]
        if node[UNUSED_CELLS] & ~run[UNUSED] | node[OPEN_CELLS] & ~run[OPEN]:
            continue
        lanes = (2 << (run[COUNT] - 1) % LANES) - 1
        for block in range(run[FIRST_BLOCK] + (run[COUNT] - 1) // LANES, run[FIRST_BLOCK] - 1, -1):
            if _dominating_lanes(rivals, block * rivals.width, lanes, node, focus):
                return True
            lanes = -1
    return False
