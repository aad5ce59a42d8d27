"""The measures beyond the paper's three. A node has fields for them only if the objectives are not the paper's.

After its machines' times come the values of the parts that are placed, and then lower bounds for a whole plan.
"""

from typing import NamedTuple

import numpy as np

from cellsched.model.objectives.compiled import Axes, Measures, before_any_part, joined, with_part
from cellsched.model.objectives.table import MEASURES, PAPERS_NAMES
from cellsched.model.priority.arrays import ShopArrays
from cellsched.model.runtime.bits import lowest_bit
from cellsched.model.runtime.buffers import Array, Index
from cellsched.model.runtime.helpers import helper

FIRST = len(PAPERS_NAMES)
COUNT = len(MEASURES) - FIRST


class Further(NamedTuple):
    """Add a measure to `spent` or to `least` for its field."""

    size: int  # 0 for the paper's objectives
    spent: int
    least: int

    @classmethod
    def after(cls, fields: int, axes: Axes) -> "Further":
        size = 0 if axes.are_papers else COUNT
        return cls(size, spent=fields - FIRST, least=fields + size - FIRST)


@helper
def add_placed_part(
    arrays: ShopArrays, further: Further, node: Array, part: Index, cell: Index, completion: int
) -> None:
    measures = with_part(before_any_part(arrays.moves[part, cell], 0), arrays.terms[part], completion)
    for measure in range(FIRST, FIRST + COUNT):
        node[further.spent + measure] = joined(measure, node[further.spent + measure], measures[measure])


@helper
def of_waiting_parts(
    arrays: ShopArrays, cells_for: Array, waiting: Index, open_cells: int, completions: Array
) -> Measures:
    """If each is complete at its soonest, and in the best cell that is left to it."""
    moves = 0
    left = waiting
    while left:
        part = lowest_bit(left)
        cells = cells_for[part] & open_cells
        fewest = arrays.moves[part, lowest_bit(cells)]
        while cells:
            fewest = min(fewest, arrays.moves[part, lowest_bit(cells)])
            cells &= cells - 1
        moves += fewest
        left &= left - 1
    measures = before_any_part(moves, 0)
    while waiting:
        part = lowest_bit(waiting)
        measures = with_part(measures, arrays.terms[part], np.int64(completions[part]))  # type: ignore[arg-type]
        waiting &= waiting - 1
    return measures


@helper
def raise_bounds(further: Further, node: Array, of_waiting: Measures) -> None:
    for measure in range(FIRST, FIRST + COUNT):
        bound = joined(measure, node[further.spent + measure], of_waiting[measure])
        node[further.least + measure] = max(node[further.least + measure], bound)
