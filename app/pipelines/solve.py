"""`solve`: checks the arguments, and runs one method's pipeline."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from cellsched import options
from cellsched.cancellation import is_cancelled
from cellsched.encodings import encoding_of
from cellsched.instances.errors import InputError, listed, shown
from cellsched.instances.formats.files import StrPath
from cellsched.instances.formats.outputs import check_writable
from cellsched.instances.formats.reading import as_instance
from cellsched.instances.instance import Instance, ticks_of
from cellsched.instances.notes import warns_of_notes
from cellsched.instances.values import as_count
from cellsched.model.floor.facts import as_of
from cellsched.model.objectives.criteria import Criteria, ObjectiveList, criteria_for, names_in
from cellsched.model.objectives.own import Constraint
from cellsched.model.runtime.announcing import announcing_compilation
from cellsched.model.runtime.budget import Budget
from cellsched.pipelines.advice import FloorAdvice
from cellsched.pipelines.continuing import Start
from cellsched.pipelines.engine_choice import chosen_engine
from cellsched.pipelines.methods import Method, pipeline_for
from cellsched.pipelines.methods.base import BasePipeline
from cellsched.pipelines.replanning.doubts import note_doubts
from cellsched.pipelines.replanning.kept import Replanning
from cellsched.pipelines.replanning.times import time_of
from cellsched.pipelines.replanning.tracker import ReplanningTracker
from cellsched.pipelines.request import Request
from cellsched.pipelines.run import Progress
from cellsched.pipelines.seeding import check_ideal, seeding_engine, seeds_with_prices
from cellsched.pipelines.start_up import load_prices, solver_starting
from cellsched.pipelines.tracker import Tracker
from cellsched.pipelines.unsearched import unsearched_result
from cellsched.results.ideal_point import IdealPoint
from cellsched.results.result import Result
from cellsched.results.run_records import SchedulingRecord
from cellsched.results.sheet_account import account_of

EVALUATIONS_PER_SECOND = 2_000_000  # to size the stages of a run that has no clock
NAMED_ENGINE_STRETCH = 5  # of the default time limit


@warns_of_notes
def solve(
    instance: Instance | StrPath,
    *,
    method: Method = "auto",
    objective: ObjectiveList = "all",
    constraints: Sequence[Constraint] = (),
    engine: str = "auto",
    ideal_seeds: bool | IdealPoint | None = None,
    time_limit: float | None = None,
    evaluations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    max_solutions: int = 1000,
    start: Any = None,
    keep: Any = None,
    keep_solution: int | None = None,
    now: Any = None,
    change_cost: float | None = None,
    freeze: Any = None,
    save_to: StrPath | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Searches for the front of up to three objectives, or for the best plan in one. Ctrl-C returns what it has found.

    Parameters
    ----------
    instance
        A shop, a path or an example's name.
    method
        "auto", "pareto", "gapso", "tabu" or "nsga2"; a `GapsoParameters` or an `Nsga2Parameters`; or your own
        function of `(instance, evaluator, ideal, budget, rng)`, which returns plans.
    objective
        "all" for makespan, earliness and tardiness; or one to three objectives, in a list or with commas between. Each
        is a name from docs/objectives.md, a weighted sum such as "0.5*tardiness+makespan", or your own `Objective`.
    constraints
        Your own, each a `Constraint`. If no plan is found that keeps them, an `InputError` says which was missed.
    engine
        What finds the ideal point's plans: "paper", "compact", "tree" or "cpsat". Naming one switches the seeds on.
    ideal_seeds
        Whether those plans seed the search. By default they seed `gapso`, `tabu` and your own function. To find them
        once for many runs, give what `ideal_point` returned.
    time_limit
        In seconds, without start-up. The default grows with the shop.
    evaluations
        A limit on the solutions and moves that are timed. With the same seed and threads, the result then repeats.
    seed
        Of the random numbers.
    threads
        By default, every core.
    max_solutions
        A front that is not proven is thinned to so many.
    start
        A result, a plan or a list of plans to continue from. A result of the same shop also hands on its bounds.
    keep
        An earlier result, to plan again under floor timing. Its timetable is replayed on the shop, and what has begun
        by `now` is fixed.
    keep_solution
        The index of the solution of `keep` that was followed. By default, the recommended one.
    now
        A number or a date. No new work starts before it.
    change_cost
        What each change to the kept timetable must gain. The default is scaled to the shop, and 0 plans freely.
    freeze
        For so long after now, nothing changes: a number, a timedelta, or text such as "8h".
    save_to
        A result file, which is kept up to date as the run goes.
    progress
        It is called with the run's `fraction`, `phase` and `points`.

    >>> solve("paint-shop").ideal["makespan"]
    Ideal(value=27, bound=27)
    """
    if save_to:
        check_writable(save_to, instance, start, keep)
    instance = as_instance(instance, timing=None if keep is None and now is None else "floor")
    options.refuse_exact_words(objective)
    names = names_in(objective)
    account = account_of(instance)
    instance, replanning = _as_of_now(instance, keep, keep_solution, now, change_cost, freeze)
    criteria = criteria_for(ticks_of(instance), objective, constraints)
    if replanning and criteria.has_own:
        raise InputError(f"planning again cannot take {listed(criteria.own_names)}; leave out `keep`, or those")
    pipeline, seed = pipeline_for(method), as_count(seed, "seed", 0)
    pipeline.check(criteria)
    max_solutions = as_count(max_solutions, "max_solutions")
    if engine != "auto":
        chosen_engine(instance, criteria, engine)
    seconds, evaluations = options.checked_limits(
        time_limit,
        evaluations,
        options.search_seconds(len(instance.parts)) * (1 if engine == "auto" else NAMED_ENGINE_STRETCH),
    )
    request = Request(
        instance=replanning.searched if replanning else instance,
        criteria=criteria,
        seconds=evaluations / EVALUATIONS_PER_SECOND if evaluations else seconds or 0,
        rng=np.random.default_rng(seed),
        threads=options.checked_threads(threads),
        engine=engine,
        is_timed=evaluations is None,
        ideal_seeds=is_seeded(pipeline, ideal_seeds, engine),
        ideal=ideal_seeds if isinstance(ideal_seeds, IdealPoint) else None,
        has_default_limit=time_limit is None and evaluations is None and engine != "auto",
        prices_changes=replanning is not None and replanning.change_cost != 0,
    )
    if request.ideal:
        check_ideal(request.ideal, request)
    earlier, advice = Start(start, instance), FloorAdvice(instance, criteria, seconds, evaluations)
    record = replace(
        account,
        method=pipeline.name,
        objective=",".join(names),
        front=len(names) > 1,
        seed=seed,
        threads=request.threads,
        ideal_seeds=None,
    )
    try:
        with announcing_compilation(is_cancelled), solver_starting(seeding_engine(request), criteria), advice.loading():
            pipeline.start_up(request)
            if seeds_with_prices(request):
                load_prices()
            if criteria.constraints and request.ideal_seeds:
                request.encoding.load_search(prices_changes=False)
    except KeyboardInterrupt:
        if start is not None or criteria.has_own or (replanning and replanning.freeze):  # a rule's plan would not do
            raise
        result = _without_search(instance, criteria, replanning, record)
        if save_to:
            result.save(save_to)
        return result

    if replanning:
        tracker: Tracker = ReplanningTracker(
            replanning, criteria, Budget(seconds, evaluations, replanning.seconds), record
        )
    else:
        tracker = Tracker(instance, criteria, Budget(seconds, evaluations), record)
    tracker.max_solutions = max_solutions
    earlier.hand_to(tracker)
    tracker.last_steps += [partial(earlier.restore, tracker), partial(advice.advise, tracker)]

    def work() -> None:
        advice.search(tracker)
        pipeline.run(tracker, request)

    return tracker.carry_out(work, save_to, progress)


def _without_search(
    instance: Instance, criteria: Criteria, replanning: Replanning | None, record: SchedulingRecord
) -> Result:
    encoding = encoding_of(instance, criteria)
    if replanning:
        record = replace(record, replanned=replanning.summary)
        return unsearched_result(encoding, replanning.baseline.timetable, "the replay", record)
    return unsearched_result(encoding, encoding.due_date_form(), "the plan by due dates", record)


def _as_of_now(
    instance: Instance, keep: Any, index: int | None, now: Any, change_cost: Any, freeze: Any
) -> tuple[Instance, Replanning | None]:
    if keep is not None:
        replanning = Replanning(instance, keep, index, now, change_cost, freeze)
        return replanning.instance, replanning
    if index is not None:
        raise InputError("--keep-solution chooses from the result that --keep names; give that too")
    if change_cost is not None or freeze is not None:
        raise InputError("--change-cost and --freeze are for the result that --keep names; give that too")
    instance = as_of(instance, None if now is None else time_of(now, instance))
    note_doubts(instance)
    return instance, None


def is_seeded(pipeline: BasePipeline, ideal_seeds: bool | IdealPoint | None, engine: str = "auto") -> bool:
    if isinstance(ideal_seeds, IdealPoint):
        return True
    if not isinstance(ideal_seeds, bool | None):
        raise InputError(f"ideal_seeds must be True, False or None, not {shown(ideal_seeds)}")
    if ideal_seeds is False and engine != "auto":
        raise InputError("the engine finds the ideal point's seeds, which are switched off; leave out one of the two")
    return (pipeline.seeded or engine != "auto") if ideal_seeds is None else ideal_seeds
