"""The way from a timetable's row to a graph, and from a graph to a row of the front."""

from typing import NamedTuple

import numpy as np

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
from cellsched.model.floor.arrays import (
    CHANGES,
    FIRST_VALUE,
    LATE_PARTS,
    MOVES,
    NEVER,
    NONE,
    SHIFTED,
    FloorShop,
    has_options,
)
from cellsched.model.floor.calendars import end_at, start_at, worked_by
from cellsched.model.floor.front import TimetableFront, offer_timetable
from cellsched.model.front import Store
from cellsched.model.objectives import EARLINESS, MAKESPAN, TARDINESS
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
    row[shop.hold_columns] = rng.random(len(pins)) < RANDOMLY_HELD
    return row


def load(shop: FloorShop, graph: Graph, row: Array, keys: Array | None = None) -> int:
    """Takes options, cells and holds from a row, and the machines' orders from its starts or from `keys`.

    Returns the makespan of the operations that are not fixed.
    """
    nodes = graph.nodes[: shop.operation_count]
    nodes["option"] = shop.options_in(row)
    nodes["hold"] = nodes["early_before"] * row[shop.hold_columns][shop.owner]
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
    row[shop.hold_columns][shop.owner[nodes["hold"] > 0]] = True
    return row


@helper
def _write_operations(graph: Graph, record: Record) -> None:
    shop = graph.shop
    for machine in range(len(graph.order), len(graph.nodes)):
        record.worked_ends[machine] = graph.nodes[machine].worked_end
    moves = shifted = 0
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
        if operation.old_start != NONE and (operation.old_start != start or operation.old_option != node.option):
            shifted += 1
    record.row[SHIFTED] = shifted
    record.row[MOVES] = moves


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


@kernel
def write_and_offer(graph: Graph, record: Record, store: Store) -> bool:
    """Offers the timetable in which an operation waits only to cut earliness, or to keep its old start."""
    shop = graph.shop
    row = record.row
    _write_operations(graph, record)
    _close_up_held_parts(graph, record)
    makespan = -NEVER  # all work may be over before 0
    earliness = tardiness = late_parts = 0
    for index in range(len(shop.parts)):
        part = shop.parts[index]
        completion = part.ready
        is_held = False
        if part.stop > part.first:
            completion = record.ends[last_operation(graph, index)]
            is_held = graph.nodes[last_operation(graph, index)].hold > 0
        row[shop.columns.cells + index] = graph.cells[index]
        row[shop.columns.holds + index] = is_held
        makespan = max(makespan, completion)
        earliness += part.earliness_cost * max(0, part.due - completion)
        tardiness += part.tardiness_cost * max(0, completion - part.due)
        late_parts += completion > part.on_time_until
        row[MOVES] += shop.fixed_moves[index, graph.cells[index]]
    row[FIRST_VALUE + MAKESPAN] = makespan
    row[FIRST_VALUE + EARLINESS] = earliness
    row[FIRST_VALUE + TARDINESS] = tardiness
    row[LATE_PARTS] = late_parts
    row[CHANGES] = count_changes(graph, graph.order) if shop.has_old_timetable else 0
    return offer_timetable(store, row, shop.change_prices)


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

    def offer(self, cap: int) -> Array:
        """Offers the graph's timetable, with parts held back up to `cap`, and returns its row."""
        self.front.make_room(1)
        hold_back(self.graph, cap)
        write_and_offer(self.graph, self.record, self.front.store)
        return self.record.row.copy()

    def retime(self, row: Array, held: bool | None = False, is_in_sequence: bool = False) -> None:
        """Offers a row's orders, machines and cells with our own times. All parts are `held`, none, or the row's.

        Its orders are changed as far as the shop's sequence asks, unless they are known to keep it.
        """
        own_cap = int(row[FIRST_VALUE + MAKESPAN]) if held is None else 0
        if held is not None:
            row = row.copy()
            row[self.shop.hold_columns] = held
        keys = places_in_sequence(self.shop, row) if self.shop.has_sequence and not is_in_sequence else None
        makespan = load(self.shop, self.graph, row, keys)
        for cap in {max(makespan, own_cap), max(makespan, self.old_makespan)}:
            self.offer(cap)
