"""Random machine-part matrices, and a slow reference for forming cells that shares no code with the product."""

import random
from fractions import Fraction
from functools import cache
from itertools import product
from typing import NamedTuple

from cellsched import Instance, Machine, Part
from cellsched.instances.visits import matrix_of_shop
from cellsched.model.cells.problem import problem_for

# King and Nakornchai's (1982) figure 1a. Its best efficacy is 14/17.
KING = {"P1": ["M2", "M3", "M5"], "P2": ["M1", "M4"], "P3": ["M2", "M3"], "P4": ["M1", "M4"], "P5": ["M1"]}
KING |= {"P6": ["M1", "M4"], "P7": ["M3", "M5"]}
KINGS_CELLS = {(("M1", "M4"), ("P2", "P4", "P5", "P6")), (("M2", "M3", "M5"), ("P1", "P3", "P7"))}


class Case(NamedTuple):
    shop: Instance
    options: dict

    @property
    def problem(self):
        return problem_for(matrix_of_shop(self.shop), **self.options)


def routes_of(shop):
    return {part.name: [{option.machine for option in step.options} for step in part.route] for part in shop.parts}


def counted_by_hand(shop, machine_cells, part_cells):
    """From the cell of each name."""
    inside = visits = voids = moves = 0
    for part, route in routes_of(shop).items():
        members = {machine for machine, cell in machine_cells.items() if cell == part_cells[part]}
        visited = set().union(*route)
        visits += len(visited)
        inside += len(visited & members)
        voids += len(members - visited)
        moves += sum(not step & members for step in route)
    return {"efficacy": Fraction(inside, visits + voids), "moves": moves, "voids": voids}


def splits(names):
    """Every way to put the names into cells, each once."""
    if not names:
        yield {}
    for rest in splits(names[1:]) if names else ():
        for cell in range(len(set(rest.values())) + 1):
            yield {names[0]: cell, **rest}


def keeps_limits(machine_cells, part_cells, options):
    cells = list(machine_cells.values())
    sizes = [cells.count(cell) for cell in set(cells)]
    return (
        set(cells) == set(part_cells.values())
        and len(sizes) == options.get("cells", len(sizes))
        and options.get("min_machines", 1) <= min(sizes)
        and max(sizes) <= options.get("max_machines", len(cells))
    )


def all_groupings(shop, options):
    parts = [part.name for part in shop.parts]
    for machine_cells in splits([machine.name for machine in shop.machines]):
        for cells in product(set(machine_cells.values()), repeat=len(parts)):
            if keeps_limits(machine_cells, part_cells := dict(zip(parts, cells, strict=True)), options):
                yield machine_cells, part_cells


def random_routings(rng, machines, parts, cells=1):
    """With options, repeated machines, and machines that are idle or alike."""
    names = [f"m{k}" for k in range(machines)]

    def step():
        options = set(rng.sample(names, min(rng.choice([1, 1, 1, 2, 3]), machines)))
        return [(name, 1) for name in sorted(options | ({"m1"} if has_twins and "m0" in options else set()))]

    has_twins = machines > 2 and rng.random() < 0.3
    names = [name for name in names if not (has_twins and name == "m1")]
    machines -= has_twins
    routes = [[step() for _ in range(rng.randint(1, 4))] for _ in range(parts)]
    members = [Machine(name, f"old {rng.randrange(cells)}") for name in names + ["m1"] * has_twins]
    return Instance(members, [Part(f"p{k}", route) for k, route in enumerate(routes)], timing="floor")


def random_limits(rng, machines):
    least = rng.randint(1, max(1, machines // 2))
    choices = {"cells": rng.randint(1, 4), "min_machines": least, "max_machines": rng.randint(least, machines)}
    return dict(rng.sample(sorted(choices.items()), rng.randint(1, 3)))


@cache
def random_case(seed):
    """Odd seeds ask for moves. Of the even ones, every second has no limits."""
    rng = random.Random(seed)
    while True:
        machines = rng.choice([1, 2, 3, 4, 4, 5, 5, 6, 6])
        shop = random_routings(rng, machines, rng.randint(1, min(6, 10 - machines)), cells=rng.randint(1, 3))
        options = {"objective": "moves" if seed % 2 else "efficacy"} | (
            random_limits(rng, machines) if seed % 4 else {}
        )
        is_refused = seed % 2 and not {"cells", "max_machines"} & set(options)
        if not is_refused and next(all_groupings(shop, options), None):
            return Case(shop, options)


@cache
def ranked_groupings(seed):
    """Each with its value, the best first."""
    shop, options = random_case(seed)
    valued = [(counted_by_hand(shop, *cells)[options["objective"]], cells) for cells in all_groupings(shop, options)]
    return sorted(valued, key=lambda pair: pair[0], reverse=options["objective"] == "efficacy")


def optimum(seed):
    return ranked_groupings(seed)[0][0]


def checked_value(case, formation):
    """The objective's value, once the formation's cells and figures have been checked."""
    machine_cells = {machine: cell.name for cell in formation.cells for machine in cell.machines}
    part_cells = {part: cell.name for cell in formation.cells for part in cell.parts}
    assert sum(len(cell.machines) for cell in formation.cells) == len(machine_cells) == len(case.shop.machines)
    assert sum(len(cell.parts) for cell in formation.cells) == len(part_cells) == len(case.shop.parts)
    assert keeps_limits(machine_cells, part_cells, case.options)
    figures = counted_by_hand(case.shop, machine_cells, part_cells)
    assert (formation.efficacy, formation.moves, formation.voids) == (
        float(figures["efficacy"]),
        *[*figures.values()][1:],
    )
    return figures[case.options.get("objective", "efficacy")]


def planted(machines, parts, cells, density=0.5, outside=0.1, seed=0):
    """Routes in which about that share of the visits is outside the planted cells, and those cells' efficacy."""
    rng = random.Random(seed)
    names = [f"M{k + 1}" for k in range(machines)]
    shuffled = rng.sample(names, machines)
    homes = [shuffled[cell::cells] for cell in range(cells)]
    routes, inside, area = {}, 0, 0
    for part in range(parts):
        home = rng.choice(homes)
        route = [machine for machine in home if rng.random() < density] or [rng.choice(home)]
        strays = sum(rng.random() < outside / (1 - outside) for _ in route)
        routes[f"P{part + 1}"] = route + rng.sample([name for name in names if name not in home], strays)
        inside += len(route)
        area += len(home)
    return routes, Fraction(inside, sum(map(len, routes.values())) + area - inside)
