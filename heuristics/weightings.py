"""Directions in which to search."""

import numpy as np

from cellsched.model.runtime.buffers import Array


def random_weighting(objectives: tuple[int, ...], rng: np.random.Generator, evenness: float = 1.0) -> Array:
    """Weights that sum to 1. An evenness below 1 favours the edges and corners of the front."""
    weights = np.zeros(3)
    weights[list(objectives)] = rng.dirichlet([evenness] * len(objectives))
    return weights


def ranges(points: Array) -> Array:
    """Each objective's range over a front, or a twentieth of its value while the front is still a speck."""
    return np.maximum(np.ptp(points, axis=0), np.maximum(points.max(axis=0) / 20, 1))
