"""`exact`: proven optima and whole fronts."""

from collections.abc import Callable

import numpy as np

from cellsched import options, stages
from cellsched.instances.errors import InputError, check_choice
from cellsched.instances.files import StrPath, check_writable
from cellsched.instances.reading import as_instance
from cellsched.instances.shop import Instance, ticks_of
from cellsched.loading import load_kernels
from cellsched.model import engines, worker
from cellsched.model.budget import Budget
from cellsched.model.tree import search as tree
from cellsched.result import Result
from cellsched.tracker import Progress, Tracker

# The most parts at which the tree proves an optimum sooner than each solver. Earliness has its weakest bound.
TREE_BEATS_CPSAT = {"ideal": 12, "earliness": 12, "makespan": 16, "tardiness": 16, "front": tree.MOST_PARTS}
TREE_BEATS_COMPACT = 32
NO_ENGINE = "pareto"


def exact(
    instance: Instance | StrPath,
    *,
    objective: str = "ideal",
    engine: str = "auto",
    time_limit: float | None = None,
    solver: str | None = None,
    save_to: StrPath | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Proves each objective's optimum ("ideal"), one objective's, or the whole "front".

    Out of time, or on Ctrl-C, it returns the best so far as "feasible", with true bounds. `solver` names any MILP
    solver that Pyomo drives, in place of HiGHS.

    >>> len(exact("paint-shop", objective="front").solutions)
    11
    """
    shop, asked = as_instance(instance), options.asked_objectives(objective, options.EXACT_OBJECTIVES)
    seconds = options.checked_seconds(time_limit) or options.exact_seconds(len(shop.parts))
    engine = chosen_engine(shop, objective, engine, solver)
    if save_to:
        check_writable(save_to, None if isinstance(instance, Instance) else instance)
    _start_up(shop, asked, engine, solver)

    tracker = Tracker(shop, asked, Budget(seconds), {"method": engine, "objective": objective, "seed": 0})
    tracker.corners_only = objective != "front"
    with tracker.watching(save_to, progress):
        _run(tracker, engine, solver)
        result = tracker.result()
        if save_to:
            result.save(save_to)
    return result


def chosen_engine(instance: Instance, objective: str, engine: str, solver: str | None) -> str:
    check_choice("engine", engine, options.ENGINES)
    parts, preference = len(instance.parts), ["cpsat", "compact", "paper"]
    preference.insert(0 if parts <= TREE_BEATS_CPSAT[objective] else 1 if parts <= TREE_BEATS_COMPACT else 2, "tree")
    able = [name for name in preference if not _obstacle(name, instance, objective, solver)]
    if engine == "auto" and (able or solver is None):
        return able[0] if able else NO_ENGINE
    engine = "compact" if engine == "auto" else engine
    if reason := _obstacle(engine, instance, objective, solver):
        cure = (
            f"Use --engine {' or '.join(able)}" if able else "No engine can as asked; `solve` gives plans with bounds"
        )
        raise InputError(f"the {engine} engine cannot do this: {reason}. {cure}")
    return engine


def _obstacle(engine: str, instance: Instance, objective: str, solver: str | None) -> str | None:
    if objective == "front" and engine != "tree":
        return "it proves one objective at a time, and only the tree engine a whole front"
    if solver is not None and engine in ("tree", "cpsat"):
        return "it uses no MILP solver, so --solver does not apply"
    return tree.obstacle(ticks_of(instance)) if engine == "tree" else engines.obstacle(engine, instance)


def _start_up(instance: Instance, asked: tuple[int, ...], engine: str, solver: str | None) -> None:
    if module := engines.TASK_MODULES.get(engine):
        worker.start(module, wait=False)
    if solver is not None:
        list(worker.run(engines.MILP_TASKS, "check_solver", solver, Budget(60)))
    load_kernels(instance, asked, "pareto", tree=engine == "tree")
    if module:
        worker.start(module, wait=True)


def _run(tracker: Tracker, engine: str, solver: str | None) -> None:
    budget, rng = tracker.budget, np.random.default_rng(0)
    if engine == NO_ENGINE:
        tracker.notes.append("The shop is too large for every exact engine, so it was searched, with cheap bounds.")
        stages.search(tracker, budget, rng, options.cores())
        return
    stages.warm_start(tracker, 0.15, rng)
    if engine == "tree" and not tracker.corners_only:
        stages.optima_by_tree(tracker, budget.share(0.15))
        stages.front_by_tree(tracker, budget)
        return
    for _ in range(2):  # time that one objective has left over goes to those still open
        if engine == "tree":
            stages.optima_by_tree(tracker, budget)
        else:
            stages.optima_by_solver(tracker, budget, engine, solver or "highs", options.cores())
        if budget.progress > 0.7:
            break
