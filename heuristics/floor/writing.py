"""From a graph to a row of the front."""

from typing import NamedTuple

import numpy as np

from cellsched.heuristics.floor.full.graph import FullGraph
from cellsched.heuristics.floor.graph import Graph, earliest_end, is_operation, last_operation
from cellsched.heuristics.floor.old_order import count_changes
from cellsched.model.floor.arrays import CHANGES, FIRST_VALUE, NONE, SHIFTED, FloorShop, has_options
from cellsched.model.floor.calendars import end_at, start_at, worked_by
from cellsched.model.floor.front import offer_timetable
from cellsched.model.front import Store
from cellsched.model.objectives.compiled import before_any_part, with_part
from cellsched.model.runtime.buffers import Array, Index, isolated
from cellsched.model.runtime.helpers import generic, helper
from cellsched.model.runtime.jit import kernel
from cellsched.model.runtime.pointers import by_pointer


@by_pointer
class WrittenTimetable(NamedTuple):
    """The timetable that was last written from a graph."""

    row: Array
    ends: Array  # by node
    worked_ends: Array
    waiting: Graph  # for the full graph: the same one, with nodes and duties of its own, in which operations may wait


def _with_own_times(graph: FullGraph) -> FullGraph:
    return graph._replace(nodes=isolated(graph.nodes), duties=isolated(graph.duties))


def new_record(shop: FloorShop, graph: Graph) -> WrittenTimetable:
    return WrittenTimetable(
        row=isolated(np.zeros(shop.width, np.int64)),
        ends=isolated(np.zeros(len(graph.nodes), np.int64)),
        worked_ends=isolated(np.zeros(len(graph.nodes), np.int64)),
        waiting=_with_own_times(graph) if isinstance(graph, FullGraph) else graph,
    )


@helper
def _write_operations(graph: Graph, record: WrittenTimetable) -> tuple[int, int]:
    """Returns their moves and their setup time."""
    shop = graph.shop
    for machine in range(len(graph.order), len(graph.nodes)):
        record.worked_ends[machine] = graph.nodes[machine].worked_end
    moves = setup_time = shifted = 0
    for index in graph.order:
        node = graph.nodes[index]
        operation = shop.operations[index]
        arrives = record.ends[node.before] + node.lag
        if node.option == operation.old_option and operation.old_start <= node.latest:
            arrives = max(arrives, operation.old_start)
        hold = max(node.hold, node.early_before - node.early_by)
        worked_end, end = earliest_end(graph, node, arrives, record.worked_ends[node.previous], hold)
        start = start_at(shop.calendars, node.calendar, worked_end - node.time)
        record.worked_ends[index] = worked_end
        record.ends[index] = end
        record.row[index] = start
        if has_options(shop):
            record.row[shop.columns.options + index] = node.option
        moves += shop.options[node.option].home != graph.cells[node.part]
        setup_time += node.setup
        if operation.old_start != NONE and (operation.old_start != start or operation.old_option != node.option):
            shifted += 1
    record.row[SHIFTED] = shifted
    return moves, setup_time


@helper
def is_held(graph: Graph, record: WrittenTimetable, part: Index) -> bool:
    last = last_operation(graph, part)
    node = graph.nodes[last]
    waits_until_due = (
        node.hold > 0 and node.worked_end == worked_by(graph.shop.calendars, node.calendar, node.hold - 1) + 1
    )
    return waits_until_due or node.end < record.ends[last] <= node.early_before


@helper
def _close_up_held_parts(graph: Graph, record: WrittenTimetable) -> None:
    """Their earlier operations start as late as they can, so that no part lies about half made."""
    hours = graph.shop.calendars
    for slot in range(len(graph.order) - 1, -1, -1):
        index = graph.order[slot]
        node = graph.nodes[index]
        keeps_old_start = record.row[index] == graph.shop.operations[index].old_start
        if keeps_old_start or not is_operation(graph, node.after) or not is_held(graph, record, node.part):
            continue
        worked_end = worked_by(hours, node.calendar, record.row[node.after] - graph.nodes[node.after].lag)
        if is_operation(graph, node.next):
            following = graph.nodes[node.next]
            worked_end = min(worked_end, record.worked_ends[node.next] - following.time - following.setup)
        record.worked_ends[index] = worked_end
        record.ends[index] = end_at(hours, node.calendar, worked_end)
        record.row[index] = start_at(hours, node.calendar, worked_end - node.time)


@generic
def write_starts(graph: Graph, record: WrittenTimetable) -> tuple[int, int, bool]:
    """With the options and crews. Returns the moves, the setup time, and whether every operation ends."""
    moves, setup_time = _write_operations(graph, record)
    _close_up_held_parts(graph, record)
    return moves, setup_time, True


@helper
def write(graph: Graph, record: WrittenTimetable) -> bool:
    """The timetable in which an operation waits only for its hold, to cut earliness, or to keep its old start.

    False if it is none, as an operation never ends.
    """
    shop = graph.shop
    row = record.row
    moves, setup_time, is_whole = write_starts(graph, record)
    for index in range(len(shop.parts)):
        moves += shop.fixed_moves[index, graph.cells[index]]
    measures = before_any_part(moves, shop.frozen_setup_time + setup_time)
    for index in range(len(shop.parts)):
        part = shop.parts[index]
        is_open = part.stop > part.first
        row[shop.columns.cells + index] = graph.cells[index]
        row[shop.columns.holds + index] = graph.nodes[last_operation(graph, index)].hold if is_open else 0
        completion: Index = record.ends[last_operation(graph, index)] if is_open else part.ready
        measures = with_part(measures, part, completion)
    for measure in range(len(measures)):
        row[FIRST_VALUE + measure] = measures[measure]
    row[CHANGES] = count_changes(graph, graph.order) if shop.has_old_timetable else 0
    return is_whole


@kernel
def write_and_offer(graph: Graph, record: WrittenTimetable, store: Store) -> bool:
    return write(graph, record) and offer_timetable(graph.shop, store, record.row)
