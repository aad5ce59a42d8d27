"""Finds the first gap in which an operation has its machine and a crew, and delays no other."""

from typing import NamedTuple

import numpy as np

from cellsched.heuristics.floor.full.duties import (
    is_in_crew,
    is_own_duty,
    link_crew,
    need_count,
    need_of,
    own_duty,
    set_duty,
    unlink_crew,
)
from cellsched.heuristics.floor.full.graph import FullGraph
from cellsched.heuristics.floor.full.timing import arrival_after, start_from
from cellsched.heuristics.floor.graph import Node, is_operation, lag_before, link, unlink
from cellsched.model.floor.arrays import NEVER, NONE, FloorShop, has_setups, setup_between
from cellsched.model.floor.calendars import end_at, start_at, worked_by
from cellsched.model.runtime.buffers import Array, Index, Records, copy, isolated
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.pointers import by_pointer

MOST_TRIES = 6  # of crews, in one gap of a machine


@by_pointer
class Gaps(NamedTuple):
    """A *cursor* is a member of a chain, near the one that was last looked for."""

    machine_cursors: Array
    resource_cursors: Array
    best_node: Records  # one record
    best_duties: Records
    work: Array  # one count: of the gaps and the resources that have been looked at


class GapPrices(NamedTuple):
    """In time by which the operation ends later."""

    machine_time: float
    move: float
    setup_time: float


def new_gaps(shop: FloorShop, graph: FullGraph) -> Gaps:
    return Gaps(
        machine_cursors=isolated(np.zeros(len(shop.free), np.uint32)),
        resource_cursors=isolated(np.zeros(len(shop.resource_calendars), np.uint32)),
        best_node=isolated(graph.nodes[:1]),
        best_duties=isolated(graph.duties[: shop.crew_size]),
        work=isolated(np.zeros(1, np.int64)),
    )


@helper
def reset_cursors(graph: FullGraph, gaps: Gaps) -> None:
    for machine in range(len(gaps.machine_cursors)):
        gaps.machine_cursors[machine] = len(graph.order) + machine
    for resource in range(len(gaps.resource_cursors)):
        gaps.resource_cursors[resource] = own_duty(graph, resource)


@helper
def node_at(graph: FullGraph, gaps: Gaps, option: Index, time: int) -> Index:
    """The last on the option's machine to start by a time."""
    nodes = graph.nodes
    machine = graph.shop.options[option].machine
    node = gaps.machine_cursors[machine]
    while is_operation(graph, node) and nodes[node].start > time:
        node = nodes[node].previous
    while is_operation(graph, nodes[node].next) and nodes[nodes[node].next].start <= time:
        node = nodes[node].next
    gaps.machine_cursors[machine] = node
    return node


@helper
def _next_start(graph: FullGraph, duty: Index) -> int:
    following = graph.duties[duty].next
    return NEVER if is_own_duty(graph, following) else graph.nodes[graph.duties[following].operation].start


@helper
def _duty_at(graph: FullGraph, gaps: Gaps, resource: Index, time: int) -> Index:
    """Likewise of a resource."""
    duty = gaps.resource_cursors[resource]
    while not is_own_duty(graph, duty) and graph.nodes[graph.duties[duty].operation].start > time:
        duty = graph.duties[duty].previous
    while _next_start(graph, duty) <= time:
        duty = graph.duties[duty].next
    gaps.resource_cursors[resource] = duty
    return duty


@helper
def _first_gap(
    graph: FullGraph, gaps: Gaps, resource: Index, time: int, earliest: int, latest: int
) -> tuple[Index, int]:
    """With room for so much work, between two starts. Returns the duty before it, and the work's end or NEVER."""
    hours = graph.shop.calendars
    calendar = graph.duties[own_duty(graph, resource)].calendar
    previous = _duty_at(graph, gaps, resource, earliest)
    while graph.duties[previous].freed <= latest:
        gaps.work[0] += 1
        start = max(earliest, graph.duties[previous].freed)
        following = _next_start(graph, previous)
        if start + time <= following:
            freed = end_at(hours, calendar, worked_by(hours, calendar, start) + time)
            if freed <= following:
                return previous, freed
        previous = graph.duties[previous].next
    return previous, NEVER


@helper
def _meet_need(graph: FullGraph, gaps: Gaps, node: Node, index: int, earliest: int, latest: int) -> int:
    """By the resource that is done with it first, and of those the least idle. Returns when that is free, or NEVER."""
    need = need_of(graph, node.option, index)
    best: Index = NONE
    best_previous: Index = np.uint32(0)
    least = NEVER, -NEVER
    for member in range(need.first, need.stop):
        gaps.work[0] += 1
        resource = np.uint32(graph.staff.members[member].resource)
        if is_in_crew(graph, node, index, resource):
            continue
        previous, freed = _first_gap(graph, gaps, resource, need.time, earliest, latest)
        idle = max(0, earliest - graph.duties[previous].freed)
        if (freed, idle) < least:
            best = resource
            best_previous = previous
            least = freed, idle
            latest = min(latest, freed - need.time)
    if best == NONE:
        return NEVER
    set_duty(graph, node, index, best, best_previous)
    return max(earliest, graph.duties[best_previous].freed)


@helper
def _is_staffed(graph: FullGraph, gaps: Gaps, node: Node, earliest: int, latest: int) -> bool:
    """Sets its crew and its times, so that no later duty is delayed."""
    for _ in range(MOST_TRIES):
        node.stop_duty = node.first_duty
        for index in range(need_count(graph, node.option)):
            earliest = _meet_need(graph, gaps, node, index, earliest, latest)
            if earliest > latest:
                return False
        start_from(graph, node, earliest)
        fits = True
        for duty in graph.duties[node.first_duty : node.stop_duty]:
            following = _next_start(graph, duty.previous)
            if duty.freed > following:
                fits = False
                earliest = max(earliest, min(following, node.start + duty.time))
        if fits:
            return not node.is_endless
    return False


@helper
def _setup(graph: FullGraph, first: Index, second: Index) -> int:
    is_due = has_setups(graph.shop) and graph.shop.options[second].is_queued
    return setup_between(graph.shop, first, second) if is_due else 0


@helper
def _fits_after(graph: FullGraph, gaps: Gaps, node: Node, previous: Node, worked_arrival: int, latest: int) -> bool:
    """On its option's machine, and starting by `latest`. If so, it has its crew and its times."""
    shop = graph.shop
    hours = shop.calendars
    following = graph.nodes[previous.next]
    worked = max(worked_arrival, previous.worked_end + _setup(graph, previous.option, node.option))
    worked_limit = NEVER
    if is_operation(graph, previous.next):
        next_setup = _setup(graph, node.option, following.option)
        if worked + node.time + next_setup > following.worked_end - following.time:  # this needs no calendar
            return False
        worked_limit = worked_by(hours, node.calendar, following.start) - next_setup
        latest = min(latest, start_at(hours, node.calendar, worked_limit - node.time))
    is_staffed = _is_staffed(graph, gaps, node, start_at(hours, node.calendar, worked), latest)
    return is_staffed and node.worked_end <= worked_limit


@helper
def added_setups(graph: FullGraph, option: Index, previous: Index, following: Index) -> int:
    """By an option between two nodes of its machine."""
    before = graph.nodes[previous].option
    after = graph.nodes[following].option
    added = _setup(graph, before, option)
    if is_operation(graph, following):
        added += _setup(graph, option, after) - _setup(graph, before, after)
    return added


@helper
def _try_option(
    graph: FullGraph, gaps: Gaps, prices: GapPrices, operation: Index, option: Index, least: float
) -> float:
    """Keeps its cheapest gap if that costs less than `least`, and returns the lower cost."""
    node = graph.nodes[operation]
    facts = graph.shop.options[option]
    node.option = option
    node.time = facts.time
    node.calendar = facts.calendar
    arrives = arrival_after(graph, node, lag_before(graph, operation, option))
    worked_arrival = worked_by(graph.shop.calendars, facts.calendar, arrives)
    own_cost = prices.machine_time * facts.time + prices.move * (facts.home != graph.cells[node.part])
    index = node_at(graph, gaps, option, arrives)
    while True:
        gaps.work[0] += 1
        previous = graph.nodes[index]
        latest: Index = np.int64(min(least - own_cost - facts.time, NEVER // 2))
        if max(arrives, previous.end) > latest:
            return least
        if _fits_after(graph, gaps, node, previous, worked_arrival, latest):
            setups = added_setups(graph, option, index, previous.next)
            cost = node.end + own_cost + (prices.machine_time + prices.setup_time) * setups
            if cost < least:
                least = cost
                gaps.best_node[0] = node
                gaps.best_node[0].previous = index
                copy(gaps.best_duties, graph.duties[node.first_duty : node.stop_duty])
        if not is_operation(graph, previous.next):
            return least
        index = previous.next


@helper
def put_in(graph: FullGraph, operation: Index, placed: Node, duties: Records) -> None:
    """With the option, the place, the crew and the times of those records."""
    node = graph.nodes[operation]
    link(graph, operation, placed.option, placed.previous)
    node.start = placed.start
    node.end = placed.end
    node.worked_end = placed.worked_end
    node.is_endless = placed.is_endless
    node.stop_duty = placed.stop_duty
    copy(graph.duties[node.first_duty : node.stop_duty], duties[: node.stop_duty - node.first_duty])
    link_crew(graph, node)


@helper
def take_out(graph: FullGraph, gaps: Gaps, operation: Index) -> None:
    node = graph.nodes[operation]
    gaps.machine_cursors[graph.shop.options[node.option].machine] = node.previous
    for duty in graph.duties[node.first_duty : node.stop_duty]:
        gaps.resource_cursors[duty.resource] = duty.previous
    unlink(graph, operation)
    unlink_crew(graph, node)


@helper
def fit(graph: FullGraph, gaps: Gaps, prices: GapPrices, operation: Index) -> bool:
    """Puts it into its cheapest gap. False if none was found."""
    choices = graph.shop.operations[operation]
    least = np.inf
    for option in range(choices.first_option, choices.stop_option):
        least = _try_option(graph, gaps, prices, operation, np.uint32(option), least)
    if least < np.inf:
        put_in(graph, operation, gaps.best_node[0], gaps.best_duties)
    return least < np.inf
