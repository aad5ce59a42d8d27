"""Whether a result was made for the shop that a user gives with it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from cellsched.instances.instance import Instance
from cellsched.instances.members import Part
from cellsched.model.floor.facts import as_of


def as_in_result(orders: Instance, own: Instance, run: Mapping[str, Any]) -> Instance:
    """The orders as of the result's now. If the result was planned again from them, its own shop."""
    if orders.timing == own.timing:
        orders = as_of(orders, own.now if own.now > orders.now else None)
    return own if "replanned" in run and _is_replanned_from(orders, own) else orders


def is_same_shop(first: Instance, second: Instance) -> bool:
    return _essence(first) == _essence(second)


def _essence(instance: Instance) -> tuple[Any, ...]:
    hours = (
        instance.shifts,
        instance.breaks,
        instance.overtime,
        instance.now,
        instance.calendar if instance.shifts else None,
    )
    return (
        set(instance.machines),
        set(instance.resources),
        set(instance.parts),
        instance.timing,
        instance.sequence,
        hours,
    )


def _is_replanned_from(orders: Instance, replanned: Instance) -> bool:
    """Planning again sets `now`, fixes operations on one of their machines, pins their parts, and sets families."""

    def is_same(part: Part, other: Part) -> bool:
        steps = zip(part.route, other.route, strict=False)
        fits = all(
            old == new or (new.fixed is not None and new[:] in [own[:] for own in old.options]) for old, new in steps
        )
        cell = None if part.cell is None and other.route[0].fixed is not None else other.cell
        return fits and len(part.route) == len(other.route) and replace(other, route=part.route, cell=cell) == part

    def frame(instance: Instance) -> tuple[Any, ...]:
        machines = [replace(machine, family=None, last_family=None) for machine in instance.machines]
        hours = instance.shifts, instance.breaks, instance.overtime
        return machines, instance.resources, hours, instance.sequence, len(instance.parts)

    return frame(orders) == frame(replanned) and all(map(is_same, orders.parts, replanned.parts))
