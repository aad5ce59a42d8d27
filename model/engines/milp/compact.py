"""The compact formulation, for any routes: one precedence variable for each pair of parts."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, permutations
from typing import Any, NamedTuple

import pyomo.environ as pyo

from cellsched.instances.instance import Instance
from cellsched.model.engines.milp.base import Model, ModelStep, Rows, add_families, new_model, part_data
from cellsched.model.engines.milp.terms import add_objective
from cellsched.model.objectives.aim import Aim
from cellsched.model.plans import Plan


class Stay(NamedTuple):
    """A part's time on one machine. It holds the machine from its first step there to its last."""

    first: int
    last: int
    time: float
    head: float
    tail: float


def build(instance: Instance, aim: Aim, exact_times: bool) -> Model:
    model = new_model(instance, aim, part_data(instance, aim))
    model.stays = _stays(model)
    model.rivals = {frozenset(pair) for stays in model.stays.values() for pair in combinations(stays, 2)}
    if aim.is_extended:
        model.rivals = set(map(frozenset, combinations(model.parts, 2)))
    steps = [(i, s) for i, part in model.part.items() for s in range(1, len(part.route) + 1)]
    model.start = pyo.Var(steps, bounds=_window)
    # Transitivity makes the order of two parts that share no machine whole wherever it matters.
    model.before = pyo.Var(
        list(combinations(model.parts, 2)),
        within=lambda _, i, k: pyo.Binary if frozenset((i, k)) in model.rivals else pyo.UnitInterval,
        initialize=1,
    )
    model.cell_before = pyo.Var(list(combinations(model.cells, 2)), within=pyo.Binary, initialize=1)
    model.ahead_of_cell = pyo.Var(model.parts, model.cells, bounds=(0, 1))
    add_families(model, part_order_is_transitive, cell_order_is_transitive, part_follows_its_cell, cells_keep_together)
    add_families(model, route_order, completion_time, one_part_at_a_time)
    if aim.has_cuts:
        add_families(model, load_before, load_after)
    if exact_times:
        pairs = [(i, k, j) for j, stays in model.stays.items() for i, k in permutations(stays, 2)]
        model.waits_for = pyo.Var(pairs, within=pyo.Binary)
        add_families(model, waits_only_for_earlier, starts_on_arrival, starts_when_free)
    if exact_times and aim.has_cuts:
        add_families(model, waits_in_a_queue, no_idle_time)
    add_objective(model, aim)
    return model


def _stays(model: Model) -> dict[str, dict[str, Stay]]:
    stays: dict[str, dict[str, Stay]] = defaultdict(dict)
    for i, part in model.part.items():
        for s, stop in enumerate(part.route, 1):
            stay = stays[stop.machine].get(i, Stay(s, s, 0, stop.head, stop.tail))
            stays[stop.machine][i] = stay._replace(last=s, time=stay.time + stop.time, tail=stop.tail)
    return dict(stays)


def _window(model: Model, i: str, s: int) -> tuple[float, float]:
    stop = model.part[i].route[s - 1]
    return stop.head, max(stop.head, model.part[i].latest - stop.tail - stop.time)


def _first(order: Any, a: str, b: str) -> Any:
    """1 if a comes before b, by a variable that is kept for only one of the two directions."""
    return order[a, b] if (a, b) in order else 1 - order[b, a]


def _end(model: Model, i: str, s: int) -> Any:
    return model.start[i, s] + model.part[i].route[s - 1].time


def _latest_end(model: Model, i: str, s: int) -> float:
    return model.start[i, s].ub + model.part[i].route[s - 1].time


def _lag(model: Model, i: str, stop: ModelStep) -> Any:
    return sum(time * model.X[i, c] for c, time in stop.lag.items())


def _arrival(model: Model, i: str, s: int) -> Any:
    return _lag(model, i, model.part[i].route[s - 1]) + (_end(model, i, s - 1) if s > 1 else model.part[i].release)


def _transitive(order: Any, members: Any) -> Rows:
    for a, b, c in combinations(members, 3):
        yield (a, b, c), (0, order[a, b] + order[b, c] - order[a, c], 1)


def part_order_is_transitive(model: Model) -> Rows:
    """0 <= before[i,k] + before[k,l] - before[i,l] <= 1"""
    return _transitive(model.before, model.parts)


def cell_order_is_transitive(model: Model) -> Rows:
    """0 <= cell_before[c,d] + cell_before[d,e] - cell_before[c,e] <= 1"""
    return _transitive(model.cell_before, model.cells)


def part_follows_its_cell(model: Model) -> Rows:
    """ahead_of_cell[i,d] >= X[i,c] + cell_before[c,d] - 1"""
    for i, part in model.part.items():
        for c, d in permutations(model.cells, 2):
            if c in part.cells:
                yield (i, c, d), model.ahead_of_cell[i, d] >= model.X[i, c] + _first(model.cell_before, c, d) - 1


def cells_keep_together(model: Model) -> Rows:
    """before[i,k] >= ahead_of_cell[i,d] + X[k,d] - 1"""
    for i, k in permutations(model.parts, 2):
        if frozenset((i, k)) in model.rivals and len(model.cells) > 1:
            for d in model.part[k].cells:
                yield (i, k, d), _first(model.before, i, k) >= model.ahead_of_cell[i, d] + model.X[k, d] - 1


def route_order(model: Model) -> Rows:
    """start[i,s] >= the end of step s - 1, or the release, + lag"""
    for i, s in model.start:
        yield (i, s), model.start[i, s] >= _arrival(model, i, s)


def completion_time(model: Model) -> Rows:
    """completion[i] = the end of the last step"""
    for i, part in model.part.items():
        yield i, model.completion[i] == _end(model, i, len(part.route))


def one_part_at_a_time(model: Model) -> Rows:
    """start[k on j] >= end[i on j] - M (1 - before[i,k])"""
    for j, stays in model.stays.items():
        for (i, earlier), (k, later) in permutations(stays.items(), 2):
            big_m = max(0, _latest_end(model, i, earlier.last) - later.head)
            slack = big_m * (1 - _first(model.before, i, k))
            yield (i, k, j), model.start[k, later.first] >= _end(model, i, earlier.last) - slack


def load_before(model: Model) -> Rows:
    """Cut: start[i on j] >= h + the time on j of earlier parts that cannot reach it before h"""
    for j, stays in model.stays.items():
        for i, part_stay in stays.items():
            for n, head in enumerate(_thresholds([stay.head for stay in stays.values()], part_stay.head)):
                rivals = ((k, stay) for k, stay in stays.items() if k != i and stay.head >= head)
                load = sum(stay.time * _first(model.before, k, i) for k, stay in rivals)
                yield (i, j, n), model.start[i, part_stay.first] >= head + load


def load_after(model: Model) -> Rows:
    """Cut: makespan >= end[i on j] + q + the time on j of later parts that need q or more after it"""
    for j, stays in model.stays.items():
        for i, part_stay in stays.items() if model.counts_makespan else ():
            for n, tail in enumerate(_thresholds([stay.tail for stay in stays.values()], part_stay.tail)):
                rivals = ((k, stay) for k, stay in stays.items() if k != i and stay.tail >= tail)
                load = sum(stay.time * _first(model.before, i, k) for k, stay in rivals)
                yield (i, j, n), model.makespan >= _end(model, i, part_stay.last) + load + tail


def _thresholds(values: list[float], part_value: float) -> list[float]:
    return sorted({min(values), part_value})


def waits_only_for_earlier(model: Model) -> Rows:
    """waits_for[i,k,j] <= before[k,i]"""
    for i, k, j in model.waits_for:
        yield (i, k, j), model.waits_for[i, k, j] <= _first(model.before, k, i)


def starts_on_arrival(model: Model) -> Rows:
    """start[i,s] <= arrival + M (sum over k of waits_for[i,k,j])"""
    for i, s in model.start:
        j = model.part[i].route[s - 1].machine
        start = model.start[i, s]
        rivals = {k: stay for k, stay in model.stays[j].items() if k != i and model.stays[j][i].first == s}
        yield (
            (i, s),
            start <= _arrival(model, i, s) + (start.ub - start.lb) * sum(model.waits_for[i, k, j] for k in rivals),
        )


def starts_when_free(model: Model) -> Rows:
    """start[i on j] <= end[k on j] + M (1 - waits_for[i,k,j])"""
    for i, k, j in model.waits_for:
        start, last = model.start[i, model.stays[j][i].first], model.stays[j][k].last
        big_m = max(0, start.ub - model.start[k, last].lb - model.part[k].route[last - 1].time)
        yield (i, k, j), start <= _end(model, k, last) + big_m * (1 - model.waits_for[i, k, j])


def waits_in_a_queue(model: Model) -> Rows:
    """Cut: on a machine, a part waits for at most one part, and at most one waits for it"""
    for j, stays in model.stays.items():
        for i in stays if len(stays) > 2 else ():
            yield (i, j, "ahead"), sum(model.waits_for[i, k, j] for k in stays if k != i) <= 1
            yield (i, j, "behind"), sum(model.waits_for[k, i, j] for k in stays if k != i) <= 1


def no_idle_time(model: Model) -> Rows:
    """Cut: end[i,s] <= the latest release + i's own work so far + all work of earlier parts

    Where every route follows machine order, only work on the machines up to that of step s can delay it.
    """
    release, in_order = max(part.release for part in model.part.values()), not model.shop.route_out_of_order()
    rank = {j: model.machines.ord(j) if in_order else 0 for j in model.machines}
    for i, s in model.start:
        so_far = model.part[i].route[:s]
        work = sum(stop.time + _lag(model, i, stop) for stop in so_far)
        for k, part in model.part.items():
            if k != i:
                stops = [stop for stop in part.route if rank[stop.machine] <= rank[so_far[-1].machine]]
                work += sum(stop.time + max(stop.lag.values()) for stop in stops) * _first(model.before, k, i)
        yield (i, s), _end(model, i, s) <= release + work


def decisions(model: Model, plan: Plan) -> Iterator[tuple[Any, int]]:
    """The values of X and of both orders under a plan."""
    cells = {c: n for n, c in enumerate(dict.fromkeys([*(block.cell for block in plan), *model.cells]))}
    seats = {i: (cells[block.cell], k) for block in plan for k, i in enumerate(block.parts)}
    yield from ((variable, seats[i][0] == cells[c]) for (i, c), variable in model.X.items())
    yield from ((variable, cells[c] < cells[d]) for (c, d), variable in model.cell_before.items())
    yield from ((variable, seats[i] < seats[k]) for (i, k), variable in model.before.items())


def priority(model: Model, part: str, cell: str) -> tuple[float, float]:
    """How many cells precede the part's cell, and how many parts precede the part.

    If i precedes k, transitivity gives before[l,k] >= before[l,i] for every l, so k's sum is larger by at least 1.
    """

    def count(order: Any, members: Any, member: str) -> float:
        return sum(pyo.value(_first(order, other, member)) for other in members if other != member)

    return count(model.cell_before, model.cells, cell), count(model.before, model.parts, part)


def step_ends(model: Model, part: str) -> list[float]:
    """When each step of the part's route ends, in a solved model."""
    return [pyo.value(_end(model, part, s)) for s in range(1, len(model.part[part].route) + 1)]
