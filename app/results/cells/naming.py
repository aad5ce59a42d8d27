"""Names for new cells."""

from collections.abc import Sequence
from itertools import count

import numpy as np

from cellsched.instances.formats.sheets.text import folded


def names_for(machine_cells: Sequence[int], current_cells: Sequence[str] | None) -> list[str]:
    """New cells take the old names, so that the fewest machines move. The others are C1, C2 and so on."""
    cells = max(machine_cells) + 1
    inherited = {} if current_cells is None else _inherited(machine_cells, current_cells)
    taken = set(map(folded, current_cells or ()))
    free = (name for number in count(1) if folded(name := f"C{number}") not in taken)
    return [inherited.get(cell) or next(free) for cell in range(cells)]


def _inherited(machine_cells: Sequence[int], current_cells: Sequence[str]) -> dict[int, str]:
    from scipy.optimize import linear_sum_assignment  # here, because it is slow to import

    old_names = list(dict.fromkeys(current_cells))
    old_number = {name: number for number, name in enumerate(old_names)}
    staying = np.zeros((max(machine_cells) + 1, len(old_names)), np.int32)
    for new, old in zip(machine_cells, current_cells, strict=True):
        staying[new, old_number[old]] += 1
    pairs = zip(*linear_sum_assignment(staying, maximize=True), strict=True)
    return {int(new): old_names[old] for new, old in pairs if staying[new, old]}
