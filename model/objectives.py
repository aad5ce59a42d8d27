"""The three objectives, which are the same under every timing."""

from typing import NamedTuple

from cellsched.instances.instance import Instance, ticks_of
from cellsched.instances.ticks import Ticks
from cellsched.instances.values import Number, unscaled

OBJECTIVES = ("makespan", "earliness", "tardiness")
MAKESPAN, EARLINESS, TARDINESS = range(3)
Point = tuple[int, int, int]  # in ticks


class Objectives(NamedTuple):
    makespan: Number
    earliness: Number
    tardiness: Number


def objectives_from(ticks: Ticks, completions: list[int]) -> Point:
    earliness = tardiness = 0
    for part, completion in enumerate(completions):
        lateness = completion - ticks.due[part]
        if lateness > 0:
            tardiness += ticks.tardiness_cost[part] * lateness
        else:
            earliness -= ticks.earliness_cost[part] * lateness
    return max(completions), earliness, tardiness


def in_user_units(instance: Instance, point: Point) -> Objectives:
    return Objectives(*map(unscaled, point, ticks_of(instance).scales))


def varying(ticks: Ticks, asked: tuple[int, ...]) -> tuple[int, ...]:
    """Leaves out a cost that no part can incur, so that a shop without due dates is searched for makespan."""
    can_be_early = any(cost and due > 0 for cost, due in zip(ticks.earliness_cost, ticks.due, strict=True))
    varies = (True, can_be_early, any(ticks.tardiness_cost))
    return tuple(objective for objective in asked if varies[objective]) or asked
