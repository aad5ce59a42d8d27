"""Proves a grouping the best, or bounds the best, with HiGHS. It runs in the worker process.

The two-index model begins with few of its links. It is then a relaxation, so its bounds are true. When HiGHS finds a
solution that is no grouping, the links that it breaks are added, and HiGHS starts again.
"""

import math
import time
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import highspy

from cellsched.model.cells.gain import Gain
from cellsched.model.cells.grouping import Grouping, figures_of
from cellsched.model.engines.cell_task import CellFinding, CellTask
from cellsched.model.engines.milp.base import Model
from cellsched.model.engines.milp.cells import candidates, two_index
from cellsched.model.engines.milp.drivers import Highs

ABSOLUTE_TOLERANCE, RELATIVE_TOLERANCE = 0.01, 1e-9  # by which we let a bound of HiGHS's be wrong
Report = Callable[[CellFinding], None]


def prove(task: CellTask, report: Report) -> None:
    proof = _Proof(task, report)
    while proof.solve_once():
        pass


class _Proof:
    def __init__(self, task: CellTask, report: Report) -> None:
        self.task = task
        self.problem = task.problem
        self.report = report
        self.deadline = time.perf_counter() + task.seconds
        self.nodes_left = task.nodes or 2**31 - 1
        self.formulation = two_index if task.candidates is None else candidates
        self.links = two_index.links_of_visits(task.problem) if task.candidates is None else two_index.Links([], [])
        self.gain = Gain(task.problem, self.value_of(task.start))
        self.bound: Fraction | None = None
        self.lacks_links = False  # the model that is being solved
        self.has_better = False  # grouping. The task then ends, so that the search can go on from there

    def value_of(self, grouping: Grouping) -> Fraction:
        return self.problem.value(figures_of(self.problem.matrix, grouping))

    @property
    def seconds_left(self) -> float:
        return max(0.0, self.deadline - time.perf_counter())

    def new_model(self) -> Model:
        if self.task.candidates is not None:
            return candidates.build(self.gain, self.task.candidates, self.task.start)
        model = two_index.build(self.problem, self.links)
        two_index.maximise_gain(model, self.gain)
        return model

    def solve_once(self) -> bool:
        """Returns whether another solve could do more."""
        self.lacks_links = False
        model = self.new_model()
        highs = Highs(model)
        highs.branch_fast()
        highs.set(mip_abs_gap=0.9, random_seed=self.task.seed % 2**31, time_limit=self.seconds_left)
        highs.start_from(self.formulation.decisions(model, self.task.start))
        self.listen_to(highs, model)
        has_solution = highs.run(self.seconds_left, self.nodes_left)
        if highs.solver.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            raise RuntimeError("HiGHS finds no grouping, though there is one")
        if has_solution:
            self.take_solution(model)
        info = highs.solver.getInfo()
        self.take_bound(info.mip_dual_bound)
        nodes = max(1, info.mip_node_count)
        self.nodes_left -= nodes
        self.report(CellFinding(nodes=nodes))
        is_settled = self.has_better or self.bound == self.gain.to_beat
        return self.lacks_links and not is_settled and self.seconds_left > 0 and self.nodes_left > 0

    def listen_to(self, highs: Highs, model: Model) -> None:
        def on_solution(event: Any) -> None:
            highs.load(event.data_out.mip_solution)
            self.take_solution(model)

        def on_progress(event: Any) -> None:
            self.take_bound(event.data_out.mip_dual_bound)
            if self.lacks_links or self.has_better:
                event.interrupt()

        highs.solver.cbMipImprovingSolution.subscribe(on_solution)
        highs.solver.cbMipInterrupt.subscribe(on_progress)

    def take_solution(self, model: Model) -> None:
        grouping = self.formulation.grouping_from(model)
        if grouping is None:
            pairs = zip(self.links, two_index.broken_links(model), strict=True)
            self.links = two_index.Links(*(sorted({*old, *broken}) for old, broken in pairs))
            self.lacks_links = True
        elif self.problem.beats(self.value_of(grouping), self.gain.to_beat):
            self.has_better = True
            self.report(CellFinding(grouping))

    def take_bound(self, gain: float) -> None:
        """It goes out at once, since an interrupted solver's process is killed."""
        if math.isfinite(gain):
            tolerance = ABSOLUTE_TOLERANCE + RELATIVE_TOLERANCE * (abs(gain) + self.gain.offset)
            bound = self.gain.bound(math.floor(gain + tolerance))
            if self.bound is None or self.problem.beats(self.bound, bound):
                self.bound = bound
                self.report(CellFinding(bound=bound))
