"""Loads, longest waits, containers and stock in the floor formulation. With no calendars, nothing ever pauses.

joins[a,b,j] says that a is in the load on j which b leads. beside[a,b,j] says only that they are in one load.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import permutations
from typing import Any

import pyomo.environ as pyo

from cellsched.instances.ticks import FREE, QUANTITY_SCALE
from cellsched.model.engines.floor_problem import Candidate
from cellsched.model.engines.milp.base import Model, Rows, add_families
from cellsched.model.engines.milp.floor_names import (
    arc_key,
    end_of,
    is_before,
    is_on,
    is_queued,
    key_of,
    move_to,
    option_key,
    start_of,
    time_of,
)
from cellsched.model.floor.loads import loads_in
from cellsched.model.floor.timetable import TickTimetable


def _pairs(model: Model) -> Iterator[tuple[tuple[Any, ...], Candidate, Candidate]]:
    for member, leaders in model.problem.leaders.items():
        yield from ((arc_key(model, member, leader), member, leader) for leader in leaders)


def _takings(model: Model) -> dict[tuple[Any, ...], tuple[Any, int]]:
    """By the index of takes_before: the operation, and the allowance's end."""
    return {
        (*key_of(model, operation), until / model.unit): (operation, until)
        for _, until, _, takers in model.problem.allowances()
        for operation in takers
    }


def add_plant(model: Model) -> None:
    model.joins = pyo.Var([index for index, _, _ in _pairs(model)], within=pyo.Binary)
    model.beside = pyo.Var([index for index, _, _ in _pairs(model)], within=pyo.Binary)
    model.takes_before = pyo.Var(list(_takings(model)), within=pyo.Binary)
    add_families(model, one_load, led_load, load_fits, same_load, longest_wait, first_container, taken_early, in_stock)
    if model.shop.sequence != FREE:
        add_families(model, loads_in_order)


def one_load(model: Model) -> Rows:
    """leads[a,j] >= 0, where leads[a,j] = on[a,j] - the sum over b of joins[a,b,j]"""
    for member, leaders in model.problem.leaders.items():
        if leaders:
            yield option_key(model, *member), is_queued(model, *member) >= 0


def led_load(model: Model) -> Rows:
    """joins[a,b,j] <= leads[b,j], and joins[a,b,j] <= beside[a,b,j]"""
    for index, _, leader in _pairs(model):
        yield (*index, "leader"), model.joins[index] <= is_queued(model, *leader)
        yield (*index, "beside"), model.joins[index] <= model.beside[index]


def load_fits(model: Model) -> Rows:
    """size[b] + the sum over a of size[a] joins[a,b,j] <= capacity[j]"""
    sizes = defaultdict(list)
    for index, (_, option), leader in _pairs(model):
        sizes[leader].append(option.handling.size / QUANTITY_SCALE * model.joins[index])
    for (operation, option), terms in sizes.items():
        room = (model.problem.floor.capacities[option.machine] - option.handling.size) / QUANTITY_SCALE
        yield option_key(model, operation, option), sum(terms) <= room


def same_load(model: Model) -> Rows:
    """beside[a,b,j] <= on[a,j], and start[a] >= start[b] - M (1 - beside[a,b,j]); and the same with a and b swapped"""
    for index, member, leader in _pairs(model):
        for side, ((a, option), (b, _)) in enumerate(permutations((member, leader))):
            slack = max(0, b.latest_end - a.head) / model.unit * (1 - model.beside[index])
            yield (*index, "on", side), model.beside[index] <= is_on(model, a, option)
            yield (*index, "start", side), start_of(model, a) >= start_of(model, b) - slack


def loads_in_order(model: Model) -> Rows:
    """start[b] >= start[a] + (its time, unless a comes first by name) - M (3 - before[a,b] - on[a,j] - on[b,j])"""
    for machine in model.problem.floor.capacities:
        for (a, on_a), (b, on_b) in permutations(model.problem.candidates.get(machine, ()), 2):
            if a.part != b.part:
                gap = on_a.time * (on_a.handling.rank > on_b.handling.rank)
                absent = 3 - is_before(model, a, b) - is_on(model, a, on_a) - is_on(model, b, on_b)
                limit = start_of(model, a) + (gap - max(0, a.latest_end + gap - b.head) * absent) / model.unit
                yield arc_key(model, (a, on_a), (b, on_b)), start_of(model, b) >= limit


def longest_wait(model: Model) -> Rows:
    """start[i,s] <= start[i,s-1] + its time + max_lag; and behind work that has begun, <= its latest start"""
    problem = model.problem
    for operation in problem.operations:
        start = start_of(model, operation)
        if operation.place in problem.latest_starts:
            yield (*key_of(model, operation), "begun"), start <= problem.latest_starts[operation.place] / model.unit
        if operation.place in problem.floor.max_lags:
            before = problem.before(operation)
            latest = (
                start_of(model, before) + time_of(model, before) + problem.floor.max_lags[operation.place] / model.unit
            )
            yield (*key_of(model, operation), "route"), start <= latest


def first_container(model: Model) -> Rows:
    """start[i,s] >= end[i,s-1] - (time - first)[i,s-1] + lag + move. `route_order` has the last container"""
    problem = model.problem
    for operation in problem.operations:
        _, before, lag = next(problem.links_into(operation))
        for option in (option for option in operation.options if option.handling.last):
            first_out = (lag - (0 if before else problem.state.head_starts.get(operation.part, 0))) / model.unit
            if before:
                feeding = (other for other in before.options if other.handling.first)
                ahead = sum((other.time - other.handling.first) * is_on(model, before, other) for other in feeding)
                first_out += end_of(model, before) - ahead / model.unit
            yield (
                option_key(model, operation, option),
                start_of(model, operation) >= first_out + move_to(model, operation, option),
            )


def taken_early(model: Model) -> Rows:
    """start[i,s] >= t (1 - takes_before[i,s,t]), where an allowance ends at t"""
    for index, (operation, until) in _takings(model).items():
        yield index, start_of(model, operation) >= until / model.unit * (1 - model.takes_before[index])


def in_stock(model: Model) -> Rows:
    """the sum over i and s of uses[i,s] takes_before[i,s,t] <= the allowance until t"""
    for material, until, most, takers in model.problem.allowances():
        end = until / model.unit
        taken = sum(
            quantity / QUANTITY_SCALE * model.takes_before[*key_of(model, taker), end]
            for taker, quantity in takers.items()
        )
        yield (model.shop.materials[material].name, end), taken <= most / QUANTITY_SCALE


def decisions(model: Model, timetable: TickTimetable) -> Iterator[tuple[Any, int]]:
    """The values of joins, beside and takes_before under a timetable."""
    loads = loads_in(model.problem.floor, timetable)
    for index, *both in _pairs(model):
        are_on = all(timetable.steps[operation.part][operation.step] == option for operation, option in both)
        member, leader = (operation.place for operation, _ in both)
        is_beside = are_on and loads[member] is loads[leader]
        yield model.beside[index], is_beside
        yield model.joins[index], is_beside and loads[member].members[0] == leader
    for index, (operation, until) in _takings(model).items():
        yield model.takes_before[index], timetable.starts[operation.part][operation.step] < until
