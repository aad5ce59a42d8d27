"""From a graph to a row of the front."""

from typing import NamedTuple

import numpy as np

from cellsched.heuristics.floor.graph import (
    Graph,
    copy_graph,
    is_endless,
    is_operation,
    last_operation,
    latest_end,
    start_of,
    time_backward,
    time_forward,
    twin_of,
    worked_start,
    write_crew,
)
from cellsched.heuristics.floor.measuring import measures_in, total_moves, total_setups
from cellsched.heuristics.floor.old_order import count_changes
from cellsched.model.floor.arrays import CHANGES, FIRST_VALUE, NEVER, NONE, SHIFTED, FloorShop, has_options
from cellsched.model.floor.calendars import start_at, worked_by
from cellsched.model.floor.front import offer_timetable
from cellsched.model.front import Store
from cellsched.model.runtime.buffers import Array, Index, isolated
from cellsched.model.runtime.helpers import generic, helper
from cellsched.model.runtime.jit import kernel, subroutine
from cellsched.model.runtime.pointers import by_pointer


@by_pointer
class WrittenTimetable(NamedTuple):
    """The timetable that was last written from a graph."""

    row: Array
    waiting: Graph  # a twin of the graph, in which each operation waits as long as it should


def new_record(shop: FloorShop, graph: Graph) -> WrittenTimetable:
    return WrittenTimetable(isolated(np.zeros(shop.width, np.int64)), twin_of(graph))


@kernel
def write_orders(graph: Graph, row: Array) -> None:
    """With the options, crews, cells and holds. Its starts give only the orders."""
    shop = graph.shop
    for operation in range(len(graph.order)):
        node = graph.nodes[operation]
        row[operation] = start_of(graph, node)
        if has_options(shop):
            row[shop.columns.options + operation] = node.option
        write_crew(graph, node, row)
    for index in range(len(shop.parts)):
        is_open = shop.parts[index].stop > shop.parts[index].first
        row[shop.columns.cells + index] = graph.cells[index]
        row[shop.columns.holds + index] = graph.nodes[last_operation(graph, index)].hold if is_open else 0


@helper
def _is_held(graph: Graph, waiting: Graph, part: Index) -> bool:
    last = last_operation(graph, part)
    node = graph.nodes[last]
    waits_until_due = (
        node.hold > 0 and node.worked_end == worked_by(graph.shop.calendars, node.calendar, node.hold - 1) + 1
    )
    return waits_until_due or node.end < waiting.nodes[last].end <= node.early_before


@helper
def _let_wait(waiting: Graph) -> None:
    """An old start is kept by a longer lag, so that the placer needs no clause for it."""
    for index in waiting.order:
        node = waiting.nodes[index]
        operation = waiting.shop.operations[index]
        lag = node.lag
        if node.option == operation.old_option and operation.old_start <= node.latest:
            node.lag = max(lag, operation.old_start - waiting.nodes[node.before].end)
        node.hold = max(node.hold, node.early_before - node.early_by)
        time_forward(waiting, node)
        node.lag = lag


@helper
def _write_starts(graph: Graph, waiting: Graph, row: Array) -> bool:
    """A held part's earlier operations start as late as they can, so that it does not lie about half made."""
    is_whole = True
    row[SHIFTED] = 0
    for index in graph.order[::-1]:
        node = waiting.nodes[index]
        operation = graph.shop.operations[index]
        is_whole &= not is_endless(waiting, node)
        node.worked_latest = worked_start(waiting, node)
        node.latest = start_at(graph.shop.calendars, node.calendar, node.worked_latest)
        may_move = is_whole and node.latest != operation.old_start and is_operation(graph, node.after)
        if may_move and _is_held(graph, waiting, node.part):
            time_backward(waiting, node, NEVER)
            node.end = latest_end(waiting, node)
        row[index] = node.latest
        if operation.old_start != NONE:
            is_same = operation.old_start == node.latest and operation.old_option == node.option
            row[SHIFTED] += not (is_same and write_crew(graph, node, row))
    return is_whole


@generic
def write_times(graph: Graph, waiting: Graph, row: Array) -> bool:
    """`waiting` is a copy of the graph, and gets those times too."""
    write_orders(graph, row)
    _let_wait(waiting)
    return _write_starts(graph, waiting, row)


@subroutine
def write(graph: Graph, record: WrittenTimetable) -> bool:
    """The timetable in which an operation waits only for its hold, to cut earliness, or to keep its old start.

    False if it is none, as an operation never ends.
    """
    row = record.row
    waiting = record.waiting
    copy_graph(waiting, graph)
    is_whole = write_times(graph, waiting, row)
    measures = measures_in(waiting, total_moves(graph), total_setups(graph, graph.order), False)
    for measure in range(len(measures)):
        row[FIRST_VALUE + measure] = measures[measure]
    row[CHANGES] = count_changes(graph, graph.order) if graph.shop.has_old_timetable else 0
    return is_whole


@kernel
def write_and_offer(graph: Graph, record: WrittenTimetable, store: Store) -> bool:
    return write(graph, record) and offer_timetable(graph.shop, store, record.row)
