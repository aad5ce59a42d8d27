"""What a row holds of stints and changeovers, in a shop whose resources fill gaps.

Each operation has its end, its changeover's start, that one's crew, and then room for some *reliefs*. A relief begins
a need's next stint. It has the need, the resource, when the last stint has ended, and when its own begins.
"""

from collections.abc import Sequence
from functools import cache
from itertools import pairwise

import numpy as np

from cellsched.instances.joint_hours import ENDLESS
from cellsched.instances.ticks import FloorTicks, Place, Step, Stint, TickChangeover
from cellsched.instances.work import ended
from cellsched.instances.working_hours import WorkingHours
from cellsched.model.floor.timetable import TickTimetable, work_in
from cellsched.model.runtime.buffers import Array, integers

EMPTY = -1
END, CHANGEOVER, SETTERS = range(3)  # from an operation's first column
NEED, RESOURCE, HANDED, BEGIN = range(4)  # from a relief's
RELIEF_WIDTH = 4
SPARE_RELIEFS = 2  # for a need, beyond those that its length makes likely
MOST_RELIEFS = 200  # of one operation. After the last, its crew stays


class StintColumns:
    def __init__(self, floor: FloorTicks, places: Sequence[Place], first_column: int) -> None:
        """`places` are those of the operations that are not fixed."""
        self.floor = floor
        self.places = places
        self.setter_count = max(map(len, floor.setup_needs.values()), default=0)
        self._usual_span = cache(self._shortest_usual_span)
        options = (floor.options[part][index] for part, index in places)
        self.most_reliefs = integers([max(map(self._likely_reliefs, steps)) for steps in options])
        widths = SETTERS + self.setter_count + RELIEF_WIDTH * self.most_reliefs
        self.firsts = first_column + np.cumsum(widths) - widths
        self.stop = first_column + int(widths.sum())

    def _likely_reliefs(self, step: Step) -> int:
        needs = (need for need in step.needs if need.pool in self.floor.handover_pools)
        return min(
            MOST_RELIEFS, sum(SPARE_RELIEFS + need.time // self._usual_span(step.machine, need.pool) for need in needs)
        )

    def _shortest_usual_span(self, machine: int, pool: int) -> int:
        calendars = [self.floor.hours[machine], *map(self.floor.resource_hours.__getitem__, self.floor.pools[pool])]
        return min(map(_usual_span, {id(hours): hours for hours in calendars if hours}.values()), default=ENDLESS)

    def can_hold(self, timetable: TickTimetable) -> bool:
        most = dict(zip(self.places, self.most_reliefs.tolist(), strict=True))
        return all(
            len(stints) - len(timetable.crews[place]) <= most.get(place, ENDLESS)
            and all(type(stint.begin + stint.end) is int for stint in stints)
            for place, stints in timetable.stints.items()
        ) and all(type(changeover.start) is int for changeover in timetable.changeovers.values())

    def write(self, timetable: TickTimetable, row: Array) -> int:
        """As much as there is room for. Returns the number of handovers."""
        handovers = 0
        for place, first, most in zip(self.places, self.firsts.tolist(), self.most_reliefs.tolist(), strict=True):
            step = timetable.steps[place[0]][place[1]]
            is_staffed = timetable.starts[place[0]][place[1]] >= 0 and self.floor.can_take(
                step, timetable.crews.get(place, ())
            )
            if is_staffed and (work := work_in(self.floor, timetable, place)):
                row[first + END] = work.end
            if changeover := timetable.changeovers.get(place):
                values = [changeover.start, *changeover.crew[: self.setter_count]]
                row[first + CHANGEOVER :][: len(values)] = values
            pairs = [(old, new) for old, new in pairwise(timetable.stints.get(place, ())) if old.need == new.need]
            handovers += sum(old.resource != new.resource for old, new in pairs)
            values = [value for old, new in pairs[:most] for value in (new.need, new.resource, old.end, new.begin)]
            row[first + SETTERS + self.setter_count :][: len(values)] = values
        return handovers

    def read(self, row: Array, timetable: TickTimetable) -> TickTimetable:
        """The timetable has the row's options, starts and first crews."""
        floor = self.floor
        stints = dict(floor.frozen_stints)
        changeovers = dict(floor.frozen_changeovers)
        for number in np.flatnonzero(row[self.firsts + CHANGEOVER] != EMPTY).tolist():
            start, *crew = row[self.firsts[number] + CHANGEOVER :][: 1 + self.setter_count].tolist()
            changeovers[self.places[number]] = TickChangeover(
                start, tuple(setter for setter in crew if setter != EMPTY)
            )
        first_reliefs = self.firsts + SETTERS + self.setter_count
        for number in np.flatnonzero((row[first_reliefs] != EMPTY) & (self.most_reliefs > 0)).tolist():
            reliefs = row[first_reliefs[number] :][: RELIEF_WIDTH * self.most_reliefs[number]]
            place = self.places[number]
            stints[place] = self._stints(timetable, place, reliefs.reshape(-1, RELIEF_WIDTH).tolist())
        return timetable._replace(stints=stints, changeovers=changeovers)

    def _stints(self, timetable: TickTimetable, place: Place, reliefs: list[list[int]]) -> tuple[Stint, ...]:
        part, index = place
        stints = []
        for need, resource in enumerate(timetable.crews[place]):
            stints.append(Stint(need, resource, timetable.starts[part][index], ENDLESS))
            for relief in (relief for relief in reliefs if relief[NEED] == need):
                stints[-1] = stints[-1]._replace(end=relief[HANDED])
                stints.append(Stint(need, relief[RESOURCE], relief[BEGIN], ENDLESS))
        return ended(self.floor, timetable.steps[part][index], stints)


def _usual_span(hours: WorkingHours) -> int:
    """The mean length of a week's stretches of work."""
    if hours.work_in_period == hours.period:
        return ENDLESS
    return max(1, hours.work_in_period // len(list(hours.spans(hours.until, hours.until + hours.period))))
