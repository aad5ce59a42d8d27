"""A solution, and the one readable rule of each timing, which every solution passes before a user gets it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from cellsched.instances.instance import Instance, ticks_of
from cellsched.instances.values import Number
from cellsched.model.bounds import lower_bounds
from cellsched.model.floor.bounds import floor_bounds
from cellsched.model.floor.rules import check
from cellsched.model.floor.schedule import floor_schedule
from cellsched.model.floor.timetable import TickTimetable, in_names, in_ticks
from cellsched.model.objectives import Objectives, Point, in_user_units, objectives_from
from cellsched.model.priority.plan import Plan, Row, cell_of, part_of, to_plan, to_row
from cellsched.model.priority.schedule import schedule_of
from cellsched.model.priority.timing import point_of
from cellsched.model.schedule import Schedule


class Solution(NamedTuple):
    """Under floor timing the plan is a timetable, with `starts` and `machines`."""

    objectives: Objectives
    moves: int
    plan: Plan

    @property
    def starts(self) -> Mapping[str, tuple[Number, ...]] | None:
        return getattr(self.plan, "starts", None)

    @property
    def machines(self) -> Mapping[str, tuple[str, ...]] | None:
        return getattr(self.plan, "machines", None)


class PriorityRule:
    """Routed and line timing."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.ticks = instance, ticks_of(instance)
        self._homes = [[step.home for step in route if step.home is not None] for route in self.ticks.routes]
        self._stops = sum(map(len, self._homes))

    def indexed(self, plan: Any) -> Row:
        has_times = (
            isinstance(plan, Mapping) and plan.keys() >= {"plan", "starts"} and "plan" not in self.instance.cells
        )
        return to_row(self.instance, plan["plan"] if has_times else plan)

    def solution(self, row: Row) -> tuple[Point, Solution]:
        point, homes = point_of(self.ticks, row), self._homes
        moves = self._stops - sum([homes[part_of(packed)].count(cell_of(packed)) for packed in row])
        return point, Solution(in_user_units(self.instance, point), moves, to_plan(self.instance, row))

    def schedule(self, row: Row) -> Schedule:
        return schedule_of(self.instance, row)

    def cheap_bounds(self) -> Point:
        return lower_bounds(self.ticks)


class FloorRule:
    def __init__(self, instance: Instance) -> None:
        self.instance, self.ticks = instance, ticks_of(instance)

    def indexed(self, plan: Any) -> TickTimetable:
        return in_ticks(self.instance, plan)

    def solution(self, timetable: TickTimetable) -> tuple[Point, Solution]:
        times = check(self.instance, timetable)
        point = objectives_from(self.ticks, times.completions)
        return point, Solution(in_user_units(self.instance, point), times.moves, in_names(self.instance, timetable))

    def schedule(self, timetable: TickTimetable) -> Schedule:
        return floor_schedule(self.instance, timetable)

    def cheap_bounds(self) -> Point:
        return floor_bounds(self.ticks)


def rule_of(instance: Instance) -> Any:
    """Its `indexed` takes a user's plan or timetable to the form that its other methods take."""
    return FloorRule(instance) if instance.timing == "floor" else PriorityRule(instance)
