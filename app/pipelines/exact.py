"""`exact`: proven optima and whole fronts."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from cellsched import options
from cellsched.encodings import encoding_of
from cellsched.instances.errors import InputError, shown
from cellsched.instances.formats.files import StrPath
from cellsched.instances.formats.outputs import check_writable
from cellsched.instances.formats.reading import as_instance
from cellsched.instances.instance import Instance, ticks_of
from cellsched.instances.notes import warns_of_notes
from cellsched.model.engines import solvers
from cellsched.model.floor.facts import as_of
from cellsched.model.objectives.criteria import Criteria, ObjectiveList, criteria_for
from cellsched.model.objectives.own import Constraint
from cellsched.model.runtime import worker
from cellsched.model.runtime.announcing import announcing_compilation
from cellsched.model.runtime.budget import Budget
from cellsched.pipelines import fronts, stages, start_up
from cellsched.pipelines.engine_choice import NO_ENGINE, chosen_engine
from cellsched.pipelines.replanning.doubts import note_doubts
from cellsched.pipelines.run import Progress
from cellsched.pipelines.tracker import Tracker
from cellsched.results.result import Result
from cellsched.results.sheet_account import account_of

SECOND_ROUND_BEFORE = 0.7  # of the budget
OPTIMA_SHARE = 0.15


@warns_of_notes
def exact(
    instance: Instance | StrPath,
    *,
    objective: ObjectiveList = "ideal",
    constraints: Sequence[Constraint] = (),
    front: bool = False,
    engine: str = "auto",
    time_limit: float | None = None,
    threads: int | None = None,
    solver: str | None = None,
    save_to: StrPath | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Proves the optimum of each objective alone, or their whole front.

    Out of time, or on Ctrl-C, it returns the best so far as "feasible", with true bounds. For a front,
    `run["proven_solutions"]` then has the indices of the solutions that nothing can dominate.

    Parameters
    ----------
    instance
        A shop, a path or an example's name.
    objective
        One to three objectives, as `solve` takes them. "ideal" is the paper's three, and "front" their front.
    constraints
        As `solve` takes them. Each of these, and each objective of your own, needs its `milp`.
    front
        Whether to prove the whole front.
    engine
        "tree", "compact", "paper" or "cpsat". One that is named runs on every objective.
    time_limit
        In seconds. The default grows with the shop.
    threads
        By default, every core.
    solver
        Any MILP solver that Pyomo drives, in place of HiGHS.
    save_to
        A result file, which is kept up to date as the run goes.
    progress
        It is called with the run's `fraction`, `phase` and `points`.

    >>> len(exact("paint-shop", objective="front").solutions)
    11
    """
    if save_to:
        check_writable(save_to, instance)
    instance = as_instance(instance)
    account = account_of(instance)
    instance = as_of(instance)
    criteria = criteria_for(ticks_of(instance), objective, constraints)
    if reason := criteria.obstacle("compact"):
        raise InputError(f"nothing can be proven, as {reason}; add that, or use `solve`")
    if not isinstance(front, bool):
        raise InputError(f"front must be True or False, not {shown(front)}")
    front = (front or (isinstance(objective, str) and objective.strip() == "front")) and len(criteria.asked) > 1
    note_doubts(instance)
    seconds = options.checked_seconds(time_limit) or options.exact_seconds(len(instance.parts))
    threads, named = options.checked_threads(threads), engine != "auto" or solver is not None
    engine = chosen_engine(instance, criteria, engine, solver, front)
    with_prices = len(instance.parts) > stages.PARTS_WITHOUT_PRICES or engine == NO_ENGINE
    with announcing_compilation(), start_up.solver_starting(engine, criteria):
        if solver is not None:
            list(worker.run(solvers.MILP_TASKS, "check_solver", solver, Budget(60)))
        start_up.load_search(encoding_of(instance, criteria), tree=engine == "tree", prices=with_prices)

    method = "gapso" if engine == NO_ENGINE and criteria.has_own else engine
    record = replace(account, method=method, objective=",".join(criteria.names), front=front, seed=0, threads=threads)
    tracker = Tracker(instance, criteria, Budget(seconds), record)
    tracker.corners_only = not front
    tracker.lists_proven_points = front

    def work() -> None:
        if with_prices:
            stages.bound_by_prices(tracker, tracker.budget)
        if engine == NO_ENGINE:
            tracker.notes.append(f"No engine can take this shop, so it was searched. {_why(instance, criteria)}")
            stages.search(tracker, tracker.budget, np.random.default_rng(0), threads)
        else:
            _prove(tracker, stages.Engine(engine, named, solver or "highs", threads))

    return tracker.carry_out(work, save_to, progress)


def _prove(tracker: Tracker, engine: stages.Engine) -> None:
    budget = tracker.budget
    with tracker.going_on_when_proven():
        stages.warm_start(tracker, np.random.default_rng(0))
        is_tree_to_follow = engine.name == "tree" and not tracker.corners_only
        stages.optima(tracker, budget.share(OPTIMA_SHARE) if is_tree_to_follow else budget, engine)
    if is_tree_to_follow:
        fronts.front_by_tree(tracker, budget, engine.threads)
    elif not tracker.corners_only:
        fronts.front_by_solver(tracker, budget, engine)
    elif budget.progress < SECOND_ROUND_BEFORE:  # time that one objective has left over goes to those still open
        stages.optima(tracker, budget, engine._replace(is_named=False))


def _why(instance: Instance, criteria: Criteria) -> str:
    def reason(engine: str) -> str:
        return (
            criteria.obstacle(engine)
            or solvers.obstacle(engine, instance, together=criteria.asked)
            or "it does not load"
        )

    return " ".join(f"As for {engine}, {reason(engine)}." for engine in ("compact", "cpsat"))
