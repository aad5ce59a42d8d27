"""What reports show of a plan."""

from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from cellsched.instances.instance import Instance, ticks_of
from cellsched.instances.values import Number
from cellsched.model.priority.plan import Plan, to_row
from cellsched.model.priority.timing import end_times
from cellsched.model.runtime.buffers import Array
from cellsched.model.schedule import Schedule, TimedOperation
from cellsched.reports.machine_hours import Load
from cellsched.reports.packing import deflated

MOST_STORED_TIMES = 3_000_000  # on the page


class PlanView:
    optimal_among = " among plans in which all machines keep one order"
    second_plan_parts = 12

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.ticks = ticks_of(instance)

    def cell_order(self, plan: Plan) -> list[str]:
        return [cell for cell, _ in plan]

    def timed_queues(self, schedule: Schedule) -> dict[str, list[TimedOperation]]:
        return {}

    def dispatch_columns(self, schedule: Schedule) -> tuple[list[str], dict[tuple[str, int], list[Any]]]:
        return [], {}

    def loads(self, schedule: Schedule) -> list[Load]:
        return []

    def most_page_solutions(self) -> int:
        return max(MOST_STORED_TIMES // self.ticks.step_count, 6)

    @cached_property
    def _packed_steps(self) -> tuple[Array, Array]:
        """Each part's operations and then its last stop, as indices into all steps; and where each part's begin."""
        steps: list[int] = []
        firsts = []
        passed = 0
        for route in self.ticks.routes:
            firsts.append(len(steps))
            steps += [passed + k for k, step in enumerate(route) if step.home is not None]
            passed += len(route)
            steps.append(passed - 1)
        return np.array(steps), np.array(firsts)

    def packed(self, plan: Plan) -> str:
        """The row, then for each part its operations' end times and its completion, each less the one before."""
        steps, firsts = self._packed_steps
        row = to_row(self.instance, plan)
        ends = np.fromiter(chain.from_iterable(end_times(self.ticks, row)), np.int64)[steps]
        gaps = np.diff(ends, prepend=0)
        gaps[firsts] = ends[firsts]
        return deflated(row, gaps)

    def page_data(self, until: Number) -> dict[str, Any]:
        return {"kind": "priority", "now": 0, "calendars": [0] * len(self.instance.machines), "closed": [[]]}
