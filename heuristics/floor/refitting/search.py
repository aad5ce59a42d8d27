"""Runs of refitting: on the full graph for any objective but the makespan, and on timelines for all.

A gap never grows by itself, so on the full graph steps of reinsertion come in between. Those can push.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cellsched.heuristics.floor.context import Context, Range, tiny_context, tiny_shop
from cellsched.heuristics.floor.driver import Cooling, Leg, Search
from cellsched.heuristics.floor.goal import Goal, usual_cost, usual_delay
from cellsched.heuristics.floor.graph import twin_of
from cellsched.heuristics.floor.known_rules import EVERY_RULE
from cellsched.heuristics.floor.plant import refitting as refitting  # importing it registers it
from cellsched.heuristics.floor.refitting.loop import refit
from cellsched.heuristics.floor.refitting.pulling import Pull, PullParameters
from cellsched.heuristics.floor.refitting.state import RefittingStepParameters, new_refitting
from cellsched.heuristics.floor.reinsertion import parameters as reinsertion
from cellsched.heuristics.floor.reinsertion.search import ReinsertionSearch
from cellsched.heuristics.floor.rows import load, staffed_graph_for, untimed_row
from cellsched.heuristics.random_numbers import new_state
from cellsched.instances.ticks import GROUPS, ONE_ORDER
from cellsched.model.floor.arrays import FULL, PLAIN, TIMELINES, VALUES
from cellsched.model.objectives.objective import TickObjective
from cellsched.model.objectives.table import MEASURES
from cellsched.model.runtime.buffers import Array

WORK_PER_EVALUATION = 200


class RefittingParameters(NamedTuple):
    """Chosen on generated shops. Temperatures are the first and the last, in units of `usual_cost`."""

    steps: RefittingStepParameters = RefittingStepParameters()
    pull: PullParameters = PullParameters()
    temperatures: Range = (5.0, 0.2)
    priced_temperatures: Range = (2.0, 0.2)  # where changes have a price
    least_cost: float = 40  # in units of `usual_cost`. Where less is left to gain, reinsertion does better alone
    evaluations_per_leg: int = 4  # for each operation
    evaluations_to_mend: int = 1000  # likewise
    longest_run: int = 100  # in evaluations, times the square of the number of operations
    pushing_steps: reinsertion.ReinsertionStepParameters = reinsertion.ReinsertionStepParameters(
        most_parts=2, most_stops=1.0
    )
    pushing_evaluations: float = 2.0  # of reinsertion, for each one of refitting
    pushing_temperature: float = 0.2  # as a share of that of refitting


class RefittingSearch(Search):
    name = "refitting"
    knows = EVERY_RULE - {ONE_ORDER, GROUPS}
    parameters = RefittingParameters()

    @classmethod
    def warm_up(cls, graph_kind: int = PLAIN) -> None:
        if graph_kind < TIMELINES:
            ReinsertionSearch.warm_up(FULL)
        search = cls(tiny_context(tiny_shop(max(graph_kind, FULL))))
        search.moved(search.context.best_row(cls.warm_up_objective), Leg(Goal(), 1, 1.0, 1.0, 0, 1))

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        shop = self.shop
        parameters = self.parameters
        self.pull = Pull(shop, parameters.pull, context.rng)
        self.graph = staffed_graph_for(shop)._replace(shop=shop.arrays._replace(parts=self.pull.parts))
        self.refitting = new_refitting(shop, self.graph, parameters.steps, new_state(context.rng))
        self.is_alone = shop.is_on_timelines
        self.holds_back = self.is_alone
        self.reinsertion = None if self.is_alone else ReinsertionSearch.where_usable(context, twin_of(self.graph))
        self.longest_leg = parameters.evaluations_per_leg * shop.operation_count
        self.longest_run = parameters.longest_run * shop.operation_count**2
        self.to_mend = parameters.evaluations_to_mend * shop.operation_count

    def cooling(self, objective: TickObjective, length: float) -> Cooling:
        parameters = self.parameters
        temperatures = parameters.priced_temperatures if self.shop.prices_changes else parameters.temperatures
        return Cooling(self.near_the_best(objective), temperatures, self.to_mend)

    def run(self, row: Array, cooling: Cooling, until: float, most: float = np.inf) -> Iterator[None]:
        """Where little is left to gain, reinsertion goes on alone."""
        context = self.context
        used = context.budget.used
        if not self._is_left_to_reinsertion(cooling.goal_at(0)):
            yield from super().run(row, cooling, until, most)
            row = self.row
            if not self.is_over:
                return
        if self.reinsertion:
            cooling = cooling._replace(to_mend=self.reinsertion.to_mend)
            yield from self.reinsertion.run(row, cooling, until, max(1, most - (context.budget.used - used)))

    def _is_left_to_reinsertion(self, goal: Goal) -> bool:
        least = (self.context.front.rows[:, VALUES] @ goal[: len(MEASURES)]).min()
        return bool(self.reinsertion and least < self.parameters.least_cost * usual_cost(self.shop, goal))

    def begin(self, row: Array, goal: Goal) -> None:
        """Where earliness counts, every part is held until it is due, or until the cap."""
        self.row = row.copy()
        self.row[self.shop.hold_columns] = self.shop.until_due(self.holds_back and goal.earliness > 0).clip(
            max=goal.cap
        )

    def advance(self, leg: Leg) -> None:
        parameters = self.parameters
        self.row = self.moved(self.row, leg)
        if self.reinsertion:
            pushing = leg.scaled(parameters.pushing_evaluations, parameters.pushing_temperature)
            self.row = self.reinsertion.moved(self.row, pushing, parameters.pushing_steps)
        self.context.timer.retime(self.row, held=None)
        if leg.goal.tardiness:
            self.pull.advance(self.graph.nodes, leg.done)
        self.is_over = self._is_left_to_reinsertion(leg.goal)

    def finish(self, goal: Goal) -> None:
        self.pull.let_go()

    def moved(self, row: Array, leg: Leg) -> Array:
        """One leg of refitting alone."""
        load(self.shop, self.graph, row)
        work = WORK_PER_EVALUATION * self.context.affordable(leg.evaluations)
        refit(self.graph, self.refitting, leg.goal, leg.unit / usual_delay(self.shop), work, leg.unit * leg.temperature)
        self.context.spend(self.graph.scratch.work[0] / WORK_PER_EVALUATION)
        return untimed_row(self.shop, self.graph)


def recreating_search(context: Context) -> RefittingSearch | ReinsertionSearch | None:
    """The ruin and recreate that suits a shop, if any does."""
    if not context.shop.is_plain and context.may_use(RefittingSearch.name, RefittingSearch.knows):
        return RefittingSearch(context)
    return ReinsertionSearch.where_usable(context)
