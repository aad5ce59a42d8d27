"""`promise`: the earliest date for an order that makes nobody else late, or later."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from cellsched import options
from cellsched.answers.promising.run import PromiseRun
from cellsched.heuristics.floor.deadlines import load_deadline_search
from cellsched.instances.errors import InputError, unknown
from cellsched.instances.formats.files import StrPath
from cellsched.instances.formats.reading import as_instance
from cellsched.instances.instance import Instance, ticks_of
from cellsched.instances.notes import warns_of_notes
from cellsched.instances.values import as_count
from cellsched.model.runtime.announcing import announcing_compilation
from cellsched.model.runtime.budget import Budget
from cellsched.pipelines.replanning.kept import Replanning
from cellsched.pipelines.run import Progress
from cellsched.results.result import Result
from cellsched.results.sheet_account import account_of


@warns_of_notes
def promise(
    orders: Instance | StrPath,
    *,
    keep: Any,
    part: str,
    now: Any = None,
    freeze: Any = None,
    keep_solution: int | None = None,
    time_limit: float | None = None,
    evaluations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Gives one timetable, in which a part is complete as early as can be found while nobody else pays for that.

    No other part ends later than both its due date and its completion in the replay. The result's `run["promise"]` has
    the date, and the earliest date at any cost with those whom that would delay. Its notes say the same in sentences.

    Parameters
    ----------
    orders
        The shop as it is now, with the new part in it.
    keep, keep_solution, now, freeze
        As in `solve`: the result that has been followed, and up to when.
    part
        The name of the new part. An old one may be named too, to learn how far it can be brought forward.
    time_limit, evaluations, seed, threads
        As in `solve`. Ctrl-C returns what has been found.
    progress
        It is called with `fraction`, `phase`, and `points`, whose one entry is the earliest completion so far.
    """
    orders = as_instance(orders, timing="floor")
    numbers = {order.name: number for number, order in enumerate(orders.parts)}
    if str(part) not in numbers:
        raise InputError(f"{unknown('part', part, numbers)} (a new part must be added to the orders first)")
    seconds, evaluations = options.checked_limits(time_limit, evaluations, options.promise_seconds(len(orders.parts)))
    seed = as_count(seed, "seed", 0)
    threads = options.checked_threads(threads)
    replanning = Replanning(orders, keep, keep_solution, now, freeze=freeze)
    with announcing_compilation():
        load_deadline_search(ticks_of(replanning.searched))
    record = replace(account_of(orders), method="promise", seed=seed, threads=threads, replanned=replanning.summary)
    run = PromiseRun(replanning, numbers[str(part)], Budget(seconds, evaluations, replanning.seconds), record)
    return run.carry_out(run.quote, progress=progress)
