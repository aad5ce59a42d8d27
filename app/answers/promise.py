"""`promise`: the earliest date for an order that makes nobody else late, or later."""

import time
from dataclasses import replace
from typing import Any

import numpy as np

from cellsched import options
from cellsched.answers.promising.quoting import Quoting
from cellsched.encodings import encoding_of
from cellsched.heuristics.floor.deadlines import load_deadline_search
from cellsched.instances.errors import InputError, counted, joined, unknown
from cellsched.instances.formats.files import StrPath
from cellsched.instances.formats.reading import as_instance
from cellsched.instances.instance import Instance, ticks_of
from cellsched.instances.notes import warns_of_notes
from cellsched.instances.values import Number, as_count, unscaled
from cellsched.model.runtime.budget import Budget
from cellsched.model.runtime.jit import announcing_compilation
from cellsched.pipelines.interrupts import Interrupts
from cellsched.pipelines.known_shifts import notes_on_shifts
from cellsched.pipelines.replanning.kept import Replanning
from cellsched.reports.wording import date_text, duration_text
from cellsched.results.result import Result, result_of_one
from cellsched.results.run_records import AtAnyCost, DelayedPart, Promise
from cellsched.results.sheet_account import account_of
from cellsched.version import __version__

MOST_NAMED = 8  # of the parts that would be delayed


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
    """
    orders = as_instance(orders, timing="floor")
    numbers = {own.name: number for number, own in enumerate(orders.parts)}
    if str(part) not in numbers:
        raise InputError(f"{unknown('part', part, numbers)} (a new part must be added to the orders first)")
    seconds = options.checked_seconds(time_limit)
    if evaluations is not None:
        evaluations = as_count(evaluations, "evaluations")
    elif seconds is None:
        seconds = options.promise_seconds(len(orders.parts))
    seed = as_count(seed, "seed", 0)
    threads = options.checked_threads(threads)
    replanning = Replanning(orders, keep, keep_solution, now, freeze=freeze)
    with announcing_compilation():
        load_deadline_search(ticks_of(replanning.searched))
    budget = Budget(seconds, evaluations, replanning.seconds)
    with Interrupts(budget) as interrupts:
        started = time.perf_counter()
        quoting = Quoting(replanning, numbers[str(part)], np.random.default_rng(seed), threads)
        budget.reserve((time.perf_counter() - started) / 2)  # the last checks take about so long
        quoting.run(budget)
    shop = replanning.instance
    at_any_cost = _at_any_cost(shop, quoting)
    if quoting.best is None:
        raise InputError(" ".join([_no_date_text(shop, quoting), *_any_cost_sentences(shop, at_any_cost)]))
    scale = quoting.ticks.time_scale
    promised = Promise(
        part=shop.parts[quoting.part].name,
        completion=unscaled(int(quoting.completion), scale),
        bound=unscaled(int(quoting.completion) if quoting.is_proven else quoting.bound, scale),
        changes=quoting.changes,
        at_any_cost=at_any_cost,
    )
    run = replace(
        account_of(orders),
        method="promise",
        seed=seed,
        threads=threads,
        replanned=replanning.summary,
        promise=promised,
        seconds=round(budget.elapsed, 3),
        evaluations=budget.used,
        version=__version__,
        stopped="proven" if quoting.is_proven else "interrupted" if interrupts.were_pressed else "finished",
    )
    result = result_of_one(encoding_of(shop), quoting.best, run, quoting.is_proven)
    sentences = _sentences(shop, promised, shop.parts[quoting.part].due)
    sentences += notes_on_shifts(shop, run.shifts_known_until, result.solutions)
    return replace(result, run=replace(run, notes=tuple(sentences)))


def _at_any_cost(shop: Instance, quoting: Quoting) -> AtAnyCost:
    def in_units(ticks: int) -> Number:
        return unscaled(ticks, quoting.ticks.time_scale)

    rushed = quoting.completions(quoting.at_any_cost)
    delayed = [
        DelayedPart(
            part=shop.parts[part].name,
            due=shop.parts[part].due,
            replayed=in_units(quoting.replayed[part]),
            completion=in_units(rushed[part]),
            delay=in_units(delay),
        )
        for part, delay in sorted(quoting.missed(rushed).items(), key=lambda pair: -pair[1])
    ]
    return AtAnyCost(in_units(rushed[quoting.part]), tuple(delayed))


def _sentences(shop: Instance, promised: Promise, due: Number | None) -> list[str]:
    calendar = shop.calendar
    completion = promised.completion
    sentences = [
        f"{promised.part} can be promised for {date_text(calendar, completion)}, making nobody else late, or later."
    ]
    if due is not None and completion != due:
        gap = duration_text(calendar, round(abs(completion - due), 8))
        sentences.append(f"That is {gap} {'after' if completion > due else 'before'} its due date.")
    if promised.bound == completion:
        sentences.append("No such date is earlier; that is proven.")
    sentences.append(f"It takes {counted(promised.changes, 'change')} to the order of the work that was planned.")
    if promised.at_any_cost.completion == completion:
        return [*sentences, "Putting it before all other work would gain nothing."]
    return sentences + _any_cost_sentences(shop, promised.at_any_cost)


def _any_cost_sentences(shop: Instance, rushed: AtAnyCost) -> list[str]:
    names = [f"{delayed.part} (by {duration_text(shop.calendar, delayed.delay)})" for delayed in rushed.delayed]
    return [
        f"At any cost it could be done at {date_text(shop.calendar, rushed.completion)}.",
        f"That would make {counted(len(names), 'part')} late, or later: {joined(names, MOST_NAMED)}.",
    ]


def _no_date_text(shop: Instance, quoting: Quoting) -> str:
    name = shop.parts[quoting.part].name
    found = "there is no date" if quoting.is_proven else "no date was found"
    return f"{found} for {name!r} that delays nobody, as the sequence {shop.sequence} makes new work join its family."
