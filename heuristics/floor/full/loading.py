"""From an order of the operations to a timed full graph. Each is placed behind those that came before it.

An operation keeps the option and the crew that it is given, if it can end with them. What is open is chosen so that it
ends first.
"""

import numpy as np

from cellsched.heuristics.floor import graph as plain
from cellsched.heuristics.floor.full.duties import (
    empty_chains,
)
from cellsched.heuristics.floor.full.graph import FullGraph
from cellsched.heuristics.floor.full.placing import Prices, place
from cellsched.heuristics.floor.full.staffing import AT_END, want_same_crew
from cellsched.heuristics.floor.graph import OPEN, Node, is_operation
from cellsched.model.runtime.bits import WORD, bit_of, lowest_bit, word_of
from cellsched.model.runtime.buffers import Index, copy
from cellsched.model.runtime.helpers import helper


@helper
def _pass_on(graph: FullGraph, node: Node, lowest: Index) -> Index:
    """One less is awaited. Returns the lowest word that may have a position which is ready."""
    node.awaited -= 1
    if node.awaited:
        return lowest
    graph.scratch.ready[word_of(node.slot)] |= np.uint64(1) << bit_of(node.slot)
    return min(lowest, word_of(node.slot))


@helper
def put_off(graph: FullGraph) -> None:
    """Of the operations that wait for nothing more, the first in the order always goes next (Kahn 1962)."""
    nodes = graph.nodes
    copy(graph.scratch.positions, graph.order)
    word = np.uint32(0)
    for position in range(len(graph.order)):
        node = nodes[graph.order[position]]
        node.slot = position
        node.awaited = 1 + is_operation(graph, node.before) + np.int64(node.stop_component - node.first_component)
        _pass_on(graph, node, word)
    for slot in range(len(graph.order)):
        while not graph.scratch.ready[word]:
            word = np.uint32(word + 1)
        bits = graph.scratch.ready[word]
        graph.scratch.ready[word] = bits & (bits - np.uint64(1))
        graph.order[slot] = graph.scratch.positions[word * WORD + np.int64(lowest_bit(bits))]
        node = nodes[graph.order[slot]]
        if is_operation(graph, node.after):
            word = _pass_on(graph, nodes[node.after], word)
        for index in range(node.first_assembly, node.stop_assembly):
            word = _pass_on(graph, nodes[graph.links[index]], word)


@plain.append_all.register(FullGraph)
@helper
def append_all(graph: FullGraph) -> None:
    if len(graph.links):
        put_off(graph)
    empty_chains(graph)
    for operation in graph.order:
        node = graph.nodes[operation]
        facts = graph.shop.operations[operation]
        given = node.option
        want_same_crew(graph, node)
        for is_open in (given == OPEN, True):
            first, stop = (facts.first_option, facts.stop_option) if is_open else (given, np.uint32(given + 1))
            if place(graph, Prices(0.0, 0.0, 0.0, 0.0), operation, first, stop, AT_END):
                break
