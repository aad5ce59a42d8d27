"""What one run of a search minimises."""

from operator import mul
from typing import NamedTuple

import numpy as np

from cellsched.heuristics.weightings import usual_changes
from cellsched.model.floor.arrays import FloorShop
from cellsched.model.objectives.compiled import Measures
from cellsched.model.objectives.objective import AXES, TickObjective
from cellsched.model.objectives.table import MAKESPAN, NAMES, flow_time_of, is_late, tardiness_of, time_late
from cellsched.model.runtime.buffers import Array, Records
from cellsched.model.runtime.helpers import helper

STRETCH_POWER = 0.7  # below 1, as many delays meet no stop. Chosen on generated shops


class Goal(NamedTuple):
    """A weight for each measure. The makespan is held to `cap`, by the weight `overrun` on what ends later."""

    makespan: float = 0.0  # in the objective itself
    earliness: float = 0.0
    tardiness: float = 0.0
    flow_time: float = 0.0
    late_parts: float = 0.0
    max_tardiness: float = 0.0
    moves: float = 0.0
    setup_time: float = 0.0
    overrun: float = 0.0
    cap: int = 0
    excess: float = 0.0  # likewise the weight on each part's tardiness beyond `tardiness_cap`
    tardiness_cap: int = 0
    ramp: float = 0.0  # the weight on each part's tardiness up to `ramp_width`
    ramp_width: int = 0
    change: float = 0.0  # the price of each change to an old timetable
    handover: float = 0.0  # and of each time that work changes hands
    load: float = 0.0  # and of each load


def weighted_goal(shop: FloorShop, weighting: Array) -> Goal:
    """From a weight for each axis. With a cap of 0, the last end's overrun is the makespan."""
    weights = (weighting @ shop.arrays.axes.weights).astype(float).tolist()
    return Goal(
        **dict(zip(NAMES, weights, strict=True)),
        overrun=weights[MAKESPAN],
        cap=0 if weights[MAKESPAN] else shop.ticks.horizon,
        change=float(weighting @ shop.arrays.change_prices),
    )


def goal_of(shop: FloorShop, objective: TickObjective) -> Goal:
    return weighted_goal(shop, np.eye(AXES)[objective.axis])


def usual_delay(shop: FloorShop, stretch_power: float = STRETCH_POWER) -> float:
    """Of a part by one operation."""
    return shop.mean_time * shop.stretch**stretch_power


def usual_cost(shop: FloorShop, goal: Goal, stretch_power: float = STRETCH_POWER, done: float = 0) -> float:
    """Of delaying one part by one operation. Temperatures are given in this unit, so they suit any shop.

    In a chosen sum, one term may be far finer than the others. So the unit falls to that term's as a run is `done`.
    """
    delay = usual_delay(shop, stretch_power)
    changes = usual_changes(shop.ticks.mean_costs, delay, shop.mean_setup).tolist()
    terms = list(filter(None, map(mul, goal, changes)))
    if not terms:
        return goal.overrun * delay or 1.0
    return sum(terms) if shop.arrays.axes.are_papers else sum(terms) ** (1 - done) * min(terms) ** done


@helper
def has_further_costs(goal: Goal) -> bool:
    """Of a part's completion, beyond the paper's."""
    return goal.flow_time + goal.late_parts + goal.max_tardiness > 0


@helper
def has_link_costs(goal: Goal) -> bool:
    """Of options, cells and setups."""
    return goal.moves + goal.setup_time + goal.handover + goal.load > 0


@helper
def further_cost(goal: Goal, part: Records, completion: int) -> float:
    cost = goal.flow_time * flow_time_of(part, completion) + goal.late_parts * is_late(part, completion)
    late_by = time_late(part, completion)
    return cost + goal.excess * max(0, late_by - goal.tardiness_cap) + goal.ramp * min(late_by, goal.ramp_width)


@helper
def lateness_cost(goal: Goal, part: Records, completion: int) -> float:
    """What a part costs by being complete so late, the makespan aside. It never falls as the completion rises."""
    cost = goal.tardiness * tardiness_of(part, completion)
    return cost + further_cost(goal, part, completion) if has_further_costs(goal) else cost


@helper
def completion_cost(goal: Goal, part: Records, completion: int) -> float:
    return lateness_cost(goal, part, completion) + goal.overrun * max(0, completion - goal.cap)


@helper
def true_cost(goal: Goal, measures: Measures) -> float:
    """A cap counts only if the makespan has no weight of its own."""
    cost = goal.makespan * measures.makespan if goal.makespan else goal.overrun * max(0, measures.makespan - goal.cap)
    cost += goal.earliness * measures.earliness + goal.tardiness * measures.tardiness
    cost += goal.flow_time * measures.flow_time + goal.late_parts * measures.late_parts
    cost += goal.max_tardiness * measures.max_tardiness
    return cost + goal.moves * measures.moves + goal.setup_time * measures.setup_time
