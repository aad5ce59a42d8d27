"""The cheap bounds under floor timing, against enumeration, hand arithmetic and the assignment LP."""

import random
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from scipy.optimize import linprog

from cellsched import Instance, Machine, Part, Resource, generate, read, solve
from cellsched.instances.instance import ticks_of
from cellsched.model.floor.bounds import floor_bounds
from cellsched.model.floor.windows import PartsAlone
from tests import known_shops
from tests.crew_support import crew_front, crew_shop
from tests.engine_support import price_bounds
from tests.floor_support import FEATURES, Reference, floor_optima, floor_shop
from tests.internals import scales_of

pytestmark = pytest.mark.expects_notes("fact after now", "overlapping facts")


def makespan_bound(shop):
    return floor_bounds(ticks_of(shop))[0]


def crowded(shop, seed):
    """Without the releases and moves that would hide the loads, and perhaps on one calendar."""
    parts = [replace(part, release=0, move_time=0, due=part.due and part.due // 3) for part in shop.parts]
    machines = [replace(machine, shifts=None, breaks=[]) for machine in shop.machines]
    return replace(shop, parts=parts, machines=machines if seed % 3 else shop.machines)


@pytest.mark.parametrize("features", [(), ("options",), ("setups",), ("options", "setups", "hours"), FEATURES], ids=str)
@pytest.mark.parametrize("seed", range(60))
def test_no_bound_is_above_enumeration(features, seed):
    shop = floor_shop(seed, features, parts=4, steps=1) if seed % 4 == 0 else floor_shop(seed, features)
    shop = shop if seed % 5 == 0 else crowded(shop, seed)
    ticks = ticks_of(shop)
    for bound, best, scale in zip(floor_bounds(ticks), floor_optima(shop).values(), scales_of(ticks), strict=True):
        assert bound <= best * scale


@pytest.mark.parametrize("seed", range(30))
def test_the_least_setups_are_the_least_of_all_orders(seed):
    shop = floor_shop(seed, ("setups",), parts=5, steps=1)
    reference, alone = Reference(shop), PartsAlone(ticks_of(shop))
    for machine in shop.machines:
        queue = [part for part in shop.parts if part.route[0].machine == machine.name and part.route[0].time]
        firsts, every = ({part.family: [] for part in queue} for _ in range(2))
        for order in permutations(queue):
            families = [machine.family, *(part.family for part in order)]
            for place, part in enumerate(order):
                every[part.family].append(setup := reference.setup(machine.name, families[place], part))
                firsts[part.family] += [setup] * (part.family not in families[1 : place + 1])
        for part in queue:
            index = shop.parts.index(part)
            least = [min(by_family[part.family]) * alone.ticks.time_scale for by_family in (firsts, every)]
            assert list(alone.setup(alone.route(index)[0][0]))[:2] == least


@pytest.mark.parametrize("seed", range(12))
def test_the_bound_is_within_a_hundredth_of_the_assignment_lp(seed):
    rng, machines = random.Random(seed), 3 + seed
    choices = [[(m, rng.randint(1, 40) * (1 + m % 3)) for m in rng.sample(range(machines), 3)] for _ in range(90)]
    options = [(operation, *option) for operation, options in enumerate(choices) for option in options]
    is_done, loads = np.zeros((len(choices), len(options) + 1)), np.zeros((machines, len(options) + 1))
    for column, (operation, machine, time) in enumerate(options):
        is_done[operation, column], loads[machine, column] = 1, time
    loads[:, -1] = -1
    least = linprog([0] * len(options) + [1], loads, np.zeros(machines), is_done, np.ones(len(choices))).fun
    assert (
        makespan_bound(known_shops.shop_of([[[(f"m{m}", time) for m, time in options]] for options in choices]))
        >= 0.99 * least
    )


@pytest.mark.parametrize("seed", range(6))
def test_the_bound_is_never_under_the_mean_load(seed):
    shop = generate(80, 9, 3, options=1, seed=seed)
    work = sum(min(option.time for option in step.options) for part in shop.parts for step in part.route)
    assert makespan_bound(shop) >= work / 9


def test_parallel_machines_begin_and_end_with_different_parts():
    """The second stage has 40 of work for two machines, which cannot begin before 1 and 3: (40 + 1 + 3) / 2."""
    routes = [[[("a1", head), ("a2", head)], [("b1", 10), ("b2", 10)]] for head in (1, 3, 5, 5)]
    assert makespan_bound(known_shops.shop_of(routes)) == 22


def test_each_family_is_set_up_for_once():
    """8 of work, and 5 for each of two families."""
    parts = [Part(f"p{number}", [("m", 2)], family="ab"[number % 2]) for number in range(4)]
    assert makespan_bound(Instance([Machine("m", "c", setups=[(None, None, 5)])], parts)) == 18


def test_a_tail_counts_its_night():
    """The first machine has 450 minutes of work. The 60 after it do not fit the shift, and end at 06:30 next day."""
    shop = known_shops.shop_of([[[("first", 150)], [("second", 60)]]] * 3)
    assert makespan_bound(known_shops.on_early_shift(shop)) == 24 * 60 + 30


def test_the_workshops_booth_cannot_be_done_in_two_days():
    """It has 800 minutes of work. It can do 150 on Monday and 600 on Tuesday, and opens at 3000 on Wednesday."""
    assert makespan_bound(read("workshop")) >= 3050


@pytest.mark.parametrize("method", ["cheap", "prices"])
def test_the_tardiness_bound_counts_setups(method):
    """Fifteen parts of 1, due at 0, each after a setup of 4: 5 + 10 + ... + 75 is 600."""
    shop = Instance(
        [Machine("m", "c", setups=[(None, None, 4)])], [Part(f"p{k}", [("m", 1)], due=0) for k in range(15)]
    )
    if method == "cheap":
        assert floor_bounds(ticks_of(shop))[2] == 600
    else:
        assert 570 <= max(price_bounds(shop, 75)) <= 600


def test_the_flow_time_of_work_that_is_left_before_its_own_start():
    """It is over at now, which is 0. That is 6 before the part's release."""
    part = Part("p", [{"machine": "m", "time": 6, "fixed": 3, "left": 0}], release=6)
    shop = Instance([Machine("m", "c")], [part, Part("q", [("m", 2)])])
    assert tuple(solve(shop, objective="flow_time", evaluations=100).ideal["flow_time"]) == (-4, -4)


@pytest.mark.parametrize("seed", range(60))
def test_the_prices_of_people_and_assemblies_never_pass_the_enumerated_optimum(seed):
    shop = crew_shop(seed)
    shop = replace(shop, parts=[replace(part, due=part.due and part.due // 3) for part in shop.parts])
    makespans, tardinesses = zip(*crew_front(shop, ("makespan", "tardiness")), strict=True)
    assert max(price_bounds(shop, max(makespans) + 1), default=0) <= min(tardinesses)


def test_the_bound_counts_the_load_of_a_skill():
    """Five parts each have a machine of their own, but need the one setter for 10 of their 14. They end at 14 to 54."""
    step = {"time": 14, "needs": [{"skill": "set", "time": 10}]}
    shop = Instance(
        [Machine(name, "c") for name in "abcde"],
        [Part(name, [step | {"machine": name}], due=0) for name in "abcde"],
        resources=[Resource("Ann", ["set"])],
    )
    assert 160 <= max(price_bounds(shop, 54)) <= 14 + 24 + 34 + 44 + 54


def test_the_bound_counts_components_that_have_no_due_date():
    """Four components of 10 queue at the saw, so the assemblies end at 11, 21, 31 and 41. Alone, each ends at 11."""
    parts = [Part(f"{name} frame", [("saw", 10)]) for name in "abcd"]
    parts += [Part(name, [{"machine": "bench", "time": 1, "after": [f"{name} frame"]}], due=0) for name in "abcd"]
    shop = Instance([Machine("saw", "c"), Machine("bench", "c")], parts)
    assert 90 <= max(price_bounds(shop, 41)) <= 11 + 21 + 31 + 41
