"""From a full graph to a row. It is timed on a copy of the nodes, in which each waits as long as it should."""

from typing import Any

import numpy as np

from cellsched.heuristics.floor import writing
from cellsched.heuristics.floor.full.graph import FullGraph
from cellsched.heuristics.floor.full.timing import time_backward, time_forward
from cellsched.heuristics.floor.graph import Node, is_operation
from cellsched.heuristics.floor.writing import WrittenTimetable, is_held
from cellsched.model.floor.arrays import NEVER, NONE, SHIFTED, has_options
from cellsched.model.floor.calendars import worked_by
from cellsched.model.runtime.buffers import copy
from cellsched.model.runtime.helpers import helper


@helper
def _write_crew(graph: FullGraph, record: WrittenTimetable, node: Node) -> bool:
    """True if it is that of the old timetable."""
    is_old = True
    for index in range(node.first_duty, np.uint32(node.first_duty + graph.staff.crew_size)):
        duty = graph.duties[index]
        resource = duty.resource if index < node.stop_duty else NONE
        record.row[np.uint64(graph.staff.first_column + index)] = resource
        is_old &= resource == duty.old_resource
    return is_old


@writing.write_starts.register(FullGraph)
def write_starts(graph: FullGraph, record: WrittenTimetable) -> tuple[int, int, bool]:
    shop = graph.shop
    timed: Any = record.waiting
    copy(timed.nodes, graph.nodes)
    copy(timed.duties, graph.duties)
    for index in graph.order:
        node = timed.nodes[index]
        operation = shop.operations[index]
        if node.option == operation.old_option and operation.old_start <= node.latest:
            node.release = max(node.release, operation.old_start)
        node.hold = max(node.hold, node.early_before - node.early_by)
        time_forward(timed, node)
        record.ends[index] = node.end
    moves = setup_time = shifted = 0
    is_whole = True
    for index in graph.order[::-1]:
        node = timed.nodes[index]
        operation = shop.operations[index]
        is_whole &= not node.is_endless
        if (
            is_whole
            and node.start != operation.old_start
            and is_operation(graph, node.after)
            and is_held(graph, record, node.part)
        ):
            time_backward(timed, node, NEVER)  # so that no held part lies about half made
        else:
            node.latest = node.start
            node.worked_latest = worked_by(shop.calendars, node.calendar, node.start)
        record.row[index] = node.latest
        if has_options(shop):
            record.row[shop.columns.options + index] = node.option
        moves += shop.options[node.option].home != graph.cells[node.part]
        setup_time += node.setup
        is_old = _write_crew(graph, record, node) and operation.old_start == node.latest
        shifted += operation.old_start != NONE and not (is_old and operation.old_option == node.option)
    record.row[SHIFTED] = shifted
    return moves, setup_time, is_whole
