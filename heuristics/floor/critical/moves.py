"""The moves of the walk. Each writes a trial, and returns the first and the last position at which that differs."""

from typing import NamedTuple

import numpy as np

from cellsched.heuristics.floor.critical.surveying import has_one_choice
from cellsched.heuristics.floor.critical.walk import CriticalWalk
from cellsched.heuristics.floor.full.graph import FullGraph
from cellsched.heuristics.floor.graph import arrival_after, is_operation, lag_before, side_link, side_link_count
from cellsched.heuristics.random_numbers import below, uniform
from cellsched.model.floor.arrays import NONE
from cellsched.model.runtime.buffers import Index
from cellsched.model.runtime.helpers import helper


class CriticalMoveParameters(NamedTuple):
    """Chosen on generated shops."""

    critical_share: float = 0.85  # of the moves take an operation of the critical path
    option_share: float = 0.6  # of the moves of an operation that has options
    jump_share: float = 0.7  # of the other moves of one that queues pass those that it queues with
    option_draws: int = 2  # of so many options, the quickest is tried
    work_price: float = 0.5  # of a unit of work on each machine, in units of the makespan


@helper
def _is_tied(graph: FullGraph, walk: CriticalWalk, operation: Index, moved: Index, goes_later: bool) -> bool:
    """To one that is carried, on the side that it comes from. The moved one is tied only by its part."""
    marks = walk.marks
    node = graph.nodes[operation]
    other = node.previous if goes_later else node.next
    is_tied = marks[node.before if goes_later else node.after] | (marks[other] & (other != moved))
    for index in range(side_link_count(graph, node, not goes_later)):
        other = side_link(graph, node, index, not goes_later)
        duty = np.uint32(node.first_duty + index)
        is_tied |= marks[other] and (duty >= node.stop_duty or (other != moved and has_one_choice(graph, node, duty)))
    return is_tied


@helper
def _shift(graph: FullGraph, walk: CriticalWalk, moved: Index, goal: int) -> tuple[int, int]:
    """It passes all up to a position, and carries along those that are tied to it."""
    origin = place = np.int64(graph.nodes[moved].slot)
    step = 1 if goal > origin else -1
    count = 0
    for position in range(origin, goal + step, step):
        operation = walk.current.order[np.uint64(position)]
        walk.marks[operation] = is_carried = operation == moved or _is_tied(graph, walk, operation, moved, step > 0)
        walk.carried[np.uint64(count)] = graph.order[np.uint64(place)] = operation
        count += is_carried
        place += step * (1 - is_carried)
    for operation in walk.carried[:count]:
        graph.order[np.uint64(place)] = operation
        walk.marks[operation] = False
        place += step
    return min(origin, goal), max(origin, goal)  # type: ignore[return-value]


@helper
def _window(graph: FullGraph, walk: CriticalWalk, operation: Index) -> tuple[int, int]:
    """The positions that it can take without carrying another."""
    node = graph.nodes[operation]
    nodes = graph.nodes
    first = np.int64(nodes[node.before].slot) + 1 if is_operation(graph, node.before) else 0
    last = np.int64(nodes[node.after].slot) - 1 if is_operation(graph, node.after) else len(graph.order) - 1
    for other in graph.links[node.first_component : node.stop_component]:
        first = max(first, np.int64(nodes[other].slot) + 1)
    for other in graph.links[node.first_assembly : node.stop_assembly]:
        last = min(last, np.int64(nodes[other].slot) - 1)
    return first, last  # type: ignore[return-value]


@helper
def _nearby(graph: FullGraph, walk: CriticalWalk, operation: Index) -> int:
    """A position in its window. Near ones come up most often."""
    first, last = _window(graph, walk, operation)
    origin = np.int64(graph.nodes[operation].slot)
    return origin + np.int64(
        (first + below(walk.random_state, last - first + 1) - origin) * (1 - 0.9 * uniform(walk.random_state) ** 2)
    )  # type: ignore[return-value]


@helper
def _jump(graph: FullGraph, walk: CriticalWalk, place: int) -> tuple[Index, int]:
    """Of a stretch of the path in which each queues behind the next, one goes to an edge, or from an edge inside."""
    latest = earliest = place
    while latest > 0 and walk.path[np.uint64(latest - 1)].queues:
        latest -= 1
    while walk.path[np.uint64(earliest)].queues:
        earliest += 1
    kind = below(walk.random_state, 6)
    inner = place if kind % 2 else place + 1
    edge = earliest if kind % 2 else latest
    if kind >= 4:
        edge = place + 1 if kind % 2 else place
    moved, passed = (inner, edge) if below(walk.random_state, 2) else (edge, inner)
    goal = graph.nodes[walk.path[np.uint64(passed)].operation].slot
    return walk.path[np.uint64(moved)].operation, np.int64(goal)  # type: ignore[return-value]


@helper
def draw_move(graph: FullGraph, walk: CriticalWalk, parameters: CriticalMoveParameters) -> tuple[Index, Index, int]:
    """An operation, its new option, and the position up to which it passes others."""
    random_state = walk.random_state
    place = NONE
    operation = np.uint32(below(random_state, len(graph.order)))
    if uniform(random_state) < parameters.critical_share:
        place = below(random_state, walk.state[0].length)
        operation = walk.path[np.uint64(place)].operation
    facts = graph.shop.operations[operation]
    choices: Index = np.int64(facts.stop_option) - facts.first_option
    if choices > 1 and uniform(random_state) < parameters.option_share:
        option = np.uint32(facts.first_option + below(random_state, choices))
        for _ in range(below(random_state, parameters.option_draws + 1) * (choices > parameters.option_draws)):
            other = np.uint32(facts.first_option + below(random_state, choices))
            option = other if graph.shop.options[other].time < graph.shop.options[option].time else option
        stays = below(random_state, 3) == 0
        return (
            operation,
            option,
            np.int64(graph.nodes[operation].slot) if stays else _nearby(graph, walk, operation),
        )  # type: ignore[return-value]
    if place != NONE and walk.path[np.uint64(place)].queues and uniform(random_state) < parameters.jump_share:
        operation, goal = _jump(graph, walk, place)
    else:
        goal = _nearby(graph, walk, operation)
    return operation, graph.nodes[operation].option, goal


@helper
def write_trial(
    graph: FullGraph, walk: CriticalWalk, operation: Index, option: Index, goal: int, allowed: int
) -> tuple[int, int]:
    """NONE twice if the move changes nothing, or if the operation's own route would end too late."""
    node = graph.nodes[operation]
    if option == node.option:
        is_of_use = goal != node.slot
    else:
        end = arrival_after(graph, node, lag_before(graph, operation, option)) + graph.shop.options[option].time
        is_of_use = end + walk.tails[operation].onward <= allowed
    return _shift(graph, walk, operation, goal) if is_of_use else (NONE, NONE)
