"""What reports show of a timetable."""

from typing import Any

from cellsched.instances.instance import Instance
from cellsched.instances.ticks import FREE, GROUPS, ONE_ORDER
from cellsched.model.priority.plan import Plan
from cellsched.model.schedule import Schedule, TimedOperation
from cellsched.reports.loads import Load, machine_loads
from cellsched.reports.work_lists import crews_by_step

_OPTIMAL_AMONG = {
    FREE: "",
    ONE_ORDER: " among timetables in which all machines keep one order",
    GROUPS: " among timetables in which all machines keep one order, family by family",
}


class TimetableView:
    is_for_planners = True
    second_plan_parts = 0

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.optimal_among = _OPTIMAL_AMONG[instance.sequence]

    def cell_order(self, plan: Plan) -> list[str]:
        return []

    def timed_queues(self, schedule: Schedule) -> dict[str, list[TimedOperation]]:
        queues: dict[str, list[TimedOperation]] = {machine.name: [] for machine in self.instance.machines}
        numbers = {part.name: number for number, part in enumerate(self.instance.parts)}
        for operation in sorted(schedule.operations, key=lambda own: (own.start, own.end, numbers[own.part])):
            queues[operation.machine].append(operation)
        return queues

    def dispatch_headings(self) -> list[str]:
        further = ["Setup date"] * bool(self.instance.calendar) + ["With"] * bool(self.instance.resources)
        return ["Family", "Setup from", "Could start", "Fixed", *further]

    def dispatch_columns(self, schedule: Schedule) -> dict[tuple[str, int], list[Any]]:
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
        return values

    def loads(self, schedule: Schedule) -> list[Load]:
        return machine_loads(schedule)
