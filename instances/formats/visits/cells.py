"""The cells that a sheet without times gives its machines."""

from collections.abc import Mapping

from cellsched.instances.errors import InputError
from cellsched.instances.formats.sheets.text import folded
from cellsched.instances.values import as_name
from cellsched.instances.visits import those


def current_cells(cell_by_machine: Mapping[str, str]) -> list[str] | None:
    """None if there are fewer than two. A cell that is not given is empty."""
    if not any(cell_by_machine.values()):
        return None
    if missing := [machine for machine, cell in cell_by_machine.items() if not cell]:
        raise InputError(f"no cell is given for {those('machine', missing)}; give every machine's cell, or none")
    spelling: dict[str, str] = {}
    cells = [spelling.setdefault(folded(cell), as_name(cell, "a cell's name")) for cell in cell_by_machine.values()]
    return cells if len(spelling) > 1 else None
