"""The tabu search's moves, and their prices.

A *critical path* is a chain of operations with no slack that ends at the makespan, and a *block* is a stretch of it
on one machine. A move takes an operation of a block to the block's edge or from it (Balas and Vazacopoulos 1998;
Zhang et al. 2007), or to another of its machines (Mastrolilli and Gambardella 2000).

The nodes' latest starts are those that meet a *target* makespan. A move's *price* is the working time by which the
operations that it touches would miss them. Without calendars, that is the longest path through them, less the target.
"""

from typing import NamedTuple

import numpy as np

from cellsched.heuristics.floor.deliveries import delivery
from cellsched.heuristics.floor.graph import (
    Graph,
    Node,
    arrival,
    arrival_after,
    departure,
    is_operation,
    lag_before,
    machine_node,
    side_link,
    side_link_count,
)
from cellsched.heuristics.floor.tabu.parameters import TabuParameters
from cellsched.heuristics.random_numbers import below
from cellsched.model.floor.arrays import NEVER, has_options, has_setups, setup_between
from cellsched.model.floor.calendars import worked_by
from cellsched.model.runtime.buffers import Array, Index, Records
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.pointers import by_pointer

TABLE_SIZE = 1 << 15
TABU_PRICE = NEVER - 1  # such a move is taken only if every move is tabu

STATE = np.dtype(
    [
        ("iteration", "i8"),
        ("target", "i8"),  # one less than the best makespan since the start
        ("improved_at", "i8"),
        ("priced", "i8"),  # a count of the work done in this call
    ]
)
MOVE = np.dtype(
    [
        ("price", "i8"),
        ("ties", "i8"),  # how many moves have had that price
        ("operation", "i8"),
        ("option", "i8"),
        ("previous", "i8"),  # the node that it is put after
        ("passed", "i8"),  # how many operations it passes on its machine; negative if it goes earlier
    ]
)


@by_pointer
class Tabu(NamedTuple):
    parameters: TabuParameters
    state: Records  # one record
    move: Records  # one record: the cheapest so far
    forbidden: Array  # by `pair_key` of (a, b): the iteration until which a may not be put before b
    deliveries: Array
    path: Array  # a critical path, from its end to its start
    marks: Array  # scratch, by node
    best: Array  # the best row since the start, with no times
    random_state: Array


@helper
def pair_key(first: Index, second: Index) -> Index:
    return np.uint32((first * 181 + second) & (TABLE_SIZE - 1))


@helper
def option_key(graph: Graph, option: Index) -> Index:
    return pair_key(len(graph.order) + option, option)


@helper
def _on_path(tabu: Tabu, place: Index) -> Index:
    return tabu.path[np.uint64(place)]


@helper
def _worked_limit(graph: Graph, tabu: Tabu, node: Node, calendar: int) -> int:
    """By when the operation must end, for its route and for the target."""
    return worked_by(
        graph.shop.calendars,
        calendar,
        min(departure(graph, node), tabu.state[0].target - delivery(tabu.deliveries, node)),
    )


@helper
def _may_reach(graph: Graph, first: Index, second: Index) -> bool:
    """False only if no path leads from one node to the other."""
    early = graph.nodes[first]
    late = graph.nodes[second]
    fits = (early.end + late.time <= late.end) & (early.latest + early.time <= late.latest)
    return (first == second) | (fits & (early.slot < late.slot))


@helper
def _may_lead_on_to(graph: Graph, node: Node, other: Index) -> bool:
    """Other than along its machine."""
    may = _may_reach(graph, node.after, other)
    for index in range(side_link_count(graph, node, True)):
        may |= _may_reach(graph, side_link(graph, node, index, True), other)
    return may


@helper
def _may_wait_for(graph: Graph, node: Node, other: Index) -> bool:
    """Likewise."""
    may = _may_reach(graph, other, node.before)
    for index in range(side_link_count(graph, node, False)):
        may |= _may_reach(graph, other, side_link(graph, node, index, False))
    return may


@helper
def _consider(tabu: Tabu, price: int, operation: Index, option: Index, previous: Index, passed: int) -> None:
    """Keeps the cheapest move. Equal ones are drawn evenly."""
    move = tabu.move[0]
    if price > move.price:
        return
    move.ties = move.ties + 1 if price == move.price else 1
    move.price = price
    if move.ties == 1 or below(tabu.random_state, move.ties) == 0:
        move.operation = operation
        move.option = option
        move.previous = previous
        move.passed = passed


@helper
def _price_of_shift(graph: Graph, tabu: Tabu, first: int, last: int, goes_later: bool) -> int:
    """Of a stretch of a block, if its first operation goes to its end, or else its last one to its front."""
    shop = graph.shop
    previous = graph.nodes[graph.nodes[_on_path(tabu, first)].previous]
    following = graph.nodes[graph.nodes[_on_path(tabu, last)].next]
    clock = previous.worked_end
    option = previous.option
    price = -NEVER
    for place in range(first, last - 1, -1):
        if goes_later:
            node = graph.nodes[_on_path(tabu, place - 1 if place > last else first)]
        else:
            node = graph.nodes[_on_path(tabu, place + 1 if place < first else last)]
        if has_setups(shop):
            clock += setup_between(shop, option, node.option)
            option = node.option
        clock = max(clock, worked_by(shop.calendars, previous.calendar, arrival(graph, node))) + node.time
        price = max(price, clock - _worked_limit(graph, tabu, node, previous.calendar))
    if has_setups(shop):
        clock += setup_between(shop, option, following.option)
    return max(price, clock - following.worked_latest)


@helper
def _is_tabu(tabu: Tabu, origin: int, goal: int) -> bool:
    moved = _on_path(tabu, origin)
    for place in range(min(goal, origin + 1), max(goal + 1, origin)):
        other = _on_path(tabu, place)
        key = pair_key(other, moved) if goal < origin else pair_key(moved, other)
        if tabu.forbidden[key] > tabu.state[0].iteration:
            return True
    return False


@helper
def _consider_shift(graph: Graph, tabu: Tabu, origin: int, goal: int) -> None:
    """The operation at one place on the path passes all up to another place in its block."""
    nodes = graph.nodes
    moved = _on_path(tabu, origin)
    far = _on_path(tabu, goal)
    goes_later = goal < origin
    if _may_lead_on_to(graph, nodes[moved], far) if goes_later else _may_wait_for(graph, nodes[moved], far):
        return
    tabu.state[0].priced += 1
    price = _price_of_shift(graph, tabu, max(origin, goal), min(origin, goal), goes_later)
    if price > tabu.move[0].price:
        return
    if price > 0 and _is_tabu(tabu, origin, goal):
        price = TABU_PRICE
    _consider(tabu, price, moved, nodes[moved].option, far if goes_later else nodes[far].previous, origin - goal)


@helper
def _is_drawn(tabu: Tabu, distance: int) -> bool:
    long_block = tabu.parameters.long_block
    return distance <= long_block or below(tabu.random_state, distance * distance) < long_block * long_block // 2


@helper
def _consider_edge(graph: Graph, tabu: Tabu, edge: int, inwards: int, reach: int) -> None:
    """Each of `reach` operations goes to the edge of its block, or the one at the edge goes to its place."""
    for distance in range(1, reach + 1):
        inner = edge + inwards * distance
        for origin, goal in ((inner, edge), (edge, inner)):
            if _is_drawn(tabu, distance):
                _consider_shift(graph, tabu, origin, goal)
            if distance == 1:  # the two are the same swap
                break


@helper
def _consider_block(graph: Graph, tabu: Tabu, first: int, last: int, starts_path: bool) -> None:
    """Without setups, a move that leaves a block's first and last operations in place cannot shorten it."""
    with_setups = has_setups(graph.shop)
    span = first - last
    head = graph.nodes[_on_path(tabu, first)]
    front_matters = with_setups or not starts_path or head.worked_end > head.time
    back_matters = with_setups or last > 0 or len(tabu.deliveries) > 0
    for edge, inwards, reach in ((first, -1, span * front_matters), (last, 1, (span - front_matters) * back_matters)):
        _consider_edge(graph, tabu, edge, inwards, reach)
    if with_setups:
        for _ in range(2 * span):
            origin = last + below(tabu.random_state, span + 1)
            goal = last + below(tabu.random_state, span + 1)
            if origin != goal and _is_drawn(tabu, abs(origin - goal)):
                _consider_shift(graph, tabu, origin, goal)


@helper
def _consider_option(graph: Graph, tabu: Tabu, operation: Index, index: Index) -> None:
    """Every place on another machine."""
    shop = graph.shop
    nodes = graph.nodes
    node = nodes[operation]
    option = shop.options[index]
    head = worked_by(shop.calendars, option.calendar, arrival_after(graph, node, lag_before(graph, operation, index)))
    limit = _worked_limit(graph, tabu, node, option.calendar)
    tabu.state[0].priced += 1
    if head + option.time - limit > tabu.move[0].price:
        return
    is_tabu = tabu.forbidden[option_key(graph, index)] > tabu.state[0].iteration
    previous = machine_node(graph, index)
    while True:
        following = nodes[previous].next
        is_last = not is_operation(graph, following)
        if is_last or has_setups(shop) or nodes[following].worked_end > head:
            free_from = nodes[previous].worked_end
            free_until = nodes[following].worked_latest
            if has_setups(shop) and option.is_queued:
                free_from += setup_between(shop, nodes[previous].option, index)
                free_until -= setup_between(shop, index, nodes[following].option)
            price = max(head, free_from) + option.time - min(limit, free_until)
            if is_last or not _may_wait_for(graph, node, following):
                _consider(tabu, TABU_PRICE if is_tabu and price > 0 else price, operation, index, previous, 0)
            if is_last or free_until >= limit:
                return
        if _may_lead_on_to(graph, node, following):
            return
        previous = following


@helper
def choose_move(graph: Graph, tabu: Tabu, length: int) -> bool:
    """The cheapest of the moves on a path of that length. False if there is none."""
    tabu.move[0].price = NEVER
    last = 0
    while last < length:
        first = last
        while first + 1 < length and graph.nodes[_on_path(tabu, first)].previous == _on_path(tabu, first + 1):
            first += 1
        _consider_block(graph, tabu, first, last, first == length - 1)
        last = first + 1
    if has_options(graph.shop):
        most = 2 * tabu.parameters.long_block
        for operation in tabu.path[:length]:
            if length <= most or below(tabu.random_state, length) < most:
                facts = graph.shop.operations[operation]
                for option in range(facts.first_option, facts.stop_option):
                    if option != graph.nodes[operation].option:
                        _consider_option(graph, tabu, operation, np.uint32(option))
    return tabu.move[0].price < NEVER
