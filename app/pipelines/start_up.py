"""Compiles or loads kernels, and starts solvers, before a run's clock starts."""

import subprocess
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from functools import cache

import numpy as np

from cellsched import options
from cellsched.heuristics.constructive import constructive_rows
from cellsched.heuristics.floor.annealing import anneal
from cellsched.heuristics.floor.graph import load, new_graph, random_row
from cellsched.heuristics.floor.one_machine import OneMachineSearch, anneal_queue, is_one_machine
from cellsched.heuristics.floor.sequences import is_flow_like, load_sequence_search
from cellsched.heuristics.floor.tabu import new_tabu, tabu_search
from cellsched.heuristics.pareto.flow_shop import insert_last, iterate, line_for
from cellsched.heuristics.pareto.search import pareto
from cellsched.instances.generator import generate
from cellsched.instances.instance import Instance, ticks_of
from cellsched.instances.ticks import Ticks
from cellsched.model.engines import solvers
from cellsched.model.engines.tree.expansion import expand
from cellsched.model.engines.tree.layers import node_type
from cellsched.model.engines.tree.search import close_front
from cellsched.model.floor.arrays import FloorShop
from cellsched.model.floor.timetable import floor_of
from cellsched.model.front import Front, spread_sample
from cellsched.model.lagrangian.prices import relaxation_for
from cellsched.model.objectives import MAKESPAN, TARDINESS, varying
from cellsched.model.priority.arrays import shop_arrays
from cellsched.model.runtime import worker
from cellsched.model.runtime.budget import Budget
from cellsched.model.runtime.jit import is_missing_from_cache
from cellsched.model.runtime.processes import python_process
from cellsched.pipelines.encodings import TimetableEncoding, suits_one_order


def tiny_search() -> tuple[Front, Ticks, np.random.Generator]:
    """What a search needs to run for a moment, which loads its kernels. Making it loads those of every run."""
    ticks, rng = ticks_of(generate(6, 4, 2)), np.random.default_rng(0)
    front = Front(shop_arrays(ticks))
    front.add(constructive_rows(front.arrays))
    spread_sample(front.points, 2)
    return front, ticks, rng


@cache
def load_tree(is_wide: bool = False) -> None:
    front, ticks, _ = tiny_search()
    close_front(front, replace(ticks, largest_cost=2**40) if is_wide else ticks, Budget(evaluations=50))


@cache
def load_pareto() -> None:
    front, ticks, rng = tiny_search()
    pareto(front, ticks, Budget(evaluations=5000), rng, 1, 100)


@cache
def load_floor_annealer() -> None:
    encoding = TimetableEncoding(generate(6, 4, 2, timing="floor"), (TARDINESS,))
    encoding.tidy(encoding.front.rows[0].copy())
    spread_sample(encoding.front.points, 2)


@cache
def load_floor_tabu() -> None:
    graph = new_graph(shop := FloorShop(ticks_of(generate(6, 4, 2, timing="floor"))))
    load(graph, random_row(shop, rng := np.random.default_rng(0)))
    tabu_search(graph, new_tabu(graph, rng), 0, 0)


@cache
def load_prices() -> None:
    if relaxation := relaxation_for(ticks_of(generate(6, 4, 2)), 500, Budget(1)):
        next(relaxation.run(Budget()))


def load_search(instance: Instance, asked: tuple[int, ...], tree: bool = False, prices: bool = False) -> None:
    """The kernels with which `pareto` searches this shop, and perhaps the tree's and the tardiness bound's."""
    is_floor = instance.timing == "floor"
    aside = (load_floor_annealer, anneal) if is_floor else (load_tree, expand) if tree else None
    with loading_aside(*aside) if aside else nullcontext():
        if is_floor:
            _load_floor_helpers(instance, asked)
        else:
            _load_plan_search(ticks_of(instance), asked)
        if prices and TARDINESS in varying(ticks_of(instance), asked):
            load_prices()
    if tree:
        _load_tree_for(instance)


def _load_tree_for(instance: Instance) -> None:
    if node_type(ticks_of(instance)) is np.int64:
        load_tree(is_wide=True)
    else:
        load_tree()


def _load_plan_search(ticks: Ticks, asked: tuple[int, ...]) -> None:
    tiny_search()
    is_simple = ticks.cell_count == 1 and varying(ticks, asked) == (MAKESPAN,)
    if is_simple and (line := line_for(shop_arrays(ticks), np.random.default_rng(0))):
        insert_last(line, line.orders[0, :1])  # a flow shop's kernels depend on the width of its lanes
        iterate(line, 0.0, 1)
    else:
        load_pareto()


def _load_floor_helpers(instance: Instance, asked: tuple[int, ...]) -> None:
    with_tabu = MAKESPAN in asked and not any(floor_of(ticks_of(instance)).hours)
    if suits_one_order(instance):
        with loading_aside(load_floor_tabu, tabu_search) if with_tabu else nullcontext():
            _load_plan_search(ticks_of(instance), asked)
    elif is_flow_like(ticks_of(instance)) and is_one_machine(ticks_of(instance)):
        anneal_queue(OneMachineSearch(FloorShop(ticks_of(instance)), np.random.default_rng(0)).queue, 0, 0.0, 0.0)
    elif is_flow_like(ticks_of(instance)):
        load_sequence_search(FloorShop(ticks_of(generate(6, 4, 2, timing="floor"))))
    if with_tabu:
        load_floor_tabu()


@contextmanager
def loading_aside(loader: Callable[[], None], main_kernel: Callable[..., object]) -> Iterator[None]:
    """Calls a loader of this module after the block. On a first run, another core compiles its kernels meanwhile."""
    if options.cores() > 1 and is_missing_from_cache(main_kernel):
        name = loader.__name__
        with python_process(f"from {__name__} import {name}; {name}()", stderr=subprocess.DEVNULL):
            yield
    else:
        yield
    loader()


@contextmanager
def solver_starting(engine: str | None, instance: Instance) -> Iterator[None]:
    """Makes an engine ready while the block runs. An outside solver's process starts meanwhile."""
    if module := solvers.TASK_MODULES.get(engine or ""):
        worker.start(module, wait=False)
    yield
    if module:
        worker.start(module, wait=True)
    elif engine == "tree":
        _load_tree_for(instance)
