"""The placer: it puts operations one behind another, each at the first instant that the rules allow, and says why."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cellsched.instances.ticks import Crew, Place, Step, Ticks
from cellsched.instances.work import Work, work_from
from cellsched.instances.working_hours import Span, WorkingHours, finish
from cellsched.model.floor.links import ROUTE, links_into
from cellsched.model.floor.rules import AfterFixedWork, after_fixed_work
from cellsched.model.floor.timelines import Reservation, Timeline
from cellsched.model.floor.timetable import TickTimetable, floor_of, with_fixed_work

CREWS_TRIED = 6  # for one option
CANDIDATES = 4  # for each need, beyond those that other needs have taken
MOVE, QUEUE, SETUP, RESOURCE, NOW, HELD = "move", "queue", "setup", "resource", "before_now", "held"  # as links' causes


class Limit(NamedTuple):
    """A time before which an operation cannot start."""

    time: int
    cause: str
    awaited: Place | None = None


def last_of(limits: list[Limit]) -> int:
    return max([limit.time for limit in limits])


class Placement(NamedTuple):
    """It starts at the first working instant from the last of its `limits`. Those of its crew come last, in order."""

    step: Step
    crew: Crew
    work: Work
    setup: int = 0  # in working time
    limits: Sequence[Limit] = ()
    hours: WorkingHours | None = None  # of its machine

    def limit(self, cause: str) -> int:
        return max((time for time, own_cause, _ in self.limits if own_cause == cause), default=0)

    @property
    def awaited(self) -> list[Place]:
        """The operations directly before it: by its links, on its machine and on its resources."""
        return [limit.awaited for limit in self.limits if limit.awaited]

    @property
    def setup_span(self) -> Span | None:
        """A setup lies in the working time just before its operation. Before fixed work there may be too little."""
        if not self.setup:
            return None
        hours = self.hours
        worked, free = (hours.worked_by(time) if hours else time for time in (self.work.start, self.limit(QUEUE)))
        if (begun := max(worked - self.setup, free)) >= worked:
            return None
        return (hours.start_at(begun), hours.end_at(worked)) if hours else (begun, worked)

    @property
    def setup_start(self) -> int:
        """With no setup, it is the start of the work."""
        return (self.setup_span or self.work)[0]


class Placing:
    """The shop after its fixed work, or in another `state`, and after all that has been placed since."""

    def __init__(self, ticks: Ticks, state: AfterFixedWork | None = None) -> None:
        self.ticks = ticks
        self.floor = floor = floor_of(ticks)
        state = state or after_fixed_work(ticks)
        self.now = floor.now  # no work and no setup starts before it
        self.clock = list(state.ready)  # by part
        are_unlimited = (machine in floor.unlimited for machine in range(len(floor.hours)))
        self.machines = list(map(Timeline, floor.hours, state.free, floor.setups, state.family, are_unlimited))
        self.resources = list(map(Timeline, floor.resource_hours, state.resource_free))
        self.placed: dict[Place, tuple[Step, Crew, int]] = {}  # with its start

    def arrivals(self, place: Place, move: int) -> list[Limit]:
        """The limits of its links. `move` is the part's lag to the machine."""
        limits = []
        for link in links_into(self.floor, place):
            time = link.time(self.clock)
            limits.append(Limit(time, link.cause, link.source))
            if move and link.cause == ROUTE:
                limits.append(Limit(time + move, MOVE, link.source))
        return limits

    def arrival(self, place: Place, cell: int, step: Step) -> int:
        return last_of(self.arrivals(place, self.ticks.lag(place[0], cell, step)))

    def limits(self, step: Step, crew: Crew) -> tuple[list[Limit], int]:
        """Those of a machine and a crew, and the setup."""
        limits = [Limit(self.now, NOW)]
        if not step.time:
            return limits, 0
        machine = self.machines[step.machine]
        limits.append(Limit(machine.free, QUEUE, machine.last))
        if setup := machine.setup(machine.family, step.family):
            limits.append(Limit(finish(machine.hours, max(machine.free, self.now), setup), SETUP, machine.last))
        limits += [Limit(member.free, RESOURCE, member.last) for member in map(self.resources.__getitem__, crew)]
        return limits, setup

    def after(self, arrivals: list[Limit], step: Step, crew: Crew) -> Placement | None:
        """None if it would never end."""
        limits, setup = self.limits(step, crew)
        limits = arrivals + limits
        work = work_from(self.floor, step, crew, last_of(limits))
        return work and Placement(step, crew, work, setup, limits, self.machines[step.machine].hours)

    def with_crew(self, place: Place, cell: int, step: Step, crew: Crew, not_before: int = 0) -> Placement | None:
        return self.after(self._arrivals(place, cell, step, not_before), step, crew)

    def soonest(self, place: Place, cell: int, options: Sequence[Step], not_before: int = 0) -> Placement:
        """With the crew that ends it first. Of those options, or of all the operation's if none would ever end."""
        for steps in (options, self.floor.options[place[0]][place[1]]):
            best = None
            for step in steps:
                best = _sooner(best, self._staffed(self._arrivals(place, cell, step, not_before), step))
            if best:
                return best
        raise AssertionError("every operation has a regular crew")

    def as_wanted(self, wanted: TickTimetable, place: Place) -> Placement:
        """From its wanted start on. If its crew is missing, or cannot end it, it gets the soonest one."""
        part, index = place
        cell = wanted.cells[part]
        step = wanted.steps[part][index]
        start = wanted.starts[part][index]
        crew = wanted.crews.get(place, ()) if step.needs else ()
        is_staffed = not step.needs or self.floor.can_take(step, crew)
        placement = self.with_crew(place, cell, step, crew, start) if is_staffed else None
        return placement or self.soonest(place, cell, [step], start)

    def _arrivals(self, place: Place, cell: int, step: Step, not_before: int) -> list[Limit]:
        arrivals = self.arrivals(place, self.ticks.lag(place[0], cell, step))
        return [*arrivals, Limit(not_before, HELD)] if not_before > 0 else arrivals

    def _staffed(self, arrivals: list[Limit], step: Step) -> Placement | None:
        """Of a few crews that are free first, by that which ends it first."""
        if not step.needs:
            return self.after(arrivals, step, ())
        best = None
        earliest = last_of(arrivals + self.limits(step, ())[0])
        for resumes, crew in self._crews(step, earliest):
            if best is None or resumes + step.time < best.work.end:
                best = _sooner(best, self.after(arrivals, step, crew))
        return best or self.after(arrivals, step, tuple(need.fallback for need in step.needs))

    def _crews(self, step: Step, earliest: int) -> list[tuple[int, Crew]]:
        """Each with when it is there. Of those that are in time, the last to fall free comes first."""

        def rank(resource: int) -> tuple[int, int]:
            resumes = self.resources[resource].resumes
            return max(earliest, resumes), -resumes

        crews: list[tuple[int, Crew]] = [(earliest, ())]
        for need in step.needs:
            pool = sorted(self.floor.pools[need.pool], key=rank)
            longer = [
                (max(resumes, self.resources[resource].resumes), (*crew, resource))
                for resumes, crew in crews
                for resource in pool[: len(crew) + CANDIDATES]
                if resource not in crew
            ]
            crews = sorted(longer, key=lambda entry: entry[0])[:CREWS_TRIED]
        return crews

    def held_by(self, placement: Placement) -> Iterator[tuple[Timeline, int, int | None]]:
        """Its machine and its crew, each with until when it is taken, and for which family."""
        if placement.step.time:
            yield self.machines[placement.step.machine], placement.work.end, placement.step.family
        for resource, freed in zip(placement.crew, placement.work.freed, strict=True):
            yield self.resources[resource], freed, None

    def place(self, place: Place, placement: Placement) -> None:
        self._note(place, placement)
        for timeline, until, family in self.held_by(placement):
            timeline.book(place, until, family)

    def reserve(self, place: Place, placement: Placement) -> None:
        """Other work may still be placed before it. Each timeline must get its reservations by their starts."""
        self._note(place, placement)
        for timeline, until, family in self.held_by(placement):
            if not timeline.is_unlimited:
                timeline.reserved.append(Reservation(placement.work.start, until, place, family))

    def _note(self, place: Place, placement: Placement) -> None:
        self.clock[place[0]] = placement.work.end
        self.placed[place] = placement.step, placement.crew, placement.work.start

    def gives_way(self, placement: Placement) -> bool:
        """If it would delay a reservation, that one is booked, and the operation must be timed again."""
        for timeline, until, family in self.held_by(placement):
            if timeline.delays_reserved(until, family):
                timeline.pass_reserved()
                return True
        return False

    @property
    def state(self) -> AfterFixedWork:
        """As if all that has been placed were fixed."""
        return AfterFixedWork(
            free=[machine.free for machine in self.machines],
            family=[machine.family for machine in self.machines],
            ready=list(self.clock),
            resource_free=[resource.free for resource in self.resources],
        )

    def timetable(self, cells: list[int]) -> TickTimetable:
        """Once all is placed."""
        return with_fixed_work(self.ticks, cells, self.placed)


def _sooner(first: Placement | None, second: Placement | None) -> Placement | None:
    return second if first is None or (second and second.work.end < first.work.end) else first
