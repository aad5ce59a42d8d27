"""Cheap lower bounds on the measures, valid at any size."""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from cellsched.instances.ticks import Ticks
from cellsched.model.objectives.table import EARLINESS, MAKESPAN, MEASURES, TARDINESS, Outcome

DUE_DATE_CUTS = 12


class MachineWork(NamedTuple):
    """A part's work on one machine, with the least time before and after it."""

    head: int
    time: int
    tail: int
    part: int


class OnTime(NamedTuple):
    """A visit that leaves its part on time, on its machine's own clock."""

    deadline: int
    time: int
    head: int


class CheapBounds:
    """Under the paper's timings. A method has its measure's name. A measure without one gets each part's best alone."""

    def __init__(self, ticks: Ticks) -> None:
        self.ticks = ticks
        self.earliest = earliest_completions(ticks)
        self.visits = machine_visits(ticks)

    def on(self, measures: Iterable[int]) -> tuple[int, ...]:
        return tuple(getattr(self, MEASURES[measure].name, partial(self.alone, measure))() for measure in measures)

    def alone(self, measure: int) -> int:
        return MEASURES[measure].value(self.ticks, Outcome(self.earliest, moves=0, setup_time=0))

    def makespan(self) -> int:
        return max(*self.earliest, *map(preemptive_makespan, self.visits.values()))

    def earliness(self) -> int:
        """It rests on there being no waiting by choice."""
        return sum(part.earliness_cost * max(0, part.due - self.ticks.horizon) for part in self.ticks.terms)

    def tardiness(self) -> int:
        return tardiness_bound(self.ticks, self.visits, self.earliest)

    def flow_time(self) -> int:
        twin, offset = flow_time_as_tardiness(self.ticks)
        return offset + tardiness_bound(twin, self.visits, self.earliest)

    def late_parts(self) -> int:
        """Those that are late alone; and of the others, those that one machine must give up."""
        dated = [part for part in self.ticks.parts if self.ticks.is_dated[part]]
        hopeful = {part for part in dated if self.earliest[part] <= self.ticks.due[part]}
        given_up = (
            least_given_up(
                {visit.part: self.on_time(machine, visit) for visit in queue if visit.part in hopeful}.values()
            )
            for machine, queue in self.visits.items()
        )
        return len(dated) - len(hopeful) + max(given_up, default=0)

    def on_time(self, machine: int, visit: MachineWork) -> OnTime:
        return OnTime(self.ticks.due[visit.part] - visit.tail, visit.time, visit.head)

    def moves(self) -> int:
        return sum(
            min(self.ticks.moves_in[part][cell] for cell in self.ticks.cells_for(part)) for part in self.ticks.parts
        )


def lower_bounds(ticks: Ticks, measures: Iterable[int] = (MAKESPAN, EARLINESS, TARDINESS)) -> tuple[int, ...]:
    return CheapBounds(ticks).on(measures)


def flow_time_as_tardiness(ticks: Ticks) -> tuple[Ticks, int]:
    """A shop whose tardiness, plus the number that comes with it, is this shop's flow time."""
    due = tuple(  # work that is left goes on from now, even if its start is later
        min(release, *starts, ticks.now) if starts else release
        for release, starts in zip(ticks.release, ticks.fixed, strict=True)
    )
    return replace(ticks, due=due, tardiness_cost=(1,) * len(due)), sum(due) - sum(ticks.release)


def least_given_up(visits: Iterable[OnTime]) -> int:
    """The fewest visits that must miss their deadlines, if all could begin with the first (Moore 1968)."""
    by_deadline = sorted(visits)
    clock = min((visit.head for visit in by_deadline), default=0)
    kept: list[int] = []  # minus their times
    for deadline, time, _ in by_deadline:
        heapq.heappush(kept, -time)
        clock += time
        if clock > deadline:
            clock += heapq.heappop(kept)
    return len(by_deadline) - len(kept)


def earliest_completions(ticks: Ticks) -> list[int]:
    return [
        ticks.release[part] + min(ticks.work(part, c) for c in _cells_worth_trying(ticks, part)) for part in ticks.parts
    ]


def part_visits(ticks: Ticks, part: int) -> list[MachineWork]:
    """One visit for each step of the route. Head and tail are each the least over the part's cells."""
    route = ticks.routes[part]
    heads, tails = [ticks.horizon] * len(route), [ticks.horizon] * len(route)
    for cell in _cells_worth_trying(ticks, part):
        clock, end = ticks.release[part], ticks.release[part] + ticks.work(part, cell)
        for index, step in enumerate(route):
            clock += ticks.lag(part, cell, step)
            heads[index] = min(heads[index], clock)
            clock += step.time
            tails[index] = min(tails[index], end - clock)
    return [MachineWork(head, step.time, tail, part) for head, step, tail in zip(heads, route, tails, strict=True)]


def machine_visits(ticks: Ticks) -> dict[int, list[MachineWork]]:
    visits = defaultdict(list)
    for part in ticks.parts:
        for step, visit in zip(ticks.routes[part], part_visits(ticks, part), strict=True):
            visits[step.machine].append(visit)
    return visits


def _cells_worth_trying(ticks: Ticks, part: int) -> list[int]:
    """Of the cells that hold none of the part's machines, only the one with the shortest move can be fastest."""
    homes = {step.home for step in ticks.routes[part]}
    cells = ticks.cells_for(part)
    foreign = sorted((cell for cell in cells if cell not in homes), key=ticks.move[part].__getitem__)
    return [cell for cell in cells if cell in homes] + foreign[:1]


def preemptive_makespan(visits: list[MachineWork]) -> int:
    return max((end + tail for end, tail in preemptive_ends(visits)), default=0)


def preemptive_ends(visits: list[MachineWork]) -> Iterator[tuple[int, int]]:
    """Each visit's end and tail in Jackson's preemptive schedule: always run the released one with the longest tail."""
    waiting = sorted(visits, reverse=True)
    released: list[tuple[int, int]] = []
    clock = 0
    while waiting or released:
        if not released:
            clock = max(clock, waiting[-1].head)
        while waiting and waiting[-1].head <= clock:
            visit = waiting.pop()
            heapq.heappush(released, (-visit.tail, visit.time))
        negative_tail, left = heapq.heappop(released)
        run = min(left, waiting[-1].head - clock) if waiting else left
        clock += run
        if run < left:
            heapq.heappush(released, (negative_tail, left - run))
        else:
            yield clock, -negative_tail


def tardiness_bound(ticks: Ticks, visits: dict[int, list[MachineWork]], earliest: list[int]) -> int:
    """Each part is charged once: to the busiest machine on its route, where it queues with the others."""
    alone = [ticks.tardiness_cost[part] * max(0, earliest[part] - ticks.due[part]) for part in ticks.parts]
    uncharged = {part for part in ticks.parts if ticks.tardiness_cost[part]}
    total = 0
    for on_machine in sorted(visits.values(), key=lambda queue: -sum(visit.time for visit in queue)):
        queue = list({visit.part: visit for visit in on_machine if visit.part in uncharged}.values())
        uncharged.difference_update(visit.part for visit in queue)
        queue.sort(key=lambda visit: ticks.due[visit.part] - visit.tail)
        cuts = {len(queue) * cut // DUE_DATE_CUTS for cut in range(DUE_DATE_CUTS + 1)}
        total += max(_lateness(ticks, queue[:cut]) + sum(alone[visit.part] for visit in queue[cut:]) for cut in cuts)
    return total + sum(alone[part] for part in uncharged)


def _lateness(ticks: Ticks, queue: list[MachineWork]) -> int:
    """Least total weighted lateness on one machine, by Smith's rule. Tardiness is never below lateness."""
    cost = ticks.tardiness_cost
    clock, total = min((visit.head for visit in queue), default=0), 0
    # The shift makes integer division order the ratios exactly: two of them differ by at least 2**-128.
    for visit in sorted(queue, key=lambda visit: (visit.time << 128) // cost[visit.part]):
        clock += visit.time
        total += cost[visit.part] * (clock + visit.tail - ticks.due[visit.part])
    return total
