"""How a run holds its solutions as rows, and searches among them: as the paper's plans, or as timetables."""

import math
from contextlib import suppress
from typing import Any

import numpy as np

from cellsched.heuristics.constructive import constructive_rows
from cellsched.heuristics.floor.annealer import Annealer
from cellsched.heuristics.floor.dispatching import due_date_timetable
from cellsched.heuristics.floor.search import floor_search
from cellsched.heuristics.pareto.search import pareto
from cellsched.instances.instance import Instance, ticks_of
from cellsched.model.floor.arrays import FloorShop
from cellsched.model.floor.front import TimetableFront
from cellsched.model.floor.rules import BrokenRuleError, check
from cellsched.model.floor.timetable import TickTimetable, floor_of
from cellsched.model.front import Front
from cellsched.model.objectives import EARLINESS
from cellsched.model.priority.arrays import shop_arrays
from cellsched.model.priority.plan import Row, cell_of, part_of, to_row
from cellsched.model.runtime.budget import Budget
from cellsched.model.runtime.buffers import Array
from cellsched.results.solution import FloorRule, PriorityRule

MOST_STARTS = 400_000  # in one result
LEAST_TIMETABLES = 6
SMALL_PARTS = 8  # up to here the floor search needs no help


class PlanEncoding:
    first_stage = "constructive plans"
    most_solutions = math.inf

    def __init__(self, instance: Instance, objectives: tuple[int, ...]) -> None:
        self.rule, self.ticks = PriorityRule(instance), ticks_of(instance)
        self.front = Front(shop_arrays(self.ticks), objectives)
        self.front.add(constructive_rows(self.front.arrays))

    @staticmethod
    def read(instance: Instance, plan: Any) -> Row:
        return PriorityRule(instance).indexed(plan) if isinstance(plan, dict) else to_row(instance, plan)

    def indexed(self, row: Array) -> Row:
        """The form that the rule and the solvers take."""
        return row.tolist()

    def add(self, plans: list[Row]) -> None:
        self.front.add(plans)

    def search(self, budget: Budget, rng: np.random.Generator, threads: int, room: int) -> None:
        pareto(self.front, self.ticks, budget, rng, threads, room)

    def tidy(self, row: Array) -> None:
        """A plan has no choices beyond those that decide its objectives."""


class TimetableEncoding:
    first_stage = "due-date rule"

    def __init__(self, instance: Instance, objectives: tuple[int, ...], old: Array | None = None) -> None:
        self.rule, self.ticks = FloorRule(instance), ticks_of(instance)
        self.shop = FloorShop(self.ticks)
        if old is not None:
            self.shop.arrays.old[:] = old
        self.front = TimetableFront(self.shop, objectives)
        self.most_solutions = max(LEAST_TIMETABLES, MOST_STARTS // self.ticks.step_count)
        self._annealer = Annealer(self.front, np.random.default_rng(0)) if self.shop.operation_count else None
        self.add([due_date_timetable(self.ticks)])

    @staticmethod
    def read(instance: Instance, plan: Any) -> TickTimetable:
        """One of the paper's plans stands for its order of the parts on every machine."""
        if hasattr(plan, "starts") or (isinstance(plan, dict) and "starts" in plan):
            return FloorRule(instance).indexed(plan)
        return TimetableEncoding.in_order_of(instance, to_row(instance, plan))

    @staticmethod
    def in_order_of(instance: Instance, row: Row) -> TickTimetable:
        """Its starts give only the order, and break the rules."""
        routes, places = ticks_of(instance).routes, np.argsort([part_of(packed) for packed in row]).tolist()
        starts = [[place - len(row)] * len(route) for place, route in zip(places, routes, strict=True)]
        return TickTimetable([cell_of(row[place]) for place in places], list(map(list, routes)), starts)

    def indexed(self, row: Array) -> TickTimetable:
        return self.shop.timetable(row)

    def add(self, timetables: list[TickTimetable]) -> None:
        """Each is timed afresh in its own orders. So it need not be valid, and loses any wait that gains nothing."""
        grain = floor_of(self.ticks).grain
        for cells, steps, starts in timetables:
            timetable = TickTimetable(cells, steps, [[-(-start // grain) * grain for start in own] for own in starts])
            row = self.shop.row(timetable)
            with suppress(BrokenRuleError):
                times = check(self.rule.instance, timetable)
                if max(times.completions) <= self.ticks.horizon:
                    row = self.shop.row(timetable, times)
                    self.front.add([row])
            for held in (None, False, True)[: 3 if EARLINESS in self.front.objectives else 1] if self._annealer else ():
                self._annealer.retime(row, held)  # type: ignore[union-attr]

    def search(self, budget: Budget, rng: np.random.Generator, threads: int, room: int) -> None:
        floor_search(self.front, budget, rng, threads, room)

    def tidy(self, row: Array) -> None:
        if self._annealer:
            self._annealer.tidy(row)


Encoding = PlanEncoding | TimetableEncoding


def encoding_for(instance: Instance) -> Any:
    return TimetableEncoding if instance.timing == "floor" else PlanEncoding


def suits_one_order(instance: Instance) -> bool:
    """Whether a floor shop is plain and much like a flow shop. There, the paper's plans are hard to beat."""
    floor, routes = ticks_of(instance).floor, ticks_of(instance).routes
    if (
        floor is None
        or floor.now
        or floor.parts_with_options
        or any(map(any, (floor.setups, floor.hours, floor.fixed)))
    ):
        return False
    ways = {tuple(step.machine for step in route) for route in routes}
    is_dense = 2 * sum(map(len, routes)) >= len(routes) * len(instance.machines) and len(routes) > SMALL_PARTS
    return len(routes) > 2 and (len(ways) == 1 or (is_dense and not instance.route_out_of_order()))
