"""Compiles or loads kernels, and starts solvers, before a run's clock starts."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from cellsched import options
from cellsched.encodings.protocol import Encoding, Loader, Space
from cellsched.heuristics.pareto import search as plan_search
from cellsched.instances.generator import generate
from cellsched.instances.instance import ticks_of
from cellsched.model.engines import solvers
from cellsched.model.engines.tree.expansion import expand
from cellsched.model.engines.tree.layers import node_type
from cellsched.model.engines.tree.search import close_front
from cellsched.model.lagrangian.prices import relaxation_for
from cellsched.model.objectives.criteria import Criteria
from cellsched.model.objectives.objective import counts
from cellsched.model.objectives.table import FLOW_TIME, TARDINESS
from cellsched.model.runtime import worker
from cellsched.model.runtime.budget import Budget
from cellsched.model.runtime.jit import is_missing_from_cache
from cellsched.model.runtime.processes import running_aside


@cache
def load_tree(is_wide: bool = False) -> None:
    front, ticks, _ = plan_search.tiny_search()
    close_front(front, replace(ticks, largest_cost=2**40) if is_wide else ticks, Budget(evaluations=50))


@cache
def load_prices() -> None:
    if relaxation := relaxation_for(ticks_of(generate(6, 4, 2)), 500, Budget(1)):
        next(relaxation.run(Budget()))


def load_search(
    encoding: Encoding[Any], tree: bool = False, prices: bool = False, prices_changes: bool = False
) -> None:
    """The kernels with which `pareto` searches this shop, and perhaps the tree's and the Lagrangian bound's."""
    objectives = encoding.criteria.varying
    with loading_aside(Loader(load_tree, expand) if tree else encoding.slow_loader()):
        encoding.load_search(prices_changes)
        if prices and (counts(objectives, TARDINESS) or counts(objectives, FLOW_TIME)):
            load_prices()
    if tree:
        _load_tree_for(encoding.criteria)


def _load_tree_for(criteria: Criteria) -> None:
    """One objective alone may fit narrower nodes than the front."""
    for objectives in (criteria.asked, *zip(criteria.asked)):
        if node_type(criteria.ticks, objectives) is np.int64:
            load_tree(is_wide=True)
        else:
            load_tree()


@contextmanager
def tiny_space(encoding: Encoding[Any]) -> Iterator[Space[Any]]:
    """For a search to run in for a moment, which loads its kernels for this shop. Those of every run are loaded too."""
    with loading_aside(encoding.slow_loader()):
        space = encoding.tiny_space()
        yield space
        space.catch_up(is_final=True)


@contextmanager
def loading_aside(loader: Loader | None) -> Iterator[None]:
    """Calls a loader after the block. On a first run, another core compiles its kernels meanwhile."""
    if loader and options.cores() > 1 and is_missing_from_cache(loader.main_kernel):
        name = loader.load.__name__
        with running_aside(f"from {loader.load.__module__} import {name}; {name}{loader.arguments}"):
            yield
    else:
        yield
    if loader:
        loader.load(*loader.arguments)


@contextmanager
def solver_starting(engine: str | None, criteria: Criteria) -> Iterator[None]:
    """Makes an engine ready while the block runs. An outside solver's process starts meanwhile."""
    if module := solvers.TASK_MODULES.get(engine or ""):
        worker.start(module, wait=False)
    yield
    if module:
        worker.start(module, wait=True)
    elif engine == "tree":
        _load_tree_for(criteria)
