"""`exact`: proven optima and whole fronts."""

from collections.abc import Callable

import numpy as np

from cellsched import options
from cellsched.instances.formats.files import StrPath, check_writable
from cellsched.instances.formats.reading import as_instance
from cellsched.instances.instance import Instance
from cellsched.model.engines import solvers
from cellsched.model.floor.facts import as_of
from cellsched.model.runtime import worker
from cellsched.model.runtime.budget import Budget
from cellsched.model.runtime.jit import announcing_compilation
from cellsched.pipelines import stages, start_up
from cellsched.pipelines.engine_choice import NO_ENGINE, chosen_engine
from cellsched.pipelines.replanning.doubts import warn_of_doubts
from cellsched.pipelines.tracker import Progress, Tracker
from cellsched.results.result import Result

SECOND_ROUND_BEFORE = 0.7  # of the budget


def exact(
    instance: Instance | StrPath,
    *,
    objective: str = "ideal",
    engine: str = "auto",
    time_limit: float | None = None,
    threads: int | None = None,
    solver: str | None = None,
    save_to: StrPath | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Proves each objective's optimum ("ideal"), one objective's, or the whole "front".

    Out of time, or on Ctrl-C, it returns the best so far as "feasible", with true bounds. `solver` names any MILP
    solver that Pyomo drives, in place of HiGHS. An engine or solver that is named runs on every objective.

    >>> len(exact("paint-shop", objective="front").solutions)
    11
    """
    if save_to:
        check_writable(save_to, instance)
    instance, asked = as_instance(instance), options.asked_objectives(objective, options.EXACT_OBJECTIVES)
    reading = {"reading": list(instance.reading)} if instance.reading else {}
    instance = as_of(instance)
    warn_of_doubts(instance)
    seconds = options.checked_seconds(time_limit) or options.exact_seconds(len(instance.parts))
    threads, named = options.checked_threads(threads), engine != "auto" or solver is not None
    engine = chosen_engine(instance, objective, engine, solver)
    with_prices = len(instance.parts) > stages.PARTS_WITHOUT_PRICES or engine == NO_ENGINE
    with announcing_compilation(), start_up.solver_starting(engine, instance):
        if solver is not None:
            list(worker.run(solvers.MILP_TASKS, "check_solver", solver, Budget(60)))
        start_up.load_search(instance, asked, tree=engine == "tree", prices=with_prices)

    run = {"method": engine, "objective": objective, "seed": 0, "threads": threads}
    tracker = Tracker(instance, asked, Budget(seconds), run | reading)
    tracker.corners_only = objective != "front"
    with tracker.watching(save_to, progress):
        if with_prices:
            stages.bound_tardiness(tracker, tracker.budget)
        if engine == NO_ENGINE:
            tracker.notes.append(f"No engine can take this shop, so it was searched. {_why(instance)}")
            stages.search(tracker, tracker.budget, np.random.default_rng(0), threads)
        else:
            _prove(tracker, engine, named, solver or "highs", threads)
        return tracker.finish(save_to)


def _prove(tracker: Tracker, engine: str, named: bool, solver: str, threads: int) -> None:
    budget = tracker.budget
    with tracker.going_on_when_proven():
        stages.warm_start(tracker, np.random.default_rng(0))
        share = budget if tracker.corners_only else budget.share(0.15)
        stages.optima(tracker, share, engine, named=named, solver=solver, threads=threads)
    if not tracker.corners_only:
        stages.front_by_tree(tracker, budget, threads)
    elif budget.progress < SECOND_ROUND_BEFORE:  # time that one objective has left over goes to those still open
        stages.optima(tracker, budget, engine, solver=solver, threads=threads)


def _why(instance: Instance) -> str:
    return " ".join(
        f"As for {engine}, {solvers.obstacle(engine, instance) or 'it does not load'}."
        for engine in ("compact", "cpsat")
    )
