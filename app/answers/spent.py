"""Where a part's time went. Each instant from its release to its completion has one cause.

Before an operation, the first of these holds: its lag, its move, a component, its material, closed hours, its setup,
the machine's queue, a resource. What is left had passed before now, is a wait for its load or to keep a longest wait,
or is one by choice. Where containers let two steps overlap, that time counts once.
"""

from collections import Counter
from collections.abc import Iterable
from itertools import islice
from typing import NamedTuple

from cellsched.answers.bookings import Bookings, Chain, worked
from cellsched.instances.joint_hours import joint_spans
from cellsched.instances.ticks import Place
from cellsched.instances.work import work_done_by
from cellsched.model.floor.links import COMPONENT, RELEASE, ROUTE
from cellsched.model.floor.placement import LOAD, LONGEST_WAIT, MOVE, QUEUE, RESOURCE, STOCK

MOST_COMPARED = 20  # of the machines or the resources that could do an operation
ARRIVAL_CAUSES = ROUTE, MOVE, COMPONENT, RELEASE, STOCK
CAUSES = (
    *("work", "queue", "setup", "off_shift", "resource", "component", "material", "move", "lag"),
    *("held", "before_now", "deviation", LOAD, LONGEST_WAIT),
)


class Wait(NamedTuple):
    """A stretch before an operation, closed hours included."""

    cause: str  # the one that has most of it
    position: int  # on the route
    start: int
    end: int
    of_machine: int = 0  # the working time that went to its queue and its setup
    of_resource: int = 0
    awaited: int = -1  # the component, or the need that was waited for longest, as `Bookings.crew` counts them
    material: int | None = None


class Spending:
    """One part's time by cause, and its waits."""

    def __init__(self, bookings: Bookings, part: int, completion: int, has_one_priority_order: bool = False) -> None:
        """Under the paper's timings nothing waits by choice: a part waits for those before it, wherever they are."""
        self.bookings = bookings
        self.part = part
        self.spent = Counter(dict.fromkeys(CAUSES, 0))
        self.waits: list[Wait] = []
        self._idle = "queue" if has_one_priority_order else "held"
        self._clock = bookings.ticks.release[part]
        for index in range(len(bookings.ticks.routes[part])):
            self._until_arrival(index)
            self._until_start(index)
            self._until_end(index)
        self.spent["queue" if completion > self._clock else "deviation"] += completion - self._clock

    def _advance(self, cause: str, until: int, index: int, awaited: int = -1, material: int | None = None) -> None:
        until = min(until, self.bookings.timetable.starts[self.part][index])
        if until > self._clock:
            self.spent[cause] += until - self._clock
            self.waits.append(Wait(cause, index, self._clock, until, awaited=awaited, material=material))
            self._clock = until

    def _until_arrival(self, index: int) -> None:
        limits = self.bookings.placements[self.part, index].limits
        for cause in ARRIVAL_CAUSES:
            if own_limits := [limit for limit in limits if limit.cause == cause]:
                time, _, awaited, _, material = max(own_limits, key=lambda limit: limit.time)
                component = awaited[0] if awaited and cause == COMPONENT else -1
                self._advance(RELEASE if cause == STOCK else cause, time, index, component, material)

    def _until_start(self, index: int) -> None:
        bookings = self.bookings
        place = self.part, index
        arrival = self._clock
        start = bookings.timetable.starts[self.part][index]
        if start <= arrival:
            return
        step = bookings.timetable.steps[self.part][index]
        machine = bookings.machines[step.machine]
        hours = machine.hours if step.time else None
        placement = bookings.placements[place]
        resources_free = [max(arrival, limit.time) for limit in placement.limits if limit.cause == RESOURCE]
        setup_start, setup_end = (max(arrival, time) for time in placement.setup_span or (start, start))
        idle_until = start if placement.changeover else setup_start
        machine_free = min(max(arrival, placement.limit(QUEUE)), setup_start)
        crew_free = min(max(resources_free, default=arrival), idle_until)
        all_free = max(machine_free, crew_free, setup_end if placement.changeover else arrival)
        now = min(max(bookings.floor.now, all_free), idle_until)

        spent = Counter(
            queue=worked(hours, arrival, machine_free) - self._for_crew(place, arrival, min(machine_free, crew_free)),
            setup=worked(hours, setup_start, setup_end),
            before_now=self._all_work(place, all_free, now),
        )
        for cause in (LONGEST_WAIT, LOAD):
            until = min(max(now, placement.limit(cause)), idle_until)
            spent[cause] = self._all_work(place, now, until)
            now = until
        spent[self._idle] += self._all_work(place, now, idle_until)
        spent["resource"] = worked(hours, arrival, start) - spent.total()
        if step.handling.is_unbroken and bookings.first_starts[place] == start:  # too little of the shift was left
            spent[self._idle] = 0
        spent["off_shift"] = start - arrival - spent.total()
        self.spent.update(spent)
        self._clock = start

        of_machine = spent["queue"] + spent["setup"]
        open_causes = ("queue", "setup", "resource", "held", "before_now", LOAD, LONGEST_WAIT)
        cause = max(open_causes, key=spent.__getitem__) if spent["off_shift"] < start - arrival else "off_shift"
        need = self._last_need(place, resources_free, all_free, start)
        if placement.changeover and (need < 0 or 2 * worked(hours, machine_free, setup_start) >= spent["resource"]):
            need = len(placement.crew)
        self.waits.append(Wait(cause, index, arrival, start, of_machine, spent["resource"], need))

    def _for_crew(self, place: Place, start: int, end: int) -> int:
        """Of a stretch in which neither its machine nor its crew is free: the working time that is the crew's fault.

        That is all of it, if another machine had more room than anyone who could have run it. Else it is the time in
        which the machine stands idle.
        """
        if end <= start:
            return 0
        bookings = self.bookings
        step = bookings.timetable.steps[place[0]][place[1]]
        machine = bookings.machines[step.machine]
        others = {option.machine for option in bookings.floor.options[place[0]][place[1]]} - {step.machine}

        def room(chains: list[Chain], numbers: Iterable[int]) -> float:
            return max((chains[number].idle_share(start, end) for number in islice(numbers, MOST_COMPARED)), default=0)

        pools = (bookings.floor.pools[need.pool] for need in step.needs)
        is_crews = others and room(bookings.machines, others) > min(room(bookings.resources, pool) for pool in pools)
        return worked(machine.hours, start, end) - (0 if is_crews else machine.booked(start, end))

    def _last_need(self, place: Place, resources_free: list[int], all_free: int, start: int) -> int:
        """That whose resource was away longest after all were free, or else was free last."""
        calendars = [
            self.bookings.resources[resource].hours for resource in self.bookings.timetable.crews.get(place, ())
        ]
        return min(
            range(len(calendars)),
            key=lambda need: (worked(calendars[need], all_free, start), -resources_free[need]),
            default=-1,
        )

    def _all_work(self, place: Place, start: int, end: int) -> int:
        """The time between two instants in which an operation's machine and its crew all work."""
        bookings = self.bookings
        step = bookings.timetable.steps[place[0]][place[1]]
        hours = bookings.floor.hours[step.machine] if step.time else None
        if not step.needs or end <= start:
            return worked(hours, start, end)
        total = 0
        crew = bookings.timetable.crews[place]
        for begin, stop in joint_spans([hours, *map(bookings.floor.resource_hours.__getitem__, crew)], start):
            if begin >= end:
                break
            total += min(stop, end) - begin
        return total

    def _until_end(self, index: int) -> None:
        """What is reported of fixed work may differ from its time, in either direction."""
        bookings = self.bookings
        floor = bookings.floor
        place = self.part, index
        step = bookings.timetable.steps[self.part][index]
        _, crew, work, *_ = bookings.placements[place]
        end = max(self._clock, work.end)
        time = end - self._clock if step.handling.is_loaded else step.time
        if step.handling.last and work.start < self._clock:
            time -= work_done_by(floor, step, work.stints_of(crew), work.start, self._clock)
        open_time = worked(floor.hours[step.machine], self._clock, end)
        is_as_planned = place not in floor.ends and place not in floor.left and open_time >= time
        self.spent["work"] += time
        self.spent["resource" if is_as_planned else "deviation"] += open_time - time
        self.spent["off_shift"] += end - self._clock - open_time
        self._clock = end
