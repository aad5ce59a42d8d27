"""What reports show of a plan."""

from typing import Any

from cellsched.model.plans import Plan
from cellsched.model.schedule import Schedule, TimedOperation
from cellsched.reports.workloads import Workload


class PlanView:
    optimal_among = " among plans in which all machines keep one order"
    is_for_planners = False
    due_date_rule = "The due-date rule puts each part in its fastest cell, and runs cells and parts by their due dates."
    most_shown_operations = 100_000
    most_explained_operations = 5000
    second_plan_parts = 12

    def cell_order(self, plan: Plan) -> list[str]:
        return [cell for cell, _ in plan]

    def timed_queues(self, schedule: Schedule) -> dict[str, list[TimedOperation]]:
        return {}

    def dispatch_headings(self) -> list[str]:
        return []

    def dispatch_columns(self, schedule: Schedule) -> dict[tuple[str, int], list[Any]]:
        return {}

    def workloads(self, schedule: Schedule) -> list[Workload]:
        return []
