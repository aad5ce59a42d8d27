"""People and tools in the floor formulation. who[i,s,j,n,r] says that resource r meets need n of option j."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import combinations, permutations
from typing import Any, NamedTuple

import pyomo.environ as pyo

from cellsched.instances.ticks import Crew, Step
from cellsched.model.engines.floor_problem import FloorProblem, FreeOperation
from cellsched.model.engines.milp.base import Model, Rows, add_families
from cellsched.model.engines.milp.floor_names import (
    is_before,
    is_beside,
    is_on,
    key_of,
    may_overlap,
    option_key,
    start_of,
)
from cellsched.model.floor.timetable import TickTimetable


class PossibleDuty(NamedTuple):
    """One way of meeting one need."""

    operation: FreeOperation
    option: Step
    need: int  # its index
    resource: int


def _duties(problem: FloorProblem) -> Iterator[PossibleDuty]:
    for operation in problem.staffed:
        for option in operation.options:
            for index, need in enumerate(option.needs):
                yield from (
                    PossibleDuty(operation, option, index, resource) for resource in problem.floor.pools[need.pool]
                )


def _by_resource(problem: FloorProblem) -> dict[int, dict[FreeOperation, list[PossibleDuty]]]:
    duties: dict[int, dict[FreeOperation, list[PossibleDuty]]] = defaultdict(lambda: defaultdict(list))
    for duty in _duties(problem):
        duties[duty.resource][duty.operation].append(duty)
    return duties


def pairs(problem: FloorProblem) -> Iterator[tuple[FreeOperation, FreeOperation]]:
    """The operations that can have a resource in common."""
    return (pair for operations in _by_resource(problem).values() for pair in combinations(operations, 2))


def _index(model: Model, duty: PossibleDuty) -> tuple[Any, ...]:
    return *option_key(model, duty.operation, duty.option), duty.need + 1, model.shop.resources[duty.resource].name


def _uses(model: Model, duties: list[PossibleDuty]) -> Any:
    return sum(model.who[_index(model, duty)] for duty in duties)


def add_crews(model: Model) -> None:
    model.who = pyo.Var([_index(model, duty) for duty in _duties(model.problem)], within=pyo.Binary)
    add_families(model, need_is_met, one_need_each, resource_is_free, one_duty_at_a_time)


def need_is_met(model: Model) -> Rows:
    """sum over r of who[i,s,j,n,r] = on[i,s,j]"""
    ways = defaultdict(list)
    for duty in _duties(model.problem):
        ways[duty.operation, duty.option, duty.need].append(duty)
    for (operation, option, _), duties in ways.items():
        yield _index(model, duties[0])[:-1], _uses(model, duties) == is_on(model, operation, option)


def _visits(model: Model) -> Iterator[tuple[tuple[Any, ...], list[PossibleDuty]]]:
    for resource, operations in _by_resource(model.problem).items():
        for operation, duties in operations.items():
            yield (*key_of(model, operation), model.shop.resources[resource].name), duties


def one_need_each(model: Model) -> Rows:
    """uses[i,s,r] <= 1, where uses[i,s,r] = sum over j and n of who[i,s,j,n,r]"""
    return ((index, _uses(model, duties) <= 1) for index, duties in _visits(model) if len(duties) > 1)


def resource_is_free(model: Model) -> Rows:
    """start[i,s] >= the end of the fixed work of r, if uses[i,s,r]"""
    for index, duties in _visits(model):
        operation, _, _, resource = duties[0]
        if (free := model.problem.state.resource_free[resource]) > operation.head:
            yield index, start_of(model, operation) >= free / model.unit * _uses(model, duties)


def one_duty_at_a_time(model: Model) -> Rows:
    """start[b] >= start[a] + how long a needs r - M (3 - before[a,b] - uses[a,r] - uses[b,r] + beside[a,b])"""
    for resource, operations in _by_resource(model.problem).items():
        uses = {operation: _uses(model, duties) for operation, duties in operations.items()}
        for a, b in permutations(operations, 2):
            if may_overlap(model, a, b):
                held = sum(duty.option.needs[duty.need].time * model.who[_index(model, duty)] for duty in operations[a])
                slack = max(0, a.latest_end - b.head) * (
                    3 - is_before(model, a, b) - uses[a] - uses[b] + is_beside(model, a, b)
                )
                index = *key_of(model, a), *key_of(model, b), model.shop.resources[resource].name
                yield index, start_of(model, b) >= start_of(model, a) + (held - slack) / model.unit


def decisions(model: Model, timetable: TickTimetable) -> Iterator[tuple[Any, int]]:
    """The values of who under a timetable."""
    choices = model.problem.choices_in(timetable)
    for duty in _duties(model.problem):
        option, crew, _ = choices.get(duty.operation, (None, (), 0))
        yield model.who[_index(model, duty)], option == duty.option and crew[duty.need] == duty.resource


def chosen(model: Model, steps: Mapping[FreeOperation, Step]) -> dict[FreeOperation, Crew]:
    """In a solved model that has taken those options."""
    crews: dict[FreeOperation, Crew] = defaultdict(tuple)
    for duty in _duties(model.problem):
        if steps.get(duty.operation) == duty.option and pyo.value(model.who[_index(model, duty)]) > 0.5:
            crews[duty.operation] += (duty.resource,)
    return crews
