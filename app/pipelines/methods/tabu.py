"""`tabu`: the first two steps of the paper's chain, the ideal point and the elite tabu search."""

from cellsched.heuristics.gapso.swarm import tabu_front
from cellsched.heuristics.pareto.search import tiny_search
from cellsched.heuristics.plan_moves import PlanMoves
from cellsched.model.runtime.budget import Budget
from cellsched.pipelines.methods.base import BasePipeline
from cellsched.pipelines.request import Request
from cellsched.pipelines.seeding import seed_with_ideal_point
from cellsched.pipelines.tracker import Tracker


class Pipeline(BasePipeline):
    name = "tabu"
    seeded = True

    def start_up(self, request: Request) -> None:
        front, _, rng = tiny_search()
        tabu_front(PlanMoves(front), Budget(evaluations=20), rng, 100)

    def run(self, tracker: Tracker, request: Request) -> None:
        seed_with_ideal_point(tracker, request)
        with tracker.stage("elite tabu search"):
            tabu_front(PlanMoves(tracker.front), tracker.budget, request.rng, tracker.room)
