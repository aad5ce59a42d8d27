"""A grouping and its figures, in plain Python. This is the authority: every grouping that reaches a user passes it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from cellsched.instances.visits import Options, VisitMatrix


class Grouping(NamedTuple):
    """The cell of each machine and of each part. Cells are numbered from 0."""

    machine_cells: Sequence[int]
    part_cells: Sequence[int]

    @property
    def cell_count(self) -> int:
        return len({*self.machine_cells, *self.part_cells})


class Figures(NamedTuple):
    visits: int
    inside: int  # the visits of a part to a machine of its own cell
    voids: int  # the pairs of a machine and a part of one cell that do not meet
    moves: int  # the operations of which no option is in the part's cell

    @property
    def efficacy(self) -> Fraction:
        """Of Kumar and Chandrasekharan (1990)."""
        return Fraction(self.inside, self.visits + self.voids)


def figures_of(matrix: VisitMatrix, grouping: Grouping) -> Figures:
    """
    >>> matrix = VisitMatrix(["saw", "lathe"], ["leg", "top"], [((0,), (1,)), ((0,),)])
    >>> figures_of(matrix, Grouping(machine_cells=[0, 1], part_cells=[1, 0]))
    Figures(visits=3, inside=2, voids=0, moves=1)
    """
    machine_cells, part_cells = grouping
    inside = sum(
        machine_cells[machine] == cell
        for machines, cell in zip(matrix.visits, part_cells, strict=True)
        for machine in machines
    )
    machines_in = Counter(machine_cells)
    pairs = sum(machines_in[cell] for cell in part_cells)
    moves = sum(1 for _ in moves_of(matrix, grouping))
    return Figures(matrix.visit_count, inside, pairs - inside, moves)


def moves_of(matrix: VisitMatrix, grouping: Grouping) -> Iterator[tuple[int, Options]]:
    """Each operation for which a part must leave its cell: the part, and the operation's options."""
    for part, (route, cell) in enumerate(zip(matrix.routes, grouping.part_cells, strict=True)):
        for options in route:
            if all(grouping.machine_cells[machine] != cell for machine in options):
                yield part, options


def renumbered(machine_cells: Sequence[object], part_cells: Sequence[object]) -> Grouping:
    """From cells under any labels. They are numbered in the order of their first machines."""
    number = {cell: index for index, cell in enumerate(dict.fromkeys([*machine_cells, *part_cells]))}
    return Grouping([number[cell] for cell in machine_cells], [number[cell] for cell in part_cells])
