"""Bounds that need no solver: upper ones on efficacy, and a lower one on moves."""

from bisect import bisect_left
from collections import Counter
from fractions import Fraction

import numpy as np
from scipy import sparse
from scipy.optimize import linear_sum_assignment

from cellsched.instances.visits import VisitMatrix
from cellsched.model.cells.problem import MOVES, Problem

MOST_PAIRED = 600  # machines or parts. Pairing more takes over a tenth of a second
STEPS = 10**6  # between an efficacy of 0 and of 1
PAIRING_EFFICACY = 0.75  # at which the pairs are chosen. Any pairs give a true bound, and most give about this


def cheap_bound(problem: Problem) -> Fraction:
    if problem.objective == MOVES:
        return Fraction(moves_by_size(problem))
    visits = visits_array(problem.matrix)
    sides = [side for side in (visits, visits.T) if side.shape[0] <= MOST_PAIRED]
    return min([efficacy_by_size(problem), *map(efficacy_by_pairs, sides)])


def visits_array(matrix: VisitMatrix) -> sparse.csr_array:
    """A row for each machine, with 1 where a part visits it."""
    machines = [machine for visited in matrix.visits for machine in visited]
    parts = np.repeat(np.arange(len(matrix.parts)), [len(visited) for visited in matrix.visits])
    shape = len(matrix.machines), len(matrix.parts)
    return sparse.csr_array((np.ones(len(machines), np.int64), (machines, parts)), shape)


def moves_by_size(problem: Problem) -> int:
    """A part's cell holds at most the machines that it visits most often. Operations with options are left out."""
    moves = 0
    for route in problem.matrix.routes:
        if len(route) > problem.max_machines:
            operations = Counter(options for options in route if len(options) == 1)
            moves += sum(count for _, count in operations.most_common()[problem.max_machines :])
    return moves


def efficacy_by_size(problem: Problem) -> Fraction:
    """A part with more machines than a cell holds has visits outside. One with fewer than a cell needs has voids."""
    counts = [len(machines) for machines in problem.matrix.visits]
    inside = sum(min(count, problem.max_machines) for count in counts)
    voids = sum(max(problem.min_machines - count, 0) for count in counts)
    return Fraction(inside, sum(counts) + voids)


def efficacy_by_pairs(visits: sparse.csr_array) -> Fraction:
    """A grouping of efficacy e has the loss `outside + e * voids = (1 - e) * visits`.

    Take two rows. If they are in different cells, each column that they share is a visit outside. If they are in one,
    each column in which they differ is a void or a visit outside. So they lose at least `min(shared, e * differing)`.
    An assignment puts every row into two pairs. The bound is the least e at which their losses use up the whole loss.
    """
    shared = (visits @ visits.T).toarray()
    counts = shared.diagonal()
    differing = counts[:, None] + counts[None, :] - 2 * shared
    pairs = linear_sum_assignment(np.minimum(shared, PAIRING_EFFICACY * differing), maximize=True)

    def is_used_up(steps: int) -> bool:
        twice_the_loss = np.minimum(STEPS * shared[pairs], steps * differing[pairs]).sum()
        return bool(twice_the_loss >= 2 * (STEPS - steps) * counts.sum())

    return Fraction(bisect_left(range(STEPS + 1), True, key=is_used_up), STEPS)
