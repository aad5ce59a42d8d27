"""Seeded random cellular shops, and the named suites."""

import itertools
import random
from dataclasses import replace

from cellsched.instances import limits
from cellsched.instances.crew_generator import CrewFeatures, with_crew_features
from cellsched.instances.errors import InputError, check_choice
from cellsched.instances.floor_generator import FloorFeatures, with_floor_features
from cellsched.instances.instance import TIMINGS, Instance
from cellsched.instances.members import Machine, Part
from cellsched.instances.notes import warns_of_notes
from cellsched.instances.operations import Operation
from cellsched.instances.plant_generator import PlantFeatures, with_plant_features
from cellsched.instances.ticks import FREE
from cellsched.instances.values import as_count, check_range

SUITES = {
    "small": ((6, 5, 2), (8, 6, 2), (10, 8, 3)),
    "large": ((30, 12, 3), (60, 16, 4), (100, 24, 6)),
}
DUE_DATE_FACTORS = tuple(itertools.product((0.2, 0.6), (0.6, 1.2)))
ROUTE_ORDERS = ("machine", "mixed")


@warns_of_notes
def generate(
    parts: int,
    machines: int,
    cells: int,
    *,
    outside: float = 0.2,
    tardiness_factor: float = 0.4,
    due_range: float = 0.8,
    route_order: str = "machine",
    timing: str | None = None,
    seed: int = 0,
    options: float = 0,
    families: int = 0,
    shifts: int = 0,
    fixed: float = 0,
    sequence: str = FREE,
    people: int = 0,
    tools: int = 0,
    assemblies: float = 0,
    waits: float = 0,
    handover: bool = False,
    setters: int = 0,
    step_families: float = 0,
    ovens: int = 0,
    longest_waits: float = 0,
    containers: float = 0,
    materials: int = 0,
) -> Instance:
    """A random shop. Any of the arguments after `seed` makes it a floor shop.

    Parameters
    ----------
    parts, machines, cells
        How many of each. The parts take their home cells in turn.
    outside
        About this share of the operations lie outside the part's home cell.
    tardiness_factor, due_range
        These are t and r. Due dates are uniform on [P(1 - t - r/2), P(1 - t + r/2)], where P estimates a good makespan.
    route_order
        "machine" if routes follow the order of the machines, or else "mixed".
    timing
        "routed", "line" or "floor". P depends on it.
    seed
        The same arguments give the same shop.
    options
        The share of operations with a choice of machines.
    families
        Their number. There are setups between them.
    shifts
        Of a working day, from 1 to 3.
    fixed
        The share of parts that have begun.
    sequence
        "one_order", or "groups" of families.
    people
        The number of operators. Most operations need one with a skill, and half of those only at first.
    tools
        The number of tools. Each is needed by a few operations.
    assemblies
        The share of parts that are components of others.
    waits
        The share of operations with a lag. Some others then have a release or can go to an unlimited machine, and a
        shop with shifts has overtime.
    handover
        Whether the operators hand their work over.
    setters
        Their number. The setups of every other machine need one.
    step_families
        The share of operations with a family of their own.
    ovens
        So many of the machines have a capacity, and take long.
    longest_waits
        The share of operations with a longest wait. Half as many are unbroken.
    containers
        The share of parts that move in containers.
    materials
        Their number. Each part's first step uses one. They come in deliveries, and some run short.
    """
    as_count(parts, "parts", 1, limits.PARTS)
    as_count(machines, "machines", 1, limits.MACHINES)
    as_count(cells, "cells", 1, machines)
    check_range(outside, "outside", 0, 1)
    check_range(tardiness_factor, "the tardiness factor", 0, 1)
    check_range(due_range, "the due range", 0, 2)
    check_choice("route order", route_order, ROUTE_ORDERS)
    features = FloorFeatures(options, families, shifts, fixed, sequence, step_families)
    further = CrewFeatures(people, tools, assemblies, waits, handover, setters)
    features.check()
    further.check(sequence, families)
    plant = PlantFeatures(ovens, longest_waits, containers, materials)
    plant.check(machines)
    timing = _timing_for(timing, features, further, plant)
    rng = random.Random(as_count(seed, "seed", 0))
    machine_list = [Machine(f"M{index + 1}", f"C{index * cells // machines + 1}") for index in range(machines)]
    undated = [_part(number, machine_list, cells, outside, route_order, rng) for number in range(parts)]
    name = f"p{parts:03}-m{machines}-c{cells}-t{tardiness_factor:g}-r{due_range:g}-s{seed}"
    instance = Instance(machine_list, undated, name=name, timing=timing)
    makespan = _makespan_estimate(instance)
    low, high = (makespan * (1 - tardiness_factor + sign * due_range / 2) for sign in (-1, 1))
    # One draw from each of n equal strata is still uniform, and never leaves a small shop all early or all late.
    dues = [round(low + (high - low) * (stratum + rng.random()) / parts) for stratum in range(parts)]
    rng.shuffle(dues)
    instance = replace(instance, parts=[replace(part, due=due) for part, due in zip(undated, dues, strict=True)])
    instance = with_floor_features(instance, features, rng) if features.are_asked else instance
    instance = with_crew_features(instance, further, rng) if any(further) else instance
    return with_plant_features(instance, plant, rng) if any(plant) else instance


def suite(name: str) -> list[Instance]:
    """Twelve random shops: three sizes, each with four pairs of due-date factors.

    Parameters
    ----------
    name
        "small" for 6 to 10 parts, or "large" for 30 to 100.
    """
    check_choice("suite", name, SUITES)
    return [
        generate(*size, tardiness_factor=t, due_range=r, seed=size[0])
        for size in SUITES[name]
        for t, r in DUE_DATE_FACTORS
    ]


def _timing_for(timing: str | None, features: FloorFeatures, further: CrewFeatures, plant: PlantFeatures) -> str:
    groups = {
        "options, families, shifts, fixed work and a sequence": features.are_asked,
        "people, tools, assemblies and waits": any(further),
        "ovens, longest waits, containers and materials": any(plant),
    }
    asked = next((words for words, is_asked in groups.items() if is_asked), None)
    timing = timing or ("floor" if asked else "routed")
    check_choice("timing", timing, TIMINGS)
    if asked and timing != "floor":
        raise InputError(f"{asked} need floor timing; leave out --timing")
    return timing


def _part(number: int, machine_list: list[Machine], cells: int, outside: float, order: str, rng: random.Random) -> Part:
    home = f"C{number % cells + 1}"
    at_home = [index for index, machine in enumerate(machine_list) if machine.cell == home]
    other = [index for index, machine in enumerate(machine_list) if machine.cell != home]
    length = rng.randint(min(2, len(machine_list)), min(len(at_home) + bool(other), 8))
    away = min(sum(rng.random() < outside for _ in range(length)), len(other))
    route = rng.sample(at_home, min(length - away, len(at_home))) + rng.sample(other, away)
    rng.shuffle(route)
    return Part(
        f"P{number + 1}",
        [
            Operation(machine_list[index].name, rng.randint(1, 99))
            for index in (route if order == "mixed" else sorted(route))
        ],
        earliness_cost=rng.randint(1, 10),
        tardiness_cost=rng.randint(1, 20),
        move_time={f"C{cell + 1}": rng.randint(5, 30) for cell in range(cells)},
    )


def _makespan_estimate(instance: Instance) -> float:
    """The busiest machine's load plus one pass through the shop, stretched by the queueing that the timing adds."""
    load = dict.fromkeys((machine.name for machine in instance.machines), 0.0)
    for part in instance.parts:
        for machine, time in part.route:
            load[machine] += time
    mean_route = sum(load.values()) / len(instance.parts)
    if instance.timing == "line":
        return 1.15 * max(load.values()) + mean_route * len(instance.machines) ** 0.5 / 2
    return 1.1 * max(load.values()) + mean_route
