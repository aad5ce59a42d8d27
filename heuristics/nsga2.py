"""NSGA-II (Deb et al. 2002), with the same plans, moves and evaluator as `gapso`."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from cellsched.heuristics.move_set import MoveSet, Workspace, mutate, order_crossover
from cellsched.heuristics.random_numbers import below, uniform
from cellsched.heuristics.ranking import best_first
from cellsched.instances.values import as_count, check_range
from cellsched.model.runtime.budget import Budget
from cellsched.model.runtime.buffers import Array, copy
from cellsched.model.runtime.jit import kernel


@dataclass(frozen=True, kw_only=True)
class Nsga2Parameters:
    """Pass it to `solve` as `method`.

    Parameters
    ----------
    population
        The number of solutions that survive each generation, and of the children that it makes.
    crossover_rate
        The chance that a child is an order crossover of two parents, and not a copy of one.
    mutation_rate
        The chance that a child is then changed by one move.
    """

    method: ClassVar[str] = "nsga2"

    population: int = 200
    crossover_rate: float = 0.5
    mutation_rate: float = 1.0

    def __post_init__(self) -> None:
        as_count(self.population, "population", 4, 10_000)
        check_range(self.crossover_rate, "crossover_rate", 0, 1)
        check_range(self.mutation_rate, "mutation_rate", 0, 1)


@kernel
def breed(
    workspace: Workspace, parents: Array, children: Array, spare: Array, crossover: float, mutation: float
) -> None:
    """The parents stand best first, so the lesser of two random indices wins a binary tournament."""
    for index in range(len(children)):
        mother = parents[min(below(workspace.random_state, len(parents)), below(workspace.random_state, len(parents)))]
        father = parents[min(below(workspace.random_state, len(parents)), below(workspace.random_state, len(parents)))]
        if uniform(workspace.random_state) < crossover:
            order_crossover(workspace, mother, father, spare)
        else:
            copy(spare, mother)
        if uniform(workspace.random_state) < mutation:
            mutate(workspace, spare, children[index])
        else:
            copy(children[index], spare)


def nsga2(moves: MoveSet, budget: Budget, rng: np.random.Generator, parameters: Nsga2Parameters) -> None:
    """Evolves the rows of the move set's front, and leaves the best of the last population in it."""
    front = moves.front
    size = parameters.population
    workspace = moves.new_workspace(rng)
    spare = front.rows[0].copy()
    rows, points = front.rows.copy(), front.points.copy()
    children = moves.random_rows(min(max(size - len(rows), 0), budget.evaluations_left), rng)
    while True:
        budget.charge(len(children))
        rows = np.concatenate([rows, children])
        points = np.concatenate([points, front.points_of(children) * front.store.focus])
        survivors = best_first(points)[:size]
        rows, points = rows[survivors], points[survivors]
        front.replace(rows, points)
        if budget.spent():
            return
        children = np.empty((min(size, budget.evaluations_left), len(spare)), np.int32)
        breed(workspace, rows, children, spare, float(parameters.crossover_rate), float(parameters.mutation_rate))
