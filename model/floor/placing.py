"""The placer: it puts operations one behind another, each at the first instant that the rules allow, and says why."""

from bisect import insort
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cellsched.instances.ticks import Crew, FloorTicks, Place, Step, Stint, TickChangeover, Ticks
from cellsched.instances.work import Work, work_from, work_in_stints
from cellsched.instances.working_hours import Span, WorkingHours, finish
from cellsched.model.floor.links import ROUTE, links_into
from cellsched.model.floor.relieving import Relieving
from cellsched.model.floor.rules import AfterFixedWork, after_fixed_work, fault_in_stints
from cellsched.model.floor.timelines import Reservation, Timeline
from cellsched.model.floor.timetable import TickTimetable, floor_of, with_fixed_work, work_in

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
    changeover: "Placement | None" = None  # its setup, if that needs people

    @property
    def stints(self) -> Sequence[Stint]:
        return self.work.stints_of(self.crew)

    @property
    def all_stints(self) -> list[Stint]:
        """With those of its changeover."""
        return [*(self.changeover.stints if self.changeover else ()), *self.stints]

    def limit(self, cause: str) -> int:
        return max((time for time, own_cause, _ in self.limits if own_cause == cause), default=0)

    @property
    def awaited(self) -> list[Place]:
        """The operations directly before it: by its links, on its machine and on its resources."""
        return [limit.awaited for limit in self.limits if limit.awaited]

    @property
    def setup_span(self) -> Span | None:
        """One that needs nobody lies just before its operation. Before fixed work there may be too little time."""
        if self.changeover:
            return self.changeover.work[:2]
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


class Wishes(NamedTuple):
    """What a timetable has beyond an operation's start and crew. Each is kept if it still fits."""

    stints: tuple[Stint, ...] = ()
    changeover: TickChangeover | None = None


NO_WISHES = Wishes()


def wishes_in(floor: FloorTicks, timetable: TickTimetable, place: Place) -> Wishes:
    """A crew that stays throughout is wished to. Its crew must fit the operation."""
    if not floor.fills_gaps:
        return NO_WISHES
    stints = timetable.stints.get(place)
    if stints is None and (work := work_in(floor, timetable, place)):
        stints = tuple(work.stints_of(timetable.crews.get(place, ())))
    return Wishes(stints or (), timetable.changeovers.get(place))


class Placing:
    """The shop after its fixed work, or in another `state`, and after all that has been placed since.

    A resource starts its operations in the order in which they are placed. Changeovers and later stints go into gaps.
    """

    def __init__(self, ticks: Ticks, state: AfterFixedWork | None = None) -> None:
        self.ticks = ticks
        self.floor = floor = floor_of(ticks)
        state = state or after_fixed_work(ticks)
        self.fills_gaps = floor.fills_gaps
        self.stints: dict[Place, tuple[Stint, ...]] = {}
        self.changeovers: dict[Place, TickChangeover] = {}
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

    def limits(self, step: Step, crew: Crew, changeover: Placement | None = None) -> tuple[list[Limit], int]:
        """Those of a machine and a crew, and the setup."""
        limits = [Limit(self.now, NOW)]
        if not step.time:
            return limits, 0
        machine = self.machines[step.machine]
        limits.append(Limit(machine.free, QUEUE, machine.last))
        if setup := machine.setup(machine.family, step.family):
            set_up = changeover.work.end if changeover else finish(machine.hours, max(machine.free, self.now), setup)
            limits.append(Limit(set_up, SETUP, machine.last))
        limits += [Limit(member.free, RESOURCE, member.last) for member in map(self.resources.__getitem__, crew)]
        return limits, setup

    def after(self, arrivals: list[Limit], step: Step, crew: Crew, wishes: Wishes = NO_WISHES) -> Placement | None:
        """None if it would never end."""
        changeover = self._changeover(step, last_of(arrivals), wishes.changeover) if self.fills_gaps else None
        return self._after(arrivals, step, crew, changeover, wishes.stints)

    def _after(
        self,
        arrivals: list[Limit],
        step: Step,
        crew: Crew,
        changeover: Placement | None,
        wanted: tuple[Stint, ...] = (),
    ) -> Placement | None:
        limits, setup = self.limits(step, crew, changeover)
        limits = arrivals + limits
        if self.fills_gaps and crew:
            work = self._as_it_stands(step, last_of(limits), wanted) or self._in_gaps(
                step, crew, last_of(limits), wanted
            )
        else:
            work = work_from(self.floor, step, crew, last_of(limits))
        return work and Placement(step, crew, work, setup, limits, self.machines[step.machine].hours, changeover)

    def _busy_until(self, stints: Sequence[Stint]) -> int | None:
        """When the duties end that are in their way, if any is."""
        ends = (self.resources[resource].busy_until(begin, end) for _, resource, begin, end in stints)
        return max((end for end in ends if end is not None), default=None)

    def _as_it_stands(self, step: Step, earliest: int, stints: tuple[Stint, ...]) -> Work | None:
        """With those very stints, if they can still be kept."""
        if not stints or stints[0].begin < earliest or stints[-1].need != len(step.needs) - 1:
            return None
        work = work_in_stints(self.floor, step, stints)
        if work is None or fault_in_stints(self.floor, step, work) or self._busy_until(stints) is not None:
            return None
        return work if len(stints) > len(step.needs) else work._replace(stints=())

    def _in_gaps(self, step: Step, crew: Crew, earliest: int, wanted: Sequence[Stint] | None) -> Work | None:
        """It is handed over where that is sooner, and by choice to the `wanted` resources. With None, it never is."""
        may_hand_over = wanted is not None and not self.floor.handover.isdisjoint(crew)
        while True:
            work = work_from(self.floor, step, crew, earliest)
            if may_hand_over and (work is None or work.end > work.start + step.time):
                resources = {stint.resource for stint in wanted or ()}
                work = Relieving(self.floor, self.resources, step, resources).work(crew, earliest) or work
            if work is None or (busy_until := self._busy_until(work.stints_of(crew))) is None:
                return work
            earliest = busy_until

    def _changeover(self, step: Step, arrival: int, wanted: TickChangeover | None) -> Placement | None:
        """As it is wanted, if that is over by the part's arrival; and else as soon as can be."""
        machine = self.machines[step.machine]
        if step.machine not in self.floor.setup_needs or not step.time:
            return None
        if not (setup := machine.setup(machine.family, step.family)):
            return None
        setting = self.floor.changeover(step.machine, setup)
        earliest = max(machine.free, self.now)

        def placed(crew: Crew, not_before: int = 0) -> Placement | None:
            work = self._in_gaps(setting, crew, max(earliest, not_before), None)
            return work and Placement(setting, crew, work, hours=machine.hours)

        best = None
        if wanted and self.floor.can_take(setting, wanted.crew):
            best = placed(wanted.crew, wanted.start)
            best = best if best and best.work.end <= arrival else placed(wanted.crew)
        for _, crew in () if best else self._crews(setting, earliest):
            best = _sooner(best, placed(crew))
        return best or placed(tuple(need.fallback for need in setting.needs))

    def with_crew(
        self, place: Place, cell: int, step: Step, crew: Crew, not_before: int = 0, wishes: Wishes = NO_WISHES
    ) -> Placement | None:
        return self.after(self._arrivals(place, cell, step, not_before), step, crew, wishes)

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
        if is_staffed and (
            kept := self.with_crew(place, cell, step, crew, start, wishes_in(self.floor, wanted, place))
        ):
            return kept
        return self.soonest(place, cell, [step], start)

    def _arrivals(self, place: Place, cell: int, step: Step, not_before: int) -> list[Limit]:
        arrivals = self.arrivals(place, self.ticks.lag(place[0], cell, step))
        return [*arrivals, Limit(not_before, HELD)] if not_before > 0 else arrivals

    def _staffed(self, arrivals: list[Limit], step: Step) -> Placement | None:
        """Of a few crews that are free first, by that which ends it first."""
        if not step.needs:
            return self.after(arrivals, step, ())
        best = None
        changeover = self._changeover(step, 0, None) if self.fills_gaps else None
        earliest = last_of(arrivals + self.limits(step, (), changeover)[0])
        for resumes, crew in self._crews(step, earliest):
            if best is None or resumes + step.time < best.work.end:
                best = _sooner(best, self._after(arrivals, step, crew, changeover))
        return best or self._after(arrivals, step, tuple(need.fallback for need in step.needs), changeover)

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
        """Its machine and its first crew, each with until when it is taken, and for which family."""
        if placement.step.time:
            yield self.machines[placement.step.machine], placement.work.end, placement.step.family
        for stint in placement.stints if placement.crew else ():
            if stint.begin == placement.work.start:
                yield self.resources[stint.resource], stint.end, None

    def place(self, place: Place, placement: Placement) -> None:
        self.queue(place, placement)
        if self.fills_gaps:
            self.book_duties(place, placement)

    def queue(self, place: Place, placement: Placement) -> None:
        """Later work of its machine and of its first crew comes behind it."""
        self._note(place, placement)
        for timeline, until, family in self.held_by(placement):
            timeline.book(place, until, family)

    def reserve(self, place: Place, placement: Placement) -> None:
        """Other work may still be placed before it. Each timeline must get its reservations by their starts."""
        self._note(place, placement)
        for timeline, until, family in self.held_by(placement):
            if not timeline.is_unlimited:
                timeline.reserved.append(Reservation(placement.work.start, until, place, family))
        if self.fills_gaps:
            self.book_duties(place, placement)

    def _note(self, place: Place, placement: Placement) -> None:
        self.clock[place[0]] = placement.work.end
        self.placed[place] = placement.step, placement.crew, placement.work.start

    def book_duties(self, place: Place, placement: Placement) -> None:
        """Other work may go into the gaps between them."""
        for _, resource, begin, end in placement.all_stints:
            if begin < end:
                insort(self.resources[resource].duties, (begin, end, place))
        if placement.work.stints:
            self.stints[place] = placement.work.stints
        if changeover := placement.changeover:
            self.changeovers[place] = TickChangeover(changeover.work.start, changeover.crew)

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
            resource_free=[
                max([resource.free, *(end for _, end, _ in resource.duties[-1:])]) for resource in self.resources
            ],
        )

    def timetable(self, cells: list[int]) -> TickTimetable:
        """Once all is placed."""
        timetable = with_fixed_work(self.ticks, cells, self.placed)
        return timetable.staffed_as(TickTimetable([], [], [], {}, self.stints, self.changeovers))


def _sooner(first: Placement | None, second: Placement | None) -> Placement | None:
    return second if first is None or (second and second.work.end < first.work.end) else first
