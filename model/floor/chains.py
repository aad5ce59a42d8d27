"""Chains: steps in a row that longest waits tie together. Any other step is a chain of its own.

If a step would wait too long, the one before it is taken back and starts later. With the options and the crews given,
that finds the earliest starts there are.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence

from cellsched.instances.joint_hours import ENDLESS
from cellsched.instances.ticks import Crew, FloorTicks, Place, Step
from cellsched.instances.work import first_pause
from cellsched.model.floor.links import ROUTE
from cellsched.model.floor.placement import MOVE, Placement
from cellsched.model.floor.placing import Placing

Choose = Callable[[Placing, Place, int], Placement | None]  # places nothing. The number is a least start
Way = tuple[tuple[Step, Crew], ...]  # an option and a crew for each step of a chain


def chain_at(floor: FloorTicks, place: Place) -> list[Place]:
    part, first = place
    stop = first + 1
    while (part, first) in floor.max_lags:
        first -= 1
    while (part, stop) in floor.max_lags:
        stop += 1
    return [(part, index) for index in range(first, stop)]


def chains_in(floor: FloorTicks, places: Iterable[Place]) -> Iterator[list[Place]]:
    """Those that begin at one of the places."""
    return (chain_at(floor, place) for place in places if place not in floor.max_lags)


def turn_of(floor: FloorTicks, chain: Sequence[Place]) -> Place:
    """By when this step's turn comes, all is placed that the chain waits for."""
    return next((place for place in reversed(chain) if place in floor.after), chain[0])


def later_start_before(placing: Placing, place: Place, placement: Placement) -> int | None:
    """That which the step before it needs, if it would wait too long."""
    if (max_lag := placing.floor.max_lags.get(place)) is None:
        return None
    before = next(undo.placement for undo in reversed(placing.journal) if undo.place[0] == place[0])
    latest = before.work.start + before.step.time + max_lag
    if placement.work.start <= latest:
        return None
    later = before.work.start + placement.work.start - latest
    if max(placement.limit(ROUTE), placement.limit(MOVE)) > latest:  # no start before a pause can help
        return max(later, first_pause(placing.floor, *before[:3]) or 0)
    return later


def place_chain(placing: Placing, chain: Sequence[Place], choose: Choose, retries: int, latest: int = ENDLESS) -> bool:
    """All of it or nothing. It gives up after so many retries, or once its first step would start after `latest`."""
    not_before = [0] * len(chain)
    position = 0
    while position < len(chain):
        placement = choose(placing, chain[position], not_before[position])
        if placement is None or retries < 0 or (position == 0 and placement.work.start > latest):
            placing.take_back(chain[0])
            return False
        if (later := later_start_before(placing, chain[position], placement) if position else None) is None:
            placing.place(chain[position], placement)
            position += 1
        else:
            position -= 1
            retries -= 1
            not_before[position] = later
            placing.take_back(chain[position])
    return True


def by_way(chain: Sequence[Place], way: Way, cell: int) -> Choose:
    def choose(placing: Placing, place: Place, not_before: int) -> Placement | None:
        return placing.with_crew(place, cell, *way[place[1] - chain[0][1]], not_before)

    return choose


def way_taken(placing: Placing, chain: Sequence[Place]) -> Way:
    return tuple(placing.placed[place][:2] for place in chain)
