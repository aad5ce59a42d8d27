"""The stages that the pipelines are made of. Each spends a budget to improve a tracker's front or bounds."""

import time

import numpy as np

from cellsched.model.engines import solvers
from cellsched.model.engines.tree.search import close_front
from cellsched.model.front import Front
from cellsched.model.lagrangian.prices import relaxation_for
from cellsched.model.objectives import EARLINESS, MAKESPAN, OBJECTIVES, TARDINESS
from cellsched.model.runtime.budget import Budget
from cellsched.model.runtime.worker import SolverError
from cellsched.pipelines.tracker import Tracker

BOUND_SHARES = 0.1, 0.03  # for tardiness alone, and for a front
PARTS_WITHOUT_PRICES = 12  # up to here the engines prove the least tardiness at once
WARM_START_SHARE = 0.15
WARM_START_EVALUATIONS = 2000  # times the square of the number of parts
PARTS_OF_QUICK_FRONT, FRONT_START_EVALUATIONS, FRONT_START_GROWTH = 11, 700_000, 2.1  # for each part beyond
SOLVER_NODES, NAMED_SOLVER_NODES = 100, 20_000  # a node is slow, so few are allowed when evaluations are counted


def search(tracker: Tracker, budget: Budget, rng: np.random.Generator, threads: int, name: str = "search") -> None:
    for turn in tracker.space.turns():
        if not budget.spent():
            with tracker.stage(name + turn.suffix):
                turn.search(budget.share(turn.share) if turn.share < 1 else budget, rng, threads, tracker.room)


def bound_tardiness(tracker: Tracker, budget: Budget) -> None:
    """By Lagrangian relaxation. It takes a small share of the budget, and less once its prices settle."""
    if TARDINESS not in tracker.front.objectives or tracker.is_proven(TARDINESS) or budget.spent():
        return
    share, best = budget.share(BOUND_SHARES[len(tracker.front.objectives) > 1]), tracker.front.best_row(TARDINESS)
    makespan = int(tracker.front.points_of(best[None])[0, MAKESPAN])
    makespan = tracker.encoding.floor_makespan(makespan, tracker.own_bounds[MAKESPAN])
    if relaxation := relaxation_for(tracker.ticks, makespan, share):
        with tracker.stage("tardiness bound"):
            for _ in relaxation.run(share):
                tracker.prove(TARDINESS, relaxation.bound, "lagrangian")
                if tracker.is_proven(TARDINESS):
                    break


def warm_start(tracker: Tracker, rng: np.random.Generator, threads: int = 1) -> None:
    """A short search, for an exact engine to start from."""
    most = int(WARM_START_EVALUATIONS * tracker.encoding.size() ** 2) * len(tracker.front.objectives)
    share = tracker.budget.share(WARM_START_SHARE, most)
    share.listen(lambda: share.stop() if tracker.proven else None)
    search(tracker, share, rng, threads, "warm start")


def optima(
    tracker: Tracker,
    budget: Budget,
    engine: str,
    *,
    named: bool = False,
    asked: tuple[int, ...] = (),
    solver: str = "highs",
    threads: int = 1,
) -> None:
    """Solves each objective alone, from the best known plan, with an equal share of what is left.

    An engine that the user has `named` runs on every objective. Otherwise those that a bound settles are skipped.
    """
    if not tracker.encoding.size():
        return  # all work is fixed, so the cheap bounds are the optima
    waiting = [o for o in asked or tracker.asked if named or not (tracker.is_proven(o) or o in tracker.blurred)]
    waiting.sort(key=lambda objective: objective == EARLINESS)  # the hardest inherits what the others leave
    with tracker.going_on_when_proven():
        for done, objective in enumerate(waiting):
            if budget.spent():
                return
            share = budget.share(1 / (len(waiting) - done))
            with tracker.stage(f"{solvers.title(engine, solver)}: {OBJECTIVES[objective]}"):
                if engine == "tree":
                    _optimum_by_tree(tracker, share, objective, threads)
                else:
                    nodes = None if share.evaluations is None else NAMED_SOLVER_NODES if named else SOLVER_NODES
                    _optimum_by_solver(tracker, share, objective, engine, solver, threads, nodes)


def _optimum_by_tree(tracker: Tracker, budget: Budget, objective: int, threads: int) -> None:
    alone = Front(tracker.front.arrays, (objective,))
    alone.add([tracker.front.best_row(objective)])
    budget.listen(lambda: tracker.front.add(alone.rows))
    closed = close_front(alone, tracker.ticks, budget, tracker.own_bounds, threads)
    tracker.front.add(alone.rows)
    if closed:
        tracker.prove(objective, int(alone.points[0, objective]), "tree")


def _optimum_by_solver(
    tracker: Tracker, budget: Budget, objective: int, engine: str, solver: str, threads: int, nodes: int | None
) -> None:
    task = solvers.Task(
        tracker.instance, engine, objective, tracker.space.form(tracker.front.best_row(objective)),
        tracker.bound(objective),
        deadline=time.time() + budget.seconds_left - min(0.03 * budget.seconds_left, 0.5),
        nodes=nodes and max(1, min(nodes, budget.evaluations_left)), solver=solver, threads=threads,
    )  # fmt: skip
    try:
        for finding in solvers.findings(task, budget):
            if finding.row:
                tracker.space.add([finding.row])
            tracker.claim(objective, finding.bound, engine)
            budget.charge(min(finding.nodes, budget.evaluations_left))
            if finding.finished and tracker.takes_any_plan and not tracker.is_proven(objective):
                tracker.note_of_tolerance(objective, solvers.title(engine, solver))
    except SolverError as error:
        tracker.notes.append(f"Solver fault on {OBJECTIVES[objective]}: {error}.")


def front_by_tree(tracker: Tracker, budget: Budget, threads: int) -> None:
    """The better the known front, the smaller the tree. One thread finds it, so that the plans repeat on any number."""
    if not tracker.proven and (beyond := len(tracker.ticks.routes) - PARTS_OF_QUICK_FRONT) > 0:
        most = int(FRONT_START_EVALUATIONS * FRONT_START_GROWTH ** min(beyond, 20))
        search(tracker, budget.share(WARM_START_SHARE, most), np.random.default_rng(0), 1, "longer warm start")
    if not tracker.proven and not budget.spent():
        with tracker.stage("tree: whole front"):
            if close_front(tracker.front, tracker.ticks, budget, tracker.own_bounds, threads):
                tracker.prove_front("tree")
