"""The solutions of a run with own objectives or constraints. Of our searches, `gapso` serves where `pareto` would."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from cellsched.encodings.plans.batch import PlanBatch
from cellsched.encodings.protocol import Batch, SearchTurn
from cellsched.encodings.timetables.batch import TimetableBatch
from cellsched.encodings.timetables.space import CATCHING_UP_SHARE, MOST_SEEDS, most_timetables
from cellsched.heuristics.constructive import constructive_rows
from cellsched.heuristics.floor.dispatching import due_date_timetable
from cellsched.heuristics.floor.lists.list_moves import ListMoves
from cellsched.heuristics.move_set import MoveSet
from cellsched.heuristics.nsga2 import Nsga2Parameters, nsga2
from cellsched.heuristics.plan_moves import PlanMoves
from cellsched.instances.instance import Instance, ticks_of
from cellsched.model.floor.arrays import FloorShop
from cellsched.model.floor.pushing import pushed_on, without_waits
from cellsched.model.floor.rules import check
from cellsched.model.floor.timetable import TickTimetable
from cellsched.model.front import JudgedFront, spread_sample
from cellsched.model.objectives.criteria import Criteria
from cellsched.model.priority.arrays import as_rows, shop_arrays
from cellsched.model.priority.plan import Row
from cellsched.model.runtime.budget import Budget
from cellsched.model.runtime.buffers import Array
from cellsched.results.solution import closest_to_ideal


class OwnSpace(ABC):
    is_tidied = False  # tidying knows only our own objectives
    keeps_favourite = False
    checking_slack = 1.5

    def __init__(self, criteria: Criteria, batch: Batch, width: int, dtype: Any) -> None:
        self.criteria = criteria
        self._batch = batch
        self.front = JudgedFront(width, dtype, criteria.varying, self._judge)

    def _judge(self, rows: Array) -> Array:
        return self.criteria.verdict(*self._batch.timed(rows)).points

    @abstractmethod
    def form(self, row: Array) -> Any: ...

    @abstractmethod
    def add(self, forms: list[Any]) -> Array: ...

    @abstractmethod
    def replace(self, forms: list[Any]) -> None: ...

    @abstractmethod
    def move_set(self) -> MoveSet: ...

    @abstractmethod
    def catch_up(self, is_final: bool) -> None: ...

    @abstractmethod
    def most_solutions(self, checkable: float) -> float: ...

    def smoothing(self, portfolio: Collection[str] | None = None) -> None:
        return None

    def turns(self, portfolio: Collection[str] | None = None) -> list[SearchTurn]:
        return [SearchTurn(" by NSGA-II", 1, self.search)]

    def search(self, budget: Budget, rng: np.random.Generator, threads: int = 1, room: int = 0) -> None:
        nsga2(self.move_set(), budget, rng, Nsga2Parameters())

    def batch(self) -> Batch:
        return self._batch

    def makespan_of(self, row: Array) -> int:
        return round(self._batch.timed(row[None])[1].completions.max() * self.criteria.ticks.time_scale)

    def favourite(self, points: Array) -> int:
        return closest_to_ideal(points.tolist())

    def tidy(self, row: Array, budget: Budget) -> None:  # noqa: B027
        """It is not tidied."""


class OwnPlanSpace(OwnSpace):
    def __init__(self, instance: Instance, criteria: Criteria) -> None:
        self.arrays = shop_arrays(ticks_of(instance), criteria.axes)
        super().__init__(criteria, PlanBatch(instance, self.arrays), len(instance.parts), np.int32)
        self.front.add(constructive_rows(self.arrays))

    def form(self, row: Array) -> Row:
        return row.tolist()

    def add(self, forms: list[Row]) -> Array:
        self.front.add(forms)
        return as_rows(forms)

    def replace(self, forms: list[Row]) -> None:
        self.front.replace(as_rows(forms), None)

    def move_set(self) -> PlanMoves:
        return PlanMoves(self.front, self.arrays)

    def catch_up(self, is_final: bool) -> None:
        """The move set works on this very front."""

    def most_solutions(self, checkable: float) -> float:
        return math.inf


class OwnTimetableSpace(OwnSpace):
    """Its front holds timed rows, as a solver's timetable may have waits that no list has."""

    def __init__(self, instance: Instance, criteria: Criteria) -> None:
        self.instance = instance
        self.ticks = ticks_of(instance)
        self.shop = FloorShop(self.ticks, criteria.axes)
        self._timetables = TimetableBatch(instance, self.shop, criteria.varying)
        self._timed = self._timetables.timed_rows
        super().__init__(criteria, self._timetables, self._timed.width, np.int64)
        self._lists: ListMoves | None = None
        self._seeds = self.front.rows.copy()  # all that has not come from the lists
        self._next_catching_up = 0.0
        self.add([due_date_timetable(self.ticks)])

    def form(self, row: Array) -> TickTimetable:
        return self.shop.timetable(self._timed.untimed(row))

    def _row(self, timetable: TickTimetable) -> Array:
        return self._timed.row(timetable, check(self.instance, timetable))

    def _on_whole_ticks(self, timetable: TickTimetable, rounded: Callable[[Any], int]) -> TickTimetable:
        """A wait beyond the horizon could overflow."""
        starts = [[min(rounded(start), self.ticks.horizon) for start in route] for route in timetable.starts]
        return pushed_on(self.ticks, timetable._replace(starts=starts), timetable.starts)

    def add(self, forms: list[TickTimetable]) -> Array:
        """Each without waits, which wins a tie; with the evaluator's; and with its own."""
        for form in forms:
            earliest = without_waits(self.ticks, form)
            rows = [self._row(earliest)]
            if self.shop.operation_count:
                rows.extend(self._timetables.rows(self._timetables.choices_of(earliest)))
            rows += [self._row(self._on_whole_ticks(form, rounded)) for rounded in (math.floor, math.ceil)]
            self.front.add(rows)
        self._seeds = self.front.rows.copy()
        self._lists = None
        return self._seeds

    def replace(self, forms: list[TickTimetable]) -> None:
        for form in forms:
            check(self.instance, form)
        self.front.replace(np.array([self._row(self._on_whole_ticks(form, math.ceil)) for form in forms]), None)

    def move_set(self) -> ListMoves:
        lists = self._lists = ListMoves(self.shop, self.front.objectives, all_matters=True)
        lists.front = JudgedFront(
            lists.front.rows.shape[1], np.int32, self.front.objectives, lambda rows: self._judge(self._decoded(rows))
        )
        self._seeds = self.front.rows.copy()
        seeds = self._seeds[spread_sample(self.front.points, MOST_SEEDS)]
        lists.front.add([lists.list_of(row) for row in self._timed.untimed(seeds)])
        return lists

    def _decoded(self, lists: Array) -> Array:
        assert self._lists is not None
        return self._timetables.rows_of_lists(lists, self._lists.columns)

    def catch_up(self, is_final: bool) -> None:
        """What is final never depends on the clock. A front of one list goes on at once, as it may meet the bounds."""
        started = time.perf_counter()
        if self._lists is None:
            return
        found = self._lists.front
        if is_final:
            self.front.replace(self._seeds, None)
        elif len(found) > 1 and started < self._next_catching_up:
            return
        slots = spread_sample(found.points, most_timetables(self.ticks))
        if len(slots := slots[self.front.may_take(found.points[slots])]):
            self.front.add(self._decoded(found.rows[slots]), found.points[slots])
        self._next_catching_up = started + (time.perf_counter() - started) / CATCHING_UP_SHARE

    def most_solutions(self, checkable: float) -> float:
        return most_timetables(self.ticks, checkable)
