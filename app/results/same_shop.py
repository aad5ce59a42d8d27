"""Whether a result was made for the shop that a user gives with it."""

from dataclasses import replace
from typing import Any

from cellsched.instances import limits
from cellsched.instances.formats.json_format import digest_of
from cellsched.instances.instance import Instance, has_calendars
from cellsched.instances.members import Machine, Part
from cellsched.instances.operations import Operation
from cellsched.model.floor.facts import as_of
from cellsched.results.run_records import Replanned


def as_of_result(orders: Instance, stored: Instance) -> Instance:
    """The orders as of the result's now, if that is later than theirs."""
    return as_of(orders, stored.now if stored.now > orders.now else None) if orders.timing == stored.timing else orders


def difference(shop: Instance, planned: Instance, replanned: Replanned | None) -> str | None:
    """The first thing in which a result's own instance is not that shop, beyond what planning again may change."""
    for key in ("timing", "sequence"):
        if getattr(shop, key) != getattr(planned, key):
            return f"its {key}; give --{key} {getattr(planned, key)}"
    if fault := _calendar_difference(shop, planned):
        return fault
    for key in ("now", "shifts", "breaks", "overtime"):
        if getattr(shop, key) != getattr(planned, key):
            return "now" if key == "now" else f"the {key}"
    for kind in ("machine", "resource", "part"):
        given, stored = ({member.name: member for member in getattr(side, f"{kind}s")} for side in (shop, planned))
        for name in given | stored:
            if not _is_same(_named_like(stored.get(name), given.get(name)), stored.get(name), replanned):
                return f"the {kind} {name!r}"
    return None


def _calendar_difference(shop: Instance, planned: Instance) -> str | None:
    given, stored = shop.calendar, planned.calendar
    if given and stored and (given.start, given.unit) == (stored.start, stored.unit):
        is_alike = given.agrees_with(stored, limits.ZONE_WEEKS * given.week)
        return None if is_alike else f"the calendar's zone; give --zone {stored.zone or 'none'}"
    return "the calendar's start or unit" if given != stored and ((given and stored) or has_calendars(shop)) else None


def _named_like(stored: Any, given: Any) -> Any:
    """An earlier release read no names of steps. They change no time."""
    is_nameless = isinstance(stored, Part) and not any(step.name for step in stored.route)
    if is_nameless and given and any(step.name for step in given.route):
        return replace(given, route=[replace(step, name=None) for step in given.route])
    return given


def _is_same(given: Any, stored: Any, replanned: Replanned | None) -> bool:
    if replanned is None or given == stored:
        return given == stored
    if isinstance(given, Machine) and isinstance(stored, Machine):
        family = given.family if replanned.families_before is None and replanned.gone else stored.family
        last_family = given.last_family if replanned.last_families is None else replanned.last_families.get(given.name)
        return replace(stored, family=family, last_family=last_family) == given
    return isinstance(given, Part) and isinstance(stored, Part) and _has_only_begun(given, stored)


def _has_only_begun(given: Part, stored: Part) -> bool:
    """Planning again fixes a part's first steps, and pins it to its cell."""
    cell = None if given.cell is None and stored.route[0].as_under_way().fixed is not None else stored.cell
    if len(given.route) != len(stored.route) or replace(stored, route=given.route, cell=cell) != given:
        return False
    return all(map(_has_only_gone_on, given.route, stored.route))


def _has_only_gone_on(given: Operation, stored: Operation) -> bool:
    """A step that runs may have got its crew from the earlier plan."""
    if given != stored:
        stored = replace(stored.as_under_way(), changeover=None, left=given.left if stored.begun else stored.left)
    if given.fixed is not None and stored.needs[: len(given.needs)] == given.needs:
        stored = replace(stored, needs=given.needs)
    if given.fixed is None and stored.fixed is not None:
        return given.allows(stored) and (given.after, given.lag, given.release) == (
            stored.after,
            stored.lag,
            stored.release,
        )
    if given.left is not None and (stored.end is not None or (stored.left is not None and stored.left < given.left)):
        return replace(stored, left=given.left, end=None) == given
    return given == stored


def digest_of_facts(orders: Instance, replanned: Instance) -> str:
    """Of all that planning again was told had happened, and of all that it made of that."""

    def facts(shop: Instance) -> list[Any]:
        steps = [
            [part.name, number, step.machine, *map(_number, (step.fixed, step.end, step.left))]
            + [need.skill for need in step.needs]
            for part in sorted(shop.parts, key=lambda part: part.name)
            for number, step in enumerate(part.route)
            if step.fixed is not None
        ]
        families = {machine.name: machine.last_family for machine in shop.machines if machine.last_family}
        return [float(shop.now), steps, families]

    return digest_of([facts(orders), facts(replanned)])


def _number(value: float | None) -> float | None:
    return None if value is None else float(value)
