"""When each operation can be done at best, with its part and that part's components each alone in the shop."""

from collections import Counter
from functools import cached_property
from typing import NamedTuple

from cellsched.instances.ticks import Place, Step, Ticks
from cellsched.instances.working_hours import finish
from cellsched.model.floor.least_setups import NO_SETUP, LeastSetup, least_setups
from cellsched.model.floor.links import links_into
from cellsched.model.floor.rules import AfterFixedWork, after_fixed_work
from cellsched.model.floor.stock import Stock
from cellsched.model.floor.timetable import floor_of


class Window(NamedTuple):
    """An operation that is not fixed: its earliest start, and the least time from its end to the part's completion."""

    head: int
    tail: int


class PartsAlone:
    """Each value is the least over the part's cells and options."""

    def __init__(self, ticks: Ticks, state: AfterFixedWork | None = None) -> None:
        self.ticks = ticks
        self.floor = floor_of(ticks)
        self.state = state or after_fixed_work(ticks)
        self.setups = least_setups(ticks, self.state)
        self._set_up_at = {
            (machine, family): finish(self.floor.hours[machine], self.state.free[machine], setup.first)
            for (machine, family), setup in self.setups.items()
            if setup.first
        }
        self._pool_free = [
            min([self.state.resource_free[resource] for resource in pool], default=0) for pool in self.floor.pools
        ]
        self._stock = Stock(self.floor)
        self.windows: list[list[Window]] = [[] for _ in ticks.parts]
        self.completions = [0] * len(ticks.routes)
        for part in self.floor.assembly_order:
            heads, tails, completions = zip(
                *(self._in_cell(part, c) for c in cells_worth_trying(ticks, part)), strict=True
            )
            least = (map(min, zip(*rows, strict=True)) for rows in (heads, tails))
            self.windows[part] = list(map(Window, *least))
            self.completions[part] = min(completions)

    @cached_property
    def onward(self) -> list[int]:
        """By part: the least time from its completion to that of the last assembly that it goes into."""
        onward = [0] * len(self.completions)
        for part in reversed(self.floor.assembly_order if self.floor.after else ()):
            for assembly, index in self.floor.awaited_by.get(part, ()):
                onward[part] = max(onward[part], self.least_time_from((assembly, index)) + onward[assembly])
        return onward

    def least_time_from(self, place: Place) -> int:
        """From an operation's start to its part's completion."""
        part, index = place
        tail = self.windows[part][index - len(self.floor.fixed[part])].tail
        return min(step.time for step in self.floor.options[part][index]) + tail

    def route(self, part: int) -> tuple[tuple[Step, ...], ...]:
        """The options of each operation that is not fixed."""
        return self.floor.options[part][len(self.floor.fixed[part]) :]

    def setup(self, step: Step) -> LeastSetup:
        return self.setups.get((step.machine, step.family), NO_SETUP) if step.time else NO_SETUP

    def _in_cell(self, part: int, cell: int) -> tuple[list[int], list[int], int]:
        """The heads, the tails and the completion."""
        clock = self.state.ready[part]
        move = self.ticks.move[part][cell]
        first_out = clock - self.state.head_starts.get(part, 0)  # of its first container
        heads, durations = [], []
        for index, options in enumerate(self.route(part), len(self.floor.fixed[part])):
            lag, not_before = self._waits((part, index)) if self.floor.has_waits or self.floor.uses else (0, 0)
            arrivals = [max(clock + lag + (step.home != cell) * move, not_before) for step in options]
            spans: list[tuple[int, ...]] = [
                self._span(step, arrival) for step, arrival in zip(options, arrivals, strict=True)
            ]
            if self.floor.has_containers:
                spans = [
                    self._flowing(step, first_out, clock, lag + (step.home != cell) * move, not_before)
                    for step in options
                ]
                first_out = min(out for *_, out in spans)
            head, clock, *_ = spans[0] if len(spans) == 1 else map(min, zip(*spans, strict=True))
            heads.append(head)
            durations.append(
                lag + min([(step.handling.last or step.time) + (step.home != cell) * move for step in options])
            )
        rest = sum(durations)
        return heads, [rest := rest - duration for duration in durations], clock

    def _waits(self, place: Place) -> tuple[int, int]:
        """Its lag, and the time before which it cannot start."""
        route, *others = links_into(self.floor, place)
        materials = (time for time, _ in self._stock.waits(place))
        return route.lag, max([0, *materials, *(link.time(self.completions) for link in others)])

    def _flowing(self, step: Step, first_in: int, last_in: int, lag: int, not_before: int) -> tuple[int, int, int]:
        """Its start, its end, and when its first container is ready."""
        hours = self.floor.hours[step.machine]
        _, first, last, *_ = step.handling
        start, end = self._span(step, max((first_in if last else last_in) + lag, not_before))
        end = max(end, finish(hours, last_in + lag, last))
        return start, end, finish(hours, start, first) if first else end

    def _span(self, step: Step, arrival: int) -> tuple[int, int]:
        """Of its resources, it counts only when they fall free from fixed work."""
        machine, time, _, needs, family, _ = step
        if not time:
            return (max(arrival, self.floor.now),) * 2
        start = max(arrival, self._set_up_at.get((machine, family), self.state.free[machine]))
        for need in needs:
            start = max(start, self._pool_free[need.pool])
        if hours := self.floor.hours[machine]:
            worked = hours.worked_by(start)
            return hours.start_at(worked), hours.end_at(worked + time)
        return start, start + time


def cells_worth_trying(ticks: Ticks, part: int) -> list[int]:
    """Of the cells that hold none of the part's machines, only the one with the shortest move can be of use."""
    homes = {step.home for options in floor_of(ticks).options[part] for step in options}
    cells = ticks.cells_for(part)
    move = ticks.move[part]
    visited = [cell for cell in cells if cell in homes]
    nearest = min((cell for cell in cells if cell not in homes), key=move.__getitem__, default=None)
    return visited if nearest is None or any(move[cell] <= move[nearest] for cell in visited) else [*visited, nearest]


def fewest_moves(ticks: Ticks) -> list[tuple[int, int]]:
    """For each part, the fewest inter-cell moves that it can have, and a cell in which it has them."""

    def in_best_cell(part: int) -> tuple[int, int]:
        route = floor_of(ticks).options[part]
        at_home = Counter(home for options in route for home in {step.home for step in options})
        cell = max(ticks.cells_for(part), key=at_home.__getitem__)
        return len(route) - at_home[cell], cell

    return list(map(in_best_cell, ticks.parts))
