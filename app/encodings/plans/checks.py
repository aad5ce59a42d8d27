"""`verify` under the paper's timings."""

from collections.abc import Sequence

import numpy as np

from cellsched.encodings.plans.milp_check import check_with_milp, first_difference
from cellsched.heuristics.constructive import constructive_rows, random_rows
from cellsched.instances.errors import counted, shown
from cellsched.instances.instance import Instance, ticks_of
from cellsched.model.objectives.criteria import Criteria
from cellsched.model.priority.arrays import as_rows, machine_clocks, points_of, shop_arrays, trace
from cellsched.model.priority.plan import Row, to_plan
from cellsched.model.priority.schedule import schedule_of
from cellsched.model.priority.timing import outcome_of
from cellsched.model.schedule import Schedule
from cellsched.results.differences import Difference, SolverCheck


class PlanChecks:
    def __init__(self, instance: Instance, criteria: Criteria) -> None:
        self.criteria = criteria
        self.instance = instance
        self.ticks = ticks_of(instance)
        self.arrays = shop_arrays(self.ticks, criteria.axes)

    def samples(self, count: int, rng: np.random.Generator, faults: list[str]) -> list[Row]:
        by_rule = constructive_rows(self.arrays)[: count // 4].tolist()
        return [*by_rule, *random_rows(self.arrays, count, rng).tolist()][:count]

    def compiled_differences(self, form: Row, faults: list[str]) -> list[Difference]:
        arrays = self.arrays
        ends = np.zeros(self.ticks.step_count, np.int64)
        trace(arrays, machine_clocks(arrays), as_rows(form)[0], ends)
        flat = ends.tolist()
        firsts = arrays.first_step.tolist()
        by_part = [flat[firsts[part] : firsts[part + 1]] for part in self.ticks.parts]
        if tuple(points_of(arrays, as_rows(form))[0].tolist()) != self.criteria.point(outcome_of(self.ticks, form)):
            faults.append(f"the compiled evaluator gives other objectives for {shown(to_plan(self.instance, form))}")
        return first_difference("the compiled evaluator", self.instance, form, by_part)

    def solver_check(self, forms: list[Row], names: Sequence[str], threads: int) -> SolverCheck:
        return check_with_milp(self.instance, forms, names, threads)

    def schedules(self, form: Row) -> list[Schedule]:
        return [schedule_of(self.instance, form, self.criteria)]

    def first(self, differences: list[Difference]) -> Difference:
        return differences[0]

    def account(self, count: int, check: SolverCheck) -> str:
        agreement = f"every evaluator agrees on {counted(count, 'plan')}"
        if not check.complete:
            return f"{agreement}, but the shop's numbers or routes are too large for the MILP to check."
        milp = f"so do {check.times:,} times from HiGHS on the {check.formulation} formulation"
        return f"{agreement}; {milp}.{check.remark_on_values()}"
