"""Random choices of objectives, and their values and fronts by enumeration. It shares none of our code."""

import random
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import count, groupby, islice, permutations, product

from tests.floor_support import HALF, Reference, floor_shop, mixed_features
from tests.support import exactly, non_dominated, random_shop, reference_times

NAMES = ("makespan", "earliness", "tardiness", "flow_time", "late_parts", "max_tardiness", "moves", "setup_time")


def drawn_objectives(seed):
    """Every third seed has one name alone, each in turn. The others have two or three, or sums."""
    if seed % 3 == 0:
        return (NAMES[::-1][seed // 3 % len(NAMES)],)
    rng = random.Random(seed)

    def drawn_sum():
        names = rng.sample(NAMES, rng.choice([1, 1, 2, 3]))
        return frozenset(f"{rng.choice(['', '', '3*', '20*'] if len(names) > 1 else [''])}{name}" for name in names)

    if seed % 12 == 1:
        return ("earliness+tardiness",)
    return tuple(
        "+".join(sorted(terms)) for terms in dict.fromkeys(drawn_sum() for _ in range(rng.choice([1, 2, 2, 3, 3])))
    )


def free_steps(part):
    return sum(step.fixed is None for step in part.route)


def _tiny_shops(seed, timing, in_order):
    """Under floor timing their due dates are near, so that all waits can be enumerated."""
    for own_seed in count(1000 * seed):
        if timing != "floor":
            yield replace(random_shop(own_seed, parts=4, cells=2, in_order=in_order or timing == "line"), timing=timing)
            continue
        shop = floor_shop(own_seed, mixed_features(seed // 3 + seed), parts=4)
        if len(shop.cells) > 1 and sum(map(free_steps, shop.parts)) in (5, 6):
            yield replace(shop, parts=[replace(part, due=part.due and part.due // 2) for part in shop.parts])


@cache
def tiny_shop(seed, timing, in_order=False):
    """Of a few, the first in which the seed's objectives conflict."""
    objectives = drawn_objectives(seed)
    for shop in islice(_tiny_shops(seed, timing, in_order), 1 if len(objectives) == 1 else 12):
        if len(enumerated(shop, objectives)) > 1:
            break
    return shop


def measures(shop, done, moves, setup_time, cells=None):
    dated = [
        (part, end - exactly(part.due)) for part, end in zip(shop.parts, done, strict=True) if part.due is not None
    ]
    return {
        "makespan": max(done),
        "earliness": sum(exactly(part.earliness_cost) * max(0, -late) for part, late in dated),
        "tardiness": sum(exactly(part.tardiness_cost) * max(0, late) for part, late in dated),
        "flow_time": sum(done) - sum(exactly(part.release) for part in shop.parts),
        "late_parts": sum(late > 0 for _, late in dated),
        "max_tardiness": max([0, *(late for _, late in dated)]),
        "moves": moves,
        "setup_time": setup_time,
        "done": done,
        "cells": cells,
    }


def point(measured, objectives):
    sums = ([term.rpartition("*") for term in objective.split("+")] for objective in objectives)
    return tuple(float(sum(Fraction(weight or 1) * measured[name] for weight, _, name in terms)) for terms in sums)


def measured(shop, plan):
    """Of a valid plan or timetable."""
    home = {machine.name: machine.cell for machine in shop.machines}
    cell = {name: cell for cell, names in dict(plan).items() for name in names}
    cells = [cell[part.name] for part in shop.parts]
    if shop.timing != "floor":
        times = reference_times(shop, plan)
        moves = sum(home[step.machine] != cell[part.name] for part in shop.parts for step in part.route)
        return measures(shop, [times[part.name][1] for part in shop.parts], moves, 0, cells)
    reference = Reference(shop)
    assert reference.check(plan) is not None
    progress, machines = reference.start()
    done, moves, setup_time, bookings = [clock for _, clock in progress], 0, 0, []
    for k, part in enumerate(shop.parts):
        for n, step in enumerate(part.route):
            name = plan.machines[part.name][n] if part.name in plan.machines else step.machine
            start, time = exactly(plan.starts[part.name][n]), exactly(dict(step.options)[name])
            moves += home[name] != cell[part.name]
            if step.fixed is None:
                done[k] = reference.after(name, start, time)
                bookings += [(start, name, part)] * bool(time)
    families = {name: family for name, (_, family) in machines.items()}
    for _, name, part in sorted(bookings, key=lambda booking: booking[0]):
        setup_time += reference.setup(name, families[name], part)
        families[name] = part.family or part.name
    return measures(shop, done, moves, setup_time, cells)


def outcomes(shop, waits=False):
    return _timetables(shop, waits) if shop.timing == "floor" else (measured(shop, plan) for plan in _plans(shop))


@cache
def enumerated(shop, objectives):
    """The front. Under floor timing, that of all waits of whole half hours."""
    waits = any("earliness" in objective for objective in objectives)
    front = []
    for values in sorted({point(outcome, objectives) for outcome in outcomes(shop, waits)}):
        if not any(all(a <= b for a, b in zip(other, values, strict=True)) for other in front):
            front.append(values)
    return front


def _plans(shop):
    for cells in product(shop.cells, repeat=len(shop.parts)):
        if len(list(groupby(cells))) == len(set(cells)):
            for order in permutations(shop.parts):
                seats = list(zip(order, cells, strict=True))
                if all(part.cell in (None, cell) for part, cell in seats):
                    yield {cell: [part.name for part, seat in seats if seat == cell] for cell in cells}


def _timetables(shop, waits):
    """Only a part's last step gains from waiting, and only until the part is due."""
    reference = Reference(shop)
    first_progress, first_machines = reference.start()
    home = {machine.name: machine.cell for machine in shop.machines}

    def ends(part, is_last, name, time, start):
        yield (end := reference.after(name, start, time))
        while waits and is_last and part.earliness_cost and part.due is not None and end < part.due:
            start += HALF
            if not time or reference.works(name, start):
                yield (end := reference.after(name, start, time))

    def next_states(cells, progress, machines, moves, setup_time):
        for k in reference.next_parts(progress):
            (step, clock), part, states = progress[k], shop.parts[k], dict(machines)
            for name, time in part.route[step].options:
                start = reference.earliest(part, cells[k], name, time, clock, states[name])
                counts = (
                    moves + (home[name] != cells[k]),
                    setup_time + bool(time) * reference.setup(name, states[name][1], part),
                )
                for end in ends(part, step + 1 == len(part.route), name, exactly(time), start):
                    later = states | {name: (end, part.family or part.name)} if time else states
                    yield (*progress[:k], (step + 1, end), *progress[k + 1 :]), tuple(later.items()), *counts

    for cells in product(*([part.cell] if part.cell else shop.cells for part in shop.parts)):
        fixed = [
            (step, cell)
            for part, cell in zip(shop.parts, cells, strict=True)
            for step in part.route
            if step.fixed is not None
        ]
        level = {
            (
                tuple(first_progress),
                tuple(first_machines.items()),
                sum(home[step.machine] != cell for step, cell in fixed),
                0,
            )
        }
        for _ in range(sum(len(part.route) for part in shop.parts) - len(fixed)):
            level = {new for old in level for new in next_states(cells, *old)}
        for done, moves, setup_time in {(tuple(end for _, end in state[0]), *state[2:]) for state in level}:
            yield measures(shop, done, moves, setup_time, cells)


def points_of(result, objectives):
    """Each held to the reference. They are also mutually non-dominated, and no bound is above them."""
    points = [tuple(float(solution.objectives[name]) for name in objectives) for solution in result.solutions]
    assert points == [point(measured(result.instance, solution.plan), objectives) for solution in result.solutions]
    assert points == non_dominated(points) and tuple(result.ideal) == objectives
    assert [ideal.value for ideal in result.ideal.values()] == list(map(min, zip(*points, strict=True)))
    return points
