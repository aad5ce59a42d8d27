"""The chain: the search seeds the model, and what the model finds seeds the search."""

from cellsched.model.cells.problem import MOVES, Problem
from cellsched.model.engines import cell_task
from cellsched.model.engines.cell_task import CellTask, row_count
from cellsched.model.runtime import worker
from cellsched.pipelines.cells.tracker import CellTracker

FIRST_SHARE = 0.3  # of the budget, at most, for a search before the model
MODEL_SHARE = 0.95  # of what is left then
# Kicks, for each machine and each member. A small matrix has nothing more to give after so many.
FIRST_KICKS, MOST_KICKS = 30, 3000
ROWS_PER_SECOND = 4000  # HiGHS gives no bound in time for a model with more
KICKS_PER_NODE, FEWEST_NODES = 1000, 100
HIGHS = "HiGHS"


def fits_model(problem: Problem, seconds: float) -> bool:
    return row_count(problem) <= min(ROWS_PER_SECOND * max(seconds, 1), cell_task.MOST_ROWS / 4)


def run_chain(tracker: CellTracker, seed: int, has_model: bool) -> None:
    if has_model:
        _search(tracker, FIRST_SHARE, FIRST_KICKS)
        while not tracker.is_over and _solve_model(tracker, seed):
            _search(tracker, FIRST_SHARE, FIRST_KICKS)
    if not has_model or not tracker.is_over:
        _search(tracker, 1.0, MOST_KICKS)


def _search(tracker: CellTracker, share: float, kicks: int) -> None:
    """Once the fewest moves are proven, it goes on for a while, for fewer voids."""
    matrix = tracker.problem.matrix
    size = len(matrix.machines) * (len(matrix.machines) + len(matrix.parts))
    budget = tracker.budget.share(share, kicks * size)

    def stop_when_proven() -> None:
        has_settled = budget.used >= FIRST_KICKS * size or tracker.budget.progress >= FIRST_SHARE
        if tracker.is_proven and (tracker.problem.objective != MOVES or has_settled):
            budget.stop()

    budget.listen(stop_when_proven)
    with tracker.stage("search"):
        tracker.search.run(budget)


def _solve_model(tracker: CellTracker, seed: int) -> bool:
    """Returns whether it found a better grouping."""
    budget = tracker.budget.share(MODEL_SHARE)
    nodes = None if budget.evaluations is None else max(FEWEST_NODES, budget.evaluations // KICKS_PER_NODE)
    task = CellTask(tracker.problem, tracker.search.best, min(budget.seconds_left, 1e9), nodes, seed)
    before = tracker.search.value
    with tracker.stage(f"model on {HIGHS}"):
        try:
            for finding in worker.run(cell_task.MODULE, "prove", task, budget):
                if finding.grouping:
                    tracker.search.take_up(finding.grouping)
                if finding.bound is not None:
                    tracker.add_bound(finding.bound, HIGHS)
                budget.charge(min(finding.nodes * KICKS_PER_NODE, budget.evaluations_left))
        except worker.SolverError as error:
            tracker.notes.append(f"{HIGHS} failed, so the search went on alone: {error}")
    return tracker.search.value != before
