"""Places all operations in a given order, and keeps every longest wait.

A wait behind work that has begun cannot be kept by starting that later. Its chain is *urgent*: put first, it shows
which starts can still be reached, and every timetable of ours keeps to those.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from cellsched.instances.joint_hours import ENDLESS
from cellsched.instances.ticks import FREE, Place, Step, Ticks
from cellsched.model.floor.chains import (
    Choose,
    Way,
    by_way,
    chain_at,
    later_start_before,
    place_chain,
    turn_of,
    way_taken,
)
from cellsched.model.floor.placement import Placement
from cellsched.model.floor.placing import Placing
from cellsched.model.floor.timetable import TickTimetable, floor_of
from cellsched.model.floor.ways import RegularWays
from cellsched.model.floor.windows import cells_worth_trying

RETRIES = 10  # for each step of a chain, before the placer turns to a surer method
ROUNDS = 8  # it places each operation so often on the mean, at most, and then places all chains whole
LEAST_EFFORT = 20_000  # in placements


class UrgentChain(NamedTuple):
    places: list[Place]
    cell: int
    way: Way
    latest_starts: dict[Place, int]


def place_whole(placing: Placing, chain: Sequence[Place], cell: int, choose: Choose) -> bool:
    """As it is chosen, or else by its regular way. False if it has none in that cell."""
    if place_chain(placing, chain, choose, RETRIES * len(chain)):
        return True
    way = RegularWays(placing.ticks).way(chain, cell)
    return way is not None and place_chain(placing, chain, by_way(chain, way, cell), ENDLESS)


def urgent_chains(ticks: Ticks) -> list[UrgentChain]:
    """By their limits. Those that are missed even so come last.

    One that waits for a component is not urgent. Nor is any under a sequence, which it would break by going first.
    """
    floor = floor_of(ticks)
    if not floor.wait_limits or floor.sequence != FREE:
        return []
    placing = Placing(ticks)
    ways = RegularWays(ticks)
    by_limit = {
        place[0]: chain_at(floor, place) for place in sorted(floor.wait_limits, key=floor.wait_limits.__getitem__)
    }
    chains = [chain for chain in by_limit.values() if floor.after.keys().isdisjoint(chain)]
    urgent = []
    for may_miss in (False, True):
        for chain in (chain for chain in chains if chain[0] not in placing.placed):
            cell, choose = _least_late(placing, chain, ways)
            place_whole(placing, chain, cell, choose)
            if _missed_by(placing, chain) and not may_miss:
                placing.take_back(chain[0])
                continue
            limited = (place for place in chain if place in floor.wait_limits)
            latest = {place: max(floor.wait_limits[place], placing.placed[place][2]) for place in limited}
            urgent.append(UrgentChain(chain, cell, way_taken(placing, chain), latest))
    return urgent


def _missed_by(placing: Placing, chain: Sequence[Place]) -> int:
    return sum(max(0, placing.placed[place][2] - placing.floor.wait_limits.get(place, ENDLESS)) for place in chain)


def _least_late(placing: Placing, chain: Sequence[Place], ways: RegularWays) -> tuple[int, Choose]:
    """Of its cells, and the options of its first step."""
    part, index = chain[0]
    trials = []
    for cell in dict.fromkeys(ways.usable_cell(part, cell) for cell in cells_worth_trying(placing.ticks, part)):
        for step in placing.floor.options[part][index]:
            choose = starting_on([step], chain[0], cell)
            place_whole(placing, chain, cell, choose)
            trials.append((_missed_by(placing, chain), placing.clock[part], cell, choose))
            placing.take_back(chain[0])
    return min(trials, key=lambda trial: trial[:2])[2:]


def starting_on(steps: Sequence[Step], first: Place, cell: int) -> Choose:
    """The `first` step takes one of those options, and the others whichever ends them first."""

    def choose(placing: Placing, place: Place, not_before: int) -> Placement:
        return placing.soonest(
            place, cell, steps if place == first else placing.floor.options[place[0]][place[1]], not_before
        )

    return choose


def latest_starts(urgent: Sequence[UrgentChain]) -> dict[Place, int]:
    return {place: start for chain in urgent for place, start in chain.latest_starts.items()}


def keeps_latest_starts(ticks: Ticks, timetable: TickTimetable) -> bool:
    limits = latest_starts(urgent_chains(ticks))
    return all(timetable.starts[part][index] <= latest for (part, index), latest in limits.items())


def with_urgent_chains(ticks: Ticks, cells: list[int], urgent: Sequence[UrgentChain]) -> Placing:
    """Each part then has a cell in which it can keep its waits."""
    placing = Placing(ticks)
    if floor_of(ticks).max_lags:
        cells[:] = map(RegularWays(ticks).usable_cell, ticks.parts, list(cells))
    for places, cell, way, _ in urgent:
        cells[places[0][0]] = cell
        place_chain(placing, places, by_way(places, way, cell), ENDLESS)
    return placing


def placed_in_order(ticks: Ticks, order: Sequence[Place], cells: list[int], choose: Choose) -> Placing:
    """It leaves the order, and changes `cells`, only where a longest wait cannot be kept otherwise."""
    urgent = urgent_chains(ticks)
    if _Turns(placing := Placing(ticks), order, cells, choose).are_taken(latest_starts(urgent)):
        return placing
    if _Turns(placing := with_urgent_chains(ticks, cells, urgent), order, cells, choose).are_taken({}):
        return placing
    turns = _Turns(with_urgent_chains(ticks, cells, urgent), order, cells, choose)
    turns.whole.update(order)
    is_placed = turns.are_taken({})
    assert is_placed  # as the shop has not been refused
    return turns.placing


class _Turns:
    """A chain is placed step by step, as the order has it. One that needs too many retries is placed whole."""

    def __init__(self, placing: Placing, order: Sequence[Place], cells: list[int], choose: Choose) -> None:
        self.placing = placing
        self.order = order
        self.cells = cells
        self.choose = choose
        self.whole: set[Place] = set()
        self.not_before: dict[Place, int] = {}
        self.retries = Counter[Place]()  # by a chain's first step

    def are_taken(self, latest: Mapping[Place, int]) -> bool:
        placing = self.placing
        position = 0
        for _ in range(ROUNDS * len(self.order) + LEAST_EFFORT):
            if position == len(self.order):
                return all(placing.placed[place][2] <= start for place, start in latest.items())
            place = self.order[position]
            position += 1
            if place in placing.placed:
                continue
            if place in self.whole:
                chain = chain_at(placing.floor, place)
                is_turn = place == turn_of(placing.floor, chain)
                if is_turn and not place_whole(placing, chain, self.cells[place[0]], self.choose):
                    return False
            elif again := self._place(place):
                placing.take_back(again)
                while self.order[position := position - 1] != again:
                    pass
        return False

    def _place(self, place: Place) -> Place | None:
        """Or else returns the operation from which to begin again."""
        placing = self.placing
        placement = self.choose(placing, place, self.not_before.get(place, 0))
        assert placement is not None
        if (later := later_start_before(placing, place, placement)) is None:
            placing.place(place, placement)
            return None
        chain = chain_at(placing.floor, place)
        self.retries[chain[0]] += 1
        if self.retries[chain[0]] > RETRIES * len(chain):
            self.whole.update(chain)
            return chain[0]
        self.not_before[before := (place[0], place[1] - 1)] = later
        return before
