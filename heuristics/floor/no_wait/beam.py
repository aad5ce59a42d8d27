"""A no-wait job shop, by beam search. Each level adds one part to many partial timetables, and keeps the densest.

A run keeps the first parts of the best timetable. In every other run time goes backward, so that it keeps the last.
"""

from typing import NamedTuple

import numpy as np

from cellsched.heuristics.floor.context import Context, Range
from cellsched.heuristics.floor.driver import Cooling, Leg, steady
from cellsched.heuristics.floor.goal import Goal
from cellsched.heuristics.floor.known_rules import LONGEST_WAITS
from cellsched.heuristics.floor.no_wait.rigid import RigidSearch
from cellsched.model.floor.arrays import NEVER, NONE
from cellsched.model.objectives.objective import TickObjective
from cellsched.model.runtime.buffers import Array, Records
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.jit import kernel
from cellsched.model.runtime.pointers import by_pointer

CHILD = np.dtype([("parent", "i8"), ("part", "i8"), ("start", "i8"), ("busy_until", "i8")])  # the sum over the machines


class BeamParameters(NamedTuple):
    windows: int = 3  # of the starts that are open to a part: it tries the first of so many
    look_back: Range = (0.3, 1.0)  # in mean lengths of a part: how long before the latest start another may start
    runs: int = 30  # in the whole budget
    noise: float = 0.05  # of what a part is worth
    most_kept: float = 0.5  # of the parts
    most_children: int = 200_000  # of one level


@by_pointer
class Templates(NamedTuple):
    """The parts, each from its own start. A *clash* is an open interval of the time from another's start to its own."""

    clashes: Array  # [clash, begin or end]. Those of a pair of parts stand in the order of their begins
    first_clashes: Array  # by part x the number of parts + other part, and then the stop
    lengths: Array
    ends: Array  # [part, machine]


@helper
def _window(templates: Templates, starts: Array, others: Array, part: int, start: int) -> tuple[int, int]:
    """The first start from there on at which the part clashes with none of the others, and the last in a row."""
    last = NEVER
    unchecked = len(others)
    index = 0
    while unchecked:
        other = others[index]
        pair = np.uint64(part * len(starts) + other)
        for clash in range(templates.first_clashes[pair], templates.first_clashes[pair + np.uint64(1)]):
            if start <= starts[other] + templates.clashes[clash, 0]:
                last = min(last, starts[other] + templates.clashes[clash, 0])
                break
            if start < starts[other] + templates.clashes[clash, 1]:
                start = starts[other] + templates.clashes[clash, 1]
                last = NEVER
                unchecked = len(others)
        unchecked -= 1
        index = index + 1 if index + 1 < len(others) else 0
    return start, last


@kernel
def branch(
    templates: Templates, starts: Array, busy_until: Array, look_back: int, children: Records, others: Array
) -> int:
    """Each row of `starts` is a partial timetable. `children` is by row, open part and window. Returns their number."""
    count = 0
    windows = len(children) // len(starts) // (starts.shape[1] - len(others))
    for parent, own in enumerate(starts):
        earliest = 0
        for start in own:
            earliest = max(earliest, start - look_back)
        running = 0
        for part, start in enumerate(own):
            if start != NONE and start + templates.lengths[part] > earliest:
                others[running] = part
                running += 1
        for part in range(len(own)):
            last = earliest - 1
            for _ in range(windows if own[part] == NONE else 0):
                child = children[count]
                child.start, last = _window(templates, own, others[:running], part, last + 1)
                child.parent, child.part, child.busy_until = parent, part, 0
                for machine, end in enumerate(templates.ends[part]):
                    child.busy_until += max(busy_until[parent, machine], child.start + end)
                count += 1
                if last == NEVER:
                    break
    return count


class BeamSearch(RigidSearch):
    name = "no-wait beam"
    knows = frozenset({LONGEST_WAITS})
    parameters = BeamParameters()

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        backward_offsets = self.lengths[self.shop.owner] - self.offsets - self.times
        self.templates = [self._templates(offsets) for offsets in (self.offsets, backward_offsets)]
        self.is_backward = True

    def _templates(self, offsets: Array) -> Templates:
        owner, times, count = self.shop.owner, self.times, len(self.lengths)
        used, machines = np.unique(self.shop.arrays.options["machine"][: len(times)], return_inverse=True)
        sharing = (np.flatnonzero((machines == machine) & (times > 0)) for machine in range(len(used)))
        own, other = np.hstack([np.reshape(np.meshgrid(operations, operations), (2, -1)) for operations in sharing])
        pairs = owner[own] * count + owner[other]
        begins = offsets[other] - offsets[own] - times[own]
        order = np.lexsort((begins, pairs))
        clashes = np.column_stack([begins, begins + times[own] + times[other]])[order]
        ends = np.full((count, len(used)), -NEVER)
        np.maximum.at(ends, (owner, machines), offsets + times)
        first_clashes = pairs[order].searchsorted(np.arange(count**2 + 1)).astype(np.uint64)
        return Templates(clashes, first_clashes, self.lengths, ends)

    def cooling(self, objective: TickObjective, length: float) -> Cooling:
        self.effort = min(length, self.context.budget.planned / self.parameters.runs)
        return Cooling(steady(Goal()), unit=1)

    def _mirrored(self, starts: Array) -> Array:
        return (starts + self.lengths).max() - starts - self.lengths if self.is_backward else starts

    def begin(self, row: Array, goal: Goal) -> None:
        super().begin(row, goal)
        parameters, rng = self.parameters, self.context.rng
        self.is_backward = not self.is_backward
        starts = self._mirrored(self.part_starts())
        ends = self.templates[self.is_backward].ends
        density = (starts[:, None] + ends).max(axis=0).sum() / self.lengths.sum()
        self.worths = density * self.lengths * rng.lognormal(0, parameters.noise, len(starts))
        self.look_back = int(self.context.draw(parameters.look_back) * self.lengths.mean())
        self.kept = int(rng.uniform(0, parameters.most_kept) * len(starts))
        is_kept = starts.argsort().argsort() < self.kept
        self.starts = np.where(is_kept, starts, NONE)[None]
        self.busy_until = (starts[:, None] + ends)[is_kept].max(axis=0, initial=0)[None]
        left = len(starts) - self.kept
        self.width = 1 + int(min(2 * self.effort / left**2, parameters.most_children / left))

    def advance(self, leg: Leg) -> None:
        """One level. *Waste* is machine time beyond what the parts are worth, which is what they usually take.

        Equal waste shows the same parts, equally dense, so one of those is enough.
        """
        parameters, templates = self.parameters, self.templates[self.is_backward]
        is_placed = self.starts != NONE
        others = np.empty(is_placed[0].sum(), np.int64)
        left = len(self.lengths) - len(others)
        children = np.empty(len(self.starts) * left * parameters.windows, CHILD)
        children = children[: branch(templates, self.starts, self.busy_until, self.look_back, children, others)]
        self.context.spend(len(self.starts) * left)
        if left > 1:
            worths = (is_placed * self.worths).sum(axis=1)[children["parent"]] + self.worths[children["part"]]
            waste = children["busy_until"] - worths
            best = waste.argpartition(min(3 * self.width, len(waste) - 1))[: 3 * self.width]
            children = children[best[np.unique(waste[best].round(6), return_index=True)[1][: self.width]]]
        self.starts = self.starts[children["parent"]]
        self.starts[np.arange(len(children)), children["part"]] = children["start"]
        ends = children["start"][:, None] + templates.ends[children["part"]]
        self.busy_until = np.maximum(self.busy_until[children["parent"]], ends)
        self.is_over = left == 1
        if self.is_over:
            starts = self.starts[self.busy_until.max(axis=1).argmin()]
            self.offer(self._mirrored(starts))
