"""The engines that tests run on, and what they are held to."""

import importlib.util
import json

import pytest

from cellsched.instances.instance import ticks_of
from cellsched.model.lagrangian.periods import in_periods
from cellsched.model.lagrangian.prices import Relaxation
from cellsched.model.runtime.budget import Budget
from tests.internals import scales_of
from tests.support import CASES

needs_ortools = pytest.mark.skipif(not importlib.util.find_spec("ortools"), reason="needs the cpsat extra")


SOLVERS = ["paper", "compact", pytest.param("cpsat", marks=needs_ortools)]


ENGINES = [*SOLVERS, "tree"]


OPTIMA = json.loads((CASES / "floor/optima.json").read_text())


FLOOR_ENGINES = ["compact", pytest.param("cpsat", marks=needs_ortools)]


def price_bounds(shop, until):
    """With exact periods, with coarse ones, and with periods that end too soon."""
    ticks, bounds = ticks_of(shop), []
    for share, periods in ((1.2, 500), (1.2, 40), (2, 25), (0.5, 500)):
        if periodic := in_periods(ticks, int(share * until * ticks.time_scale) + 1, periods * ticks.step_count):
            list((relaxation := Relaxation(periodic)).run(Budget(evaluations=300 * (1 + relaxation.work // 500))))
            bounds.append(relaxation.bound / scales_of(ticks)[2])
    return bounds
