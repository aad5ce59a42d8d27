"""`pareto`: the compiled search alone."""

from cellsched.heuristics.floor.portfolio import ParetoParameters
from cellsched.pipelines import stages, start_up
from cellsched.pipelines.methods.base import BasePipeline
from cellsched.pipelines.request import Request
from cellsched.pipelines.seeding import seed_with_ideal_point
from cellsched.pipelines.tracker import Tracker


class ParetoPipeline(BasePipeline):
    name = "pareto"
    takes_own = False  # its kernels price each move themselves

    def __init__(self, parameters: ParetoParameters | None = None) -> None:
        self.parameters = parameters

    def start_up(self, request: Request) -> None:
        start_up.load_search(request.encoding, prices_changes=request.prices_changes)

    def run(self, tracker: Tracker, request: Request) -> None:
        seed_with_ideal_point(tracker, request)
        portfolio = self.parameters.portfolio if self.parameters else None
        stages.search_and_smooth(tracker, request.rng, request.threads, portfolio)
