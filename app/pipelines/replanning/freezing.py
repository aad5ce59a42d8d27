"""The shop that is searched while the next hours are frozen. Its now is their end, and their work is fixed.

The result's own shop is not changed, as frozen work has not happened.
"""

from collections import defaultdict
from collections.abc import Container, Mapping
from dataclasses import replace

from cellsched.instances.ticks import FREE, GROUPS, FloorTicks, Place, Ticks
from cellsched.model.floor.following import followed
from cellsched.model.floor.links import is_free
from cellsched.model.floor.placement import Placement
from cellsched.model.floor.timetable import TickTimetable, floor_of


def frozen_ticks(ticks: Ticks, replay: TickTimetable, old: Container[Place], until: int) -> Ticks:
    floor = floor_of(ticks)
    placements = {place: placement for place, placement, _ in followed(ticks, replay)}
    frozen = _frozen(ticks, placements, old, until)
    counts = [len(fixed) for fixed in floor.fixed]
    for part, _ in frozen:
        counts[part] += 1
    last_family = list(floor.last_family)
    for place, placement in placements.items():
        if place in frozen and floor.is_queued(placement.step):
            last_family[placement.step.machine] = placement.step.family
    steps = [list(route[:count]) for route, count in zip(replay.steps, counts, strict=True)]
    for part, index in frozen.intersection(replay.crews):
        needs = zip(steps[part][index].needs, replay.crews[part, index], strict=True)
        steps[part][index] = steps[part][index]._replace(
            needs=tuple(need._replace(fallback=resource) for need, resource in needs)
        )
    busy = dict(floor.busy_resources)
    for stint in (stint for place in frozen for stint in placements[place].all_stints):
        busy[stint.resource] = max(busy.get(stint.resource, 0), stint.end)
    frozen_floor = replace(
        floor.with_waits_of(lambda place: place not in frozen),
        options=tuple((*zip(steps[p]), *floor.options[p][n:]) for p, n in enumerate(counts)),
        fixed=tuple(tuple(replay.starts[part][:count]) for part, count in enumerate(counts)),
        ends={
            (part, index): placements[part, index].work.end
            for part, count in enumerate(counts)
            for index in range(count)
        },
        left={},
        freed={place: _first_stints_ends(placement) for place, placement in placements.items() if placement.crew},
        frozen_stints={place: stints for place, stints in replay.stints.items() if place in frozen},
        frozen_changeovers={place: one for place, one in replay.changeovers.items() if place in frozen},
        busy_resources=busy,
        last_family=tuple(last_family),
        frozen_setup_time=sum(placements[place].setup for place in frozen),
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


def _first_stints_ends(placement: Placement) -> tuple[int, ...]:
    return tuple(stint.end for stint in placement.stints if stint.begin == placement.work.start)


def _frozen(ticks: Ticks, placements: Mapping[Place, Placement], old: Container[Place], until: int) -> set[Place]:
    """The old operations whose setup or work begins before `until`, with all that must precede them.

    Under a sequence, later work could break the order that frozen work has begun. So a part is frozen whole, and under
    groups a family. A load is frozen whole too, and so are steps that a longest wait or containers tie together.
    """
    floor = floor_of(ticks)
    waiting = [place for place, placement in placements.items() if place in old and placement.setup_start < until]
    companions = _companions(ticks)
    together = defaultdict(list)
    for place, placement in placements.items():
        if placement.step.handling.is_loaded:
            together[placement.step.machine, placement.work.start].append(place)
    frozen: set[Place] = set()
    while waiting:
        place = waiting.pop()
        if place not in frozen and is_free(floor, place):
            frozen.add(place)
            waiting += placements[place].awaited
            waiting += together.pop((placements[place].step.machine, placements[place].work.start), ())
            following = place[0], place[1] + 1
            if following in floor.max_lags or (following in placements and placements[following].step.handling.last):
                waiting.append(following)
            waiting += companions.pop(_group(floor, place[0]), ())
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
