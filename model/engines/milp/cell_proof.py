"""Proves a grouping the best, or bounds the best, with HiGHS. It runs in the worker process.

The model begins with few of its links. It is then a relaxation, so its bounds are true.
When HiGHS finds a solution that is no grouping, the links that it breaks are added. When it finds a greater efficacy,
the task ends, so that the search can go on from there.
"""

import math
import time
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import highspy

from cellsched.model.cells.grouping import figures_of
from cellsched.model.cells.problem import MOVES
from cellsched.model.engines.cell_task import CellFinding, CellTask
from cellsched.model.engines.milp import cells
from cellsched.model.engines.milp.drivers import Highs

ABSOLUTE_TOLERANCE, RELATIVE_TOLERANCE = 0.01, 1e-7  # by which we let a bound of HiGHS's be wrong
Report = Callable[[CellFinding], None]


def prove(task: CellTask, report: Report) -> None:
    proof = _Proof(task, report)
    while proof.solve_once():
        pass


class _Proof:
    def __init__(self, task: CellTask, report: Report) -> None:
        self.task, self.problem, self.report = task, task.problem, report
        self.deadline = time.perf_counter() + task.seconds
        self.nodes_left = task.nodes or 2**31 - 1
        self.links = cells.links_of_visits(task.problem)
        self.best = task.start
        self.value = self.problem.value(figures_of(self.problem.matrix, task.start))
        self.to_beat = self.value
        self.bound: Fraction | None = None
        self.is_outdated = False  # whether the model that is being solved lacks some of the links

    def solve_once(self) -> bool:
        """Returns whether another solve could do more."""
        self.is_outdated = False
        model = cells.build(self.problem, self.links)
        cells.set_objective(model, self.to_beat)
        highs = Highs(model)
        highs.branch_fast()
        highs.set(mip_abs_gap=0.9, random_seed=self.task.seed % 2**31, time_limit=self.seconds_left)
        highs.start_from(cells.decisions(model, self.best))

        def on_solution(event: Any) -> None:
            highs.load(event.data_out.mip_solution)
            self.take_solution(model)

        def on_progress(event: Any) -> None:
            self.take_bound(event.data_out.mip_dual_bound)
            if self.is_outdated or self.has_greater_efficacy:
                event.interrupt()

        highs.solver.cbMipImprovingSolution.subscribe(on_solution)
        highs.solver.cbMipInterrupt.subscribe(on_progress)
        highs.set(time_limit=self.seconds_left, mip_max_nodes=self.nodes_left)
        if highs.solver.run() == highspy.HighsStatus.kError:
            raise RuntimeError("HiGHS stopped with an error")
        if highs.solver.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            raise RuntimeError("HiGHS finds no grouping, though there is one")
        info = highs.solver.getInfo()
        if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
            highs.load(highs.solver.getSolution().col_value)
            self.take_solution(model)
        self.take_bound(info.mip_dual_bound)
        nodes = max(1, info.mip_node_count)
        self.nodes_left -= nodes
        self.report(CellFinding(nodes=nodes))
        is_settled = self.bound == self.value or self.has_greater_efficacy
        return self.is_outdated and not is_settled and self.seconds_left > 0 and self.nodes_left > 0

    @property
    def has_greater_efficacy(self) -> bool:
        return self.value > self.to_beat

    @property
    def seconds_left(self) -> float:
        return max(0.0, self.deadline - time.perf_counter())

    def take_solution(self, model: Any) -> None:
        grouping = cells.grouping_from(model)
        if grouping is None:
            broken = cells.broken_links(model)
            self.links = cells.Links(*(sorted({*old, *new}) for old, new in zip(self.links, broken, strict=True)))
            self.is_outdated = True
            return
        value = self.problem.value(figures_of(self.problem.matrix, grouping))
        if self.problem.beats(value, self.value):
            self.best, self.value = grouping, value
            self.report(CellFinding(grouping))

    def take_bound(self, of_highs: float) -> None:
        """It goes out at once, since an interrupted solver's process is killed."""
        if not math.isfinite(of_highs):
            return
        tolerance = ABSOLUTE_TOLERANCE + RELATIVE_TOLERANCE * abs(of_highs)
        if self.problem.objective == MOVES:
            bound = Fraction(math.ceil(of_highs - tolerance))
        else:
            # gain = denominator * (efficacy - to_beat) * (visits + voids), and the voids are 0 or more
            gain = math.floor(of_highs + tolerance)
            bound = self.to_beat + Fraction(gain, self.to_beat.denominator * self.problem.matrix.visit_count)
        if self.bound is None or self.problem.beats(self.bound, bound):
            self.bound = bound
            self.report(CellFinding(bound=bound))
