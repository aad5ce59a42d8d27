"""What reports show of a timetable."""

from itertools import chain
from typing import Any

import numpy as np

from cellsched.instances.instance import Instance, ticks_of
from cellsched.instances.ticks import FREE, GROUPS, ONE_ORDER
from cellsched.instances.values import Number, scaled
from cellsched.model.floor.schedule import ends_of, setups_of, staffed_work, waits_of
from cellsched.model.floor.timetable import in_ticks
from cellsched.model.priority.plan import Plan, to_row
from cellsched.model.schedule import Schedule, TimedOperation
from cellsched.reports.machine_hours import Load, MachineHours, machine_loads
from cellsched.reports.packing import deflated
from cellsched.reports.work_lists import crews_by_step

MOST_STORED_OPERATIONS = 300_000  # on the page. Each has several times
_OPTIMAL_AMONG = {
    FREE: "",
    ONE_ORDER: " among timetables in which all machines keep one order",
    GROUPS: " among timetables in which all machines keep one order, family by family",
}


class TimetableView:
    second_plan_parts = 0

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.ticks = ticks_of(instance)
        self.optimal_among = _OPTIMAL_AMONG[instance.sequence]

    def cell_order(self, plan: Plan) -> list[str]:
        return []

    def timed_queues(self, schedule: Schedule) -> dict[str, list[TimedOperation]]:
        queues: dict[str, list[TimedOperation]] = {machine.name: [] for machine in self.instance.machines}
        for operation in sorted(schedule.operations, key=lambda own: own.start):
            queues[operation.machine].append(operation)
        return queues

    def dispatch_columns(self, schedule: Schedule) -> tuple[list[str], dict[tuple[str, int], list[Any]]]:
        """Its family, when its setup begins, when it could start, whether it is fixed, and its crew."""
        crews = crews_by_step(schedule)
        calendar = self.instance.calendar
        setups, waits = ({own[:2]: own.start for own in stretches} for stretches in (schedule.setups, schedule.waits))
        values: dict[tuple[str, int], list[Any]] = {}
        for part in self.instance.parts:
            for number, step in enumerate(part.route, 1):
                key = part.name, number
                values[key] = [part.family, setups.get(key), waits.get(key), None if step.fixed is None else "fixed"]
                if calendar:
                    values[key].append(calendar.moment_if_any(setups[key]) if key in setups else None)
                if self.instance.resources:
                    values[key].append(", ".join(crews.get(key, ())) or None)
        further = ["Setup date"] * bool(calendar) + ["With"] * bool(self.instance.resources)
        return ["Family", "Setup from", "Could start", "Fixed", *further], values

    def loads(self, schedule: Schedule) -> list[Load]:
        return machine_loads(schedule)

    def most_page_solutions(self) -> int:
        return max(MOST_STORED_OPERATIONS // self.ticks.step_count, 3)

    def packed(self, plan: Plan) -> str:
        """The row, and then six series with a number for each operation.

        They are its machine, its start, how long it lasts, how long before it its setup begins and ends, and its wait.
        Last come three numbers for each duty: its operation, its resource, and how long it lasts.
        """
        ticks = self.ticks
        firsts = np.cumsum([0, *map(len, ticks.routes)]).tolist()
        timetable = in_ticks(self.instance, plan)
        ends = ends_of(ticks, timetable)
        starts = np.array([*chain.from_iterable(timetable.starts)], float)
        gaps = np.zeros((3, len(starts)))
        for (part, index), span in setups_of(ticks, timetable, ends).items():
            gaps[:2, firsts[part] + index] = [timetable.starts[part][index] - edge for edge in span]
        for (part, index), (begin, end) in waits_of(ticks, timetable).items():
            gaps[2, firsts[part] + index] = end - begin
        machines = [step.machine for steps in timetable.steps for step in steps]
        lengths = np.array([*chain.from_iterable(ends)], float) - starts
        duties = [
            number
            for (part, index), work in sorted(staffed_work(ticks, timetable).items())
            for resource, freed in zip(timetable.crews[part, index], work.freed, strict=True)
            for number in (firsts[part] + index, resource, float(freed - work.start))
        ]
        return deflated(to_row(self.instance, plan), machines, starts, lengths, *gaps, duties)

    def page_data(self, until: Number) -> dict[str, Any]:
        """Machines and resources that keep the same hours share one list of closed spans."""
        scale = self.ticks.time_scale
        lists: dict[tuple[Any, ...], int] = {}
        calendars = []
        of_machines, of_resources = (MachineHours(self.instance, own) for own in (False, True))
        rows = [(of_machines, own.name) for own in self.instance.machines]
        for hours, name in rows + [(of_resources, own.name) for own in self.instance.resources]:
            spans = tuple((scaled(begin, scale), scaled(end, scale)) for begin, end in hours.closed(name, until))
            calendars.append(lists.setdefault(spans, len(lists)))
        return {"kind": "floor", "now": scaled(self.instance.now, scale), "calendars": calendars, "closed": list(lists)}
