"""From an operation that has begun in the replay to the fixed step that says so."""

from dataclasses import replace

from cellsched.instances.instance import Instance, ticks_of
from cellsched.instances.needs import Need
from cellsched.instances.operations import Operation, Option, Stretch
from cellsched.instances.values import unscaled
from cellsched.instances.work import work_done_by
from cellsched.model.floor.facts import as_decimal
from cellsched.model.floor.placing import Placement
from cellsched.model.floor.timetable import floor_of


def fact_of(shop: Instance, step: Operation, option: Option, placement: Placement) -> Operation:
    """The option's needs name its first crew. One that has changed hands gets its end, or its work left."""
    ticks = ticks_of(shop)
    now = ticks.now
    work = placement.work
    fact = step.as_fact(unscaled(work.start, ticks.time_scale), option)
    if (changeover := placement.changeover) and changeover.work.end > now:
        start, end = (unscaled(time, ticks.time_scale) for time in changeover.work[:2])
        setters = tuple(Need(shop.resources[setter].name) for setter in changeover.crew)
        fact = replace(fact, changeover=Stretch(start, end, setters))
    if work.start >= now:
        return step if step.begun else fact
    if not (work.stints or step.begun):
        return fact
    holders = {stint.need: shop.resources[stint.resource].name for stint in placement.stints if stint.begin <= now}
    earlier = step.begun.time - step.time if step.begun and step.begun.time else 0
    needs = tuple(
        Need(holders[number], need.time and round(need.time + earlier, 4)) for number, need in enumerate(option.needs)
    )
    fact = replace(fact, needs=needs if len({need.skill for need in needs}) == len(needs) else needs[:1])
    if step.begun:
        fact = replace(fact, fixed=step.begun.start, time=step.as_under_way().time)
    if work.end <= now:
        return replace(fact, end=max(as_decimal(work.end, shop), -as_decimal(-work.start, shop)))
    done = work_done_by(floor_of(ticks), placement.step, placement.stints, work.start, now)
    return replace(fact, left=as_decimal(placement.step.time - done, shop))


def is_between_stints(placement: Placement, now: int) -> bool:
    """Whether some need that is not over holds nobody."""
    work = placement.work
    held = {stint.need for stint in work.stints if stint.begin <= now < stint.end}
    return bool(work.stints) and any(
        work.start < now < freed and need not in held for need, freed in enumerate(work.freed)
    )
