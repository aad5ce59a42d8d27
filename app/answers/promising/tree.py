"""Branch and bound for a tiny shop: every order, cell, option and crew, with no waiting by choice."""

import math
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any, NamedTuple

from cellsched.instances.ticks import FREE, GROUPS, Place, Ticks
from cellsched.instances.working_hours import finish
from cellsched.model.floor.links import links_into, sources_of
from cellsched.model.floor.placement import Placement
from cellsched.model.floor.placing import Placing
from cellsched.model.floor.rules import AfterFixedWork, after_fixed_work
from cellsched.model.floor.timetable import TickTimetable, floor_of, with_fixed_work
from cellsched.model.runtime.budget import Budget

MOST_OPERATIONS = 16  # that are not fixed
EVALUATIONS_PER_NODE = 20


class PromiseNode(NamedTuple):
    state: AfterFixedWork
    steps_done: tuple[int, ...]  # by part
    cells: tuple[int | None, ...]  # of the parts that are partly placed
    last_start: float = -math.inf
    placed: tuple[tuple[Place, int, Placement], ...] = ()  # each with its part's cell


class PromiseTree:
    """Looks for timetables that keep the deadlines, and in which the part is complete before `to_beat`."""

    def __init__(self, ticks: Ticks, deadlines: Mapping[int, int], part: int, to_beat: float, budget: Budget) -> None:
        self.ticks = ticks
        self.floor = floor_of(ticks)
        self.deadlines: dict[int, float] = {**deadlines, part: to_beat - 1}
        self.part = part
        self.budget = budget
        self.best: PromiseNode | None = None
        self.is_whole = True  # every branch was followed or cut off
        self._seen: set[str] = set()

    def run(self, template: TickTimetable) -> TickTimetable | None:
        """The best that it finds. Fixed work, and the cells of parts that have no other, are the template's."""
        self._branch(
            PromiseNode(after_fixed_work(self.ticks), tuple(map(len, self.floor.fixed)), (None,) * len(template.cells))
        )
        if self.best is None:
            return None
        cells = list(template.cells)
        placed = {}
        for place, cell, placement in self.best.placed:
            cells[place[0]] = cell
            placed[place] = placement.step, placement.crew, placement.work.start
        return with_fixed_work(self.ticks, cells, placed)

    def _branch(self, node: PromiseNode) -> None:
        if not any(self._has_work(node, part) for part in self.ticks.parts):
            self.best = node
            self.deadlines[self.part] = node.state.ready[self.part] - 1
            return
        for child in self._children(node):
            self.budget.charge(EVALUATIONS_PER_NODE)
            self.is_whole = self.is_whole and not self.budget.spent()
            if not self.is_whole or not self._may_keep_deadlines(node):
                return
            if child is None or not self._may_keep_deadlines(child):
                continue
            key = repr(child._replace(placed=()))
            if key not in self._seen:
                self._seen.add(key)
                self._branch(child)

    def _children(self, node: PromiseNode) -> Iterator[PromiseNode | None]:
        """Without a sequence, every timetable can be placed in the order of its starts. None is one that is not."""
        floor = self.floor
        placing = Placing(self.ticks, node.state)
        for part in self._next_parts(node):
            place = part, node.steps_done[part]
            if any(index >= node.steps_done[other] for other, index in sources_of(floor, place)):
                continue
            chosen = node.cells[part]
            cells = self.ticks.cells_for(part)[: None if any(self.ticks.move[part]) else 1]
            for cell, step in product(cells if chosen is None else [chosen], floor.options[part][place[1]]):
                for crew in product(*(floor.pools[need.pool] for need in step.needs)):
                    placement = placing.with_crew(place, cell, step, crew) if floor.can_take(step, crew) else None
                    is_in_order = placement and placement.work.start >= node.last_start
                    yield self._with(node, part, cell, placement) if placement and is_in_order else None

    def _with(self, node: PromiseNode, part: int, cell: int, placement: Placement) -> PromiseNode:
        placing = Placing(self.ticks, node.state)
        place = part, node.steps_done[part]
        placing.place(place, placement)
        done = node.steps_done[part] + 1
        open_cell = cell if done < len(self.ticks.routes[part]) else None
        return PromiseNode(
            state=placing.state,
            steps_done=(*node.steps_done[:part], done, *node.steps_done[part + 1 :]),
            cells=(*node.cells[:part], open_cell, *node.cells[part + 1 :]),
            last_start=placement.work.start if self.floor.sequence == FREE else node.last_start,
            placed=(*node.placed, (place, cell, placement)),
        )

    def _has_work(self, node: PromiseNode, part: int) -> bool:
        return node.steps_done[part] < len(self.ticks.routes[part])

    def _next_parts(self, node: PromiseNode) -> list[int]:
        """The most urgent comes first. Under a sequence a part is placed whole, and under groups its family."""
        floor = self.floor
        parts = [part for part in self.ticks.parts if self._has_work(node, part)]
        parts.sort(key=lambda part: (part != self.part, self.deadlines.get(part, math.inf)))
        if floor.sequence == FREE or not node.placed:
            return parts
        last = node.placed[-1][0][0]
        family = [part for part in parts if floor.sequence == GROUPS and floor.family[part] == floor.family[last]]
        return [last] if last in parts else family or parts

    def _may_keep_deadlines(self, node: PromiseNode) -> bool:
        return all(self._soonest_completion(node, part) <= deadline for part, deadline in self.deadlines.items())

    def _soonest_completion(self, node: PromiseNode, part: int) -> int:
        """A bound, which leaves out setups, moves and crews."""
        floor = self.floor
        clock = node.state.ready[part]
        for index in range(node.steps_done[part], len(self.ticks.routes[part])):
            route, *others = links_into(floor, (part, index))
            arrival: Any = max(clock + route.lag, node.last_start, *(link.lag for link in others if not link.source))
            clock = min(
                finish(floor.hours[machine], max(arrival, node.state.free[machine] if time else floor.now), time)
                for machine, time, *_ in floor.options[part][index]
            )
        return clock
