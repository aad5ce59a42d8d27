"""A no-wait line is a travelling salesman's tour. A distance is the least time between two parts' starts.

The last stop stands for the start and for the end. A step exchanges two runs of the tour, and so reverses nothing.
"""

from typing import NamedTuple

import numpy as np

from cellsched.heuristics.floor.context import Context
from cellsched.heuristics.floor.driver import Cooling, Leg, steady
from cellsched.heuristics.floor.goal import Goal
from cellsched.heuristics.floor.known_rules import LONGEST_WAITS
from cellsched.heuristics.floor.lines.flow_line_timing import new_flow_line
from cellsched.heuristics.floor.no_wait.rigid import RigidSearch
from cellsched.heuristics.orders import rotate
from cellsched.heuristics.random_numbers import allowed_rise, below, new_state
from cellsched.instances.ticks import ONE_ORDER
from cellsched.model.objectives.objective import TickObjective
from cellsched.model.runtime.buffers import Array, Index, copy, isolated
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.jit import kernel
from cellsched.model.runtime.pointers import by_pointer

STEPS_PER_EVALUATION = 20
MOST_STEPS = 5000  # in one run, times the square of the number of parts
NEAR_STOPS = 12
BALANCING_ROUNDS = 30


@by_pointer
class Tour(NamedTuple):
    distances: Array  # [from, to]
    near: Array  # [from, rank]: the stops that are worth going to
    stops: Array
    positions: Array  # by stop
    best: Array
    random_state: Array


@helper
def _draw_cut(tour: Tour, position: int) -> Index:
    """The position before a stop that is near to the one at this position."""
    near = tour.near[tour.stops[position], below(tour.random_state, tour.near.shape[1])]
    return (np.int64(tour.positions[near]) or len(tour.stops)) - 1


@helper
def _distance(tour: Tour, position: int, cut: int) -> int:
    """To the stop behind the cut."""
    return tour.distances[tour.stops[position], tour.stops[cut + 1 if cut + 1 < len(tour.stops) else 0]]


@kernel
def anneal_tour(tour: Tour, steps: int, temperature: float, excess: int) -> int:
    """`excess` is the tour's length over that of the best. Returns what it is then."""
    for _ in range(steps):
        a = below(tour.random_state, len(tour.stops))
        b = _draw_cut(tour, a)
        c = _draw_cut(tour, b)
        if not (a < b < c or b < c < a or c < a < b):
            continue
        rise = _distance(tour, a, b) + _distance(tour, b, c) + _distance(tour, c, a)
        rise -= _distance(tour, a, a) + _distance(tour, b, b) + _distance(tour, c, c)
        if rise > 0 and (rise > 20 * temperature or rise > allowed_rise(tour.random_state, temperature)):
            continue
        first, last = min(a, b, c), max(a, b, c)
        rotate(tour.stops, first + 1, a + b + c - first - last + 1, last + 1)
        for position in range(first + 1, last + 1):
            tour.positions[tour.stops[position]] = position
        excess += rise
        if excess < 0:
            excess = 0
            copy(tour.best, tour.stops)
    return excess


def _near_stops(distances: Array, softness: float) -> Array:
    """Some stops are dear to reach from anywhere. Sinkhorn's balancing takes that out, as every tour must pay it."""
    costs = np.where(np.eye(len(distances), dtype=bool), np.inf, distances / softness)
    for axis in (0, 1) * BALANCING_ROUNDS:
        costs -= costs.min(axis, keepdims=True)
        costs += np.log(np.exp(-costs).sum(axis, keepdims=True))
    return np.ascontiguousarray(costs.argsort()[:, : min(NEAR_STOPS, len(costs) - 1)], np.uint32)


class TourSearch(RigidSearch):
    name = "no-wait tour"
    knows = frozenset({LONGEST_WAITS, ONE_ORDER})
    temperatures = 0.2, 0.02  # in mean times of an operation

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        distances = self._distances(context)
        stops = np.arange(len(distances), dtype=np.uint32)
        near = _near_stops(distances, self.temperatures[0] * self.shop.mean_time)
        self.tour = Tour(distances, near, isolated(stops), isolated(stops), isolated(stops), new_state(context.rng))
        self.longest_run = MOST_STEPS * len(stops) ** 2 / STEPS_PER_EVALUATION

    def _distances(self, context: Context) -> Array:
        line = new_flow_line(self.shop, context.rng)
        count = len(line.times)
        family = np.append(line.family, len(line.setups) - 1)
        ends = np.vstack([line.times.cumsum(axis=1), np.zeros_like(line.times[0])])
        begins = ends - np.vstack([line.times, ends[count]])
        distances = np.zeros((count + 1, count + 1), np.int64)
        for machine, setups in enumerate(np.moveaxis(line.setups, -1, 0)):
            clear_at = ends[:, machine, None] + setups[np.ix_(family, family)]
            np.maximum(distances, clear_at - begins[:, machine], out=distances)
        return distances

    def cooling(self, objective: TickObjective, length: float) -> Cooling:
        return Cooling(steady(Goal()), self.temperatures, unit=self.shop.mean_time)

    def begin(self, row: Array, goal: Goal) -> None:
        super().begin(row, goal)
        tour = self.tour
        tour.stops[:] = tour.best[:] = np.append(len(self.firsts), self.part_starts().argsort())
        tour.positions[:] = tour.stops.argsort()
        self.excess = 0

    def advance(self, leg: Leg) -> None:
        evaluations = self.context.affordable(leg.evaluations)
        tour = self.tour
        self.excess = anneal_tour(tour, evaluations * STEPS_PER_EVALUATION, leg.temperature * leg.unit, self.excess)
        self.context.spend(evaluations)
        self.offer(tour.distances[tour.best[:-1], tour.best[1:]].cumsum()[tour.best[1:].argsort()])
