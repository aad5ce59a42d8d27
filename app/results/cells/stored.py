"""Earlier cells, to start from."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

from cellsched.instances.errors import InputError, counted, located, shown, unknown
from cellsched.instances.field_types import Items, name_check
from cellsched.instances.formats.json_format import CELLS_FORMAT, check_format, parse_json
from cellsched.instances.formats.sources import content_of
from cellsched.instances.records import Record, checked, record
from cellsched.instances.visits import those
from cellsched.model.cells.grouping import Grouping, renumbered
from cellsched.model.cells.placing_parts import with_best_parts
from cellsched.model.cells.problem import Problem
from cellsched.results.cells.formation import Formation


@record
class _StoredCell(Record):
    noun = "cell"
    machines: Annotated[tuple[Annotated[str, name_check("a machine's name")], ...], Items()]
    parts: Annotated[tuple[Annotated[str, name_check("a part's name")], ...], Items()] = ()
    name: Any = None


_StoredCells = Annotated[tuple[_StoredCell, ...], Items("cell number")]


def stored_grouping(start: Any, problem: Problem) -> Grouping:
    """From a formation, its file, or a list of cells as that has them. A part that is not named joins its best cell."""
    matrix = problem.matrix
    with located(str(start) if isinstance(start, str | os.PathLike) else "the start"):
        cells: tuple[_StoredCell, ...] = checked(_StoredCells, _cells_in(start))
        machine_cells = _cell_by_member("machine", [cell.machines for cell in cells])
        part_cells = _cell_by_member("part", [cell.parts for cell in cells])
        for machine in sorted(machine_cells.keys() - set(matrix.machines)):
            raise unknown("machine", machine, matrix.machines)
        if missing := [machine for machine in matrix.machines if machine not in machine_cells]:
            raise InputError(f"no cell holds {those('machine', missing)}; put every machine into one")
        if len(set(machine_cells.values())) < len(cells):
            raise InputError("a cell has no machine; give it one, or remove it")
        if len(cells) not in problem.cell_counts:
            raise InputError(f"it has {counted(len(cells), 'cell')}, which the limits do not allow")
    homes = [machine_cells[machine] for machine in matrix.machines]
    best = with_best_parts(matrix, homes, problem.objective).part_cells
    return renumbered(homes, [part_cells.get(part, cell) for part, cell in zip(matrix.parts, best, strict=True)])


def _cells_in(start: Any) -> Sequence[Any]:
    if isinstance(start, Formation):
        start = start.to_dict()
    elif isinstance(start, str | os.PathLike):
        content = content_of(Path(start), None)
        if isinstance(content, bytes) or not content.content.lstrip().startswith(("{", "[")):
            raise InputError("this is not JSON; give the cells.json that `cellsched cells` wrote")
        start = parse_json(content.content)
    if isinstance(start, Mapping):
        check_format(start, CELLS_FORMAT)
        start = start.get("cells", start)
    if not isinstance(start, list | tuple):
        raise InputError(f"expected a list of cells, each with its 'machines', not {shown(start)}")
    return start


def _cell_by_member(kind: str, cells: Sequence[Sequence[str]]) -> dict[str, int]:
    cell_of: dict[str, int] = {}
    for number, members in enumerate(cells):
        for member in members:
            if cell_of.setdefault(member, number) != number:
                raise InputError(f"{kind} {shown(member)} is in two cells; keep it in one")
    return cell_of
