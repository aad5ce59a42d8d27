"""Directions in which to search."""

import numpy as np

from cellsched.model.objectives.objective import TickObjective
from cellsched.model.objectives.table import (
    EARLINESS,
    FLOW_TIME,
    LATE_PARTS,
    MAKESPAN,
    MAX_TARDINESS,
    MEASURES,
    MOVES,
    SETUP_TIME,
    TARDINESS,
)
from cellsched.model.runtime.buffers import Array

USUAL_LATE_PARTS = 0.06  # these three were chosen on generated shops
USUAL_MOVES = 0.4
USUAL_SETUPS = 0.15


def random_weighting(objectives: tuple[TickObjective, ...], rng: np.random.Generator, evenness: float = 1.0) -> Array:
    """Weights that sum to 1. An evenness below 1 favours the edges and corners of the front."""
    weights = np.zeros(3)
    weights[[objective.axis for objective in objectives]] = rng.dirichlet([evenness] * len(objectives))
    return weights


def ranges(points: Array) -> Array:
    """Each objective's range over a front, or a twentieth of its value while the front is still a speck."""
    return np.maximum(np.ptp(points, axis=0), np.maximum(points.max(axis=0) / 20, 1))


def usual_changes(mean_costs: tuple[float, float], delay: float, mean_setup: float) -> Array:
    """By measure: how much a usual move changes it, if that delays one part so long. It scales the temperatures."""
    changes = np.zeros(len(MEASURES))
    changes[MAKESPAN] = changes[FLOW_TIME] = changes[MAX_TARDINESS] = delay
    changes[EARLINESS] = delay * mean_costs[0]
    changes[TARDINESS] = delay * mean_costs[1]
    changes[LATE_PARTS] = USUAL_LATE_PARTS
    changes[MOVES] = USUAL_MOVES
    changes[SETUP_TIME] = USUAL_SETUPS * mean_setup
    return changes
