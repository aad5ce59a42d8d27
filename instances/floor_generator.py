"""Adds random options, setups, shifts and fixed work to a generated shop. Its times are then minutes."""

import random
from dataclasses import replace
from datetime import datetime
from itertools import permutations
from typing import NamedTuple

from cellsched.instances.calendar import Calendar
from cellsched.instances.errors import InputError, check_choice
from cellsched.instances.instance import Instance
from cellsched.instances.members import Machine, Part
from cellsched.instances.operations import Operation, Option
from cellsched.instances.setups import Setup
from cellsched.instances.shifts import DAYS, Shift
from cellsched.instances.ticks import FREE, GROUPS, SEQUENCES
from cellsched.instances.values import as_count, check_range
from cellsched.instances.working_hours import working_hours

CALENDAR = Calendar(datetime(2027, 3, 1, 6), "minutes")  # a Monday
SHIFTS = Shift("06:00", "14:00", DAYS[:5]), Shift("14:00", "22:00", DAYS[:5]), Shift("22:00", "06:00", DAYS[:5])
SETUP_STRETCH = 1.2  # of the due dates
NOW = 60


class FloorFeatures(NamedTuple):
    options: float
    families: int
    shifts: int
    fixed: float
    sequence: str
    step_families: float

    @property
    def are_asked(self) -> bool:
        return self != (0, 0, 0, 0, FREE, 0)

    def check(self) -> None:
        check_range(self.options, "options", 0, 1)
        as_count(self.families, "families", 0, 100)
        as_count(self.shifts, "shifts", 0, len(SHIFTS))
        check_range(self.fixed, "fixed", 0, 1)
        check_choice("sequence", self.sequence, SEQUENCES)
        check_range(self.step_families, "step families", 0, 1)
        if self.step_families and not self.families:
            raise InputError("step families are drawn from the families; give their number, with --families")
        if self.sequence == GROUPS and not self.families:
            raise InputError("the sequence groups keeps families together; give their number, with --families")


def with_floor_features(instance: Instance, features: FloorFeatures, rng: random.Random) -> Instance:
    families, shifts = [f"F{k + 1}" for k in range(features.families)], SHIFTS[: features.shifts]
    hours, busy = working_hours(shifts, (), CALENDAR, 1), set[str]()

    def machine(plain: Machine) -> Machine:
        setups = [Setup(a, b, time=rng.randint(5, 45)) for a, b in permutations(families, 2)]
        down = rng.randrange(2 * NOW, 3000) if shifts and rng.random() < 0.2 else None
        breaks = [] if down is None else [(down, down + rng.randint(60, 240))]
        return replace(plain, setups=setups, family=rng.choice(families) if families else None, breaks=breaks)

    def part(plain: Part) -> Part:
        route = [
            _with_options(step, instance, rng) if rng.random() < features.options else step for step in plain.route
        ]
        if rng.random() < features.fixed and (first := plain.route[0]).machine not in busy:
            route[0] = replace(first, fixed=rng.randrange(NOW))
            busy.add(first.machine)
        for index, step in enumerate(route if features.step_families else ()):
            route[index] = replace(step, family=rng.choice(families) if rng.random() < features.step_families else None)
        due = round((plain.due or 0) * (SETUP_STRETCH if families else 1))
        family = families[int(plain.name[1:]) % len(families)] if families else None
        return replace(plain, route=route, family=family, due=hours.end_at(due) if hours and due > 0 else due)

    machines, parts = list(map(machine, instance.machines)), list(map(part, instance.parts))
    if unused := set(families) - {part.family for part in parts}:
        raise InputError(f"{len(families)} families need as many parts; give {len(families) - len(unused)} at most")
    calendar, now = CALENDAR if shifts else None, NOW if features.fixed else 0
    return replace(
        instance, machines=machines, parts=parts, calendar=calendar, shifts=shifts, now=now, sequence=features.sequence
    )


def _with_options(step: Operation, instance: Instance, rng: random.Random) -> Operation:
    """One or two machines nearby in the list, and so mostly in the same cell, that are up to half slower."""
    index = int(step.machine[1:]) - 1
    nearby = [
        machine.name for machine in instance.machines[max(index - 2, 0) : index + 3] if machine.name != step.machine
    ]
    others = rng.sample(nearby, min(rng.randint(1, 2), len(nearby)))
    return step.with_options(
        (*step.options, *(Option(name, round(step.time * rng.uniform(1, 1.5))) for name in others))
    )
