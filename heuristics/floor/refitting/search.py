"""Runs of refitting, for any objective but the makespan on the full graph.

A gap never grows by itself, so steps of reinsertion come in between. Those can push other operations aside.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from cellsched.heuristics.floor.context import Context, Range, cooled, tiny_context, tiny_shop
from cellsched.heuristics.floor.full.graph import new_full_graph
from cellsched.heuristics.floor.goal import Goal, goal_of, usual_cost, usual_delay
from cellsched.heuristics.floor.known_rules import FREE_RULES
from cellsched.heuristics.floor.refitting.loop import refit
from cellsched.heuristics.floor.refitting.pulling import Pull, PullParameters
from cellsched.heuristics.floor.refitting.state import RefittingStepParameters, new_refitting
from cellsched.heuristics.floor.reinsertion import parameters as reinsertion
from cellsched.heuristics.floor.reinsertion.search import ReinsertionSearch, has_room_for_table
from cellsched.heuristics.floor.rows import load, untimed_row
from cellsched.heuristics.random_numbers import new_state
from cellsched.model.floor.arrays import VALUES
from cellsched.model.objectives.objective import PAPERS, Objective
from cellsched.model.objectives.table import MEASURES, TARDINESS
from cellsched.model.runtime.buffers import Array

WORK_PER_EVALUATION = 200
LEAST_CALLS = 20  # in a run, so that the temperature falls in small steps


class RefittingParameters(NamedTuple):
    """Chosen on generated shops. Temperatures are the first and the last, in units of `usual_cost`."""

    steps: RefittingStepParameters = RefittingStepParameters()
    pull: PullParameters = PullParameters()
    temperatures: Range = (5.0, 0.2)
    least_cost: float = 40  # in units of `usual_cost`. Where less is left to gain, reinsertion does better alone
    evaluations_per_call: int = 4  # for each operation
    evaluations_to_mend: int = 1000  # likewise. A shorter run starts cooler, as it could not mend the damage
    longest_run: int = 100  # in evaluations, times the square of the number of operations
    pushing_steps: reinsertion.ReinsertionStepParameters = reinsertion.ReinsertionStepParameters(
        most_parts=2, most_stops=1.0
    )
    pushing_evaluations: float = 2.0  # of reinsertion, for each one of refitting
    pushing_temperature: float = 0.2  # as a share of that of refitting


class RefittingSearch:
    parameters = RefittingParameters()
    knows = FREE_RULES

    @classmethod
    def warm_up(cls, is_full: bool = False) -> None:
        ReinsertionSearch.warm_up(is_full=True)
        search = cls(tiny_context(tiny_shop(is_full=True)))
        search.refitted(search.context.best_row(PAPERS[TARDINESS]), Goal(), 1, 1.0, 1.0)

    def __init__(self, context: Context, pushes: bool = True) -> None:
        self.context = context
        self.shop = shop = context.shop
        self.pull = Pull(shop, self.parameters.pull, context.rng)
        pulled = shop.arrays._replace(parts=self.pull.parts)
        self.graph = new_full_graph(shop)._replace(shop=pulled)
        self.refitting = new_refitting(shop, self.graph, self.parameters.steps, new_state(context.rng))
        self.reinsertion = None
        if pushes and has_room_for_table(shop.ticks):
            self.reinsertion = ReinsertionSearch(context, new_full_graph(shop)._replace(shop=pulled))
        self.most_evaluations = self.parameters.longest_run * shop.operation_count**2

    def improve(self, objective: Objective, until: float) -> Iterator[None]:
        """One run from the best timetable. It ends at a share of the budget, or sooner in a small shop."""
        context = self.context
        goal = goal_of(self.shop, objective)

        def near_the_best() -> Goal:
            return context.capped(goal, context.best_row(objective))

        temperatures = self.parameters.temperatures
        ends = context.run_until(until, self.most_evaluations)
        yield from self._refit(context.best_row(objective), near_the_best, temperatures, until, self.most_evaluations)
        if self.reinsertion and ends() < 1:
            yield from self.reinsertion.improve(objective, until)

    def run(
        self, row: Array, goals: Callable[[], Goal], temperatures: Range, until: float, most: float
    ) -> Iterator[None]:
        """As reinsertion's."""
        if self.reinsertion and self._is_left_to_reinsertion(goals()):
            return self.reinsertion.run(row, goals, temperatures, until, min(most, self.reinsertion.most_evaluations))
        return self._refit(row, goals, temperatures, until, most)

    def _refit(
        self, row: Array, goals: Callable[[], Goal], temperatures: Range, until: float, most: float
    ) -> Iterator[None]:
        context = self.context
        parameters = self.parameters
        count = self.shop.operation_count
        row = row.copy()
        row[self.shop.hold_columns] = 0
        progress = context.run_until(until, most)
        while (done := progress()) < 1:
            goal = goals()._replace(earliness=0.0)
            if self._is_left_to_reinsertion(goal):
                break
            unit = usual_cost(self.shop, goal, done=done)
            evaluations = max(1, min(most, context.left(until) / (1 - done)))
            bearable = min(1, evaluations / count / parameters.evaluations_to_mend) ** 0.5
            temperature = cooled(temperatures, done) * bearable ** (1 - done / 2)
            per_call = min(parameters.evaluations_per_call * count, evaluations / LEAST_CALLS)
            row = self.refitted(row, goal, per_call, temperature, unit)
            if self.reinsertion:
                per_call *= parameters.pushing_evaluations
                temperature *= parameters.pushing_temperature
                row = self.reinsertion.stepped(row, goal, parameters.pushing_steps, per_call, temperature, unit)
            context.timer.retime(row)
            if goal.tardiness:
                self.pull.advance(self.graph.nodes, done)
            yield
        self.pull.let_go()

    def _is_left_to_reinsertion(self, goal: Goal) -> bool:
        goal = goal._replace(earliness=0.0)
        least = (self.context.front.rows[:, VALUES] @ goal[: len(MEASURES)]).min()
        return bool(self.reinsertion and least < self.parameters.least_cost * usual_cost(self.shop, goal))

    def refitted(self, row: Array, goal: Goal, evaluations: float, temperature: float, unit: float) -> Array:
        context = self.context
        load(self.shop, self.graph, row)
        work = WORK_PER_EVALUATION * max(1, int(min(evaluations, context.budget.allowed)))
        refit(self.graph, self.refitting, goal, unit / usual_delay(self.shop), work, unit * temperature)
        context.spend(self.graph.scratch.work[0] / WORK_PER_EVALUATION)
        return untimed_row(self.shop, self.graph)
