"""What the moves need to know of the current timetable: its links, its tails and a critical path."""

import numpy as np

from cellsched.heuristics.floor.critical.placing import occupy, resource_of
from cellsched.heuristics.floor.critical.walk import CriticalWalk
from cellsched.heuristics.floor.full.duties import need_count, need_of
from cellsched.heuristics.floor.full.graph import FullGraph
from cellsched.heuristics.floor.graph import is_operation
from cellsched.heuristics.random_numbers import below
from cellsched.model.floor.arrays import NEVER, has_setups, setup_between
from cellsched.model.floor.calendars import end_at
from cellsched.model.runtime.buffers import Index, copy
from cellsched.model.runtime.helpers import helper

BEFORE, AFTER = range(2)  # in `crew_links`


@helper
def _no_node(graph: FullGraph) -> Index:
    return np.uint32(len(graph.nodes) - 1)


@helper
def has_one_choice(graph: FullGraph, option: Index, index: Index) -> bool:
    """Whether only one resource can meet the need. Its chain is then as binding as a machine's."""
    need = need_of(graph, option, index)
    return need.stop == need.first + 1


@helper
def _sort_by_starts(walk: CriticalWalk, first: int) -> int:
    """Returns the first position that has changed."""
    order = walk.current.order
    placed = walk.current.placed
    for position in range(np.uint64(first), np.uint64(len(order))):
        operation = order[position]
        place = np.uint32(position)
        while place > 0 and placed[order[np.uint32(place - 1)]].start > placed[operation].start:
            order[place] = order[np.uint32(place - 1)]
            place = np.uint32(place - 1)
        order[place] = operation
        first = min(first, np.int64(place))  # type: ignore[assignment]
    return first


@helper
def _set_checkpoints(graph: FullGraph, walk: CriticalWalk, first: int) -> None:
    current = walk.current
    for checkpoint in range(first // walk.stride, len(walk.checkpoints)):
        if checkpoint * walk.stride <= first:
            copy(walk.holders, walk.checkpoints[checkpoint])
        else:
            copy(walk.checkpoints[checkpoint], walk.holders)
        for position in range(checkpoint * walk.stride, min((checkpoint + 1) * walk.stride, len(current.order))):
            operation = walk.trial.order[np.uint64(position)] = current.order[np.uint64(position)]
            current.placed[operation].position = walk.trial.placed[operation].position = position
            occupy(graph, walk, current, operation)


@helper
def _set_links_and_tails(graph: FullGraph, walk: CriticalWalk) -> None:
    """A holder's `last` is here the operation, or the duty, that comes next."""
    shop = graph.shop
    current = walk.current
    nothing = _no_node(graph)
    for holder in walk.holders:
        holder.last = -1
    for operation in current.order[::-1]:
        node = graph.nodes[operation]
        links = walk.links[operation]
        option = current.placed[operation].option
        facts = shop.options[option]
        onward = tail = -NEVER
        if is_operation(graph, node.after):
            following = current.placed[node.after]
            tail = following.lag + walk.links[node.after].tail
            onward = following.lag + shop.options[following.option].time + walk.links[node.after].onward
        else:
            onward = tail = walk.deliveries[node.part]
        for other in graph.links[node.first_assembly : node.stop_assembly]:
            tail = max(tail, walk.links[other].tail)
            onward = max(onward, shop.options[current.placed[other].option].time + walk.links[other].onward)
        links.previous = links.next = nothing
        machine = walk.holders[facts.machine]
        if facts.is_queued and machine.last >= 0:
            links.next = machine.last
            walk.links[links.next].previous = operation
            setup = setup_between(shop, option, current.placed[links.next].option) if has_setups(shop) else 0
            tail = max(tail, setup + walk.links[links.next].tail)
        machine.last = operation
        tail += facts.time
        for index in range(need_count(graph, option)):
            duty = np.uint32(node.first_duty + index)
            resource = resource_of(walk, current.duties[duty].resource)
            walk.crew_links[duty, BEFORE] = walk.crew_links[duty, AFTER] = nothing
            if resource.last >= 0:
                other = walk.crew_links[duty, AFTER] = graph.duties[np.uint32(resource.last)].operation
                walk.crew_links[np.uint32(resource.last), BEFORE] = operation
                if has_one_choice(graph, option, index) and resource.free:
                    tail = max(tail, need_of(graph, option, index).time + walk.links[other].tail)
            resource.last = duty
            resource.free = has_one_choice(graph, option, index)
        links.tail = tail
        links.onward = onward


@helper
def _freed_by(graph: FullGraph, walk: CriticalWalk, operation: Index, resource: Index) -> int:
    duty = graph.nodes[operation].first_duty
    while walk.current.duties[duty].resource != resource:
        duty = np.uint32(duty + 1)
    return walk.current.duties[duty].freed


@helper
def _awaited(graph: FullGraph, walk: CriticalWalk, operation: Index) -> tuple[Index, bool]:
    """What it waits for longest, and whether it queues behind that. A like resource loses a tie."""
    placed = walk.current.placed
    node = graph.nodes[operation]
    option = placed[operation].option
    other = node.before
    until = placed[other].end + placed[operation].lag
    for component in graph.links[node.first_component : node.stop_component]:
        if placed[component].end > until:
            other = component
            until = placed[component].end
    if node.release > until:
        other = _no_node(graph)
        until = node.release
    is_queue = False
    previous = walk.links[operation].previous
    if is_operation(graph, previous):
        set_up = placed[previous].worked_end + setup_between(graph.shop, placed[previous].option, option)
        free = end_at(graph.shop.calendars, graph.shop.options[option].calendar, set_up)
        if free > until or (free == until and below(walk.random_state, 2)):
            other = previous
            until = free
            is_queue = True
    for index in range(need_count(graph, option)):
        duty = np.uint32(node.first_duty + index)
        previous = walk.crew_links[duty, BEFORE]
        if is_operation(graph, previous):
            free = _freed_by(graph, walk, previous, walk.current.duties[duty].resource)
            if free > until or (free == until and has_one_choice(graph, option, index) and below(walk.random_state, 2)):
                other = previous
                until = free
                is_queue = True
    return other, is_queue


@helper
def draw_path(graph: FullGraph, walk: CriticalWalk) -> None:
    """A random critical path."""
    state = walk.state[0]
    operation = _no_node(graph)
    ties = 0
    for index in range(len(graph.shop.parts)):
        part = graph.shop.parts[index]
        last = np.uint32(part.stop - 1)
        if part.stop > part.first and walk.current.placed[last].end + walk.deliveries[index] == state.makespan:
            ties += 1
            operation = last if below(walk.random_state, ties) == 0 else operation
    state.length = 0
    while is_operation(graph, operation):
        step = walk.path[np.uint64(state.length)]
        state.length += 1
        step.operation = operation
        operation, step.queues = _awaited(graph, walk, operation)


@helper
def survey(graph: FullGraph, walk: CriticalWalk, first: int) -> None:
    """The current timetable has changed from a position on."""
    _set_checkpoints(graph, walk, _sort_by_starts(walk, first))
    _set_links_and_tails(graph, walk)
    draw_path(graph, walk)
