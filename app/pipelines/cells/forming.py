"""`form_cells`: checks the arguments, and runs the chain."""

from collections.abc import Callable
from typing import Any

import numpy as np

from cellsched import options
from cellsched.heuristics.cells.search import CellSearch, load_search
from cellsched.instances.errors import check_choice
from cellsched.instances.formats.files import StrPath
from cellsched.instances.formats.outputs import check_writable
from cellsched.instances.formats.visits.reading import read_visits
from cellsched.instances.notes import warns_of_notes
from cellsched.instances.values import as_count
from cellsched.model.cells.bounds import cheap_bound
from cellsched.model.cells.prices.bound import load_prices
from cellsched.model.cells.problem import problem_for
from cellsched.model.engines import cell_task
from cellsched.model.runtime import worker
from cellsched.model.runtime.announcing import announcing_compilation
from cellsched.model.runtime.budget import Budget
from cellsched.pipelines.cells.stages import Provers, provers_for, run_chain
from cellsched.pipelines.cells.tracker import CellTracker
from cellsched.pipelines.run import Progress
from cellsched.results.cells.formation import Formation, current_layout_of
from cellsched.results.cells.stored import stored_grouping
from cellsched.results.run_records import FormingRecord

EVALUATIONS_PER_SECOND = 100_000  # to size the model of a run that has no clock
BRIEF_SECONDS = 5  # a longer run can wait for the solver's process on its own clock


@warns_of_notes
def form_cells(
    source: Any,
    *,
    objective: str = "efficacy",
    cells: int | None = None,
    min_machines: int | None = None,
    max_machines: int | None = None,
    engine: str = "auto",
    time_limit: float | None = None,
    evaluations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    rows: str | None = None,
    start: Any = None,
    save_to: StrPath | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Formation:
    """Puts every machine and every part into one cell. Ctrl-C returns what has been found.

    Parameters
    ----------
    source
        A shop, a path or an example's name; a dict from each part to the machines on its route; or a matrix of 0 and 1.
    objective
        "efficacy", or "moves", which needs `cells` or `max_machines`.
    cells, min_machines, max_machines
        The number of cells, and the limits on the machines of each.
    engine
        "auto" bounds and proves. "milp" does that by the two-index model alone, and "none" only searches.
    time_limit, evaluations, seed, threads
        As `solve` takes them. The same seed, evaluations and threads give the same cells.
    rows
        "machines" or "parts": what the rows of a matrix are, if its headings do not tell.
    start
        Cells to go on from: an earlier result, or its file.
    save_to
        A file that is kept up to date as the run goes.
    progress
        Is called with `fraction`, `phase`, and `points`, whose one entry is the best value so far.

    >>> formed = form_cells({"leg": ["saw", "lathe"], "top": ["saw"], "hinge": ["press"]})
    >>> formed.status, formed.efficacy, formed.cells[0]
    ('optimal', 0.8, Cell(name='C1', machines=('saw', 'lathe'), parts=('leg', 'top')))
    """
    if save_to:
        check_writable(save_to, start, *(source if isinstance(source, list | tuple) else [source]))
    check_choice("engine", engine, options.CELL_ENGINES)
    seed = as_count(seed, "seed", 0)
    threads = options.checked_threads(threads)
    problem = problem_for(read_visits(source, rows), objective, cells, min_machines, max_machines)
    seconds, evaluations = options.checked_limits(
        time_limit, evaluations, options.forming_seconds(problem.matrix.visit_count)
    )
    starts = [] if start is None else [stored_grouping(start, problem)]
    provers = provers_for(problem, engine, seconds or (evaluations or 0) / EVALUATIONS_PER_SECOND)
    _start_up(provers, is_brief=seconds is not None and seconds < BRIEF_SECONDS)

    budget = Budget(seconds, evaluations)
    current = current_layout_of(problem)
    if current and len(current.names) in problem.cell_counts:
        starts.insert(0, current.grouping)  # first, so that no machine moves for nothing
    search = CellSearch(problem, starts, np.random.default_rng(seed), threads)
    limits = {"cells": cells, "min_machines": min_machines, "max_machines": max_machines}
    given: dict[str, Any] = {key: int(limit) for key, limit in limits.items() if limit}
    record = FormingRecord(engine=engine, seed=seed, threads=threads, **given)
    tracker = CellTracker(problem, search, current, budget, record)
    tracker.add_bound(cheap_bound(problem), "counting")
    return tracker.carry_out(lambda: run_chain(tracker, provers, seed), save_to, progress)


def _start_up(provers: Provers, is_brief: bool) -> None:
    """For a small shop, the solver's process starts while the kernels load. A large one seldom needs it."""
    if provers.has_two_index:
        worker.start(cell_task.MODULE, wait=False)
    with announcing_compilation():
        load_search()
        if provers.has_prices:
            load_prices()
    if provers.has_two_index and (is_brief or not provers.has_prices):
        worker.start(cell_task.MODULE, wait=True)
