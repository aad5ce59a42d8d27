"""Keeps a graph's `order` sorted by time. Few operations are out of place at once, so this is an insertion sort."""

import numpy as np

from cellsched.heuristics.floor.full.graph import FullGraph
from cellsched.heuristics.floor.graph import Graph, Node
from cellsched.model.runtime.buffers import Index
from cellsched.model.runtime.helpers import generic, helper


@generic
def order_key(graph: Graph, node: Node) -> int:
    """It rises along every link."""
    return node.end


@order_key.register(FullGraph)
def _start_as_key(graph: FullGraph, node: Node) -> int:
    return node.start


@helper
def sort_into_place(graph: Graph, position: Index) -> Index:
    """Moves the operation at a position forward, past those with later times. Returns where it now is."""
    order = graph.order
    place = np.uint32(position)
    operation = order[place]
    key = order_key(graph, graph.nodes[operation])
    while place > 0 and order_key(graph, graph.nodes[order[np.uint32(place - 1)]]) > key:
        order[place] = order[np.uint32(place - 1)]
        place = np.uint32(place - 1)
    order[place] = operation
    return place
