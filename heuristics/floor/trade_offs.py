"""The search between a front's corners. Each run draws a cap on the makespan, and a weighting of the costs."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cellsched.heuristics.floor.annealing.search import Annealer
from cellsched.heuristics.floor.context import Context, Range
from cellsched.heuristics.floor.goal import Goal, cost_goal, weighted_goal
from cellsched.heuristics.floor.lists.annealing import ListAnnealer
from cellsched.heuristics.floor.reinsertion.search import ReinsertionSearch
from cellsched.heuristics.weightings import ranges
from cellsched.model.objectives import EARLINESS, MAKESPAN, TARDINESS
from cellsched.model.runtime.buffers import Array


class TradeOffParameters(NamedTuple):
    """A range is drawn from for each run."""

    runs: int = 300  # a small shop gets more, and shorter ones
    most_moves: int = 20  # in a run, times the square of the number of operations
    temperature: Range = (0.25, 1.5)  # in units of `usual_cost`
    moves_to_mend: int = 500  # as `Annealer.bearable` takes it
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

    def __init__(self, context: Context, reinsertion: ReinsertionSearch | None) -> None:
        self.context = context
        if context.shop.prices_changes:
            self.parameters = PRICED_PARAMETERS
        self.reinsertion = reinsertion
        self.annealer = ListAnnealer(context) if context.shop.has_sequence else Annealer(context)

    def run(self) -> Iterator[None]:
        if self.reinsertion and EARLINESS not in self.context.front.objectives:
            return self._reinsert(self.reinsertion)
        return self._anneal()

    def _reinsert(self, search: ReinsertionSearch) -> Iterator[None]:
        parameters = self.parameters
        goal = self._draw_goal(parameters.reinsertion_overrun_price)
        evaluations = min(self.context.budget.planned / parameters.reinsertion_runs, search.most_evaluations)
        yield from search.run(self._best_row_for(goal), goal, parameters.reinsertion_temperatures, np.inf, evaluations)

    def _anneal(self) -> Iterator[None]:
        context = self.context
        parameters = self.parameters
        annealer = self.annealer
        goal = self._draw_goal(parameters.overrun_price)
        if goal.tardiness and context.rng.random() < parameters.cheapest_share:
            goal = cost_goal(context.shop)
        moves = min(context.budget.planned / parameters.runs, parameters.most_moves * context.shop.operation_count**2)
        temperature = annealer.bearable(context.draw(parameters.temperature), moves, parameters.moves_to_mend)
        yield from annealer.run(self._best_row_for(goal), goal, temperature, moves)
        latest = max(self._latest_useful_cap(), annealer.makespan)
        for cap in context.rng.uniform(annealer.makespan, latest, parameters.other_caps):
            annealer.timer.offer(int(cap))

    def _latest_useful_cap(self) -> int:
        return max(self.context.front.points[:, MAKESPAN].max(), self.context.shop.arrays.parts["due"].max())

    def _draw_goal(self, overrun_price: Range) -> Goal:
        """Each cost is scaled by its range over the front. Tight caps come up more often than loose ones."""
        context = self.context
        front = context.front
        parts = context.shop.arrays.parts
        share = context.rng.beta(self.parameters.evenness, self.parameters.evenness)
        scales = front.store.focus / ranges(front.points)
        earliness = (share + 1e-3) * scales[EARLINESS]
        tardiness = (1 - share + 1e-3) * scales[TARDINESS]
        mean_cost = earliness * parts["earliness_cost"].mean() + tardiness * parts["tardiness_cost"].mean()
        overrun = context.draw(overrun_price) * mean_cost
        least = context.best(MAKESPAN)
        looseness = max(0, 1.1 * context.rng.random() - 0.1) ** 2
        cap = int(least + (self._latest_useful_cap() - least) * looseness)
        if MAKESPAN not in front.objectives:
            cap = context.shop.ticks.horizon
        return weighted_goal(context.shop, earliness, tardiness, overrun, cap)

    def _best_row_for(self, goal: Goal) -> Array:
        """A makespan beyond the cap is priced as three operations that end so late."""
        points = self.context.front.points
        costs = goal.earliness * points[:, EARLINESS] + goal.tardiness * points[:, TARDINESS]
        costs += 3 * goal.overrun * np.maximum(points[:, MAKESPAN] - goal.cap, 0)
        return self.context.front.rows[np.argmin(costs)].copy()
