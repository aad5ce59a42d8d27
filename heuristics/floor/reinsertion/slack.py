"""What it costs to delay an operation, for every operation and every part at once (after Mati et al. 2011).

A *deadline* is a time after which a part costs more: its due date or the goal's cap, or its end if that is later. An
operation's *slack* to a deadline is how long it can be delayed before that part passes it. Each deadline has a lane.

Slack is summed along the links, each machine's working time stretched by the length of its stops. So it is exact
without calendars, and an estimate with them.
"""

from typing import NamedTuple

import numpy as np

from cellsched.heuristics.floor.goal import Goal, has_further_costs
from cellsched.heuristics.floor.graph import (
    Graph,
    is_operation,
    machine_gap,
    route_gap,
    side_gap,
    side_link,
    side_link_count,
)
from cellsched.model.floor.calendars import NO_CALENDAR, worked_by
from cellsched.model.runtime import lanes
from cellsched.model.runtime.buffers import Array, Index, Records, fill, isolated
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.lanes import LANES, new_table
from cellsched.model.runtime.pointers import by_pointer

ENDLESS = 1e30
DEADLINES_PER_PART, FURTHER_DEADLINES = 3, 2  # smoothing counts late parts under the paper's objectives too

DEADLINE = np.dtype([("operation", "u4"), ("slack", "f4")])
STATE = np.dtype([("deadlines", "i8"), ("blocks", "i8"), ("has_ceilings", "i8")])


@by_pointer
class Slack(NamedTuple):
    """A *block* is one vector of lanes. A table has as many rows for each node as there are blocks."""

    state: Records  # one record
    deadlines: Records  # the last to end comes first
    weights: Array  # by block: the cost of each unit of time by which a deadline is passed
    ceilings: Array  # by block: the most that passing one can cost. Only late parts have such
    table: Array  # [node x block]
    stretches: Array  # by calendar, from NO_CALENDAR on


def most_blocks(graph: Graph) -> int:
    deadlines = DEADLINES_PER_PART + FURTHER_DEADLINES * (not graph.shop.axes.are_papers)
    return deadlines * len(graph.cells) // LANES + 1


def new_slack(graph: Graph) -> Slack:
    blocks = most_blocks(graph)
    return Slack(
        state=isolated(np.zeros(1, STATE)),
        deadlines=isolated(np.zeros(blocks * LANES, DEADLINE)),
        weights=new_table(blocks, np.float32),
        ceilings=new_table(blocks, np.float32),
        table=new_table((len(graph.order) + 1) * blocks, np.float32),
        stretches=isolated(np.ones(len(graph.shop.calendars.calendars) + 1, np.float32)),
    )


@helper
def first_row(graph: Graph, slack: Slack, node: Index) -> Index:
    """All nodes that are no operations share the last rows, whose slack is endless."""
    return min(np.int64(node), len(graph.order)) * slack.state[0].blocks


@helper
def set_stretches(graph: Graph, slack: Slack, stops: float) -> None:
    """For delays that meet so many times each machine's usual stops."""
    for number, calendar in enumerate(graph.shop.calendars.calendars):
        slack.stretches[np.uint64(number + 1)] = 1.0 + stops * (calendar.period / calendar.work_in_period - 1.0)


@helper
def stretched(slack: Slack, calendar: int, worked: int) -> float:
    """The real time that so much working time is taken to last."""
    return np.float32(worked) * slack.stretches[np.uint32(calendar - NO_CALENDAR)]


@helper
def _add_deadline(
    graph: Graph, slack: Slack, operation: Index, time: int, weight: float, ceiling: float, reach: int
) -> None:
    node = graph.nodes[operation]
    spare = max(0, worked_by(graph.shop.calendars, node.calendar, time) - node.worked_end)
    if weight > 0 and spare < reach:
        lane = np.uint32(slack.state[0].deadlines)
        slack.state[0].deadlines += 1
        slack.deadlines[lane].operation = operation
        slack.deadlines[lane].slack = stretched(slack, node.calendar, spare)
        slack.weights[lane // LANES, lane % LANES] = weight
        slack.ceilings[lane // LANES, lane % LANES] = ceiling


@helper
def _add_further_deadlines(graph: Graph, slack: Slack, goal: Goal, operation: Index, reach: int) -> None:
    """As `further_cost` has them: a cost that rises from its end on, a step at its due date, and the excess."""
    node = graph.nodes[operation]
    part = graph.shop.parts[node.part]
    step = goal.late_parts * part.is_dated * (node.end <= part.due)
    _add_deadline(graph, slack, operation, node.end, goal.flow_time, ENDLESS, reach)
    _add_deadline(graph, slack, operation, part.due, step, step, reach)
    _add_deadline(graph, slack, operation, part.due + goal.tardiness_cap, goal.excess * part.is_dated, ENDLESS, reach)


@helper
def find_deadlines(graph: Graph, slack: Slack, goal: Goal, order: Array, reach: int) -> None:
    """Those of the parts that end in `order`, unless a delay of `reach` could not touch them."""
    state = slack.state[0]
    state.deadlines = 0
    state.has_ceilings = goal.late_parts > 0
    for slot in range(len(order) - 1, -1, -1):
        operation = order[np.uint64(slot)]
        node = graph.nodes[operation]
        if not is_operation(graph, node.after):
            for time, weight in ((node.late_after, goal.tardiness * node.tardiness_cost), (goal.cap, goal.overrun)):
                _add_deadline(graph, slack, operation, time, weight, ENDLESS, reach)
            if has_further_costs(goal):
                _add_further_deadlines(graph, slack, goal, operation, reach)
    state.blocks = (state.deadlines + LANES - 1) // LANES
    if state.deadlines % LANES:
        fill(slack.weights[state.blocks - 1, state.deadlines % LANES :], 0)


@helper
def fill_table(graph: Graph, slack: Slack, order: Array) -> None:
    """For the operations in `order`, which must be the last ones to end."""
    table = slack.table
    state = slack.state[0]
    blocks = state.blocks
    for block in range(blocks):
        lanes.save(table, len(graph.order) * blocks + block, ENDLESS)
    lane = 0
    for slot in range(len(order) - 1, -1, -1):
        operation = order[np.uint64(slot)]
        node = graph.nodes[operation]
        machine_slack = stretched(slack, node.calendar, machine_gap(graph, node))
        route_slack = stretched(slack, node.calendar, route_gap(graph, node) if is_operation(graph, node.after) else 0)
        row = operation * blocks
        next_row = first_row(graph, slack, node.next)
        after_row = first_row(graph, slack, node.after)
        for block in range(blocks):
            by_machine = lanes.plus(lanes.load(table, next_row + block), machine_slack)
            by_route = lanes.plus(lanes.load(table, after_row + block), route_slack)
            lanes.save(table, row + block, lanes.smaller(by_machine, by_route))
        for index in range(side_link_count(graph, node, True)):
            other = side_link(graph, node, index, True)
            if is_operation(graph, other) and not graph.is_out[graph.nodes[other].part]:
                side_slack = stretched(slack, node.calendar, side_gap(graph, node, index))
                for block in range(blocks):
                    by_side = lanes.plus(lanes.load(table, other * blocks + block), side_slack)
                    lanes.save(table, row + block, lanes.smaller(by_side, lanes.load(table, row + block)))
        while lane < state.deadlines and slack.deadlines[np.uint64(lane)].operation == operation:
            table[np.uint64(row + lane // LANES), np.uint64(lane % LANES)] = slack.deadlines[np.uint64(lane)].slack
            lane += 1
