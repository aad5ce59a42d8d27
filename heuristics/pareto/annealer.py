"""What one thread does: short annealing runs along weightings, and Pareto local search between them.

Each run starts from the plan that is best for its weighting, so what one direction gains, the others inherit.
Heat is the share of scans that step uphill, which needs no knowledge of the shop's scale.
"""

from collections.abc import Iterator

import numpy as np

from cellsched.heuristics.constructive import constructive_rows, random_rows
from cellsched.heuristics.pareto.guides import Guides
from cellsched.heuristics.pareto.packing import packed_rows
from cellsched.heuristics.pareto.walk import new_walk, sweep
from cellsched.heuristics.thread_budget import ThreadBudget
from cellsched.heuristics.weightings import random_weighting, ranges, usual_changes
from cellsched.instances.ticks import Ticks
from cellsched.model.front import Front
from cellsched.model.priority.arrays import points_of
from cellsched.model.priority.plan import CELL_MASK
from cellsched.model.runtime.buffers import Array
from cellsched.model.runtime.lanes import LANES

FIRST_HEAT, LAST_HEAT = 0.5, 0.015
REHEATS = 0.05, 0.35  # a later run starts between these
SINGLE_REHEATS = 0.15, 0.7  # hotter, as there are no other weightings to bring variety
AMPLE = 2000  # evaluations for each pair of parts. With fewer, runs are cooler, or they could not settle again
FIRST_SHARE, CORNER_SHARE, RUN_SHARE = 0.03, 0.015, 0.006  # of the budget
SINGLE_FIRST_SHARE, SINGLE_RUN_SHARE = 0.3, 0.1
POLISHING_HEATS, POLISHING_SHARE = (0.03, 0.25), 0.02
KICKS, KICK_REHEATS, KICK_SHARE = 15, (0.04, 0.2), 0.02
KICKS_FROM = 1000  # evaluations for each pair of parts. With fewer, a short run cannot repair a kicked plan
NEARLY_BEST = 1.03
LONGEST_RUN, LONGEST_SINGLE_RUN = 3, 15  # evaluations, times the cube of the number of parts
EPOCH = 6  # evaluations between fresh starts, times the fourth power of the number of parts
EVENNESS = 0.4
EXPLORING = 13  # at this many parts the local search gets as much work as annealing; larger shops give it less
SLACKS = 0.3, 10  # of each objective's range, over the square of the number of parts
PACKING_WINDOWS = 50, 300
STAGES = 3  # straight pieces of the cooling curve, at least
STEPS_PER_CALL = 15_000_000  # a few milliseconds


def with_cell_moved(row: Array, rng: np.random.Generator) -> Array:
    """One random cell, with its parts, at a random place in the order of the cells."""
    blocks = np.split(row, np.flatnonzero(np.diff(row & CELL_MASK)) + 1)
    moved = blocks.pop(rng.integers(len(blocks)))
    blocks.insert(rng.integers(len(blocks) + 1), moved)
    return np.concatenate(blocks)


class PlanAnnealer:
    def __init__(self, front: Front, ticks: Ticks, budget: ThreadBudget, rng: np.random.Generator) -> None:
        self.front, self.budget, self.rng = front, budget, rng
        self.walk = new_walk(front.arrays, ticks, rng)
        self.size, self.single = len(ticks.routes), len(front.objectives) == 1
        self.horizon = ticks.horizon
        self.evaluations_per_call = max(4 * LANES, STEPS_PER_CALL // (ticks.step_count + 200))
        arrays = front.arrays
        self.typical_change = arrays.axes.weights @ usual_changes(ticks.mean_costs, arrays.time.mean(), mean_setup=0)

    def steps(self) -> Iterator[None]:
        """Works for ever, and yields every few milliseconds.

        On a small shop the front soon stops growing, and shadows the way to plans of another make. So the search
        then starts again on an empty front, and brings home what it finds.
        """
        home, budget, epoch = self.front, self.budget, EPOCH * self.size**4
        yield from self._begin()
        while True:
            yield from self._improve(epoch / 2)
            if not self.single and budget.used + 3 * epoch < budget.planned:
                self.front = Front(home.arrays, home.objectives)
                self.front.add(random_rows(home.arrays, 1, self.rng))
                yield from self._improve(epoch)
                home.add(self.front.rows, self.front.points)
                self.front = home

    def polish(self) -> Iterator[None]:
        """Cool runs for ever, from a plan of another search that a hot run would not find again."""
        while True:
            yield from self._anneal(np.ones(3), self._draw(POLISHING_HEATS), POLISHING_SHARE)

    def _begin(self) -> Iterator[None]:
        single, arrays = self.single, self.front.arrays
        for row in constructive_rows(arrays)[1::2]:
            for window in PACKING_WINDOWS:
                self.front.add(packed_rows(arrays, row, window))
                self.budget.used += min(3 * window, 3 * self.size, self.budget.allowed)
                yield
        yield from self._anneal(np.ones(3), FIRST_HEAT, SINGLE_FIRST_SHARE if single else FIRST_SHARE)
        for objective in () if single else self.front.objectives:
            yield from self._anneal(np.eye(3)[objective.axis] + 0.01, REHEATS[1], CORNER_SHARE)

    def _improve(self, evaluations: float) -> Iterator[None]:
        objectives, budget, stop = self.front.objectives, self.budget, self.budget.used + evaluations
        while budget.used < stop:
            before, heat = budget.used, self._draw(SINGLE_REHEATS if self.single else REHEATS)
            weighting = random_weighting(objectives, self.rng, EVENNESS)
            if self.single:
                best = self.front.best(objectives[0])
                yield from self._anneal(weighting, heat, SINGLE_RUN_SHARE)
                if self.front.best(objectives[0]) == best:
                    yield from self._kick(weighting)
            else:
                yield from self._anneal(weighting, heat, RUN_SHARE)
                yield from self._explore((budget.used - before) * (EXPLORING / self.size) ** 2)

    def _draw(self, limits: tuple[float, float]) -> float:
        """Uniform on a logarithmic scale."""
        return float(np.exp(self.rng.uniform(*np.log(limits))))

    def _kick(self, weighting: Array) -> Iterator[None]:
        """Short, cool runs that each start by moving a cell, whatever that costs.

        Once the parts have settled around an order of the cells, heat alone seldom changes that order.
        """
        front, last, axis = self.front, self.walk.plan.row, self.front.objectives[0].axis
        if len(front.arrays.lag) == 1 or self.budget.planned < KICKS_FROM * self.size**2:
            return
        for _ in range(KICKS):
            is_near = points_of(front.arrays, last[None])[0, axis] <= NEARLY_BEST * front.points[0, axis]
            start = with_cell_moved(last if is_near else front.rows[0], self.rng)
            yield from self._anneal(weighting, self._draw(KICK_REHEATS), KICK_SHARE, start)

    def _anneal(self, weighting: Array, heat: float, share: float, row: Array | None = None) -> Iterator[None]:
        walk, front, budget = self.walk, self.front, self.budget
        walk.weights[:3] = weighting * front.store.focus / ranges(front.points)
        guides = Guides(front.arrays, walk.weights, walk.plan.script.bands, self.horizon)
        walk.plan.row[:] = front.rows[(front.points @ walk.weights[:3]).argmin()] if row is None else row
        temperature = 0.1 * float(walk.weights[:3] @ self.typical_change) + 1e-12
        longest = (LONGEST_SINGLE_RUN if self.single else LONGEST_RUN) * self.size**3
        coolness = min(1.0, max(budget.planned, 1) / self.size**2 / AMPLE) ** 0.3
        head, start = int(self.rng.integers(self.size)), budget.used
        while budget.used - start < (length := max(1, min(share * budget.planned, longest))):
            front.make_room(256)
            allowed = min(self.evaluations_per_call, int(length / STAGES) + 1, budget.allowed)
            done = (budget.used - start) / length, (budget.used + allowed - start) / length
            guides.follow(walk.plan.row, done[1])
            first, last = (float(coolness * heat * (LAST_HEAT / heat) ** min(part, 1)) for part in done)
            head, used, temperature = sweep(walk, front.store, head, allowed, temperature, (first, last))
            budget.used += used
            yield

    def _explore(self, evaluations: float) -> Iterator[None]:
        """Short walks from plans of the front, through plans that are nearly as good."""
        walk, front, budget, stop = self.walk, self.front, self.budget, self.budget.used + evaluations
        spans = ranges(front.points)
        while budget.used < stop:
            front.make_room(256)
            walk.plan.row[:] = front.rows[self.rng.integers(len(front))]
            walk.slack[:] = 1 + spans * self._draw(SLACKS) / self.size**2
            allowed = min(self.evaluations_per_call, int(evaluations / 2) + 1, budget.allowed)
            budget.used += sweep(walk, front.store, int(self.rng.integers(self.size)), allowed, 0.0, (0.0, 0.0))[1]
            yield
