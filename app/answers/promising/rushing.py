"""The timetable in which one part and its components go first, whatever that costs the others."""

import math

from cellsched.answers.alone import EmptyShop
from cellsched.instances.ticks import FREE, Ticks
from cellsched.model.floor.placing import Placing
from cellsched.model.floor.pushing import in_order, pushed_on
from cellsched.model.floor.timetable import TickTimetable, floor_of


def rushed(empty_shop: EmptyShop, replay: TickTimetable, part: int) -> TickTimetable:
    """The other operations keep their machines and their orders, and start no sooner than in the replay."""
    ticks = empty_shop.ticks
    cells = list(replay.cells)
    first = Placing(ticks, empty_shop.state)  # has only the rushed work
    placing = Placing(ticks, empty_shop.state)
    for member in empty_shop.with_components(part):
        passage = (EmptyShop(ticks, first.state) if first.placed else empty_shop).quickest(
            member, dict(enumerate(first.clock))
        )
        cells[member] = passage.cell
        for index, placement in enumerate(passage.placements, len(ticks.fixed[member])):
            first.place((member, index), placement)
            placing.reserve((member, index), placement)
    if floor_of(ticks).sequence != FREE:
        return _in_sequence(ticks, replay._replace(cells=cells), first, part)
    for place in in_order(ticks, replay, replay.starts):
        while place not in placing.placed:
            if not placing.gives_way(placement := placing.as_wanted(replay, place)):
                placing.place(place, placement)
    return placing.timetable(cells)


def _in_sequence(ticks: Ticks, replay: TickTimetable, first: Placing, part: int) -> TickTimetable:
    """The part goes before all others on every machine."""
    steps = list(map(list, replay.steps))
    starts = list(map(list, replay.starts))
    for (_, index), (step, _, start) in first.placed.items():
        steps[part][index] = step
        starts[part][index] = start
    keys = [[-math.inf] * len(route) if number == part else route for number, route in enumerate(replay.starts)]
    return pushed_on(ticks, replay._replace(steps=steps, starts=starts), keys)
