"""The stages that the pipelines are made of. Each spends a budget to improve a tracker's front or bounds."""

import time
from collections.abc import Iterator

import numpy as np

from cellsched.heuristics.pareto.search import pareto
from cellsched.model import engines
from cellsched.model.budget import Budget
from cellsched.model.front import Front
from cellsched.model.timing import EARLINESS, OBJECTIVES
from cellsched.model.tree.search import close_front
from cellsched.model.worker import SolverError
from cellsched.tracker import Tracker

WARM_START_EVALUATIONS = 2000  # times the square of the number of parts
MILP_NODES = 100  # stands in for a time limit when evaluations are counted
FRONT_ENTRIES = 20_000_000  # plans x parts that a search keeps at most


def search(tracker: Tracker, budget: Budget, rng: np.random.Generator, threads: int) -> None:
    tracker.phase = "search"
    room = max(min(3 * max(tracker.max_solutions, 500), FRONT_ENTRIES // len(tracker.ticks.routes)), 50)
    pareto(tracker.front, tracker.ticks, budget, rng, threads, room)


def warm_start(tracker: Tracker, share: float, rng: np.random.Generator, threads: int = 1) -> None:
    """A short search, for an exact engine to start from."""
    most = WARM_START_EVALUATIONS * len(tracker.ticks.routes) ** 2 * len(tracker.front.objectives)
    search(tracker, tracker.budget.share(share, most), rng, threads)


def _open_objectives(tracker: Tracker, budget: Budget, asked: tuple[int, ...]) -> Iterator[tuple[int, Budget]]:
    """Each unproven objective with an equal share of what is left. Earliness is hardest, so it inherits the rest."""
    waiting = sorted((o for o in asked if not tracker.is_proven(o)), key=lambda objective: objective == EARLINESS)
    for done, objective in enumerate(waiting):
        if not budget.spent():
            yield objective, budget.share(1 / (len(waiting) - done))


def optima_by_tree(tracker: Tracker, budget: Budget) -> None:
    for objective, share in _open_objectives(tracker, budget, tracker.asked):
        tracker.phase = f"tree: {OBJECTIVES[objective]}"
        alone = Front(tracker.front.shop, (objective,))
        alone.add([tracker.front.best_row(objective)])
        share.listen(lambda alone=alone: tracker.front.add(alone.rows))  # type: ignore[misc]
        closed = close_front(alone, tracker.ticks, share, tracker.floor)
        tracker.front.add(alone.rows)
        if closed:
            tracker.prove(objective)


def front_by_tree(tracker: Tracker, budget: Budget) -> None:
    tracker.phase = "tree: whole front"
    if not tracker.proven:
        tracker.front_is_whole = close_front(tracker.front, tracker.ticks, budget, tracker.floor)


def optima_by_solver(
    tracker: Tracker, budget: Budget, engine: str, solver: str = "highs", threads: int = 1, asked: tuple[int, ...] = ()
) -> bool:
    """Solves each objective alone, from the best known plan. True if the solver bettered or proved any."""
    helped = False
    for objective, share in _open_objectives(tracker, budget, asked or tracker.asked):
        tracker.phase = f"{engine}: {OBJECTIVES[objective]}"
        before = tracker.best(objective)
        task = engines.Task(
            tracker.instance, engine, objective, tracker.front.best_row(objective).tolist(), tracker.bound(objective),
            deadline=time.time() + share.seconds_left - min(0.03 * share.seconds_left, 0.5),
            nodes=None if share.evaluations is None else MILP_NODES, solver=solver, threads=threads,
        )  # fmt: skip
        try:
            for finding in engines.findings(task, share):
                tracker.front.add([finding.row] if finding.row else [])
                tracker.claim(objective, finding.bound)
        except SolverError as error:
            tracker.notes.append(f"Solver fault on {OBJECTIVES[objective]}: {error}.")
        helped |= tracker.best(objective) < before or tracker.is_proven(objective)
    return helped
