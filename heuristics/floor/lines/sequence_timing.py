"""The timetable that an order of the parts stands for, and its value. Each operation ends as soon as it can."""

from typing import Any, NamedTuple

import numpy as np

from cellsched.heuristics.floor.goal import Goal, has_link_costs, lateness_cost
from cellsched.model.floor.arrays import NEVER, FloorArrays, FloorShop, has_options, has_setups, setup_between
from cellsched.model.floor.calendars import end_at, worked_by
from cellsched.model.objectives.table import MEASURES, time_late
from cellsched.model.runtime.buffers import Array, Index, copy, isolated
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
    free: Array  # [position, machine], in working time
    last_option: Array  # [position, machine]
    costs: Array  # by position, but for the two greatest values
    max_tardiness: Array  # by position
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
        free=isolated(np.tile(shop.worked_free, (size + 1, 1))),
        last_option=isolated(np.tile(shop.first_states, (size + 1, 1))),
        costs=isolated(np.zeros(size)),
        max_tardiness=isolated(np.zeros(size, np.int64)),
        mean_end_weight=goal.overrun * (1 if np.count_nonzero(goal[: len(MEASURES)]) == 1 else MEAN_END_IN_A_SUM),
        queue=isolated(np.zeros(size, np.uint32)),
        arrivals=isolated(np.zeros(size, np.int64)),
    )


@helper
def _place(
    sequence: Sequence, free: Array, last_option: Array, part: Index, operation: Index, ready: int
) -> tuple[int, float]:
    """Returns its end, and the cost of its move and its setup."""
    shop = sequence.shop
    cell = np.uint32(sequence.row[np.uint64(shop.columns.cells + part)])
    move = shop.move[part, cell]
    chosen = index = shop.operations[operation].first_option
    stop = shop.operations[operation].stop_option
    ready += shop.operations[operation].lag
    release = shop.operations[operation].release
    end = worked_end = NEVER
    while index < stop:
        option = shop.options[index]
        set_up = free[option.machine] if option.is_queued else sequence.free[0, option.machine]
        if has_setups(shop):
            set_up += setup_between(shop, last_option[option.machine], index)
        arrives = max(ready + move * (option.home != cell), release)
        own_worked_end = max(worked_by(shop.calendars, option.calendar, arrives), set_up) + option.time
        own_end = end_at(shop.calendars, option.calendar, own_worked_end)
        is_better = own_end < end
        chosen = index if is_better else chosen
        worked_end = own_worked_end if is_better else worked_end
        end = min(end, own_end)
        index = np.uint32(index + 1)
    option = shop.options[chosen]
    cost = 0.0
    if has_link_costs(sequence.goal):
        setup = setup_between(shop, last_option[option.machine], chosen)
        cost = sequence.goal.moves * (option.home != cell) + sequence.goal.setup_time * setup
    if option.time:
        free[option.machine] = max(free[option.machine], worked_end)
        last_option[option.machine] = chosen
    sequence.row[operation] = end - option.time
    if has_options(shop):
        sequence.row[np.uint64(shop.columns.options + operation)] = chosen
    return end, cost


@helper
def _part_by_part(sequence: Sequence, order: Array, first: int, allowed: float, keep: bool) -> float:
    """Every machine keeps the order. Returns the cost, or infinity once that is too high."""
    free = sequence.free[-1]
    last_option = sequence.last_option[-1]
    cost = sequence.costs[first]
    longest = sequence.max_tardiness[first]
    for position in range(np.uint64(first), np.uint64(len(order))):
        if keep:
            copy(sequence.free[position], free)
            copy(sequence.last_option[position], last_option)
            sequence.costs[position] = cost
            sequence.max_tardiness[position] = longest
        part = sequence.shop.parts[order[position]]
        clock = part.ready
        for operation in range(part.first, part.stop):
            clock, added = _place(sequence, free, last_option, order[position], np.uint32(operation), clock)
            cost += added
        cost += lateness_cost(sequence.goal, part, clock)
        longest = max(longest, time_late(part, clock))
        if cost > allowed:
            return np.inf
    return cost + sequence.goal.max_tardiness * longest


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
                clock, added = _place(
                    sequence, sequence.free[-1], sequence.last_option[-1], index, np.uint32(operation), clock
                )
                cost += added
            _enqueue(sequence, position, index, clock)
    longest = 0
    for position in range(len(order)):
        cost += lateness_cost(sequence.goal, parts[sequence.queue[position]], sequence.arrivals[position])
        longest = max(longest, time_late(parts[sequence.queue[position]], sequence.arrivals[position]))
    return cost + sequence.goal.max_tardiness * longest


@kernel
def value_of(sequence: Sequence, order: Array, first: int, allowed: float, keep: Any) -> float:
    """Times an order that equals the current one before `first`. If `keep`, the tables become this order's."""
    shop = sequence.shop
    free = sequence.free[-1]
    last_option = sequence.last_option[-1]
    copy(free, sequence.free[0 if sequence.by_stage else first])
    copy(last_option, sequence.last_option[0 if sequence.by_stage else first])
    if sequence.by_stage:
        cost = _stage_by_stage(sequence, order)
    else:
        cost = _part_by_part(sequence, order, first, allowed, keep)
    makespan = total = 0
    for machine in range(len(free)):
        end = end_at(shop.calendars, shop.options[last_option[machine]].calendar, free[machine])
        makespan = max(makespan, end)
        total += end
    return cost + sequence.goal.overrun * makespan + sequence.mean_end_weight * total / len(free)
