"""Changeovers with people in the floor formulation. That before step s is an operation (i, -s), which may not occur.

It has an option for each machine and length, and meets its needs as any operation does.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from cellsched.instances.ticks import Step
from cellsched.model.engines.floor_problem import FreeOperation
from cellsched.model.engines.milp.base import Model, Rows, add_families
from cellsched.model.engines.milp.floor_names import arc_key, end_of, is_on, key_of, option_key, start_of


class Cause(NamedTuple):
    """One operation follows another, or is its machine's first, and that needs a changeover."""

    before: FreeOperation | None
    changeover: FreeOperation
    option: Step
    key: tuple[Any, ...]
    variable: Any


def add_changeovers(model: Model) -> None:
    add_families(model, changeover_occurs, changeover_after, changeover_before)


def _causes(model: Model) -> Iterator[Cause]:
    problem = model.problem
    for machine in problem.floor.setup_needs:
        for b in problem.candidates.get(machine, ()):
            if option := problem.changeover_option(machine, None, b[0]):
                index = option_key(model, *b)
                yield Cause(None, problem.changeovers[b[0]], option, (*index[:2], *index), model.first[index])
            for a in problem.candidates[machine]:
                if a[0] != b[0] and (option := problem.changeover_option(machine, a[0], b[0])):
                    index = arc_key(model, a, b)
                    yield Cause(a[0], problem.changeovers[b[0]], option, index, model.follows[index])


def changeover_occurs(model: Model) -> Rows:
    """on[i,-s,j] = the sum of first[b,j] and follows[a,b,j] over the setups of that option's length"""
    variables = defaultdict(list)
    for cause in _causes(model):
        variables[cause.changeover, cause.option].append(cause.variable)
    for candidate, causes in variables.items():
        yield option_key(model, *candidate), is_on(model, *candidate) == sum(causes)


def changeover_after(model: Model) -> Rows:
    """start[i,-s] >= end[a] - M (1 - follows[a,b,j]), and likewise from when j is free if first[b,j]"""
    for before, changeover, option, index, variable in _causes(model):
        free = model.problem.state.free[option.machine]
        limit = end_of(model, before) if before else free / model.unit
        big_m = max(0, (before.latest_end if before else free) - changeover.head) / model.unit
        yield index, start_of(model, changeover) >= limit - big_m * (1 - variable)


def changeover_before(model: Model) -> Rows:
    """start[i,s] >= end[i,-s]"""
    for operation, changeover in model.problem.changeovers.items():
        yield key_of(model, operation), start_of(model, operation) >= end_of(model, changeover)
