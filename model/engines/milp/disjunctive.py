"""The compact formulation under floor timing: one precedence variable for each pair of operations that can meet.

An operation is (i, s), step s of part i. Only those that are not fixed are in the model. It knows no calendars.
"""

from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations, islice, pairwise, permutations
from typing import Any

import pyomo.environ as pyo

from cellsched.instances.errors import InputError
from cellsched.instances.instance import Instance
from cellsched.instances.ticks import FREE
from cellsched.instances.values import on_grid
from cellsched.model.engines.floor_problem import FAMILY, Candidate, FloorProblem, FreeOperation
from cellsched.model.engines.milp import crews, plant
from cellsched.model.engines.milp.base import Model, PartData, Rows, add_families, chosen_cell, new_model
from cellsched.model.engines.milp.changeovers import add_changeovers
from cellsched.model.engines.milp.floor_names import (
    arc_key,
    are_rivals,
    end_of,
    has_choice,
    is_before,
    is_on,
    is_queued,
    key_of,
    may_overlap,
    move_to,
    option_key,
    option_name,
    pair_key,
    start_of,
)
from cellsched.model.engines.milp.terms import add_objective
from cellsched.model.floor.pushing import pushed_on
from cellsched.model.floor.rules import check
from cellsched.model.floor.sequence import order_in
from cellsched.model.floor.timetable import TickTimetable
from cellsched.model.objectives.aim import Aim

START_TOLERANCE = 2e-6  # of a solver, in the model's unit of time


def build(instance: Instance, aim: Aim) -> Model:
    problem = FloorProblem(instance, aim)
    model = new_model(instance, aim, {part.name: _part_data(problem, k) for k, part in enumerate(instance.parts)})
    model.problem, model.unit = problem, problem.ticks.time_scale
    windows = {
        key_of(model, operation): (operation.head / model.unit, operation.latest_end / model.unit)
        for operation in problem.staffed
    }
    model.start = pyo.Var(list(windows), bounds=windows)
    choices = [
        (operation, option) for operation in problem.staffed if has_choice(operation) for option in operation.options
    ]
    model.on = pyo.Var([option_key(model, operation, option) for operation, option in choices], within=pyo.Binary)
    meeting = [*((a, b) for (a, _), (b, _) in _pairs(model, combinations)), *crews.pairs(problem)]
    pairs = (pair_key(model, a, b) for a, b in meeting if are_rivals(a, b))
    model.before = pyo.Var(list(dict.fromkeys(pairs)), within=pyo.Binary, initialize=1)
    with_setups = [candidates for machine, candidates in problem.candidates.items() if problem.floor.setups[machine]]
    model.first = pyo.Var([option_key(model, a, j) for setup in with_setups for a, j in setup], within=pyo.Binary)
    model.follows = pyo.Var(
        [arc_key(model, *pair) for setup in with_setups for pair in permutations(setup, 2)], within=pyo.Binary
    )
    if problem.floor.has_plant_rules:
        plant.add_plant(model)
    add_families(model, one_option, route_order, completion_time, machine_is_free, one_operation_at_a_time)
    if aim.has_cuts:
        add_families(model, load_before, load_after)
    add_families(model, one_predecessor, one_successor, one_first, first_setup, setup_between)
    if problem.floor.has_waits:
        add_families(model, other_links)
    if problem.floor.parts_with_needs or problem.changeovers:
        crews.add_crews(model)
    if problem.changeovers:
        add_changeovers(model)
    if instance.sequence != FREE:
        _add_one_order(model)
    model.setups = list(_setups(model))
    add_objective(model, aim)
    return model


def _add_one_order(model: Model) -> None:
    """x and y are two parts, or two families. `kind` says which."""
    pairs = list(dict.fromkeys(index for index, _, _ in _ranked_pairs(model)))
    members = dict.fromkeys((kind, member) for kind, *both in pairs for member in both)
    model.ahead = pyo.Var(pairs, within=pyo.Binary)
    model.rank = pyo.Var(list(members), bounds=(0, len(model.parts) - 1))
    add_families(model, one_order, rank_follows_order)


def _part_data(problem: FloorProblem, part: int) -> PartData:
    ticks = problem.ticks
    times = (ticks.release[part], ticks.due[part], problem.earliest[part], problem.latest[part])
    release, due, earliest, latest = (time / ticks.time_scale for time in times)
    costs = ticks.earliness_cost[part] / ticks.cost_scale, ticks.tardiness_cost[part] / ticks.cost_scale
    cells = [problem.instance.cells[cell] for cell in ticks.cells_for(part)]
    return PartData([], cells, release, due, ticks.is_dated[part], *costs, earliest, latest)


def _pairs(model: Model, pairing: Any) -> Iterator[tuple[Candidate, Candidate]]:
    return (pair for candidates in model.problem.candidates.values() for pair in pairing(candidates, 2))


def one_option(model: Model) -> Rows:
    """sum over j of on[i,s,j] = 1"""
    for operation in model.problem.operations:
        yield key_of(model, operation), sum(is_on(model, operation, option) for option in operation.options) == 1


def _links(model: Model, operation: FreeOperation) -> Iterator[Any]:
    """The limit that each sets. That of the route comes first."""
    for _, source, lag in model.problem.links_into(operation):
        yield end_of(model, source) + lag / model.unit if source else lag / model.unit


def route_order(model: Model) -> Rows:
    """start[i,s] + (time - last)[i,s] >= the end of step s - 1, or the release, + lag - M (1 - on[i,s,j])"""
    for operation in model.problem.operations:
        limit = next(_links(model, operation))
        flowing = (option for option in operation.options if option.handling.last)
        ahead = sum(
            (option.time - option.handling.last) / model.unit * is_on(model, operation, option) for option in flowing
        )
        for option in operation.options:
            arrival = limit + move_to(model, operation, option)
            yield option_key(model, operation, option), start_of(model, operation) + ahead >= arrival


def other_links(model: Model) -> Rows:
    """start[i,s] >= the end of the source of its k-th other link + lag"""
    for operation in model.problem.operations:
        for k, limit in enumerate(islice(_links(model, operation), 1, None), 1):
            yield (*key_of(model, operation), k), start_of(model, operation) >= limit


def completion_time(model: Model) -> Rows:
    """completion[i] = the end of the last step"""
    for i, route, ready in zip(model.parts, model.problem.routes, model.problem.state.ready, strict=True):
        yield i, model.completion[i] == (end_of(model, route[-1]) if route else ready / model.unit)


def machine_is_free(model: Model) -> Rows:
    """start[i,s] >= the end of the fixed work on j, if on[i,s,j]"""
    for machine, candidates in model.problem.candidates.items():
        for operation, option in candidates:
            if (free := model.problem.state.free[machine]) > operation.head:
                yield (
                    option_key(model, operation, option),
                    start_of(model, operation) >= free / model.unit * is_on(model, operation, option),
                )


def one_operation_at_a_time(model: Model) -> Rows:
    """start[b] >= end[a] - M (3 - before[a,b] - on[a,j] - on[b,j])"""
    for (a, on_a), (b, on_b) in _pairs(model, permutations):
        if may_overlap(model, a, b):
            big_m = max(0, a.latest_end - b.head) / model.unit
            slack = big_m * (3 - is_before(model, a, b) - is_queued(model, a, on_a) - is_queued(model, b, on_b))
            yield arc_key(model, (a, on_a), (b, on_b)), start_of(model, b) >= end_of(model, a) - slack


def _certain(model: Model) -> Iterator[tuple[FreeOperation, list[Candidate]]]:
    """Each operation without options, with the others of its machine."""
    for candidates in model.problem.candidates.values():
        certain = [
            candidate
            for candidate in candidates
            if len(candidate[0].options) == 1 and candidate not in model.problem.leaders
        ]
        yield from (
            (operation, [other for other in certain if other[0] is not operation])
            for operation, _ in certain
            if len(certain) > 1
        )


def load_before(model: Model) -> Rows:
    """Cut: start[b] >= the least head on its machine + the time of the operations before it"""
    for b, rivals in _certain(model):
        load = sum(option.time / model.unit * is_before(model, a, b) for a, option in rivals)
        yield key_of(model, b), start_of(model, b) >= min(b.head, *(a.head for a, _ in rivals)) / model.unit + load


def load_after(model: Model) -> Rows:
    """Cut: makespan >= end[a] + the time of the operations after it + the least tail on its machine"""
    for a, rivals in _certain(model) if model.counts_makespan else ():
        load = sum(option.time / model.unit * is_before(model, a, b) for b, option in rivals)
        yield (
            key_of(model, a),
            model.makespan >= end_of(model, a) + load + min(a.tail, *(b.tail for b, _ in rivals)) / model.unit,
        )


def _with_setups(model: Model) -> Iterator[tuple[tuple[Any, ...], Candidate, list[Candidate]]]:
    for machine, candidates in model.problem.candidates.items():
        for candidate in candidates if model.problem.floor.setups[machine] else ():
            yield (
                option_key(model, *candidate),
                candidate,
                [other for other in candidates if other is not candidate],
            )


def _setups(model: Model) -> Iterator[tuple[float, Any]]:
    for index, (b, option), others in _with_setups(model):
        yield model.problem.setup(option.machine, None, b) / model.unit, model.first[index]
        for a in others:
            yield (
                model.problem.setup(option.machine, a[0], b) / model.unit,
                model.follows[arc_key(model, a, (b, option))],
            )


def one_predecessor(model: Model) -> Rows:
    """first[b,j] + sum over a of follows[a,b,j] = on[b,j]"""
    for index, b, others in _with_setups(model):
        yield (
            index,
            model.first[index] + sum(model.follows[arc_key(model, a, b)] for a in others) == is_queued(model, *b),
        )


def one_successor(model: Model) -> Rows:
    """sum over b of follows[a,b,j] <= on[a,j]"""
    for index, a, others in _with_setups(model):
        if others:
            yield index, sum(model.follows[arc_key(model, a, b)] for b in others) <= is_queued(model, *a)


def one_first(model: Model) -> Rows:
    """sum over b of first[b,j] <= 1"""
    for machine, candidates in model.problem.candidates.items():
        if model.problem.floor.setups[machine]:
            firsts = (model.first[option_key(model, *candidate)] for candidate in candidates)
            yield model.shop.machines[machine].name, sum(firsts) <= 1


def first_setup(model: Model) -> Rows:
    """start[b] >= when j is free + its first setup, if first[b,j]"""
    for index, (b, option), _ in _with_setups(model):
        set_up = model.problem.state.free[option.machine] + model.problem.setup(option.machine, None, b)
        yield index, start_of(model, b) >= set_up / model.unit * model.first[index]


def setup_between(model: Model) -> Rows:
    """start[b] >= end[a] + setup - M (1 - follows[a,b,j])"""
    for _, b, others in _with_setups(model):
        for a in others:
            setup, arc = model.problem.setup(b[1].machine, a[0], b[0]), arc_key(model, a, b)
            slack = max(0, a[0].latest_end + setup - b[0].head) / model.unit * (1 - model.follows[arc])
            yield arc, start_of(model, b[0]) >= end_of(model, a[0]) + setup / model.unit - slack


def _ranked_pairs(model: Model) -> Iterator[tuple[tuple[str, ...], FreeOperation, FreeOperation]]:
    """Each pair of operations that can meet, with its index in `ahead`, whose x is that of the first operation."""
    parts = model.shop.parts
    for (a, _), (b, _) in _pairs(model, combinations):
        if a.part != b.part:
            kind, x, y = model.problem.ranked_by(a, b)
            first, second = (a, b) if x < y else (b, a)
            names = (
                (kind == FAMILY and parts[operation.part].family) or parts[operation.part].name
                for operation in (first, second)
            )
            yield (kind, *names), first, second


def one_order(model: Model) -> Rows:
    """before[a,b] = ahead[kind,x,y]"""
    for index, a, b in _ranked_pairs(model):
        yield (*key_of(model, a), *key_of(model, b)), is_before(model, a, b) == model.ahead[index]


def rank_follows_order(model: Model) -> Rows:
    """rank[kind,y] >= rank[kind,x] + 1 - n (1 - ahead[kind,x,y]), and the reverse"""
    for (kind, x, y), ahead in model.ahead.items():
        yield (kind, x, y), model.rank[kind, y] >= model.rank[kind, x] + 1 - len(model.parts) * (1 - ahead)
        yield (kind, y, x), model.rank[kind, x] >= model.rank[kind, y] + 1 - len(model.parts) * ahead


def decisions(model: Model, timetable: TickTimetable) -> Iterator[tuple[Any, int]]:
    """The values of X, on, before, first, follows and who under a timetable."""
    cells = {part.name: model.shop.cells[cell] for part, cell in zip(model.shop.parts, timetable.cells, strict=True)}
    choices = model.problem.choices_in(timetable)
    keys = {key_of(model, operation): start for operation, start in _starts(model, timetable).items()}
    if model.shop.sequence != FREE:  # it also decides between operations on different machines
        places = {part: place for place, part in enumerate(order_in(model.problem.ticks, timetable))}
        keys |= {key_of(model, operation): places[operation.part] for operation in model.problem.operations}
    machines = {
        key_of(model, operation): option_name(model, operation, choice[0]) for operation, choice in choices.items()
    }
    yield from ((variable, cells[i] == c) for (i, c), variable in model.X.items())
    yield from ((variable, machines.get((i, s)) == j) for (i, s, j), variable in model.on.items())
    yield from ((variable, keys[i, s] <= keys[k, t]) for (i, s, k, t), variable in model.before.items())
    queues = [queue for queue in model.problem.queues(timetable).values() if queue]
    firsts = {option_key(model, operation, option) for (operation, option), *_ in queues}
    arcs = {arc_key(model, a, b) for queue in queues for a, b in pairwise(queue)}
    yield from ((variable, index in firsts) for index, variable in model.first.items())
    yield from ((variable, index in arcs) for index, variable in model.follows.items())
    yield from crews.decisions(model, timetable)
    yield from plant.decisions(model, timetable)


def starts(model: Model, timetable: TickTimetable) -> Iterator[tuple[Any, float]]:
    """The values of start under a timetable."""
    return ((start_of(model, operation), start / model.unit) for operation, start in _starts(model, timetable).items())


def _starts(model: Model, timetable: TickTimetable) -> dict[FreeOperation, int]:
    """A changeover that does not occur stands at the start of its operation."""
    choices = model.problem.choices_in(timetable)
    return {
        operation: choices[operation][2] if operation in choices else timetable.starts[operation.part][operation.step]
        for operation in model.problem.staffed
    }


def ends(model: Model) -> list[list[float | None]]:
    """In a solved model, in ticks."""
    return model.problem.by_part(lambda operation: pyo.value(end_of(model, operation)) * model.unit)


def timetable_from(model: Model) -> TickTimetable:
    """A user's own constraint may put a start between two ticks. What the solver's tolerance lets overlap is parted."""

    def start(operation: FreeOperation) -> Any:
        time = float(start_of(model, operation).value)
        tick = round(time * model.unit)
        return tick if abs(time - tick / model.unit) <= START_TOLERANCE else on_grid(time) * model.unit

    cells = [model.shop.cells.index(chosen_cell(model, part)) for part in model.parts]
    problem = model.problem
    steps = {}
    for operation in problem.staffed:
        option = max(operation.options, key=lambda option: pyo.value(is_on(model, operation, option)))
        if not operation.is_changeover or pyo.value(is_on(model, operation, option)) > 0.5:
            steps[operation] = option
    chosen = crews.chosen(model, steps)
    choices = {operation: (option, chosen.get(operation, ()), start(operation)) for operation, option in steps.items()}
    timetable = problem.timetable(cells, choices)
    if problem.floor.capacities and model.shop.sequence != FREE:  # the placer cannot put a longest member first there
        with suppress(InputError):
            check(model.shop, timetable)
            return timetable
    return pushed_on(problem.ticks, timetable)
