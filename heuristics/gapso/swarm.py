"""The main loop of `gapso`. Step 1, the ideal point, arrives as the plans already in the front."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from cellsched.heuristics.constructive import random_rows
from cellsched.heuristics.gapso import archive
from cellsched.heuristics.gapso.guidance import guidance_from
from cellsched.heuristics.gapso.judge import Judge
from cellsched.heuristics.gapso.parameters import GapsoParameters
from cellsched.heuristics.gapso.particle import neighbourhood_search, update_personal_best, update_position
from cellsched.heuristics.gapso.tabu import tabu_search
from cellsched.heuristics.moves import new_bench
from cellsched.heuristics.ranking import best_first
from cellsched.heuristics.weightings import random_weighting, ranges
from cellsched.model.arrays import Array, integers, machine_clocks, points_of
from cellsched.model.budget import Budget
from cellsched.model.front import Front

STEPS_PER_CALL = 20_000_000  # of routes: about 50 ms, after which the clock is looked at


def gapso(front: Front, budget: Budget, rng: np.random.Generator, parameters: GapsoParameters) -> None:
    """Improves `front`, which ends as the non-dominated part of the archive."""
    swarm = Swarm(front, budget, rng, parameters)
    swarm.start_by_tabu_search()
    swarm.update_archive()
    while not budget.spent():
        for particle in swarm.particles():
            swarm.search_neighbourhoods(particle)
            swarm.update_personal_best(particle)
            swarm.update_position(particle)
        swarm.update_archive()


class Swarm:
    """Each particle looks in its own direction: a weighting of the objectives in equation (20)."""

    def __init__(self, front: Front, budget: Budget, rng: np.random.Generator, parameters: GapsoParameters) -> None:
        self.front, self.budget, self.rng, self.parameters = front, budget, rng, parameters
        shop = front.shop
        self.judge = Judge(
            new_bench(shop, rng), front.store, np.zeros(3), np.zeros(3), integers([0]), integers([0, 0, 0]),
            machine_clocks(shop), np.zeros((3, len(shop.due)), np.int32),
        )  # fmt: skip
        self.positions = self.personal_bests = self.archive = front.rows.copy()
        self.archive_points = front.points.copy()
        self.weightings = np.zeros((0, 3))
        self._update_ideal_point()

    def start_by_tabu_search(self) -> None:
        """Makes alpha x N plans, of which the best N by rank and crowding distance become the swarm."""
        plans: list[Array] = []
        parameters, weightings = self.parameters, []
        recent, accepted = np.zeros(parameters.tenure, np.int64), np.zeros((parameters.tabu_steps + 1, 3), np.int64)
        while len(plans) < parameters.alpha * parameters.swarm and not (plans and self.budget.spent()):
            weightings.append(random_weighting(self.front.objectives, self.rng, 0.6))
            self.judge.weights[:] = weightings[-1] / self.ranges
            if parameters.tabu_steps:
                plans.append(self.front.rows[(self.front.points @ self.judge.weights).argmin()].copy())
                self._run(tabu_search, plans[-1], recent, accepted)
            else:
                plans.extend(random_rows(self.front.shop, 1, self.rng))
        chosen = best_first(self._points(np.array(plans)))[: parameters.swarm]
        self.positions, self.weightings = np.array(plans)[chosen], np.array(weightings)[chosen]
        self.personal_bests = self.positions.copy()

    def particles(self) -> Iterator[int]:
        for particle, weighting in enumerate(self.weightings):
            if self.budget.spent():
                return
            self.judge.weights[:] = weighting / self.ranges
            yield particle

    def search_neighbourhoods(self, particle: int) -> None:
        if tries := self.parameters.neighbourhood_tries:
            self._run(neighbourhood_search, self.guidance, self.positions[particle], tries)

    def update_personal_best(self, particle: int) -> None:
        self._run(update_personal_best, self.positions[particle], self.personal_bests[particle])

    def update_position(self, particle: int) -> None:
        """p_g is the better of two random members of the archive, in the particle's own direction."""
        rivals = self.rng.integers(len(self.archive), size=2)
        global_best = self.archive[rivals[(self.archive_points[rivals] @ self.judge.weights).argmin()]]
        own = self.positions[particle], self.personal_bests[particle]
        self._run(update_position, self.guidance, *own, global_best, self.parameters.mutation_steps)

    def update_archive(self) -> None:
        rows = np.concatenate([self.front.rows, self.positions])
        points = np.concatenate([self.front.points, self._points(self.positions)])
        kept = archive.select(points, self.parameters.archive)
        self.archive, self.archive_points = rows[kept], points[kept]
        self.front.replace(self.archive, self.archive_points)
        self.guidance = guidance_from(self.archive, len(self.front.shop.lag))
        self._update_ideal_point()

    def _update_ideal_point(self) -> None:
        self.judge.ideal[:], self.ranges = self.front.points.min(axis=0), ranges(self.front.points)

    def _points(self, rows: Array) -> Array:
        """These plans have been judged, and charged for, already."""
        return points_of(self.front.shop, rows) * self.front.store.focus

    def _run(self, step: Callable[..., None], *arguments: Any) -> None:
        self.front.make_room(self.parameters.archive)
        if self.judge.store is not self.front.store:
            self.judge = self.judge._replace(store=self.front.store)
        allowed = min(self.budget.evaluations_left, max(20, STEPS_PER_CALL // len(self.front.shop.time)))
        self.judge.left[0] = allowed
        step(self.judge, *arguments)
        self.budget.charge(allowed - int(self.judge.left[0]))
