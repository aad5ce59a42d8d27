"""Between a graph on timelines and a row."""

import numpy as np

from cellsched.heuristics.floor import graph as plain
from cellsched.heuristics.floor import writing
from cellsched.heuristics.floor.full.duties import need_count, write_first_crew
from cellsched.heuristics.floor.graph import Node
from cellsched.heuristics.floor.timelines.graph import TimelineGraph
from cellsched.heuristics.floor.timelines.shifting import let_wait
from cellsched.heuristics.floor.timelines.stints import first_relief_column, handover_count, relieved_by
from cellsched.model.floor.arrays import HANDOVERS, LOADS, NONE, SHIFTED, FloorShop
from cellsched.model.floor.stint_columns import BEGIN, CHANGEOVER, END, HANDED, NEED, RELIEF_WIDTH, RESOURCE, SETTERS
from cellsched.model.runtime.buffers import Array, Index, fill
from cellsched.model.runtime.helpers import generic


def wish_for(shop: FloorShop, graph: TimelineGraph, row: Array) -> None:
    """The placer then gives a valid row its own times, stints and changeovers, and any other the nearest."""
    nodes = graph.nodes[: shop.operation_count]
    graph.timelines.wishes[:] = row
    nodes["not_before"] = row[shop.start_columns]
    nodes["wished_end"] = row[nodes["first_column"] + END].clip(0)


@plain.write_crew.register(TimelineGraph)
def write_crew(graph: TimelineGraph, node: Node, row: Array) -> bool:
    column = first_relief_column(graph, node)
    fill(row[node.first_column : column + RELIEF_WIDTH * node.most_reliefs], NONE)
    row[node.first_column + END] = node.end
    changeover = graph.changeovers[node.number]
    for need in range(changeover.stop_duty - changeover.first_duty):
        row[node.first_column + CHANGEOVER] = changeover.start
        row[node.first_column + SETTERS + need] = graph.duties[changeover.first_duty + need].resource
    for index in range(node.first_duty + need_count(graph, node.option), np.int64(node.stop_duty)):
        relief = graph.duties[index]
        row[column + NEED] = relief.need
        row[column + RESOURCE] = relief.resource
        row[column + HANDED] = relieved_by(graph, node, index).freed
        row[column + BEGIN] = relief.begin
        column += RELIEF_WIDTH
    return write_first_crew(graph, node, row)


@plain.hold_all_back.register(TimelineGraph)
def hold_all_back(graph: TimelineGraph, cap: int) -> None:
    """An operation has no latest start here. It is shifted when the timetable is written."""
    graph.timelines.state[0].cap = cap
    for node in graph.nodes[: len(graph.order)]:
        node.early_by = max(0, node.early_before - node.end)


@generic
def leads_load(graph: TimelineGraph, operation: Index) -> bool:
    return False


@writing.write_times.register(TimelineGraph)
def write_times(graph: TimelineGraph, waiting: TimelineGraph, row: Array) -> bool:
    """In `waiting`, a node's `early_by` becomes the time by which it has been shifted."""
    for node in waiting.nodes[: len(graph.order)]:
        node.early_by = 0
    let_wait(waiting)
    writing.write_orders(waiting, row)
    is_whole = True
    row[SHIFTED] = row[HANDOVERS] = row[LOADS] = 0
    for index in graph.order:
        node = waiting.nodes[index]
        operation = graph.shop.operations[index]
        is_whole &= not node.is_endless
        row[HANDOVERS] += handover_count(waiting, node)
        row[LOADS] += leads_load(waiting, index)
        if operation.old_start != NONE:
            is_same = operation.old_start == node.start and operation.old_option == node.option
            row[SHIFTED] += not (is_same and write_first_crew(waiting, node, row))
    return is_whole
