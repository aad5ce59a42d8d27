"""What reports show of a timetable."""

from typing import Any

from cellsched.instances.instance import Instance
from cellsched.instances.ticks import FREE, GROUPS, ONE_ORDER
from cellsched.model.plans import Plan
from cellsched.model.schedule import Schedule, TimedOperation
from cellsched.reports.work_lists import crew_text
from cellsched.reports.workloads import Workload, machine_workloads

_OPTIMAL_AMONG = {
    FREE: "",
    ONE_ORDER: " among timetables in which all machines keep one order",
    GROUPS: " among timetables in which all machines keep one order, family by family",
}


class TimetableView:
    is_for_planners = True
    due_date_rule = "Under the due-date rule, each free machine takes the waiting order that is due first."
    most_shown_operations = most_explained_operations = 30_000
    second_plan_parts = 0

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.optimal_among = _OPTIMAL_AMONG[instance.sequence]

    def cell_order(self, plan: Plan) -> list[str]:
        return []

    def timed_queues(self, schedule: Schedule) -> dict[str, list[TimedOperation]]:
        queues: dict[str, list[TimedOperation]] = {machine.name: [] for machine in self.instance.machines}
        numbers = {part.name: number for number, part in enumerate(self.instance.parts)}
        for operation in sorted(
            schedule.operations, key=lambda operation: (operation.start, operation.end, numbers[operation.part])
        ):
            queues[operation.machine].append(operation)
        return queues

    def dispatch_headings(self) -> list[str]:
        further = ["Setup date"] * bool(self.instance.calendar) + ["With"] * bool(self.instance.resources)
        return ["Family", "Setup from", "Could start", "Fixed", *further]

    def dispatch_columns(self, schedule: Schedule) -> dict[tuple[str, int], list[Any]]:
        """Its family, when its setup begins, when it could start, whether it is fixed, and its crew."""
        calendar = self.instance.calendar
        parts = {part.name: part for part in self.instance.parts}
        values: dict[tuple[str, int], list[Any]] = {}
        for operation in schedule.operations:
            part = parts[operation.part]
            setup, wait = (span and span.start for span in (operation.setup, operation.wait))
            step = part.route[operation.step - 1]
            row: list[Any] = [step.family or part.family, setup, wait, None if step.fixed is None else "fixed"]
            values[part.name, operation.step] = row
            if calendar:
                row.append(None if setup is None else calendar.moment_if_any(setup))
            if self.instance.resources:
                row.append(crew_text(operation) or None)
        return values

    def workloads(self, schedule: Schedule) -> list[Workload]:
        return machine_workloads(schedule)
