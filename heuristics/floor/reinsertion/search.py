"""Runs of the reinsertion search. A long one anneals several timetables side by side, and drops the worst in turn."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from cellsched.heuristics.floor.annealing.search import FloorAnnealer
from cellsched.heuristics.floor.context import Context, Progress, Range, cooled, tiny_context, tiny_shop
from cellsched.heuristics.floor.goal import Goal, goal_of, has_further_costs, usual_cost
from cellsched.heuristics.floor.graph import Graph, twin_of
from cellsched.heuristics.floor.known_rules import CHANGE_PRICES, FREE_RULES
from cellsched.heuristics.floor.reinsertion import full_labels as full_labels  # importing them registers them
from cellsched.heuristics.floor.reinsertion import full_steps as full_steps
from cellsched.heuristics.floor.reinsertion.insertion import new_labelling
from cellsched.heuristics.floor.reinsertion.loop import STATE, Reinsertion, cost_of, reinsert
from cellsched.heuristics.floor.reinsertion.parameters import (
    PRICED_PARAMETERS,
    ReinsertionParameters,
    ReinsertionStepParameters,
)
from cellsched.heuristics.floor.reinsertion.slack import new_slack
from cellsched.heuristics.floor.reinsertion.thermostat import Thermostat
from cellsched.heuristics.floor.rows import graph_for, load, untimed_row
from cellsched.heuristics.random_numbers import new_state
from cellsched.instances.ticks import Ticks
from cellsched.model.floor.timetable import floor_of
from cellsched.model.objectives.objective import PAPERS, Objective
from cellsched.model.objectives.table import MAKESPAN, TARDINESS
from cellsched.model.runtime.buffers import Array, isolated

LARGEST_TABLE = 5_000_000  # operations x parts
WORK_PER_EVALUATION = 64
EVALUATIONS_PER_CALL = 4000
LEAST_CALLS = 20  # in a run, so that the temperature falls in small steps
GROWING_UNTIL = 0.1  # of a run
NEWS = 0.2  # the weight of the last cost in a member's mean
WORK_PER_STEP = 8  # for each operation, as a rule


@dataclass(eq=False)
class Replica:
    """One of the timetables that are annealed side by side."""

    row: Array
    mean_cost: float = 0  # of late, as the cost of the moment is mostly noise


def has_room_for_table(ticks: Ticks) -> bool:
    return ticks.step_count * len(ticks.routes) <= LARGEST_TABLE


class ReinsertionSearch:
    parameters = ReinsertionParameters()
    knows = FREE_RULES | {CHANGE_PRICES}

    @classmethod
    def warm_up(cls, is_full: bool = False) -> None:
        next(cls(tiny_context(tiny_shop(is_full))).improve(PAPERS[TARDINESS], 1))

    def __init__(self, context: Context, graph: Graph | None = None) -> None:
        self.context = context
        if context.shop.prices_changes:
            self.parameters = PRICED_PARAMETERS
        parameters = self.parameters
        self.shop = shop = context.shop
        self.graph = graph = graph or graph_for(shop)
        self.nodes = graph.nodes[: shop.operation_count]
        longest_setup = max(shop.arrays.setups.max(), shop.arrays.options["repeat_setup"].max())
        self.search = Reinsertion(
            parameters=parameters.steps,
            unit_price=0.0,
            reach=int(2 * (shop.arrays.options["time"].max() + longest_setup) + 1),
            state=isolated(np.zeros(1, STATE)),
            slack=new_slack(graph),
            labelling=new_labelling(shop, graph),
            kept=twin_of(graph),
            taken=isolated(np.zeros(len(graph.cells), np.uint32)),
            depths=_depths(shop.ticks),
            random_state=new_state(context.rng),
        )
        self.state = self.search.state[0]
        self.has_setups = bool(longest_setup)
        self.annealer = FloorAnnealer(context)
        self.thermostat = Thermostat(parameters.thermostat_with_setups if self.has_setups else parameters.thermostat)
        self.evaluations_per_step = WORK_PER_STEP * shop.operation_count / WORK_PER_EVALUATION
        self.most_evaluations = parameters.most_steps * len(shop.spans) ** 2 * self.evaluations_per_step

    def improve(self, objective: Objective, until: float) -> Iterator[None]:
        """One run from the best timetable. It ends at a share of the budget, or sooner in a small shop."""
        context = self.context
        most = self.most_evaluations
        if objective.is_only(MAKESPAN):
            yield from self._cut_makespan(objective, context.run_until(until, most))
        else:
            temperatures = self.parameters.tardiness_temperatures
            goal = goal_of(self.shop, objective)

            def near_the_best() -> Goal:
                return context.capped(goal, context.best_row(objective))

            yield from self.run(context.best_row(objective), near_the_best, temperatures, until, most)

    def run(
        self, row: Array, goals: Callable[[], Goal], temperatures: Range, until: float, most: float
    ) -> Iterator[None]:
        """Up to a share of the budget, or for `most` evaluations. It leaves earliness and holds out.

        It asks for the goal again as it goes, so that a cap can follow the best timetable.
        """
        context = self.context
        parameters = self.parameters
        goal = goals()._replace(earliness=0.0)
        row = row.copy()
        row[self.shop.hold_columns] = 0
        progress = context.run_until(until, most)
        self.begin(row, goal)
        self.state["least_cost"] = self.state["cost"]
        self.state["least_makespan"] = 0
        members = deque([Replica(row)])
        while (done := progress()) < 1:
            evaluations = min(most, context.left(until) / (1 - done))
            steps = evaluations / self.evaluations_per_step / len(self.shop.spans)  # for each part
            self._resize(members, min(steps / parameters.steps_per_member, parameters.most_members), done)
            bearable = min(1, steps / parameters.steps_to_mend) ** 0.5  # the share of the first temperature
            temperature = cooled(temperatures, done) * bearable ** (1 - done / 2)
            per_call = min(EVALUATIONS_PER_CALL, evaluations / LEAST_CALLS)
            if goal != (new_goal := goals()._replace(earliness=0.0)):
                goal = new_goal
                self.state["least_cost"] = 0  # costs under other caps cannot be compared
            unit = usual_cost(self.shop, goal, done=done)
            self._advance(members[0], goal, per_call, temperature, unit, anneals=self.has_setups or bearable < 1)
            members.rotate()
            yield

    def _resize(self, members: deque[Replica], mean_size: float, done: float) -> None:
        """They are most at the start, and one at the end. The size can grow while the speed is still being learnt."""
        wanted = max(1, round(2 * mean_size * (1 - done)))
        if done < GROWING_UNTIL:
            members.extend(replace(members[0]) for _ in range(wanted - len(members)))
        elif len(members) > wanted:
            members.remove(max(members, key=lambda member: member.mean_cost))

    def _advance(
        self, member: Replica, goal: Goal, evaluations: float, planned: float, unit: float, anneals: bool
    ) -> None:
        """Steps of whole parts, and then perhaps the annealer's moves.

        Those are better at forming runs of one family, and get further in a run that has few steps for each part.
        """
        context = self.context
        parameters = self.parameters
        self.begin(member.row, goal)
        temperature = planned * self.thermostat.factor
        self.state["steps"] = self.state["rises"] = 0
        self._take_steps(goal, evaluations, temperature, unit)
        self.thermostat.observe(planned, self.state["steps"], self.state["rises"])
        member.mean_cost += NEWS * (self.state["cost"] - member.mean_cost)
        member.row = untimed_row(self.shop, self.graph)
        moves = int(min(parameters.annealing_moves * evaluations, context.budget.allowed))
        if moves and anneals:
            temperature *= parameters.annealing_temperature * unit
            self.annealer.begin(member.row, goal)
            self.annealer.try_moves(goal, moves, temperature)
            context.spend(moves)
            member.row = untimed_row(self.shop, self.annealer.graph)

    def stepped(
        self,
        row: Array,
        goal: Goal,
        steps: ReinsertionStepParameters,
        evaluations: float,
        temperature: float,
        unit: float,
    ) -> Array:
        """For another search, which offers the row itself."""
        self.begin(row, goal)
        self.state["least_cost"] = self.state["least_makespan"] = 0
        self._take_steps(goal, evaluations, temperature, unit, steps)
        return untimed_row(self.shop, self.graph)

    def _cut_makespan(self, objective: Objective, progress: Progress) -> Iterator[None]:
        context = self.context
        parameters = self.parameters
        row = context.best_row(objective)
        while (done := progress()) < 1:
            best = context.measure_of_best(objective, MAKESPAN)
            cap = int(best - 1 - context.draw(parameters.makespan_cut) * self.shop.mean_time)
            goal = goal_of(self.shop, objective)._replace(cap=cap)
            self.begin(row, goal)
            self.state["least_cost"] = self.state["cost"] if goal.change else 0
            self.state["least_makespan"] = best
            temperature = cooled(parameters.makespan_temperatures, done)
            self._take_steps(goal, EVALUATIONS_PER_CALL, temperature, usual_cost(self.shop, goal))
            row = untimed_row(self.shop, self.graph)
            yield

    def begin(self, row: Array, goal: Goal) -> None:
        order = self.graph.order
        load(self.shop, self.graph, row)
        order[:] = order[self.nodes["end" if self.shop.is_plain else "start"][order].argsort(kind="stable")]
        self.state["cost"] = cost_of(self.graph, self.search, goal)

    def _take_steps(
        self,
        goal: Goal,
        evaluations: float,
        temperature: float,
        unit: float,
        steps: ReinsertionStepParameters | None = None,
    ) -> None:
        """Offers each record that they set."""
        context = self.context
        state = self.state
        steps = steps or self.parameters.steps
        if goal.overrun and not (goal.tardiness or has_further_costs(goal)):
            steps = steps._replace(late_share=self.parameters.makespan_late_share)
        search = self.search._replace(parameters=steps, unit_price=unit / self.shop.mean_time)
        allowed = WORK_PER_EVALUATION * max(1, int(min(evaluations, context.budget.allowed)))
        work = 0
        while work < allowed:
            if reinsert(self.graph, search, goal, context.front.store, allowed - work, unit * temperature):
                state["least_cost"] = min(state["least_cost"], state["cost"])
                state["least_makespan"] = min(state["least_makespan"], self.nodes["end"].max())
                context.timer.retime(untimed_row(self.shop, self.graph))
            work += state["work"]
        context.spend(work / WORK_PER_EVALUATION)


def _depths(ticks: Ticks) -> Array:
    floor = floor_of(ticks)
    depths = np.zeros(len(ticks.routes), np.int64)
    for component in floor.assembly_order if floor.after else ():
        for assembly, _ in floor.awaited_by.get(component, ()):
            depths[assembly] = max(depths[assembly], depths[component] + 1)
    return depths
