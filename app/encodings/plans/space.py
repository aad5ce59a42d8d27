"""The plans of one run."""

import math
from collections.abc import Collection
from functools import partial

from cellsched.encodings.plans.batch import PlanBatch
from cellsched.encodings.protocol import SearchTurn
from cellsched.heuristics.constructive import constructive_rows
from cellsched.heuristics.pareto.search import pareto
from cellsched.heuristics.plan_moves import PlanMoves
from cellsched.instances.instance import Instance, ticks_of
from cellsched.model.front import Front
from cellsched.model.objectives.compiled import axes_of
from cellsched.model.objectives.criteria import Criteria
from cellsched.model.objectives.objective import PAPERS
from cellsched.model.objectives.table import MAKESPAN
from cellsched.model.priority.arrays import as_rows, points_of, shop_arrays
from cellsched.model.priority.plan import Row
from cellsched.model.runtime.budget import Budget
from cellsched.model.runtime.buffers import Array
from cellsched.results.solution import closest_to_ideal


class PlanSpace:
    is_tidied = False
    keeps_favourite = False
    checking_slack = 1.1

    def __init__(self, instance: Instance, criteria: Criteria) -> None:
        self.instance = instance
        self.front = Front(shop_arrays(ticks_of(instance), criteria.axes), criteria.varying)
        self.front.add(constructive_rows(self.front.arrays))

    def form(self, row: Array) -> Row:
        return row.tolist()

    def add(self, forms: list[Row]) -> Array:
        self.front.add(forms)
        return as_rows(forms)

    def replace(self, forms: list[Row]) -> None:
        self.front.replace(as_rows(forms), None)

    def smoothing(self, portfolio: Collection[str] | None = None) -> None:
        return None

    def turns(self, portfolio: Collection[str] | None = None) -> list[SearchTurn]:
        return [SearchTurn("", 1, partial(pareto, self.front, ticks_of(self.instance)))]

    def move_set(self) -> PlanMoves:
        return PlanMoves(self.front, self.front.arrays)

    def catch_up(self, is_final: bool) -> None:
        """The move set works on this very front."""

    def batch(self) -> PlanBatch:
        return PlanBatch(self.instance, self.front.arrays)

    def most_solutions(self, checkable: float) -> float:
        """Plans are small, and quick to check."""
        return math.inf

    def makespan_of(self, row: Array) -> int:
        return int(points_of(self.front.arrays._replace(axes=axes_of(PAPERS)), as_rows(row))[0, MAKESPAN])

    def favourite(self, points: Array) -> int:
        return closest_to_ideal(points.tolist())

    def tidy(self, row: Array, budget: Budget) -> None:
        """A plan has no choices beyond those that decide its objectives."""
