"""Routed and line timing."""

from collections.abc import Sequence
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
from cellsched.model.objectives.criteria import Criteria, Point, criteria_for
from cellsched.model.objectives.table import MAKESPAN, Outcome
from cellsched.model.priority.arrays import shop_arrays
from cellsched.model.priority.plan import Row, to_plan, to_row
from cellsched.model.priority.schedule import schedule_of
from cellsched.model.priority.timing import outcome_of
from cellsched.model.schedule import Schedule
from cellsched.results.solution import Solution, closest_to_ideal, values_of

FLOOR_MAKESPAN_STRETCH = 1.4  # over its cheap bound, at most, in the usual shop
EXACT_PARTS = 12
MILP_PARTS, MILP_SECONDS, MILP_SHARE = 40, 20, 0.15


class PlanEncoding:
    first_stage = first_solutions = "constructive plans"
    seeding_engines: tuple[str, ...] = ("compact",)
    study_methods = "gapso,nsga2,pareto"

    def __init__(self, instance: Instance, criteria: Criteria) -> None:
        self.instance = instance
        self.criteria = criteria
        self.ticks = ticks_of(instance)

    def form(self, plan: Any) -> Row:
        return to_row(self.instance, plan)

    def start_form(self, plan: Any) -> Row:
        return self.form(plan)

    def outcome(self, form: Row) -> Outcome:
        return outcome_of(self.ticks, form)

    def solution(self, form: Row) -> tuple[Point, Solution]:
        outcome = self.outcome(form)
        point, objectives = self.criteria.valued(outcome)
        return point, Solution(objectives, outcome.moves, to_plan(self.instance, form))

    def schedule(self, form: Row) -> Schedule:
        return schedule_of(self.instance, form, self.criteria)

    def due_date_form(self) -> Row:
        return constructive_rows(shop_arrays(self.ticks))[0].tolist()

    def cheap_bounds(self) -> dict[int, int]:
        measures = self.criteria.measures
        return dict(zip(measures, lower_bounds(self.ticks, measures), strict=True))

    def no_whole_front(self) -> str | None:
        return None

    def is_within_exact_reach(self) -> bool:
        return len(self.ticks.routes) <= EXACT_PARTS

    def recommended(self, solutions: Sequence[Solution]) -> int:
        return closest_to_ideal(values_of(solutions, self.criteria.names))

    def size(self) -> float:
        return len(self.ticks.routes)

    def floor_makespan(self, makespan: int, bound: int) -> int:
        """A timetable can end far sooner than a plan."""
        return min(makespan, int(FLOOR_MAKESPAN_STRETCH * bound))

    def engine_turn(self, seconds: float) -> EngineTurn | None:
        """Just beyond the tree's sizes, a long run gains from the MILP's bound on the makespan."""
        makespan = tuple(objective for objective in self.criteria.asked if objective.is_only(MAKESPAN))[:1]
        fits = len(self.instance.parts) <= MILP_PARTS and seconds >= MILP_SECONDS and makespan
        if fits and not solvers.obstacle("compact", self.instance, together=makespan):
            return EngineTurn("compact", MILP_SHARE, makespan)
        return None

    def new_space(self) -> PlanSpace:
        return PlanSpace(self.instance, self.criteria)

    def new_batch(self) -> PlanBatch:
        return PlanBatch(self.instance, shop_arrays(self.ticks, self.criteria.axes))

    def slow_loader(self) -> Loader | None:
        return None

    def load_search(self, prices_changes: bool) -> None:
        plan_search.warm_up(self.ticks, self.criteria.varying)

    def tiny_space(self) -> PlanSpace:
        plan_search.tiny_search()
        shop = generate(6, 4, 2)
        return PlanSpace(shop, criteria_for(ticks_of(shop)))

    def checks(self) -> PlanChecks:
        return PlanChecks(self.instance, self.criteria)

    def view(self) -> PlanView:
        return PlanView()
