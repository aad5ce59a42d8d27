"""The driver of all floor searches: their runs, restarts, cooling and warm-up.

A search has a *turn*, which is a share of the budget. A turn has *runs*, each of which cools once from a start. A run
has *legs* of a few milliseconds, between which the budget is polled.
"""

from collections.abc import Callable, Iterator
from itertools import count
from typing import ClassVar, NamedTuple

import numpy as np

from cellsched.heuristics.floor.context import Context, Range, cooled, tiny_context, tiny_shop
from cellsched.heuristics.floor.goal import Goal, goal_of, usual_cost
from cellsched.heuristics.floor.rows import random_row
from cellsched.instances.instance import Instance
from cellsched.model.floor.arrays import PLAIN
from cellsched.model.objectives.objective import PAPERS, TickObjective
from cellsched.model.objectives.table import TARDINESS
from cellsched.model.runtime.buffers import Array

SMALL_SHOP = 60  # operations


class Cooling(NamedTuple):
    """Of one run."""

    goal_at: Callable[[float], Goal]  # from how far the run has come
    temperatures: Range = (1.0, 1.0)  # the first and the last
    to_mend: float = 1  # evaluations. A shorter run is cooler, as it could not mend the damage
    unit: float | None = None  # of the temperatures. By default it is the goal's `usual_cost`
    recovery: float = 0.5  # from 0 to 1: how near a short run comes to the last temperature all the same


class Leg(NamedTuple):
    goal: Goal  # it has the price of changes
    evaluations: float
    temperature: float  # in units
    unit: float
    done: float  # of the run, from 0 to 1
    length: float  # of the run, in evaluations

    def scaled(self, evaluations: float, temperature: float) -> "Leg":
        return self._replace(evaluations=self.evaluations * evaluations, temperature=self.temperature * temperature)


def steady(goal: Goal) -> Callable[[float], Goal]:
    return lambda _: goal


class Search:
    """It holds one timetable, and changes it by its own kind of step. It offers its records to the context's front."""

    name: ClassVar[str]
    knows: ClassVar[frozenset[str]]  # of the rules in known_rules.py
    holds_back = True  # if not, it leaves earliness out
    warm_up_objective: ClassVar[TickObjective] = PAPERS[TARDINESS]
    runs: ClassVar[int | None] = 1  # in a turn. None is as many as fit
    restart_share: ClassVar[float] = 0  # of the runs in a small shop begin from a random timetable
    least_legs: ClassVar[int] = 24  # in a run, so that the temperature falls in small steps
    longest_leg: float = 4000  # in evaluations, as is the next
    longest_run: float = np.inf
    is_over = False  # a run can gain no more

    def __init__(self, context: Context) -> None:
        self.context = context
        self.shop = context.shop

    def cooling(self, objective: TickObjective, length: float) -> Cooling:
        """For a run of so many evaluations."""
        raise NotImplementedError

    def begin(self, row: Array, goal: Goal) -> None:
        raise NotImplementedError

    def advance(self, leg: Leg) -> None:
        """It spends from the context what it has used."""
        raise NotImplementedError

    def finish(self, goal: Goal) -> None:
        """After a run's last leg."""

    @classmethod
    def warm_up_shop(cls, graph_kind: int) -> Instance:
        return tiny_shop(graph_kind)

    @classmethod
    def warm_up(cls, graph_kind: int = PLAIN) -> None:
        """Compiles or loads its kernels, for the full graph or the plain one."""
        next(cls(tiny_context(cls.warm_up_shop(graph_kind))).improve(cls.warm_up_objective, 1))

    def improve(self, objective: TickObjective, until: float) -> Iterator[None]:
        """One turn, up to a share of the budget, or less in a small shop. Each run starts from the best timetable."""
        context = self.context
        for runs_left in range(self.runs, 0, -1) if self.runs else (1 for _ in count()):
            if context.left(until) <= 0:
                return
            end = until - (until - context.budget.progress) * (1 - 1 / runs_left)
            row = context.best_row(objective)
            if self.shop.operation_count <= SMALL_SHOP and context.rng.random() < self.restart_share:
                row = random_row(self.shop, context.rng)
                row[self.shop.hold_columns] = 0
            yield from self.run(row, self.cooling(objective, min(self.longest_run, context.left(end))), end)

    def run(self, row: Array, cooling: Cooling, until: float, most: float = np.inf) -> Iterator[None]:
        """Up to a share of the budget, or for `most` evaluations. It has at least one leg, and yields after each."""
        context = self.context
        most = min(most, self.longest_run)
        progress = context.run_until(until, most)
        goal = cooling.goal_at(0)
        self.is_over = False
        self.begin(row, goal)
        done = 0.0
        while done < 1 and not self.is_over:
            length = max(1, min(most, context.left(until) / (1 - done)))
            bearable = min(1, length / cooling.to_mend) ** 0.5  # the share of the first temperature
            temperature = cooled(cooling.temperatures, done) * bearable ** (1 - cooling.recovery * done)
            unit = cooling.unit or usual_cost(self.shop, goal, done=done)
            self.advance(Leg(goal, min(self.longest_leg, length / self.least_legs), temperature, unit, done, length))
            yield
            done = min(1, progress())
            goal = cooling.goal_at(done)
        self.finish(goal)

    def goal_for(self, objective: TickObjective) -> Goal:
        goal = goal_of(self.context.shop, objective)
        return goal if self.holds_back else goal._replace(earliness=0.0)

    def near_the_best(self, objective: TickObjective) -> Callable[[float], Goal]:
        """For a search that prices only what a step changes. The goal's caps follow the best timetable."""
        context = self.context
        goal = self.goal_for(objective)
        if not (goal.makespan or goal.max_tardiness):
            return steady(goal)
        return lambda _: context.capped(goal, context.best_row(objective))
