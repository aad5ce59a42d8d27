"""The shop as an outside solver gets it: in whole numbers of a size that its arithmetic can tell apart.

Common factors and constant terms are taken out first, which changes nothing. If the numbers are still too large,
they are rounded, always to the side that lowers the objective. A bound on the copy is then a bound on the shop.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from cellsched.instances.instance import Instance, ticks_of, with_ticks
from cellsched.instances.ticks import Ticks
from cellsched.model.objectives.objective import PAPERS, TickObjective
from cellsched.model.objectives.table import EARLINESS, MAKESPAN


class Precision(NamedTuple):
    """The largest horizon and the largest objective value that a solver is given."""

    horizon: int
    objective: int


class Scaled(NamedTuple):
    instance: Instance  # the shop's names, with other ticks
    time_factor: int  # a time t of the copy stands for origin + time_factor x t
    origin: int
    factor: int  # a value v of the copy stands for offset + factor x v
    offset: int
    lossless: bool

    def true_value(self, value: int) -> int:
        return self.offset + self.factor * value

    def own_bound(self, bound: int | None) -> int | None:
        """A bound on the shop as a bound on the copy."""
        return divided(bound - self.offset, self.factor, up=True) if self.lossless and bound is not None else None


def divided(number: int, divisor: int, up: bool = False) -> int:
    return -(-number // divisor) if up else number // divisor


def can_be_scaled(instance: Instance, objectives: Sequence[TickObjective]) -> bool:
    """Rounding has one safe side only for one of the paper's objectives, and none for a setup or a shift's edge."""
    is_papers = len(objectives) == 1 and objectives[0].weights in [objective.weights for objective in PAPERS]
    return is_papers and instance.timing != "floor"


def as_it_is(instance: Instance) -> Scaled:
    return Scaled(instance, time_factor=1, origin=0, factor=1, offset=0, lossless=True)


def scaled_for(instance: Instance, measure: int, precision: Precision) -> Scaled:
    ticks, early = ticks_of(instance), measure == EARLINESS
    origin, horizon = min(ticks.release), _horizon(ticks)
    costs = [0] * len(ticks.due) if measure == MAKESPAN else ticks.earliness_cost if early else ticks.tardiness_cost
    # The part of a cost that lies outside all completion times is the same in every plan.
    dues = [min(max(due, origin), horizon) if cost else origin for due, cost in zip(ticks.due, costs, strict=True)]
    outside = [max(0, old - new if early else new - old) for old, new in zip(ticks.due, dues, strict=True)]
    offset = sum(cost * time for cost, time in zip(costs, outside, strict=True))
    moves = [[_move(ticks, part, cell) for cell in range(ticks.cell_count)] for part in ticks.parts]

    times = [step.time for route in ticks.routes for step in route] + [
        move for part_moves in moves for move in part_moves
    ]
    common_time = math.gcd(*times, *(moment - origin for moment in (*ticks.release, *dues))) or 1
    time_factor = _factor(horizon - origin, common_time, precision.horizon)
    common_cost = math.gcd(*costs) or 1
    cost_factor = _factor(sum(costs), common_cost, precision.objective // ((horizon - origin) // time_factor + 1))

    def shrunk(time: int) -> int:  # later completions lower the earliness, and sooner ones the other two
        return divided(time, time_factor, up=early)

    own_costs, nothing = tuple(cost // cost_factor for cost in costs), (0,) * len(costs)
    copy = replace(
        ticks,
        time_scale=1,
        cost_scale=1,
        routes=tuple(tuple(step._replace(time=shrunk(step.time)) for step in route) for route in ticks.routes),
        move=tuple(tuple(map(shrunk, part_moves)) for part_moves in moves),
        release=tuple(shrunk(release - origin) for release in ticks.release),
        due=tuple(divided(due - origin, time_factor, up=not early) for due in dues),
        earliness_cost=own_costs if early else nothing,
        tardiness_cost=nothing if early else own_costs,
    )
    copy = replace(copy, horizon=_horizon(copy), largest_cost=sum(own_costs) * max(_horizon(copy), *copy.due))
    lossless = time_factor == common_time and cost_factor == common_cost
    factor, offset = (time_factor, origin) if measure == MAKESPAN else (time_factor * cost_factor, offset)
    return Scaled(with_ticks(instance, copy), time_factor, origin, factor, offset, lossless)


def _factor(total: int, common: int, most: int) -> int:
    return common if total // common <= most else divided(total, max(most, 1), up=True)


def _move(ticks: Ticks, part: int, cell: int) -> int:
    """A move time that can never apply counts as 0."""
    applies = cell in ticks.cells_for(part) and any(step.home not in (None, cell) for step in ticks.routes[part])
    return ticks.move[part][cell] if applies else 0


def _horizon(ticks: Ticks) -> int:
    return max(ticks.release) + sum(max(ticks.work(p, cell) for cell in ticks.cells_for(p)) for p in ticks.parts)
