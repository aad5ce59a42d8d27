"""`auto`: proves what the budget allows, and searches with the rest. A proof ends the budget, and so the run."""

import math

from cellsched.instances.instance import ticks_of
from cellsched.model.engines import solvers
from cellsched.model.engines.tree import search as tree
from cellsched.model.objectives import MAKESPAN
from cellsched.pipelines import stages, start_up
from cellsched.pipelines.methods.base import BasePipeline
from cellsched.pipelines.request import Request
from cellsched.pipelines.seeding import seed_with_ideal_point
from cellsched.pipelines.tracker import Tracker

TREE_OPTIMA_PARTS, TREE_FRONT_PARTS = 19, 12.5  # what the tree proves in a second
MILP_PARTS, MILP_SECONDS = 40, 20


class Pipeline(BasePipeline):
    name = "auto"

    def start_up(self, request: Request) -> None:
        with start_up.solver_starting("compact" if _milp_may_bound(request) else None):
            start_up.load_search(request.instance, request.asked, tree=_tree_may_prove(request, TREE_OPTIMA_PARTS))

    def run(self, tracker: Tracker, request: Request) -> None:
        budget = tracker.budget
        seed_with_ideal_point(tracker, request)
        if _milp_may_bound(request):
            stages.warm_start(tracker, request.rng, request.threads)
            stages.optima(tracker, budget.share(0.15), "compact", asked=(MAKESPAN,))
        if _tree_may_prove(request, TREE_OPTIMA_PARTS):
            stages.warm_start(tracker, request.rng, request.threads)
            stages.optima(tracker, budget.share(0.5 if len(tracker.front.objectives) == 1 else 0.15), "tree")
        if len(request.asked) > 1 and _tree_may_prove(request, TREE_FRONT_PARTS):
            stages.front_by_tree(tracker, budget.share(0.8))
        stages.search(tracker, budget, request.rng, request.threads)


def _tree_may_prove(request: Request, parts_in_a_second: float) -> bool:
    """One part more takes about four times as long."""
    most_parts = parts_in_a_second + math.log(max(request.seconds, 0.01), 4)
    return len(request.instance.parts) <= most_parts and not tree.obstacle(ticks_of(request.instance))


def _milp_may_bound(request: Request) -> bool:
    """Just beyond the tree's sizes, a long run gains from the MILP's bound on the makespan."""
    instance = request.instance
    fits = len(instance.parts) <= MILP_PARTS and request.seconds >= MILP_SECONDS and MAKESPAN in request.asked
    return fits and not _tree_may_prove(request, TREE_OPTIMA_PARTS) and not solvers.obstacle("compact", instance)
