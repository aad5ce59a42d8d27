"""Users' algorithms, in a module that other processes can import."""

import os
import time

import numpy as np


def random_search(instance, evaluator, ideal, budget, rng):
    plans = list(ideal.plans)
    while not budget.spent():
        orders = rng.permuted(np.tile(np.arange(len(instance.parts)), (50, 1)), axis=1)
        cells = rng.integers(len(instance.cells), size=orders.shape)
        best = evaluator(orders, cells).sum(axis=1).argmin()
        plans.append(evaluator.plan(orders[best], cells[best]))
    return plans


def slow_search(*given):
    time.sleep(0.3)
    return random_search(*given)


def raises(*_):
    raise ZeroDivisionError("on purpose")


def crashes(*_):
    os._exit(3)


def forgets_a_part(instance, *_):
    return [{instance.cells[0]: [part.name for part in instance.parts[1:]]}]


def idle(instance, evaluator, ideal, budget, rng):
    return ideal.plans
