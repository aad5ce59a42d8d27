"""`gapso`, the paper's chain: the ideal point, the elite tabu search, then the swarm."""

import numpy as np

from cellsched.heuristics.gapso.archive import truncate
from cellsched.heuristics.gapso.parameters import GapsoParameters
from cellsched.heuristics.gapso.swarm import Swarm, gapso
from cellsched.model.runtime.budget import Budget
from cellsched.pipelines.methods.base import BasePipeline
from cellsched.pipelines.request import Request
from cellsched.pipelines.seeding import seed_with_ideal_point
from cellsched.pipelines.start_up import tiny_space
from cellsched.pipelines.tracker import Tracker


class GapsoPipeline(BasePipeline):
    name = "gapso"

    def __init__(self, parameters: GapsoParameters | None = None) -> None:
        self.parameters = parameters or GapsoParameters()
        self.seeded = self.parameters.milp_seeds

    def start_up(self, request: Request) -> None:
        rng = np.random.default_rng(0)
        with tiny_space(request.encoding) as space:
            swarm = Swarm(space.move_set(), Budget(evaluations=200), rng, GapsoParameters())
            swarm.start_by_tabu_search()
            gapso(swarm)
        truncate(rng.integers(99, size=(9, 3)), 8)

    def run(self, tracker: Tracker, request: Request) -> None:
        seed_with_ideal_point(tracker, request)
        if tracker.budget.spent() or not request.has_free_work:
            return
        swarm = Swarm(tracker.space.move_set(), tracker.budget, request.rng, self.parameters)
        with tracker.stage("elite tabu search" if self.parameters.tabu_steps else "random swarm"):
            swarm.start_by_tabu_search()
        with tracker.stage("swarm"):
            gapso(swarm)
