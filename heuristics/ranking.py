"""Non-dominated rank and crowding distance (Deb et al. 2002)."""

import numpy as np

from cellsched.model.runtime.buffers import Array, integers
from cellsched.model.runtime.jit import kernel


@kernel
def _rank_sorted(columns: Array, ranks: Array) -> None:
    """In lexicographic order only earlier points can dominate."""
    count = len(ranks)
    for point in range(count):
        rank = 0
        for other in range(np.uint64(point)):
            covers = (columns[1, other] <= columns[1, point]) & (columns[2, other] <= columns[2, point])
            rank = max(rank, (ranks[other] + 1) * covers)
        ranks[point] = rank


@kernel
def _add_crowding(values: Array, ranks: Array, order: Array, crowding: Array) -> None:
    """Adds one objective's share. `order` sorts the points by rank, then by value."""
    first = 0
    while first < len(order):
        last = first
        while last + 1 < len(order) and ranks[order[last + 1]] == ranks[order[first]]:
            last += 1
        span = values[order[last]] - values[order[first]]
        if span > 0:
            crowding[order[first]] = crowding[order[last]] = np.inf
            for at in range(first + 1, last):
                crowding[order[at]] += (values[order[at + 1]] - values[order[at - 1]]) / span
        first = last + 1


def best_first(points: Array) -> Array:
    """The indices of the points by rank, then by falling crowding distance. Repeats of a point come last."""
    order = np.lexsort(points.T[::-1])
    repeated = np.concatenate([[False], (points[order[1:]] == points[order[:-1]]).all(axis=1)])
    distinct = order[~repeated]
    columns = integers(points[distinct].T)
    ranks, crowding = np.zeros(len(distinct), np.int64), np.zeros(len(distinct))
    _rank_sorted(columns, ranks)
    for values in columns:
        _add_crowding(values, ranks, np.lexsort((values, ranks)), crowding)
    return np.concatenate([distinct[np.lexsort((-crowding, ranks))], order[repeated]])
