"""Iterated greedy for the makespan of a plain flow shop (Ruiz and Stützle 2007; Dubois-Lacoste et al. 2017).

Head and tail times (Taillard 1990) price every insertion of a part at once. Each lane takes out a different part,
so one pass prices 16 or 32 whole neighbourhoods.
"""

from typing import Any, NamedTuple

import numpy as np

from cellsched.heuristics.random_numbers import allowed_rise, below, new_state
from cellsched.model.priority.arrays import ShopArrays
from cellsched.model.runtime.buffers import Array, copy, fill, isolated
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.jit import kernel
from cellsched.model.runtime.lanes import EVERY_LANE, LANES, larger, like, load, new_table, only, plus, save, smaller
from cellsched.model.runtime.pointers import by_pointer

LARGEST_TABLE = 500_000  # parts x machines
CURRENT, BEST, LEFT = range(3)


@by_pointer
class FlowShop(NamedTuple):
    """A flow shop and the tables of its insertion pass. Orders hold plain part numbers."""

    time: Array  # [part, machine]
    own_time: Array  # [machine, lane]: of the part that the lane takes out
    head: Array  # [machine, lane]
    tail: Array  # [position x machine, lane]
    makespan: Array  # [gap, lane], and a last row with each lane's least
    stays: Array  # for each position, the lanes that leave its part in
    taken: Array  # each lane's position
    random_state: Array
    orders: Array  # CURRENT, BEST, a trial and a shuffled list of parts
    state: Array  # the makespans of CURRENT and BEST, and the evaluations LEFT


def plain_times(arrays: ShopArrays) -> Array | None:
    """The matrix of times, if all parts have one route without repeats, and no release, lag or pin matters."""
    lengths = np.diff(arrays.first_step)
    if (lengths != lengths[0]).any() or len(arrays.time) > LARGEST_TABLE or len(lengths) < 3:
        return None
    routes = arrays.machine.reshape(len(lengths), -1)
    plain = len(arrays.lag) == 1 and not arrays.terms["release"].any() and len(set(routes[0])) == routes.shape[1]
    return arrays.time.reshape(routes.shape) if plain and (routes == routes[0]).all() else None


def line_for(arrays: ShopArrays, rng: np.random.Generator) -> FlowShop | None:
    """None unless the shop is a plain flow shop whose makespans fit 32 bits."""
    if (time := plain_times(arrays)) is None:
        return None
    parts, machines = time.shape
    longest = min(int(time.sum()), int(time.max(axis=1).sum() + time.max(axis=0).sum()))
    if longest >= 2**31:
        return None
    width = np.uint16 if longest < 2**16 else np.int32
    tables = (new_table(rows, width) for rows in (machines, machines, (parts + 1) * machines, parts + 2))
    orders = isolated(np.tile(np.arange(parts, dtype=np.int32), (4, 1)))
    *numbers, state = (isolated(np.zeros(size, np.int64)) for size in (parts, 2 * LANES, LEFT + 1))
    return FlowShop(time.astype(width), *tables, *numbers, new_state(rng), orders, state)  # type: ignore[call-arg]


@helper
def _merged(lanes: int, new: Any, old: Any) -> Any:
    return new if lanes == EVERY_LANE else larger(only(lanes, new), old)


@helper
def _extend_tail(line: FlowShop, part: int, position: int, lanes: int) -> None:
    machines = line.time.shape[1]
    clock = like(line.tail, 0)
    for back in range(machines):
        machine = np.uint64(machines - 1 - back)
        after = load(line.tail, (position + 1) * machines + np.int64(machine))
        clock = plus(larger(clock, after), line.time[np.uint64(part), machine])
        save(line.tail, position * machines + np.int64(machine), _merged(lanes, clock, after))


@helper
def _price_gap(line: FlowShop, part: int, position: int, lanes: int) -> Any:
    """The makespan with each lane's part put before `position`. Then the heads take in the part that is there."""
    machines = line.time.shape[1]
    part_clock = clock = makespan = like(line.tail, 0)
    for machine in range(machines):
        head = load(line.head, machine)
        part_clock = plus(larger(part_clock, head), load(line.own_time, machine))
        makespan = larger(makespan, plus(part_clock, load(line.tail, position * machines + machine)))
        clock = plus(larger(clock, head), line.time[np.uint64(part), np.uint64(machine)])
        save(line.head, machine, _merged(lanes, clock, head))
    return makespan


@kernel
def price_insertions(line: FlowShop, order: Array, count: int) -> None:
    """Fills `makespan` for the first `count` lanes, each of which takes out the part at its `taken` position."""
    size, machines, least = len(order), line.time.shape[1], len(line.makespan) - 1
    fill(line.stays, EVERY_LANE)
    for lane in range(count):
        line.stays[line.taken[lane]] ^= 1 << lane
        for machine in range(machines):
            line.own_time[machine, lane] = line.time[order[line.taken[lane]], machine]
    for machine in range(machines):
        save(line.head, machine, 0)
        save(line.tail, size * machines + machine, 0)
    for position in range(size - 1, -1, -1):
        if line.stays[position] == EVERY_LANE:  # a constant mask compiles away
            _extend_tail(line, order[position], position, EVERY_LANE)
        else:
            _extend_tail(line, order[position], position, line.stays[position])
    for position in range(size + 1):
        if position == size or line.stays[position] == EVERY_LANE:
            makespan = _price_gap(line, order[min(position, size - 1)], position, EVERY_LANE)
        else:
            makespan = _price_gap(line, order[position], position, line.stays[position])
        save(line.makespan, position, makespan)
        save(line.makespan, least, smaller(makespan, load(line.makespan, least if position else 0)))
    line.state[LEFT] -= count * size


@helper
def _move_to_best_gap(line: FlowShop, order: Array, lane: int) -> int:
    """Makes one of the lane's best insertions, at random, and returns the makespan."""
    least, origin, gap, ties = line.makespan[-1, lane], line.taken[lane], 0, 0
    for position in range(len(order) + 1):
        if line.makespan[position, lane] == least and position != origin + 1:
            ties += 1
            gap = position if below(line.random_state, ties) == 0 else gap
    part = order[origin]
    for position in range(origin, gap - 1):
        order[position] = order[position + 1]
    for position in range(origin, gap, -1):
        order[position] = order[position - 1]
    order[gap - 1 if gap > origin else gap] = part
    return np.int64(least)  # type: ignore[return-value]


@kernel
def insert_last(line: FlowShop, order: Array) -> int:
    """Moves the last part to its best place, as NEH does."""
    line.taken[0] = len(order) - 1
    price_insertions(line, order, 1)
    return _move_to_best_gap(line, order, 0)


@helper
def _descend(line: FlowShop, order: Array, makespan: int) -> int:
    """Makes the best insertion among one part for each lane, until a round of all parts has brought no gain."""
    size, positions = len(order), line.orders[3]
    count, idle, cursor = min(size, line.head.shape[1]), 0, 0
    for position in range(size):
        other = below(line.random_state, position + 1)
        positions[position] = positions[other]
        positions[other] = position
    while idle < size and line.state[LEFT] > 0:
        for lane in range(count):
            line.taken[lane] = positions[(cursor + lane) % size]
        price_insertions(line, order, count)
        best = 0
        for lane in range(count):
            best = lane if line.makespan[-1, lane] < line.makespan[-1, best] else best
        new = _move_to_best_gap(line, order, best)
        idle, makespan, cursor = 0 if new < makespan else idle + count, new, cursor + count
    return makespan


@kernel
def iterate(line: FlowShop, temperature: float, removed: int) -> None:
    """Takes parts out, improves the rest, puts them back greedily and improves again, while evaluations are left."""
    current, best, trial, state = line.orders[CURRENT], line.orders[BEST], line.orders[2], line.state
    size = len(trial)
    while state[LEFT] > 0:
        copy(trial, current)
        for kept in range(size, size - removed, -1):
            origin = below(line.random_state, kept)
            part = trial[origin]
            copy(trial[origin:], trial[origin + 1 : kept])
            trial[kept - 1] = part
        makespan = _descend(line, trial[: size - removed], state[CURRENT])
        for length in range(size - removed + 1, size + 1):
            makespan = insert_last(line, trial[:length])
        makespan = _descend(line, trial, makespan)
        if makespan <= state[CURRENT] + allowed_rise(line.random_state, temperature):
            state[CURRENT] = makespan
            copy(current, trial)
        if makespan < state[BEST]:
            state[BEST] = makespan
            copy(best, trial)
