"""The searches of no-wait shops, held to an enumeration of the parts' starts."""

import random
from itertools import accumulate, permutations

import pytest

from cellsched import Instance, Machine, Part, solve
from cellsched.heuristics.floor.portfolio import ParetoParameters
from cellsched.instances.operations import Operation

MACHINES = "M1", "M2", "M3"


def no_wait_shop(seed, is_line):
    rng = random.Random(seed)

    def machine(name):
        setups = [(before, after, rng.randint(0, 4)) for before in (None, "a", "b") for after in "ab"]
        return Machine(name, "C", setups=setups * (is_line and seed % 2))

    def part(number):
        route = MACHINES if is_line else rng.choices(MACHINES, k=3)
        steps = [Operation(name, rng.randint(1, 6), max_lag=0 if index else None) for index, name in enumerate(route)]
        return Part(f"P{number}", steps, family="ab"[number % 2])

    return Instance(list(map(machine, MACHINES)), [part(number) for number in range(6 if is_line else 4)])


def least_of_line(shop):
    def makespan(order):
        free, family = dict.fromkeys(MACHINES, 0), None
        for part in order:
            begins = [0, *accumulate(step.time for step in part.route)]
            setups = ({rule.families: rule.time for rule in machine.setups} for machine in shop.machines)
            start = max(
                0,
                *(
                    free[name] + own.get((family, part.family), 0) - at
                    for name, own, at in zip(MACHINES, setups, begins[:-1], strict=True)
                ),
            )
            free, family = dict(zip(MACHINES, (start + end for end in begins[1:]), strict=True)), part.family
        return free["M3"]

    return min(map(makespan, permutations(shop.parts)))


def fits_within(parts, makespan, taken=frozenset()):
    if not parts:
        return True
    machines = [step.machine for step in parts[0].route for _ in range(step.time)]
    wanted = ({*enumerate(machines, start)} for start in range(makespan - len(machines) + 1))
    return any(taken.isdisjoint(own) and fits_within(parts[1:], makespan, taken | own) for own in wanted)


def found_by(search, shop):
    method = ParetoParameters(portfolio=(search,))
    return solve(shop, objective="makespan", method=method, evaluations=30_000, threads=1).ideal["makespan"].value


@pytest.mark.parametrize("seed", range(16))
def test_the_tour_finds_the_least_makespan_of_a_line(seed):
    shop = no_wait_shop(seed, is_line=True)
    assert found_by("no-wait tour", shop) == least_of_line(shop)


@pytest.mark.parametrize("seed", range(16))
def test_the_beam_finds_that_of_a_job_shop(seed):
    shop = no_wait_shop(seed, is_line=False)
    found = found_by("no-wait beam", shop)
    assert fits_within(shop.parts, found)
    assert not fits_within(shop.parts, found - 1)
