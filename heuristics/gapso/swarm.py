"""The main loop of `gapso`. Step 1, the ideal point, arrives as the plans already in the front."""

from collections.abc import Callable
from typing import Any

import numpy as np

from cellsched.heuristics.gapso import archive
from cellsched.heuristics.gapso.distance import Scorer
from cellsched.heuristics.gapso.parameters import GapsoParameters, fitted
from cellsched.heuristics.gapso.particle import neighbourhood_search, update_personal_best, update_position
from cellsched.heuristics.gapso.scoring import scoring_for
from cellsched.heuristics.gapso.tabu import tabu_search
from cellsched.heuristics.move_set import MoveSet
from cellsched.heuristics.ranking import best_first
from cellsched.heuristics.weightings import random_weighting, ranges
from cellsched.model.runtime.budget import Budget
from cellsched.model.runtime.buffers import Array

TABU_SHARE = 0.35  # of the budget, at most


def gapso(swarm: "Swarm") -> None:
    """Steps 3 to 6, once the tabu search has made the swarm. Its front ends as the archive's non-dominated part."""

    def move(particle: int) -> None:
        swarm.turn_to(particle)
        swarm.search_neighbourhoods(particle)
        swarm.update_personal_best(particle)
        swarm.update_position(particle)

    swarm.update_archive()
    while not swarm.budget.spent():
        swarm.scoring.for_each(len(swarm.positions), move)
        swarm.update_archive()


def tabu_front(moves: MoveSet, budget: Budget, rng: np.random.Generator, room: int) -> None:
    """Step 2 alone: rounds of the tabu search until the budget is spent. It keeps about `room` plans.

    After a round that gains nothing, the next starts from random plans.
    """
    front = moves.front
    swarm = Swarm(moves, budget, rng, GapsoParameters())
    stalled = False
    while not budget.spent():
        front.fresh[:] = False
        swarm.start_by_tabu_search(from_random=stalled)
        stalled = not (stalled or front.fresh.any())
        swarm.update_ideal_point()
        if len(front) > room:
            front.thin(room * 2 // 3)


class Swarm:
    """Each particle looks in its own direction: a weighting of the objectives in equation (20)."""

    def __init__(self, moves: MoveSet, budget: Budget, rng: np.random.Generator, parameters: GapsoParameters) -> None:
        self.moves = moves
        self.front = front = moves.front
        self.budget = budget
        self.rng = rng
        self.scoring = scoring_for(moves, budget, rng)
        self.parameters = fitted(parameters, self.scoring.evaluations, TABU_SHARE)
        self.positions = self.personal_bests = self.archive = front.rows.copy()
        self.archive_points = front.points.copy()
        self.weightings = np.zeros((0, 3))
        self.update_ideal_point()

    @property
    def scorer(self) -> Scorer:
        return self.scoring.scorer

    def start_by_tabu_search(self, from_random: bool = False) -> None:
        """Makes alpha x N plans, of which the best N by rank and crowding distance become the swarm.

        Before that, it searches in the same way for any plan that keeps a user's constraints.
        """
        while not self.front.keeps_constraints and self.parameters.tabu_steps and not self.budget.spent():
            self._tabu_plans(from_random=self.rng.random() < 0.25)
            self.update_ideal_point()
        plans, weightings = self._tabu_plans(from_random)
        chosen = best_first(self._points(plans))[: self.parameters.swarm]
        self.positions, self.weightings = plans[chosen], weightings[chosen]
        self.personal_bests = self.positions.copy()

    def _tabu_plans(self, from_random: bool) -> tuple[Array, Array]:
        """With the weighting that each was made for."""
        parameters = self.parameters
        plans: list[Array] = []
        weightings: list[Array] = []

        def make_plan(_: int) -> None:
            weightings.append(random_weighting(self.front.objectives, self.rng, 0.6))
            self.scorer.weights[:] = weightings[-1] / self.ranges
            if parameters.tabu_steps and not from_random:
                plans.append(self.front.rows[(self.front.points @ self.scorer.weights).argmin()].copy())
            else:
                plans.extend(self.moves.random_rows(1, self.rng))
            if parameters.tabu_steps:
                recent = np.empty(parameters.tenure, np.int64)
                accepted = np.empty((parameters.tabu_steps + 1, 3), np.int64)
                self._run(tabu_search, plans[-1], recent, accepted)

        self.scoring.for_each(parameters.alpha * parameters.swarm, make_plan)
        return np.array(plans), np.array(weightings)

    def turn_to(self, particle: int) -> None:
        self.scorer.weights[:] = self.weightings[particle] / self.ranges

    def search_neighbourhoods(self, particle: int) -> None:
        if tries := self.parameters.neighbourhood_tries:
            self._run(neighbourhood_search, self.guidance, self.positions[particle], tries)

    def update_personal_best(self, particle: int) -> None:
        self._run(update_personal_best, self.positions[particle], self.personal_bests[particle])

    def update_position(self, particle: int) -> None:
        """p_g is the better of two random members of the archive, in the particle's own direction."""
        rivals = self.rng.integers(len(self.archive), size=2)
        global_best = self.archive[rivals[(self.archive_points[rivals] @ self.scorer.weights).argmin()]]
        rows = self.positions[particle], self.personal_bests[particle]
        self._run(update_position, self.guidance, *rows, global_best, self.parameters.mutation_steps)

    def update_archive(self) -> None:
        rows = np.concatenate([self.front.rows, self.positions])
        points = np.concatenate([self.front.points, self._points(self.positions)])
        kept = archive.select(points, self.parameters.archive)
        self.archive, self.archive_points = rows[kept], points[kept]
        self.front.replace(self.archive, self.archive_points)
        self.guidance = self.moves.guidance_from(self.archive)
        self.update_ideal_point()

    def update_ideal_point(self) -> None:
        self.scorer.ideal[:], self.ranges = self.front.points.min(axis=0), ranges(self.front.points)

    def _points(self, rows: Array) -> Array:
        """These plans have been scored, and charged for, already."""
        return self.front.points_of(rows) * self.front.store.focus

    def _run(self, step: Callable[..., None], *arguments: Any) -> None:
        self.scoring.run(self.parameters.archive, step, *arguments)
