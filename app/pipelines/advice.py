"""A brief floor search beside a solve under the paper's timings, to say what floor timing would give."""

import random
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import replace
from itertools import islice

import numpy as np

from cellsched.encodings.protocol import Loader
from cellsched.encodings.timetables.space import TimetableSpace
from cellsched.heuristics.floor.annealing.loop import anneal
from cellsched.heuristics.floor.blocks.shifting import shift_blocks
from cellsched.heuristics.floor.dispatching import sampled_timetables
from cellsched.heuristics.floor.search import floor_search
from cellsched.heuristics.floor.warm_up import load_annealer, load_blocks
from cellsched.instances.errors import InputError, number_text
from cellsched.instances.instance import Instance, ticks_of
from cellsched.model.floor.front import TimetableFront
from cellsched.model.floor.rules import check
from cellsched.model.objectives.criteria import Criteria, criteria_for
from cellsched.model.objectives.objective import TickObjective, counts
from cellsched.model.objectives.table import EARLINESS
from cellsched.model.runtime.budget import Budget
from cellsched.pipelines import start_up
from cellsched.pipelines.tracker import Tracker

LEAST_SECONDS = 1
SHARE, MOST_SECONDS = 0.03, 0.3  # of the time limit, for the search
PREPARING_SHARE, SECONDS_PER_STEP = 0.15, 25e-6  # making the floor shop and its first timetable
SAMPLED_PARTS = 20  # up to here dispatching rules do, and a first run need not compile the annealer beside the tree
SAMPLES_PER_OPERATION = 10
CLEARLY_BETTER = 0.95
_WANTED: ContextVar[bool] = ContextVar("advice", default=True)


@contextmanager
def without_advice() -> Iterator[None]:
    token = _WANTED.set(False)
    try:
        yield
    finally:
        _WANTED.reset(token)


class FloorAdvice:
    """It has its own random numbers and counts no evaluations. A run that counts them is left alone."""

    def __init__(self, instance: Instance, criteria: Criteria, seconds: float | None, evaluations: int | None) -> None:
        self.seconds, self.found = seconds or 0, dict[TickObjective, int]()
        self.shifts_blocks = not criteria.has_papers_axes and counts(criteria.asked, EARLINESS)
        preparing = SECONDS_PER_STEP * sum(len(part.route) for part in instance.parts)
        has_time = evaluations is None and self.seconds >= max(LEAST_SECONDS, preparing / PREPARING_SHARE)
        self.anneals = len(instance.parts) > SAMPLED_PARTS
        applies = instance.timing != "floor" and len(instance.parts) > 1 and not criteria.has_own
        self.is_on = has_time and applies and _WANTED.get()

    def loading(self) -> AbstractContextManager[None]:
        loader = Loader(load_blocks, shift_blocks) if self.shifts_blocks else Loader(load_annealer, anneal)
        return start_up.loading_aside(loader if self.is_on and self.anneals else None)

    def search(self, tracker: Tracker) -> None:
        if not self.is_on:
            return
        try:
            instance = replace(tracker.instance, timing="floor")
            criteria = criteria_for(ticks_of(instance), tracker.criteria.names)
        except InputError:  # its horizon is longer, and may overflow
            return
        if self.anneals:
            self._anneal(instance, criteria, tracker)
        else:
            self._sample(instance, criteria, tracker)

    def _sample(self, instance: Instance, criteria: Criteria, tracker: Tracker) -> None:
        ticks, budget = ticks_of(instance), Budget(min(SHARE * self.seconds, MOST_SECONDS))
        for timetable in islice(sampled_timetables(ticks, random.Random(0)), SAMPLES_PER_OPERATION * ticks.step_count):
            outcome = check(instance, timetable).outcome
            for objective in (objective for objective in criteria.varying if not objective.is_only(EARLINESS)):
                value = objective.value(ticks, outcome)
                self.found[objective] = min(self.found.get(objective, value), value)
            if budget.spent() or tracker.budget.stopped:
                return

    def _anneal(self, instance: Instance, criteria: Criteria, tracker: Tracker) -> None:
        wanted = [objective for objective in criteria.varying if not objective.is_only(EARLINESS)] or criteria.varying
        space = TimetableSpace(instance, criteria)
        for objective in wanted:
            front = TimetableFront(space.shop, (objective,))
            front.add(space.front.rows)
            seconds = min(SHARE * self.seconds, MOST_SECONDS) / len(wanted)
            budget = Budget(seconds)
            budget.listen(lambda budget=budget: budget.stop() if tracker.budget.stopped else None)  # type: ignore[misc]
            floor_search(front, budget, np.random.default_rng(0), 1, 10, brief=True)
            self.found[objective] = objective.value(criteria.ticks, check(instance, space.form(front.rows[0])).outcome)

    def advise(self, tracker: Tracker) -> None:
        gains = [
            f"{objective.name} {number_text(objective.in_user_units(value))}"
            f" against {number_text(objective.in_user_units(tracker.best(objective)))}"
            for objective, value in self.found.items()
            if value < CLEARLY_BETTER * tracker.best(objective)
        ]
        if gains:
            tracker.notes.append(
                f"With --timing floor each machine has its own order, and a brief search gives {', and '.join(gains)}."
            )
