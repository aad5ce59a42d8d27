"""The main loop of `gapso`. Step 1, the ideal point, arrives as the plans already in the front."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from cellsched.heuristics.gapso import archive
from cellsched.heuristics.gapso.distance import Scorer
from cellsched.heuristics.gapso.parameters import GapsoParameters, fitted
from cellsched.heuristics.gapso.particle import neighbourhood_search, update_personal_best, update_position
from cellsched.heuristics.gapso.tabu import tabu_search
from cellsched.heuristics.move_set import MoveSet
from cellsched.heuristics.ranking import best_first
from cellsched.heuristics.weightings import random_weighting, ranges
from cellsched.model.runtime.budget import Budget
from cellsched.model.runtime.buffers import Array, integers

STEPS_PER_CALL = 20_000_000  # of routes: about 50 ms, after which the clock is looked at

STEPS_PER_SECOND = 2e8  # a low guess, to fit the parameters to a time limit
TABU_SHARE = 0.35  # of the budget, at most
CALL_SHARE = 0.05  # one long descent must not starve the steps after it


def gapso(swarm: "Swarm") -> None:
    """Steps 3 to 6, once the tabu search has made the swarm. Its front ends as the archive's non-dominated part."""
    swarm.update_archive()
    while not swarm.budget.spent():
        for particle in swarm.particles():
            swarm.search_neighbourhoods(particle)
            swarm.update_personal_best(particle)
            swarm.update_position(particle)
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
        evaluations = float(budget.evaluations_left)
        if budget.evaluations is None:
            evaluations = min(evaluations, max(budget.seconds_left, 0) * STEPS_PER_SECOND / (moves.effort + 20))
        self.parameters = fitted(parameters, evaluations, TABU_SHARE)
        self.evaluations_per_call = max(20, min(STEPS_PER_CALL // moves.effort, int(CALL_SHARE * evaluations)))
        self.scorer = Scorer(
            workspace=moves.new_workspace(rng),
            store=front.store,
            ideal=np.zeros(3),
            weights=np.zeros(3),
            left=integers([0]),
            point=integers([0, 0, 0]),
            spare=np.zeros((3, front.rows.shape[1]), np.int32),
        )
        self.positions = self.personal_bests = self.archive = front.rows.copy()
        self.archive_points = front.points.copy()
        self.weightings = np.zeros((0, 3))
        self.update_ideal_point()

    def start_by_tabu_search(self, from_random: bool = False) -> None:
        """Makes alpha x N plans, of which the best N by rank and crowding distance become the swarm."""
        plans: list[Array] = []
        parameters, weightings = self.parameters, []
        recent, accepted = np.zeros(parameters.tenure, np.int64), np.zeros((parameters.tabu_steps + 1, 3), np.int64)
        while len(plans) < parameters.alpha * parameters.swarm and not (plans and self.budget.spent()):
            weightings.append(random_weighting(self.front.objectives, self.rng, 0.6))
            self.scorer.weights[:] = weightings[-1] / self.ranges
            if parameters.tabu_steps and not from_random:
                plans.append(self.front.rows[(self.front.points @ self.scorer.weights).argmin()].copy())
            else:
                plans.extend(self.moves.random_rows(1, self.rng))
            if parameters.tabu_steps:
                self._run(tabu_search, plans[-1], recent, accepted)
        chosen = best_first(self._points(np.array(plans)))[: parameters.swarm]
        self.positions, self.weightings = np.array(plans)[chosen], np.array(weightings)[chosen]
        self.personal_bests = self.positions.copy()

    def particles(self) -> Iterator[int]:
        for particle, weighting in enumerate(self.weightings):
            if self.budget.spent():
                return
            self.scorer.weights[:] = weighting / self.ranges
            yield particle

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
        self.front.make_room(self.parameters.archive)
        if self.scorer.store is not self.front.store:
            self.scorer = self.scorer._replace(store=self.front.store)
        allowed = min(self.budget.evaluations_left, self.evaluations_per_call)
        self.scorer.left[0] = allowed
        step(self.scorer, *arguments)
        self.budget.charge(allowed - int(self.scorer.left[0]))
