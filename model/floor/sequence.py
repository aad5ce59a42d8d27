"""The one order of the parts that a timetable follows, under a sequence."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from heapq import heapify, heappop, heappush
from itertools import pairwise
from typing import Any

from cellsched.instances.ticks import GROUPS, Ticks
from cellsched.model.floor.timetable import TickTimetable, floor_of

Link = tuple[int, int]  # the first comes directly before the second, on some machine


def part_order(ticks: Ticks, links: Iterable[Link], keys: Mapping[int, Any]) -> list[int]:
    """The parts of `keys`, in an order that keeps the shop's sequence. It follows every link, if such an order exists.

    Where the links leave a choice, or make a circle, the part with the least key goes first.
    """
    floor = floor_of(ticks)
    links = set(links)
    order = _following(links, keys)
    if floor.sequence != GROUPS:
        return order
    family = floor.family
    family_keys = {family[part]: place for place, part in reversed(list(enumerate(order)))}
    families = _following({(family[first], family[second]) for first, second in links}, family_keys)
    place_of = {family: place for place, family in enumerate(families)}
    return sorted(order, key=lambda part: place_of[family[part]])


def order_in(ticks: Ticks, timetable: TickTimetable, unlinked: Iterable[Any] = ()) -> list[int]:
    """Of the parts that have work which is not fixed. An operation whose start is in `unlinked` makes no link."""
    queues = defaultdict(list)
    keys: dict[int, Any] = {}
    for part, fixed in enumerate(map(len, floor_of(ticks).fixed)):
        for step, start in zip(timetable.steps[part][fixed:], timetable.starts[part][fixed:], strict=True):
            keys.setdefault(part, start)
            if floor_of(ticks).is_queued(step) and start not in unlinked:
                queues[step.machine].append((start, step.handling.rank, part))
    links = (link for queue in queues.values() for link in pairwise(part for *_, part in sorted(queue)))
    return part_order(ticks, links, keys)


def _following(links: set[Link], keys: Mapping[int, Any]) -> list[int]:
    """Kahn's topological sort."""
    later = defaultdict(list)
    awaited = dict.fromkeys(keys, 0)
    for first, second in links:
        if first != second:
            later[first].append(second)
            awaited[second] += 1
    by_key = iter(sorted(keys, key=keys.__getitem__))
    ready = [(keys[member], member) for member, count in awaited.items() if not count]
    heapify(ready)
    order = []
    while awaited:
        member = heappop(ready)[1] if ready else next(key for key in by_key if key in awaited)
        del awaited[member]
        order.append(member)
        for follower in filter(awaited.__contains__, later[member]):
            awaited[follower] -= 1
            if not awaited[follower]:
                heappush(ready, (keys[follower], follower))
    return order
