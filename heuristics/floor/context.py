"""What the searches of one thread share."""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import cache

import numpy as np

from cellsched.heuristics.floor.goal import Goal
from cellsched.heuristics.floor.known_rules import rules_of
from cellsched.heuristics.floor.rows import Timer, random_row
from cellsched.heuristics.thread_budget import ThreadBudget
from cellsched.instances.generator import generate
from cellsched.instances.instance import Instance, ticks_of
from cellsched.instances.members import Machine, Resource
from cellsched.instances.setups import Setup
from cellsched.model.floor.arrays import FIRST_VALUE, FULL, PLAIN, PLANT, TIMELINES, FloorShop
from cellsched.model.floor.front import TimetableFront
from cellsched.model.front import spread_sample
from cellsched.model.objectives.objective import TickObjective
from cellsched.model.objectives.table import MAKESPAN, MAX_TARDINESS
from cellsched.model.runtime.buffers import Array

Range = tuple[float, float]
Progress = Callable[[], float]  # how far a run has come, from 0 to 1

CAP_DISTANCE = 0.1, 3.0  # in mean times
LOOSE_CAP_SHARE = 0.2
OVERRUN_PRICE = 0.3, 1.0  # as a share of the measure's weight, since several parts may pay it


class Context:
    def __init__(
        self, front: TimetableFront, budget: ThreadBudget, rng: np.random.Generator, left_out: Collection[str] = ()
    ) -> None:
        """`left_out` names the searches that an ablation does without."""
        self.front = front
        self.shop = front.shop
        self.budget = budget
        self.rng = rng
        self.left_out = left_out
        self.timer = Timer(front)

    def may_use(self, name: str, knows: frozenset[str]) -> bool:
        return name not in self.left_out and rules_of(self.shop.ticks, self.shop.prices_changes) <= knows

    def measure_of_best(self, objective: TickObjective, measure: int) -> int:
        return int(self.front.rows[self.front.points[:, objective.axis].argmin(), FIRST_VALUE + measure])

    def best_row(self, objective: TickObjective) -> Array:
        """With no part held, unless the objective gains from that."""
        row = self.front.best_row(objective)
        row[self.shop.hold_columns] *= objective.gains_from_waiting
        return row

    def capped(self, goal: Goal, row: Array) -> Goal:
        """For a search that prices only what a move changes. Each greatest value gets a cap near the row's."""
        if goal.makespan:
            goal = goal._replace(cap=self._near(row, MAKESPAN), overrun=goal.makespan * self.draw(OVERRUN_PRICE))
        if goal.max_tardiness:
            excess = goal.max_tardiness * self.draw(OVERRUN_PRICE)
            goal = goal._replace(tardiness_cap=max(0, self._near(row, MAX_TARDINESS)), excess=excess)
        return goal

    def _near(self, row: Array, measure: int) -> int:
        distance = self.draw(CAP_DISTANCE) * self.shop.mean_time + 1
        return int(row[FIRST_VALUE + measure] + (distance if self.rng.random() < LOOSE_CAP_SHARE else -distance))

    def draw(self, limits: Range) -> float:
        """Uniform on a logarithmic scale."""
        return float(np.exp(self.rng.uniform(*np.log(sorted(limits)))))

    def left(self, until: float) -> float:
        """The evaluations up to a share of the budget."""
        return until * self.budget.planned - self.budget.used

    def run_until(self, until: float, most: float = np.inf) -> Progress:
        """For a run that begins now, and ends at a share of the budget or after `most` evaluations.

        It follows the budget's plan, which changes as the speed gets known.
        """
        budget = self.budget
        begun = budget.used
        return lambda: (budget.used - begun) / max(1, min(most, until * budget.planned - begun))

    def affordable(self, evaluations: float) -> int:
        """So many, or what this round has left, but at least one."""
        return max(1, int(min(evaluations, self.budget.allowed)))

    def spend(self, evaluations: float) -> None:
        """At least one is counted, so that every loop comes to an end."""
        self.budget.used += self.affordable(evaluations)


def cooled(temperatures: Range, done: float) -> float:
    """The temperature falls from the first to the second by a constant factor."""
    first, last = temperatures
    return first * (last / first) ** done


@cache
def tiny_shop(graph_kind: int = PLAIN) -> Instance:
    shop = generate(6, 4, 2, timing="floor")
    if graph_kind == PLANT:
        return replace(shop, machines=[replace(machine, capacity=2) for machine in shop.machines])
    if graph_kind == TIMELINES:
        machines = [replace(machine, setups=[Setup(time=1)], setup_needs=["setter"]) for machine in shop.machines]
        return replace(shop, machines=machines, resources=[Resource("setter")])
    outside = Machine("outside", "C1", unlimited=True)
    return replace(shop, machines=[*shop.machines, outside]) if graph_kind == FULL else shop


def tiny_context(instance: Instance | None = None) -> Context:
    """For a warm-up, which compiles or loads a search's kernels. Making it does so for those that all searches use."""
    shop = FloorShop(ticks_of(instance or tiny_shop()))
    context = Context(TimetableFront(shop), ThreadBudget(planned=1, stop=1), np.random.default_rng(0))
    context.timer.retime(random_row(shop, context.rng))
    context.front.add(context.front.rows.copy())
    spread_sample(context.front.points, 2)
    return context
