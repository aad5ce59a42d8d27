"""Runs of the reinsertion search. A long one anneals several timetables side by side, and drops the worst in turn."""

from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from cellsched.heuristics.floor.annealing.search import FloorAnnealer
from cellsched.heuristics.floor.context import Context
from cellsched.heuristics.floor.driver import Cooling, Leg, Search
from cellsched.heuristics.floor.goal import Goal, goal_of, has_further_costs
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
from cellsched.model.objectives.objective import TickObjective
from cellsched.model.objectives.table import MAKESPAN, MEASURES
from cellsched.model.runtime.buffers import Array, isolated

LARGEST_TABLE = 5_000_000  # operations x parts
WORK_PER_EVALUATION = 64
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


class ReinsertionSearch(Search):
    name = "reinsertion"
    knows = FREE_RULES | {CHANGE_PRICES}
    holds_back = False
    parameters = ReinsertionParameters()

    @classmethod
    def where_usable(cls, context: Context, graph: Graph | None = None) -> "ReinsertionSearch | None":
        is_usable = context.may_use(cls.name, cls.knows) and has_room_for_table(context.shop.ticks)
        return cls(context, graph) if is_usable else None

    def __init__(self, context: Context, graph: Graph | None = None) -> None:
        super().__init__(context)
        if context.shop.prices_changes:
            self.parameters = PRICED_PARAMETERS
        parameters = self.parameters
        shop = self.shop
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
        self.step_for_each_part = len(shop.spans) * WORK_PER_STEP * shop.operation_count / WORK_PER_EVALUATION
        self.longest_run = parameters.most_steps * len(shop.spans) * self.step_for_each_part
        self.to_mend = parameters.steps_to_mend * self.step_for_each_part

    def cooling(self, objective: TickObjective, length: float) -> Cooling:
        context = self.context
        parameters = self.parameters
        if not objective.is_only(MAKESPAN):
            return Cooling(self.near_the_best(objective), parameters.tardiness_temperatures, self.to_mend)
        goal = goal_of(self.shop, objective)

        def under_the_best(_: float) -> Goal:
            cut = 1 + context.draw(parameters.makespan_cut) * self.shop.mean_time
            return goal._replace(cap=int(context.measure_of_best(objective, MAKESPAN) - cut))

        return Cooling(under_the_best, parameters.makespan_temperatures)

    def begin(self, row: Array, goal: Goal) -> None:
        row = row.copy()
        row[self.shop.hold_columns] = 0
        self.goal = goal
        self.replicas = deque([Replica(row)])
        self._load(row, goal)
        self.state["least_cost"] = self.state["cost"]
        self.state["least_makespan"] = self.nodes["end"].max() if _is_only_makespan(goal) else 0

    def advance(self, leg: Leg) -> None:
        """Steps of whole parts, and then perhaps the annealer's moves.

        Those are better at forming runs of one family, and get further in a run that has few steps for each part.
        """
        parameters = self.parameters
        replica = self.replicas[0]
        self._load(replica.row, leg.goal)
        if leg.goal != self.goal:  # costs under other caps cannot be compared
            self.state["least_cost"] = self.state["cost"] if leg.goal.change else 0
        if _is_only_makespan(leg.goal):
            replica.row = self._take_steps(leg, parameters.steps)
            return
        planned = leg.temperature
        leg = leg.scaled(1, self.thermostat.factor)
        self.state["steps"] = self.state["rises"] = 0
        replica.row = self._take_steps(leg, parameters.steps)
        self.thermostat.observe(planned, self.state["steps"], self.state["rises"])
        replica.mean_cost += NEWS * (self.state["cost"] - replica.mean_cost)
        if (self.has_setups or leg.length < self.to_mend) and self.context.budget.allowed:
            replica.row = self.annealer.moved(
                replica.row, leg.scaled(parameters.annealing_moves, parameters.annealing_temperature)
            )
        self.replicas.rotate()
        self._resize(leg)

    def _resize(self, leg: Leg) -> None:
        """Replicas are most at the start, and one at the end. They can grow while the speed is still being learnt."""
        parameters = self.parameters
        replicas = self.replicas
        mean_size = min(leg.length / self.step_for_each_part / parameters.steps_per_member, parameters.most_members)
        wanted = max(1, round(2 * mean_size * (1 - leg.done)))
        if leg.done < GROWING_UNTIL:
            replicas.extend(replace(replicas[0]) for _ in range(wanted - len(replicas)))
        elif len(replicas) > wanted:
            replicas.remove(max(replicas, key=lambda replica: replica.mean_cost))

    def moved(self, row: Array, leg: Leg, steps: ReinsertionStepParameters | None = None) -> Array:
        """One leg, for another search, which offers the row itself."""
        self._load(row, leg.goal)
        self.state["least_cost"] = self.state["least_makespan"] = 0
        return self._take_steps(leg, steps or self.parameters.steps)

    def _load(self, row: Array, goal: Goal) -> None:
        order = self.graph.order
        load(self.shop, self.graph, row)
        order[:] = order[self.nodes["end" if self.shop.is_plain else "start"][order].argsort(kind="stable")]
        self.state["cost"] = cost_of(self.graph, self.search, goal)

    def _take_steps(self, leg: Leg, steps: ReinsertionStepParameters) -> Array:
        """Offers each record that they set. Returns the row at which they end."""
        context = self.context
        state = self.state
        goal = leg.goal
        if goal.overrun and not (goal.tardiness or has_further_costs(goal)):
            steps = steps._replace(late_share=self.parameters.makespan_late_share)
        search = self.search._replace(parameters=steps, unit_price=leg.unit / self.shop.mean_time)
        allowed = WORK_PER_EVALUATION * context.affordable(leg.evaluations)
        work = 0
        while work < allowed:
            if reinsert(self.graph, search, goal, context.front.store, allowed - work, leg.unit * leg.temperature):
                state["least_cost"] = min(state["least_cost"], state["cost"])
                state["least_makespan"] = min(state["least_makespan"], self.nodes["end"].max())
                context.timer.retime(untimed_row(self.shop, self.graph))
            work += state["work"]
        context.spend(work / WORK_PER_EVALUATION)
        return untimed_row(self.shop, self.graph)


def _is_only_makespan(goal: Goal) -> bool:
    return goal.makespan > 0 and not any(goal[MAKESPAN + 1 : len(MEASURES)])


def _depths(ticks: Ticks) -> Array:
    floor = floor_of(ticks)
    depths = np.zeros(len(ticks.routes), np.int64)
    for component in floor.assembly_order if floor.after else ():
        for assembly, _ in floor.awaited_by.get(component, ()):
            depths[assembly] = max(depths[assembly], depths[component] + 1)
    return depths
