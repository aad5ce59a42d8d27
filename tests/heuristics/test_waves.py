"""The rolling horizon."""

import numpy as np
import pytest

from cellsched import Instance, Machine, Part, generate, solve, verify
from cellsched.heuristics.floor.waves import first_wave
from cellsched.instances.instance import ticks_of


def wave_of(parts, completions):
    ticks = ticks_of(Instance([Machine("saw", "shop")], parts, timing="floor"))
    return [part.name for part, is_in in zip(parts, first_wave(ticks, np.array(completions)), strict=True) if is_in]


def parts_due(dates, costs):
    return [
        Part(name, [("saw", 1)], due=due, tardiness_cost=cost)
        for name, due, cost in zip("abcdefghijkl", dates, costs, strict=False)
    ]


DATES = [10, 11, 12, 13, 14, 15, 70, 71, 72, 73, 74, 75]


def test_the_cut_lies_in_the_widest_gap():
    assert wave_of(parts_due(DATES, [1] * 12), range(1, 13)) == list("abcdef")


def test_a_component_is_in_the_wave_of_its_assembly():
    parts = parts_due(DATES, [1] * 12)
    parts[0] = Part("a", [{"machine": "saw", "time": 1, "after": ["l"]}], due=10)
    assert wave_of(parts, range(1, 13)) == list("abcdefl")


def test_in_an_overloaded_shop_a_cheap_part_stays_late():
    """Half of the parts are late, so the cheapest three tenths are wanted only at their completions."""
    assert wave_of(parts_due(DATES, [1] + [9] * 11), [72] * 6 + [1] * 6) == list("bcdef")


@pytest.mark.parametrize("crews", [{}, {"waits": 0.02}, {"people": 8, "tools": 2, "assemblies": 0.3}], ids=str)
@pytest.mark.parametrize("objective", ["tardiness", "all"])
def test_waves_gain_and_their_timetables_keep_the_rules(crews, objective, without_solver_check):
    shop = generate(70, 12, 3, options=0.3, families=4, shifts=1, fixed=0.1, tardiness_factor=0.6, **crews)
    result = solve(shop, method="pareto", objective=objective, evaluations=60_000, threads=1, max_solutions=3)
    gains = {search.name: search.gains["tardiness"] for search in result.run.searches}
    assert gains["waves"] > 0
    assert not verify(shop, result).faults
