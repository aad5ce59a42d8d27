"""The probability matrices of the best solutions' features, from which a disturbance is drawn."""

from typing import NamedTuple

import numpy as np

from cellsched.heuristics.random_numbers import below
from cellsched.model.runtime.buffers import Array
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.pointers import by_pointer

MOST_ZONES = 100


@by_pointer
class Guidance(NamedTuple):
    """How often the best solutions have each part in each zone of positions, and in each cell."""

    zones: Array
    cells: Array


def count_features(parts: Array, cells: Array, part_count: int, cell_count: int) -> Guidance:
    """`parts` and `cells` have a row for each solution, and a column for each position of its order."""
    size = parts.shape[1]
    zone_count = min(size, MOST_ZONES)

    def counts(features: Array, width: int) -> Array:
        places = parts.astype(np.int64) * width + features
        return np.bincount(places.ravel(), minlength=part_count * width).reshape(part_count, width)

    return Guidance(counts(np.arange(size) * zone_count // size, zone_count), counts(cells, cell_count))


@helper
def draw(random_state: Array, counts: Array) -> int:
    total = 0
    for count in counts:
        total += count
    ticket, choice = below(random_state, total), 0
    while ticket >= counts[choice]:
        ticket -= counts[choice]
        choice += 1
    return choice


@helper
def draw_position(random_state: Array, guidance: Guidance, part: int, size: int) -> int:
    zone = draw(random_state, guidance.zones[part])
    return (zone * size + below(random_state, size)) // guidance.zones.shape[1]
