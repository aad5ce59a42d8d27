"""Equations (1)-(19) of the paper, as reconstructed in docs/model.md: one named component for each.

A slot (k, c, b) is position k of cell c when that cell is placed b-th. Slots that hold no part pass every clock on.
What only tightens the equations is in paper_cuts.py.
"""

from collections.abc import Iterator
from itertools import accumulate, product
from typing import Any

import pyomo.environ as pyo

from cellsched.instances.instance import Instance
from cellsched.model.engines.milp.base import Model, Rows, add_constraint, add_families, new_model, part_data
from cellsched.model.engines.milp.paper_cuts import add_cuts, break_symmetry
from cellsched.model.engines.milp.terms import add_objective
from cellsched.model.objectives.aim import Aim
from cellsched.model.plans import Plan

Slot = tuple[int, str, int]

RECURRENCES = {  # by (first position?, first machine?, first cell?)
    "eq09_first_position_first_machine_first_cell": [(True, True, True)],
    "eq10_later_position_first_machine_first_cell": [(False, True, True)],
    "eq11_first_position_first_machine_later_cell": [(True, True, False)],
    "eq12_later_position_first_machine_later_cell": [(False, True, False)],
    "eq13_first_position_later_machine_first_cell": [(True, False, True)],
    "eq14_first_position_later_machine_later_cell": [(True, False, False)],
    "eq15_later_position_later_machine": [(False, False, True), (False, False, False)],
}


def build(instance: Instance, aim: Aim, exact_times: bool) -> Model:
    model = new_model(instance, aim, part_data(instance, aim))
    model.exact_times = exact_times
    model.positions, model.places = pyo.RangeSet(len(model.parts)), pyo.RangeSet(len(model.cells))
    model.slots = model.positions * model.cells * model.places
    model.stop = {(i, stop.machine): stop for i, part in model.part.items() for stop in part.route}
    _add_variables(model)
    add_families(model, eq05_one_cell_per_place, eq06_one_place_per_cell, eq07_one_position_per_part)
    add_families(model, eq08_one_part_per_position, slot_of_position, slot_needs_place)
    add_families(model, handover, part_clock, eq16_completion)
    for name, cases in RECURRENCES.items():
        add_constraint(model, name, recurrence(model, cases))
    if aim.has_cuts:
        add_cuts(model)
    if aim.ceilings and not aim.is_extended:
        break_symmetry(model)
    add_objective(model, aim)
    return model


def _add_variables(model: Model) -> None:
    """Equations (18) and (19), the domains. W[i,k,c,b] stands for the product Z[i,k,c] Y[c,b]."""
    horizon = model.makespan.ub
    model.Y = pyo.Var(model.cells, model.places, within=pyo.Binary)
    model.Z = pyo.Var(model.parts, model.positions, model.cells, within=pyo.Binary)
    model.W = pyo.Var(model.parts, model.slots, bounds=(0, 1))
    times = model.positions, model.machines, model.cells, model.places
    model.C = pyo.Var(*times, bounds=(0, horizon))
    model.clock = pyo.Var(*times, bounds=(0, horizon))
    model.last = pyo.Var(model.machines, model.places, bounds=(0, horizon))
    model.machine_waits = pyo.Var(*times, within=pyo.Binary)


def eq05_one_cell_per_place(model: Model) -> Rows:
    """sum over c of Y[c,b] = 1"""
    for b in model.places:
        yield b, sum(model.Y[c, b] for c in model.cells) == 1


def eq06_one_place_per_cell(model: Model) -> Rows:
    """sum over b of Y[c,b] = 1"""
    for c in model.cells:
        yield c, sum(model.Y[c, b] for b in model.places) == 1


def eq07_one_position_per_part(model: Model) -> Rows:
    """sum over k of Z[i,k,c] = X[i,c]"""
    for i, c in product(model.parts, model.cells):
        yield (i, c), sum(model.Z[i, k, c] for k in model.positions) == model.X[i, c]


def eq08_one_part_per_position(model: Model) -> Rows:
    """sum over i of Z[i,k,c] <= 1"""
    for k, c in product(model.positions, model.cells):
        yield (k, c), sum(model.Z[i, k, c] for i in model.parts) <= 1


def slot_of_position(model: Model) -> Rows:
    """sum over b of W[i,k,c,b] = Z[i,k,c]"""
    for i, k, c in product(model.parts, model.positions, model.cells):
        yield (i, k, c), sum(model.W[i, k, c, b] for b in model.places) == model.Z[i, k, c]


def slot_needs_place(model: Model) -> Rows:
    """sum over i of W[i,k,c,b] <= Y[c,b]"""
    for k, c, b in model.slots:
        yield (k, c, b), sum(model.W[i, k, c, b] for i in model.parts) <= model.Y[c, b]


def handover(model: Model) -> Rows:
    """last[j,b] = C[n,j,c,b] for the cell c placed b-th. Every other cell adds nothing at that place."""
    for j, b in product(model.machines, model.places):
        before = model.last[j, b - 1] if b > 1 else 0
        added = sum(model.C[len(model.parts), j, c, b] - before for c in model.cells)
        yield (j, b), model.last[j, b] == before + added


def recurrence(model: Model, cases: list[tuple[bool, bool, bool]]) -> Rows:
    """C = max(arrival, machine free) + p, at the slots and machines that `cases` select."""
    for (k, c, b), j in product(model.slots, model.machines):
        if (k == 1, j == model.machines.first(), b == 1) in cases:
            for side, relation in _max_sides(model, (k, c, b), j):
                yield (k, j, c, b, side), relation


def _max_sides(model: Model, slot: Slot, j: str) -> Iterator[tuple[str, Any]]:
    k, c, b = slot
    leaves, waits, visits = model.C[k, j, c, b], model.machine_waits[k, j, c, b], _visits(model, slot, j)
    by_machine = _machine_free(model, slot, j) + _of_occupant(model, slot, j, lambda stop: stop.time)
    by_part = _clock_before(model, slot, j) + _own_work(model, slot, j)
    big_m = _latest(model, slot, j)
    yield "after_machine", leaves >= by_machine
    yield "after_part", leaves >= by_part - (0 if model.shop.timing == "line" else big_m * (1 - visits))
    if model.exact_times:
        yield "at_machine", leaves <= by_machine + big_m * waits
        yield "at_part", leaves <= by_part + big_m * (1 - waits)
        yield "waits_for_visitor", waits <= visits


def part_clock(model: Model) -> Rows:
    """The part's own clock is C where it visits the machine, and is passed on unchanged where it does not."""
    for (k, c, b), j in product(model.slots, model.machines):
        slot, index = (k, c, b), (k, j, c, b)
        clock, visits, big_m = model.clock[index], _visits(model, slot, j), _latest(model, slot, j)
        before = _clock_before(model, slot, j)
        yield (*index, "after_own_work"), clock >= before + _own_work(model, slot, j)
        yield (*index, "after_machine"), clock >= model.C[index] - big_m * (1 - visits)
        if model.exact_times:
            yield (*index, "at_machine"), clock <= model.C[index] + big_m * (1 - visits)
            yield (*index, "passed_on"), clock <= before + big_m * visits


def eq16_completion(model: Model) -> Rows:
    """completion[i] = the clock of the slot that holds i, after the last machine."""
    j = model.machines.last()
    for (i, part), k, c in product(model.part.items(), model.positions, model.cells):
        clock, elsewhere = sum(model.clock[k, j, c, b] for b in model.places), 1 - model.Z[i, k, c]
        yield (i, k, c, "from"), model.completion[i] >= clock - (model.makespan.ub - part.earliest) * elsewhere
        if model.exact_times:
            yield (i, k, c, "to"), model.completion[i] <= clock + part.latest * elsewhere


def _of_occupant(model: Model, slot: Slot, j: str, value: Any) -> Any:
    return sum(value(model.stop[i, j]) * model.W[i, slot] for i in model.parts if (i, j) in model.stop)


def _visits(model: Model, slot: Slot, j: str) -> Any:
    return _of_occupant(model, slot, j, lambda _: 1)


def _own_work(model: Model, slot: Slot, j: str) -> Any:
    return _of_occupant(model, slot, j, lambda stop: stop.lag.get(slot[1], 0) + stop.time)


def _machine_free(model: Model, slot: Slot, j: str) -> Any:
    k, c, b = slot
    if k > 1:
        return model.C[k - 1, j, c, b]
    return model.last[j, b - 1] if b > 1 else 0


def _clock_before(model: Model, slot: Slot, j: str) -> Any:
    k, c, b = slot
    if j == model.machines.first():
        return sum(part.release * model.W[i, slot] for i, part in model.part.items())
    return model.clock[k, model.machines.prev(j), c, b]


def _latest(model: Model, slot: Slot, j: str) -> float:
    """The big M of one slot and machine: all work on machines up to j, of as many parts as can have come."""
    k, _, b = slot
    upto = model.machines.ord(j)
    works = [
        sum(stop.time + max(stop.lag.values()) for stop in part.route if model.machines.ord(stop.machine) <= upto)
        for part in model.part.values()
    ]
    totals = list(accumulate(sorted(works, reverse=True)))
    release = max(part.release for part in model.part.values())
    return min(model.makespan.ub, release + totals[k - 1 if b == 1 else -1])


def decisions(model: Model, plan: Plan) -> Iterator[tuple[Any, int]]:
    """The values of X, Y and Z under a plan."""
    order = list(dict.fromkeys([*(block.cell for block in plan), *model.cells]))
    seats = {(i, k, block.cell) for block in plan for k, i in enumerate(block.parts, 1)}
    homes = {(i, c) for i, _, c in seats}
    yield from ((variable, index in homes) for index, variable in model.X.items())
    yield from ((variable, order[b - 1] == c) for (c, b), variable in model.Y.items())
    yield from ((variable, index in seats) for index, variable in model.Z.items())


def priority(model: Model, part: str, cell: str) -> tuple[float, float]:
    """The solved place of the part's cell, and its position there."""
    place = sum(b * (model.Y[cell, b].value or 0) for b in model.places)
    return place, sum(k * (model.Z[part, k, cell].value or 0) for k in model.positions)


def step_ends(model: Model, part: str) -> list[float]:
    """When each step of the part's route ends, in a solved model."""
    k, c, b = max(model.slots, key=lambda slot: model.W[part, slot].value)
    return [model.C[k, stop.machine, c, b].value for stop in model.part[part].route]
