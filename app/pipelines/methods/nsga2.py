"""`nsga2`: the paper's peer."""

from cellsched.heuristics.nsga2 import Nsga2Parameters, nsga2
from cellsched.heuristics.pareto.search import tiny_search
from cellsched.heuristics.plan_moves import PlanMoves
from cellsched.model.runtime.budget import Budget
from cellsched.pipelines.methods.base import BasePipeline
from cellsched.pipelines.request import Request
from cellsched.pipelines.seeding import seed_with_ideal_point
from cellsched.pipelines.tracker import Tracker


class Pipeline(BasePipeline):
    name = "nsga2"

    def __init__(self, parameters: Nsga2Parameters | None = None) -> None:
        self.parameters = parameters or Nsga2Parameters()

    def start_up(self, request: Request) -> None:
        front, _, rng = tiny_search()
        nsga2(PlanMoves(front), Budget(evaluations=20), rng, Nsga2Parameters(population=4))

    def run(self, tracker: Tracker, request: Request) -> None:
        seed_with_ideal_point(tracker, request)
        with tracker.stage("NSGA-II"):
            nsga2(PlanMoves(tracker.front), tracker.budget, request.rng, self.parameters)
