"""The probability matrices of the best plans' features, and the disturbance drawn from them."""

from typing import NamedTuple

import numpy as np

from cellsched.heuristics.chance import below
from cellsched.heuristics.moves import Bench, in_cell, regroup, rotate
from cellsched.model.arrays import Array, copy
from cellsched.model.jit import helper, kernel
from cellsched.model.plan import CELL_BITS, CELL_MASK, part_of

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
def _draw(chance: Array, counts: Array) -> int:
    total = 0
    for count in counts:
        total += count
    ticket, choice = below(chance, total), 0
    while ticket >= counts[choice]:
        ticket -= counts[choice]
        choice += 1
    return choice


@kernel
def disturb(bench: Bench, guidance: Guidance, source: Array, target: Array) -> None:
    """Gives a random part a position and a cell, each as likely as it is common among the best plans."""
    size, origin = len(source), below(bench.chance, len(source))
    part = part_of(source[origin])
    goal = (_draw(bench.chance, guidance.zones[part]) * size + below(bench.chance, size)) // guidance.zones.shape[1]
    copy(bench.draft, source)
    bench.draft[origin] = in_cell(bench.shop, source[origin], _draw(bench.chance, guidance.cells[part]))
    if goal < origin:
        rotate(bench.draft, goal, origin, origin + 1)
    else:
        rotate(bench.draft, origin, origin + 1, goal + 1)
    regroup(bench, source, target)
