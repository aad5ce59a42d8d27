"""The loads and the stock of an old timetable, as the replay needs them."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from cellsched.instances.instance import Instance, ticks_of
from cellsched.instances.values import Number, exactly_scaled
from cellsched.model.floor.links import is_free
from cellsched.model.floor.stock import Stock
from cellsched.model.floor.timetable import floor_of
from cellsched.model.schedule import Load, Schedule, TimedOperation
from cellsched.pipelines.replanning.old_crews import OldCrews


def mates_in(old: Schedule) -> dict[tuple[str, int], list[TimedOperation]]:
    """By part and step: the other members of its load."""
    operations = {operation[:2]: operation for operation in old.operations} if old.loads else {}
    return {
        step: [operations[other] for other in load.steps if other != step] for load in old.loads for step in load.steps
    }


def with_loads_together(
    order: list[TimedOperation], loads: Sequence[Load], time_of: Callable[[TimedOperation], Number]
) -> list[TimedOperation]:
    """Each load comes where its last member stands, with its longest first."""
    positions = {operation[:2]: position for position, operation in enumerate(order)} if loads else {}
    lasts = {step: max(map(positions.__getitem__, load.steps)) for load in loads for step in load.steps}

    def key(operation: TimedOperation) -> tuple[Number, ...]:
        step = operation[:2]
        return (lasts[step], -time_of(operation)) if step in lasts else (positions[step], 0)

    return sorted(order, key=key) if loads else order


def stock_since(shop: Instance, old: Schedule, crews: OldCrews) -> Stock:
    """What the old timetable was to buy is taken to have come. Work that began before a count has had its share."""
    ticks = ticks_of(shop)
    floor = floor_of(ticks)
    since = min(floor.now, int(exactly_scaled(old.instance.now, ticks.time_scale)))
    materials = tuple(
        material
        if material.bought_from is None
        else material._replace(bought_from=material.bought_from - floor.now + since)
        for material in floor.materials
    )
    uses = dict(floor.uses)
    for operation in old.operations if uses else ():
        if (place := crews.place(operation)) and place in uses and is_free(floor, place):
            counted = (min(shop.now, shop.materials[material].counted) for material, _ in uses[place])
            uses[place] = tuple(use for use, at in zip(uses[place], counted, strict=True) if operation.start >= at)
    return Stock(replace(floor, now=since, materials=materials, uses=uses))
