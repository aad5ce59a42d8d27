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
    if floor_of(ticks).sequence != FREE or floor_of(ticks).fills_gaps:
        return _before_all(ticks, replay._replace(cells=cells), first)
    for place in in_order(ticks, replay, replay.starts):
        while place not in placing.placed:
            if not placing.gives_way(placement := placing.as_wanted(replay, place)):
                placing.place(place, placement)
    return placing.timetable(cells)


def _before_all(ticks: Ticks, replay: TickTimetable, first: Placing) -> TickTimetable:
    """What is placed `first` goes before all other work, on every machine and with every resource."""
    steps = list(map(list, replay.steps))
    starts = list(map(list, replay.starts))
    keys: list[list[float]] = list(map(list, replay.starts))
    for (part, index), (step, _, start) in first.placed.items():
        steps[part][index] = step
        starts[part][index] = start
        keys[part][index] = -math.inf
    others = replay.only(lambda place: place not in first.placed)._replace(steps=steps, starts=starts)
    crews = {place: crew for place, (_, crew, _) in first.placed.items() if crew}
    return pushed_on(ticks, others.staffed_as(TickTimetable([], [], [], crews, first.stints, first.changeovers)), keys)
