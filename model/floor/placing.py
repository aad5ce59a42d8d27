"""The placer: it puts operations one behind another, each at the first instant that the rules allow, and says why."""

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from cellsched.instances.ticks import AS_USUAL, Crew, Place, Step, Stint, TickChangeover, Ticks
from cellsched.instances.work import Work, head_start, start_to_retry, work_from, work_in_stints
from cellsched.instances.working_hours import finish
from cellsched.model.floor.crews import first_free_crews, unlike_crews
from cellsched.model.floor.links import ROUTE, is_free, links_into, sources_of
from cellsched.model.floor.loads import can_join
from cellsched.model.floor.placement import (
    HELD,
    LOAD,
    MOVE,
    NO_WISHES,
    NOW,
    QUEUE,
    RESOURCE,
    SETUP,
    STOCK,
    Limit,
    Placement,
    Wishes,
    all_there_at,
    for_step,
    last_of,
    wishes_in,
)
from cellsched.model.floor.relieving import Relieving
from cellsched.model.floor.rules import AfterFixedWork, after_fixed_work, fault_in_stints
from cellsched.model.floor.stock import Stock
from cellsched.model.floor.timelines import Reservation, Timeline, TimelineState
from cellsched.model.floor.timetable import TickTimetable, floor_of, with_fixed_work

MOST_CREWS = 2000  # that are tried where none of the first can do an unbroken step


class Undo(NamedTuple):
    """What one placement has changed."""

    place: Place
    placement: Placement
    clock: int
    head_start: int
    timelines: list[tuple[Timeline, TimelineState]]


class Placing:
    """The shop after its fixed work, or in another `state`, and after all that has been placed since.

    A resource starts its operations in the order in which they are placed. Changeovers and later stints go into gaps.
    """

    def __init__(self, ticks: Ticks, state: AfterFixedWork | None = None, keeps_journal: bool = False) -> None:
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
        self.head_starts = defaultdict(int, state.head_starts)  # by part
        self.stock = Stock(floor)
        self.last_duty_end = max(state.resource_free, default=0)
        self.keeps_journal = keeps_journal or floor.has_chains
        self.journal: list[Undo] = []

    def arrivals(self, place: Place, move: int) -> list[Limit]:
        """The limits of its links and its materials. `move` is the part's lag to the machine."""
        limits = []
        for link in links_into(self.floor, place):
            time = link.time(self.clock)
            ahead = self.head_starts[place[0]] if link.cause == ROUTE else 0
            limits.append(Limit(time, link.cause, link.source, ahead))
            if move and link.cause == ROUTE:
                limits.append(Limit(time + move, MOVE, link.source, ahead))
        if place in self.stock.uses:
            limits += [Limit(time, STOCK, material=material) for time, material in self.stock.waits(place)]
        return limits

    def arrival(self, place: Place, cell: int, step: Step) -> int:
        return last_of(for_step(self.arrivals(place, self.ticks.lag(place[0], cell, step)), step))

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
        if joined := self.in_last_load(arrivals, step, crew, wishes.stints):
            return joined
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
        limits = for_step(arrivals, step) + limits
        work = self._work(step, crew, last_of(limits), wanted)
        if step.handling != AS_USUAL:
            work = self.handled(step, crew, work, all_there_at(arrivals), lambda at: self._work(step, crew, at, wanted))
        return work and Placement(step, crew, work, setup, limits, self.machines[step.machine].hours, changeover)

    def _work(self, step: Step, crew: Crew, earliest: int, wanted: tuple[Stint, ...]) -> Work | None:
        if self.fills_gaps and crew:
            return self._as_it_stands(step, earliest, wanted) or self._in_gaps(step, crew, earliest, wanted)
        return work_from(self.floor, step, crew, earliest)

    def handled(
        self, step: Step, crew: Crew, work: Work | None, all_there: int, work_at: Callable[[int], Work | None]
    ) -> Work | None:
        """The first work from that one on that is unbroken if it must be, and does not run ahead of its containers."""
        regular_from = max(work.start if work else 0, all_there, self.floor.regular_from, self.last_duty_end)
        while work and (later := start_to_retry(self.floor, step, crew, work, all_there)) > work.start:
            work = work_at(later) if later <= regular_from + 2 * self.floor.week else None
        return work

    def in_last_load(
        self, arrivals: list[Limit], step: Step, crew: Crew | None = None, wanted: tuple[Stint, ...] = ()
    ) -> Placement | None:
        """If it is there in time, and fits. By default its crew is that of a member, or else one that is free."""
        load = self.machines[step.machine].load
        if not load or not can_join(self.floor, step, [mate.step for _, mate in load]):
            return None
        leader, (_, _, (start, end, *_), *_) = load[0]
        if last_of(arrivals) > start or self.now > start:
            return None
        if crew is None:
            crews = [mate.crew[: len(step.needs)] for _, mate in load]
            crews += [free for _, free in first_free_crews(self.floor, self.resources, step, start)]
        else:
            crews = [crew]
        for crew in (crew for crew in dict.fromkeys(crews) if self.floor.can_take(step, crew)):
            for place, mate in load:
                self._drop_duties(place, mate.stints)
            work = self._work(step, crew, start, wanted)
            for place, mate in load:
                self._add_duties(place, mate.stints)
            is_in_step = work and work[:2] == (start, start + step.time)
            if (
                work
                and is_in_step
                and all(self.resources[who].is_shared_soundly(*span) for _, who, *span in work.stints_of(crew))
            ):
                limits = [*arrivals, Limit(start, LOAD, leader)]
                return Placement(step, crew, work._replace(end=end), 0, limits, self.machines[step.machine].hours)
        return None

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
        for _, crew in () if best else first_free_crews(self.floor, self.resources, setting, earliest):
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
                best = _sooner(best, self.staffed(self._arrivals(place, cell, step, not_before), step))
            if best:
                return best
        raise AssertionError("every operation has a regular crew")

    def as_wanted(self, wanted: TickTimetable, place: Place, not_before: int = 0) -> Placement:
        """From its wanted start on. If its crew is missing, or cannot end it, it gets the soonest one."""
        part, index = place
        cell = wanted.cells[part]
        step = wanted.steps[part][index]
        start = max(not_before, wanted.starts[part][index])
        crew = wanted.crews.get(place, ()) if step.needs else ()
        is_staffed = not step.needs or self.floor.can_take(step, crew)
        if is_staffed and (
            kept := self.with_crew(place, cell, step, crew, start, wishes_in(self.floor, wanted, place))
        ):
            return kept
        return self.soonest(place, cell, [step], start)

    def load_is_there_at(self, wanted: TickTimetable, members: Sequence[Place]) -> int:
        """Of those members that wait for nothing which is still to be placed."""
        return max(
            self.arrival(place, wanted.cells[place[0]], wanted.steps[place[0]][place[1]])
            for place in members
            if place == members[0] or self.placed.keys() >= set(sources_of(self.floor, place))
        )

    def _arrivals(self, place: Place, cell: int, step: Step, not_before: int) -> list[Limit]:
        arrivals = self.arrivals(place, self.ticks.lag(place[0], cell, step))
        return [*arrivals, Limit(not_before, HELD)] if not_before > 0 else arrivals

    def staffed(self, arrivals: list[Limit], step: Step) -> Placement | None:
        """Of a few crews that are free first, by that which ends it first."""
        if not step.needs:
            return self.after(arrivals, step, ())
        best = None
        if joined := self.in_last_load(arrivals, step):
            return joined
        changeover = self._changeover(step, 0, None) if self.fills_gaps else None
        earliest = last_of(for_step(arrivals, step) + self.limits(step, (), changeover)[0])
        for resumes, crew in first_free_crews(self.floor, self.resources, step, earliest):
            if best is None or resumes + step.time < best.work.end:
                best = _sooner(best, self._after(arrivals, step, crew, changeover))
        others = (
            islice(unlike_crews(self.floor, self.resources, step), MOST_CREWS)
            if not best and step.handling.is_unbroken
            else ()
        )
        for crew in (tuple(need.fallback for need in step.needs), *others):
            best = best or self._after(arrivals, step, crew, changeover)
        return best

    def held_by(self, placement: Placement) -> Iterator[tuple[Timeline, int, int | None]]:
        """Its machine and its first crew, each with until when it is taken, and for which family."""
        if placement.step.time:
            yield self.machines[placement.step.machine], placement.work.end, placement.step.family
        for stint in placement.stints if placement.crew else ():
            if stint.begin == placement.work.start:
                yield self.resources[stint.resource], stint.end, None

    def place(self, place: Place, placement: Placement) -> None:
        if self.keeps_journal:
            timelines = [(timeline, timeline.state) for timeline, *_ in self.held_by(placement)]
            self.journal.append(Undo(place, placement, self.clock[place[0]], self.head_starts[place[0]], timelines))
        self.queue(place, placement)
        if self.fills_gaps:
            self.book_duties(place, placement)

    def take_back(self, first: Place) -> None:
        """An operation, and all that have been placed since."""
        while first in self.placed:
            place, placement, clock, ahead, timelines = self.journal.pop()
            self.clock[place[0]] = clock
            self.head_starts[place[0]] = ahead
            for timeline, state in timelines:
                timeline.restore(state)
            self._drop_duties(place, placement.all_stints)
            self.stock.take(place, self.placed.pop(place)[2], sign=-1)
            self.stints.pop(place, None)
            self.changeovers.pop(place, None)

    def queue(self, place: Place, placement: Placement) -> None:
        """Later work of its machine and of its first crew comes behind it."""
        self._note(place, placement)
        machine = self.machines[placement.step.machine]
        mates = machine.load if machine.load and machine.load[0][1].work.start == placement.work.start else ()
        for timeline, until, family in self.held_by(placement):
            timeline.book(place, until, family)
        if placement.step.handling.is_loaded:
            machine.load = (*mates, (place, placement))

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
        if self.floor.has_containers:
            self.head_starts[place[0]] = head_start(self.floor, *placement[:3]) if is_free(self.floor, place) else 0
        self.stock.take(place, placement.work.start)

    def book_duties(self, place: Place, placement: Placement) -> None:
        """Other work may go into the gaps between them."""
        self._add_duties(place, placement.all_stints)
        if placement.work.stints:
            self.stints[place] = placement.work.stints
        if changeover := placement.changeover:
            self.changeovers[place] = TickChangeover(changeover.work.start, changeover.crew)

    def _add_duties(self, place: Place, stints: Sequence[Stint]) -> None:
        for _, resource, begin, end in stints:
            if begin < end:
                insort(self.resources[resource].duties, (begin, end, place))
                self.last_duty_end = max(self.last_duty_end, end)

    def _drop_duties(self, place: Place, stints: Sequence[Stint]) -> None:
        for _, resource, begin, end in stints:
            if begin < end:
                duties = self.resources[resource].duties
                del duties[bisect_left(duties, (begin, end, place))]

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
            head_starts=dict(self.head_starts),
        )

    def timetable(self, cells: list[int]) -> TickTimetable:
        """Once all is placed."""
        timetable = with_fixed_work(self.ticks, cells, self.placed)
        return timetable.staffed_as(TickTimetable([], [], [], {}, self.stints, self.changeovers))


def _sooner(first: Placement | None, second: Placement | None) -> Placement | None:
    return second if first is None or (second and second.work.end < first.work.end) else first
