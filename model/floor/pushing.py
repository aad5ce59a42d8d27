"""From starts that may break the rules to a valid timetable with the same machines and orders."""

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import Any

from cellsched.instances.ticks import FREE, Place, Step, Ticks
from cellsched.model.floor.links import with_sources_first
from cellsched.model.floor.loads import changeovers_with_leaders, loads_in
from cellsched.model.floor.placement import Placement
from cellsched.model.floor.placing import Placing
from cellsched.model.floor.sequence import order_in
from cellsched.model.floor.timetable import TickTimetable, floor_of
from cellsched.model.floor.turns import placed_in_order


def pushed_on(ticks: Ticks, wanted: TickTimetable, keys: Sequence[Sequence[Any]] | None = None) -> TickTimetable:
    """Each operation starts at the first instant that the rules allow, from its wanted start on.

    The machines take their operations in the order of `keys`, which by default are the wanted starts. Under a
    sequence they do so as far as it allows, and an infinite key only puts its part first or last. The resources follow
    the same order. A step whose crew is missing, or cannot end it, gets the soonest one. A load waits for its members.
    """
    keys = keys or wanted.starts
    loads = loads_in(floor_of(ticks), wanted._replace(starts=list(map(list, keys))))
    loads = {place: load for place, load in loads.items() if math.isfinite(load.start)}
    wanted = changeovers_with_leaders(loads, wanted._replace(cells=list(wanted.cells)))

    def choose(placing: Placing, place: Place, not_before: int) -> Placement:
        if place in loads and place == loads[place].members[0]:
            not_before = max(not_before, placing.load_is_there_at(wanted, loads[place].members))
        return placing.as_wanted(wanted, place, not_before)

    return placed_in_order(ticks, in_order(ticks, wanted, keys), wanted.cells, choose).timetable(wanted.cells)


def without_waits(ticks: Ticks, wanted: TickTimetable, keys: Sequence[Sequence[Any]] | None = None) -> TickTimetable:
    """Likewise, but each operation starts at the very first instant that the rules allow."""
    floor = floor_of(ticks)
    routes = zip(floor.fixed, ticks.routes, strict=True)
    starts = [[*fixed, *[floor.now] * (len(route) - len(fixed))] for fixed, route in routes]
    return pushed_on(ticks, wanted._replace(starts=starts, stints={}), keys or wanted.starts)


def in_order(ticks: Ticks, wanted: TickTimetable, keys: Sequence[Sequence[Any]]) -> list[Place]:
    """The operations that are not fixed. None comes before one that it waits for."""
    floor = floor_of(ticks)
    if floor.sequence != FREE:
        order = order_in(ticks, wanted._replace(starts=list(map(list, keys))), unlinked=(-math.inf, math.inf))
        return [(part, index) for part in order for index in range(len(floor.fixed[part]), len(keys[part]))]
    if floor.capacities:
        keys = [list(map(_key_in_load, *route)) for route in zip(keys, wanted.steps, strict=True)]
    ranked = (
        (key, part, index)
        for part, fixed in enumerate(map(len, floor.fixed))
        for index, key in enumerate(accumulate(keys[part][fixed:], max), fixed)
    )
    return with_sources_first(floor, [(part, index) for _, part, index in sorted(ranked)])


def _key_in_load(key: Any, step: Step) -> tuple[Any, ...]:
    """The longest member comes first. All come after the steps of no time that they may wait for."""
    return (key, True, -step.time) if step.handling.is_loaded and math.isfinite(key) else (key, False, 0)


def at_earliest(ticks: Ticks, timetable: TickTimetable) -> TickTimetable:
    """The times that its orders settle, to which evaluators are held. Where resources fill gaps, those are its own."""
    return timetable if floor_of(ticks).fills_gaps else without_waits(ticks, timetable)
