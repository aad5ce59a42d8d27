"""A timetable as a graph, and floor timing compiled.

Each free operation is a node, linked to its neighbours on its route and on its machine. Each machine has a node too,
which stands before its first operation and after its last. So do the operations of zero time, and the routes.
"""

from typing import Any, NamedTuple

import numpy as np

from cellsched.model.floor.arrays import CHANGE, NEVER, VALUES, FloorArrays, FloorShop
from cellsched.model.floor.calendars import earliest_span, latest_span, works_throughout
from cellsched.model.floor.front import offer_timetable
from cellsched.model.front import Store
from cellsched.model.runtime.buffers import Array, Index, Records, isolated
from cellsched.model.runtime.jit import helper, kernel

NODE = np.dtype(
    [
        ("start", "i8"),  # the earliest
        ("end", "i8"),
        ("late", "i8"),  # the latest start that costs nothing
        ("time", "i8"),
        ("lag", "i8"),  # after the end of `before`. For a part's first operation it includes the release
        ("setup", "i8"),  # after the end of `previous`
        ("previous", "u4"),  # on the machine
        ("next", "u4"),
        ("before", "u4"),  # on the route
        ("after", "u4"),
        ("hold", "i8"),  # it may not end before this
        ("due", "i8"),  # 0 unless it ends a part that pays for earliness
        ("deadline", "i8"),  # NEVER unless it ends a part that pays for tardiness
        ("earliness_cost", "i8"),
        ("tardiness_cost", "i8"),
        ("early_by", "i8"),  # at its latest start
        ("slot", "u4"),  # every link goes from a lower slot to a higher one
        ("option", "u4"),
        ("part", "u4"),
        ("calendar", "i4"),
    ],
    align=True,
)
Node = Any  # one record of that type


class Graph(NamedTuple):
    shop: FloorArrays
    nodes: Records
    order: Array  # the operations, by slot
    cells: Array
    ends: Array  # scratch, by node
    row: Array  # scratch


def new_graph(shop: FloorShop) -> Graph:
    arrays, count = shop.arrays, shop.operation_count
    parts, machines = arrays.parts, len(arrays.free)
    nodes, nobody = np.zeros(count + machines + 1, NODE), count + machines
    nodes["late"], nodes["deadline"], nodes["part"][:count] = NEVER, NEVER, shop.owner
    nodes["end"][count:nobody], nodes["option"][count:nobody] = arrays.free, len(shop.steps) + np.arange(machines)
    nodes["before"][:count], nodes["after"][:count] = np.arange(count) - 1, np.arange(count) + 1
    open_parts = parts[parts["stop"] > parts["first"]]
    last = open_parts["stop"] - 1
    nodes["before"][open_parts["first"]] = nodes["after"][last] = nobody
    for cost, date, otherwise in (("earliness_cost", "due", 0), ("tardiness_cost", "deadline", NEVER)):
        nodes[cost][last], nodes[date][last] = (
            open_parts[cost],
            np.where(open_parts[cost], open_parts["due"], otherwise),
        )
    scratch = (isolated(own) for own in (np.zeros(len(parts), np.uint32), nodes["end"], np.zeros(shop.width, np.int64)))
    return Graph(arrays, isolated(nodes), isolated(np.zeros(count, np.uint32)), *scratch)


def random_row(shop: FloorShop, rng: np.random.Generator) -> Array:
    """For `load`: random orders, options, cells and holds."""
    arrays, count, row = shop.arrays, shop.operation_count, np.zeros(shop.width, np.int64)
    row[:count] = rng.permutation(shop.owner).argsort(kind="stable")
    row[count : count + arrays.option_columns] = rng.integers(arrays.first_option[:-1], arrays.first_option[1:])[
        : arrays.option_columns
    ]
    pins = arrays.parts["pin"]
    cells = np.where(pins < 0, rng.integers(arrays.move.shape[1], size=len(pins)), pins)
    row[shop.cell_columns] = 2 * cells + (rng.random(len(pins)) < 0.2)
    return row


def load(graph: Graph, row: Array, keys: Array | None = None) -> int:
    """Takes options, cells and holds from a row, and the machines' orders from its starts or from `keys`.

    Returns the makespan of the operations that are not fixed.
    """
    graph.order[:] = np.argsort(row[: len(graph.order)] if keys is None else keys, kind="stable")
    return _load(graph, row)


@helper
def setup_between(shop: FloorArrays, first: Index, second: Index) -> int:
    """Between two options on one machine."""
    before, after = shop.options[first], shop.options[second]
    return after.repeat_setup if before.family == after.family else shop.setups[np.uint32(before.row + after.column)]


@helper
def machine_node(graph: Graph, option: Index) -> Index:
    return np.uint32(len(graph.order) + graph.shop.options[option].machine)


@helper
def lag_before(graph: Graph, operation: Index, option: Index) -> int:
    shop, part = graph.shop, graph.nodes[operation].part
    lag = shop.move[part, graph.cells[part]] if shop.options[option].home != graph.cells[part] else 0
    return lag + shop.parts[part].ready if operation == shop.parts[part].first else lag


@helper
def unlink(graph: Graph, operation: Index) -> None:
    node = graph.nodes[operation]
    previous, following = graph.nodes[node.previous], graph.nodes[node.next]
    previous.next, following.previous = node.next, node.previous
    following.setup = (
        setup_between(graph.shop, previous.option, following.option) if node.next < len(graph.order) else 0
    )


@helper
def link(graph: Graph, operation: Index, option: Index, previous: Index) -> None:
    """Puts an operation on its option's machine, after the node `previous`."""
    shop, nodes, node = graph.shop, graph.nodes, graph.nodes[operation]
    node.option, node.time, node.calendar = option, shop.options[option].time, shop.options[option].calendar
    node.lag = lag_before(graph, operation, option)
    if node.time == 0:
        node.previous = node.next = machine_node(graph, option)
        node.setup = 0
        return
    node.previous, node.next = previous, nodes[previous].next
    node.setup = setup_between(shop, nodes[previous].option, option)
    following = nodes[node.next]
    nodes[previous].next = following.previous = operation
    following.setup = setup_between(shop, option, following.option) if node.next < len(graph.order) else 0


@helper
def earliest(graph: Graph, node: Node, part_free: int, machine_free: int, hold: int) -> tuple[int, int]:
    """The operation's start and end."""
    ready = part_free + node.lag
    start, hours = max(ready, machine_free + node.setup, hold - node.time), graph.shop.calendars
    if node.calendar < 0 or works_throughout(hours, node.calendar, start - node.setup, start + node.time):
        return start, start + node.time
    return earliest_span(hours, node.calendar, node.time, ready, machine_free, node.setup, hold)


@helper
def latest(graph: Graph, node: Node, cap: int) -> tuple[int, int]:
    """Holding back: the start and end when no part ends after its earliest end, or else its due date and `cap`."""
    following, after = graph.nodes[node.next], graph.nodes[node.after]
    limit = min(after.late - after.lag, max(node.end, min(cap, node.deadline)))
    end, hours = min(limit, following.late - following.setup), graph.shop.calendars
    if node.calendar < 0 or works_throughout(hours, node.calendar, end - node.time, end + following.setup):
        return end - node.time, end
    return latest_span(hours, node.calendar, node.time, limit, following.late, following.setup)


@kernel
def _load(graph: Graph, row: Array) -> int:
    shop, nodes, count, makespan = graph.shop, graph.nodes, len(graph.order), 0
    for machine in range(count, len(nodes) - 1):
        nodes[machine].previous = nodes[machine].next = machine
    for part in range(len(shop.parts)):
        own, packed = shop.parts[part], row[count + shop.option_columns + part]
        graph.cells[part] = packed >> 1
        if own.stop > own.first:
            nodes[own.stop - 1].hold = nodes[own.stop - 1].due * (packed & 1)
    for slot in range(count):
        operation = graph.order[slot]
        option: Index = np.uint32(row[count + operation] if shop.option_columns else operation)
        node = nodes[operation]
        link(graph, operation, option, nodes[machine_node(graph, option)].previous)
        node.start, node.end = earliest(graph, node, nodes[node.before].end, nodes[node.previous].end, node.hold)
        node.slot, makespan = slot, max(makespan, node.end)
    return makespan


@kernel
def hold_back(graph: Graph, cap: int) -> None:
    """Sets every operation's latest start."""
    for slot in range(len(graph.order) - 1, -1, -1):
        node = graph.nodes[graph.order[slot]]
        node.late, end = latest(graph, node, cap)
        node.early_by = max(0, node.due - end)


@kernel
def record(graph: Graph, store: Store) -> bool:
    """Offers the timetable in which an operation waits only to cut earliness, or to keep its old start."""
    shop, row, ends, count = graph.shop, graph.row, graph.ends, len(graph.order)
    tie_break = makespan = earliness = tardiness = 0
    for operation in graph.order:
        node = graph.nodes[operation]
        old_start, old_option = shop.old[0, operation], shop.old[1, operation]
        part_free = ends[node.before]
        if node.option == old_option and old_start <= node.late:
            part_free = max(part_free, old_start - node.lag)
        hold = max(node.hold, node.due - node.early_by)
        row[operation], ends[operation] = earliest(graph, node, part_free, ends[node.previous], hold)
        if shop.option_columns:
            row[count + operation] = node.option
        tie_break += shop.options[node.option].home != graph.cells[node.part]
        tie_break += CHANGE * (old_start >= 0 and (old_start != row[operation] or old_option != node.option))
    for part in range(len(shop.parts)):
        own = shop.parts[part]
        is_open = own.stop > own.first
        completion = ends[own.stop - 1] if is_open else own.ready
        row[count + shop.option_columns + part] = 2 * graph.cells[part] + (
            is_open and graph.nodes[own.stop - 1].hold > 0
        )
        makespan, tie_break = max(makespan, completion), tie_break + shop.fixed_moves[part, graph.cells[part]]
        earliness += own.earliness_cost * max(0, own.due - completion)
        tardiness += own.tardiness_cost * max(0, completion - own.due)
    row[-VALUES], row[-VALUES + 1], row[-VALUES + 2], row[-1] = makespan, earliness, tardiness, tie_break
    return offer_timetable(store, row)
