"""Compiles or loads the kernels that a run will need, before its clock starts."""

import subprocess
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import cache

import numpy as np

from cellsched import options
from cellsched.heuristics.constructive import constructive_rows
from cellsched.heuristics.gapso.archive import truncate
from cellsched.heuristics.gapso.parameters import GapsoParameters
from cellsched.heuristics.gapso.swarm import gapso
from cellsched.heuristics.nsga2 import Nsga2Parameters, nsga2
from cellsched.heuristics.pareto.flow_shop import insert_last, iterate, line_for
from cellsched.heuristics.pareto.search import pareto
from cellsched.instances.generator import generate
from cellsched.instances.shop import Instance, ticks_of
from cellsched.instances.ticks import Ticks
from cellsched.model.arrays import shop_arrays
from cellsched.model.budget import Budget
from cellsched.model.front import Front, spread_sample
from cellsched.model.jit import announcing_compilation, is_missing_from_cache
from cellsched.model.timing import MAKESPAN
from cellsched.model.tree.search import advance, close_front
from cellsched.tracker import varying


def _exercise_gapso(front: Front, _: Ticks, rng: np.random.Generator) -> None:
    gapso(front, Budget(evaluations=2000), rng, GapsoParameters(swarm=2, tabu_steps=5))
    truncate(rng.integers(99, size=(9, 3)), 8)


_EXERCISES: dict[str, Callable[[Front, Ticks, np.random.Generator], object]] = {
    "front": lambda _, __, rng: spread_sample(rng.integers(99, size=(9, 3)), 8),
    "pareto": lambda front, ticks, rng: pareto(front, ticks, Budget(evaluations=5000), rng, 1, 100),
    "tree": lambda front, ticks, _: close_front(front, ticks, Budget(evaluations=50)),
    "nsga2": lambda front, _, rng: nsga2(front, Budget(evaluations=20), rng, Nsga2Parameters(population=4)),
    "gapso": _exercise_gapso,
}


@cache
def _exercise(name: str) -> None:
    """Runs a method for a moment on a tiny shop."""
    ticks = ticks_of(generate(6, 4, 2))
    front = Front(shop_arrays(ticks))
    front.add(constructive_rows(front.shop))
    _EXERCISES[name](front, ticks, np.random.default_rng(0))


def _compiling_tree_aside() -> AbstractContextManager[object]:
    """On a first run, another core fills the cache with the tree's kernel. Leaving the context waits for it."""
    if options.cores() == 1 or not is_missing_from_cache(advance):
        return nullcontext()
    program = f"import {__name__} as loading; loading._exercise('tree')"
    return subprocess.Popen([sys.executable, "-P", "-c", program], stderr=subprocess.DEVNULL)


def load_kernels(instance: Instance, asked: tuple[int, ...], *methods: str, tree: bool = False) -> None:
    ticks, line = ticks_of(instance), None
    if "pareto" in methods and ticks.cell_count == 1 and varying(ticks, asked) == (MAKESPAN,):
        line = line_for(shop_arrays(ticks), np.random.default_rng(0))
    with announcing_compilation():
        with _compiling_tree_aside() if tree else nullcontext():
            for name in ("front", *methods):
                if name == "pareto" and line:  # a flow shop's kernels depend on the width of its lanes
                    insert_last(line, line.orders[0, :1])
                    iterate(line, 0.0, 1)
                else:
                    _exercise(name)
        if tree:
            _exercise("tree")
