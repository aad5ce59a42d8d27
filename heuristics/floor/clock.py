"""A calendar that all machines share is only a change of clock, so the makespan can be searched without it."""

from copy import copy
from typing import NamedTuple

from cellsched.instances.ticks import Ticks
from cellsched.instances.working_hours import WorkingHours
from cellsched.model.floor.arrays import FloorShop
from cellsched.model.floor.calendars import NO_CALENDAR
from cellsched.model.floor.timetable import floor_of
from cellsched.model.runtime.buffers import integers


class SearchClock(NamedTuple):
    """A shop on the clock that is quickest to search it on. Its rows give the same orders as those of the real shop."""

    shop: FloorShop
    hours: WorkingHours | None  # None for real time

    def reading(self, time: int) -> int:
        return self.hours.worked_by(time) if self.hours else time


def has_move_lags(ticks: Ticks) -> bool:
    return ticks.cell_count > 1 and any(map(any, ticks.move))


def calendars_in_use(ticks: Ticks) -> set[WorkingHours | None]:
    floor = floor_of(ticks)
    if not any(floor.hours):
        return {None}
    machines = {step.machine for route in floor.options for options in route for step in options if step.time}
    return set({id(hours): hours for hours in map(floor.hours.__getitem__, machines)}.values())


def has_one_clock(ticks: Ticks) -> bool:
    """Whether all runs on one clock. Lags run in real time, and resources keep their own hours."""
    if not floor_of(ticks).is_plain:
        return not any(floor_of(ticks).hours) and not any(floor_of(ticks).resource_hours)
    calendars = calendars_in_use(ticks)
    return not any(calendars) or (len(calendars) == 1 and not has_move_lags(ticks))


def clock_for_makespan(shop: FloorShop) -> SearchClock:
    hours = next(iter(calendars_in_use(shop.ticks)), None)
    if hours is None or not has_one_clock(shop.ticks):
        return SearchClock(shop, None)
    options = shop.arrays.options.copy()
    options["calendar"] = NO_CALENDAR
    parts = shop.arrays.parts.copy()
    parts["ready"] = list(map(hours.worked_by, parts["ready"].tolist()))
    twin = copy(shop)
    twin.arrays = shop.arrays._replace(options=options, parts=parts)
    twin.stretch = 1.0
    twin.free = twin.worked_free = integers(list(map(hours.worked_by, shop.free.tolist())))
    return SearchClock(twin, hours)
