"""A timetable's loads, stock and missed waits, in the user's names and units."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import groupby

from cellsched.instances.instance import Instance, ticks_of
from cellsched.instances.ticks import QUANTITY_SCALE, Place
from cellsched.instances.values import Number, unscaled
from cellsched.model.floor.links import is_free
from cellsched.model.floor.stock import takings_in
from cellsched.model.floor.timetable import TickTimetable, floor_of
from cellsched.model.schedule import Load, MissedWait, Purchase, StockLevel, TimedOperation


def _quantity(ticks: int) -> Number:
    return unscaled(ticks, QUANTITY_SCALE)


def loads_of(instance: Instance, timetable: TickTimetable, timed: dict[Place, TimedOperation]) -> Iterator[Load]:
    """Those of fixed work too."""
    capacities = floor_of(ticks_of(instance)).capacities
    by_machine = defaultdict(list)
    for (part, index), operation in timed.items() if capacities else ():
        if (step := timetable.steps[part][index]).time and step.machine in capacities:
            by_machine[step.machine].append((operation.start, part, index))
    for machine, starts in sorted(by_machine.items()):
        for number, (start, together) in enumerate(groupby(sorted(starts), lambda entry: entry[0]), 1):
            places = [(part, index) for _, part, index in together]
            first = instance.parts[places[0][0]]
            yield Load(
                number=number,
                machine=instance.machines[machine].name,
                start=start,
                end=max(timed[place].end for place in places),
                family=first.route[places[0][1]].family or first.family,
                size=_quantity(sum(timetable.steps[part][index].handling.size for part, index in places)),
                capacity=_quantity(capacities[machine]),
                steps=tuple((timed[place].part, timed[place].step) for place in places),
            )


def levels_of(instance: Instance, timetable: TickTimetable) -> Iterator[StockLevel]:
    """Material by material, each beginning with its stock."""
    scale = ticks_of(instance).time_scale
    floor = floor_of(ticks_of(instance))
    takings = takings_in(floor, timetable)
    for number, (material, (level, deliveries, _)) in enumerate(zip(instance.materials, floor.materials, strict=True)):
        changes: list[tuple[int, int, str | None]] = [(time, quantity, None) for time, quantity in deliveries]
        changes += [
            (start, -quantity, instance.parts[place[0]].name) for start, place, quantity, _ in takings.get(number, ())
        ]
        changes.sort(key=lambda change: change[0])
        since = min([material.counted, *(unscaled(time, scale) for time, _, _ in changes[:1])])
        yield StockLevel(material.name, since, material.stock, material.stock)
        for time, change, part in changes:
            level += change
            yield StockLevel(material.name, unscaled(time, scale), _quantity(change), _quantity(level), part)


def purchases_of(instance: Instance, timetable: TickTimetable) -> Iterable[Purchase]:
    """Material by material, in order of time. What has been bought serves later work too."""
    scale = ticks_of(instance).time_scale
    floor = floor_of(ticks_of(instance))
    for number, takings in takings_in(floor, timetable).items():
        bought = 0
        lead_time = (floor.materials[number].bought_from or 0) - floor.now
        for start, place, _, level in takings:
            if level + bought < 0 and is_free(floor, place):
                needed_by, order_by = (unscaled(time, scale) for time in (start, start - lead_time))
                part = instance.parts[place[0]].name
                yield Purchase(instance.materials[number].name, _quantity(-level - bought), needed_by, order_by, part)
                bought = -level


def missed_waits_of(instance: Instance, timetable: TickTimetable) -> Iterator[MissedWait]:
    scale = ticks_of(instance).time_scale
    for (number, index), latest in floor_of(ticks_of(instance)).wait_limits.items():
        if (start := timetable.starts[number][index]) > latest:
            part = instance.parts[number]
            machine = instance.machines[timetable.steps[number][index].machine].name
            times = (unscaled(time, scale) for time in (latest, start, start - latest))
            yield MissedWait(part.name, part.label(index), machine, *times)
