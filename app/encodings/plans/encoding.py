"""Routed and line timing."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

from cellsched.encodings.plans.batch import PlanBatch
from cellsched.encodings.plans.checks import PlanChecks
from cellsched.encodings.plans.space import PlanSpace
from cellsched.encodings.plans.view import PlanView
from cellsched.encodings.protocol import EngineTurn, Loader
from cellsched.heuristics.constructive import constructive_rows
from cellsched.heuristics.pareto import search as plan_search
from cellsched.instances.generator import generate
from cellsched.instances.instance import Instance, ticks_of
from cellsched.model.bounds import lower_bounds
from cellsched.model.engines import solvers
from cellsched.model.front import ALL_OBJECTIVES
from cellsched.model.objectives import MAKESPAN, Point, in_user_units
from cellsched.model.priority.arrays import shop_arrays
from cellsched.model.priority.plan import Row, cell_of, part_of, to_plan, to_row
from cellsched.model.priority.schedule import schedule_of
from cellsched.model.priority.timing import point_of
from cellsched.model.schedule import Schedule
from cellsched.results.solution import Solution, closest_to_ideal

FLOOR_MAKESPAN_STRETCH = 1.4  # over its cheap bound, at most, in the usual shop
MILP_PARTS, MILP_SECONDS, MILP_SHARE = 40, 20, 0.15


class PlanEncoding:
    first_stage = first_solutions = "constructive plans"
    no_whole_front: str | None = None
    seeding_engines: tuple[str, ...] = ("compact",)
    study_methods = "gapso,nsga2,pareto"

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.ticks = ticks_of(instance)

    @cached_property
    def _homes(self) -> list[list[int]]:
        return [[step.home for step in route if step.home is not None] for route in self.ticks.routes]

    def form(self, plan: Any) -> Row:
        has_times = (
            isinstance(plan, Mapping) and plan.keys() >= {"plan", "starts"} and "plan" not in self.instance.cells
        )
        return to_row(self.instance, plan["plan"] if has_times else plan)

    def start_form(self, plan: Any) -> Row:
        return self.form(plan)

    def solution(self, form: Row) -> tuple[Point, Solution]:
        point = point_of(self.ticks, form)
        homes = self._homes
        moves = sum(map(len, homes)) - sum([homes[part_of(packed)].count(cell_of(packed)) for packed in form])
        return point, Solution(in_user_units(self.instance, point), moves, to_plan(self.instance, form))

    def schedule(self, form: Row) -> Schedule:
        return schedule_of(self.instance, form)

    def due_date_form(self) -> Row:
        return constructive_rows(shop_arrays(self.ticks))[0].tolist()

    def cheap_bounds(self) -> Point:
        return lower_bounds(self.ticks)

    def recommended(self, solutions: Sequence[Solution]) -> int:
        return closest_to_ideal([solution.objectives for solution in solutions])

    def size(self) -> float:
        return len(self.ticks.routes)

    def floor_makespan(self, makespan: int, bound: int) -> int:
        """A timetable can end far sooner than a plan."""
        return min(makespan, int(FLOOR_MAKESPAN_STRETCH * bound))

    def engine_turn(self, seconds: float, asked: tuple[int, ...], objective_count: int) -> EngineTurn | None:
        """Just beyond the tree's sizes, a long run gains from the MILP's bound on the makespan."""
        fits = len(self.instance.parts) <= MILP_PARTS and seconds >= MILP_SECONDS and MAKESPAN in asked
        if fits and not solvers.obstacle("compact", self.instance):
            return EngineTurn("compact", MILP_SHARE, (MAKESPAN,))
        return None

    def new_space(self, objectives: tuple[int, ...]) -> PlanSpace:
        return PlanSpace(self.instance, objectives)

    def new_batch(self, objectives: tuple[int, ...]) -> PlanBatch:
        return PlanBatch(self.instance, shop_arrays(self.ticks))

    def slow_loader(self) -> Loader | None:
        return None

    def load_search(self, objectives: tuple[int, ...], prices_changes: bool) -> None:
        plan_search.warm_up(self.ticks, objectives)

    def tiny_space(self) -> PlanSpace:
        plan_search.tiny_search()
        return PlanSpace(generate(6, 4, 2), ALL_OBJECTIVES)

    def checks(self) -> PlanChecks:
        return PlanChecks(self.instance)

    def view(self) -> PlanView:
        return PlanView(self.instance)
