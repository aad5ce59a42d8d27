"""The way from a timetable's row to a graph, and from a graph to a row of the front."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from cellsched.heuristics.floor.blocks.shifting import Blocks, new_blocks, shift_blocks
from cellsched.heuristics.floor.goal import Goal, goal_of
from cellsched.heuristics.floor.graph import (
    Graph,
    earliest_end,
    hold_back,
    is_operation,
    last_operation,
    link_and_time,
    new_graph,
)
from cellsched.heuristics.floor.old_order import count_changes
from cellsched.heuristics.floor.sequencing import places_in_sequence
from cellsched.model.floor.arrays import CHANGES, FIRST_VALUE, NONE, SHIFTED, FloorShop, has_options
from cellsched.model.floor.calendars import end_at, start_at, worked_by
from cellsched.model.floor.front import TimetableFront, offer_timetable
from cellsched.model.front import Store
from cellsched.model.objectives.compiled import before_any_part, with_part
from cellsched.model.objectives.table import MAKESPAN
from cellsched.model.runtime.buffers import Array, Index, isolated
from cellsched.model.runtime.jit import helper, kernel

RANDOMLY_HELD = 0.2  # the share of the parts


class Record(NamedTuple):
    """The timetable that was last written from a graph."""

    row: Array
    ends: Array  # by node
    worked_ends: Array


def new_record(shop: FloorShop, graph: Graph) -> Record:
    return Record(
        row=isolated(np.zeros(shop.width, np.int64)),
        ends=isolated(np.zeros(len(graph.nodes), np.int64)),
        worked_ends=isolated(np.zeros(len(graph.nodes), np.int64)),
    )


def random_row(shop: FloorShop, rng: np.random.Generator) -> Array:
    """For `load`: random orders, options, cells and holds. Any of them can come up."""
    operations = shop.arrays.operations
    pins = shop.arrays.parts["pin"]
    row = np.zeros(shop.width, np.int64)
    row[shop.start_columns] = rng.permutation(shop.owner).argsort(kind="stable")
    shop.put_options(row, rng.integers(operations["first_option"], operations["stop_option"]))
    row[shop.cell_columns] = np.where(pins == NONE, rng.integers(shop.ticks.cell_count, size=len(pins)), pins)
    row[shop.hold_columns] = shop.until_due(rng.random(len(pins)) < RANDOMLY_HELD)
    return row


def load(shop: FloorShop, graph: Graph, row: Array, keys: Array | None = None) -> int:
    """Takes options, cells and holds from a row, and the machines' orders from its starts or from `keys`.

    Returns the makespan of the operations that are not fixed.
    """
    nodes = graph.nodes[: shop.operation_count]
    nodes["option"] = shop.options_in(row)
    nodes["hold"] = np.where(nodes["after"] < len(nodes), 0, row[shop.hold_columns][shop.owner])
    graph.cells[:] = row[shop.cell_columns]
    graph.order[:] = np.argsort(row[shop.start_columns] if keys is None else keys, kind="stable")
    return link_and_time(graph)


def untimed_row(shop: FloorShop, graph: Graph) -> Array:
    """The reverse of `load`. Its starts give only the orders."""
    nodes = graph.nodes[: shop.operation_count]
    row = np.zeros(shop.width, np.int64)
    row[shop.start_columns] = nodes["end"] - nodes["time"]
    shop.put_options(row, nodes["option"])
    row[shop.cell_columns] = graph.cells
    is_held = nodes["hold"] > 0
    row[shop.hold_columns][shop.owner[is_held]] = nodes["hold"][is_held]
    return row


@helper
def _write_operations(graph: Graph, record: Record) -> tuple[int, int]:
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
def _is_held(graph: Graph, record: Record, part: Index) -> bool:
    last = last_operation(graph, part)
    node = graph.nodes[last]
    waits_until_due = (
        node.hold > 0 and node.worked_end == worked_by(graph.shop.calendars, node.calendar, node.hold - 1) + 1
    )
    return waits_until_due or node.end < record.ends[last] <= node.early_before


@helper
def _close_up_held_parts(graph: Graph, record: Record) -> None:
    """Their earlier operations start as late as they can, so that no part lies about half made."""
    hours = graph.shop.calendars
    for slot in range(len(graph.order) - 1, -1, -1):
        index = graph.order[slot]
        node = graph.nodes[index]
        keeps_old_start = record.row[index] == graph.shop.operations[index].old_start
        if keeps_old_start or not is_operation(graph, node.after) or not _is_held(graph, record, node.part):
            continue
        worked_end = worked_by(hours, node.calendar, record.row[node.after] - graph.nodes[node.after].lag)
        if is_operation(graph, node.next):
            following = graph.nodes[node.next]
            worked_end = min(worked_end, record.worked_ends[node.next] - following.time - following.setup)
        record.worked_ends[index] = worked_end
        record.ends[index] = end_at(hours, node.calendar, worked_end)
        record.row[index] = start_at(hours, node.calendar, worked_end - node.time)


@helper
def write(graph: Graph, record: Record) -> None:
    """The timetable in which an operation waits only for its hold, to cut earliness, or to keep its old start."""
    shop = graph.shop
    row = record.row
    moves, setup_time = _write_operations(graph, record)
    _close_up_held_parts(graph, record)
    for index in range(len(shop.parts)):
        moves += shop.fixed_moves[index, graph.cells[index]]
    measures = before_any_part(moves, setup_time)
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


@kernel
def write_and_offer(graph: Graph, record: Record, store: Store) -> bool:
    write(graph, record)
    return offer_timetable(graph.shop, store, record.row)


class Timer:
    """Times the orders that a search proposes, and offers the timetables to a front."""

    def __init__(self, front: TimetableFront) -> None:
        self.front = front
        self.shop = front.shop
        self.graph = new_graph(self.shop)
        self.record = new_record(self.shop, self.graph)
        operations = self.shop.arrays.operations
        old = operations[operations["old_option"] != NONE]
        self.old_makespan = int((old["old_start"] + self.shop.arrays.options["time"][old["old_option"]]).max(initial=0))
        self.two_sided_goals = [goal_of(self.shop, own) for own in front.objectives if own.is_two_sided]

    def offer(self, cap: int) -> Array:
        """Offers the graph's timetable, with parts held back up to `cap`, and returns its row."""
        self.front.make_room(1)
        hold_back(self.graph, cap)
        write_and_offer(self.graph, self.record, self.front.store)
        return self.record.row.copy()

    @cached_property
    def blocks(self) -> Blocks:
        return new_blocks(self.graph)

    def offer_shifted(self, goal: Goal) -> Array:
        """Likewise with the holds that are cheapest for a goal."""
        return self.offer(shift_blocks(self.graph, self.blocks, goal))

    def retime(self, row: Array, held: bool | None = False, is_in_sequence: bool = False) -> None:
        """Offers a row's orders, machines and cells with our own times. All parts are `held`, none, or the row's.

        Its orders are changed as far as the shop's sequence asks, unless they are known to keep it.
        """
        own_cap = int(row[FIRST_VALUE + MAKESPAN]) if held is None else 0
        if held is not None:
            row = row.copy()
            row[self.shop.hold_columns] = self.shop.until_due(held)
        keys = places_in_sequence(self.shop, row) if self.shop.has_sequence and not is_in_sequence else None
        makespan = load(self.shop, self.graph, row, keys)
        for cap in {max(makespan, own_cap), max(makespan, self.old_makespan)}:
            self.offer(cap)
        for goal in self.two_sided_goals:
            self.offer_shifted(goal)
