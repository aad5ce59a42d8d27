"""A node of the tree is the beginning of a plan. Here is what is known of it, and what bounds its completions."""

from typing import NamedTuple

import numpy as np

from cellsched.instances.ticks import Ticks
from cellsched.model.arrays import Array, Shop, integers, machine_clocks
from cellsched.model.bounds import part_visits
from cellsched.model.jit import helper

# A node is one row of integers: these fields, then the time at which each machine is free.
WAITING, UNUSED_CELLS, OPEN_CELLS, MAKESPAN, EARLINESS, TARDINESS, MAY_BE_EARLY, FREE = range(8)
NEVER = 2**62


class Outlook(NamedTuple):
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


def new_outlook(shop: Shop, ticks: Ticks) -> Outlook:
    owner = [part for part in ticks.parts for _ in ticks.routes[part]]
    cost, machines = ticks.tardiness_cost, len(machine_clocks(shop))
    last_visits = {(int(machine), owner[step]): step for step, machine in enumerate(shop.machine) if cost[owner[step]]}
    queue = sorted(last_visits.values(), key=lambda s: (shop.machine[s], (int(shop.time[s]) << 128) // cost[owner[s]]))
    visited = [{step.machine for step in route} for route in ticks.routes]
    return Outlook(
        integers([sum(1 << cell for cell in ticks.cells_for(part)) for part in ticks.parts]),
        integers([sum(1 << other for other in ticks.parts if own & visited[other]) for own in visited]),
        integers([shop.time[step] + shop.lag[ticks.cells_for(part), step].max() for step, part in enumerate(owner)]),
        integers([visit.tail for part in ticks.parts for visit in part_visits(ticks, part)]),
        integers(np.searchsorted(shop.machine[queue], np.arange(machines + 1))),
        integers(queue),
        integers(owner),
        np.zeros(len(ticks.routes), np.int64),
        np.zeros((3, machines), np.int64),
    )


@helper
def _least_lag(shop: Shop, cells: int, step: int) -> int:
    least = NEVER
    for cell in range(len(shop.lag)):
        least = min(least, shop.lag[cell, step] if cells >> cell & 1 else NEVER)
    return least


@helper
def bound_parts(shop: Shop, outlook: Outlook, node: Array) -> tuple[int, int, int]:
    """Bounds makespan and tardiness by each waiting part alone and each machine's load; finds who may be early.

    It also raises each machine's free time to the earliest arrival there, and zeroes it where no work is left.
    That changes no completion, and lets more nodes merge.
    """
    free, arrival, load, tail = node[FREE:], outlook.by_machine[0], outlook.by_machine[1], outlook.by_machine[2]
    for machine in range(len(free)):
        arrival[machine], load[machine], tail[machine] = NEVER, 0, NEVER
    makespan, tardiness = node[MAKESPAN], node[TARDINESS]
    node[MAY_BE_EARLY] = early_parts = 0
    for part in range(len(shop.due)):
        if node[WAITING] >> part & 1:
            clock = completion = shop.release[part]
            cells = outlook.cells_for[part] & node[OPEN_CELLS]
            for step in range(np.uint64(shop.first_step[part]), np.uint64(shop.first_step[part + 1])):
                machine = shop.machine[step]
                clock = max(clock + _least_lag(shop, cells, step), free[machine])
                arrival[machine], tail[machine] = min(arrival[machine], clock), min(tail[machine], outlook.tail[step])
                load[machine] += shop.time[step]
                clock += shop.time[step]
                completion = max(completion, clock + outlook.tail[step])
            outlook.alone[part] = shop.tardiness_cost[part] * max(0, completion - shop.due[part])
            makespan, tardiness = max(makespan, completion), tardiness + outlook.alone[part]
            if completion < shop.due[part]:
                node[MAY_BE_EARLY] += shop.earliness_cost[part]
                early_parts |= 1 << part
    for machine in range(len(free)):
        free[machine] = 0 if arrival[machine] == NEVER else arrival[machine]
        makespan = max(makespan, 0 if arrival[machine] == NEVER else free[machine] + load[machine] + tail[machine])
    return makespan, tardiness, early_parts


@helper
def _latest_completion(shop: Shop, outlook: Outlook, node: Array, group: int) -> int:
    """The latest that any machine of the group is free, or any part released, plus all the group's work."""
    start = work = 0
    for part in range(len(shop.due)):
        if group >> part & 1:
            start = max(start, shop.release[part])
            for step in range(np.uint64(shop.first_step[part]), np.uint64(shop.first_step[part + 1])):
                start, work = max(start, node[FREE + np.int64(shop.machine[step])]), work + outlook.longest_step[step]
    return start + work


@helper
def coming_earliness(shop: Shop, outlook: Outlook, node: Array, early_parts: int) -> int:
    """The earliness that waiting parts must have. Only those linked to a part by shared machines can delay it."""
    total = 0
    while early_parts:
        group, grown = 0, early_parts & -early_parts
        while grown != group:
            group = grown
            for part in range(len(shop.due)):
                grown |= outlook.rivals[part] & node[WAITING] if grown >> part & 1 else 0
        latest = _latest_completion(shop, outlook, node, group)
        for part in range(len(shop.due)):
            total += (group >> part & 1) * shop.earliness_cost[part] * max(0, shop.due[part] - latest)
        early_parts &= ~group
    return total


@helper
def queueing_cost(shop: Shop, outlook: Outlook, waiting: int) -> int:
    """What parts add to the tardiness bound of `bound_parts` by queueing for one machine.

    For any set of parts on a machine, Smith's rule gives the least weighted lateness, which tardiness cannot
    undercut. Machines are taken greedily, each with parts that no other has been charged for.
    """
    total = 0
    while waiting:
        best, best_parts = 0, 0
        for machine in range(outlook.by_machine.shape[1]):
            clock, excess, parts = outlook.by_machine[0, machine], 0, 0
            for at in range(np.uint64(outlook.queue_start[machine]), np.uint64(outlook.queue_start[machine + 1])):
                step = np.uint64(outlook.queue[at])
                part = np.uint64(outlook.owner[step])
                if waiting >> outlook.owner[step] & 1:
                    lateness = clock + shop.time[step] + outlook.tail[step] - shop.due[part]
                    if lateness > 0 or outlook.alone[part]:
                        excess += shop.tardiness_cost[part] * lateness - outlook.alone[part]
                        clock, parts = clock + shop.time[step], parts | 1 << outlook.owner[step]
            if excess > best:
                best, best_parts = excess, parts
        if best == 0:
            break
        total, waiting = total + best, waiting & ~best_parts
    return total
