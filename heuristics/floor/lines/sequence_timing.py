"""The timetable that an order of the parts stands for, and its value. Each operation ends as soon as it can."""

from typing import Any, NamedTuple

import numpy as np

from cellsched.heuristics.floor.goal import Goal, has_link_costs, lateness_cost
from cellsched.heuristics.floor.plain_timing import SOONEST, first_states, occupy, soonest_option
from cellsched.model.floor.arrays import FloorArrays, FloorShop, has_options, setup_between
from cellsched.model.floor.calendars import end_at
from cellsched.model.objectives.table import MEASURES, time_late
from cellsched.model.runtime.buffers import Array, Index, Records, copy, isolated
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.jit import kernel
from cellsched.model.runtime.pointers import by_pointer

MEAN_END_IN_A_SUM = 0.1


@by_pointer
class Sequence(NamedTuple):
    """The tables hold the state before each position of the current order. Their last row is scratch."""

    shop: FloorArrays
    goal: Goal
    by_stage: bool  # the order holds at the first stage only. Each later one takes the parts as they come
    row: Array  # it gives the cells, and gets the orders and options of the order that was last timed
    machines: Records  # [position, machine]
    costs: Array  # by position, but for the two greatest values
    greatest: Array  # by position: the makespan, and the greatest tardiness
    mean_end_weight: float  # it tells apart the many orders of one makespan
    queue: Array  # scratch: the parts, as they come to a stage
    arrivals: Array  # scratch: when they do


def new_sequence(shop: FloorShop, row: Array, goal: Goal, by_stage: bool) -> Sequence:
    size = len(shop.spans)
    return Sequence(
        shop=shop.arrays,
        goal=goal,
        by_stage=by_stage,
        row=isolated(row),
        machines=isolated(np.tile(first_states(shop), (size + 1, 1))),
        costs=isolated(np.zeros(size)),
        greatest=isolated(np.zeros((size, 2), np.int64)),
        mean_end_weight=goal.overrun * (1 if np.count_nonzero(goal[: len(MEASURES)]) == 1 else MEAN_END_IN_A_SUM),
        queue=isolated(np.zeros(size, np.uint32)),
        arrivals=isolated(np.zeros(size, np.int64)),
    )


@helper
def _place(sequence: Sequence, machines: Records, part: Index, operation: Index, ready: int) -> tuple[int, float]:
    """Returns its end, and the cost of its move and its setup."""
    shop = sequence.shop
    cell = np.uint32(sequence.row[np.uint64(shop.columns.cells + part)])
    chosen, worked_end, end = soonest_option(shop, machines, operation, SOONEST, ready, cell, shop.move[part, cell], 0)
    option = shop.options[chosen]
    cost = 0.0
    if has_link_costs(sequence.goal):
        setup = setup_between(shop, machines[option.machine].option, chosen)
        cost = sequence.goal.moves * (option.home != cell) + sequence.goal.setup_time * setup
    occupy(shop, machines, chosen, worked_end)
    sequence.row[operation] = end - option.time
    if has_options(shop):
        sequence.row[np.uint64(shop.columns.options + operation)] = chosen
    return end, cost


@helper
def _part_by_part(sequence: Sequence, order: Array, first: int, allowed: float, keep: bool) -> float:
    """Every machine keeps the order. Returns the cost, or infinity once that is too high."""
    machines = sequence.machines[-1]
    cost = sequence.costs[first]
    makespan = sequence.greatest[first, 0]
    longest = sequence.greatest[first, 1]
    for position in range(np.uint64(first), np.uint64(len(order))):
        if keep:
            copy(sequence.machines[position], machines)
            sequence.costs[position] = cost
            sequence.greatest[position, 0] = makespan
            sequence.greatest[position, 1] = longest
        part = sequence.shop.parts[order[position]]
        clock = part.ready
        for operation in range(part.first, part.stop):
            clock, added = _place(sequence, machines, order[position], np.uint32(operation), clock)
            cost += added
        cost += lateness_cost(sequence.goal, part, clock)
        makespan = max(makespan, clock)
        longest = max(longest, time_late(part, clock))
        if cost > allowed:
            return np.inf
    return cost + sequence.goal.overrun * makespan + sequence.goal.max_tardiness * longest


@helper
def _enqueue(sequence: Sequence, size: int, part: Index, arrives: int) -> None:
    """Among the first `size` of the queue, by its arrival."""
    place = np.uint32(size)
    while place > 0 and sequence.arrivals[np.uint32(place - 1)] > arrives:
        sequence.queue[place] = sequence.queue[np.uint32(place - 1)]
        sequence.arrivals[place] = sequence.arrivals[np.uint32(place - 1)]
        place = np.uint32(place - 1)
    sequence.queue[place] = part
    sequence.arrivals[place] = arrives


@helper
def _stage_by_stage(sequence: Sequence, order: Array) -> float:
    """Returns the cost."""
    parts = sequence.shop.parts
    stages = 0
    cost = 0.0
    for position in range(len(order)):
        part = parts[order[position]]
        sequence.queue[position] = order[position]
        sequence.arrivals[position] = part.ready
        stages = max(stages, part.stop - part.first)
    for stages_left in range(stages, 0, -1):
        for position in range(len(order)):
            index = sequence.queue[position]
            operation = parts[index].stop - stages_left
            clock = sequence.arrivals[position]
            if operation >= parts[index].first:
                clock, added = _place(sequence, sequence.machines[-1], index, np.uint32(operation), clock)
                cost += added
            _enqueue(sequence, position, index, clock)
    longest = 0
    for position in range(len(order)):
        cost += lateness_cost(sequence.goal, parts[sequence.queue[position]], sequence.arrivals[position])
        longest = max(longest, time_late(parts[sequence.queue[position]], sequence.arrivals[position]))
    return cost + sequence.goal.overrun * sequence.arrivals[len(order) - 1] + sequence.goal.max_tardiness * longest


@kernel
def value_of(sequence: Sequence, order: Array, first: int, allowed: float, keep: Any) -> float:
    """Times an order that equals the current one before `first`. If `keep`, the tables become this order's."""
    shop = sequence.shop
    machines = sequence.machines[-1]
    copy(machines, sequence.machines[0 if sequence.by_stage else first])
    if sequence.by_stage:
        cost = _stage_by_stage(sequence, order)
    else:
        cost = _part_by_part(sequence, order, first, allowed, keep)
    total = 0
    for machine in machines:
        total += end_at(shop.calendars, shop.options[machine.option].calendar, machine.worked_free)
    return cost + sequence.mean_end_weight * total / len(machines)
