"""pymoo's NSGA-II with our compiled evaluator, moves and starting plans, so that only the search loop differs."""

from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.crossover import Crossover
from pymoo.core.duplicate import DuplicateElimination
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

import cellsched
from cellsched.encodings import encoding_for
from cellsched.heuristics import move_set
from cellsched.heuristics.constructive import constructive_rows, random_rows
from cellsched.model.priority.arrays import as_rows


def pymoo_front(
    instance: cellsched.Instance, seed: int, termination: tuple[str, float], objective: Any = "all"
) -> tuple[list[Any], int]:
    """The front, and the evaluations that it took."""
    rng, settings = np.random.default_rng(seed), cellsched.Nsga2Parameters()
    encoding = encoding_for(instance, objective)
    moves = encoding.new_space().move_set()
    arrays, workspace = moves.arrays, moves.new_workspace(rng)
    scales = [axis.scale for axis in encoding.criteria.axes]

    class Shop(Problem):
        def _evaluate(self, rows: Any, out: dict[str, Any], *_: Any, **__: Any) -> None:
            out["F"] = moves.front.points_of(as_rows(rows)) / scales

    class OrderCrossover(Crossover):
        def _do(self, _: Any, parents: Any, *__: Any, **___: Any) -> Any:
            mothers, fathers = map(as_rows, parents)
            children = np.empty((2, *mothers.shape), np.int32)
            for index, (mother, father) in enumerate(zip(mothers, fathers, strict=True)):
                move_set.order_crossover(workspace, mother, father, children[0, index])
                move_set.order_crossover(workspace, father, mother, children[1, index])
            return children

    class Move(Mutation):
        def _do(self, _: Any, rows: Any, *__: Any, **___: Any) -> Any:
            mutants = as_rows(rows)
            for source, target in zip(as_rows(rows), mutants, strict=True):
                move_set.mutate(workspace, source, target)
            return mutants

    class SameRow(DuplicateElimination):
        """By hash: pymoo's default takes pairwise distances, which would slow it down."""

        def _do(self, population: Any, others: Any, is_duplicate: Any) -> Any:
            seen = set() if others is None else {each.X.tobytes() for each in others}
            for index, each in enumerate(population):
                is_duplicate[index] |= each.X.tobytes() in seen
                seen |= {each.X.tobytes()} if others is None else set()
            return is_duplicate

    seeds = constructive_rows(arrays)
    algorithm = NSGA2(
        settings.population,
        sampling=np.concatenate([seeds, random_rows(arrays, settings.population - len(seeds), rng)]),
        crossover=OrderCrossover(2, 2, prob=settings.crossover_rate),
        mutation=Move(),
        eliminate_duplicates=SameRow(),
    )
    problem = Shop(n_var=len(instance.parts), n_obj=3, vtype=int)
    minimize(problem, algorithm, ("n_gen", 2), seed=seed)  # loads the kernels before the clock starts
    result = minimize(problem, algorithm, termination, seed=seed)
    return result.F.tolist(), int(result.algorithm.evaluator.n_eval)
