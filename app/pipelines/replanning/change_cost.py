"""What a change costs, in ticks of each objective."""

import numpy as np

from cellsched.heuristics.floor.goal import usual_cost, usual_delay, weighted_goal
from cellsched.instances.values import Number
from cellsched.model.floor.arrays import FloorShop
from cellsched.model.objectives.criteria import Criteria
from cellsched.model.objectives.objective import AXES, TickObjective
from cellsched.model.runtime.buffers import Array

CLEAR_GAIN = 0.05  # of the cost. With the default price, nothing is changed for less
SHARE_OF_COST = 0.4  # to change all waiting operations costs so much of the old timetable's cost
HIGHEST_PRICE = 0.6  # in units of `usual_cost`
LOWEST_PRICE, LOWEST_MAKESPAN_PRICE = 0.3, 0.01  # the old timetable may have cost nothing


def judged(criteria: Criteria) -> list[TickObjective]:
    """The objectives whose sum is a timetable's cost: the paper's two costs, or else the first objective."""
    costs = [objective for objective in criteria.costs if objective in criteria.varying]
    return costs or [objective for objective in criteria.asked if objective in criteria.varying][:1]


def change_prices(shop: FloorShop, criteria: Criteria, old: Array, given: Number | None) -> Array:
    """By axis, from the old timetable's point.

    The last of the judged objectives bears the price. One that is not judged has other units, so it gets its default.
    """
    prices = np.zeros(AXES)
    if given != 0:
        costs = judged(criteria)
        for objective in criteria.varying:
            prices[objective.axis] = 0 if objective in costs else _default_price(shop, [objective], old)
        prices[costs[-1].axis] = _default_price(shop, costs, old) if given is None else given * costs[-1].scale
    return prices


def _default_price(shop: FloorShop, objectives: list[TickObjective], old: Array) -> float:
    weighting = np.isin(range(AXES), [objective.axis for objective in objectives]).astype(float)
    goal = weighted_goal(shop, weighting)
    usual = usual_cost(shop, goal)
    of_makespan = goal.makespan * usual_delay(shop)
    lowest = LOWEST_MAKESPAN_PRICE * of_makespan + LOWEST_PRICE * (usual - of_makespan)
    price = SHARE_OF_COST * (weighting @ old - goal.makespan * shop.free[-1]) / max(shop.operation_count, 1)
    return float(f"{np.clip(price, lowest, HIGHEST_PRICE * usual):.2g}")
