"""`tabu`: the first two steps of the paper's chain, the ideal point and the elite tabu search."""

import numpy as np

from cellsched.heuristics.gapso.swarm import tabu_front
from cellsched.model.runtime.budget import Budget
from cellsched.pipelines.methods.base import BasePipeline
from cellsched.pipelines.request import Request
from cellsched.pipelines.seeding import seed_with_ideal_point
from cellsched.pipelines.start_up import tiny_space
from cellsched.pipelines.tracker import Tracker


class TabuPipeline(BasePipeline):
    name = "tabu"
    seeded = True

    def start_up(self, request: Request) -> None:
        with tiny_space(request.encoding) as space:
            tabu_front(space.move_set(), Budget(evaluations=20), np.random.default_rng(0), 100)

    def run(self, tracker: Tracker, request: Request) -> None:
        seed_with_ideal_point(tracker, request)
        if not request.has_free_work:
            return
        with tracker.stage("elite tabu search"):
            tabu_front(tracker.space.move_set(), tracker.budget, request.rng, tracker.room)
