"""From the replay to the soonest timetable that keeps every deadline, and to the soonest at any cost.

A part's *deadline* is the later of its due date and its completion in the replay. One with no due date has none.
"""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from cellsched.answers.alone import EmptyShop
from cellsched.answers.promising.rushing import rushed
from cellsched.answers.promising.search import PromiseSearch
from cellsched.answers.promising.tree import MOST_OPERATIONS, PromiseTree
from cellsched.instances.instance import ticks_of
from cellsched.instances.ticks import FREE, Ticks
from cellsched.model.floor.following import ends_of
from cellsched.model.floor.pushing import pushed_on
from cellsched.model.floor.rules import check
from cellsched.model.floor.timetable import TickTimetable, floor_of
from cellsched.model.runtime.budget import Budget
from cellsched.pipelines.replanning.kept import Replanning

TREE_SHARE = 0.5  # of what is left of the budget, as are the next two
ADVANCING_SHARE = 0.55
SPARING_SHARE = 0.5


class Quoting:
    def __init__(self, replanning: Replanning, part: int, rng: np.random.Generator, threads: int) -> None:
        self.shop = replanning.searched
        self.baseline = replanning.baseline
        self.ticks = ticks = ticks_of(self.shop)
        self.floor = floor = floor_of(ticks)
        self.part = part
        self.search = PromiseSearch(self.shop, self.baseline.old_timetable(), rng, threads)
        self.is_tiny = ticks.step_count - sum(map(len, floor.fixed)) <= MOST_OPERATIONS
        # Under groups a new part must join its family, and so pushes on the next. That is no part of the replay.
        unordered = replace(ticks, floor=replace(floor, sequence=FREE))
        self.replayed = list(map(max, ends_of(ticks, self._with_new_work_last(unordered))))
        self.deadlines = {
            other: max(ticks.due[other], self.replayed[other])
            for other in ticks.parts
            if ticks.is_dated[other] and other != part
        }
        # Another part may make a setup shorter, so the bound has none.
        no_setups = replace(ticks, floor=replace(floor, setups=({},) * ticks.machine_count))
        self.bound = EmptyShop(no_setups).completion_with_components(part)
        last = self._with_new_work_last(ticks)
        self.at_any_cost = rushed(EmptyShop(ticks), last, part)
        self._starts = [last, self.at_any_cost]
        self.best: TickTimetable | None = None  # that keeps every deadline
        self.completion: float = math.inf  # of the part, in that
        self.is_proven = False
        self.changes = 0
        for timetable in self._starts:
            self._offer(timetable)

    def _with_new_work_last(self, ticks: Ticks) -> TickTimetable:
        """And the part that is asked about last of all."""
        baseline = self.baseline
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

    def completions(self, timetable: TickTimetable) -> list[int]:
        return check(self.shop, timetable).completions

    def missed(self, completions: list[int]) -> dict[int, int]:
        """The parts that end after their deadlines, with by how much."""
        return {
            part: completions[part] - deadline
            for part, deadline in self.deadlines.items()
            if completions[part] > deadline
        }

    def _offer(self, timetable: TickTimetable | None) -> bool:
        """A tie goes to the newer one."""
        completions = timetable and self.completions(timetable)
        if not completions or completions[self.part] > self.completion or self.missed(completions):
            return False
        self.best = timetable
        self.completion = completions[self.part]
        self.is_proven = self.is_proven or self.completion == self.bound
        return True

    def run(self, budget: Budget) -> None:
        self._advance(budget)
        self._rush(budget)
        if self.best:
            self._steady(budget)
            if self.completion <= self.completions(self.at_any_cost)[self.part]:
                self.at_any_cost = self.best

    def _advance(self, budget: Budget) -> None:
        if self.is_tiny and not self.is_proven:
            tree = self._tree(self.deadlines, self.completion, budget)
            self._offer(tree.run(self.at_any_cost))
            self.is_proven = self.is_proven or tree.is_whole
        if not self.is_proven:
            share = budget.share(ADVANCING_SHARE)
            self._offer(self.search.soonest(self._known(), self.deadlines, self.part, self.bound, share))

    def _rush(self, budget: Budget) -> None:
        """Finds the soonest date at any cost, and then the least cost of that date."""
        soonest = self.completions(self.at_any_cost)[self.part]
        if self.is_tiny and min(soonest, self.completion) > self.bound:
            self.at_any_cost = self._tree({}, soonest, budget).run(self.at_any_cost) or self.at_any_cost
            soonest = self.completions(self.at_any_cost)[self.part]
        if soonest < self.completion:
            deadlines = {**self.deadlines, self.part: soonest}
            self.at_any_cost = self.search.kindest(self.at_any_cost, deadlines, self.part, budget.share(SPARING_SHARE))
            self._offer(self.at_any_cost)

    def _steady(self, budget: Budget) -> None:
        deadlines = {**self.deadlines, self.part: int(self.completion)}
        steadiest, self.changes = self.search.steadiest(self._known(), deadlines, self.part, budget.share(1))
        if not self._offer(steadiest):
            raise RuntimeError("the compiled evaluator disagrees with the timing rule; please report this shop")

    def _known(self) -> list[TickTimetable]:
        return [*self._starts, *filter(None, [self.best])]

    def _tree(self, deadlines: Mapping[int, int], to_beat: float, budget: Budget) -> PromiseTree:
        return PromiseTree(self.ticks, deadlines, self.part, to_beat, budget.share(TREE_SHARE))
