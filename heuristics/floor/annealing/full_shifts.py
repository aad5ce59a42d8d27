"""Shifts on the full graph. They take assemblies and components along too.

A resource keeps the order of the slots, so an operation passes all others up to its time, and not only those of its
machine.
"""

import numpy as np

from cellsched.heuristics.floor.annealing import shifts
from cellsched.heuristics.floor.annealing.changes import EMPTY, MARGIN, MOST_NEW_CREWS, Change, add_relocation
from cellsched.heuristics.floor.annealing.shifts import (
    LATER,
    OperationShift,
    free_slot_past,
    further,
    last_slot_passed,
    stands_at,
)
from cellsched.heuristics.floor.full.duties import need_count
from cellsched.heuristics.floor.full.graph import FullGraph
from cellsched.heuristics.floor.graph import Node, is_operation
from cellsched.model.floor.arrays import NEVER, NONE
from cellsched.model.runtime.buffers import Index
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.jit import subroutine

MOST_RELOCATIONS = MOST_NEW_CREWS // 2


@helper
def _last_slot_by_time(graph: FullGraph, change: Change, blend: float, time: int, direction: int) -> int:
    """By bisection. The slots are only nearly in the order of time, and any answer makes a valid change."""
    low = MARGIN // 2
    high = len(change.slots) - 2
    passed = -direction * NEVER
    while low < high:
        middle = slot = (low + high) // 2
        while slot < high and change.slots[np.uint64(slot)] == EMPTY:
            slot += 1
        if slot == high:
            high = middle
            continue
        is_passed = direction * (stands_at(graph, graph.nodes[change.slots[np.uint64(slot)]], blend) - time) <= 0
        passed = slot if is_passed else passed
        if is_passed == (direction == LATER):
            low = slot + 1
        else:
            high = middle
    return passed


@helper
def _planned_slot(graph: FullGraph, change: Change, operation: Index) -> int:
    """Two ways through the assemblies may lead to one operation."""
    slot = graph.nodes[operation].slot
    for relocation in change.relocations[: change.state[0].size]:
        slot = relocation.slot if relocation.operation == operation else slot
    return np.int64(slot)  # type: ignore[return-value]


@helper
def _add_pending(
    graph: FullGraph, change: Change, count: int, node: Node, other: Index, slot: int, shift: OperationShift
) -> int:
    """For one that follows `node` in the shift's direction. Returns the new count, which may be too high."""
    if count < len(change.pending):
        follower = graph.nodes[other]
        is_on_route = follower.part == node.part
        later, earlier = (follower, node) if shift.direction == LATER else (node, follower)
        pending = change.pending[count]
        pending.operation = other
        pending.passed = slot
        pending.time = shift.time + shift.direction * (earlier.time + later.lag * is_on_route)
    return count + 1


@shifts.add_shift.register(FullGraph)
@subroutine
def add_shift(graph: FullGraph, change: Change, blend: float, shift: OperationShift) -> None:
    state = change.state[0]
    direction = shift.direction
    operation: Index = np.uint32(shift.operation)
    option: Index = np.uint32(shift.option)
    time: Index = np.int64(shift.time)
    passed = -direction * NEVER
    keeps_pace = bool(shift.keeps_pace)
    goes_by_time = is_first = True
    count = 0
    while True:
        node = graph.nodes[operation]
        if goes_by_time:
            passed = further(passed, last_slot_passed(graph, blend, operation, option, time, direction), direction)
        if goes_by_time and need_count(graph, option):
            passed = further(passed, _last_slot_by_time(graph, change, blend, time, direction), direction)
        slot = old_slot = _planned_slot(graph, change, operation)
        if direction * (passed - slot) > 0:
            slot = free_slot_past(change, passed, direction)
        if slot == NONE or state.size >= min(len(change.relocations), MOST_RELOCATIONS):
            state.size = 0
            return
        if slot != old_slot or option != node.option or (is_first and need_count(graph, option)):
            add_relocation(change, operation, slot, option)

        onward = OperationShift(operation, option, time, direction, keeps_pace)
        follower = node.after if direction == LATER else node.before
        if is_operation(graph, follower) and (slot != old_slot or keeps_pace):
            count = _add_pending(graph, change, count, node, follower, slot, onward)
        first, stop = (
            (node.first_assembly, node.stop_assembly)
            if direction == LATER
            else (node.first_component, node.stop_component)
        )
        for index in range(first, stop if slot != old_slot else first):
            count = _add_pending(graph, change, count, node, graph.links[index], slot, onward)
        if not 0 < count <= len(change.pending):
            state.size *= count == 0
            return
        count -= 1
        pending = change.pending[count]
        operation = np.uint32(pending.operation)
        option = graph.nodes[operation].option
        passed = pending.passed
        time = pending.time
        goes_by_time = keeps_pace
        is_first = False
