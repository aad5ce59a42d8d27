"""Adds random people, tools, assemblies and waits to a generated floor shop."""

import random
from dataclasses import replace
from typing import NamedTuple

from cellsched.instances import limits
from cellsched.instances.errors import InputError
from cellsched.instances.instance import Instance
from cellsched.instances.members import Machine, Part, Resource
from cellsched.instances.needs import Need
from cellsched.instances.operations import Operation, Option
from cellsched.instances.shifts import Shift
from cellsched.instances.ticks import FREE
from cellsched.instances.values import as_count, check_range

PEOPLE_PER_SKILL = 4  # who have it as their first
ATTENDED_SHARE, AT_FIRST_SHARE, TOOL_SHARE = 0.8, 0.5, 0.1  # of the operations
ABSENT_SHARE = 0.2  # of the people miss some hours, in a shop with shifts
REACH = 8  # a component goes into one of so many parts after it
SHARED_SHARE, UNDATED_SHARE = 0.1, 0.5  # of the components go into two assemblies; have no due date
SETTING = "setting"  # the skill that the setups of every other machine need
SUBCONTRACTOR = "Subcontractor"
SATURDAY_MORNING = 5 * 1440, 5 * 1440 + 360  # in minutes from Monday 06:00


class CrewFeatures(NamedTuple):
    people: int
    tools: int
    assemblies: float
    waits: float
    handover: bool
    setters: int

    def check(self, sequence: str, families: int) -> None:
        as_count(self.setters, "setters", 0, limits.RESOURCES // 2)
        if self.setters and not families:
            raise InputError("setters do the setups between families; give their number, with --families")
        if self.handover and not self.people:
            raise InputError("handover is between people; give their number, with --people")
        as_count(self.people, "people", 0, limits.RESOURCES // 2)
        as_count(self.tools, "tools", 0, limits.RESOURCES // 2)
        check_range(self.assemblies, "assemblies", 0, 1)
        check_range(self.waits, "waits", 0, 1)
        if sequence != FREE and (self.people or self.tools or self.assemblies):
            raise InputError(f"people, tools and assemblies cannot be kept under {sequence}; leave out --sequence")


def with_crew_features(shop: Instance, features: CrewFeatures, rng: random.Random) -> Instance:
    skills = [f"skill {number + 1}" for number in range(-(-features.people // PEOPLE_PER_SKILL))]
    people = [_person(number, skills, shop, features.handover, rng) for number in range(features.people)]
    setters = [
        Resource(f"Setter {number + 1}", [SETTING], shifts=_shift(number, shop)) for number in range(features.setters)
    ]
    machines = [
        replace(machine, setup_needs=[SETTING]) if setters and index % 2 == 0 else machine
        for index, machine in enumerate(shop.machines)
    ]
    tools = [Resource(f"Tool {number + 1}", shifts=()) for number in range(features.tools)]
    skill_at = {
        machine.name: skills[k * len(skills) // len(shop.machines)] for k, machine in enumerate(shop.machines) if skills
    }

    def operation(step: Operation) -> Operation:
        if step.fixed is not None:
            return step
        needs = []
        if people and rng.random() < ATTENDED_SHARE:
            needs.append(Need(skill_at[step.machine], rng.randint(5, 30) if rng.random() < AT_FIRST_SHARE else None))
        if tools and rng.random() < TOOL_SHARE:
            needs.append(Need(rng.choice(tools).name))
        step = replace(step, needs=tuple(needs))
        return _with_waits(step, features.waits, rng) if features.waits else step

    parts = [replace(part, route=list(map(operation, part.route))) for part in shop.parts]
    return replace(
        shop,
        machines=[*machines, *[Machine(SUBCONTRACTOR, shop.cells[-1], unlimited=True)] * bool(features.waits)],
        resources=people + setters + tools,
        parts=_with_assemblies(parts, features.assemblies, rng),
        overtime=[SATURDAY_MORNING] if features.waits and shop.shifts else (),
    )


def _person(number: int, skills: list[str], shop: Instance, handover: bool, rng: random.Random) -> Resource:
    """Each works one of the shop's shifts, and may also have the next skill."""
    first = number % len(skills)
    learnt = [skills[first], *[skills[(first + 1) % len(skills)]] * (rng.random() < 0.5)]
    shifts = _shift(number // len(skills), shop)
    absent = rng.randrange(3000) if shop.shifts and rng.random() < ABSENT_SHARE else None
    breaks = [] if absent is None else [(absent, absent + rng.randint(60, 480))]
    return Resource(f"Operator {number + 1}", learnt, shifts=shifts, breaks=breaks, handover=handover)


def _shift(turn: int, shop: Instance) -> list[Shift] | None:
    return [shop.shifts[turn % len(shop.shifts)]] if len(shop.shifts) > 1 else None


def _with_waits(step: Operation, share: float, rng: random.Random) -> Operation:
    if rng.random() < share:
        return replace(step, lag=rng.randint(10, 120))
    if rng.random() < share / 2:
        return replace(step, release=rng.randint(60, 600))
    if rng.random() < share / 2 and not step.needs:
        return step.with_options((*step.options, Option(SUBCONTRACTOR, 3 * step.time + 120)))
    return step


def _with_assemblies(parts: list[Part], share: float, rng: random.Random) -> list[Part]:
    """An assembly is due no sooner than its components were."""
    parts = list(parts)
    for number in (number for number in range(len(parts) - 1) if rng.random() < share):
        component = parts[number]
        later = range(number + 1, min(number + 1 + REACH, len(parts)))
        for other in rng.sample(later, min(len(later), 1 + (rng.random() < SHARED_SHARE))):
            route = list(parts[other].route)
            index = rng.randrange(len(route))
            if route[index].fixed is None:
                route[index] = replace(route[index], after=(*route[index].after, component.name))
                parts[other] = replace(parts[other], route=route, due=max(parts[other].due or 0, component.due or 0))
                parts[number] = replace(component, due=None) if rng.random() < UNDATED_SHARE else component
    return parts
