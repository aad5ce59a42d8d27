"""The same shop with more capacity at a bottleneck: overtime there, or one more such machine or resource, or stock."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import count, pairwise
from typing import Any, NamedTuple

from cellsched.answers.explanation import MACHINE, MATERIAL, Bottleneck
from cellsched.instances.calendar import UNIT_SECONDS
from cellsched.instances.errors import counted
from cellsched.instances.instance import Instance, hours_by_machine, hours_by_resource, ticks_of
from cellsched.instances.operations import Operation
from cellsched.instances.shop_hours import Worker
from cellsched.instances.values import Number
from cellsched.instances.working_hours import WorkingHours
from cellsched.model.floor.facts import as_decimal

OVERTIME_HOURS = 2
NIGHT_HOURS = 4  # a shorter stop does not end a working day


class Remedy(NamedTuple):
    kind: str  # "overtime", "one_more" or "in_stock"
    description: str
    shop: Instance


def remedies(shop: Instance, bottleneck: Bottleneck, until: Number) -> Iterator[Remedy]:
    """Overtime is given from now up to that time, and only where somebody has hours to add to."""
    if bottleneck.kind == MATERIAL:
        materials = [replace(each, lead_time=0) if each.name == bottleneck.name else each for each in shop.materials]
        yield Remedy("in_stock", f"enough {bottleneck.name} in stock now", replace(shop, materials=materials))
        return
    if bottleneck.kind == MACHINE:
        machines = {bottleneck.name}
        skills = _needs_at(shop).get(bottleneck.name, set())
    else:
        machines = {name for name, skills in _needs_at(shop).items() if bottleneck.name in skills}
        skills = {bottleneck.name}
    resources = {resource.name for resource in shop.resources if skills & {resource.name, *resource.skills}}
    if (longer := _with_overtime(shop, machines, resources, until)) is not None:
        yield Remedy("overtime", _overtime_text(bottleneck, len(machines), len(resources)), longer)
    if bottleneck.kind == MACHINE:
        yield Remedy("one_more", f"one more machine like {bottleneck.name}", _with_twin(shop, bottleneck.name))
    else:
        yield _one_more_resource(shop, bottleneck.name)


def _needs_at(shop: Instance) -> dict[str, set[str]]:
    """The skills that waiting work needs, by machine."""
    skills: dict[str, set[str]] = {}
    for step in (step for part in shop.parts for step in part.route if step.has_needs and step.fixed is None):
        for option in step.options:
            skills.setdefault(option.machine, set()).update(need.skill for need in step.needs + option.needs)
    for machine in (machine for machine in shop.machines if machine.setup_needs):
        skills.setdefault(machine.name, set()).update(machine.setup_needs)
    return skills


def _overtime_text(bottleneck: Bottleneck, machines: int, resources: int) -> str:
    hours = f"{OVERTIME_HOURS} hours of overtime after each working day"
    if bottleneck.kind != MACHINE:
        return f"{hours} for all with the skill {bottleneck.name}, and for their {counted(machines, 'machine')}"
    return f"{hours} on {bottleneck.name}" + ", and for all who can run it" * bool(resources)


def _with_overtime(
    shop: Instance, machines: Collection[str], resources: Collection[str], until: Number
) -> Instance | None:
    if shop.calendar is None:
        return None
    ticks = ticks_of(shop)
    hour = 3600 * ticks.time_scale / UNIT_SECONDS[shop.calendar.unit]

    def longer(worker: Worker, hours: WorkingHours | None) -> Any:
        spans = hours.spans(ticks.now, round(until * ticks.time_scale + 7 * 24 * hour)) if hours else ()
        evenings = [end for (_, end), (begin, _) in pairwise(spans) if begin - end >= NIGHT_HOURS * hour]
        length = round(OVERTIME_HOURS * hour / ticks.time_scale, 4)
        added = [(start, round(start + length, 4)) for start in (as_decimal(end, shop) for end in evenings)]
        return replace(worker, overtime=[*worker.overtime, *added])

    of_machines, of_resources = hours_by_machine(shop), hours_by_resource(shop)
    changed = replace(
        shop,
        machines=[
            longer(machine, of_machines[machine.name]) if machine.name in machines else machine
            for machine in shop.machines
        ],
        resources=[
            longer(resource, of_resources[resource.name]) if resource.name in resources else resource
            for resource in shop.resources
        ],
    )
    return None if (changed.machines, changed.resources) == (shop.machines, shop.resources) else changed


def _with_twin(shop: Instance, name: str) -> Instance:
    """It has the same hours and setups, and is set up for nothing."""
    machine = next(machine for machine in shop.machines if machine.name == name)
    twin = replace(
        machine, name=_new_name(name, {machine.name for machine in shop.machines}), family=None, last_family=None
    )

    def with_option(step: Operation) -> Operation:
        added = [
            replace(option, machine=twin.name)
            for option in step.options
            if option.machine == name and step.fixed is None
        ]
        return step.with_options((*step.options, *added)) if added else step

    parts = [replace(part, route=list(map(with_option, part.route))) for part in shop.parts]
    return replace(shop, machines=[*shop.machines, twin], parts=parts)


def _one_more_resource(shop: Instance, skill: str) -> Remedy:
    """It has that skill alone, and the hours of the first who has it."""
    model = next(resource for resource in shop.resources if skill in (resource.name, *resource.skills))
    name = _new_name(model.name, {word for resource in shop.resources for word in (resource.name, *resource.skills)})
    added = replace(model, name=name, skills=[skill], breaks=())
    description = f"one more person or tool with the skill {skill}, on the shifts of {model.name}"
    return Remedy("one_more", description, replace(shop, resources=[*shop.resources, added]))


def _new_name(name: str, taken: Collection[str]) -> str:
    return next(new for number in count(2) if (new := f"{name[:200]} ({number})") not in taken)
