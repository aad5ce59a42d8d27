"""Links: all that an operation waits for, its machine and its crew aside.

Each key that ties an operation to another, or to a date, is lowered to a link here and nowhere else. The placers, the
models and the bounds know only links. The check in rules.py reads the keys themselves, and so tests this too.
"""

from collections.abc import Iterator, Sequence
from heapq import heapify, heappop, heappush
from typing import NamedTuple

from cellsched.instances.ticks import FloorTicks, Place

ROUTE, COMPONENT, RELEASE = "lag", "component", "material"  # as `explain` names them


class Link(NamedTuple):
    """The operation starts no sooner than `lag` after the end of `source`. A route's link also has the part's move."""

    cause: str
    source: Place | None  # None is time 0. The step before a part's first one ends at the part's release
    lag: int = 0

    def time(self, ends: Sequence[int]) -> int:
        """From when it lets the operation start. `ends` has, by part, the end of its last step that is placed."""
        return ends[self.source[0]] + self.lag if self.source else self.lag


def links_into(floor: FloorTicks, place: Place) -> list[Link]:
    """That of its route comes first."""
    part, index = place
    links = [Link(ROUTE, (part, index - 1), floor.lags.get(place, 0))]
    for component in floor.after.get(place, ()):
        links.append(Link(COMPONENT, (component, len(floor.options[component]) - 1)))
    if place in floor.releases:
        links.append(Link(RELEASE, None, floor.releases[place]))
    return links


def linked_places(floor: FloorTicks) -> list[Place]:
    """The operations that wait for more than the end of their part's last step."""
    return sorted(floor.lags.keys() | floor.after.keys() | floor.releases.keys())


def is_free(floor: FloorTicks, place: Place | None) -> bool:
    """Whether it is an operation that is not fixed."""
    return place is not None and place[1] >= len(floor.fixed[place[0]])


def sources_of(floor: FloorTicks, place: Place) -> Iterator[Place]:
    """The free operations that one waits for."""
    return (source for _, source, _ in links_into(floor, place) if source and is_free(floor, source))


def with_sources_first(floor: FloorTicks, order: list[Place]) -> list[Place]:
    """Of all free operations, each route in order. One that must wait for a later one is put off (Kahn 1962)."""
    if not floor.after:
        return order
    awaited = [0] * len(order)
    followers: dict[Place, list[int]] = {place: [] for place in order}
    for position, place in enumerate(order):
        for source in sources_of(floor, place):
            awaited[position] += 1
            followers[source].append(position)
    ready = [position for position, count in enumerate(awaited) if not count]
    heapify(ready)
    new_order = []
    while ready:
        new_order.append(place := order[heappop(ready)])
        for position in followers[place]:
            awaited[position] -= 1
            if not awaited[position]:
                heappush(ready, position)
    return new_order
