"""The stages that the pipelines are made of. Each spends a budget to improve a tracker's front or bounds."""

import time
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from cellsched.instances.ticks import Ticks
from cellsched.model.bounds import flow_time_as_tardiness
from cellsched.model.engines import solvers
from cellsched.model.engines.tree.search import close_front
from cellsched.model.front import Front
from cellsched.model.lagrangian.prices import relaxation_for
from cellsched.model.objectives.aim import Limit
from cellsched.model.objectives.objective import TickObjective, counts
from cellsched.model.objectives.table import FLOW_TIME, MEASURES, TARDINESS
from cellsched.model.runtime.budget import Budget
from cellsched.model.runtime.buffers import Array
from cellsched.model.runtime.worker import SolverError
from cellsched.pipelines.tracker import Tracker

BOUND_SHARES = 0.1, 0.03  # for one objective, and for a front
PARTS_WITHOUT_PRICES = 12  # up to here the engines prove the least tardiness at once
SMOOTHING_SHARE = 0.05
WARM_START_SHARE = 0.15
WARM_START_EVALUATIONS = 2000  # times the square of the number of parts
OWN_WARM_START_EVALUATIONS = 60  # likewise with a user's functions, which are far slower
SOLVER_NODES, NAMED_SOLVER_NODES = 100, 20_000  # a node is slow, so few are allowed when evaluations are counted


class Engine(NamedTuple):
    name: str
    is_named: bool = False  # by the user
    solver: str = "highs"  # of a MILP
    threads: int = 1

    @property
    def title(self) -> str:
        return solvers.title(self.name, self.solver)


def search(
    tracker: Tracker,
    budget: Budget,
    rng: np.random.Generator,
    threads: int,
    name: str = "search",
    portfolio: Collection[str] | None = None,
) -> None:
    for turn in tracker.space.turns(portfolio):
        if not budget.spent() and (tracker.encoding.size() or not tracker.criteria.has_own):
            with tracker.stage(name + turn.suffix):
                share = budget.share(turn.share) if turn.share < 1 else budget
                tracker.search_work += turn.search(share, rng, threads, tracker.room) or []


def search_and_smooth(
    tracker: Tracker, rng: np.random.Generator, threads: int, portfolio: Collection[str] | None = None
) -> None:
    """With all that is left. A proof ends the run's budget, so smoothing has one of its own."""
    budget = tracker.budget
    if (smooth := tracker.space.smoothing(portfolio)) is None:
        return search(tracker, budget, rng, threads, portfolio=portfolio)
    search(tracker, budget.share(1 - SMOOTHING_SHARE), rng, threads, portfolio=portfolio)
    rest = budget.rest(2 * SMOOTHING_SHARE)
    if not tracker.is_cancelled and not rest.spent():
        with tracker.stage("fewer changeovers"):
            rest.listen(lambda: rest.stop() if tracker.is_cancelled else budget.poll())
            smooth(rest, rng)
            budget.charge(rest.used)
    if budget.evaluations is not None:  # a small shop is smooth before they are spent
        search(tracker, budget, rng, threads, portfolio=portfolio)


def bound_by_prices(tracker: Tracker, budget: Budget) -> None:
    """Bounds tardiness and flow time by Lagrangian relaxation."""
    if counts(tracker.front.objectives, TARDINESS):
        _relax(tracker, budget, TARDINESS, tracker.ticks, 0)
    if counts(tracker.front.objectives, FLOW_TIME):
        _relax(tracker, budget, FLOW_TIME, *flow_time_as_tardiness(tracker.ticks))


def _relax(tracker: Tracker, budget: Budget, measure: int, ticks: Ticks, offset: int) -> None:
    """The measure is the tardiness of `ticks`, plus `offset`. It takes a small share, and less once prices settle."""
    objectives = [objective for objective in tracker.front.objectives if objective.weights[measure]]
    if all(map(tracker.has_proven, objectives)) or budget.spent():
        return
    share = budget.share(BOUND_SHARES[len(tracker.front.objectives) > 1])
    makespan = tracker.space.makespan_of(tracker.front.best_row(objectives[0]))
    makespan = tracker.encoding.floor_makespan(makespan, tracker.least_makespan)
    if relaxation := relaxation_for(ticks, makespan, share):
        with tracker.stage(f"{MEASURES[measure].label.lower()} bound"):
            for _ in relaxation.run(share):
                tracker.prove_measure(measure, offset + relaxation.bound, "lagrangian")
                if all(map(tracker.has_proven, objectives)):
                    break


def warm_start(tracker: Tracker, rng: np.random.Generator, threads: int = 1) -> None:
    """A short search, for an exact engine to start from."""
    evaluations = OWN_WARM_START_EVALUATIONS if tracker.criteria.has_own else WARM_START_EVALUATIONS
    most = int(evaluations * tracker.encoding.size() ** 2) * len(tracker.front.objectives)
    share = tracker.budget.share(WARM_START_SHARE, most)
    share.listen(lambda: share.stop() if tracker.is_proven else None)
    search(tracker, share, rng, threads, "warm start")


def optima(tracker: Tracker, budget: Budget, engine: Engine, asked: tuple[TickObjective, ...] = ()) -> None:
    """Solves each objective alone, from the best known plan, with an equal share of what is left.

    An engine that the user has named runs on every objective. Otherwise those that a bound settles are skipped.
    """
    if not tracker.encoding.size():
        return  # all work is fixed, so the cheap bounds are the optima
    waiting = [
        objective
        for objective in asked or tracker.asked
        if (objective.measures or objective.is_own or not tracker.has_outcome)
        and not tracker.criteria.obstacle(engine.name, [objective])
        and (engine.is_named or not (tracker.has_proven(objective) or objective in tracker.blurred))
    ]
    waiting.sort(key=lambda objective: objective.gains_from_waiting)  # the hardest inherits what the others leave
    with tracker.going_on_when_proven():
        for done, objective in enumerate(waiting):
            if budget.spent():
                return
            share = budget.share(1 / (len(waiting) - done))
            with tracker.stage(f"{engine.title}: {objective.name}"):
                if engine.name == "tree":
                    _optimum_by_tree(tracker, share, objective, engine.threads)
                else:
                    _optimum_by_solver(tracker, share, objective, engine)


def _optimum_by_tree(tracker: Tracker, budget: Budget, objective: TickObjective, threads: int) -> None:
    alone = Front(tracker.front.arrays, (objective,))
    alone.add([tracker.front.best_row(objective)])
    budget.listen(lambda: tracker.front.add(alone.rows))
    proof = close_front(alone, tracker.ticks, budget, tracker.own_bounds, threads)
    tracker.front.add(alone.rows)
    if proof.is_whole:
        tracker.prove(objective, alone.best(objective), "tree")


def _optimum_by_solver(tracker: Tracker, budget: Budget, objective: TickObjective, engine: Engine) -> None:
    for finding in findings(tracker, budget, engine, objective, tracker.front.best_row(objective)):
        if finding.bound == solvers.NO_SOLUTION:
            tracker.is_infeasible = True
            tracker.budget.stop()
            continue
        tracker.claim(objective, finding.bound, engine.name)
        if finding.finished and tracker.takes_any_plan and not tracker.has_proven(objective):
            tracker.note_of_tolerance(objective, engine.title)


def findings(
    tracker: Tracker,
    budget: Budget,
    engine: Engine,
    objective: TickObjective,
    start: Array | None,
    limits: tuple[Limit, ...] = (),
) -> Iterator[solvers.Finding]:
    """Those of an outside solver. Its plans have joined the front, and a fault ends them with a note."""
    nodes = NAMED_SOLVER_NODES if engine.is_named else SOLVER_NODES
    task = solvers.Task(
        instance=tracker.instance,
        engine=engine.name,
        objective=objective,
        start=None if start is None or not tracker.has_outcome else tracker.space.form(start),
        bound=tracker.bound(objective),
        deadline=time.time() + budget.seconds_left - min(0.03 * budget.seconds_left, 0.5),
        nodes=None if budget.evaluations is None else max(1, min(nodes, budget.evaluations_left)),
        solver=engine.solver,
        threads=engine.threads,
        limits=limits,
        own=tracker.criteria.terms_to_send if tracker.criteria.has_own else None,
    )
    try:
        for finding in solvers.findings(task, budget):
            if finding.row:
                tracker.space.add([finding.row])
            budget.charge(min(finding.nodes, budget.evaluations_left))
            yield finding
    except SolverError as error:
        tracker.notes.append(f"Solver fault on {objective.name}: {error}.")
