"""A schedule as its machines and resources see it: what each does, in order, in ticks."""

from bisect import bisect_right
from collections import defaultdict
from dataclasses import replace
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from cellsched.instances.instance import Instance, ticks_of
from cellsched.instances.ticks import Crew, Place
from cellsched.instances.working_hours import WorkingHours
from cellsched.model.floor.following import followed
from cellsched.model.floor.links import is_free
from cellsched.model.floor.schedule import skills_at
from cellsched.model.floor.timetable import TickTimetable, floor_of, in_ticks
from cellsched.model.plans import Timetable
from cellsched.model.schedule import Schedule


class Booking(NamedTuple):
    is_free: bool  # fixed work sorts first
    start: int  # of its setup, if it has one
    end: int
    place: Place


class Chain:
    """The bookings of one machine or resource."""

    def __init__(self, bookings: list[Booking], hours: WorkingHours | None) -> None:
        self.bookings = sorted(bookings)
        self.hours = hours
        self.positions = {booking.place: position for position, booking in reversed(list(enumerate(self.bookings)))}
        self._ends = list(accumulate((booking.end for booking in self.bookings), max))
        self._starts = [  # fixed work may overlap
            max([booking.start, *self._ends[position - 1 : position]]) for position, booking in enumerate(self.bookings)
        ]
        lengths = [worked(hours, start, end) for start, end in zip(self._starts, self._ends, strict=True)]
        self._booked = list(accumulate(lengths, initial=0))
        self._lengths = np.array(lengths, float)

    def booked(self, start: int, end: int) -> int:
        """The working time between two instants that goes to operations and setups."""
        return self._booked_by(end) - self._booked_by(start)

    def idle_share(self, start: int, end: int) -> float:
        """Of the working time between two instants."""
        open_time = worked(self.hours, start, end)
        return 1 - self.booked(start, end) / open_time if open_time else 0

    def _booked_by(self, time: int) -> int:
        done = bisect_right(self._ends, time)
        return self._booked[done] + sum(worked(self.hours, start, time) for start in self._starts[done : done + 1])

    def ahead_of(self, place: Place, since: int, most: int) -> tuple[int, list[tuple[int, int]]]:
        """How many operations before one end after an instant. And the parts that took longest from then, with that."""
        first = bisect_right(self._ends, since)
        stop = self.positions.get(place, 0)
        if stop <= first:
            return 0, []
        longest = first + np.argsort(-self._lengths[first:stop], kind="stable")[: 2 * most]
        times: dict[int, int] = defaultdict(int)
        for position in longest.tolist():
            start = max(since, self._starts[position])
            times[self.bookings[position].place[0]] += worked(self.hours, start, self._ends[position])
        return stop - first, sorted(times.items(), key=lambda pair: -pair[1])[:most]


class Bookings:
    """Under the paper's timings too, as each plan at its own times is a timetable."""

    def __init__(self, schedule: Schedule) -> None:
        self.instance, self.timetable = timetable_of(schedule)
        self.ticks = ticks = ticks_of(self.instance)
        self.floor = floor = floor_of(ticks)
        operations = list(followed(ticks, self.timetable))
        self.placements = {place: placement for place, placement, _ in operations}
        self.first_starts = {place: earliest for place, _, earliest in operations}
        of_machines: list[list[Booking]] = [[] for _ in floor.hours]
        of_resources: list[list[Booking]] = [[] for _ in floor.resource_hours]
        for place, placement in self.placements.items():
            step, _, work = placement[:3]
            is_waiting = is_free(floor, place)
            if floor.is_queued(step):
                of_machines[step.machine].append(Booking(is_waiting, placement.setup_start, work.end, place))
            for _, resource, begin, end in placement.all_stints:
                of_resources[resource].append(Booking(is_waiting, begin, end, place))
        self.machines = list(map(Chain, of_machines, floor.hours))
        self.resources = list(map(Chain, of_resources, floor.resource_hours))

    def crew(self, place: Place) -> Crew:
        """Who starts an operation, and then who does its changeover."""
        placement = self.placements[place]
        return placement.crew + (placement.changeover.crew if placement.changeover else ())

    def skills(self, place: Place) -> list[str]:
        """For which those are needed."""
        placement = self.placements[place]
        of_operation = skills_at(self.instance, place, placement.step)[: len(placement.crew)]
        return [*of_operation, *self.instance.machines[placement.step.machine].setup_needs]


def timetable_of(schedule: Schedule) -> tuple[Instance, TickTimetable]:
    """With the shop under floor timing."""
    if isinstance(schedule.plan, Timetable):
        return schedule.instance, in_ticks(schedule.instance, schedule.plan)
    instance = replace(schedule.instance, timing="floor")
    starts = defaultdict(list)
    for operation in schedule.operations:
        starts[operation.part].append(operation.start)
    return instance, in_ticks(instance, {"plan": schedule.plan, "starts": starts})


def worked(hours: WorkingHours | None, start: int, end: int) -> int:
    """The working time between two instants. 0 if they are in the wrong order."""
    if end <= start:
        return 0
    return hours.worked_by(end) - hours.worked_by(start) if hours else end - start
