"""Pulls late parts forward, one after the other, by making each dearer for a while.

A dear part that ends on Monday gains little from a step, and much from many steps that take it back to Friday. At its
true cost, those steps are undone as fast as they are found. Where no machine ever stops, a pull only misleads.
"""

from typing import NamedTuple

import numpy as np

from cellsched.instances.working_hours import WorkingHours
from cellsched.model.floor.arrays import NEVER, FloorShop
from cellsched.model.floor.timetable import floor_of
from cellsched.model.runtime.buffers import Array, Records, isolated


class PullParameters(NamedTuple):
    """Chosen on generated shops. A *turn* is one call of the steps."""

    strength: float = 6.0  # times a part's cost, which a pull adds to it
    decay: float = 0.95  # the share of each pull that is left after a turn
    turns_between: int = 5
    until: float = 0.8  # of a run. The rest settles at the true costs
    reaches: tuple[int, ...] = (2, 4, 8, 16)  # in mean times: the work by which a part might end sooner


class Pull:
    """A search's graph reads its parts from `parts`, whose tardiness costs this changes."""

    def __init__(self, shop: FloorShop, parameters: PullParameters, rng: np.random.Generator) -> None:
        self.shop = shop
        self.parameters = parameters
        self.rng = rng
        self.parts = isolated(shop.arrays.parts)
        self.true_costs = shop.arrays.parts["tardiness_cost"]
        longest_delay = np.maximum(1, shop.ticks.horizon - self.parts["due"])
        self.highest_costs = np.maximum(self.true_costs, NEVER // longest_delay)  # beyond which a product overflows
        self.pulls = np.zeros(len(self.parts))
        self.turns = 0
        self.has_stops = any(hours is not None for hours in floor_of(shop.ticks).hours)

    def let_go(self) -> None:
        self.pulls[:] = 0
        self.turns = 0
        self.parts["tardiness_cost"] = self.true_costs

    def advance(self, nodes: Records, done: float) -> None:
        """After a turn, in a run that is so far `done`. A part with more to gain is likelier to be pulled."""
        parameters = self.parameters
        if done >= parameters.until or not self.has_stops:
            self.let_go()
            return
        self.turns += 1
        self.pulls *= parameters.decay
        if self.turns % parameters.turns_between == 0 and (odds := self.gains(nodes) ** 2).any():
            self.pulls[self.rng.choice(len(odds), p=odds / odds.sum())] += parameters.strength
        pulled = np.minimum(self.true_costs * (1 + self.pulls), self.highest_costs).round()
        self.parts["tardiness_cost"] = np.where(self.pulls > 0, pulled, self.true_costs)

    def gains(self, nodes: Records) -> Array:
        """By part: what it would gain from each tick of work by which it ended sooner."""
        parts = self.parts
        hours = floor_of(self.shop.ticks).hours
        last = nodes[np.maximum(0, parts["stop"] - 1)]
        gains = np.zeros(len(parts))
        for part in np.flatnonzero((last["end"] > parts["due"]) & (parts["stop"] > parts["first"])):
            own_hours = hours[self.shop.steps[last["option"][part]].machine]
            gains[part] = self._stretch(own_hours, int(last["end"][part]), int(parts["due"][part]))
        return gains * self.true_costs

    def _stretch(self, hours: WorkingHours | None, end: int, due: int) -> float:
        """The most lateness that a tick of work saves, within reach. It is far above 1 just after a long stop."""
        if hours is None:
            return 1.0
        worked = hours.worked_by(end)
        reaches = (int(reach * self.shop.mean_time) for reach in self.parameters.reaches)
        return max(
            [1.0, *((end - max(hours.end_at(worked - reach), due)) / reach for reach in reaches if reach < worked)]
        )
