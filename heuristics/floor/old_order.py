"""The changes that a graph has against an old timetable. An *old* operation is one that the old timetable has too.

While some parts are out of the graph, each operation is held to the last one before it that is in. The count is then a
lower bound on that of any way to put them back.
"""

import numpy as np

from cellsched.heuristics.floor.graph import Graph, is_operation
from cellsched.model.floor.arrays import NONE, is_elsewhere
from cellsched.model.runtime.buffers import Array, Index
from cellsched.model.runtime.helpers import helper


@helper
def _is_old(graph: Graph, operation: Index) -> bool:
    return graph.shop.operations[operation].old_start != NONE


@helper
def _nearest_old(graph: Graph, node: Index, goes_back: bool) -> Index:
    """From this node on along its machine, or NONE."""
    while is_operation(graph, node):
        if _is_old(graph, node):
            return np.int64(node)
        node = graph.nodes[node].previous if goes_back else graph.nodes[node].next
    return NONE


@helper
def _is_changed(graph: Graph, operation: Index, option: Index, previous: Index) -> int:
    """1 or 0, for an old operation that has this option and this old operation before it."""
    facts = graph.shop.operations[np.uint32(operation)]
    wanted: Index = np.int64(facts.old_previous)
    while wanted != NONE and wanted != previous and graph.is_out[graph.nodes[np.uint32(wanted)].part]:
        wanted = graph.shop.operations[np.uint32(wanted)].old_previous
    return int(is_elsewhere(graph.shop, np.uint32(operation), option) or wanted != previous)


@helper
def changes_between(graph: Graph, operation: Index, option: Index, previous: Index, following: Index) -> int:
    """How many an operation adds by standing between two nodes."""
    if not _is_old(graph, operation):
        return 0
    before = _nearest_old(graph, previous, True)
    after = _nearest_old(graph, following, False)
    changes = _is_changed(graph, np.int64(operation), option, before)
    if after != NONE:
        own_option = graph.nodes[np.uint32(after)].option
        changes += _is_changed(graph, after, own_option, np.int64(operation))
        changes -= _is_changed(graph, after, own_option, before)
    return changes


@helper
def cell_changes(graph: Graph, part: Index, cell: Index) -> int:
    """1 or 0."""
    old_cell = graph.shop.parts[part].old_cell
    return int(old_cell != NONE and old_cell != cell)


@helper
def count_changes(graph: Graph, operations: Array) -> int:
    """Of those operations, which are all that are in, and of the cells."""
    changes = 0
    for operation in operations:
        node = graph.nodes[operation]
        if _is_old(graph, operation):
            before = _nearest_old(graph, node.previous, True)
            changes += _is_changed(graph, np.int64(operation), node.option, before)
    for part in range(len(graph.cells)):
        changes += cell_changes(graph, part, graph.cells[part]) * (not graph.is_out[part])
    return changes
