"""From starts that may break the rules to a valid timetable with the same machines and orders."""

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import Any

from cellsched.instances.setups import setup_time
from cellsched.instances.ticks import FREE, Place, Ticks
from cellsched.instances.working_hours import finish
from cellsched.model.floor.rules import after_fixed_work, earliest_start
from cellsched.model.floor.sequence import order_in
from cellsched.model.floor.timetable import TickTimetable, floor_of


def pushed_on(ticks: Ticks, wanted: TickTimetable, keys: Sequence[Sequence[Any]] | None = None) -> TickTimetable:
    """Each operation starts at the first instant that the rules allow, from its wanted start on.

    The machines take their operations in the order of `keys`, which by default are the wanted starts. Under a
    sequence they do so as far as it allows, and an infinite key only puts its part first or last.
    """
    floor = floor_of(ticks)
    free, family, clock = after_fixed_work(ticks)
    starts = [list(own) for own in wanted.starts]
    for part, index in _in_order(ticks, wanted, keys or wanted.starts):
        machine, time, _ = step = wanted.steps[part][index]
        arrival = max(starts[part][index], clock[part] + ticks.lag(part, wanted.cells[part], step))
        setup = setup_time(floor.setups[machine], family[machine], floor.family[part])
        starts[part][index] = earliest_start(ticks, machine, time, arrival, free[machine], setup)
        clock[part] = finish(floor.hours[machine], starts[part][index], time)
        if time:
            free[machine] = clock[part]
            family[machine] = floor.family[part]
    return wanted._replace(starts=starts)


def without_waits(ticks: Ticks, wanted: TickTimetable, keys: Sequence[Sequence[Any]] | None = None) -> TickTimetable:
    """Likewise, but each operation starts at the very first instant that the rules allow."""
    floor = floor_of(ticks)
    routes = zip(floor.fixed, ticks.routes, strict=True)
    starts = [[*fixed, *[floor.now] * (len(route) - len(fixed))] for fixed, route in routes]
    return pushed_on(ticks, wanted._replace(starts=starts), keys or wanted.starts)


def _in_order(ticks: Ticks, wanted: TickTimetable, keys: Sequence[Sequence[Any]]) -> list[Place]:
    """The operations that are not fixed. None comes before the one that it follows on its route."""
    floor = floor_of(ticks)
    if floor.sequence != FREE:
        order = order_in(ticks, wanted._replace(starts=list(map(list, keys))), unlinked=(-math.inf, math.inf))
        return [(part, index) for part in order for index in range(len(floor.fixed[part]), len(keys[part]))]
    ranked = (
        (key, part, index)
        for part, fixed in enumerate(map(len, floor.fixed))
        for index, key in enumerate(accumulate(keys[part][fixed:], max), fixed)
    )
    return [(part, index) for _, part, index in sorted(ranked)]
