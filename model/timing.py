"""The timing rule, in plain Python. Every plan that reaches a user is timed here."""

from cellsched.instances.ticks import Ticks
from cellsched.model.plan import Row, cell_of, part_of

OBJECTIVES = ("makespan", "earliness", "tardiness")
MAKESPAN, EARLINESS, TARDINESS = range(3)
Point = tuple[int, int, int]


def end_times(shop: Ticks, row: Row) -> list[list[int]]:
    """For each part, when each step of its route ends. A step starts its own time earlier.

    Parts are taken in priority order. A step starts as soon as the part has arrived and the machine is free,
    and a step outside the part's cell is reached one move time late. Nothing waits by choice.
    """
    free = [0] * shop.machine_count
    ends: list[list[int]] = [[] for _ in shop.parts]
    for packed in row:
        part, cell = part_of(packed), cell_of(packed)
        clock, move, own_ends = shop.release[part], shop.move[part][cell], ends[part]
        for machine, time, home in shop.routes[part]:
            if home != cell and home is not None:
                clock += move
            if clock < free[machine]:
                clock = free[machine]
            clock = free[machine] = clock + time
            own_ends.append(clock)
    return ends


def objectives_from(shop: Ticks, completions: list[int]) -> Point:
    earliness = tardiness = 0
    for part, completion in enumerate(completions):
        lateness = completion - shop.due[part]
        if lateness > 0:
            tardiness += shop.tardiness_cost[part] * lateness
        else:
            earliness -= shop.earliness_cost[part] * lateness
    return max(completions), earliness, tardiness


def point_of(shop: Ticks, row: Row) -> Point:
    """Makespan, earliness and tardiness, in ticks."""
    return objectives_from(shop, [ends[-1] for ends in end_times(shop, row)])
