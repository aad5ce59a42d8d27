"""Compiles or loads kernels, and starts solvers, before a run's clock starts."""

import subprocess
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import cache

import numpy as np

from cellsched import options
from cellsched.heuristics.constructive import constructive_rows
from cellsched.heuristics.pareto.flow_shop import insert_last, iterate, line_for
from cellsched.heuristics.pareto.search import pareto
from cellsched.instances.generator import generate
from cellsched.instances.instance import Instance, ticks_of
from cellsched.instances.ticks import Ticks
from cellsched.model.engines import solvers
from cellsched.model.engines.tree.search import advance, close_front
from cellsched.model.front import Front, spread_sample
from cellsched.model.objectives import MAKESPAN, varying
from cellsched.model.priority.arrays import shop_arrays
from cellsched.model.runtime import worker
from cellsched.model.runtime.budget import Budget
from cellsched.model.runtime.jit import is_missing_from_cache
from cellsched.model.runtime.processes import python_process


def tiny_search() -> tuple[Front, Ticks, np.random.Generator]:
    """What a search needs to run for a moment, which loads its kernels. Making it loads those of every run."""
    ticks, rng = ticks_of(generate(6, 4, 2)), np.random.default_rng(0)
    front = Front(shop_arrays(ticks))
    front.add(constructive_rows(front.arrays))
    spread_sample(front.points, 2)
    return front, ticks, rng


@cache
def load_tree() -> None:
    front, ticks, _ = tiny_search()
    close_front(front, ticks, Budget(evaluations=50))


@cache
def load_pareto() -> None:
    front, ticks, rng = tiny_search()
    pareto(front, ticks, Budget(evaluations=5000), rng, 1, 100)


def load_search(instance: Instance, asked: tuple[int, ...], tree: bool = False) -> None:
    """The kernels with which `pareto` searches this shop, and perhaps the tree's."""
    ticks, line = ticks_of(instance), None
    if ticks.cell_count == 1 and varying(ticks, asked) == (MAKESPAN,):
        line = line_for(shop_arrays(ticks), np.random.default_rng(0))
    with _compiling_aside(load_tree.__name__) if tree and is_missing_from_cache(advance) else nullcontext():
        tiny_search()
        if line:  # a flow shop's kernels depend on the width of its lanes
            insert_last(line, line.orders[0, :1])
            iterate(line, 0.0, 1)
        else:
            load_pareto()
    if tree:
        load_tree()


def _compiling_aside(loader: str) -> AbstractContextManager[object]:
    """Another core fills the cache by calling a loader of this module. Leaving the context waits for it."""
    if options.cores() == 1:
        return nullcontext()
    return python_process(f"from {__name__} import {loader}; {loader}()", stderr=subprocess.DEVNULL)


@contextmanager
def solver_starting(engine: str | None) -> Iterator[None]:
    """Makes an engine ready while the block runs. An outside solver's process starts meanwhile."""
    if module := solvers.TASK_MODULES.get(engine or ""):
        worker.start(module, wait=False)
    yield
    if module:
        worker.start(module, wait=True)
    elif engine == "tree":
        load_tree()
