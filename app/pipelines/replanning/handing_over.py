"""Work that is under way holds a person who may hand over only until that person, or the machine, next stops.

The rest becomes a step that waits on the same machine. Its `begun` remembers the work up to then.
"""

from collections.abc import Container, Mapping
from dataclasses import replace

from cellsched.instances.instance import Instance, ticks_of
from cellsched.instances.joint_hours import ENDLESS, joint_spans
from cellsched.instances.needs import Need
from cellsched.instances.operations import Operation, Stretch
from cellsched.instances.values import Number, as_number, unscaled
from cellsched.model.floor.facts import Fact, Key, facts_of, with_operations
from cellsched.model.floor.rules import work_of_fact
from cellsched.model.floor.timetable import floor_of
from cellsched.pipelines.replanning.progress import WorkUnderWay


def with_open_rests(shop: Instance, skills: Mapping[Key, list[str]], standing: Container[Key]) -> Instance:
    """`skills` has those of each step's needs, where they are known. A `standing` step is between two stints."""
    if not floor_of(ticks_of(shop)).handover:
        return shop
    facts = facts_of(shop)
    rests = {}
    for fact in facts:
        until = _end_of_stint(shop, fact, fact.key in standing)
        if until is None or _is_followed(shop, fact, facts):
            continue
        if rest := rest_of(shop, fact.operation, until, skills.get(fact.key, [])):
            rests[fact.key] = rest
    parts = {part.name: part for part in shop.parts}
    families = {rest.machine: parts[name].family_at(rest) for (name, _), rest in rests.items()}
    machines = [
        replace(machine, last_family=families[machine.name]) if machine.setups and machine.name in families else machine
        for machine in shop.machines
    ]
    return replace(with_operations(shop, rests), machines=machines) if rests else shop


def with_material_taken(shop: Instance) -> Instance:
    """The rest of a step must not wait for what that took as it began. So that comes off the stock."""
    rests = {
        (part.name, index): step
        for part in (shop.parts if shop.materials else ())
        for index, step in enumerate(part.route)
        if step.begun and step.uses
    }
    materials = {material.name: material for material in shop.materials}
    for step in rests.values():
        for name, quantity in step.uses.items():
            if step.begun and step.begun.start >= materials[name].counted:
                materials[name] = materials[name].without(quantity)
    bare = {key: replace(step, uses={}) for key, step in rests.items()}
    return replace(with_operations(shop, bare), materials=list(materials.values())) if rests else shop


def _end_of_stint(shop: Instance, fact: Fact, is_standing: bool) -> Number | None:
    """The first instant from now on at which one who may hand over, or the machine, stops while it is needed."""
    ticks = ticks_of(shop)
    floor = floor_of(ticks)
    place = fact.number, fact.position
    if (
        fact.end <= floor.now
        or fact.operation.end is not None
        or ticks.routes[place[0]][place[1]].machine in floor.capacities
    ):
        return None
    since = max(floor.now, fact.start)
    stops = [since] * is_standing
    for resource, freed in zip(floor.fixed_crews.get(place, ()), work_of_fact(ticks, *place).freed, strict=True):
        stop = since
        for begin, end in joint_spans(
            [floor.hours[ticks.routes[place[0]][place[1]].machine], floor.resource_hours[resource]], since
        ):
            if begin > stop or stop >= min(freed, ENDLESS):
                break
            stop = end
        stops += [stop] * (resource in floor.handover and stop < freed)
    return unscaled(min(stops), ticks.time_scale) if stops else None


def _is_followed(shop: Instance, fact: Fact, facts: list[Fact]) -> bool:
    """By other fixed work, which would then have nothing to come after."""
    is_queued = not next(machine for machine in shop.machines if machine.name == fact.operation.machine).unlimited
    return any(
        (other.part == fact.part and other.position > fact.position)
        or fact.part in other.operation.after
        or (is_queued and other.operation.machine == fact.operation.machine and other.start > fact.start)
        for other in facts
    )


def rest_of(
    shop: Instance, step: Operation, until: Number, skills: list[str], since: Number | None = None
) -> Operation | None:
    """What a fixed step has left at that time. None if nothing. Its work left is that at `since`, by default now."""
    start = step.fixed
    assert start is not None
    progress = WorkUnderWay(shop)
    if step.left is None:
        step, since = replace(step, left=step.time), start
    since = shop.now if since is None else since
    if not (left := progress.gone_on(step, since, until).left):
        return None
    done = step.time - left
    may_hand_over = {resource.name for resource in shop.resources if resource.handover}
    known = {skill for resource in shop.resources for skill in (resource.name, *resource.skills)}
    needs = []
    for need, skill in zip(
        step.needs, skills if len(skills) == len(step.needs) else [""] * len(step.needs), strict=True
    ):
        name = skill if need.skill in may_hand_over and skill in known else need.skill
        if need.time is None or need.time >= step.time:
            needs.append(Need(name))
        elif (time := as_number(round(need.time - done, 4), "a need", signed=True)) > 0:
            needs.append(Need(name, time))
    begun = Stretch(start, until, step.needs, step.time, progress.gone_on(step, since, min(until, shop.now)).left)
    return replace(step, time=left, needs=tuple(needs), fixed=None, left=None, begun=begun)
