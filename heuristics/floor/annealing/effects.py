"""The effect of a change: the graph is timed again where the change reaches, and nowhere else."""

from typing import NamedTuple

import numpy as np

from cellsched.heuristics.floor.annealing.changes import Change
from cellsched.heuristics.floor.goal import Goal, further_cost, has_further_costs
from cellsched.heuristics.floor.graph import (
    Graph,
    Node,
    hold_node_back,
    is_operation,
    side_link,
    side_link_count,
    time_forward,
)
from cellsched.model.runtime.bits import WORD, bit_of, leading_zeros, lowest_bit, word_of
from cellsched.model.runtime.buffers import Array, Index, Records, isolated
from cellsched.model.runtime.helpers import generic, helper
from cellsched.model.runtime.jit import subroutine
from cellsched.model.runtime.pointers import by_pointer

MOST_RETIMED = 3000  # a change that reaches further is given up

OLD_END = np.dtype([(name, "i8") for name in ("operation", "end", "worked_end")])
OLD_LATEST = np.dtype([(name, "i8") for name in ("operation", "latest", "worked_latest", "early_by")])
STATE = np.dtype(
    [
        ("overrun", "i8"),  # what the change adds. Overrun sums, over the operations, how long after the cap each ends
        ("earliness", "i8"),
        ("tardiness", "i8"),
        ("further_cost", "f8"),
        ("changed_ends", "i8"),
        ("changed_latests", "i8"),
        ("lowest_mark", "i8"),
        ("highest_mark", "i8"),
    ]
)


@by_pointer
class Effect(NamedTuple):
    state: Records  # one record
    marks: Array  # a bit for each slot that is to be timed again
    old_ends: Records
    old_latests: Records


def new_effect(graph: Graph, change: Change) -> Effect:
    return Effect(
        state=isolated(np.zeros(1, STATE)),
        marks=isolated(np.zeros(len(change.slots) // WORD + 1, np.uint64)),
        old_ends=isolated(np.zeros(len(graph.order) + 1, OLD_END)),
        old_latests=isolated(np.zeros(len(graph.order) + 1, OLD_LATEST)),
    )


@helper
def added_cost(effect: Effect, goal: Goal) -> float:
    state = effect.state[0]
    papers = goal.overrun * state.overrun + goal.tardiness * state.tardiness + goal.earliness * state.earliness
    return papers + state.further_cost


@helper
def mark_if(effect: Effect, slot: Index, wanted: bool) -> None:
    """It has no branch. A mark on slot 0 does no harm, as no pass reaches that word."""
    effect.marks[word_of(slot)] |= np.uint64(wanted) << bit_of(slot)


@helper
def mark_node(graph: Graph, effect: Effect, node: Index) -> None:
    state = effect.state[0]
    slot = graph.nodes[node].slot
    if slot:
        mark_if(effect, slot, True)
        state.lowest_mark = min(state.lowest_mark, slot)
        state.highest_mark = max(state.highest_mark, slot)


@generic
def mark_side_changes(graph: Graph, change: Change, effect: Effect, forward: bool) -> None:
    """Marks, on one side, the operations whose side links the change has touched."""


@generic
def time_again(graph: Graph, change: Change, effect: Effect, node: Node) -> tuple[bool, int, int]:
    """Returns whether any time but its end has moved. Then come the last slot that it has marked over a side link, and
    the last at which that may bring a gain.
    """
    time_forward(graph, node)
    return False, 0, 0


@generic
def restore_start(graph: Graph, node: Node) -> None:
    """With the ends of its duties."""


@helper
def _mark_relocated(graph: Graph, change: Change, effect: Effect, forward: bool) -> None:
    """Marks each with its neighbours on one side, old and new."""
    effect.state[0].lowest_mark = len(change.slots)
    effect.state[0].highest_mark = 0
    for index in range(np.uint64(change.state[0].size)):
        relocation = change.relocations[index]
        node = graph.nodes[relocation.operation]
        mark_node(graph, effect, relocation.operation)
        mark_node(graph, effect, node.next if forward else node.previous)
        mark_node(graph, effect, node.after if forward else node.before)
        mark_node(graph, effect, relocation.old_next if forward else relocation.old_previous)
    mark_side_changes(graph, change, effect, forward)


@subroutine
def retime_ends(graph: Graph, change: Change, effect: Effect, goal: Goal, allowed: float) -> bool:
    """Times what the change delays or brings forward. False once the cost is sure to rise by more than allowed."""
    nodes = graph.nodes
    marks = effect.marks
    state = effect.state[0]
    _mark_relocated(graph, change, effect, True)
    word: Index = word_of(state.lowest_mark)
    highest_mark = gains_until = state.highest_mark
    overrun = tardiness = changed = 0
    further = 0.0
    has_further = has_further_costs(goal)
    is_complete = True
    while word <= word_of(highest_mark):
        bits = marks[word]
        if bits == 0:
            word = np.uint32(word + 1)
            continue
        marks[word] = bits & (bits - np.uint64(1))
        slot = word * WORD + np.int64(lowest_bit(bits))
        operation = change.slots[np.uint64(slot)]
        node = nodes[operation]
        old_end = node.end
        old_worked_end = node.worked_end
        old = effect.old_ends[np.uint64(changed)]
        old.operation = operation
        old.end = old_end
        old.worked_end = old_worked_end
        has_shifted, side_reach, side_gains = time_again(graph, change, effect, node)
        end = node.end
        overrun += max(end, goal.cap) - max(old_end, goal.cap)
        tardiness += node.tardiness_cost * (max(end, node.late_after) - max(old_end, node.late_after))
        if has_further and not is_operation(graph, node.after):
            part = graph.shop.parts[node.part]
            further += further_cost(goal, part, end) - further_cost(goal, part, old_end)
        has_moved = (end != old_end) | (node.worked_end != old_worked_end) | has_shifted
        changed += has_moved

        next_slot = nodes[node.next].slot
        after_slot = nodes[node.after].slot
        mark_if(effect, next_slot, has_moved)
        mark_if(effect, after_slot, has_moved)
        reach = max(next_slot, after_slot) * has_moved
        highest_mark = max(highest_mark, reach, side_reach)
        gains_until = max(gains_until, reach * (end < old_end), side_gains)

        is_too_dear = goal.overrun * overrun + goal.tardiness * tardiness + further > allowed
        if (is_too_dear & (slot >= gains_until)) | (changed > MOST_RETIMED):
            for rest in range(word, word_of(highest_mark) + 1):
                marks[np.uint64(rest)] = 0
            is_complete = False
            break
    state.overrun = overrun
    state.tardiness = tardiness
    state.further_cost = further
    state.changed_ends = changed
    state.earliness = state.changed_latests = 0
    return is_complete


@subroutine
def retime_latest_starts(graph: Graph, change: Change, effect: Effect, cap: int) -> None:
    """Finds those that have changed, and with them the earliness."""
    nodes = graph.nodes
    marks = effect.marks
    state = effect.state[0]
    _mark_relocated(graph, change, effect, False)
    for old in effect.old_ends[: state.changed_ends]:
        node = nodes[np.uint64(old.operation)]
        if max(node.end, old.end) > min(cap, graph.shop.latest_cap, node.late_after):
            mark_node(graph, effect, np.uint32(old.operation))
    word: Index = word_of(state.highest_mark)
    lowest_mark = state.lowest_mark
    earliness = changed = 0
    while word >= word_of(lowest_mark):
        bits = marks[word]
        if bits == 0:
            word = np.uint32(word - 1)
            continue
        bit = np.uint64(WORD - 1) - leading_zeros(bits)
        marks[word] = bits ^ (np.uint64(1) << bit)
        operation = change.slots[np.uint64(word * WORD + np.int64(bit))]
        node = nodes[operation]
        old = effect.old_latests[np.uint64(changed)]
        old.operation = operation
        old.latest = node.latest
        old.worked_latest = node.worked_latest
        old.early_by = node.early_by
        hold_node_back(graph, node, cap)
        earliness += graph.shop.parts[node.part].earliness_cost * (node.early_by - old.early_by)
        has_moved = (node.latest != old.latest) | (node.worked_latest != old.worked_latest)
        changed += has_moved | (node.early_by != old.early_by)
        for slot in (nodes[node.previous].slot, nodes[node.before].slot):
            mark_if(effect, slot, has_moved)
            lowest_mark = min(lowest_mark, slot if has_moved & (slot > 0) else lowest_mark)
        for index in range(side_link_count(graph, node, False) * has_moved):
            slot = nodes[side_link(graph, node, index, False)].slot
            mark_if(effect, slot, True)
            lowest_mark = min(lowest_mark, slot if slot else lowest_mark)
    state.earliness = earliness
    state.changed_latests = changed


@helper
def restore_times(graph: Graph, effect: Effect) -> None:
    state = effect.state[0]
    for old in effect.old_ends[: state.changed_ends]:
        node = graph.nodes[np.uint64(old.operation)]
        node.end = old.end
        node.worked_end = old.worked_end
        restore_start(graph, node)
    for old in effect.old_latests[: state.changed_latests]:
        node = graph.nodes[np.uint64(old.operation)]
        node.latest = old.latest
        node.worked_latest = old.worked_latest
        node.early_by = old.early_by
