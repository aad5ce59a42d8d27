"""A node of the tree is the beginning of a plan. Its sets of parts and of cells are bits."""

from typing import NamedTuple

import numpy as np

from cellsched.instances.ticks import Ticks
from cellsched.model.bounds import part_visits
from cellsched.model.engines.tree.further import Further, add_placed_part
from cellsched.model.priority.arrays import ShopArrays, costs, machine_clocks, place
from cellsched.model.priority.plan import cell_of, part_of
from cellsched.model.runtime.buffers import Array, integers
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.pointers import by_pointer

# A node is one row of integers: these fields, then the time at which each machine is free.
# MAY_BE_EARLY sums the earliness costs of the waiting parts that could be early.
WAITING, UNUSED_CELLS, OPEN_CELLS, MAKESPAN, EARLINESS, TARDINESS, MAY_BE_EARLY, FREE = range(8)


@by_pointer
class BoundData(NamedTuple):
    cells_for: Array  # for each part
    tail: Array  # for each step: the least time from its end to the part's completion
    further: Further


def new_bound_data(arrays: ShopArrays, ticks: Ticks) -> BoundData:
    return BoundData(
        integers([sum(1 << cell for cell in ticks.cells_for(part)) for part in ticks.parts]),
        integers([visit.tail for part in ticks.parts for visit in part_visits(ticks, part)]),
        Further.after(FREE + len(machine_clocks(arrays)), arrays.axes),
    )


def root_node(arrays: ShopArrays, bound_data: BoundData, ticks: Ticks) -> Array:
    node = np.zeros(FREE + len(machine_clocks(arrays)) + 2 * bound_data.further.size, np.int64)
    node[WAITING] = (1 << len(ticks.routes)) - 1
    node[UNUSED_CELLS] = node[OPEN_CELLS] = (1 << ticks.cell_count) - 1
    return node


@helper
def add_part(arrays: ShopArrays, bound_data: BoundData, node: Array, packed: int) -> bool:
    """Turns a node into its child. False if that strands a part that is pinned to a cell now closed."""
    part, cell, were_open = part_of(packed), cell_of(packed), node[OPEN_CELLS]
    node[WAITING] ^= 1 << part
    node[UNUSED_CELLS] &= ~(1 << cell)
    node[OPEN_CELLS] = node[UNUSED_CELLS] | 1 << cell
    if node[OPEN_CELLS] != were_open:
        for other in range(len(arrays.terms)):
            if node[WAITING] >> other & 1 and not bound_data.cells_for[other] & node[OPEN_CELLS]:
                return False
    completion = place(arrays, node[FREE:], packed)
    early, tardy = costs(arrays, part, completion)
    node[MAKESPAN] = max(node[MAKESPAN], completion)
    node[EARLINESS] += early
    node[TARDINESS] += tardy
    if bound_data.further.size:
        add_placed_part(arrays, bound_data.further, node, part, cell, completion)
    return True
