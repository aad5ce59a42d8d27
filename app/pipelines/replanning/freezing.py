"""The shop that is searched while the next hours are frozen. Its now is their end, and their work is fixed.

The result's own shop is not changed, as frozen work has not happened.
"""

from collections import defaultdict
from collections.abc import Container, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

from cellsched.instances.instance import Instance, ticks_of
from cellsched.instances.setups import setup_time
from cellsched.instances.ticks import FREE, GROUPS, FloorTicks, Place, Ticks
from cellsched.model.floor.rules import after_fixed_work, check
from cellsched.model.floor.schedule import ends_of, setups_of, staffed_work
from cellsched.model.floor.timetable import TickTimetable, floor_of


def frozen_ticks(instance: Instance, replay: TickTimetable, old: Container[Place], until: int) -> Ticks:
    ticks = ticks_of(instance)
    floor = floor_of(ticks)
    ends = ends_of(ticks, replay)
    times = check(instance, replay)
    queues, duties = (
        [[booking[2:] for booking in chain] for chain in chains] for chains in (times.queues, times.duties)
    )
    frozen = _frozen(ticks, replay, ends, queues + duties, old, until)
    counts = [len(fixed) for fixed in floor.fixed]
    for part, _ in frozen:
        counts[part] += 1
    last_family = list(floor.last_family)
    frozen_setup_time = 0
    for machine, (queue, family) in enumerate(zip(queues, after_fixed_work(ticks).family, strict=True)):
        for part, _ in filter(frozen.__contains__, queue):
            frozen_setup_time += setup_time(floor.setups[machine], family, floor.family[part])
            family = last_family[machine] = floor.family[part]
    steps = [list(route[:count]) for route, count in zip(replay.steps, counts, strict=True)]
    for part, index in frozen.intersection(replay.crews):
        needs = zip(steps[part][index].needs, replay.crews[part, index], strict=True)
        steps[part][index] = steps[part][index]._replace(
            needs=tuple(need._replace(fallback=resource) for need, resource in needs)
        )

    def of_free(values: Mapping[Place, Any]) -> dict[Place, Any]:
        return {place: value for place, value in values.items() if place not in frozen}

    frozen_floor = replace(
        floor,
        options=tuple((*zip(steps[p]), *floor.options[p][n:]) for p, n in enumerate(counts)),
        fixed=tuple(tuple(replay.starts[part][:count]) for part, count in enumerate(counts)),
        ends={(part, index): ends[part][index] for part, count in enumerate(counts) for index in range(count)},
        left={},
        freed={place: work.freed for place, work in staffed_work(ticks, replay).items()},
        after=of_free(floor.after),
        lags=of_free(floor.lags),
        releases=of_free(floor.releases),
        last_family=tuple(last_family),
        frozen_setup_time=frozen_setup_time,
        now=until,
    )
    return replace(
        ticks,
        routes=tuple(tuple(options[0] for options in route) for route in frozen_floor.options),
        pin=tuple(
            replay.cells[part] if (part, counts[part] - 1) in frozen else ticks.pin[part] for part in ticks.parts
        ),
        horizon=ticks.horizon + max([until, *frozen_floor.ends.values()]),
        floor=frozen_floor,
    )


def _frozen(
    ticks: Ticks,
    replay: TickTimetable,
    ends: list[list[int]],
    queues: list[list[Place]],
    old: Container[Place],
    until: int,
) -> set[Place]:
    """The old operations whose setup or work begins before `until`, with all that must precede them.

    Under a sequence, later work could break the order that frozen work has begun. So a part is frozen whole, and under
    groups a family.
    """
    floor = floor_of(ticks)
    setups = setups_of(ticks, replay, ends)
    awaited = defaultdict(list)
    for first, second in (pair for queue in queues for pair in pairwise(queue)):
        awaited[second].append(first)
    for place, components in floor.after.items():
        awaited[place] += [(component, len(ticks.routes[component]) - 1) for component in components]
    begins = (
        ((part, index), setups.get((part, index), (start,))[0])
        for part, starts in enumerate(replay.starts)
        for index, start in enumerate(starts)
    )
    waiting = [place for place, begin in begins if place in old and begin < until]
    companions = _companions(ticks)
    frozen: set[Place] = set()
    while waiting:
        part, index = place = waiting.pop()
        if place not in frozen and index >= len(floor.fixed[part]):
            frozen.add(place)
            waiting += [(part, index - 1), *awaited[place], *companions.pop(_group(floor, part), ())]
    return frozen


def _group(floor: FloorTicks, part: int) -> int:
    return floor.family[part] if floor.sequence == GROUPS else part


def _companions(ticks: Ticks) -> dict[int, list[Place]]:
    """Under a sequence: the last operations of the parts that are frozen together."""
    floor = floor_of(ticks)
    companions = defaultdict(list)
    for part, route in enumerate(ticks.routes if floor.sequence != FREE else ()):
        companions[_group(floor, part)].append((part, len(route) - 1))
    return companions
