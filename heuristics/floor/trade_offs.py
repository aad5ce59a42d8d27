"""The search between a front's corners. Each run draws a cap on the makespan, and a weighting of the costs."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cellsched.heuristics.floor.context import Context, Range
from cellsched.heuristics.floor.driver import SMALL_SHOP, Cooling, steady
from cellsched.heuristics.floor.goal import Goal, usual_cost, usual_delay, weighted_goal
from cellsched.heuristics.floor.portfolio import annealer_for
from cellsched.heuristics.floor.refitting.search import recreating_search
from cellsched.heuristics.weightings import random_weighting, ranges
from cellsched.model.floor.arrays import FIRST_VALUE
from cellsched.model.objectives.objective import counts
from cellsched.model.objectives.table import EARLINESS, MAKESPAN, TARDINESS
from cellsched.model.runtime.buffers import Array

LEAST_WEIGHT = 1e-3


class TradeOffParameters(NamedTuple):
    """A range is drawn from for each run."""

    runs: int = 300  # a small shop gets more, and shorter ones
    most_moves: int = 20  # in a run, times the square of the number of operations
    temperature: Range = (0.25, 1.5)  # in units of `usual_cost`
    moves_to_mend: int = 500  # for each operation
    cheapest_share: float = 0.15  # of the runs are for earliness plus tardiness, which decides the recommendation
    evenness: float = 0.6  # below 1, weightings near the two ends come up more often
    overrun_price: Range = (8.0, 60.0)  # of work after the cap, in mean costs of a part
    other_caps: int = 6  # up to which a run's last timetable is also held back
    reinsertion_runs: int = 50  # in place of all those, where no part pays for earliness
    reinsertion_temperatures: Range = (3.0, 0.2)
    reinsertion_overrun_price: Range = (1.0, 30.0)  # it is paid by each part, and not by each operation


PRICED_PARAMETERS = TradeOffParameters(runs=30, cheapest_share=0.8)  # where changes have a price


class TradeOffs:
    parameters = TradeOffParameters()

    def __init__(self, context: Context, recreates: bool) -> None:
        self.context = context
        if context.shop.prices_changes:
            self.parameters = PRICED_PARAMETERS
        objectives = context.front.objectives
        self.span = next((objective for objective in objectives if objective.is_only(MAKESPAN)), None)
        self.costs = tuple(objective for objective in objectives if objective is not self.span)
        self.annealer = annealer_for(context.shop.ticks)(context)
        is_large = context.shop.is_on_timelines and context.shop.operation_count > SMALL_SHOP
        self.recreating = None
        if recreates and (is_large or not counts(self.costs, EARLINESS)):
            self.recreating = recreating_search(context)

    def run(self) -> Iterator[None]:
        if self.recreating is None:
            return self._anneal()
        parameters = self.parameters
        goal, row = self._draw_start(self._draw_weighting(), parameters.reinsertion_overrun_price)
        cooling = Cooling(steady(goal), parameters.reinsertion_temperatures, self.recreating.to_mend)
        return self.recreating.run(row, cooling, np.inf, self.context.budget.planned / parameters.reinsertion_runs)

    def _anneal(self) -> Iterator[None]:
        context = self.context
        parameters = self.parameters
        annealer = self.annealer
        is_papers = context.shop.arrays.axes.are_papers and counts(self.costs, TARDINESS)
        if is_papers and context.rng.random() < parameters.cheapest_share:
            goal, row = self._draw_start(np.array([0.0, 1.0, 1.0]), None)
        else:
            goal, row = self._draw_start(self._draw_weighting(), parameters.overrun_price)
        moves = min(context.budget.planned / parameters.runs, parameters.most_moves * context.shop.operation_count**2)
        cooling = annealer.cooling_from(goal, context.draw(parameters.temperature), parameters.moves_to_mend)
        yield from annealer.run(row, cooling, np.inf, moves)
        latest = max(self._latest_useful_cap(), annealer.makespan)
        for cap in context.rng.uniform(annealer.makespan, latest, parameters.other_caps):
            annealer.timer.offer(int(cap))

    def _latest_useful_cap(self) -> int:
        return max(
            self.context.front.rows[:, FIRST_VALUE + MAKESPAN].max(), self.context.shop.arrays.parts["due"].max()
        )

    def _draw_weighting(self) -> Array:
        """Each cost is scaled by its range over the front."""
        weighting = random_weighting(self.costs, self.context.rng, self.parameters.evenness)
        weighting[[objective.axis for objective in self.costs]] += LEAST_WEIGHT
        return weighting / ranges(self.context.front.points)

    def _draw_start(self, weighting: Array, overrun_price: Range | None) -> tuple[Goal, Array]:
        """A goal, and the best row for it. A makespan beyond the cap is priced as three operations that end so late."""
        context = self.context
        front = context.front
        goal = weighted_goal(context.shop, weighting)
        costs = front.points @ weighting
        if self.span is None or overrun_price is None:
            row = front.rows[costs.argmin()].copy()
            return context.capped(goal, row), row
        least = context.measure_of_best(self.span, MAKESPAN)
        looseness = max(0, 1.1 * context.rng.random() - 0.1) ** 2  # tight caps come up more often than loose ones
        goal = goal._replace(
            overrun=context.draw(overrun_price) * usual_cost(context.shop, goal) / usual_delay(context.shop),
            cap=int(least + (self._latest_useful_cap() - least) * looseness),
        )
        makespans = front.points[:, self.span.axis] / self.span.weights[MAKESPAN]
        row = front.rows[np.argmin(costs + 3 * goal.overrun * np.maximum(makespans - goal.cap, 0))].copy()
        return context.capped(goal._replace(makespan=0.0), row), row
