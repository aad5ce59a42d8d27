"""A shop's fixed work as of now."""

from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from itertools import takewhile
from typing import NamedTuple

from cellsched.instances.errors import listed
from cellsched.instances.instance import Instance, sheet_facts_of, ticks_of
from cellsched.instances.notes import note
from cellsched.instances.operations import DONE, RUNNING, Operation
from cellsched.instances.values import Number, as_number, rounded_down, unscaled
from cellsched.model.floor.rules import work_of_fact
from cellsched.model.floor.timetable import floor_of

Key = tuple[str, int]  # a part's name, and an index along its route


class Fact(NamedTuple):
    """A fixed operation, in ticks. Facts sort as the rules take them."""

    start: int
    number: int  # of its part
    position: int  # on the route
    end: int
    part: str
    operation: Operation

    @property
    def key(self) -> Key:
        return self.part, self.position

    @property
    def label(self) -> str | int:
        return self.operation.name or self.position + 1


def facts_of(instance: Instance) -> list[Fact]:
    ticks = ticks_of(instance)
    return sorted(
        Fact(
            floor_of(ticks).fixed[number][index], number, index, work_of_fact(ticks, number, index).end, part.name, step
        )
        for number, part in enumerate(instance.parts)
        for index, step in enumerate(takewhile(lambda step: step.fixed is not None, part.route))
    )


def with_operations(instance: Instance, operations: Mapping[Key, Operation]) -> Instance:
    if not operations:
        return instance
    names = {name for name, _ in operations}
    parts = [
        replace(part, route=[operations.get((part.name, index), step) for index, step in enumerate(part.route)])
        if part.name in names
        else part
        for part in instance.parts
    ]
    return replace(instance, parts=parts)


def as_decimal(ticks: int, instance: Instance) -> Number:
    """An end or the work left must be a decimal. Rounded down, it is never in the way of what follows."""
    return as_number(rounded_down(Decimal(str(unscaled(ticks, ticks_of(instance).time_scale)))), "a time", signed=True)


def as_of(orders: Instance, now: Number | None = None) -> Instance:
    """The shop at `now`, or at its own. By then, what a sheet calls done has ended, and running work has not."""
    shop = orders
    if now is not None and (now, "floor") != (orders.now, orders.timing):
        shop = replace(orders, timing="floor", now=now)
    statuses = sheet_facts_of(orders).statuses
    settled, overdue = {}, []
    for fact in facts_of(shop) if statuses else ():
        step = fact.operation
        is_over = fact.end <= floor_of(ticks_of(shop)).now
        if step.end is not None or step.left is not None or step.fixed is None or step.fixed > shop.now:
            continue
        if statuses.get(fact.key) == DONE and not is_over:
            settled[fact.key] = replace(step, end=shop.now)
        if statuses.get(fact.key) == RUNNING and is_over and step.time:
            settled[fact.key] = replace(step, left=0)
            overdue.append(f"{fact.part} step {fact.label}")
    if overdue:
        note(
            "overdue step",
            f"these steps are running though they have had their time, and are taken to end now: {listed(overdue, 5)}; "
            "give each its Time left or Quantity left",
        )
    return with_operations(shop, settled)
