"""A node of the tree is the beginning of a plan. Here is what is known of it, and what bounds its completions."""

from typing import NamedTuple

import numpy as np

from cellsched.instances.ticks import Ticks
from cellsched.model.bounds import part_visits
from cellsched.model.priority.arrays import ShopArrays, machine_clocks
from cellsched.model.runtime.buffers import Array, integers
from cellsched.model.runtime.jit import helper

# A node is one row of integers: these fields, then the time at which each machine is free.
WAITING, UNUSED_CELLS, OPEN_CELLS, MAKESPAN, EARLINESS, TARDINESS, MAY_BE_EARLY, FREE = range(8)
NEVER = 2**62


class BoundData(NamedTuple):
    """Fixed facts for the bounds, and their scratch space. Sets of parts and of cells are bits."""

    cells_for: Array  # for each part
    rivals: Array  # for each part, the parts that share a machine with it
    longest_step: Array  # time and largest lag
    tail: Array  # for each step: the least time from its end to the part's completion
    queue_start: Array  # machine j's steps are queue[queue_start[j]:queue_start[j + 1]], in Smith's order
    queue: Array
    owner: Array  # each step's part
    alone: Array  # scratch: each part's tardiness cost if it came next
    by_machine: Array  # scratch: rows of earliest arrival, load, least tail


def new_bound_data(arrays: ShopArrays, ticks: Ticks) -> BoundData:
    owner = [part for part in ticks.parts for _ in ticks.routes[part]]
    cost, machines = ticks.tardiness_cost, len(machine_clocks(arrays))
    last_visits = {
        (int(machine), owner[step]): step for step, machine in enumerate(arrays.machine) if cost[owner[step]]
    }
    queue = sorted(
        last_visits.values(), key=lambda s: (arrays.machine[s], (int(arrays.time[s]) << 128) // cost[owner[s]])
    )
    visited = [{step.machine for step in route} for route in ticks.routes]
    return BoundData(
        integers([sum(1 << cell for cell in ticks.cells_for(part)) for part in ticks.parts]),
        integers([sum(1 << other for other in ticks.parts if own & visited[other]) for own in visited]),
        integers(
            [arrays.time[step] + arrays.lag[ticks.cells_for(part), step].max() for step, part in enumerate(owner)]
        ),
        integers([visit.tail for part in ticks.parts for visit in part_visits(ticks, part)]),
        integers(np.searchsorted(arrays.machine[queue], np.arange(machines + 1))),
        integers(queue),
        integers(owner),
        np.zeros(len(ticks.routes), np.int64),
        np.zeros((3, machines), np.int64),
    )


@helper
def _least_lag(arrays: ShopArrays, cells: int, step: int) -> int:
    least = NEVER
    for cell in range(len(arrays.lag)):
        least = min(least, arrays.lag[cell, step] if cells >> cell & 1 else NEVER)
    return least


@helper
def bound_parts(arrays: ShopArrays, bound_data: BoundData, node: Array) -> tuple[int, int, int]:
    """Bounds makespan and tardiness by each waiting part alone and each machine's load; finds who may be early.

    It also raises each machine's free time to the earliest arrival there, and zeroes it where no work is left.
    That changes no completion, and lets more nodes merge.
    """
    free, arrival, load, tail = (
        node[FREE:],
        bound_data.by_machine[0],
        bound_data.by_machine[1],
        bound_data.by_machine[2],
    )
    for machine in range(len(free)):
        arrival[machine], load[machine], tail[machine] = NEVER, 0, NEVER
    makespan, tardiness = node[MAKESPAN], node[TARDINESS]
    node[MAY_BE_EARLY] = early_parts = 0
    for part in range(len(arrays.due)):
        if node[WAITING] >> part & 1:
            clock = completion = arrays.release[part]
            cells = bound_data.cells_for[part] & node[OPEN_CELLS]
            for step in range(np.uint64(arrays.first_step[part]), np.uint64(arrays.first_step[part + 1])):
                machine = arrays.machine[step]
                clock = max(clock + _least_lag(arrays, cells, step), free[machine])
                arrival[machine], tail[machine] = (
                    min(arrival[machine], clock),
                    min(tail[machine], bound_data.tail[step]),
                )
                load[machine] += arrays.time[step]
                clock += arrays.time[step]
                completion = max(completion, clock + bound_data.tail[step])
            bound_data.alone[part] = arrays.tardiness_cost[part] * max(0, completion - arrays.due[part])
            makespan, tardiness = max(makespan, completion), tardiness + bound_data.alone[part]
            if completion < arrays.due[part]:
                node[MAY_BE_EARLY] += arrays.earliness_cost[part]
                early_parts |= 1 << part
    for machine in range(len(free)):
        free[machine] = 0 if arrival[machine] == NEVER else arrival[machine]
        makespan = max(makespan, 0 if arrival[machine] == NEVER else free[machine] + load[machine] + tail[machine])
    return makespan, tardiness, early_parts


@helper
def _latest_completion(arrays: ShopArrays, bound_data: BoundData, node: Array, group: int) -> int:
    """The latest that any machine of the group is free, or any part released, plus all the group's work."""
    start = work = 0
    for part in range(len(arrays.due)):
        if group >> part & 1:
            start = max(start, arrays.release[part])
            for step in range(np.uint64(arrays.first_step[part]), np.uint64(arrays.first_step[part + 1])):
                start, work = (
                    max(start, node[FREE + np.int64(arrays.machine[step])]),
                    work + bound_data.longest_step[step],
                )
    return start + work


@helper
def coming_earliness(arrays: ShopArrays, bound_data: BoundData, node: Array, early_parts: int) -> int:
    """The earliness that waiting parts must have. Only those linked to a part by shared machines can delay it."""
    total = 0
    while early_parts:
        group, grown = 0, early_parts & -early_parts
        while grown != group:
            group = grown
            for part in range(len(arrays.due)):
                grown |= bound_data.rivals[part] & node[WAITING] if grown >> part & 1 else 0
        latest = _latest_completion(arrays, bound_data, node, group)
        for part in range(len(arrays.due)):
            total += (group >> part & 1) * arrays.earliness_cost[part] * max(0, arrays.due[part] - latest)
        early_parts &= ~group
    return total


@helper
def queueing_cost(arrays: ShopArrays, bound_data: BoundData, waiting: int) -> int:
    """What parts add to the tardiness bound of `bound_parts` by queueing for one machine.

    For any set of parts on a machine, Smith's rule gives the least weighted lateness, which tardiness cannot
    undercut. Machines are taken greedily, each with parts that no other has been charged for.
    """
    total = 0
    while waiting:
        best, best_parts = 0, 0
        for machine in range(bound_data.by_machine.shape[1]):
            clock, excess, parts = bound_data.by_machine[0, machine], 0, 0
            for at in range(np.uint64(bound_data.queue_start[machine]), np.uint64(bound_data.queue_start[machine + 1])):
                step = np.uint64(bound_data.queue[at])
                part = np.uint64(bound_data.owner[step])
                if waiting >> bound_data.owner[step] & 1:
                    lateness = clock + arrays.time[step] + bound_data.tail[step] - arrays.due[part]
                    if lateness > 0 or bound_data.alone[part]:
                        excess += arrays.tardiness_cost[part] * lateness - bound_data.alone[part]
                        clock, parts = clock + arrays.time[step], parts | 1 << bound_data.owner[step]
            if excess > best:
                best, best_parts = excess, parts
        if best == 0:
            break
        total, waiting = total + best, waiting & ~best_parts
    return total
