"""A timetable as a graph, and floor timing compiled.

Each free operation is a node, linked to its neighbours on its route and on its machine. Each machine has a node too,
which stands before its first operation and after its last. One more node stands before and after every route.

The fields named `worked` are in the working time of the node's machine, and all others in real time.

This is the *plain* graph. A shop with needs, waits or unlimited machines gets the *full* one, which has its own version
of each generic function.
"""

from typing import Any, NamedTuple, Protocol

import numpy as np

from cellsched.heuristics.floor.plain_timing import earliest_end, latest_start
from cellsched.model.floor.arrays import NEVER, FloorArrays, FloorShop, move_lag, setup_between
from cellsched.model.floor.calendars import end_at, start_at, worked_by
from cellsched.model.runtime.buffers import Array, Index, Records, copy, isolated
from cellsched.model.runtime.helpers import generic, helper
from cellsched.model.runtime.jit import kernel
from cellsched.model.runtime.pointers import by_pointer

# Two cache lines. The first holds what a pass from the first operation to the last reads.
NODE = np.dtype(
    [
        ("end", "i8"),  # the earliest
        ("worked_end", "i8"),
        ("time", "i8"),
        ("lag", "i8"),  # after the end of `before`. For a part's first operation it includes the release
        ("setup", "i8"),  # after the end of `previous`
        ("previous", "u4"),  # on the machine
        ("next", "u4"),
        ("before", "u4"),  # on the route
        ("after", "u4"),
        ("calendar", "i4"),
        ("slot", "u4"),  # every link goes from a lower slot to a higher one
        ("latest", "i8"),  # the latest start that costs nothing
        ("worked_latest", "i8"),
        ("hold", "i8"),  # it may not end before this
        ("early_before", "i8"),  # the due date, if it ends a part that pays for earliness. Else 0
        ("late_after", "i8"),  # the due date, if it ends a part that pays for tardiness. Else NEVER
        ("tardiness_cost", "i8"),
        ("early_by", "i8"),  # at its latest start
        ("option", "u4"),
        ("part", "u4"),
    ]
)
Node = Any  # one record of that type
OPEN = 2**32 - 1  # in place of a node's option, until it is placed: the one that ends it first


class Graph(Protocol):
    """Of either kind."""

    @property
    def shop(self) -> FloorArrays: ...
    @property
    def nodes(self) -> Records: ...
    @property
    def order(self) -> Array: ...
    @property
    def cells(self) -> Array: ...
    @property
    def is_out(self) -> Array: ...


@by_pointer
class PlainGraph(NamedTuple):
    shop: FloorArrays
    nodes: Records
    order: Array  # the operations, by slot
    cells: Array
    is_out: Array  # by part: whether a search has taken it out for the moment


def new_graph(shop: FloorShop, node_type: np.dtype = NODE) -> PlainGraph:
    count = shop.operation_count
    route_node = count + len(shop.free)
    nodes = np.zeros(route_node + 1, node_type)
    nodes["latest"] = nodes["worked_latest"] = nodes["late_after"] = NEVER

    operations = nodes[:count]
    operations["part"] = shop.owner
    operations["before"] = np.arange(count) - 1
    operations["after"] = np.arange(count) + 1

    machines = nodes[count:route_node]
    machines["option"] = shop.first_states
    machines["calendar"] = shop.arrays.options["calendar"][shop.first_states]
    machines["end"] = shop.free
    machines["worked_end"] = shop.worked_free

    parts = shop.arrays.parts[shop.arrays.parts["stop"] > shop.arrays.parts["first"]]
    last = parts["stop"] - 1
    nodes["before"][parts["first"]] = route_node
    nodes["after"][last] = route_node
    nodes["tardiness_cost"][last] = parts["tardiness_cost"]
    nodes["early_before"][last] = np.where(parts["earliness_cost"], parts["due"], 0)
    nodes["late_after"][last] = parts["on_time_until"]
    return PlainGraph(
        shop=shop.arrays,
        nodes=isolated(nodes),
        order=isolated(np.zeros(count, np.uint32)),
        cells=isolated(np.zeros(len(shop.spans), np.uint32)),
        is_out=isolated(np.zeros(len(shop.spans), bool)),
    )


def twin_of(graph: Any) -> Any:
    """With its own copy of all that a search changes."""
    keys = {"nodes", "order", "cells", "is_out", "duties", "changeovers", "allowances"}.intersection(graph._fields)
    return graph._replace(**{key: isolated(getattr(graph, key)) for key in keys})


@generic
def copy_duties(target: Graph, source: Graph) -> None:
    """The plain graph has none."""


@helper
def copy_graph(target: Graph, source: Graph) -> None:
    """Between twins."""
    copy(target.nodes, source.nodes)
    copy(target.order, source.order)
    copy(target.cells, source.cells)
    copy_duties(target, source)


@helper
def is_operation(graph: Graph, node: Index) -> bool:
    return node < len(graph.order)


@helper
def machine_node(graph: Graph, option: Index) -> Index:
    return np.uint32(len(graph.order) + graph.shop.options[option].machine)


@helper
def last_operation(graph: Graph, part: Index) -> Index:
    """The part must have one that is free."""
    return np.uint32(graph.shop.parts[part].stop - 1)


@helper
def lag_before(graph: Graph, operation: Index, option: Index) -> int:
    part = graph.nodes[operation].part
    lag = move_lag(graph.shop, part, graph.cells[part], option) + graph.shop.operations[operation].lag
    if operation == graph.shop.parts[part].first:
        return lag + graph.shop.parts[part].ready
    return lag


@generic
def setup_after(graph: Graph, earlier: Index, later: Node) -> int:
    """Of an operation that follows another node on its machine."""
    return setup_between(graph.shop, graph.nodes[earlier].option, later.option)


@helper
def _join(graph: Graph, first: Index, second: Index) -> None:
    """Makes two nodes neighbours on their machine."""
    earlier = graph.nodes[first]
    later = graph.nodes[second]
    earlier.next = second
    later.previous = first
    later.setup = setup_after(graph, first, later) if is_operation(graph, second) else 0


@helper
def unlink(graph: Graph, operation: Index) -> None:
    node = graph.nodes[operation]
    _join(graph, node.previous, node.next)


@helper
def take_option(graph: Graph, operation: Index, option: Index) -> None:
    node = graph.nodes[operation]
    node.option = option
    node.time = graph.shop.options[option].time
    node.calendar = graph.shop.options[option].calendar
    node.lag = lag_before(graph, operation, option)


@helper
def link(graph: Graph, operation: Index, option: Index, previous: Index) -> None:
    """Puts an operation on its option's machine, after the node `previous`."""
    node = graph.nodes[operation]
    take_option(graph, operation, option)
    if graph.shop.options[node.option].is_queued:
        _join(graph, operation, graph.nodes[previous].next)
        _join(graph, previous, operation)
    else:
        node.previous = node.next = machine_node(graph, option)
        node.setup = 0


@generic
def arrival(graph: Graph, node: Node) -> int:
    """When all that the operation waits for is there, its machine and its crew aside."""
    return graph.nodes[node.before].end + node.lag


@generic
def arrival_after(graph: Graph, node: Node, lag: int) -> int:
    """Likewise with the lag of another option."""
    return graph.nodes[node.before].end + lag


@generic
def supplier(graph: Graph, node: Node) -> Index:
    """The node whose end decides its arrival."""
    return node.before


@generic
def awaited(graph: Graph, node: Node) -> tuple[Index, bool]:
    """The node that it waits for longest, and whether it queues behind that one."""
    if is_operation(graph, node.previous) and graph.nodes[node.previous].end + node.setup >= arrival(graph, node):
        return node.previous, True
    return node.before, False


@generic
def start_of(graph: Graph, node: Node) -> int:
    """A time that rises along every link. Without calendars, it is the earliest start."""
    return node.end - node.time


def starts_of(nodes: Records) -> Array:
    """Likewise for many."""
    return nodes["start"].copy() if "start" in nodes.dtype.names else nodes["end"] - nodes["time"]


@generic
def worked_start(graph: Graph, node: Node) -> int:
    return node.worked_end - node.time


@generic
def latest_end(graph: Graph, node: Node) -> int:
    return end_at(graph.shop.calendars, node.calendar, node.worked_latest + node.time)


@generic
def is_endless(graph: Graph, node: Node) -> bool:
    """Whether its crew and its machine never meet again."""
    return False


@generic
def write_crew(graph: Graph, node: Node, row: Array) -> bool:
    """True if it is that of the timetable which is being replaced."""
    return True


@generic
def has_old_crew(graph: Graph, node: Node) -> bool:
    """That of the timetable which is being replaced, if that has one that will do."""
    return True


@generic
def side_link_count(graph: Graph, node: Node, forward: bool) -> int:
    """*Side links* are those that are neither of the route nor of the machine. The plain graph has none."""
    return 0


@generic
def side_link(graph: Graph, node: Node, index: int, forward: bool) -> Index:
    """The node that one of them leads to. It need not be an operation."""
    return node.after


@generic
def side_gap(graph: Graph, node: Node, index: int) -> int:
    """By how much working time it can be delayed before that delays the operation which a side link leads on to."""
    return 0


@generic
def departure(graph: Graph, node: Node) -> int:
    """By when the operation must end for all that waits for it, its machine and its crew aside."""
    after = graph.nodes[node.after]
    return after.latest - after.lag


@helper
def machine_gap(graph: Graph, node: Node) -> int:
    """By how much working time it can be delayed before that delays the next on its machine."""
    following = graph.nodes[node.next]
    return worked_start(graph, following) - following.setup - node.worked_end


@helper
def route_gap(graph: Graph, node: Node) -> int:
    """Likewise for the next on its route, which must be an operation."""
    after = graph.nodes[node.after]
    if node.calendar == after.calendar and after.lag == 0:
        return worked_start(graph, after) - node.worked_end
    start = start_at(graph.shop.calendars, after.calendar, worked_start(graph, after))
    return worked_by(graph.shop.calendars, node.calendar, start - after.lag) - node.worked_end


@generic
def time_forward(graph: Graph, node: Node) -> None:
    """Sets the earliest end, from those of the nodes before it."""
    set_up = graph.nodes[node.previous].worked_end + node.setup
    hours = graph.shop.calendars
    node.worked_end, node.end = earliest_end(hours, node.calendar, node.time, arrival(graph, node), set_up, node.hold)


@generic
def time_backward(graph: Graph, node: Node, limit: int) -> None:
    """Sets the latest start, from those of the nodes after it, so that it ends by `limit`."""
    following = graph.nodes[node.next]
    node.worked_latest, node.latest = latest_start(
        graph.shop.calendars,
        node.calendar,
        node.time,
        min(limit, departure(graph, node)),
        following.worked_latest - following.setup,
    )


@helper
def hold_node_back(graph: Graph, node: Node, cap: int) -> None:
    """No part may end after its earliest end, or else after its due date and `cap`."""
    time_backward(graph, node, max(node.end, min(cap, graph.shop.latest_cap, node.late_after)))
    if node.early_before > 0:
        node.early_by = max(0, node.early_before - latest_end(graph, node))


@helper
def empty_machines(graph: Graph) -> None:
    for machine in range(len(graph.order), len(graph.nodes) - 1):
        graph.nodes[machine].previous = graph.nodes[machine].next = machine


@generic
def append_all(graph: Graph) -> None:
    """Each operation in `order` goes behind those before it."""
    for operation in graph.order:
        node = graph.nodes[operation]
        facts = graph.shop.operations[operation]
        chosen = node.option
        if chosen == OPEN:
            least = NEVER
            for option in range(facts.first_option, facts.stop_option):
                machine = graph.nodes[machine_node(graph, option)]
                link(graph, operation, option, machine.previous)
                time_forward(graph, node)
                unlink(graph, operation)
                chosen = np.uint32(option) if node.end < least else chosen
                least = min(least, node.end)
        link(graph, operation, chosen, graph.nodes[machine_node(graph, chosen)].previous)
        time_forward(graph, node)


@kernel
def link_and_time(graph: Graph) -> int:
    """From `order`, the cells, and the nodes' options, crews and holds. Returns the makespan of the free operations."""
    empty_machines(graph)
    append_all(graph)
    makespan = 0
    for slot, operation in enumerate(graph.order):
        graph.nodes[operation].slot = slot
        makespan = max(makespan, graph.nodes[operation].end)
    return makespan


@generic
def hold_all_back(graph: Graph, cap: int) -> None:
    for slot in range(len(graph.order) - 1, -1, -1):
        hold_node_back(graph, graph.nodes[graph.order[slot]], cap)


@kernel
def hold_back(graph: Graph, cap: int) -> None:
    """Sets every operation's latest start."""
    hold_all_back(graph, cap)
