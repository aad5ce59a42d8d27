"""A solution's times as the page stores them: 64-bit floats, byte plane by byte plane, because that deflates best."""

import base64
import zlib
from itertools import chain
from typing import Any

import numpy as np

from cellsched.instances.instance import Instance, ticks_of
from cellsched.model.floor.rules import check
from cellsched.model.floor.schedule import ends_of, setups_of, waits_of
from cellsched.model.floor.timetable import in_ticks
from cellsched.model.priority.plan import Plan, to_row
from cellsched.model.priority.timing import end_times


def _deflated(*series: Any) -> str:
    planes = np.concatenate(series).astype("<f8").view(np.uint8).reshape(-1, 8).T
    return base64.b64encode(zlib.compress(planes.tobytes(), 3)).decode()


class PlanPacker:
    """Packs the row, then for each part its operations' end times and its completion, each less the one before."""

    def __init__(self, instance: Instance) -> None:
        self.instance, ticks = instance, ticks_of(instance)
        steps: list[int] = []
        firsts, passed = [], 0
        for route in ticks.routes:
            firsts.append(len(steps))
            steps += [passed + k for k, step in enumerate(route) if step.home is not None]
            passed += len(route)
            steps.append(passed - 1)
        self.ticks, self.steps, self.firsts = ticks, np.array(steps), np.array(firsts)

    def __call__(self, plan: Plan) -> str:
        row = to_row(self.instance, plan)
        ends = np.fromiter(chain.from_iterable(end_times(self.ticks, row)), np.int64)[self.steps]
        gaps = np.diff(ends, prepend=0)
        gaps[self.firsts] = ends[self.firsts]
        return _deflated(row, gaps)


class TimetablePacker:
    """Packs the row, and then six series with a number for each operation.

    They are its machine, its start, how long it lasts, how long before it its setup begins and ends, and its wait.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance, self.ticks = instance, ticks_of(instance)
        self.firsts = np.cumsum([0, *map(len, self.ticks.routes)]).tolist()

    def __call__(self, plan: Plan) -> str:
        timetable = in_ticks(self.instance, plan)
        ends = ends_of(self.ticks, timetable)
        starts, gaps = np.array([*chain.from_iterable(timetable.starts)], float), np.zeros((3, self.firsts[-1]))
        for (part, index), span in setups_of(self.ticks, timetable, ends).items():
            gaps[:2, self.firsts[part] + index] = [timetable.starts[part][index] - edge for edge in span]
        for (part, index), (begin, end) in waits_of(
            self.ticks, timetable, check(self.instance, timetable), ends
        ).items():
            gaps[2, self.firsts[part] + index] = end - begin
        machines = [step.machine for steps in timetable.steps for step in steps]
        lengths = np.array([*chain.from_iterable(ends)], float) - starts
        return _deflated(to_row(self.instance, plan), machines, starts, lengths, *gaps)
