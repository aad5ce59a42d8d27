"""`solve`: the pipelines that join the exact engines and the searches."""

import math
from collections.abc import Callable

import numpy as np

from cellsched import options, stages
from cellsched.heuristics.gapso.parameters import GapsoParameters
from cellsched.heuristics.gapso.swarm import gapso
from cellsched.heuristics.nsga2 import Nsga2Parameters, nsga2
from cellsched.instances.errors import InputError, check_choice, located
from cellsched.instances.files import StrPath, check_writable
from cellsched.instances.reading import as_instance
from cellsched.instances.shop import Instance, ticks_of
from cellsched.instances.values import as_count
from cellsched.loading import load_kernels
from cellsched.model import engines, worker
from cellsched.model.budget import Budget
from cellsched.model.plan import Row, to_row
from cellsched.model.timing import MAKESPAN
from cellsched.model.tree import search as tree
from cellsched.plugin import Algorithm, run_algorithm
from cellsched.result import Result
from cellsched.result_format import as_result
from cellsched.tracker import Progress, Tracker

Method = str | GapsoParameters | Nsga2Parameters | Algorithm

MILP_SHARE = 0.3  # of the budget, for the ideal point that seeds `gapso`
EVALUATIONS_PER_SECOND = 2_000_000  # to size the stages of a run that has no clock


def solve(
    instance: Instance | StrPath,
    *,
    method: Method = "auto",
    objective: str = "all",
    time_limit: float | None = None,
    evaluations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    max_solutions: int = 1000,
    start: Result | StrPath | None = None,
    save_to: StrPath | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Searches for the front of all three objectives, or for the best plan in one.

    `method` is a name, the parameters of `gapso` or `nsga2`, or your own algorithm. The same seed, evaluations and
    threads give the same solutions. `start` continues from a result, and `save_to` is kept up to date as the run
    goes. Ctrl-C returns what has been found.

    >>> solve("paint-shop").ideal["makespan"]
    Ideal(value=27, bound=27)
    """
    shop, asked = as_instance(instance), options.asked_objectives(objective, options.SEARCH_OBJECTIVES)
    method, name = resolved(method)
    seconds, seed = options.checked_seconds(time_limit), as_count(seed, "seed", 0)
    threads = as_count(options.cores() if threads is None else threads, "threads", 1, options.MOST_THREADS)
    max_solutions = as_count(max_solutions, "max_solutions")
    if evaluations is not None:
        evaluations = as_count(evaluations, "evaluations")
    elif seconds is None:
        seconds = options.search_seconds(len(shop.parts))
    if save_to:
        check_writable(save_to, *(source for source in (instance, start) if not isinstance(source, Instance | Result)))
    earlier = _rows_of(start, shop)
    reach = Reach(shop, len(asked), evaluations / EVALUATIONS_PER_SECOND if evaluations else seconds or 0)
    _start_up(method, shop, asked, reach)

    run = {"method": name, "objective": objective, "seed": seed, "threads": threads}
    tracker = Tracker(shop, asked, Budget(seconds, evaluations), run)
    tracker.max_solutions = max_solutions
    tracker.front.add(earlier)
    with tracker.watching(save_to, progress):
        _run(method, tracker, reach, np.random.default_rng(seed), threads)
        tracker.front.add(earlier)
        result = tracker.result()
        if save_to:
            result.save(save_to)
    return result


def resolved(method: Method) -> tuple[Method, str]:
    """The method, with parameters in place of the names that have them, and its name."""
    if callable(method):
        return method, getattr(method, "__name__", type(method).__name__)
    if isinstance(method, GapsoParameters | Nsga2Parameters):
        return method, "gapso" if isinstance(method, GapsoParameters) else "nsga2"
    check_choice("method", method, options.METHODS)
    with_parameters: dict[str, Method] = {"gapso": GapsoParameters(), "nsga2": Nsga2Parameters()}
    return with_parameters.get(method, method), method


class Reach:
    """Which exact stages are worth their share of a run of this length."""

    def __init__(self, instance: Instance, objectives: int, seconds: float) -> None:
        parts, growth = len(instance.parts), math.log(max(seconds, 0.01), 4)  # a part more costs about fourfold
        tree_fits = not tree.obstacle(ticks_of(instance))
        milp_fits = parts <= 40 and not engines.obstacle("compact", instance)
        self.whole_front = tree_fits and objectives > 1 and parts <= 12.5 + growth
        self.single_optima = tree_fits and parts <= 19 + growth
        self.milp_seeds = milp_fits and seconds >= (0 if parts <= 12 else 3 if parts <= 20 else 20)
        self.milp_bound = milp_fits and not self.single_optima and seconds >= 20


def _rows_of(start: Result | StrPath | None, instance: Instance) -> list[Row]:
    if start is None:
        return []
    solutions = as_result(start).solutions
    try:
        return [to_row(instance, solution.plan) for solution in solutions]
    except InputError as error:
        with located("start" if isinstance(start, Result) else str(start)):
            raise InputError(f"its plans do not fit this shop ({error})") from None


def _wants_milp(method: Method, reach: Reach) -> bool:
    if method == "auto":
        return reach.milp_bound
    return reach.milp_seeds and (callable(method) or (isinstance(method, GapsoParameters) and method.milp_seeds))


def _start_up(method: Method, instance: Instance, asked: tuple[int, ...], reach: Reach) -> None:
    """Imports and kernels, which are outside the time limit. The solver's process starts meanwhile."""
    if _wants_milp(method, reach):
        worker.start(engines.MILP_TASKS, wait=False)
    if method == "auto":
        load_kernels(instance, asked, "pareto", tree=reach.single_optima)
    else:
        load_kernels(instance, asked, *([] if callable(method) else [resolved(method)[1]]))
    if _wants_milp(method, reach):
        worker.start(engines.MILP_TASKS, wait=True)


def _run(method: Method, tracker: Tracker, reach: Reach, rng: np.random.Generator, threads: int) -> None:
    if method == "auto":
        _exact_stages(tracker, reach, rng, threads)
    if isinstance(method, str):
        stages.search(tracker, tracker.budget, rng, threads)
        return
    if not isinstance(method, Nsga2Parameters):
        _seed_with_ideal_point(tracker, _wants_milp(method, reach), reach)
    tracker.phase = "search"
    if isinstance(method, GapsoParameters):
        gapso(tracker.front, tracker.budget, rng, method)
    elif isinstance(method, Nsga2Parameters):
        nsga2(tracker.front, tracker.budget, rng, method)
    else:
        run_algorithm(method, tracker, rng)


def _exact_stages(tracker: Tracker, reach: Reach, rng: np.random.Generator, threads: int) -> None:
    """What `auto` tries before the search has the rest. A proof ends the budget, and so the run."""
    budget = tracker.budget
    if reach.single_optima or reach.milp_bound:
        stages.warm_start(tracker, 0.15, rng, threads)
    if reach.milp_bound and MAKESPAN in tracker.asked:
        stages.optima_by_solver(tracker, budget.share(0.15), "compact", asked=(MAKESPAN,))
    if reach.single_optima:
        stages.optima_by_tree(tracker, budget.share(0.5 if len(tracker.front.objectives) == 1 else 0.15))
    if reach.whole_front:
        stages.front_by_tree(tracker, budget.share(0.8))


def _seed_with_ideal_point(tracker: Tracker, use_milp: bool, reach: Reach) -> None:
    if use_milp and stages.optima_by_solver(tracker, tracker.budget.share(MILP_SHARE), "compact"):
        return
    if not tracker.proven:
        unused = "is switched off" if reach.milp_seeds else "is too large to help here"
        reason = "found nothing better in its share of the budget" if use_milp else unused
        tracker.notes.append(f"The MILP {reason}, so constructive plans seed the search.")
