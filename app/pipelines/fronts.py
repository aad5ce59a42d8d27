"""The stages that prove a whole front: by the tree, or by epsilon constraints on an outside solver."""

import math

import numpy as np

from cellsched.model.engines import solvers
from cellsched.model.engines.tree.search import close_front
from cellsched.model.objectives.aim import Limit
from cellsched.model.objectives.corners import Corner, Corners, is_under
from cellsched.model.runtime.budget import Budget
from cellsched.pipelines import stages
from cellsched.pipelines.tracker import Tracker

PARTS_OF_QUICK_FRONT, FRONT_START_EVALUATIONS, FRONT_START_GROWTH = 11, 700_000, 2.1  # for each part beyond


def front_by_tree(tracker: Tracker, budget: Budget, threads: int) -> None:
    """The better the known front, the smaller the tree. One thread finds it, so that the plans repeat on any number."""
    if not tracker.is_proven and (beyond := len(tracker.ticks.routes) - PARTS_OF_QUICK_FRONT) > 0:
        most = int(FRONT_START_EVALUATIONS * FRONT_START_GROWTH ** min(beyond, 20))
        share = budget.share(stages.WARM_START_SHARE, most)
        stages.search(tracker, share, np.random.default_rng(0), 1, "longer warm start")
    if not tracker.is_proven and not budget.spent():
        with tracker.stage("tree: whole front"):
            proof = close_front(tracker.front, tracker.ticks, budget, tracker.own_bounds, threads)
            tracker.proven_points |= set(map(tuple, proof.points.tolist()))
            if proof.is_whole:
                tracker.prove_front("tree")


def front_by_solver(tracker: Tracker, budget: Budget, engine: stages.Engine) -> None:
    if tracker.has_outcome and not tracker.is_proven and not budget.spent():
        with tracker.stage(f"{engine.title}: whole front"), tracker.going_on_when_proven():
            EpsilonConstraints(tracker, engine).close(budget)


class EpsilonConstraints:
    """For each open corner of the front, one objective is minimised within the corner's limits on the others.

    That gives a new point, or shows that the corner is empty.
    """

    def __init__(self, tracker: Tracker, engine: stages.Engine) -> None:
        self.tracker = tracker
        self.engine = engine
        self.objectives = tracker.front.objectives
        self.axes = [objective.axis for objective in self.objectives]
        self.corners = Corners(len(self.objectives))
        self.main = max(range(len(self.axes)), key=self._fineness)

    def _fineness(self, index: int) -> tuple[bool, int]:
        """Limits on objectives with few values make few corners. One on an own objective strains the tolerances."""
        objective = self.objectives[index]
        return objective.gains_from_waiting or objective.is_own, len(set(self._points()[:, index]))

    def _points(self) -> np.ndarray:
        return self.tracker.front.points[:, self.axes]

    def _open_corners(self) -> list[Corner]:
        """The widest come first, as closing one may close others."""
        self.corners.add_points(self._points().tolist())
        for index, objective in enumerate(self.objectives):
            self.corners.rule_out_below((math.inf,) * len(self.axes), index, self.tracker.bound(objective))
        return sorted(
            self.corners.open(), key=lambda corner: corner[: self.main] + corner[self.main + 1 :], reverse=True
        )

    def close(self, budget: Budget) -> None:
        tracker = self.tracker
        tried: set[Corner] = set()
        while (corners := [corner for corner in self._open_corners() if corner not in tried]) and not budget.spent():
            tried.add(corners[0])
            self._search(corners[0], budget)
        points = map(tuple, tracker.front.points.tolist())
        tracker.proven_points |= {
            point for point in points if self.corners.is_proven([point[axis] for axis in self.axes])
        }
        if self.corners.has_false_claims:
            tracker.notes.append("Solver fault: a solution lies where the solver had found none, so that was ignored.")
        if not self._open_corners():
            tracker.prove_front(self.engine.name)
        elif not corners and not budget.spent():
            tracker.note_of_tolerance(self.objectives[self.main], self.engine.title)

    def _search(self, corner: Corner, budget: Budget) -> None:
        objective = self.objectives[self.main]
        limits = tuple(
            Limit(other, int(most))
            for other, most in zip(self.objectives, corner, strict=True)
            if other is not objective and most < math.inf
        )
        within = (*corner[: self.main], math.inf, *corner[self.main + 1 :])
        points = self._points().tolist()
        slots = [slot for slot, point in enumerate(points) if is_under(point, within)]
        start = min(slots, key=lambda slot: points[slot][self.main], default=None)
        row = None if start is None else self.tracker.front.rows[start]
        for finding in stages.findings(self.tracker, budget, self.engine, objective, row, limits):
            if finding.bound is not None:
                bound = math.inf if finding.bound >= solvers.NO_SOLUTION else finding.bound
                self.corners.rule_out_below(corner, self.main, bound)
