"""The loads of a timetable: on a machine with a capacity, the operations that start together."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from cellsched.instances.ticks import LONE, FloorTicks, Place, Step
from cellsched.model.floor.timetable import TickTimetable


class TickLoad(NamedTuple):
    machine: int
    start: int
    time: int
    members: list[Place]  # the first is a longest one, and is its *leader*. The others go by name
    first_by_name: Place  # its family decides the setup

    def changeover_place(self, timetable: TickTimetable) -> Place:
        """Any one member may have the load's changeover."""
        having = (place for place in (self.first_by_name, *self.members) if place in timetable.changeovers)
        return next(having, self.first_by_name)


Loads = Mapping[Place, TickLoad]  # by member


def loads_in(floor: FloorTicks, timetable: TickTimetable) -> Loads:
    """Fixed work is in none."""
    together: dict[tuple[int, int], list[Place]] = defaultdict(list)
    for part, steps in enumerate(timetable.steps if floor.capacities else ()):
        for index, step in enumerate(steps[len(floor.fixed[part]) :], len(floor.fixed[part])):
            if step.handling.is_loaded:
                together[step.machine, timetable.starts[part][index]].append((part, index))
    loads: dict[Place, TickLoad] = {}
    for (machine, start), members in together.items():
        times = {(part, index): timetable.steps[part][index].time for part, index in members}
        by_name = sorted(members, key=lambda place: floor.name_ranks[place[0]])
        leader = max(by_name, key=times.__getitem__)
        in_order = [leader, *(place for place in by_name if place != leader)]
        loads |= dict.fromkeys(members, TickLoad(machine, start, times[leader], in_order, by_name[0]))
    return loads


def changeovers_with_leaders(loads: Loads, timetable: TickTimetable) -> TickTimetable:
    """Where the placers look for them."""
    changeovers = {place: one for place, one in timetable.changeovers.items() if place not in loads}
    for place, load in loads.items():
        if place == load.members[0] and (changeover := timetable.changeovers.get(load.changeover_place(timetable))):
            changeovers[place] = changeover
    return timetable._replace(changeovers=changeovers)


def can_join(floor: FloorTicks, step: Step, members: Sequence[Step]) -> bool:
    """For the placers, whose loads never grow longer. So the longest must be placed first."""
    handling = step.handling
    if handling.load_kind != members[0].handling.load_kind or handling.load_kind == LONE:
        return False
    size = handling.size + sum(member.handling.size for member in members)
    is_in_order = handling.rank >= members[-1].handling.rank
    return size <= floor.capacities[step.machine] and step.time <= members[0].time and is_in_order
