"""The result of forming cells."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from cellsched.instances.formats.files import StrPath
from cellsched.instances.formats.json_format import CELLS_FORMAT, to_json
from cellsched.instances.formats.outputs import write_text
from cellsched.instances.formats.sheets.text import natural_order
from cellsched.instances.instance import Instance
from cellsched.instances.visits import VisitMatrix
from cellsched.model.cells.grouping import Figures, Grouping, figures_of, moves_of, renumbered
from cellsched.model.cells.placing_parts import with_best_parts
from cellsched.model.cells.problem import Problem
from cellsched.results.cells import new_shop
from cellsched.results.cells.naming import names_for
from cellsched.results.run_records import FormingRecord

CELLS_FILE = "cells.json"


class Cell(NamedTuple):
    name: str
    machines: tuple[str, ...]
    parts: tuple[str, ...]


class MovedMachine(NamedTuple):
    machine: str
    old_cell: str
    new_cell: str


class Score(NamedTuple):
    efficacy: float
    moves: int
    voids: int


@dataclass(frozen=True)
class Layout:
    """A grouping whose cells have names."""

    matrix: VisitMatrix
    grouping: Grouping
    names: Sequence[str]  # by the cell's number

    @cached_property
    def figures(self) -> Figures:
        return figures_of(self.matrix, self.grouping)

    @property
    def score(self) -> Score:
        return Score(float(self.figures.efficacy), self.figures.moves, self.figures.voids)

    @cached_property
    def machine_cells(self) -> list[str]:
        return [self.names[cell] for cell in self.grouping.machine_cells]

    @cached_property
    def part_cells(self) -> list[str]:
        return [self.names[cell] for cell in self.grouping.part_cells]

    @cached_property
    def cells(self) -> tuple[Cell, ...]:
        """In the order of their names."""
        members: dict[str, tuple[list[str], list[str]]] = {name: ([], []) for name in natural_order(self.names)}
        for machine, cell in zip(self.matrix.machines, self.machine_cells, strict=True):
            members[cell][0].append(machine)
        for part, cell in zip(self.matrix.parts, self.part_cells, strict=True):
            members[cell][1].append(part)
        return tuple(Cell(name, tuple(machines), tuple(parts)) for name, (machines, parts) in members.items())

    @cached_property
    def moves_by_machine(self) -> dict[str, int]:
        """Most first, of the machines that have any. A move with options counts for each of them."""
        counts = Counter(machine for _, options in moves_of(self.matrix, self.grouping) for machine in options)
        ranked = sorted(counts, key=lambda machine: (-counts[machine], machine))
        return {self.matrix.machines[machine]: counts[machine] for machine in ranked}


@dataclass(frozen=True, repr=False)
class Formation:
    """The cells that were formed. docs/api.md lists the attributes that are public."""

    problem: Problem
    layout: Layout
    current_layout: Layout | None
    status: str
    bound: float
    run: FormingRecord = field(compare=False)

    @property
    def objective(self) -> str:
        return self.problem.objective

    @property
    def efficacy(self) -> float:
        return self.layout.score.efficacy

    @property
    def moves(self) -> int:
        return self.layout.score.moves

    @property
    def voids(self) -> int:
        return self.layout.score.voids

    @property
    def cells(self) -> tuple[Cell, ...]:
        return self.layout.cells

    @property
    def moves_by_machine(self) -> dict[str, int]:
        return dict(self.layout.moves_by_machine)

    @property
    def current(self) -> Score | None:
        """Of the shop's own cells, with each part in its best."""
        return self.current_layout.score if self.current_layout else None

    @property
    def moved_machines(self) -> tuple[MovedMachine, ...]:
        matrix = self.problem.matrix
        rows = zip(matrix.machines, matrix.current_cells or (), self.layout.machine_cells, strict=False)
        return tuple(MovedMachine(machine, old, new) for machine, old, new in rows if old != new)

    @cached_property
    def shop(self) -> Instance | None:
        """The shop with its new cells, if a shop was given."""
        shop = self.problem.matrix.shop
        return shop and new_shop.shop_with(shop, self.layout.machine_cells, self.layout.part_cells)

    def __repr__(self) -> str:
        figures = f"efficacy={self.efficacy:.4f}, moves={self.moves}, voids={self.voids}"
        return f"Formation({self.problem.matrix.name!r}, {self.status}, cells={len(self.cells)}, {figures})"

    def to_dict(self) -> dict[str, Any]:
        document = {
            "format": CELLS_FORMAT,
            "status": self.status,
            "objective": self.objective,
            "bound": self.bound,
            **self.layout.score._asdict(),
            "cells": [
                {"name": name, "machines": [*machines], "parts": [*parts]} for name, machines, parts in self.cells
            ],
            "moves_by_machine": self.moves_by_machine,
        }
        if self.current:
            document["current"] = self.current._asdict()
            document["moved_machines"] = [machine._asdict() for machine in self.moved_machines]
        return document | {"run": self.run.to_dict()}

    def save(self, path: StrPath) -> None:
        write_text(path, to_json(self.to_dict()) + "\n")


def current_layout_of(problem: Problem) -> Layout | None:
    matrix = problem.matrix
    if matrix.current_cells is None:
        return None
    machine_cells = renumbered(matrix.current_cells, []).machine_cells
    grouping = with_best_parts(matrix, machine_cells, problem.objective)
    return Layout(matrix, grouping, list(dict.fromkeys(matrix.current_cells)))


def formation_of(
    problem: Problem, grouping: Grouping, bound: Fraction, run: FormingRecord, current: Layout | None
) -> Formation:
    """Every grouping is checked and counted here, in plain Python, before a user sees it."""
    if fault := problem.fault(grouping):
        raise RuntimeError(f"the grouping that was found is wrong: {fault}; please report this shop")
    matrix = problem.matrix
    grouping = renumbered(*grouping)
    layout = Layout(matrix, grouping, names_for(grouping.machine_cells, matrix.current_cells))
    notes = list(run.notes)
    if current and (fault := problem.fault(current.grouping)):
        notes.append(f"The current cells are no answer to what was asked: with each part in its best cell, {fault}.")
    if matrix.shop:
        notes += new_shop.notes_on(matrix.shop, layout.machine_cells, layout.part_cells)
    return Formation(
        problem,
        layout,
        current,
        status="optimal" if problem.value(layout.figures) == bound else "feasible",
        bound=problem.as_number(bound),
        run=replace(run, notes=tuple(notes)),
    )
