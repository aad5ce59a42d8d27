"""*Guides* tell plans apart that are equal in an objective, as most neighbours are in a greatest value or a count.

The annealing weighs them beside the objectives. They are never reported.
"""

from typing import NamedTuple

import numpy as np

from cellsched.model.objectives.compiled import Axes
from cellsched.model.objectives.objective import AXES
from cellsched.model.objectives.table import LATE_PARTS, MAKESPAN, MAX_TARDINESS
from cellsched.model.priority.arrays import ShopArrays, machine_clocks, points_of
from cellsched.model.runtime.buffers import Array, Records

# The rows of a script's values, after the axes.
FREE_TIMES = AXES  # for the makespan: the sum of the times at which machines fall free
RAMP = AXES + 1  # for late parts: the sum of how late they are, each up to the ramp's width
EXCESS = AXES + 2  # for the greatest tardiness: the sum of how late parts are beyond a threshold
VALUES = AXES + 3

BANDS = np.dtype([("ramp_width", "i8"), ("threshold", "i8")])


class PlanGuideParameters(NamedTuple):
    """Chosen on generated shops. A weight is a share of its measure's."""

    free_times_weight: float = 0.1
    ramp_widths: tuple[float, float] = (100, 0.5)  # at the start and the end of a run, in mean times of an operation
    ramp_weight: float = 20  # of a part that is beyond the ramp
    excess_weight: float = 0.4
    threshold: float = 0.92  # of the least greatest tardiness of the run


class Guides:
    """Those of one run of the annealing. A wide ramp is the total lateness, and a narrow one the count."""

    parameters = PlanGuideParameters()

    def __init__(self, arrays: ShopArrays, weights: Array, bands: Records, horizon: int) -> None:
        """`weights` has the axes' own, and is given the guides'."""
        self.arrays = arrays
        self.weights = weights
        self.bands = bands[0]
        self.horizon = horizon
        self.by_measure = weights[:AXES] @ arrays.axes.weights
        self.least_tardiness = np.inf
        machines = len(machine_clocks(arrays))
        weights[FREE_TIMES] = self.parameters.free_times_weight * self.by_measure[MAKESPAN] / machines
        weights[EXCESS] = self.parameters.excess_weight * self.by_measure[MAX_TARDINESS]
        weights[RAMP] = 0

    def follow(self, row: Array, done: float) -> None:
        """Fits them to the current plan, and to how much of the run is done."""
        parameters = self.parameters
        if self.by_measure[LATE_PARTS]:
            first, last = parameters.ramp_widths
            width = 1 + int(min(self.arrays.time.mean() * first * (last / first) ** done, self.horizon))
            self.bands["ramp_width"] = width
            self.weights[RAMP] = parameters.ramp_weight * self.by_measure[LATE_PARTS] / width
        if self.by_measure[MAX_TARDINESS]:
            self.least_tardiness = min(self.least_tardiness, self._max_tardiness(row))
            self.bands["threshold"] = parameters.threshold * self.least_tardiness

    def _max_tardiness(self, row: Array) -> int:
        weights = np.zeros_like(self.arrays.axes.weights)
        weights[0, MAX_TARDINESS] = 1
        axes = Axes(are_papers=False, counted=1 << MAX_TARDINESS, weights=weights)
        return int(points_of(self.arrays._replace(axes=axes), row[None])[0, 0])
