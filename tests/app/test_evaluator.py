"""`Evaluator` on floor shops."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pytest

from cellsched import Evaluator, InputError, Instance, Machine, Part, evaluate, generate, solve
from tests.floor_support import Reference, floor_optima, floor_shop, mixed_features

SHOP = Instance(
    [Machine("saw", "c", setups=[("oak", "ash", 3)]), Machine("mill", "c")],
    [
        Part("a", [("saw", 2), ("mill", 4)], family="oak", due=20),
        Part("b", [[("mill", 1), ("saw", 1)], ("saw", 5)], family="ash", due=6),
    ],
)


@pytest.mark.parametrize(
    ("order", "options", "starts", "objectives"),
    [
        ([0, 1], None, {"a": (0, 7), "b": (5, 6)}, [11, 9, 5]),
        ([1, 0], None, {"a": (6, 8), "b": (0, 1)}, [12, 8, 0]),
        ([1, 0, 0, 1], None, {"a": (0, 6), "b": (0, 5)}, [10, 10, 4]),
        ([0, 0, 1, 1], [0, 0, 0, 0], {"a": (0, 2), "b": (6, 7)}, [12, 14, 6]),
    ],
)
def test_rows_by_hand(order, options, starts, objectives):
    """After a, the saw is set up for b from 2 to 5. Part a's last step waits, to cut its earliness."""
    evaluator = Evaluator(SHOP)
    assert evaluator(order, [0, 0], options).tolist() == [objectives]
    assert evaluator.plan(order, [0, 0], options).starts == starts


def test_the_objectives_are_the_columns_and_only_earliness_holds_back():
    evaluator = Evaluator(SHOP, objective="tardiness, makespan")
    assert evaluator([0, 1], [0, 0]).tolist() == [[5, 11]]
    assert evaluator.plan([0, 1], [0, 0]).starts == {"a": (0, 2), "b": (5, 6)}
    assert Evaluator("paint-shop", objective="tardiness")([2, 3, 0, 1], [0, 0, 1, 1]).tolist() == [[20]]


def mentions_of(shop):
    return [number for number, part in enumerate(shop.parts) for _ in part.route]


def option_counts(shop):
    return [len(step.options) for part in shop.parts for step in part.route]


@pytest.mark.parametrize("seed", range(63))
def test_every_row_stands_for_a_valid_timetable_with_its_objectives(seed):
    shop, rng = floor_shop(seed, mixed_features(seed), parts=2 + seed % 6, steps=3), np.random.default_rng(seed)
    evaluator, reference = Evaluator(shop), Reference(shop)
    for mentions, has_options in product([mentions_of(shop), range(len(shop.parts))], [False, True]):
        orders = rng.permuted(np.tile(mentions, (3, 1)), axis=1)
        cells = rng.integers(len(shop.cells), size=(3, len(shop.parts)))
        options = [rng.integers(option_counts(shop), size=(3, len(mentions_of(shop))))] * has_options
        points = evaluator(orders, cells, *options)
        plans = [evaluator.plan(*row) for row in zip(orders, cells, *options, strict=True)]
        assert points.tolist() == [list(map(float, reference.check(plan))) for plan in plans]
        assert evaluator(*evaluator.arrays(plans)).tolist() == points.tolist()


@pytest.mark.parametrize("seed", range(42))
def test_the_best_of_all_rows_is_enumerations_optimum(seed):
    shop = floor_shop(seed, mixed_features(seed))
    choices = product(range(len(shop.cells)), repeat=len(shop.parts)), product(*map(range, option_counts(shop)))
    rows = zip(*product(set(permutations(mentions_of(shop))), *choices), strict=True)
    best = Evaluator(shop, objective="makespan,tardiness")(*rows).min(axis=0).tolist()
    assert best == [floor_optima(shop)["makespan"], floor_optima(shop)["tardiness"]]


def test_a_sequence_is_kept_by_first_appearance():
    parts = [Part(name, [("saw", 1), ("saw", 1)], family=name[0]) for name in ("a1", "b1", "a2")]
    shop, order = Instance([Machine("saw", "c")], parts), [2, 1, 0, 1, 0, 2]
    firsts = {
        sequence: [
            starts[0] for starts in Evaluator(replace(shop, sequence=sequence)).plan(order, [0] * 3).starts.values()
        ]
        for sequence in ("free", "one_order", "groups")
    }
    assert firsts == {"free": [2, 1, 0], "one_order": [4, 2, 0], "groups": [2, 4, 0]}


def test_threads_and_processes_can_share_an_evaluator():
    shop = generate(40, 8, 2, options=0.3, families=3)
    evaluator, rng = Evaluator(shop), np.random.default_rng(0)
    batches = [rng.permuted(np.tile(mentions_of(shop), (200, 1)), axis=1) for _ in range(16)]
    cells = np.zeros((200, 40), int)
    evaluator.plan(batches[0][0], cells[0])
    alone = [pickle.loads(pickle.dumps(evaluator))(orders, cells).tolist() for orders in batches]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda orders: evaluator(orders, cells).tolist(), batches)) == alone


def test_a_results_timetables_become_rows_that_are_as_good():
    result, evaluator = solve("workshop", objective="tardiness", evaluations=5000), Evaluator("workshop", "tardiness")
    rows = evaluator.arrays([result.solutions[0].plan])
    assert evaluator(*rows)[0, 0] == result.ideal["tardiness"].value
    assert evaluate("workshop", evaluator.plan(*rows)).plan.machines == result.solutions[0].machines


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([0, 1, 1], [0, 0]), "an order has 2 columns, one for each part, or 4"),
        (([0, 0], [0, 0]), "permutation of 0 to 1"),
        (([[0, 0, 1, 1], [0, 1, 1, 1]], [[0, 0]] * 2), r"order 1 holds part 0 \('a'\) 1 times"),
        (([0, 0, 1, -1], [0, 0]), r"order 0 holds part 1 \('b'\)"),
        (([0, 0, 1, 2**40], [0, 0]), r"order 0 holds part 1 \('b'\)"),
        (([0, 1], [0, 1]), "each cell must be an index from 0 to 0"),
        (([0, 1], [0, 0, 0]), "cells with 2 columns"),
        (([0.0, 1.0], [0, 0]), "integer arrays"),
        (([[0, 1], [0]], [0, 0]), "one length"),
        (([0, 1], [0, 0], [0, 0]), "options must have 4 columns"),
        (([0, 1], [0, 0], [0, 0, 2, 0]), "step 1 of part 'b'; give an index from 0 to 1"),
        (([0, 1], [0, 0], [[0] * 4] * 2), "a row for each order"),
    ],
)
def test_rows_that_stand_for_nothing_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        Evaluator(SHOP)(*arguments)


@pytest.mark.parametrize(("objective", "message"), [("makespan,makespan", "twice"), ("tardyness", "did you mean")])
def test_an_objective_that_cannot_be_meant_is_refused(objective, message):
    with pytest.raises(InputError, match=message):
        Evaluator(SHOP, objective=objective)
