"""The greatest tardiness is searched as a makespan, in which each part has a *delivery* time after its completion."""

import numpy as np

from cellsched.heuristics.floor.graph import Graph, Node
from cellsched.heuristics.random_numbers import below
from cellsched.model.floor.arrays import NEVER, FloorShop
from cellsched.model.runtime.buffers import Array, Index
from cellsched.model.runtime.helpers import helper

NO_DELIVERIES = np.zeros(0, np.int64)  # for the makespan itself


def deliveries_for(shop: FloorShop, counts: Array) -> Array:
    """With them, the last delivery is the greatest lateness of the parts that count."""
    return -np.where(counts, shop.arrays.parts["due"], 2 * shop.ticks.horizon)


@helper
def delivery(deliveries: Array, node: Node) -> int:
    return deliveries[node.part] if len(deliveries) else 0


@helper
def last_delivered(graph: Graph, deliveries: Array, random_state: Array) -> tuple[Index, int]:
    """The operation that ends the last part to be delivered, and when that is. Of equals, it is a random one."""
    last = np.uint32(0)
    makespan = -NEVER
    ties = 0
    for part in graph.shop.parts:
        if part.stop == part.first:
            continue
        node = graph.nodes[np.uint32(part.stop - 1)]
        end = node.end + delivery(deliveries, node)
        if end >= makespan:
            ties = ties + 1 if end == makespan else 1
            makespan = end
            if ties == 1 or below(random_state, ties) == 0:
                last = np.uint32(part.stop - 1)
    return last, makespan
