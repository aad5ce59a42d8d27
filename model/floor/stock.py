"""Stock, lowered to *allowances*: so much of a material may be taken by the operations that start before some time.

There is one for each delivery, and one for the end of the lead time. The placers and the models know only those.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

from cellsched.instances.ticks import FloorTicks, Place, TickMaterial
from cellsched.model.floor.links import is_free
from cellsched.model.floor.timetable import TickTimetable


class Allowance(NamedTuple):
    until: int
    quantity: int  # for operations that are not fixed


class Taking(NamedTuple):
    start: int
    place: Place
    quantity: int
    level: int  # what is left of the stock and the deliveries so far. Below 0, so much more has to be bought


def supplied_by(material: TickMaterial, times: list[int]) -> Iterator[int]:
    totals = list(accumulate((quantity for _, quantity in material.deliveries), initial=material.stock))
    arrivals = [time for time, _ in material.deliveries]
    return (totals[bisect_right(arrivals, time)] for time in times)


def takings_in(floor: FloorTicks, timetable: TickTimetable) -> dict[int, list[Taking]]:
    """By material, in order."""
    uses = defaultdict(list)
    for (part, index), materials in floor.uses.items():
        for material, quantity in materials:
            uses[material].append(
                (timetable.starts[part][index], is_free(floor, (part, index)), (part, index), quantity)
            )
    takings = {}
    for material, in_order in sorted(uses.items()):
        in_order.sort()
        supplies = supplied_by(floor.materials[material], [start for start, *_ in in_order])
        totals = accumulate(quantity for *_, quantity in in_order)
        takings[material] = [
            Taking(start, place, quantity, supply - used)
            for (start, _, place, quantity), supply, used in zip(in_order, supplies, totals, strict=True)
        ]
    return takings


def allowances_of(floor: FloorTicks) -> dict[int, list[Allowance]]:
    """By material, in order. Only those that the operations could exceed."""
    needed: dict[int, int] = defaultdict(int)
    facts = defaultdict(list)
    for (part, index), materials in floor.uses.items():
        for number, quantity in materials:
            if is_free(floor, (part, index)):
                needed[number] += quantity
            else:
                facts[number].append((floor.fixed[part][index], quantity))
    allowances = {}
    for number, total in needed.items():
        material = floor.materials[number]
        untils = sorted({time for time, _ in material.deliveries})
        if material.bought_from is not None:
            untils = [*(time for time in untils if time < material.bought_from), material.bought_from]
        untils = [time for time in untils if time > floor.now]
        supplies = supplied_by(material, [until - 1 for until in untils])
        lefts = (
            supply - sum(quantity for start, quantity in facts[number] if start < until)
            for until, supply in zip(untils, supplies, strict=True)
        )
        allowances[number] = [
            Allowance(until, max(0, left)) for until, left in zip(untils, lefts, strict=True) if left < total
        ]
    return allowances


class Stock:
    """What is left of the allowances."""

    def __init__(self, floor: FloorTicks) -> None:
        self.uses = {place: uses for place, uses in floor.uses.items() if is_free(floor, place)}
        self.allowances = allowances_of(floor)

    def waits(self, place: Place) -> Iterator[tuple[int, int]]:
        """For each material that an operation cannot have at once: from when it can, and which that is."""
        for material, quantity in self.uses.get(place, ()):
            if short := [until for until, left in self.allowances[material] if left < quantity]:
                yield short[-1], material

    def take(self, place: Place, start: int, sign: int = 1) -> None:
        """With the sign -1, it is given back."""
        for material, quantity in self.uses.get(place, ()):
            self.allowances[material] = [
                Allowance(until, left - sign * quantity * (start < until)) for until, left in self.allowances[material]
            ]
