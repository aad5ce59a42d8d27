"""Places operations one behind another, each at the first instant that the rules allow."""

from collections.abc import Sequence
from heapq import heapify, heappop, heappush
from typing import NamedTuple

from cellsched.instances.setups import setup_time
from cellsched.instances.ticks import Crew, FloorTicks, Place, Step, Ticks
from cellsched.instances.work import Work, work_from
from cellsched.instances.working_hours import finish
from cellsched.model.floor.rules import AfterFixedWork, after_fixed_work
from cellsched.model.floor.timetable import floor_of

CREWS_TRIED = 6  # for one option
CANDIDATES = 4  # for each need, beyond those that other needs have taken


class Placement(NamedTuple):
    step: Step
    crew: Crew
    work: Work


class Placing:
    """The shop after its fixed work, and after all that has been placed since."""

    def __init__(self, ticks: Ticks, state: AfterFixedWork | None = None) -> None:
        self.ticks = ticks
        self.floor = floor_of(ticks)
        self.has_waits = self.floor.has_waits
        state = state or after_fixed_work(ticks)
        self.free = list(state.free)
        self.family = list(state.family)
        self.clock = list(state.ready)
        self.resource_free = list(state.resource_free)
        self._resumes = list(map(self._next_working, range(len(self.resource_free))))

    def arrival(self, place: Place, cell: int, step: Step) -> int:
        """When all that the operation waits for is there, its machine and its crew aside."""
        part = place[0]
        arrival = self.clock[part] + (step.home != cell) * self.ticks.move[part][cell]
        if not self.has_waits:
            return arrival
        floor = self.floor
        completions = (self.clock[component] for component in floor.after.get(place, ()))
        return max(arrival + floor.lags.get(place, 0), floor.releases.get(place, 0), *completions)

    def with_crew(self, part: int, step: Step, crew: Crew, arrival: int) -> Placement | None:
        """None if it would never end."""
        earliest = self._machine_ready(part, step, arrival)
        for resource in crew:
            earliest = max(earliest, self.resource_free[resource])
        work = work_from(self.floor, step, crew, earliest)
        return work and Placement(step, crew, work)

    def with_soonest_crew(self, part: int, step: Step, arrival: int) -> Placement | None:
        """Of a few that are free first, the crew that ends it first."""
        if not step.needs:
            return self.with_crew(part, step, (), arrival)
        earliest = self._machine_ready(part, step, arrival)
        best = None
        for crew in self._crews(step, earliest):
            if best is None or max(earliest, *map(self._resumes.__getitem__, crew)) + step.time < best.work.end:
                best = sooner(best, self.with_crew(part, step, crew, earliest))
        return best or self.with_crew(part, step, tuple(need.fallback for need in step.needs), earliest)

    def soonest(self, place: Place, cell: int, options: Sequence[Step], not_before: int = 0) -> Placement:
        """Of those options, or of all the operation's if none of those would ever end."""
        for steps in (options, self.floor.options[place[0]][place[1]]):
            best = None
            for step in steps:
                arrival = max(not_before, self.arrival(place, cell, step))
                best = sooner(best, self.with_soonest_crew(place[0], step, arrival))
            if best:
                return best
        raise AssertionError("every operation has a regular crew")

    def place(self, part: int, placement: Placement) -> None:
        step, crew, work = placement
        self.clock[part] = work.end
        if self.floor.is_queued(step):
            self.free[step.machine] = work.end
            self.family[step.machine] = self.floor.family[part]
        for resource, freed in zip(crew, work.freed, strict=True):
            self.book(resource, freed)

    def book(self, resource: int, until: int) -> None:
        self.resource_free[resource] = until
        self._resumes[resource] = self._next_working(resource)

    @property
    def state(self) -> AfterFixedWork:
        """As if all that has been placed were fixed."""
        return AfterFixedWork(list(self.free), list(self.family), list(self.clock), list(self.resource_free))

    def _machine_ready(self, part: int, step: Step, arrival: int) -> int:
        floor = self.floor
        machine = step.machine
        free = self.free[machine] if step.time else floor.now
        if step.time and (rules := floor.setups[machine]):
            free = finish(floor.hours[machine], free, setup_time(rules, self.family[machine], floor.family[part]))
        return max(arrival, free)

    def _next_working(self, resource: int) -> int:
        hours = self.floor.resource_hours[resource]
        return hours.next_working(self.resource_free[resource]) if hours else self.resource_free[resource]

    def _crews(self, step: Step, earliest: int) -> list[Crew]:
        """Of those that are free in time, the last to fall free comes first, so the others stay free for longer."""

        def rank(resource: int) -> tuple[int, int]:
            return max(earliest, self._resumes[resource]), -self._resumes[resource]

        pools = [sorted(self.floor.pools[need.pool], key=rank) for need in step.needs]
        crews: list[Crew] = [()]
        for pool in pools:
            longer = [
                (*crew, resource)
                for crew in crews
                for resource in pool[: len(crew) + CANDIDATES]
                if resource not in crew
            ]
            crews = sorted(longer, key=lambda crew: max(earliest, *map(self._resumes.__getitem__, crew)))[:CREWS_TRIED]
        return crews


def sooner(first: Placement | None, second: Placement | None) -> Placement | None:
    return second if first is None or (second and second.work.end < first.work.end) else first


def with_components_first(floor: FloorTicks, order: list[Place]) -> list[Place]:
    """The operations that are not fixed. One that must wait for another part is put off, and its route with it."""
    if not floor.after:
        return order
    positions = {place: position for position, place in enumerate(order)}
    awaited = {place: int((place[0], place[1] - 1) in positions) for place in order}
    for place, components in floor.after.items():
        awaited[place] += sum((part, len(floor.options[part]) - 1) in positions for part in components)
    ready = [positions[place] for place in order if not awaited[place]]
    heapify(ready)
    new_order = []
    while ready:
        new_order.append(place := order[heappop(ready)])
        following = place[0], place[1] + 1
        for waiting in [following] if following in positions else floor.awaited_by.get(place[0], ()):
            awaited[waiting] -= 1
            if not awaited[waiting]:
                heappush(ready, positions[waiting])
    return new_order
