"""The run of one promise, and the sentences of its result."""

import time
from dataclasses import replace

import numpy as np

from cellsched.answers.promising.quoting import Quoting
from cellsched.encodings import encoding_of
from cellsched.instances.errors import InputError, counted, joined
from cellsched.instances.instance import Instance
from cellsched.instances.values import Number, unscaled
from cellsched.model.runtime.budget import Budget
from cellsched.model.runtime.buffers import Array
from cellsched.pipelines.known_shifts import notes_on_shifts
from cellsched.pipelines.replanning.kept import Replanning
from cellsched.pipelines.run import Run
from cellsched.reports.times import date_text, duration_text
from cellsched.results.result import Result, result_of_one
from cellsched.results.run_records import AtAnyCost, DelayedPart, Promise, SchedulingRecord

MOST_NAMED = 8  # of the parts that would be delayed


class PromiseRun(Run[Result]):
    def __init__(self, replanning: Replanning, part: int, budget: Budget, record: SchedulingRecord) -> None:
        super().__init__(budget)
        self._shop = replanning.instance
        self._record = record
        started = time.perf_counter()
        self._quoting = Quoting(replanning, part, np.random.default_rng(int(record.seed or 0)), record.threads or 1)
        budget.reserve((time.perf_counter() - started) / 2)  # the last checks take about so long

    def quote(self) -> None:
        with self.stage("promise"):
            self._quoting.run(self.budget)

    @property
    def is_proven(self) -> bool:
        return self._quoting.is_proven

    def _shown_points(self) -> Array:
        return np.array([[self._quoting.completion / self._quoting.ticks.time_scale]])

    def outcome(self, is_final: bool) -> Result:
        shop = self._shop
        quoting = self._quoting
        quoting.settle()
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
        result = result_of_one(encoding_of(shop), quoting.best.timetable, self._record, quoting.is_proven)
        sentences = _sentences(shop, promised, shop.parts[quoting.part].due)
        sentences += notes_on_shifts(shop, self._record.shifts_known_until, result.solutions)
        return replace(result, run=self._completed(replace(self._record, promise=promised), is_final, *sentences))


def _at_any_cost(shop: Instance, quoting: Quoting) -> AtAnyCost:
    def in_units(ticks: int) -> Number:
        return unscaled(ticks, quoting.ticks.time_scale)

    rushed = quoting.at_any_cost.completions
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
