"""Step 3: the archive, kept by SPEA2's fitness, density estimate and truncation (Zitzler et al. 2001)."""

import numpy as np

from cellsched.model.front import unit_scaled
from cellsched.model.runtime.buffers import Array, integers
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.jit import kernel


@helper
def _covers(columns: Array, a: int, b: int) -> bool:
    return (columns[0, a] <= columns[0, b]) & (columns[1, a] <= columns[1, b]) & (columns[2, a] <= columns[2, b])


@kernel
def _raw_fitness(columns: Array, strength: Array, raw: Array) -> None:
    """Strength counts the points that a point dominates; raw fitness sums the strengths of its dominators."""
    for point in range(len(raw)):
        count = -1
        for other in range(len(raw)):
            count += _covers(columns, point, other)
        strength[point] = count
    for point in range(len(raw)):
        total = -strength[point]
        for other in range(len(raw)):
            total += strength[other] * _covers(columns, other, point)
        raw[point] = total


def fitness(points: Array) -> Array:
    """Raw fitness plus density, for distinct points. It is below 1 exactly for the non-dominated ones."""
    raw = np.zeros(len(points), np.int64)
    _raw_fitness(integers(points.T), raw.copy(), raw)
    scaled, dominated = unit_scaled(points), np.flatnonzero(raw)
    k = min(int(len(points) ** 0.5), len(points) - 1)
    distances = np.linalg.norm(scaled[dominated, None] - scaled, axis=2)
    density = np.zeros(len(points))  # truncation, not density, decides among the non-dominated
    density[dominated] = 1 / (np.partition(distances, k, axis=1)[:, k] + 2)
    return raw + density


@helper
def _find_nearest(scaled: Array, alive: Array, point: int, nearest: Array, gaps: Array) -> None:
    gaps[point, 0] = gaps[point, 1] = np.inf
    for other in range(len(scaled)):
        gap = 0.0
        for objective in range(3):
            gap += (scaled[point, objective] - scaled[other, objective]) ** 2
        if gap < gaps[point, 1] and alive[other] and other != point:
            place = int(gap >= gaps[point, 0])
            nearest[point, 1], gaps[point, 1] = nearest[point, 0], gaps[point, 0]
            nearest[point, place], gaps[point, place] = other, gap


@kernel
def _truncate(scaled: Array, protected: Array, alive: Array, nearest: Array, gaps: Array, size: int) -> None:
    for point in range(len(scaled)):
        _find_nearest(scaled, alive, point, nearest, gaps)
    for _ in range(len(scaled) - size):
        victim, least = -1, (np.inf, np.inf)
        for point in range(len(scaled)):
            if alive[point] and not protected[point] and (victim < 0 or (gaps[point, 0], gaps[point, 1]) < least):
                victim, least = point, (gaps[point, 0], gaps[point, 1])
        alive[victim] = False
        for point in range(len(scaled)):
            if alive[point] and (nearest[point, 0] == victim or nearest[point, 1] == victim):
                _find_nearest(scaled, alive, point, nearest, gaps)


def truncate(points: Array, size: int) -> Array:
    """Drops the point nearest to another (ties go by the second nearest) until `size` are left.

    Each objective's best is kept, since it is a component of the ideal point.
    """
    count = len(points)
    protected, alive = np.zeros(count, bool), np.ones(count, bool)
    protected[points.argmin(axis=0)] = True
    scaled = np.ascontiguousarray(unit_scaled(points))
    _truncate(scaled, protected, alive, np.zeros((count, 2), np.int64), np.zeros((count, 2)), size)
    return np.flatnonzero(alive)


def select(points: Array, size: int) -> Array:
    """SPEA2's environmental selection: the indices of the next archive."""
    distinct = np.unique(points, axis=0, return_index=True)[1]
    scores = fitness(points[distinct])
    elite = distinct[scores < 1]
    if len(elite) > size:
        return elite[truncate(points[elite], size)]
    return distinct[np.argsort(scores, kind="stable")[:size]]
