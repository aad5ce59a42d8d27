"""The timetable in which one part and its components go first, whatever that costs the others."""

import math
from collections import defaultdict, deque

from cellsched.answers.alone import EmptyShop
from cellsched.instances.setups import setup_time
from cellsched.instances.ticks import FREE, Place, Ticks
from cellsched.instances.working_hours import finish
from cellsched.model.floor.placing import Placement, Placing
from cellsched.model.floor.pushing import in_order, pushed_on
from cellsched.model.floor.timetable import TickTimetable, floor_of


def rushed(empty_shop: EmptyShop, replay: TickTimetable, part: int) -> TickTimetable:
    """The other operations keep their machines and their orders, and start no sooner than in the replay."""
    ticks = empty_shop.ticks
    floor = floor_of(ticks)
    timetable = TickTimetable(
        list(replay.cells), list(map(list, replay.steps)), list(map(list, replay.starts)), crews := dict(replay.crews)
    )
    placing = Placing(ticks)
    reserved: dict[Place, Placement] = {}
    parts = empty_shop.with_components(part)
    for member in parts:
        empty_shop = empty_shop if member == parts[0] else EmptyShop(ticks, placing.state)
        passage = empty_shop.quickest(member, dict(enumerate(placing.clock)))
        timetable.cells[member] = passage.cell
        for index, placement in enumerate(passage.placements, len(floor.fixed[member])):
            placing.place(member, placement)
            reserved[member, index] = placement
    placed = _Reservations(ticks, reserved).around(replay) if floor.sequence == FREE else reserved
    for (member, index), (step, crew, work) in placed.items():
        timetable.steps[member][index] = step
        timetable.starts[member][index] = work.start
        crews.pop((member, index), None)
        crews |= {(member, index): crew} if crew else {}
    if floor.sequence == FREE:
        return timetable
    keys = [[-math.inf] * len(starts) if number == part else starts for number, starts in enumerate(replay.starts)]
    return pushed_on(ticks, timetable, keys)


class _Reservations:
    """Other work goes before a reserved operation only where that does not delay it."""

    def __init__(self, ticks: Ticks, reserved: dict[Place, Placement]) -> None:
        self.ticks = ticks
        self.floor = floor_of(ticks)
        self.reserved = reserved
        self.placing = Placing(ticks)
        self.of_machines: dict[int, deque[Place]] = defaultdict(deque)
        self.of_resources: dict[int, deque[Place]] = defaultdict(deque)
        for place, (step, crew, _) in reserved.items():
            self.of_machines[step.machine] += [place] * self.floor.is_queued(step)
            for resource in crew:
                self.of_resources[resource].append(place)
        for (part, _), placement in reserved.items():
            self.placing.clock[part] = placement.work.end

    def around(self, replay: TickTimetable) -> dict[Place, Placement]:
        placed = dict(self.reserved)
        for place in in_order(self.ticks, replay, replay.starts):
            while place not in placed:
                placement = self._earliest(replay, place)
                if not self._gives_way(place[0], placement):
                    self.placing.place(place[0], placement)
                    placed[place] = placement
        return placed

    def _earliest(self, replay: TickTimetable, place: Place) -> Placement:
        part, index = place
        step = replay.steps[part][index]
        start = replay.starts[part][index]
        arrival = max(start, self.placing.arrival(place, replay.cells[part], step))
        placement = self.placing.with_crew(part, step, replay.crews.get(place, ()), arrival)
        return placement or self.placing.soonest(place, replay.cells[part], [step], start)

    def _gives_way(self, part: int, placement: Placement) -> bool:
        """If it would delay a reserved operation, it books its machine or its resource for that one."""
        floor = self.floor
        placing = self.placing
        step, crew, work = placement
        if floor.is_queued(step) and (queue := self.of_machines[step.machine]):
            other = self.reserved[queue[0]].work
            family = floor.family[queue[0][0]]
            setup = setup_time(floor.setups[step.machine], floor.family[part], family)
            if finish(floor.hours[step.machine], work.end, setup) > other.start:
                placing.free[step.machine] = other.end
                placing.family[step.machine] = family
                queue.popleft()
                return True
        for resource, freed in zip(crew, work.freed, strict=True):
            if (duties := self.of_resources[resource]) and freed > self.reserved[duties[0]].work.start:
                _, other_crew, other = self.reserved[duties.popleft()]
                placing.book(resource, other.freed[other_crew.index(resource)])
                return True
        return False
