"""The run of one solve, with its front and its bounds."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from cellsched.encodings import encoding_of
from cellsched.encodings.protocol import Space
from cellsched.heuristics.search_work import SearchWork
from cellsched.instances.instance import Instance, has_calendars, ticks_of
from cellsched.model.front import spread_sample
from cellsched.model.objectives.criteria import Criteria, Point
from cellsched.model.objectives.objective import AXES, TickObjective
from cellsched.model.objectives.table import MAKESPAN
from cellsched.model.runtime.budget import Budget
from cellsched.model.runtime.buffers import Array
from cellsched.pipelines.known_shifts import notes_on_shifts
from cellsched.pipelines.lower_bounds import LowerBounds
from cellsched.pipelines.own_rules import none_keeps, not_repeatable, notes_on_empty_cells, notes_on_rounding
from cellsched.pipelines.run import HURRIED_SECONDS, Run
from cellsched.results.result import Result, ideal_among
from cellsched.results.run_records import SchedulingRecord, SearchRecord, Stage
from cellsched.results.solution import Solution

BACKUP_SECONDS = 0.5
SURE_SECONDS = 0.05  # a shorter measurement is repeated
LEAST_TIDYING_SECONDS = 0.15
CHECKING_SHARE = 0.09  # of the time limit: what the check of the final timetables may take
FRONT_BYTES = 80_000_000  # that one thread of a search keeps at most


class Tracker(Run[Result]):
    takes_any_plan = True  # so an engine's optimum is the run's too

    def __init__(self, instance: Instance, criteria: Criteria, budget: Budget, record: SchedulingRecord) -> None:
        super().__init__(budget)
        self.instance = instance
        self.criteria = criteria
        self.record = replace(
            record,
            own_objectives=tuple(objective.name for objective in criteria.own),
            constraints=tuple(constraint.name for constraint in criteria.constraints),
        )
        self.asked = criteria.asked
        self.ticks = ticks_of(instance)
        self.max_solutions = 1000
        self.corners_only = False  # the ideal point was asked for, not the front
        self.front_is_whole = False
        self.proven_points: set[Point] = set()  # that are known to lie on the whole front
        self.lists_proven_points = False  # even if there are none
        self.blurred: set[TickObjective] = set()  # those that a solver has done all it can for
        self.is_infeasible = False  # a solver has shown that nothing keeps the user's constraints
        self.is_continued = False  # from plans that the user gave
        self.further_checks = 0  # of solutions that are not in the front, and that need time kept for them
        self.search_work: list[SearchWork] = []
        self._stops_when_proven = True
        self.last_steps: list[Callable[[], None]] = []  # before the result is made, also after Ctrl-C
        self._next_backup = 0.0
        self._backup: Any = ()
        self.encoding = encoding_of(instance, criteria)
        with self.stage(self.encoding.first_stage):
            self.space = self._new_space()
            self.front: Any = self.space.front
            self._bounds = LowerBounds(criteria.axes, self.encoding.cheap_bounds())
        self.tidies = self.space.is_tidied
        self._backup = self.front.rows[:1].copy()
        self._seconds_per_solution, self._seconds_to_check = self._time_one_solution()

    def _new_space(self) -> Space[Any]:
        return self.encoding.new_space()

    def _time_one_solution(self) -> tuple[float, float]:
        """To hand one out, and only to check it: the quicker of two trials, unless the first is long enough."""
        row = self.front.rows[0].copy()
        trials: list[tuple[float, float]] = []
        while len(trials) < 2 and sum(whole for whole, _ in trials) < SURE_SECONDS:
            started = time.perf_counter()
            self.solution(row)
            checked = time.perf_counter()
            self.space.tidy(row, self._tidying_budget(CHECKING_SHARE * self.budget.seconds_left))
            trials.append((time.perf_counter() - started, checked - started))
        return min(trials)

    def _tidying_budget(self, seconds: float) -> Budget:
        """A run that counts evaluations may not depend on the clock."""
        if self.is_cancelled:
            return Budget(HURRIED_SECONDS)
        return Budget(max(seconds, LEAST_TIDYING_SECONDS) if self.budget.evaluations is None else None)

    def solution(self, row: Array) -> tuple[Point, Solution]:
        return self.encoding.solution(self.space.form(row))

    def best(self, objective: TickObjective) -> int:
        return self.front.best(objective)

    @property
    def points(self) -> Array:
        """As a user is shown them."""
        return self.front.points

    @property
    def has_outcome(self) -> bool:
        return self.front.keeps_constraints

    @property
    def room(self) -> int:
        """How many plans a search may keep."""
        return max(min(3 * max(self.max_solutions, 500), FRONT_BYTES // self.front.rows[0].nbytes), 24)

    def bound(self, objective: TickObjective) -> int:
        return self._bounds.strongest(objective, self.best(objective)).value

    @property
    def own_bounds(self) -> Point:
        """The bounds that rest on no outside solver."""
        return self._bounds.own

    @property
    def least_makespan(self) -> int:
        return self._bounds.on_measure(MAKESPAN)

    def prove(self, objective: TickObjective, bound: int, source: str) -> None:
        """Records a bound from our own exact arithmetic."""
        self._bounds.add(objective, bound, source, trusted=True)

    def prove_measure(self, measure: int, bound: int, source: str) -> None:
        self._bounds.add_on_measure(measure, bound, source)

    def prove_front(self, source: str) -> None:
        self.front_is_whole = True
        for objective in self.asked:
            self.prove(objective, self.best(objective), source)

    def claim(self, objective: TickObjective, bound: int | None, source: str) -> None:
        """Records a bound from an outside solver or a file. It holds until a plan contradicts it."""
        if bound is not None:
            self._bounds.add(objective, bound, source, trusted=False)

    def settle_claims(self) -> None:
        for objective in self.asked:
            if self._bounds.drop_false_claims(objective, self.best(objective)):
                self.notes.append(f"Solver fault: a bound on {objective.name} was above a plan, and is ignored.")

    def note_of_tolerance(self, objective: TickObjective, engine: str) -> None:
        """Says why a solver that has finished leaves a gap."""
        self.blurred.add(objective)
        reason = (
            "this shop's numbers have more digits than it can tell apart, so its bound is weakened by that much. "
            "For a proof, use fewer digits or another engine."
        )
        if objective.gains_from_waiting and has_calendars(self.instance):
            reason = (
                "a part could end an instant after a stop. The bound allows for that, but our times are whole ticks."
            )
        if self.criteria.has_own:
            reason = (
                "by your functions no plan of its meets its bound. "
                "`verify` tells whether each milp agrees with its function."
            )
        self.notes.append(f"{engine} finished on {objective.name}, but {reason}")

    def provers(self) -> dict[str, str]:
        """For each proven objective, the engine or bound that proved it."""
        proven = filter(self.has_proven, self.asked)
        return {o.name: self._bounds.strongest(o, self.best(o)).source for o in proven}

    def has_proven(self, objective: TickObjective) -> bool:
        return self.bound(objective) == self.best(objective)

    @property
    def is_proven(self) -> bool:
        """Whether all that was asked is proven. One plan that meets every bound is the whole front."""
        return self.front_is_whole or (
            (self.corners_only or len(self.front) == 1) and all(map(self.has_proven, self.asked))
        )

    def _with_standing(self, stage: Stage) -> Stage:
        self.space.catch_up(is_final=True)
        if not self.has_outcome:
            return stage
        best = self.points.min(axis=0).tolist()
        return replace(
            stage, ideal={objective.name: objective.in_user_units(best[objective.axis]) for objective in self.asked}
        )

    def _searches(self) -> tuple[SearchRecord, ...]:
        records = []
        for name in dict.fromkeys(work.name for work in self.search_work):
            turns = [work for work in self.search_work if work.name == name]
            gains = np.sum([work.gains for work in turns], axis=0).tolist()
            by_name = {objective.name: objective.in_user_units(gains[objective.axis]) for objective in self.asked}
            records.append(SearchRecord(name, sum(work.evaluations for work in turns), by_name))
        return tuple(records)

    @contextmanager
    def going_on_when_proven(self) -> Iterator[None]:
        """While the block runs, a proof does not end the budget, so that an engine can finish."""
        before, self._stops_when_proven = self._stops_when_proven, False
        try:
            yield
        finally:
            self._stops_when_proven = before

    def _keep_up(self) -> None:
        self.space.catch_up(is_final=False)
        if self._stops_when_proven and self.is_proven:
            self.budget.stop()
        checks = self._count() + self.further_checks
        checking = self._seconds_to_check * checks
        tidying = min(self._seconds_per_solution * checks - checking, CHECKING_SHARE * self.budget.seconds)
        self.budget.reserve(self.space.checking_slack * (checking + tidying) + 1e-5 * len(self.front))
        if self.budget.elapsed >= self._next_backup:
            self._next_backup = self.budget.elapsed + BACKUP_SECONDS
            self._backup = self.front.rows[self.front.points.argmin(axis=0)]

    def _recover(self) -> None:
        """A front is empty for a moment while it is replaced."""
        self.front.add(self._backup)

    def _shown_points(self) -> Array:
        points = self.points[: None if self.has_outcome else 0, [objective.axis for objective in self.asked]]
        return points / np.array([objective.scale for objective in self.asked], float)

    def _count(self) -> int:
        """How many solutions the result is to have."""
        seconds = self.budget.seconds if self.budget.evaluations is None else math.inf
        most = min(self.max_solutions, self.space.most_solutions(CHECKING_SHARE * seconds / self._seconds_per_solution))
        return AXES if self.corners_only else int(min(len(self.front), most))

    def _tidy(self) -> None:
        found, rows = len(self.front), self._chosen_rows().copy()
        if len(rows) < min(found, self.max_solutions) and not self.corners_only:
            self.notes.append(f"To stay small and quick, the result keeps about {len(rows):,} of {found:,} timetables.")
        self.front.replace(rows, self.front.points_of(rows))
        budget = self._tidying_budget(self.budget.seconds - self.budget.elapsed - len(rows) * self._seconds_to_check)
        for row in rows:
            if budget.seconds_left > 0:
                self.space.tidy(row, budget)

    def _chosen_rows(self) -> Array:
        """Those that matter most come first."""
        front = self.front
        if self.corners_only:
            return np.unique([front.best_row(objective) for objective in front.objectives], axis=0)
        if self.front_is_whole:
            return front.rows
        return front.rows[self._sample(front.points, self._count())]

    def _sample(self, points: Array, count: int) -> list[int]:
        """Each objective's best, then the one that is to be recommended, and then an even spread."""
        if self.max_solutions == 1:
            return [self.space.favourite(points)]
        chosen = spread_sample(points, count).tolist()
        if self.space.keeps_favourite:
            chosen.insert(AXES, self.space.favourite(points))
        return list(dict.fromkeys(chosen))[:count]

    def _timed(self, rows: Array, hurried: bool) -> list[tuple[Point, Solution]]:
        """As many as there is time for, and always the first few and all of a proven front."""
        deadline = max(self.budget.elapsed + HURRIED_SECONDS, 0 if hurried else self.budget.seconds)
        timed: list[tuple[Point, Solution]] = []
        surely_kept = AXES + self.space.keeps_favourite  # as `_sample` puts them first
        for row in rows:
            if len(timed) >= surely_kept and not self.front_is_whole and self.budget.elapsed > deadline:
                break
            timed.append(self.solution(row))
        return timed

    def outcome(self, is_final: bool) -> Result:
        for step in self.last_steps if is_final else ():
            step()
        if not self.has_outcome:
            closest = self.encoding.schedule(self.space.form(self.front.rows[0]))
            raise none_keeps(self.criteria, closest, self.is_infeasible)
        if is_final and self.tidies:
            self._tidy()
        return self._result(is_final)

    def _result(self, is_final: bool) -> Result:
        self.settle_claims()
        rows = self._chosen_rows()
        expected = self.front.points_of(rows).tolist()
        timed = self._timed(rows, hurried=self.is_cancelled or not is_final)
        self._check_points([list(point) for point, _ in timed], expected[: len(timed)])
        timed.sort(key=lambda pair: self.criteria.asked_in(pair[0]))
        solutions = tuple(solution for _, solution in timed)
        ideal = {objective.name: ideal_among(timed, objective, self.bound(objective)) for objective in self.asked}
        recommended = self.encoding.recommended(solutions)
        notes = [
            *notes_on_shifts(self.instance, self.record.shifts_known_until, solutions),
            *notes_on_rounding(self.criteria, solutions),
        ]
        if self.takes_any_plan and not self.corners_only:
            notes += notes_on_empty_cells(self.instance, solutions[recommended].plan)
        record = replace(self.record, proven_by=self.provers(), searches=self._searches())
        run = self._completed(record, is_final, *notes)
        if not self.is_proven and (self.proven_points or self.lists_proven_points):
            points = (tuple(np.multiply(point, self.front.store.focus).tolist()) for point, _ in timed)
            proven = (index for index, point in enumerate(points) if point in self.proven_points)
            run = replace(run, proven_solutions=tuple(proven))
        return Result(
            instance=self.instance,
            status="optimal" if self.is_proven else "feasible",
            ideal=ideal,
            solutions=solutions,
            recommended=recommended,
            run=run,
            own_code=self.criteria.own_rules,
        )

    def _check_points(self, true: list[list[int]], compiled: list[list[int]]) -> None:
        if self.criteria.has_own:
            searched = set(map(tuple, self.front.points.tolist()))
            if not searched.issuperset(map(tuple, np.multiply(true, self.front.store.focus).tolist())):
                raise not_repeatable(self.criteria)
        if true != compiled:
            raise RuntimeError("the compiled evaluator disagrees with the timing rule; please report this shop")
