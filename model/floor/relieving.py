"""The placer's clause for handover: when an operation pauses, whoever can go on first takes it over."""

from collections.abc import Container, Sequence

from cellsched.instances.joint_hours import ENDLESS, all_work, joint_spans
from cellsched.instances.ticks import Crew, FloorTicks, Step, Stint
from cellsched.instances.work import Work
from cellsched.instances.working_hours import WorkingHours
from cellsched.model.floor.timelines import Timeline

MOST_ROUNDS = 50  # of looking for an instant at which all needs can be met again


class Relieving:
    """One operation, from its start to its end. Of equally soon resources it takes its holder, or a `wanted` one."""

    def __init__(self, floor: FloorTicks, resources: Sequence[Timeline], step: Step, wanted: Container[int]) -> None:
        self.floor = floor
        self.resources = resources
        self.step = step
        self.wanted = wanted
        self.hours = floor.hours[step.machine]
        self.open: dict[int, Stint] = {}  # by need
        self.closed: list[Stint] = []
        self.done = 0

    def work(self, crew: Crew, earliest: int) -> Work | None:
        """None if it would never end."""
        step = self.step
        if (span := next(joint_spans([self.hours, *map(self._hours_of, crew)], earliest), None)) is None:
            return None
        start = span[0]
        self.open = {need: Stint(need, resource, start, ENDLESS) for need, resource in enumerate(crew)}
        freed = {}
        while span:
            begin, stop = span
            clock = min(stop, begin + min([step.time, *(step.needs[need].time for need in self.open)]) - self.done)
            self.done += clock - begin
            for need in [need for need in self.open if step.needs[need].time == self.done]:
                self._close(need, clock)
                freed[need] = clock
            if self.done == step.time:
                stints = tuple(sorted(self.closed, key=lambda stint: (stint.need, stint.begin)))
                return Work(start, clock, tuple(map(freed.get, range(len(crew)))), stints * (len(stints) > len(crew)))  # type: ignore[arg-type]
            clock = self._relieve(clock)
            span = next(joint_spans(self._calendars(self.open), clock), None)
        return None

    def _hours_of(self, resource: int) -> WorkingHours | None:
        return self.floor.resource_hours[resource]

    def _calendars(self, needs: Container[int]) -> list[WorkingHours | None]:
        return [self.hours, *(self._hours_of(stint.resource) for need, stint in self.open.items() if need in needs)]

    def _close(self, need: int, clock: int) -> None:
        self.closed.append(self.open.pop(need)._replace(end=clock))

    def _relieve(self, clock: int) -> int:
        """Returns the instant from which the work may go on. A holder who has nothing else to do meanwhile stays."""
        leaving = [
            need
            for need, stint in self.open.items()
            if stint.resource in self.floor.handover and not all_work(self._calendars([need]), clock)
        ]
        if not leaving or (found := self._successors(leaving, clock)) is None:
            return clock
        resumed, successors = found
        for need, resource in successors.items():
            hours = self._hours_of(resource)
            if resource != self.open[need].resource or hours is None or hours.next_working(clock) < resumed:
                self._close(need, clock)
                self.open[need] = Stint(need, resource, resumed, ENDLESS)
        return resumed

    def _successors(self, leaving: list[int], clock: int) -> tuple[int, dict[int, int]] | None:
        staying = self.open.keys() - leaving
        for _ in range(MOST_ROUNDS):
            clock = resumed = next(joint_spans(self._calendars(staying), clock), (ENDLESS,))[0]
            taken = {need: self.open[need].resource for need in staying}
            for need in leaving if clock < ENDLESS else ():
                since, taken[need] = self._successor(need, clock, taken.values())
                resumed = max(resumed, since)
            if resumed >= ENDLESS:
                return None
            if resumed == clock:
                return resumed, {need: taken[need] for need in leaving}
            clock = resumed
        return None

    def _successor(self, need: int, clock: int, taken: Container[int]) -> tuple[int, int]:
        """With when it can go on."""
        holder = self.open[need].resource
        left = self.step.needs[need].time - self.done
        candidates = (
            (self._first_room(resource, clock, left), resource != holder, resource not in self.wanted, resource)
            for resource in self.floor.pools[self.step.needs[need].pool]
            if resource in self.floor.handover and resource not in taken
        )
        since, *_, resource = min(candidates, default=(ENDLESS, holder))
        return since, resource

    def _first_room(self, resource: int, clock: int, left: int) -> int:
        """From when it is free until the need is over, or until it or the machine stops."""
        while span := next(joint_spans([self.hours, self._hours_of(resource)], clock), None):
            begin, stop = span
            if (busy_until := self.resources[resource].busy_until(begin, min(stop, begin + left))) is None:
                return begin
            clock = busy_until
        return ENDLESS
