"""The tracker of a run that plans again. Its front counts the price of changes, and it returns only those that pay."""

from copy import copy
from dataclasses import replace

import numpy as np

from cellsched.encodings import encoding_for
from cellsched.encodings.timetables.space import TimetableSpace
from cellsched.instances.values import Number
from cellsched.model.floor.arrays import CHANGES, VALUES
from cellsched.model.floor.front import TimetableFront
from cellsched.model.floor.timetable import floor_of
from cellsched.model.objectives.criteria import Criteria
from cellsched.model.objectives.table import LATE_PARTS, MAKESPAN, MOVES
from cellsched.model.runtime.budget import Budget
from cellsched.model.runtime.buffers import Array, integers
from cellsched.pipelines.replanning.change_cost import CLEAR_GAIN, change_prices, judged
from cellsched.pipelines.replanning.kept import Replanning
from cellsched.pipelines.tracker import Tracker
from cellsched.results.result import Result
from cellsched.results.run_records import SchedulingRecord
from cellsched.results.solution import values_of


class ReplanningTracker(Tracker):
    def __init__(self, replanning: Replanning, criteria: Criteria, budget: Budget, record: SchedulingRecord) -> None:
        baseline = replanning.baseline
        self._replanning = replanning
        super().__init__(replanning.instance, criteria, budget, record)
        self.shop = self.front.shop
        self.costs = [objective.axis for objective in judged(criteria)]
        self.needs_clear_gain = replanning.change_cost is None
        self.takes_any_plan = replanning.change_cost == 0 and not replanning.freeze
        with self.stage("replay"):
            timetables = baseline.timetables()
            _, replay = min(
                map(self.encoding.solution, timetables), key=lambda valued: integers(valued[0])[self.costs].sum()
            )
            by_rule = self.front.rows.copy()
            self._set_prices(
                self.front.store.focus * [objective.largest(self.ticks) + 1.0 for objective in criteria.axes]
            )
            self.space.add(timetables)
            self.unchanged = self._cheapest_row().copy()
            self._set_prices(change_prices(self.shop, criteria, self._old_point(), replanning.change_cost))
            self.front.add(by_rule)
        free_operations = self.ticks.step_count - sum(map(len, floor_of(self.ticks).fixed))
        self._replanned = replace(
            replanning.summary,
            waiting=len(baseline.waiting),
            frozen=free_operations - self.shop.operation_count,
            change_cost=self.shop.arrays.change_prices[self.costs[-1]].item() / criteria.axes[self.costs[-1]].scale,
            replay=replay.objectives.to_dict(),
        )

    def _old_point(self) -> Array:
        """The old timetable's, on its own shop, in this shop's ticks."""
        old = self._replanning.old
        values = old.objectives
        if not self.criteria.has_papers_axes:
            encoding = encoding_for(old.instance, self.criteria.names)
            values = encoding.solution(encoding.form(old.plan))[1].objectives
        return np.array(
            [values.to_dict().get(objective.name, 0) * objective.scale for objective in self.criteria.axes], float
        )

    def _new_space(self) -> TimetableSpace:
        replanning = self._replanning
        baseline = replanning.baseline
        has_time_for_rule = self.budget.evaluations is not None or self.budget.seconds_left > replanning.seconds
        starts = None if has_time_for_rule else [baseline.timetable]
        return TimetableSpace(self.instance, self.criteria, baseline.old_timetable(), replanning.searched, starts)

    def _set_prices(self, prices: Array) -> None:
        self.shop.arrays.change_prices[:] = prices
        self.front.replace(self.front.rows.copy(), None)

    @property
    def points(self) -> Array:
        return self.front.points_of(self.front.rows) * self.front.store.focus

    def _cost(self, rows: Array) -> Array:
        return self.shop.points_of(rows)[..., self.costs].sum(axis=-1)

    def _cheapest_row(self) -> Array:
        """With the price of its changes."""
        rows = self.front.rows
        values = rows[:, VALUES]
        ranks = values[:, MOVES], values[:, MAKESPAN], values[:, LATE_PARTS], rows[:, CHANGES]
        return rows[np.lexsort((*ranks, self.front.points[:, self.costs].sum(axis=1)))[0]]

    def _best_row(self) -> Array:
        rows = self.front.rows
        best = self._cheapest_row()
        if not self.needs_clear_gain or best[CHANGES] <= self.unchanged[CHANGES]:
            return best
        unchanged = min([*rows[rows[:, CHANGES] <= self.unchanged[CHANGES]], self.unchanged], key=self._cost)
        return best if self._cost(best) <= (1 - CLEAR_GAIN) * self._cost(unchanged) else unchanged

    def _paying_front(self) -> TimetableFront:
        """In true objectives. One that is cheaper than the best has changes that do not pay, and is left out."""
        if not self.shop.prices_changes:
            return self.front
        shop = copy(self.shop)
        shop.arrays = shop.arrays._replace(change_prices=np.zeros_like(shop.arrays.change_prices))
        front = TimetableFront(shop, self.front.objectives)
        best = self._best_row()
        front.add([best])
        front.add(self.front.rows[self._cost(self.front.rows) > self._cost(best)])
        return front

    def _shown_values(self, row: Array) -> tuple[Number, ...]:
        point = self.shop.points_of(row).tolist()
        return tuple(objective.in_user_units(point[objective.axis]) for objective in self.criteria.asked)

    def _result(self, is_final: bool) -> Result:
        searched, self.front = self.front, self._paying_front()
        try:
            result = super()._result(is_final)
            rows = self.front.rows
        finally:
            self.front = searched
        values = values_of(result.solutions, result.objectives)
        if self.shop.prices_changes:  # the one whose changes are known to pay
            result = replace(result, recommended=values.index(self._shown_values(min(rows, key=self._cost))))
        row = next(row for row in rows if self._shown_values(row) == values[result.recommended])
        replanned = replace(
            self._replanned, changes=self.shop.changed_operations(row), changed_cells=self.shop.changed_cells(row)
        )
        return replace(result, run=replace(result.run, replanned=replanned))
