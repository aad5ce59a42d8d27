"""The probability matrices of the best plans' features, and the disturbance drawn from them."""

from typing import NamedTuple

import numpy as np

from cellsched.heuristics.moves import Workspace, in_cell, regroup, rotate
from cellsched.heuristics.random_numbers import below
from cellsched.model.priority.plan import CELL_BITS, CELL_MASK, part_of
from cellsched.model.runtime.buffers import Array, copy
from cellsched.model.runtime.jit import helper, kernel

MOST_ZONES = 100


class Guidance(NamedTuple):
    """How many of the best plans have each part in each zone of positions, and in each cell."""

    zones: Array
    cells: Array


def guidance_from(rows: Array, cell_count: int) -> Guidance:
    size, parts = rows.shape[1], (rows >> CELL_BITS).astype(np.int64)
    zone_count = min(size, MOST_ZONES)

    def counts(features: Array, width: int) -> Array:
        return np.bincount((parts * width + features).ravel(), minlength=size * width).reshape(size, width)

    return Guidance(counts(np.arange(size) * zone_count // size, zone_count), counts(rows & CELL_MASK, cell_count))


@helper
def _draw(random_state: Array, counts: Array) -> int:
    total = 0
    for count in counts:
        total += count
    ticket, choice = below(random_state, total), 0
    while ticket >= counts[choice]:
        ticket -= counts[choice]
        choice += 1
    return choice


@kernel
def disturb(workspace: Workspace, guidance: Guidance, source: Array, target: Array) -> None:
    """Gives a random part a position and a cell, each as likely as it is common among the best plans."""
    size, origin = len(source), below(workspace.random_state, len(source))
    part = part_of(source[origin])
    goal = (
        _draw(workspace.random_state, guidance.zones[part]) * size + below(workspace.random_state, size)
    ) // guidance.zones.shape[1]
    copy(workspace.draft, source)
    workspace.draft[origin] = in_cell(
        workspace.arrays, source[origin], _draw(workspace.random_state, guidance.cells[part])
    )
    if goal < origin:
        rotate(workspace.draft, goal, origin, origin + 1)
    else:
        rotate(workspace.draft, origin, origin + 1, goal + 1)
    regroup(workspace, source, target)
