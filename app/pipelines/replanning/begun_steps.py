"""Which operations have begun in the replay, and the fixed steps that say so."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

from cellsched.instances.instance import Instance, ticks_of
from cellsched.instances.needs import Need
from cellsched.instances.operations import Operation, Option, Stretch
from cellsched.instances.ticks import FloorTicks, Place
from cellsched.instances.values import exactly_scaled, unscaled
from cellsched.instances.work import work_done_by
from cellsched.model.floor.facts import as_decimal
from cellsched.model.floor.placement import QUEUE, Placement
from cellsched.model.floor.timetable import floor_of


def begun_by(floor: FloorTicks, placements: Mapping[Place, Placement], facts: Mapping[Place, Placement]) -> set[Place]:
    """Those whose setup or work began before now, with all that must precede them.

    A setup alone does not count if that would settle who takes over an operation before it. Nor if it would settle a
    load, or the material, of an operation that has not started.
    """
    now = floor.now
    before = _directly_before(placements, now)
    is_open = {place for place, fact in facts.items() if _may_change_hands(floor, fact)}  # or behind one that may
    waiting = []
    for place, placement in placements.items():
        is_unsettled = placement.work.start >= now and (
            placement.step.handling.is_loaded or _may_be_short(floor, place)
        )
        follows_open = is_unsettled or not is_open.isdisjoint(before[place])
        if follows_open or _may_change_hands(floor, placement):
            is_open.add(place)
        if placement.setup_start < now and not (follows_open and placement.work.start >= now):
            waiting.append(place)
    begun: set[Place] = set()
    while waiting:
        if (place := waiting.pop()) in placements and place not in begun:
            begun.add(place)
            waiting += before[place]
    return begun


def _may_be_short(floor: FloorTicks, place: Place) -> bool:
    return any(floor.materials[material].bought_from is not None for material, _ in floor.uses.get(place, ()))


def _may_change_hands(floor: FloorTicks, placement: Placement) -> bool:
    work = placement.work
    is_paused = bool(work.stints) or work.end - work.start > placement.step.time
    return is_paused and work.end > floor.now and not floor.handover.isdisjoint(placement.crew)


def _directly_before(placements: Mapping[Place, Placement], now: int) -> dict[Place, list[Place]]:
    """A changeover may fill a setter's gap, and so come before an operation that did not wait for it."""
    before = {place: placement.awaited for place, placement in placements.items()}
    if any(placement.changeover for placement in placements.values()):
        turns = sorted(
            (stint.resource, stint.begin, place)
            for place, placement in placements.items()
            for stint in placement.all_stints
            if stint.end > now
        )
        for (resource, _, first), (same, _, second) in pairwise(turns):
            before[second] += [first] * (resource == same and first != second)
    return before


def fact_of(shop: Instance, step: Operation, option: Option, placement: Placement) -> Operation:
    """The option's needs name its first crew. One that has changed hands gets its end, or its work left."""
    ticks = ticks_of(shop)
    now = ticks.now
    work = placement.work
    fact = step.as_fact(unscaled(work.start, ticks.time_scale), option)
    if changeover := placement.changeover:
        start, end = (unscaled(time, ticks.time_scale) for time in changeover.work[:2])
        setters = tuple(Need(shop.resources[setter].name) for setter in changeover.crew)
        fact = replace(fact, changeover=Stretch(start, end, setters))
    if work.start >= now:
        return step if step.begun else fact
    if placement.step.handling.is_loaded and (work.stints or work.end > work.start + placement.step.time):
        return replace(fact, end=as_decimal(work.end, shop))
    if not (work.stints or step.begun):
        return fact
    holders = {stint.need: shop.resources[stint.resource].name for stint in placement.stints if stint.begin <= now}
    earlier = step.begun.time - step.time if step.begun and step.begun.time else 0
    needs = tuple(
        Need(holders[number], need.time and round(need.time + earlier, 4)) for number, need in enumerate(option.needs)
    )
    fact = replace(fact, needs=needs if len({need.skill for need in needs}) == len(needs) else needs[:1])
    if step.begun:  # if other work has had the machine meanwhile, it counts from when it went on
        is_interrupted = placement.limit(QUEUE) > exactly_scaled(step.begun.until, ticks.time_scale)
        fact = replace(fact, fixed=fact.fixed if is_interrupted else step.begun.start, time=step.as_under_way().time)
    if work.end <= now:
        return replace(fact, end=max(as_decimal(work.end, shop), -as_decimal(-work.start, shop)))
    done = work_done_by(floor_of(ticks), placement.step, placement.stints, work.start, now)
    return replace(fact, left=as_decimal(placement.step.time - done, shop))


def as_surely_held(shop: Instance, place: Place, fact: Placement) -> Placement:
    """A report names those who had the work last. One who may have taken it over has surely had it only since now."""
    floor = floor_of(ticks_of(shop))
    if floor.handover.isdisjoint(fact.crew) or not shop.parts[place[0]].route[place[1]].is_reported:
        return fact
    stints = (
        stint._replace(begin=min(max(stint.begin, floor.now), stint.end)) if stint.resource in floor.handover else stint
        for stint in fact.stints
    )
    return fact._replace(work=fact.work._replace(stints=tuple(stints)))


def is_between_stints(placement: Placement, now: int) -> bool:
    """Whether some need that is not over holds nobody."""
    work = placement.work
    held = {stint.need for stint in work.stints if stint.begin <= now < stint.end}
    return bool(work.stints) and any(
        work.start < now < freed and need not in held for need, freed in enumerate(work.freed)
    )
