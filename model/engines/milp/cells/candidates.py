"""The model that chooses among candidate cells. It holds the start, and every grouping that is better."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import pyomo.environ as pyo

from cellsched.model.cells.gain import Candidate, Gain
from cellsched.model.cells.grouping import Grouping, renumbered
from cellsched.model.engines.milp.base import Model, Rows, add_families


def build(gain: Gain, candidates: Sequence[Candidate], start: Grouping) -> Model:
    """`opens[c]` says that a set of machines is a cell, and `joins[c,j]` that part j is in it."""
    parts_of: dict[tuple[int, ...], set[int]] = defaultdict(set)
    for machines, parts in (*candidates, *_cells_of(start)):
        parts_of[machines].update(parts)
    model = pyo.ConcreteModel("cellsched")
    model.problem = gain.problem
    model.machines_in = list(parts_of)
    model.parts_in = list(map(sorted, parts_of.values()))
    model.opens = pyo.Var(range(len(parts_of)), within=pyo.Binary)
    model.joins = pyo.Var([(c, j) for c, parts in enumerate(model.parts_in) for j in parts], within=pyo.Binary)
    add_families(model, one_cell_per_machine, one_cell_per_part, joins_if_open, cell_has_a_part, cell_count)
    machine_sets = list(map(set, model.machines_in))
    worth = sum(_worth(gain, machine_sets[c], j) * joins for (c, j), joins in model.joins.items())
    model.objective = pyo.Objective(expr=worth - gain.offset, sense=pyo.maximize)
    return model


def _cells_of(grouping: Grouping) -> list[Candidate]:
    return [
        Candidate(
            *(tuple(member for member, member_cell in enumerate(side) if member_cell == cell) for side in grouping)
        )
        for cell in range(grouping.cell_count)
    ]


def _worth(gain: Gain, machines: set[int], part: int) -> int:
    covered = sum(not machines.isdisjoint(options) for options in gain.to_cover[part])
    return gain.per_covered * covered - gain.per_area * len(machines)


def _cells_by_member(members_in: Sequence[Sequence[int]]) -> dict[int, list[int]]:
    cells = defaultdict(list)
    for cell, members in enumerate(members_in):
        for member in members:
            cells[member].append(cell)
    return cells


def one_cell_per_machine(model: Model) -> Rows:
    """sum over the sets c that hold machine i of opens[c] = 1"""
    for i, cells in _cells_by_member(model.machines_in).items():
        yield i, sum(model.opens[c] for c in cells) == 1


def one_cell_per_part(model: Model) -> Rows:
    """sum over c of joins[c,j] = 1"""
    for j, cells in _cells_by_member(model.parts_in).items():
        yield j, sum(model.joins[c, j] for c in cells) == 1


def joins_if_open(model: Model) -> Rows:
    """joins[c,j] <= opens[c]"""
    for c, j in model.joins:
        yield (c, j), model.joins[c, j] <= model.opens[c]


def cell_has_a_part(model: Model) -> Rows:
    """sum over j of joins[c,j] >= opens[c]"""
    for c, parts in enumerate(model.parts_in):
        yield c, sum(model.joins[c, j] for j in parts) >= model.opens[c]


def cell_count(model: Model) -> Rows:
    """The sum over c of opens[c] is within the limits on the number of cells."""
    counts = model.problem.cell_counts
    yield "all", pyo.inequality(counts[0], sum(model.opens.values()), counts[-1])


def decisions(model: Model, grouping: Grouping) -> Iterator[tuple[Any, float]]:
    parts_of = {machines: set(parts) for machines, parts in _cells_of(grouping)}
    for (c, j), joins in model.joins.items():
        yield joins, j in parts_of.get(model.machines_in[c], ())


def grouping_from(model: Model) -> Grouping:
    cell_of_machine = {i: c for c, opens in model.opens.items() if opens.value > 0.5 for i in model.machines_in[c]}
    cell_of_part = {j: c for (c, j), joins in model.joins.items() if joins.value > 0.5}
    return renumbered(*([cell for _, cell in sorted(side.items())] for side in (cell_of_machine, cell_of_part)))
