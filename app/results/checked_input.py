"""The result or the plans that `verify` is given, held to the timing's rule and to what the result says of them."""

import warnings
from dataclasses import replace
from typing import Any, NamedTuple

from cellsched.encodings import encoding_of
from cellsched.instances.errors import InputError, located
from cellsched.instances.formats.json_format import instance_from_dict
from cellsched.instances.instance import Instance
from cellsched.instances.members import Part
from cellsched.model.floor.facts import as_of
from cellsched.model.priority.plan import Plan
from cellsched.results.file_format import chosen_in, result_document, retimed
from cellsched.results.plans import is_result_document, label_of, loaded, plans_in
from cellsched.results.result import Result


class Checked(NamedTuple):
    instance: Instance
    plans: list[Plan]  # the valid ones
    faults: list[str]
    chosen: tuple[str, ...] = ()  # the result's objectives


def checked(instance: Instance, given: Any) -> Checked:
    with located(label_of(given, "result")):
        content = given.to_dict() if isinstance(given, Result) else loaded(given)
        if not is_result_document(content):
            return _checked_plans(as_of(instance), plans_in(content))
        document = result_document(content)
        with warnings.catch_warnings(action="ignore"):  # reading the instance has given them
            own = instance_from_dict(document["instance"]) if "instance" in document else instance
            if instance.timing == own.timing:
                instance = as_of(instance, own.now if own.now > instance.now else None)
        if "replanned" in document.get("run", {}) and _is_replanned_from(instance, own):
            instance = own
        solutions, faults = retimed(instance, document)
    if _essence(own) != _essence(instance):
        flags = [
            f"--{key} {getattr(own, key)}"
            for key in ("timing", "sequence")
            if getattr(own, key) != getattr(instance, key)
        ]
        cure = f"; give {' '.join(flags)}" if flags else ""
        faults.insert(0, f"the result was made for another shop: its own instance differs from this one{cure}")
    return Checked(instance, [solution.plan for solution in solutions], faults, chosen_in(document, instance))


def _checked_plans(instance: Instance, plans: list[Any]) -> Checked:
    encoding, outcome = encoding_of(instance), Checked(instance, [], [])
    for number, plan in enumerate(plans, 1):
        try:
            outcome.plans.append(encoding.solution(encoding.form(plan))[1].plan)
        except InputError as error:
            outcome.faults.append(f"plan {number}: {error}")
    return outcome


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
