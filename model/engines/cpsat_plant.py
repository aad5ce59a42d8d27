"""Loads, longest waits and stock for CP-SAT."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from ortools.sat.python import cp_model

from cellsched.model.engines.floor_problem import Candidate, FloorProblem, FreeOperation

Variables = Mapping[FreeOperation, Any]


def add_loads(
    model: cp_model.CpModel, problem: FloorProblem, starts: Variables, ends: Variables, on: Mapping[Candidate, Any]
) -> dict[Candidate, Any]:
    """on[a] = leads[a] + the sum over b of joins[a,b]. If a joins b, it has its start and its end, and fits beside it.

    Returns, for each candidate, whether it has its own place in its machine's queue.
    """
    leads = dict(on) | {candidate: model.new_bool_var("") for candidate in problem.leaders}
    sizes = defaultdict(list)  # by leader
    for member, leaders in problem.leaders.items():
        joins = [model.new_bool_var("") for _ in leaders]
        model.add_exactly_one([*joins, leads[member], ~on[member]])
        for leader, has_joined in zip(leaders, joins, strict=True):
            model.add_implication(has_joined, leads[leader])
            model.add(starts[member[0]] == starts[leader[0]]).only_enforce_if(has_joined)
            model.add(ends[member[0]] == starts[leader[0]] + leader[1].time).only_enforce_if(has_joined)
            sizes[leader].append(member[1].handling.size * has_joined)
    for (_, option), terms in sizes.items():
        model.add(sum(terms) <= problem.floor.capacities[option.machine] - option.handling.size)
    return leads


def add_longest_waits(
    model: cp_model.CpModel, problem: FloorProblem, starts: Variables, on: Mapping[Candidate, Any]
) -> None:
    """start <= the start of the step before + its time + max_lag"""
    for operation in problem.operations:
        if operation.place in problem.latest_starts:
            model.add(starts[operation] <= problem.latest_starts[operation.place])
        if operation.place in problem.floor.max_lags and (before := problem.before(operation)):
            time = sum(option.time * on[before, option] for option in before.options)
            model.add(starts[operation] <= starts[before] + time + problem.floor.max_lags[operation.place])


def add_stock(model: cp_model.CpModel, problem: FloorProblem, starts: Variables) -> None:
    """Those that start before an allowance's end take no more than its quantity."""
    for _, until, most, takers in problem.allowances():
        is_early = {operation: model.new_bool_var("") for operation in takers}
        for operation, literal in is_early.items():
            model.add(starts[operation] >= until).only_enforce_if(~literal)
        model.add(sum(quantity * is_early[operation] for operation, quantity in takers.items()) <= most)
