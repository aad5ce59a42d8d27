"""The tracker of a run that plans again. Its front counts the price of changes, and it returns only those that pay."""

from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np

from cellsched.encodings.timetables.space import TimetableSpace
from cellsched.model.floor.arrays import CHANGES, LATE_PARTS, MOVES, VALUES
from cellsched.model.floor.front import TimetableFront
from cellsched.model.floor.timetable import floor_of
from cellsched.model.objectives import MAKESPAN, in_user_units
from cellsched.model.runtime.budget import Budget
from cellsched.model.runtime.buffers import Array, integers
from cellsched.pipelines.replanning.change_cost import CLEAR_GAIN, change_prices, judged
from cellsched.pipelines.replanning.kept import Replanning
from cellsched.pipelines.tracker import Tracker
from cellsched.results.result import Result


class ReplanningTracker(Tracker):
    def __init__(self, replanning: Replanning, asked: tuple[int, ...], budget: Budget, run: dict[str, Any]) -> None:
        baseline = replanning.baseline
        self._replanning = replanning
        super().__init__(replanning.instance, asked, budget, run)
        self.shop = self.front.shop
        self.costs = judged(self.front.objectives)
        self.needs_clear_gain = replanning.change_cost is None
        self.takes_any_plan = replanning.change_cost == 0 and not replanning.freeze
        with self.stage("replay"):
            timetables = baseline.timetables()
            points = [self.encoding.solution(own)[0] for own in timetables]
            replay = min(points, key=lambda point: integers(point)[self.costs].sum())
            by_rule = self.front.rows.copy()
            self._set_prices(self.front.store.focus * float(self.ticks.largest_cost + self.ticks.horizon + 1))
            self.space.add(timetables)
            self.unchanged = self._cheapest_row().copy()
            old = np.multiply(replanning.old_objectives, self.ticks.scales, dtype=float)
            self._set_prices(change_prices(self.shop, self.front.objectives, old, replanning.change_cost))
            self.front.add(by_rule)
        free_operations = self.ticks.step_count - sum(map(len, floor_of(self.ticks).fixed))
        self.run["replanned"] = replanning.summary | {
            "waiting": len(baseline.waiting),
            "frozen": free_operations - self.shop.operation_count,
            "change_cost": self.shop.arrays.change_prices[self.costs[-1]].item() / self.ticks.scales[self.costs[-1]],
            "replay": in_user_units(self.instance, replay)._asdict(),
        }

    def _new_space(self, objectives: tuple[int, ...]) -> TimetableSpace:
        replanning = self._replanning
        return TimetableSpace(self.instance, objectives, replanning.baseline.old_timetable(), replanning.searched)

    def _set_prices(self, prices: Array) -> None:
        self.shop.arrays.change_prices[:] = prices
        self.front.replace(self.front.rows.copy(), None)

    @property
    def points(self) -> Array:
        return self.front.rows[:, VALUES] * self.front.store.focus

    def _cost(self, rows: Array) -> Array:
        return rows[..., VALUES][..., self.costs].sum(axis=-1)

    def _cheapest_row(self) -> Array:
        """With the price of its changes."""
        rows = self.front.rows
        ranks = rows[:, MOVES], rows[:, VALUES][:, MAKESPAN], rows[:, LATE_PARTS], rows[:, CHANGES]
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

    def result(self, stopped: str | None = None) -> Result:
        searched, self.front = self.front, self._paying_front()
        try:
            result = super().result(stopped)
            rows = self.front.rows
        finally:
            self.front = searched
        objectives = result.solutions[result.recommended].objectives
        row = next(row for row in rows if in_user_units(self.instance, row[VALUES].tolist()) == objectives)
        changes = {"changes": self.shop.changed_operations(row), "changed_cells": self.shop.changed_cells(row)}
        return replace(result, run={**result.run, "replanned": self.run["replanned"] | changes})
