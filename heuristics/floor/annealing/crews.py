"""The crews of a change, on the full graph.

A relocated operation gives up its crew. It gets a new one when it is timed, as all before it then have their new times.
So the annealer's moves choose only orders and machines, however many resources are alike.
"""

import numpy as np

from cellsched.heuristics.floor.annealing import changes, effects
from cellsched.heuristics.floor.annealing.changes import ENTRIES_PER_DUTY, MENDED_CREWS, OLD_CREW, RANDOM_CREW, Change
from cellsched.heuristics.floor.annealing.effects import Effect, mark_if, mark_node
from cellsched.heuristics.floor.full.duties import (
    draw_resource,
    link_crew,
    need_count,
    need_of,
    own_duty,
    unlink_crew,
)
from cellsched.heuristics.floor.full.graph import FullGraph
from cellsched.heuristics.floor.full.staffing import BY_SLOT, Staffing, staff
from cellsched.heuristics.floor.full.timing import arrival, ready_at, time_forward
from cellsched.heuristics.floor.graph import Node, side_link, side_link_count
from cellsched.heuristics.random_numbers import below
from cellsched.model.floor.arrays import NONE
from cellsched.model.runtime.buffers import Index
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.jit import subroutine


@helper
def _note(graph: FullGraph, change: Change, index: Index, side: int) -> None:
    duty = graph.duties[index]
    entry = change.journal[np.uint64(change.state[0].noted)]
    change.state[0].noted += 1
    entry.duty = index
    entry.side = side
    entry.time = duty.time
    entry.previous = duty.previous
    entry.next = duty.next
    entry.resource = duty.resource
    entry.calendar = duty.calendar
    entry.stop_duty = graph.nodes[duty.operation].stop_duty


@helper
def _free_crew(graph: FullGraph, change: Change, node: Node) -> None:
    for index in range(node.first_duty, np.uint32(node.first_duty + graph.staff.crew_size)):
        _note(graph, change, index, 0)
        if index < node.stop_duty:
            _note(graph, change, graph.duties[index].previous, -1)
            _note(graph, change, graph.duties[index].next, 1)
    unlink_crew(graph, node)


@changes.free_crews.register(FullGraph)
def free_crews(graph: FullGraph, change: Change) -> None:
    state = change.state[0]
    state.noted = state.marked = 0
    for relocation in change.relocations[: state.size if graph.staff.crew_size else 0]:
        node = graph.nodes[relocation.operation]
        if not node.lacks_crew:
            node.lacks_crew = True
            _free_crew(graph, change, node)


@changes.restore_crews.register(FullGraph)
def restore_crews(graph: FullGraph, change: Change) -> None:
    for entry in change.journal[: change.state[0].noted][::-1]:
        duty = graph.duties[entry.duty]
        duty.time = entry.time
        duty.previous = entry.previous
        duty.next = entry.next
        duty.resource = entry.resource
        duty.calendar = entry.calendar
        graph.nodes[duty.operation].stop_duty = entry.stop_duty
        graph.nodes[duty.operation].lacks_crew = False
        if entry.side < 0:
            graph.duties[own_duty(graph, entry.resource)].cursor = entry.duty


@subroutine
def _give_crew(graph: FullGraph, change: Change, node: Node) -> None:
    """It tries the resource of the old timetable, or else the one that it had, and then others."""
    rule = change.state[0].crew_rule
    first_member = below(change.random_state, 1 << 20)
    for index in range(need_count(graph, node.option)):
        duty = graph.duties[np.uint32(node.first_duty + index)]
        wanted = duty.resource if duty.old_resource == NONE else duty.old_resource
        if rule == RANDOM_CREW:
            wanted = draw_resource(graph, node.option, index, change.random_state)
        graph.scratch.trials[index].wanted = wanted
    staffing = Staffing(BY_SLOT, np.int64(node.slot), 1.0, first_member, rule in (RANDOM_CREW, OLD_CREW), False)  # type: ignore[arg-type]
    staff(graph, node, ready_at(graph, node, arrival(graph, node)), staffing)
    for duty in graph.duties[node.first_duty : node.stop_duty]:
        _note(graph, change, duty.previous, -1)
        _note(graph, change, graph.duties[duty.previous].next, 1)
    link_crew(graph, node)
    node.lacks_crew = False


@helper
def _waits_for_crew(graph: FullGraph, node: Node) -> bool:
    """For a resource that others could stand in for."""
    waits = False
    for index in range(node.stop_duty - node.first_duty):
        need = need_of(graph, node.option, index)
        freed = graph.duties[graph.duties[np.uint32(node.first_duty + index)].previous].freed
        waits |= need.stop - need.first > 1 and freed > node.start
    return waits


@helper
def _may_mend(graph: FullGraph, change: Change) -> bool:
    """Half of the journal is kept for the relocated operations."""
    state = change.state[0]
    return state.crew_rule == MENDED_CREWS and 2 * (state.noted + ENTRIES_PER_DUTY * graph.staff.crew_size) < len(
        change.journal
    )


@effects.time_again.register(FullGraph)
def time_again(graph: FullGraph, change: Change, effect: Effect, node: Node) -> tuple[bool, int, int]:
    state = change.state[0]
    node.old_start = node.start
    for index in range(node.first_duty, np.uint32(node.first_duty + graph.staff.crew_size)):
        graph.duties[index].old_freed = graph.duties[index].freed
    if not node.lacks_crew and _may_mend(graph, change) and _waits_for_crew(graph, node):
        _free_crew(graph, change, node)
        node.lacks_crew = True
    has_shifted = node.lacks_crew > 0
    old_end = node.end
    if node.lacks_crew:
        _give_crew(graph, change, node)
    else:
        time_forward(graph, node)
    has_shifted |= node.start != node.old_start
    for index in range(node.first_duty, node.stop_duty):
        has_shifted |= graph.duties[index].freed != graph.duties[index].old_freed

    reach = gains_until = 0
    for entry in change.journal[state.marked : state.noted]:
        slot = graph.nodes[graph.duties[entry.duty].operation].slot * (entry.side > 0)
        mark_if(effect, slot, True)
        gains_until = max(gains_until, slot)
    state.marked = state.noted
    for index in range(side_link_count(graph, node, True) * (has_shifted or node.end != old_end)):
        slot = graph.nodes[side_link(graph, node, index, True)].slot
        mark_if(effect, slot, True)
        reach = max(reach, slot)
    return (
        has_shifted,
        max(reach, gains_until),
        max(gains_until, reach * (node.start < node.old_start or node.end < old_end)),
    )


@effects.restore_start.register(FullGraph)
def restore_start(graph: FullGraph, node: Node) -> None:
    node.start = node.old_start
    for index in range(node.first_duty, np.uint32(node.first_duty + graph.staff.crew_size)):
        graph.duties[index].freed = graph.duties[index].old_freed


@effects.mark_side_changes.register(FullGraph)
def mark_side_changes(graph: FullGraph, change: Change, effect: Effect, forward: bool) -> None:
    state = change.state[0]
    for entry in change.journal[: state.noted]:
        if entry.side != (-1 if forward else 1):
            mark_node(graph, effect, graph.duties[entry.duty].operation)
    state.marked = state.noted
