"""From the replay to the soonest timetable that keeps every deadline, and to the soonest at any cost.

A part's *deadline* is the later of its due date and its completion in the replay. One with no due date has none.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cellsched.answers.alone import EmptyShop
from cellsched.answers.promising.rushing import rushed
from cellsched.answers.promising.search import PromiseSearch
from cellsched.answers.promising.tree import MOST_OPERATIONS, PromiseTree
from cellsched.instances.instance import ticks_of
from cellsched.instances.ticks import FREE, Ticks
from cellsched.model.floor.arrays import FloorShop
from cellsched.model.floor.following import ends_of
from cellsched.model.floor.pushing import pushed_on
from cellsched.model.floor.rules import after_fixed_work, check
from cellsched.model.floor.timetable import TickTimetable, floor_of
from cellsched.model.runtime.budget import Budget
from cellsched.pipelines.replanning.kept import Replanning

TREE_SHARE = 0.5  # of what is left of the budget, as are the next two
ADVANCING_SHARE = 0.55
SPARING_SHARE = 0.5


class Quote(NamedTuple):
    timetable: TickTimetable
    completions: list[int]  # as the rules' check gives them


class Quoting:
    def __init__(self, replanning: Replanning, part: int, rng: np.random.Generator, threads: int) -> None:
        self.shop = replanning.searched
        self.baseline = replanning.baseline
        self.ticks = ticks = ticks_of(self.shop)
        self.floor = floor = floor_of(ticks)
        self.part = part
        self.search = PromiseSearch(self.shop, self.baseline.old_timetable(), rng, threads)
        self.is_tiny = ticks.step_count - sum(map(len, floor.fixed)) <= MOST_OPERATIONS and not floor.fills_gaps
        last = self._checked(self._with_new_work_last(ticks))
        self.replayed = last.completions
        if floor.sequence != FREE:  # a new part must join its family, and so push on the next. That is not the replay's
            unordered = replace(ticks, floor=replace(floor, sequence=FREE))
            self.replayed = list(map(max, ends_of(ticks, self._with_new_work_last(unordered))))
        self.deadlines = {
            other: max(ticks.due[other], self.replayed[other])
            for other in ticks.parts
            if ticks.is_dated[other] and other != part
        }
        state = after_fixed_work(ticks)
        no_setups = replace(ticks, floor=replace(floor, setups=({},) * ticks.machine_count, setup_needs={}))
        self.bound = EmptyShop(no_setups, state).completion_with_components(part)  # another part may shorten a setup
        self.at_any_cost = self._checked(rushed(EmptyShop(ticks, state), last.timetable, part))
        self._starts = [last, self.at_any_cost]
        self.best: Quote | None = None  # that keeps every deadline
        self.is_proven = False
        for quote in self._starts:
            self._offer(quote)

    def _with_new_work_last(self, ticks: Ticks) -> TickTimetable:
        """And the part that is asked about last of all."""
        baseline = self.baseline
        if ticks is baseline.ticks and baseline.new_parts <= {self.part}:
            return baseline.timetable
        counts = map(len, self.floor.fixed)
        routes = zip(counts, baseline.timetable.steps, baseline.wanted.steps, strict=True)
        wanted = baseline.wanted._replace(
            steps=[[*frozen[:count], *wanted_steps[count:]] for count, frozen, wanted_steps in routes],
            starts=[
                [*fixed, *wanted_starts[len(fixed) :]]
                for fixed, wanted_starts in zip(self.floor.fixed, baseline.wanted.starts, strict=True)
            ],
        )
        latest = max(map(max, wanted.starts)) + 1
        keys = [
            [
                start if (part, index) in baseline.waiting else math.inf if part == self.part else latest
                for index, start in enumerate(starts)
            ]
            for part, starts in enumerate(wanted.starts)
        ]
        return pushed_on(ticks, wanted, keys)

    def _checked(self, timetable: TickTimetable) -> Quote:
        return Quote(timetable, check(self.shop, timetable).completions)

    def missed(self, completions: list[int]) -> dict[int, int]:
        """The parts that end after their deadlines, with by how much."""
        return {
            part: completions[part] - deadline
            for part, deadline in self.deadlines.items()
            if completions[part] > deadline
        }

    def _offer(self, quote: Quote) -> bool:
        """A tie goes to the newer one."""
        if quote.completions[self.part] > self.completion or self.missed(quote.completions):
            return False
        self.best = quote
        self.is_proven = self.is_proven or self.completion == self.bound
        return True

    @property
    def completion(self) -> float:
        """Of the part, in the best timetable."""
        return self.best.completions[self.part] if self.best else math.inf

    @property
    def soonest(self) -> int:
        """The part's completion at any cost."""
        return self.at_any_cost.completions[self.part]

    @property
    def changes(self) -> int:
        """Of the best timetable, against the old one."""
        assert self.best is not None
        shop = FloorShop(self.ticks)
        shop.set_old_timetable(self.search.old)
        return shop.changed_operations(shop.row(self.best.timetable))

    def run(self, budget: Budget) -> None:
        for step in (self._advance, self._rush, self._steady):
            if not budget.spent():
                step(budget)

    def settle(self) -> None:
        """Once the search is over, or has been cancelled."""
        if self.best and self.completion <= self.soonest:
            self.at_any_cost = self.best

    def _advance(self, budget: Budget) -> None:
        if self.is_tiny and not self.is_proven:
            tree = self._tree(self.deadlines, self.completion, budget)
            if timetable := tree.run(self.at_any_cost.timetable):
                self._offer(self._checked(timetable))
            self.is_proven = self.is_proven or tree.is_whole
        if not self.is_proven:
            share = budget.share(ADVANCING_SHARE)
            self._offer(self._checked(self.search.soonest(self._known(), self.deadlines, self.part, self.bound, share)))

    def _rush(self, budget: Budget) -> None:
        """Finds the soonest date at any cost, and then the least cost of that date."""
        may_gain = self.is_tiny and min(self.soonest, self.completion) > self.bound
        if may_gain and (timetable := self._tree({}, self.soonest, budget).run(self.at_any_cost.timetable)):
            self.at_any_cost = self._checked(timetable)
        if self.soonest < self.completion:
            deadlines = {**self.deadlines, self.part: self.soonest}
            share = budget.share(SPARING_SHARE)
            self.at_any_cost = self._checked(
                self.search.kindest(self.at_any_cost.timetable, deadlines, self.part, share)
            )
            self._offer(self.at_any_cost)

    def _steady(self, budget: Budget) -> None:
        if self.best:
            deadlines = {**self.deadlines, self.part: int(self.completion)}
            if not self._offer(
                self._checked(self.search.steadiest(self._known(), deadlines, self.part, budget.share(1)))
            ):
                raise RuntimeError("the compiled evaluator disagrees with the timing rule; please report this shop")

    def _known(self) -> list[TickTimetable]:
        best = [self.best] if self.best and self.best not in self._starts else []
        return [quote.timetable for quote in self._starts + best]

    def _tree(self, deadlines: Mapping[int, int], to_beat: float, budget: Budget) -> PromiseTree:
        return PromiseTree(self.ticks, deadlines, self.part, to_beat, budget.share(TREE_SHARE))
