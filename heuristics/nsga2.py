"""NSGA-II (Deb et al. 2002), with the same plans, moves and evaluator as `gapso`."""

from dataclasses import dataclass

import numpy as np

from cellsched.heuristics.chance import below, uniform
from cellsched.heuristics.constructive import random_rows
from cellsched.heuristics.moves import Bench, mutate, new_bench, order_crossover
from cellsched.heuristics.ranking import best_first
from cellsched.instances.values import as_count, check_range
from cellsched.model.arrays import Array, copy, points_of
from cellsched.model.budget import Budget
from cellsched.model.front import Front
from cellsched.model.jit import kernel


@dataclass(frozen=True, kw_only=True)
class Nsga2Parameters:
    population: int = 200
    crossover_rate: float = 0.5
    mutation_rate: float = 1.0

    def __post_init__(self) -> None:
        as_count(self.population, "population", 4, 10_000)
        check_range(self.crossover_rate, "crossover_rate", 0, 1)
        check_range(self.mutation_rate, "mutation_rate", 0, 1)


@kernel
def breed(bench: Bench, parents: Array, children: Array, spare: Array, crossover: float, mutation: float) -> None:
    """The parents stand best first, so the lesser of two random indices wins a binary tournament."""
    for index in range(len(children)):
        mother = parents[min(below(bench.chance, len(parents)), below(bench.chance, len(parents)))]
        father = parents[min(below(bench.chance, len(parents)), below(bench.chance, len(parents)))]
        if uniform(bench.chance) < crossover:
            order_crossover(bench, mother, father, spare)
        else:
            copy(spare, mother)
        if uniform(bench.chance) < mutation:
            mutate(bench, spare, children[index])
        else:
            copy(children[index], spare)


def nsga2(front: Front, budget: Budget, rng: np.random.Generator, parameters: Nsga2Parameters) -> None:
    """Evolves the plans of `front`, and leaves the best of the last population in it."""
    shop, size = front.shop, parameters.population
    bench, spare = new_bench(shop, rng), front.rows[0].copy()
    rows, points = front.rows.copy(), front.points.copy()
    children = random_rows(shop, min(max(size - len(rows), 0), budget.evaluations_left), rng)
    while True:
        budget.charge(len(children))
        rows = np.concatenate([rows, children])
        points = np.concatenate([points, points_of(shop, children) * front.store.focus])
        survivors = best_first(points)[:size]
        rows, points = rows[survivors], points[survivors]
        front.replace(rows, points)
        if budget.spent():
            return
        children = np.empty((min(size, budget.evaluations_left), len(spare)), np.int32)
        breed(bench, rows, children, spare, float(parameters.crossover_rate), float(parameters.mutation_rate))
