"""A shift takes an operation past others on its machine, or to another machine, and its route along with it."""

from typing import NamedTuple

import numpy as np

from cellsched.heuristics.floor.annealing.changes import MARGIN, Change, add_relocation, is_taken
from cellsched.heuristics.floor.graph import Graph, Node, is_operation, machine_node, start_of
from cellsched.model.floor.arrays import NEVER, NONE
from cellsched.model.runtime.buffers import Index
from cellsched.model.runtime.helpers import generic, helper

EARLIER = -1
LATER = 1
NOWHERE = 0


class OperationShift(NamedTuple):
    operation: Index
    option: Index
    time: Index  # it passes the operations that stand up to here
    direction: int
    keeps_pace: (
        bool | np.bool_
    )  # the rest of its route follows far enough to lose no time, and not only as far as it must


@helper
def stands_at(graph: Graph, node: Node, blend: float) -> Index:
    """A time between the operation's earliest start, for a blend of 0, and its latest, for 1."""
    start = start_of(graph, node)
    return start + np.int64(blend * (node.latest - start))


@helper
def neighbour(node: Node, direction: int) -> Index:
    return node.next if direction == LATER else node.previous


@helper
def further(first: Index, second: Index, direction: int) -> Index:
    return direction * max(direction * first, direction * second)


@helper
def last_slot_passed(graph: Graph, blend: float, operation: Index, option: Index, time: int, direction: int) -> Index:
    passed: Index = -direction * NEVER
    other = operation if option == graph.nodes[operation].option else machine_node(graph, option)
    while graph.shop.options[option].is_queued:
        other = neighbour(graph.nodes[other], direction)
        if not is_operation(graph, other) or direction * (stands_at(graph, graph.nodes[other], blend) - time) > 0:
            break
        passed = np.int64(graph.nodes[other].slot)
    return passed


@helper
def free_slot_past(change: Change, passed: Index, direction: int) -> Index:
    """NONE if the slots run out."""
    slot = passed + direction
    while is_taken(change, slot):
        slot += direction
    return slot if MARGIN // 2 < slot < len(change.slots) - 2 else NONE


@generic
def add_shift(graph: Graph, change: Change, blend: float, shift: OperationShift) -> None:
    """Writes its relocations. If the slots run out, the change is left with none."""
    operation, option, time, direction, keeps_pace = shift
    passed: Index = -direction * NEVER
    while True:
        node = graph.nodes[operation]
        passed = further(passed, last_slot_passed(graph, blend, operation, option, time, direction), direction)
        slot: Index = np.int64(node.slot)
        if direction * (passed - slot) >= 0:
            slot = free_slot_past(change, passed, direction)
            if slot == NONE:
                change.state[0].size = 0
                return
        if slot != node.slot or option != node.option:
            add_relocation(change, operation, slot, option)

        operation = node.after if direction == LATER else node.before
        if not is_operation(graph, operation) or (slot == node.slot and not keeps_pace):
            return
        follower = graph.nodes[operation]
        gap = node.time + follower.lag if direction == LATER else follower.time + node.lag
        option = follower.option
        passed = slot
        time = time + direction * gap if keeps_pace else -direction * NEVER
