"""`auto`: proves what the budget allows, and searches with the rest. A proof ends the budget, and so the run."""

import math

from cellsched.encodings.protocol import EngineTurn
from cellsched.instances.instance import ticks_of
from cellsched.model.engines.tree import search as tree
from cellsched.pipelines import fronts, stages, start_up
from cellsched.pipelines.methods.base import BasePipeline
from cellsched.pipelines.request import Request
from cellsched.pipelines.seeding import seed_with_ideal_point, seeds_with_prices
from cellsched.pipelines.tracker import Tracker

TREE_OPTIMA_PARTS, TREE_FRONT_PARTS = 19, 13  # what the tree proves in a second
SOLVER_FRONT_SHARE = 0.6


class AutoPipeline(BasePipeline):
    name = "auto"
    engine_turn: EngineTurn | None = None

    def start_up(self, request: Request) -> None:
        with_tree = _tree_may_prove(request, TREE_OPTIMA_PARTS)
        turn = self.engine_turn = None if with_tree else request.encoding.engine_turn(request.seconds)
        with start_up.solver_starting(turn.engine if turn else None, request.criteria):
            start_up.load_search(request.encoding, with_tree, _needs_prices(request), request.prices_changes)

    def run(self, tracker: Tracker, request: Request) -> None:
        budget = tracker.budget
        seed_with_ideal_point(tracker, request)
        if _needs_prices(request):
            stages.bound_by_prices(tracker, budget)
        if turn := self.engine_turn:
            stages.warm_start(tracker, request.rng, request.threads)
            stages.optima(tracker, budget.share(turn.share), stages.Engine(turn.engine), turn.objectives)
            if turn.proves_front and request.is_timed and tracker.takes_any_plan:
                fronts.front_by_solver(tracker, budget.share(SOLVER_FRONT_SHARE), stages.Engine(turn.engine))
        if _tree_may_prove(request, TREE_OPTIMA_PARTS):
            stages.warm_start(tracker, request.rng)
            share = budget.share(0.5 if len(tracker.front.objectives) == 1 else 0.15)
            stages.optima(tracker, share, stages.Engine("tree", threads=request.threads))
        if len(tracker.asked) > 1 and _tree_may_prove(request, TREE_FRONT_PARTS):
            fronts.front_by_tree(tracker, budget.share(0.8), request.threads)
        stages.search_and_smooth(tracker, request.rng, request.threads)


def _tree_may_prove(request: Request, parts_in_a_second: float) -> bool:
    """One part more takes about 3.5 times as long."""
    most_parts = parts_in_a_second + math.log(max(request.seconds, 0.01), 3.5)
    is_barred = request.criteria.obstacle("tree") or tree.obstacle(ticks_of(request.instance))
    return len(request.instance.parts) <= most_parts and not is_barred


def _needs_prices(request: Request) -> bool:
    """Where the tree may prove the whole front, it proves the least tardiness at once."""
    return not _tree_may_prove(request, TREE_FRONT_PARTS) and not seeds_with_prices(request)
