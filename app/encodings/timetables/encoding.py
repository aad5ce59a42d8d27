"""Floor timing."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cellsched.encodings.protocol import EngineTurn, Loader
from cellsched.encodings.timetables.batch import TimetableBatch
from cellsched.encodings.timetables.checks import TimetableChecks
from cellsched.encodings.timetables.space import TimetableSpace
from cellsched.encodings.timetables.view import TimetableView
from cellsched.heuristics.floor import warm_up
from cellsched.heuristics.floor.annealing.loop import anneal
from cellsched.heuristics.floor.context import tiny_shop
from cellsched.heuristics.floor.dispatching import due_date_timetable
from cellsched.heuristics.floor.timelines.shifting import close_gaps
from cellsched.instances.instance import Instance, ticks_of
from cellsched.instances.values import Number, scaled
from cellsched.model.engines import solvers
from cellsched.model.floor.arrays import TIMELINES, FloorShop, graph_kind_of
from cellsched.model.floor.bounds import floor_bounds
from cellsched.model.floor.rules import check
from cellsched.model.floor.schedule import floor_schedule
from cellsched.model.floor.timetable import TickTimetable, floor_of, in_names, in_ticks
from cellsched.model.floor.ways import check_ways
from cellsched.model.objectives.criteria import Criteria, Point, criteria_for
from cellsched.model.objectives.objective import counts
from cellsched.model.objectives.table import EARLINESS, MEASURES, TARDINESS, Outcome
from cellsched.model.plans import Timetable, as_plan
from cellsched.model.priority.plan import cell_of, part_of, to_row
from cellsched.model.schedule import Schedule
from cellsched.results.solution import Solution, closest_to_ideal, values_of

OPERATIONS_IN_A_SECOND = {"cpsat": 50, "compact": 30}  # what each engine proves
FRONT_OPERATIONS = 8  # likewise for a whole front
EXACT_OPERATIONS = 24, 14  # what they prove in a minute: one objective, and a front
ENGINE_SHARES = 0.5, 0.3  # for one objective, and for a front
OPERATIONS_PER_PART = 3


class TimetableEncoding:
    first_stage = "due-date rule"
    first_solutions = "the due-date rule's timetables"
    seeding_engines: tuple[str, ...] = ("compact", "cpsat")
    study_methods = "auto,pareto"

    def __init__(self, instance: Instance, criteria: Criteria) -> None:
        self.instance = instance
        self.criteria = criteria
        self.ticks = ticks_of(instance)
        self.graph_kind = graph_kind_of(self.ticks)
        check_ways(instance)

    def form(self, plan: Any) -> TickTimetable:
        return in_ticks(self.instance, plan)

    def start_form(self, plan: Any) -> TickTimetable:
        """One of the paper's plans stands for its order on every machine. Its starts give only that order."""
        if isinstance(plan := as_plan(plan), Timetable):
            return self.form(plan)
        row = to_row(self.instance, plan)
        routes = self.ticks.routes
        places = np.argsort([part_of(packed) for packed in row]).tolist()
        starts = [[place - len(row)] * len(route) for place, route in zip(places, routes, strict=True)]
        return TickTimetable([cell_of(row[place]) for place in places], list(map(list, routes)), starts)

    def outcome(self, form: TickTimetable) -> Outcome:
        return check(self.instance, form).outcome

    def solution(self, form: TickTimetable) -> tuple[Point, Solution]:
        outcome = self.outcome(form)
        point, objectives = self.criteria.valued(outcome)
        return point, Solution(objectives, outcome.moves, in_names(self.instance, form))

    def schedule(self, form: TickTimetable) -> Schedule:
        return floor_schedule(self.instance, form, self.criteria)

    def due_date_form(self) -> TickTimetable:
        return due_date_timetable(self.ticks)

    def cheap_bounds(self) -> dict[int, int]:
        measures = self.criteria.measures
        return dict(zip(measures, floor_bounds(self.ticks, measures), strict=True))

    def no_whole_front(self) -> str | None:
        """Holding a part for any length of time trades its earliness against any other time, but against no count."""
        objectives = self.criteria.varying
        timed = [
            objective
            for objective in objectives
            if any(MEASURES[measure].is_continuous for measure in objective.measures)
        ]
        if len(timed) < 2 or not counts(objectives, EARLINESS):
            return None
        return (
            "under floor timing a part can be held for any time, so no engine can list the whole front of "
            f"{' and '.join(objective.name for objective in timed)}. Leave earliness out, or join them in one sum; "
            "or use --objective ideal, or `solve` for the trade-offs"
        )

    def is_within_exact_reach(self) -> bool:
        is_front = len(self.criteria.varying) > 1
        is_small = self.ticks.step_count <= EXACT_OPERATIONS[is_front]
        return is_small and not self.no_whole_front() and self.engine_turn(seconds=1) is not None

    def recommended(self, solutions: Sequence[Solution]) -> int:
        """The cheapest in earliness plus tardiness; then by late parts, by makespan and by moves.

        Among other objectives, which need not be costs, it is the closest to the ideal point.
        """
        if not self.criteria.costs:
            return closest_to_ideal(values_of(solutions, self.criteria.names))

        def rank(index: int) -> tuple[Number, ...]:
            objectives, moves, plan = solutions[index]
            late_parts = sum((part.lateness or 0) > 0 for part in self.schedule(self.form(plan)).parts)
            return late_parts, objectives.makespan, moves

        scale = MEASURES[TARDINESS].scale(self.ticks)
        costs = [
            scaled(solution.objectives.earliness, scale) + scaled(solution.objectives.tardiness, scale)
            for solution in solutions
        ]
        least = min(costs)
        tied = [index for index, cost in enumerate(costs) if cost == least]
        return tied[0] if len(tied) == 1 else min(tied, key=rank)

    def size(self) -> float:
        is_all_fixed = self.ticks.step_count == sum(map(len, floor_of(self.ticks).fixed))
        return 0 if is_all_fixed else self.ticks.step_count / OPERATIONS_PER_PART

    def floor_makespan(self, makespan: int, bound: int) -> int:
        return makespan

    def engine_turn(self, seconds: float) -> EngineTurn | None:
        """An engine that may prove the optima within its share, and in a smaller shop the whole front."""
        asked = self.criteria.asked
        is_front = len(self.criteria.varying) > 1
        for engine, in_a_second in OPERATIONS_IN_A_SECOND.items() if seconds >= 1 else ():
            fits = self.ticks.step_count <= in_a_second * seconds**0.25
            if fits and not solvers.obstacle(engine, self.instance, together=asked) and not solvers.breakage(engine):
                is_small = self.ticks.step_count <= FRONT_OPERATIONS * seconds**0.25
                proves_front = is_front and is_small and not self.no_whole_front()
                return EngineTurn(engine, ENGINE_SHARES[is_front], asked, proves_front)
        return None

    def new_space(self) -> TimetableSpace:
        return TimetableSpace(self.instance, self.criteria)

    def new_batch(self) -> TimetableBatch:
        return TimetableBatch(self.instance, FloorShop(self.ticks, self.criteria.axes), self.criteria.varying)

    def slow_loader(self) -> Loader | None:
        return Loader(warm_up.load_annealer, close_gaps if self.graph_kind >= TIMELINES else anneal, (self.graph_kind,))

    def load_search(self, prices_changes: bool) -> None:
        warm_up.load_other_searches(self.ticks, self.criteria.varying, prices_changes)
        self._load_blocks()

    def _load_blocks(self) -> None:
        if not self.criteria.has_papers_axes and counts(self.criteria.asked, EARLINESS):
            warm_up.load_blocks(self.graph_kind)

    def tiny_space(self) -> TimetableSpace:
        self._load_blocks()
        shop = tiny_shop(self.graph_kind)
        return TimetableSpace(shop, criteria_for(ticks_of(shop), self.criteria.names))

    def checks(self) -> TimetableChecks:
        return TimetableChecks(self.instance, self.criteria)

    def view(self) -> TimetableView:
        return TimetableView(self.instance)
