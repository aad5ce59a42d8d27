"""The compiled placer. It gives an operation its cheapest option, place and crew, and delays no other.

It puts the operation behind all that have been placed, or else into any gap that has room.
"""

from typing import NamedTuple

import numpy as np

from cellsched.heuristics.floor.full.duties import link_crew, next_start, unlink_crew
from cellsched.heuristics.floor.full.graph import FullGraph
from cellsched.heuristics.floor.full.staffing import AT_END, IN_GAP, Staffing, staff
from cellsched.heuristics.floor.full.timing import ready_at
from cellsched.heuristics.floor.graph import Node, arrival, is_operation, link, machine_node, take_option, unlink
from cellsched.heuristics.floor.measuring import added_setups, setup_of
from cellsched.heuristics.floor.old_order import changes_between
from cellsched.model.floor.arrays import NEVER, NONE
from cellsched.model.floor.calendars import start_at, worked_by
from cellsched.model.runtime.buffers import Index, Records, copy
from cellsched.model.runtime.helpers import generic, helper
from cellsched.model.runtime.jit import subroutine

MOST_TRIES = 6  # of crews, in one gap of a machine


class Prices(NamedTuple):
    """In time by which the operation ends later."""

    machine_time: float
    move: float
    setup_time: float
    change: float


@helper
def reset_cursors(graph: FullGraph) -> None:
    for machine in range(len(graph.scratch.machine_cursors)):
        graph.scratch.machine_cursors[machine] = len(graph.order) + machine


@helper
def node_at(graph: FullGraph, option: Index, time: int) -> Index:
    """The last on the option's machine to start by a time."""
    nodes = graph.nodes
    machine = graph.shop.options[option].machine
    node = graph.scratch.machine_cursors[machine]
    while is_operation(graph, node) and nodes[node].start > time:
        node = nodes[node].previous
    while is_operation(graph, nodes[node].next) and nodes[nodes[node].next].start <= time:
        node = nodes[node].next
    graph.scratch.machine_cursors[machine] = node
    return node


@helper
def next_try(graph: FullGraph, node: Node, earliest: int) -> Index:
    """From when to try again, if a duty of its crew would delay a later one. Else NONE."""
    later: Index = NONE
    for index in range(node.first_duty, node.stop_duty):
        duty = graph.duties[index]
        following = next_start(graph, duty.previous)
        if duty.freed > following:
            later = max(later, earliest, min(following, node.start + duty.time))
    return later


@generic
def is_staffed(graph: FullGraph, node: Node, earliest: int, latest: int, seat: int) -> bool:
    """Sets its crew and its times, so that no later duty is delayed. At the end, it keeps a crew that is wanted."""
    is_given = graph.scratch.trials[0].wanted != NONE
    staffing = Staffing(seat, latest, 0.0, 0, seat == AT_END, seat == AT_END and not is_given)
    for _ in range(MOST_TRIES if seat == IN_GAP else 1):  # LLVM would unroll a fixed count, and compile for long
        if earliest > latest or not staff(graph, node, earliest, staffing):
            return False
        earliest = next_try(graph, node, earliest) if seat == IN_GAP else NONE
        if earliest == NONE:
            return True
    return False


@generic
def keep_changeover(graph: FullGraph) -> None:
    """That of the place which was tried last, as it is the best so far. Only timelines have any."""


@generic
def book_changeovers(graph: FullGraph, operation: Index) -> None:
    """Of an operation that has been put in its best place, and of the next on its machine."""


@generic
def first_start(graph: FullGraph, node: Node) -> int:
    """Of one that is out, and has taken an option."""
    return arrival(graph, node)


@generic
def last_start(graph: FullGraph, node: Node) -> int:
    return NEVER


@generic
def try_loads(graph: FullGraph, node: Node, arrives: int, own_cost: float, least: float, seat: int) -> float:
    """As `_try_option` does, in the loads that there are."""
    return least


@generic
def note_presence(graph: FullGraph, node: Node, placed: Node, sign: int) -> None:
    """The sign is 1 as it is put in, and -1 as it is taken out."""


@helper
def keep_as_best(graph: FullGraph, node: Node) -> None:
    graph.scratch.best_node[0] = node
    keep_changeover(graph)
    copy(graph.scratch.best_duties, graph.duties[node.first_duty : node.stop_duty])


@helper
def fits(graph: FullGraph, node: Node, arrives: int, worked_arrival: int, latest: int, seat: int) -> bool:
    """After its `previous`, and starting by `latest`. If so, it has its crew and its times."""
    hours = graph.shop.calendars
    previous = graph.nodes[node.previous]
    node.setup = setup_of(graph, previous.option, node.option)
    worked_limit = NEVER
    if is_operation(graph, previous.next):
        following = graph.nodes[previous.next]
        next_setup = setup_of(graph, node.option, following.option)
        least_end = max(worked_arrival, previous.worked_end + node.setup) + node.time
        if least_end + next_setup > following.worked_end - following.time:  # this needs no calendar
            return False
        worked_limit = worked_by(hours, node.calendar, following.start) - next_setup
        latest = min(latest, start_at(hours, node.calendar, worked_limit - node.time))
    return is_staffed(graph, node, ready_at(graph, node, arrives), latest, seat) and node.worked_end <= worked_limit


@helper
def _try_option(graph: FullGraph, prices: Prices, operation: Index, option: Index, least: float, seat: int) -> float:
    """Keeps its cheapest place if that costs less than `least`, and returns the lower cost."""
    node = graph.nodes[operation]
    take_option(graph, operation, option)
    since = graph.nodes[node.before].end  # costs count from here, as a float cannot hold a late tick
    arrives = first_start(graph, node)
    worked_arrival = worked_by(graph.shop.calendars, node.calendar, arrives)
    is_move = graph.shop.options[option].home != graph.cells[node.part]
    own_cost = prices.machine_time * node.time + prices.move * is_move
    least = try_loads(graph, node, arrives, prices.move * is_move, least, seat)
    node.previous = graph.nodes[machine_node(graph, option)].previous
    if seat == IN_GAP:
        node.previous = node_at(graph, option, arrives)
    while True:
        graph.scratch.work[0] += 1
        previous = graph.nodes[node.previous]
        latest: Index = since + np.int64(min(least + prices.change - own_cost - node.time, NEVER // 2))
        latest = min(latest, last_start(graph, node))
        if max(arrives, previous.end) > latest:
            return least
        if fits(graph, node, arrives, worked_arrival, latest, seat):
            setups = added_setups(graph, option, node.previous, previous.next)
            cost = node.end - since + own_cost + (prices.machine_time + prices.setup_time) * setups
            if prices.change:
                cost += prices.change * changes_between(graph, operation, option, node.previous, previous.next)
            if cost < least:
                least = cost
                keep_as_best(graph, node)
        if not is_operation(graph, previous.next):
            return least
        node.previous = previous.next


@helper
def put_in(graph: FullGraph, operation: Index, placed: Node, duties: Records) -> None:
    """With the option, the place, the crew and the times of those records."""
    node = graph.nodes[operation]
    node.start = placed.start
    link(graph, operation, placed.option, placed.previous)
    node.end = placed.end
    node.worked_end = placed.worked_end
    node.is_endless = placed.is_endless
    node.stop_duty = placed.stop_duty
    copy(graph.duties[node.first_duty : node.stop_duty], duties[: node.stop_duty - node.first_duty])
    link_crew(graph, node)
    note_presence(graph, node, placed, 1)


@helper
def take_out(graph: FullGraph, operation: Index) -> None:
    node = graph.nodes[operation]
    graph.scratch.machine_cursors[graph.shop.options[node.option].machine] = node.previous
    unlink(graph, operation)
    unlink_crew(graph, node)
    note_presence(graph, node, node, -1)


@helper
def has_place(graph: FullGraph, prices: Prices, operation: Index, first: Index, stop: Index, seat: int) -> bool:
    """On one of the options from `first` to `stop`. If so, the graph's scratch has the best."""
    least = np.inf
    for option in range(first, stop):
        least = _try_option(graph, prices, operation, np.uint32(option), least, seat)
    return least < np.inf


@helper
def put_in_best(graph: FullGraph, operation: Index) -> None:
    put_in(graph, operation, graph.scratch.best_node[0], graph.scratch.best_duties)
    book_changeovers(graph, operation)


@subroutine
def place(graph: FullGraph, prices: Prices, operation: Index, first: Index, stop: Index, seat: int) -> bool:
    is_found = has_place(graph, prices, operation, first, stop, seat)
    if is_found:
        put_in_best(graph, operation)
    return is_found
