"""From a graph's orders to the holds that give them their cheapest times.

Holding back never makes a part later than it is due. Here a block of operations shifts as a whole, past some of its
due dates if the early parts in it gain more. That is exact on a shop without calendars, for the parts that are to stay
on time. With calendars, each delay is taken to meet no stop, and the times are kept only if they are cheaper.
"""

from typing import NamedTuple

import numpy as np

from cellsched.heuristics.floor.blocks.network import SINK, TimingNetwork, add_arc, clear, new_network, realise_gain
from cellsched.heuristics.floor.goal import Goal, true_cost
from cellsched.heuristics.floor.graph import (
    Graph,
    Node,
    hold_back,
    is_operation,
    machine_gap,
    route_gap,
    side_gap,
    side_link,
    side_link_count,
    time_forward,
)
from cellsched.heuristics.floor.measuring import measures_in
from cellsched.model.floor.calendars import end_at, worked_by
from cellsched.model.runtime.buffers import Index, Records, isolated
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.jit import kernel
from cellsched.model.runtime.pointers import by_pointer

LAST_END, LONGEST_LATE, FIRST_OPERATION = range(SINK + 1, SINK + 4)  # the first two nodes stand for greatest values
ARCS_PER_OPERATION, ARCS_PER_PART = 2, 4
MOST_WORK = 5_000_000  # in nodes searched. Parts that have not had their turn by then are only held back

BEFORE = np.dtype([("hold", "i8"), ("end", "i8")])


@by_pointer
class Blocks(NamedTuple):
    network: TimingNetwork
    before: Records  # by operation


def new_blocks(graph: Graph) -> Blocks:
    count = len(graph.order)
    side_links = len(getattr(graph, "duties", ())) + len(getattr(graph, "links", ()))
    arcs = ARCS_PER_OPERATION * count + ARCS_PER_PART * len(graph.cells) + side_links + FIRST_OPERATION
    return Blocks(new_network(FIRST_OPERATION + count, arcs), isolated(np.zeros(count, BEFORE)))


@helper
def _time_until(graph: Graph, node: Node, time: int) -> int:
    return max(0, worked_by(graph.shop.calendars, node.calendar, time) - node.worked_end)


@helper
def _add_costs(graph: Graph, blocks: Blocks, goal: Goal, operation: Index, makespan: int, max_tardiness: int) -> None:
    """Of the part that this operation completes."""
    network = blocks.network
    node = graph.nodes[operation]
    part = graph.shop.parts[node.part]
    vertex = FIRST_OPERATION + np.int64(operation)
    early = goal.earliness * part.earliness_cost * (node.end < part.due)
    stays_on_time = goal.late_parts > 0 and part.is_dated and blocks.before[operation].end <= part.due
    network.nodes[vertex].gain = early - goal.flow_time
    add_arc(network, vertex, SINK, 0, goal.flow_time - early)
    past_due = np.inf if stays_on_time else early + goal.tardiness * part.tardiness_cost
    add_arc(network, vertex, SINK, _time_until(graph, node, part.due), past_due)
    if goal.overrun:
        add_arc(network, vertex, LAST_END, _time_until(graph, node, makespan), np.inf)
    if goal.max_tardiness and part.is_dated:
        add_arc(network, vertex, LONGEST_LATE, _time_until(graph, node, part.due + max_tardiness), np.inf)


@helper
def _fill_network(graph: Graph, blocks: Blocks, goal: Goal) -> None:
    """The graph has its earliest times."""
    network = blocks.network
    earliest = measures_in(graph, 0, 0, False)
    makespan = max(earliest.makespan, 0 if goal.makespan else goal.cap)
    clear(network)
    add_arc(network, LAST_END, SINK, 0, goal.makespan if goal.makespan else np.inf)
    add_arc(network, LONGEST_LATE, SINK, 0, goal.max_tardiness)
    for operation in graph.order:
        node = graph.nodes[operation]
        vertex = FIRST_OPERATION + np.int64(operation)
        if is_operation(graph, node.next):
            add_arc(network, vertex, FIRST_OPERATION + np.int64(node.next), machine_gap(graph, node), np.inf)
        for index in range(side_link_count(graph, node, True)):
            other = side_link(graph, node, index, True)
            if is_operation(graph, other):
                add_arc(network, vertex, FIRST_OPERATION + np.int64(other), side_gap(graph, node, index), np.inf)
        if is_operation(graph, node.after):
            add_arc(network, vertex, FIRST_OPERATION + np.int64(node.after), route_gap(graph, node), np.inf)
        else:
            _add_costs(graph, blocks, goal, operation, makespan, earliest.max_tardiness)


@helper
def _set_holds(graph: Graph, network: TimingNetwork) -> int:
    """Only those that are needed, as holding back will see to the early parts. Returns the last end that is meant."""
    last_end = 0
    for operation in graph.order:
        node = graph.nodes[operation]
        delay = network.nodes[FIRST_OPERATION + np.int64(operation)].delay
        end = end_at(graph.shop.calendars, node.calendar, node.worked_end + delay)
        time_forward(graph, node)
        is_held_back = end < node.early_before and graph.shop.latest_cap > 0
        if not is_operation(graph, node.after) and node.end < end and not is_held_back:
            node.hold = end
            time_forward(graph, node)
        last_end = max(last_end, end)
    return last_end


@helper
def _cost_if_held_back(graph: Graph, goal: Goal, cap: int) -> float:
    hold_back(graph, cap)
    return true_cost(goal, measures_in(graph, 0, 0, True))


@kernel
def shift_blocks(graph: Graph, blocks: Blocks, goal: Goal) -> int:
    """Times a timed graph again, with the best holds. Returns the cap up to which it is to be held back."""
    network = blocks.network
    free_until = 0 if goal.makespan else goal.cap
    old_cap = max(measures_in(graph, 0, 0, False).makespan, free_until)
    old_cost = _cost_if_held_back(graph, goal, old_cap)
    for operation in graph.order:
        node = graph.nodes[operation]
        blocks.before[operation].hold = node.hold
        blocks.before[operation].end = node.end
        node.hold = 0
        time_forward(graph, node)
    _fill_network(graph, blocks, goal)
    for operation in graph.order[::-1]:
        if network.nodes[FIRST_OPERATION + np.int64(operation)].gain > 0 and network.state[0].work < MOST_WORK:
            realise_gain(network, FIRST_OPERATION + np.int64(operation))
    last_end = _set_holds(graph, network)
    cap = max(last_end, measures_in(graph, 0, 0, False).makespan, free_until)
    if _cost_if_held_back(graph, goal, cap) <= old_cost:
        return cap
    for operation in graph.order:
        graph.nodes[operation].hold = blocks.before[operation].hold
        time_forward(graph, graph.nodes[operation])
    return old_cap
