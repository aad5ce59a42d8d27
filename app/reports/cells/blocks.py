"""The order in which a matrix is shown: cell by cell, so that the cells are blocks on its diagonal."""

from typing import NamedTuple

from cellsched.instances.visits import VisitMatrix
from cellsched.results.cells.formation import Layout


class CellBlock(NamedTuple):
    name: str
    machines: range  # their places
    parts: range


class PlacedVisit(NamedTuple):
    machine: int  # its place
    part: int
    is_outside: bool


class Arrangement(NamedTuple):
    machines: list[str]
    parts: list[str]
    blocks: list[CellBlock]
    visits: list[PlacedVisit]


def arranged(matrix: VisitMatrix, layout: Layout | None) -> Arrangement:
    """With no layout, it is the matrix as it was given."""
    machines: list[str] = [] if layout else list(matrix.machines)
    parts: list[str] = [] if layout else list(matrix.parts)
    blocks = []
    for cell in layout.cells if layout else ():
        rows = range(len(machines), len(machines) + len(cell.machines))
        blocks.append(CellBlock(cell.name, rows, range(len(parts), len(parts) + len(cell.parts))))
        machines += cell.machines
        parts += cell.parts
    machine_place = {name: place for place, name in enumerate(machines)}
    part_place = {name: place for place, name in enumerate(parts)}
    visits = [
        PlacedVisit(
            machine_place[matrix.machines[machine]],
            part_place[matrix.parts[part]],
            is_outside=layout is not None and layout.machine_cells[machine] != layout.part_cells[part],
        )
        for part, visited in enumerate(matrix.visits)
        for machine in visited
    ]
    return Arrangement(machines, parts, blocks, visits)
