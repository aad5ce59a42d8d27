"""`nsga2`: the paper's peer."""

import numpy as np

from cellsched.heuristics.nsga2 import Nsga2Parameters, nsga2
from cellsched.model.runtime.budget import Budget
from cellsched.pipelines.methods.base import BasePipeline
from cellsched.pipelines.request import Request
from cellsched.pipelines.seeding import seed_with_ideal_point
from cellsched.pipelines.start_up import tiny_space
from cellsched.pipelines.tracker import Tracker


class Nsga2Pipeline(BasePipeline):
    name = "nsga2"

    def __init__(self, parameters: Nsga2Parameters | None = None) -> None:
        self.parameters = parameters or Nsga2Parameters()

    def start_up(self, request: Request) -> None:
        with tiny_space(request.encoding) as space:
            nsga2(space.move_set(), Budget(evaluations=20), np.random.default_rng(0), Nsga2Parameters(population=4))

    def run(self, tracker: Tracker, request: Request) -> None:
        seed_with_ideal_point(tracker, request)
        if not request.has_free_work:
            return
        with tracker.stage("NSGA-II"):
            nsga2(tracker.space.move_set(), tracker.budget, request.rng, self.parameters)
