"""The working hours of each machine and resource, from its own shifts, breaks and overtime and from the shop's."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from cellsched.instances import limits
from cellsched.instances.calendar import Calendar
from cellsched.instances.crews import Week
from cellsched.instances.errors import InputError, located
from cellsched.instances.members import Machine, Resource
from cellsched.instances.shifts import Break, Shift, week_mask
from cellsched.instances.values import Number, scaled
from cellsched.instances.working_hours import Span, WorkingHours, working_hours

Worker = Machine | Resource  # whatever has working hours


class ShopHours(NamedTuple):
    """What the shop as a whole says of time."""

    calendar: Calendar | None
    shifts: Sequence[Shift]
    breaks: Sequence[Break]
    overtime: Sequence[Break]
    now: Number

    def shifts_of(self, worker: Worker) -> Sequence[Shift]:
        return self.shifts if worker.shifts is None else worker.shifts

    def check_shifts(self, workers: Sequence[Worker]) -> None:
        for worker in workers:
            shifts = self.shifts_of(worker)
            if shifts and self.calendar is None:
                raise InputError(
                    f"{label_of(worker)} has shifts, but the shop has no calendar; give the date of time 0 and the "
                    "time unit, with --from and --time-unit"
                )
            if shifts and not any(shift.days for shift in shifts):
                raise InputError(f"{label_of(worker)} never works, as its shifts have no days; give it a shift")

    def weeks_of(self, workers: Sequence[Worker]) -> list[Week]:
        mask = cache(week_mask)
        return [Week(mask(tuple(self.shifts_of(worker))), bool(self.overtime or worker.overtime)) for worker in workers]

    def clock_changes(self, workers: Sequence[Worker], last_date: Number) -> tuple[Number, set[int]]:
        """The time until which shifts follow the zone, and the changes in seconds. 0 and none, if none matter."""
        calendar = self.calendar
        if not (calendar and calendar.zone and any(map(self.shifts_of, workers))):
            return 0, set()
        until = min(last_date + limits.ZONE_WEEKS * calendar.week, limits.CALENDAR_WEEKS * calendar.week)
        changes = {change for _, change in calendar.clock_changes(until)}
        return until if changes else 0, changes

    def in_ticks(self, workers: Sequence[Worker], scale: int, since: int, zone_until: int) -> list[WorkingHours | None]:
        """From the tick `since` on. Those who keep the same hours share one object."""

        def spans(*given: Break) -> list[Span]:
            return [(scaled(start, scale), scaled(end, scale)) for start, end in given]

        @cache
        def hours_of(shifts: tuple[Shift], breaks: tuple[Break], overtime: tuple[Break]) -> WorkingHours | None:
            all_breaks = spans(*self.breaks, *breaks)
            all_overtime = spans(*self.overtime, *overtime)
            return working_hours(shifts, all_breaks, self.calendar, scale, since, all_overtime, zone_until)

        all_hours = []
        span_count = 0
        for worker in workers:
            known = hours_of.cache_info().currsize
            with located(label_of(worker)):
                all_hours.append(hours := hours_of(self.shifts_of(worker), worker.breaks, worker.overtime))
            span_count += len(hours.begins) if hours and hours_of.cache_info().currsize > known else 0
            limits.check_limit("working spans in the machines' calendars", span_count, limits.WORKING_SPANS)
        return all_hours


def label_of(worker: Worker) -> str:
    return f"{type(worker).__name__.lower()} {worker.name!r}"
