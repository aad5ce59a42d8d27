"""What the researcher's page stores. A front may have a thousand plans, so their times are packed tightly."""

import base64
import zlib
from itertools import chain
from typing import Any

import numpy as np

from cellsched.instances.instance import ticks_of
from cellsched.model.plans import Plan
from cellsched.model.priority.plan import to_row
from cellsched.model.priority.timing import end_times
from cellsched.model.runtime.buffers import Array
from cellsched.reports.colours import CELL_COLOURS
from cellsched.results.result import Result
from cellsched.results.solution import Solution

MOST_STORED_TIMES = 3_000_000


class PlansPage:
    name = "plans"
    scripts: tuple[str, ...] = ("data", "front", "gantt", "main")
    needs_plotly = True

    def __init__(self, result: Result) -> None:
        self.result = result
        self.instance = result.instance
        self.ticks = ticks_of(result.instance)
        self.most_solutions = max(MOST_STORED_TIMES // self.ticks.step_count, 6)
        self._steps, self._firsts = self._packed_steps()

    def shop_data(self) -> dict[str, Any]:
        instance = self.instance
        ticks = self.ticks
        return {
            "scale": ticks.time_scale,
            "colours": CELL_COLOURS,
            "machines": [{"name": own.name, "cell": instance.cells.index(own.cell)} for own in instance.machines],
            "parts": [
                {
                    "name": part.name,
                    "due": None if part.due is None else ticks.due[number],
                    "route": [step[:2] for step in ticks.routes[number] if step.home is not None],
                }
                for number, part in enumerate(instance.parts)
            ],
        }

    def solution_data(self, index: int) -> dict[str, Any]:
        return self.baseline_data(self.result.solutions[index])

    def baseline_data(self, solution: Solution) -> dict[str, Any]:
        return {"packed": self._packed(solution.plan)}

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

    def _packed(self, plan: Plan) -> str:
        """The row, then for each part its operations' end times and its completion, each less the one before.

        They are 64-bit floats, byte plane by byte plane, because that deflates best.
        """
        row = to_row(self.instance, plan)
        ends = np.fromiter(chain.from_iterable(end_times(self.ticks, row)), np.int64)[self._steps]
        gaps = np.diff(ends, prepend=0)
        gaps[self._firsts] = ends[self._firsts]
        planes = np.concatenate([row, gaps]).astype("<f8").view(np.uint8).reshape(-1, 8).T
        return base64.b64encode(zlib.compress(planes.tobytes(), 3)).decode()
