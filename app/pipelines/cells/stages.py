"""The chain: the search seeds the prices and the model, and what the model finds seeds the search.

The prices mostly prove the search's grouping. If a gap is left, only the sets of machines whose profit is near the
greatest can be cells of a better one. If those are few, HiGHS chooses among them, and otherwise it takes the whole
model.
"""

from collections.abc import Sequence
from typing import NamedTuple

from cellsched.model.cells.gain import Candidate, Gain
from cellsched.model.cells.prices.bound import PriceBound
from cellsched.model.cells.problem import MOVES, Problem
from cellsched.model.engines import cell_task
from cellsched.model.engines.cell_task import CellTask, row_count
from cellsched.model.runtime import worker
from cellsched.pipelines.cells.tracker import CellTracker

# The next four are each a share of what is left of the budget.
SEARCH_SHARE = 0.3
PRICES_SHARE = 0.55
CANDIDATES_SHARE = 0.3
MODEL_SHARE = 0.85
BRIEF_KICKS = 1000  # for each machine, in a search that a proof follows
MOST_KICKS = 3000  # for each machine and each member. A small matrix has nothing more to give after so many
ROWS_PER_SECOND = 4000  # HiGHS gives no bound in time for a model with more
MOST_SOLVED_ROWS = 200_000
AFTER_PRICES = 0.12  # of those rows. A larger two-index model does not better the prices' bound
MOST_PRICED_MACHINES = 250
KICKS_PER_NODE = 1000  # of HiGHS, where evaluations are counted
FEWEST_NODES = 100
HIGHS = "HiGHS"


class Provers(NamedTuple):
    """What suits the shop's size and the budget."""

    is_wanted: bool
    has_prices: bool
    has_two_index: bool
    most_rows: int

    @property
    def has_any(self) -> bool:
        return self.has_prices or self.has_two_index


def provers_for(problem: Problem, engine: str, seconds: float) -> Provers:
    most_rows = int(min(ROWS_PER_SECOND * max(seconds, 1), MOST_SOLVED_ROWS))
    has_prices = engine == "auto" and len(problem.matrix.machines) <= MOST_PRICED_MACHINES
    fits = row_count(problem) <= most_rows * (AFTER_PRICES if has_prices else 1)
    return Provers(engine != "none", has_prices, engine != "none" and fits, most_rows)


def run_chain(tracker: CellTracker, provers: Provers, seed: int) -> None:
    """A proof is tried again whenever the grouping that it began with has been beaten."""
    matrix = tracker.problem.matrix
    machines = len(matrix.machines)
    if provers.has_any:
        _search(tracker, SEARCH_SHARE, BRIEF_KICKS * machines)
        tried = None
        while not tracker.is_over and tracker.search.value != tried:
            tried = tracker.search.value
            _prove(tracker, provers, seed)
            if not tracker.is_over:
                _search(tracker, 2 * SEARCH_SHARE, 10 * BRIEF_KICKS * machines)
        if tracker.is_over:
            return
    _search(tracker, 1.0, MOST_KICKS * machines * (machines + len(matrix.parts)))
    if provers.is_wanted and not provers.has_any and not tracker.is_proven:
        tracker.notes.append("The shop is too large for a proof in this budget, so the bound is a weak one.")


def _prove(tracker: CellTracker, provers: Provers, seed: int) -> None:
    candidates = _price(tracker, provers.most_rows) if provers.has_prices else None
    if not tracker.is_over and (candidates is not None or provers.has_two_index):
        _solve_model(tracker, candidates, seed)


def _price(tracker: CellTracker, most_pairs: int) -> list[Candidate] | None:
    """Returns the cells that a better grouping could have, if they are few."""
    with tracker.stage("prices"):
        pricing = PriceBound(Gain(tracker.problem, tracker.search.value), tracker.search.best)
        budget = tracker.budget.share(PRICES_SHARE)
        for bound in pricing.bounds(budget):
            tracker.add_bound(bound, "prices")
        if tracker.is_over or budget.spent():
            return None
        worker.start(cell_task.MODULE, wait=False)
        return pricing.candidates(most_pairs, tracker.budget.share(CANDIDATES_SHARE))


def _search(tracker: CellTracker, share: float, kicks: int) -> None:
    """Once the fewest moves are proven, it goes on for a while, for fewer voids."""
    budget = tracker.budget.share(share, kicks)
    brief = BRIEF_KICKS * len(tracker.problem.matrix.machines)

    def stop_when_proven() -> None:
        has_settled = budget.used >= brief or tracker.budget.progress >= SEARCH_SHARE
        if tracker.is_proven and (tracker.problem.objective != MOVES or has_settled):
            budget.stop()

    budget.listen(stop_when_proven)
    with tracker.stage("search"):
        tracker.search.run(budget)


def _solve_model(tracker: CellTracker, candidates: Sequence[Candidate] | None, seed: int) -> None:
    budget = tracker.budget.share(MODEL_SHARE)
    nodes = None if budget.evaluations is None else max(FEWEST_NODES, budget.evaluations // KICKS_PER_NODE)
    task = CellTask(tracker.problem, tracker.search.best, min(budget.seconds_left, 1e9), nodes, seed, candidates)
    with tracker.stage(f"{'two-index model' if candidates is None else 'candidate cells'} on {HIGHS}"):
        try:
            for finding in worker.run(cell_task.MODULE, "prove", task, budget):
                if finding.grouping:
                    tracker.search.take_up(finding.grouping)
                if finding.bound is not None:
                    tracker.add_bound(finding.bound, HIGHS)
                budget.charge(min(finding.nodes * KICKS_PER_NODE, budget.evaluations_left))
        except worker.SolverError as error:
            tracker.notes.append(f"{HIGHS} failed, so the search went on alone: {error}")
