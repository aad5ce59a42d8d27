"""What one thread does when only the makespan of a plain flow shop counts."""

from collections.abc import Iterator

import numpy as np

from cellsched.heuristics.pareto.flow_shop import BEST, CURRENT, LEFT, FlowShop, insert_last, iterate
from cellsched.heuristics.thread_budget import ThreadBudget
from cellsched.model.front import Front
from cellsched.model.objectives.table import MAKESPAN
from cellsched.model.priority.plan import CELL_BITS

REMOVED_PARTS = 2
TEMPERATURE = 0.07  # of the mean time of an operation
CELLS_PER_CALL = 200_000_000  # lanes x positions x machines: about 10 ms


def iterated_greedy(front: Front, line: FlowShop, budget: ThreadBudget) -> Iterator[None]:
    """Builds NEH's order and improves on it, or on a better plan that the front holds or receives."""
    order, state = line.orders[CURRENT], line.state
    (objective,) = front.objectives
    order[:] = np.argsort(-line.time.sum(axis=1, dtype=np.int64), kind="stable")
    for length in range(1, len(order) + 1):
        state[CURRENT] = state[BEST] = insert_last(line, order[:length])
        budget.used += min(length, budget.allowed)
        yield
    line.orders[BEST] = order
    temperature = TEMPERATURE * float(line.time.mean())
    while True:
        front.add([line.orders[BEST] << CELL_BITS])
        if (makespan := front.best(objective) // objective.weights[MAKESPAN]) < state[BEST]:
            line.orders[[CURRENT, BEST]], state[[CURRENT, BEST]] = front.rows[0] >> CELL_BITS, makespan
        yield
        allowed = state[LEFT] = min(budget.allowed, CELLS_PER_CALL // line.time.shape[1])
        iterate(line, temperature, min(REMOVED_PARTS, len(order) - 1))
        budget.used += min(allowed - int(state[LEFT]), budget.allowed)
