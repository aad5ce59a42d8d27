"""The two-index model of forming cells, after Bychkov and Batsyn (2018).

It has no variable for a cell, so no two solutions are one grouping under other numbers.
`serves[i,j]` says that machine i and part j share a cell, and `together[i,k]` that two machines do.
*Links* make the two agree.
"""

from collections.abc import Iterable, Iterator
from itertools import combinations, permutations
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from cellsched.instances.errors import InputError
from cellsched.model.cells.bounds import visits_array
from cellsched.model.cells.gain import Gain
from cellsched.model.cells.grouping import Grouping, renumbered
from cellsched.model.cells.problem import MOVES, Problem
from cellsched.model.engines.milp.base import Model, Rows, add_families
from cellsched.model.runtime.buffers import Array

Triple = tuple[int, int, int]  # two machines and a part
BROKEN_BY = 1e-4


class Links(NamedTuple):
    joining: list[Triple]  # two machines that serve one part are together
    sharing: list[Triple]  # if the first serves the part, and the two are together, then so does the second


def links_of(served: Array) -> Links:
    """The links whose premises are among the pairs that a machines-by-parts matrix marks."""
    machines = range(len(served))
    joining: list[Triple] = []
    sharing: list[Triple] = []
    for part, column in enumerate(served.T):
        visited = np.flatnonzero(column).tolist()
        joining += [(first, second, part) for first, second in combinations(visited, 2)]
        sharing += [(first, second, part) for first in visited for second in machines if second != first]
    return Links(joining, sharing)


def all_links(problem: Problem) -> Links:
    return links_of(np.ones((len(problem.matrix.machines), len(problem.matrix.parts)), bool))


def links_of_visits(problem: Problem) -> Links:
    """A good grouping seldom needs any others."""
    return links_of(visits_array(problem.matrix).toarray())


def build(problem: Problem, links: Links) -> Model:
    """It has no objective yet."""
    matrix = problem.matrix
    model = pyo.ConcreteModel("cellsched")
    model.problem = problem
    model.links = links
    model.machines = pyo.Set(initialize=matrix.machines)
    model.parts = pyo.Set(initialize=matrix.parts)
    model.serves = pyo.Var(model.machines, model.parts, within=pyo.Binary)
    model.together = pyo.Var(list(combinations(matrix.machines, 2)), within=pyo.Binary)
    visits = [(matrix.machines[i], j) for j, visited in zip(matrix.parts, matrix.visits, strict=True) for i in visited]
    model.visits = pyo.Set(initialize=visits, dimen=2)
    model.inside = pyo.Expression(expr=sum(model.serves[pair] for pair in model.visits))
    model.voids = pyo.Expression(expr=sum(model.serves[pair] for pair in _non_visits(model)))
    add_families(model, machine_has_a_part, part_has_a_machine, joining, sharing)
    if problem.has_limits:
        model.is_first = pyo.Var(model.machines, bounds=(0, 1))  # of the machines of its cell
        add_families(model, triangle, cell_size, part_cell_size, first_if_alone, not_first_if_led, cell_count)
    if problem.objective == MOVES:
        _count_moves(model)
    return model


def _non_visits(model: Model) -> list[tuple[str, str]]:
    return [pair for pair in model.serves if pair not in model.visits]


def _together(model: Model, i: str, k: str) -> Any:
    return model.together[(i, k) if (i, k) in model.together else (k, i)]


def _named(model: Model, triples: Iterable[Triple]) -> Iterator[tuple[str, str, str]]:
    matrix = model.problem.matrix
    return ((matrix.machines[i], matrix.machines[k], matrix.parts[j]) for i, k, j in triples)


def machine_has_a_part(model: Model) -> Rows:
    """sum over j of serves[i,j] >= 1"""
    for i in model.machines:
        yield i, sum(model.serves[i, j] for j in model.parts) >= 1


def part_has_a_machine(model: Model) -> Rows:
    """sum over i of serves[i,j] >= 1"""
    for j in model.parts:
        yield j, sum(model.serves[i, j] for i in model.machines) >= 1


def joining(model: Model) -> Rows:
    """together[i,k] >= serves[i,j] + serves[k,j] - 1"""
    for i, k, j in _named(model, model.links.joining):
        yield (i, k, j), model.serves[i, j] + model.serves[k, j] - _together(model, i, k) <= 1


def sharing(model: Model) -> Rows:
    """serves[k,j] >= serves[i,j] + together[i,k] - 1"""
    for i, k, j in _named(model, model.links.sharing):
        yield (i, k, j), model.serves[i, j] + _together(model, i, k) - model.serves[k, j] <= 1


def triangle(model: Model) -> Rows:
    """together[k,h] >= together[i,k] + together[i,h] - 1. The links imply it, but only in whole numbers."""
    for i in model.machines:
        for k, h in combinations([other for other in model.machines if other != i], 2):
            yield (i, k, h), _together(model, i, k) + _together(model, i, h) - _together(model, k, h) <= 1


def cell_size(model: Model) -> Rows:
    """min_machines <= 1 + sum over k of together[i,k] <= max_machines"""
    problem = model.problem
    for i in model.machines:
        size = 1 + sum(_together(model, i, k) for k in model.machines if k != i)
        yield i, pyo.inequality(problem.min_machines, size, problem.max_machines)


def part_cell_size(model: Model) -> Rows:
    """min_machines <= sum over i of serves[i,j] <= max_machines"""
    problem = model.problem
    for j in model.parts:
        size = sum(model.serves[i, j] for i in model.machines)
        yield j, pyo.inequality(problem.min_machines, size, problem.max_machines)


def first_if_alone(model: Model) -> Rows:
    """is_first[i] >= 1 - sum over the machines k before i of together[k,i]"""
    machines = list(model.machines)
    for place, i in enumerate(machines):
        yield i, model.is_first[i] + sum(model.together[k, i] for k in machines[:place]) >= 1


def not_first_if_led(model: Model) -> Rows:
    """is_first[i] <= 1 - together[k,i], for each machine k before i"""
    for k, i in model.together:
        yield (k, i), model.is_first[i] + model.together[k, i] <= 1


def cell_count(model: Model) -> Rows:
    """The sum over i of is_first[i] is the number of cells, which is within its limits."""
    counts = model.problem.cell_counts
    yield "all", pyo.inequality(counts[0], sum(model.is_first.values()), counts[-1])


def _count_moves(model: Model) -> None:
    matrix = model.problem.matrix
    steps = [(j, step) for j, route in zip(matrix.parts, matrix.routes, strict=True) for step in range(len(route))]
    model.outside = pyo.Var([(j, step + 1) for j, step in steps], within=pyo.Binary)
    add_families(model, operation_outside)
    model.moves = pyo.Expression(expr=sum(model.outside.values()))


def operation_outside(model: Model) -> Rows:
    """outside[j,s] >= 1 - sum over the options i of step s of serves[i,j]"""
    matrix = model.problem.matrix
    for j, route in zip(matrix.parts, matrix.routes, strict=True):
        for step, options in enumerate(route, 1):
            yield (j, step), model.outside[j, step] + sum(model.serves[matrix.machines[i], j] for i in options) >= 1


def maximise_gain(model: Model, gain: Gain) -> None:
    if gain.problem.objective == MOVES:
        expression = int(gain.to_beat) - model.moves
    else:
        expression = gain.per_covered * model.inside - gain.per_area * (model.inside + model.voids) - gain.offset
    model.objective = pyo.Objective(expr=expression, sense=pyo.maximize)


def optimise_objective(model: Model) -> None:
    """For efficacy that is the ratio itself, so that one solve gives the optimum. It is far slower than the gain."""
    if model.problem.objective == MOVES:
        model.objective = pyo.Objective(expr=model.moves)
        return
    model.efficacy = pyo.Var(bounds=(0, 1))
    model.void_cost = pyo.Var(_non_visits(model), within=pyo.NonNegativeReals)
    add_families(model, cost_of_void, efficacy_ratio)
    model.objective = pyo.Objective(expr=model.efficacy, sense=pyo.maximize)


def cost_of_void(model: Model) -> Rows:
    """void_cost[i,j] >= efficacy * serves[i,j], where j does not visit i"""
    for pair, cost in model.void_cost.items():
        yield pair, cost >= model.efficacy + model.serves[pair] - 1


def efficacy_ratio(model: Model) -> Rows:
    """efficacy * (visits + voids) <= inside"""
    yield "all", len(model.visits) * model.efficacy + sum(model.void_cost.values()) <= model.inside


def decisions(model: Model, grouping: Grouping) -> Iterator[tuple[Any, float]]:
    matrix = model.problem.matrix
    for i, machine_cell in zip(matrix.machines, grouping.machine_cells, strict=True):
        for j, part_cell in zip(matrix.parts, grouping.part_cells, strict=True):
            yield model.serves[i, j], machine_cell == part_cell


def served_in(model: Model) -> Array:
    """`serves` in a solved model, by machine and part."""
    values = [variable.value for variable in model.serves.values()]
    if None in values:
        raise InputError("the model holds no solution; solve it first")
    return np.reshape(values, (len(model.machines), len(model.parts))) > 0.5


def grouping_from(model: Model) -> Grouping | None:
    """None if the solution is no grouping within the limits, as where the model lacks links."""
    served = served_in(model)
    part_cells = served.argmax(axis=0)  # a cell is known by its first machine
    machine_cells = part_cells[served.argmax(axis=1)]
    grouping = renumbered(machine_cells.tolist(), part_cells.tolist())
    is_in_blocks = np.array_equal(served, machine_cells[:, None] == part_cells[None, :])
    return grouping if is_in_blocks and not model.problem.fault(grouping) else None


def broken_links(model: Model) -> Links:
    """Those that the solution does not keep."""
    served = served_in(model).astype(float)
    machines = model.problem.matrix.machines
    broken = Links([], [])
    for i, k in permutations(range(len(machines)), 2):
        together = _together(model, machines[i], machines[k]).value or 0
        if i < k:
            parts = np.flatnonzero(served[i] + served[k] - together > 1 + BROKEN_BY)
            broken.joining.extend((i, k, j) for j in parts.tolist())
        parts = np.flatnonzero(served[i] + together - served[k] > 1 + BROKEN_BY)
        broken.sharing.extend((i, k, j) for j in parts.tolist())
    return broken
