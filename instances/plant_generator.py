"""Adds random ovens, longest waits, containers and stock to a generated floor shop."""

import random
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

from cellsched.instances import limits
from cellsched.instances.instance import Instance
from cellsched.instances.materials import Delivery, Material
from cellsched.instances.members import Part
from cellsched.instances.operations import Operation
from cellsched.instances.values import as_count, check_range

CAPACITY, LARGEST_SIZE = 10, 6
OVEN_TIMES = 60, 90
LONGEST_MOVE = 30
MOST_SLACK = 240  # of a longest wait, beyond its step's lag and move
LONGEST_CHAIN = 3  # steps. A longer one might fit no shift
DELIVERIES = 3
SHORT_SHARE = 0.3  # of the materials get less than is used, and so have to be bought


class PlantFeatures(NamedTuple):
    ovens: int
    longest_waits: float
    containers: float
    materials: int

    def check(self, machines: int) -> None:
        as_count(self.ovens, "ovens", 0, machines)
        as_count(self.materials, "materials", 0, limits.MATERIALS)
        check_range(self.longest_waits, "longest waits", 0, 1)
        check_range(self.containers, "containers", 0, 1)


def with_plant_features(shop: Instance, features: PlantFeatures, rng: random.Random) -> Instance:
    span = round(max(1, *(part.due or 0 for part in shop.parts)))  # within which deliveries come
    limited = [machine.name for machine in shop.machines if not machine.unlimited]
    ovens = set(rng.sample(limited, features.ovens))
    names = [f"Material {number + 1}" for number in range(features.materials)]
    used = Counter[str]()

    def step(part: Part, index: int, flows: bool) -> Operation:
        own = part.route[index]
        if own.fixed is not None:
            return own
        if ovens.intersection(option.machine for option in own.options):
            time = rng.choice(OVEN_TIMES)
            options = [replace(option, time=time) if option.machine in ovens else option for option in own.options]
            own = replace(own.with_options(tuple(options)), size=rng.randint(1, LARGEST_SIZE))
        elif flows:
            container = max(1, own.time // rng.randint(2, 5))
            own = replace(own, first=container, last=container)
        is_tied = index % LONGEST_CHAIN and part.route[index - 1].fixed is None
        if is_tied and rng.random() < features.longest_waits:
            own = replace(own, max_lag=own.lag + LONGEST_MOVE + rng.randint(0, MOST_SLACK))
        elif rng.random() < features.longest_waits / 2 and own.time <= max(OVEN_TIMES):
            own = replace(own, unbroken=True)
        if names and not index:
            own = replace(own, uses={rng.choice(names): rng.randint(1, 9)})
            used.update(own.uses)
        return own

    def part_with_features(part: Part) -> Part:
        flows = rng.random() < features.containers
        return replace(part, route=[step(part, index, flows) for index in range(len(part.route))])

    parts = list(map(part_with_features, shop.parts))
    return replace(
        shop,
        machines=[
            replace(machine, capacity=CAPACITY) if machine.name in ovens else machine for machine in shop.machines
        ],
        parts=parts,
        materials=[_material(name, used[name], span, rng) for name in names],
    )


def _material(name: str, used: int, span: int, rng: random.Random) -> Material:
    share = 0.8 if rng.random() < SHORT_SHARE else 1.1
    lot = round(share * used / (DELIVERIES + 1))
    times = [round(span * (number + rng.random()) / (DELIVERIES + 1)) for number in range(DELIVERIES)]
    return Material(name, lot, deliveries=[Delivery(time, lot) for time in times if lot], lead_time=span)
