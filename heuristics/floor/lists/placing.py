"""From mentions to a timed graph."""

import numpy as np

from cellsched.heuristics.floor.full.graph import FullGraph
from cellsched.heuristics.floor.graph import OPEN, Graph, last_operation, link_and_time
from cellsched.heuristics.floor.lists.decoding import Decoder, is_all_placed
from cellsched.heuristics.floor.plain_timing import SOONEST
from cellsched.model.floor.arrays import NONE
from cellsched.model.runtime.buffers import Array
from cellsched.model.runtime.helpers import generic, helper


@generic
def _want_crews(graph: Graph, crews: Array) -> None:
    """A plain shop has none."""


@_want_crews.register(FullGraph)
def _want_in_full(graph: FullGraph, crews: Array) -> None:
    size = graph.staff.crew_size
    for operation in range(len(graph.order)):
        for need in range(size):
            duty = graph.duties[graph.nodes[operation].first_duty + need]
            duty.resource = crews[operation * size + need] if len(crews) else NONE


@helper
def place_on_graph(graph: Graph, decoder: Decoder, mentions: Array, options: Array, crews: Array) -> bool:
    """The decoder has begun, and gives the cells and the holds. `options` and `crews` may be empty.

    False if a part is not mentioned once for each operation.
    """
    slot = 0
    for part in mentions:
        state = decoder.parts[np.uint32(part)]
        operation = state.next
        state.next += 1
        if state.first <= operation < state.stop:
            wanted = options[operation] if len(options) else SOONEST
            node = graph.nodes[operation]
            node.option = OPEN if wanted == SOONEST else graph.shop.operations[operation].first_option + wanted
            graph.order[slot] = operation
            slot += 1
    if not is_all_placed(decoder):
        return False
    for part in range(len(decoder.parts)):
        state = decoder.parts[part]
        graph.cells[part] = state.cell
        for operation in range(state.first, state.stop):
            graph.nodes[operation].hold = state.hold if operation == last_operation(graph, part) else 0
    _want_crews(graph, crews)
    link_and_time(graph)
    return True
