"""`verify` under floor timing.

A timetable's *earliest* times are those of its own machines and orders, with no wait by choice. The readable rule, the
compiled evaluator and a solver must agree on them.
"""

from collections.abc import Sequence

import numpy as np

from cellsched.encodings.timetables.batch import TimetableBatch
from cellsched.encodings.timetables.solver_check import check_with_solver, first_difference
from cellsched.heuristics.floor.rows import Timer, load, random_row
from cellsched.heuristics.floor.sequencing import places_in_sequence
from cellsched.instances.errors import counted
from cellsched.instances.instance import Instance, ticks_of
from cellsched.model.floor.arrays import VALUES, FloorShop
from cellsched.model.floor.following import ends_of
from cellsched.model.floor.front import TimetableFront
from cellsched.model.floor.pushing import without_waits
from cellsched.model.floor.rules import BrokenRuleError, check
from cellsched.model.floor.schedule import floor_schedule
from cellsched.model.floor.timetable import TickTimetable, floor_of
from cellsched.model.objectives.criteria import Criteria
from cellsched.model.objectives.table import MOVES
from cellsched.model.schedule import Schedule
from cellsched.results.differences import Difference, SolverCheck

_SOLVERS = {"compact": "HiGHS on the Pyomo model", "cpsat": "CP-SAT"}


class TimetableChecks:
    def __init__(self, instance: Instance, criteria: Criteria) -> None:
        self.criteria = criteria
        self.instance = instance
        self.ticks = ticks_of(instance)
        self.shop = FloorShop(self.ticks, criteria.axes)
        self.batch = TimetableBatch(instance, self.shop, ())
        self._timer = Timer(TimetableFront(self.shop))

    def samples(self, count: int, rng: np.random.Generator, faults: list[str]) -> list[TickTimetable]:
        """What the search's own timing makes of random orders, with some parts held back. That must pass the rules."""
        shop = self.shop
        timer = self._timer
        timetables = []
        for _ in range(count):
            row = random_row(shop, rng)
            makespan = load(shop, timer.graph, row, places_in_sequence(shop, row) if shop.has_sequence else None)
            row = timer.offer(int(makespan * rng.uniform(0.8, 1.5)))
            try:
                times = check(self.instance, shop.timetable(row))
            except BrokenRuleError as error:
                faults.append(f"the compiled timing breaks a rule: {error}")
                continue
            timetables.append(shop.timetable(row))
            true = self.criteria.point(times.outcome), times.moves
            if (stated := (tuple(shop.points_of(row).tolist()), int(row[VALUES][MOVES]))) != true:
                faults.append(f"the compiled timing gives the objectives and moves {stated}, not {true}")
        return timetables

    def compiled_differences(self, form: TickTimetable, faults: list[str]) -> list[Difference]:
        if floor_of(self.ticks).fills_gaps:
            return self._differences_at_own_starts(form)
        given = self.batch.choices_of(form)._replace(holds=None)
        stated, timed = self.batch.points(given)[0].tolist(), self.batch.timetable(given)
        ends = ends_of(self.ticks, timed)
        earliest = without_waits(self.ticks, form)
        true = list(self.criteria.point(check(self.instance, earliest).outcome))
        if stated != true:
            faults.append(f"the compiled evaluator gives a timetable's orders the objectives {stated}, not {true}")
        return first_difference("the compiled evaluator", self.instance, form, earliest, dict(enumerate(ends)))

    def _differences_at_own_starts(self, form: TickTimetable) -> list[Difference]:
        """Orders do not settle the times, so the compiled placer is given the starts, stints and changeovers."""
        if not self.shop.can_hold(form) or type(sum(map(sum, form.starts))) is not int:
            return []
        ends = self.batch.rerun(form, np.ones((1, self.ticks.step_count))).ends[0] * self.ticks.time_scale
        by_part = np.split(ends, np.cumsum(list(map(len, self.ticks.routes)))[:-1])
        found = {part: part_ends.tolist() for part, part_ends in enumerate(by_part)}
        return first_difference("the compiled evaluator", self.instance, form, form, found)

    def solver_check(self, forms: list[TickTimetable], names: Sequence[str], threads: int) -> SolverCheck:
        return check_with_solver(self.instance, forms, names, threads)

    def schedules(self, form: TickTimetable) -> list[Schedule]:
        """A user's evaluator may go by the timetable's orders, or by its starts."""
        return [
            floor_schedule(self.instance, timetable, self.criteria)
            for timetable in (without_waits(self.ticks, form), form)
        ]

    def first(self, differences: list[Difference]) -> Difference:
        return min(differences, key=lambda difference: difference.expected)

    def account(self, count: int, check: SolverCheck) -> str:
        agreement = "machines and orders, the compiled evaluator gives the earliest times that the rules allow"
        if floor_of(self.ticks).fills_gaps:
            agreement = "starts and crews, the compiled evaluator gives the same ends"
        lines = [f"{counted(count, 'timetable')} passed every rule of floor timing.", f"With their {agreement}."]
        if check.formulation:
            solver = _SOLVERS[check.formulation]
            lines.append(
                f"So does {solver}, for {counted(check.times, 'time')}, and it finds their own starts feasible."
            )
        return "\n".join(filter(None, [*lines, check.remark])) + check.remark_on_values()
