"""The makespan of a flow line in one order, for every place at which a run of parts can be put back.

A *head* is when a machine has done the first parts of the order. A *tail* is the time from a machine's start on the
last parts to the end (Taillard 1990). With both, a place costs only the timing of the run itself.
"""

from typing import Any, NamedTuple

import numpy as np

from cellsched.heuristics.orders import rotate
from cellsched.heuristics.random_numbers import new_state, uniform
from cellsched.model.floor.arrays import FloorShop
from cellsched.model.runtime.bits import later
from cellsched.model.runtime.buffers import Array, Index, Records, isolated
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.jit import kernel
from cellsched.model.runtime.pointers import by_pointer

HOPELESS = 12  # temperatures above the best place so far
STATE = np.dtype(
    [
        ("parts_in", "i8"),  # the order. Those that are taken out stand behind it
        ("heads", "i8"),  # those of so many first parts are up to date
        ("tails", "i8"),  # and those of so many last parts
        ("timed", "i8"),  # parts, as a measure of the work done
    ]
)


@by_pointer
class FlowLine(NamedTuple):
    """Parts are numbered among those with work left. The last family stands for the start and for the end."""

    times: Array  # [part, machine]
    setups: Array  # [family before, family after, machine]
    family: Array
    ready: Array
    order: Array
    heads: Array  # [number of first parts, machine]. The last row is scratch
    tails: Array  # [number of last parts, machine]
    released: Array  # by number of last parts: the makespan that their releases alone would give
    state: Records  # one record
    random_state: Array


def new_flow_line(shop: FloorShop, rng: np.random.Generator) -> FlowLine:
    parts = shop.arrays.parts[shop.arrays.parts["stop"] > shop.arrays.parts["first"]]
    options = shop.arrays.options[: shop.operation_count].reshape(len(parts), -1)
    machines = options["machine"][0]
    _, members, family = np.unique(options["family"][:, 0], return_index=True, return_inverse=True)
    before = np.vstack([options[members], shop.arrays.options[shop.first_states[machines]]])[:, None]
    after = options[members]
    setups = np.zeros((len(before), len(before), len(machines)), np.int64)
    between = shop.arrays.setups[before["setup_row"] + after["setup_column"]]
    setups[:, :-1] = np.where(before["family"] == after["family"], after["repeat_setup"], between)
    return FlowLine(
        times=np.ascontiguousarray(options["time"]),
        setups=setups,
        family=family.astype(np.uint32),
        ready=np.ascontiguousarray(parts["ready"]),
        order=isolated(np.arange(len(parts), dtype=np.uint32)),
        heads=isolated(np.tile(shop.worked_free[machines], (len(parts) + 2, 1))),
        tails=isolated(np.zeros((len(parts) + 1, len(machines)), np.int64)),
        released=isolated(np.zeros(len(parts) + 1, np.int64)),
        state=isolated(np.array([(len(parts), 0, 0, 0)], STATE)),
        random_state=new_state(rng),
    )


@helper
def family_at(line: FlowLine, position: int) -> Index:
    if 0 <= position < line.state[0].parts_in:
        return line.family[line.order[np.uint64(position)]]
    return np.uint32(len(line.setups) - 1)


@helper
def _time_part(line: FlowLine, source: Index, before: Index, part: Index, target: Index) -> None:
    """From one row of the heads to another, after a part of the family `before`."""
    family = line.family[part]
    clock = line.ready[part]
    for machine in range(np.uint64(line.times.shape[1])):
        set_up = line.heads[source, machine] + line.setups[before, family, machine]
        clock = line.heads[target, machine] = later(clock, set_up) + line.times[part, machine]


@helper
def _time_part_backward(line: FlowLine, count: Index) -> None:
    """The tails of one more of the last parts."""
    position = line.state[0].parts_in - 1 - count
    part = line.order[np.uint64(position)]
    family = line.family[part]
    after = family_at(line, position + 1)
    machines = line.times.shape[1]
    clock = 0
    for back in range(machines):
        machine = np.uint64(machines - 1 - back)
        rest = line.tails[np.uint64(count), machine] + line.setups[family, after, machine]
        clock = line.tails[np.uint64(count + 1), machine] = later(clock, rest) + line.times[part, machine]
    line.released[count + 1] = max(line.released[count], line.ready[part] + clock)


@helper
def _update(line: FlowLine, low: int, high: int) -> None:
    """The heads and the tails of the places from `low` to `high`."""
    state = line.state[0]
    for position in range(state.heads, high):
        _time_part(
            line, np.uint64(position), family_at(line, position - 1), line.order[position], np.uint64(position + 1)
        )
    for count in range(state.tails, state.parts_in - low):
        _time_part_backward(line, count)
    state.timed += max(high - state.heads, 0) + max(state.parts_in - low - state.tails, 0)
    state.heads = max(state.heads, high)
    state.tails = max(state.tails, state.parts_in - low)


@helper
def _makespan_with_run(line: FlowLine, length: int, place: int) -> int:
    state = line.state[0]
    scratch = np.uint64(len(line.heads) - 1)
    row = np.uint64(place)
    family = family_at(line, place - 1)
    for position in range(np.uint64(state.parts_in), np.uint64(state.parts_in + length)):
        _time_part(line, row, family, line.order[position], scratch)
        family = line.family[line.order[position]]
        row = scratch
    state.timed += length + 1
    after = family_at(line, place)
    count = np.uint64(state.parts_in - place)
    makespan = line.released[count]
    for machine in range(np.uint64(line.times.shape[1])):
        makespan = later(
            makespan, line.heads[row, machine] + line.setups[family, after, machine] + line.tails[count, machine]
        )
    return makespan


@helper
def mark_changed(line: FlowLine, first: int, stop: int) -> None:
    state = line.state[0]
    state.heads = min(state.heads, first)
    state.tails = min(state.tails, state.parts_in - stop)


@helper
def take_out(line: FlowLine, first: int, stop: int) -> None:
    """The run then stands directly behind the order."""
    state = line.state[0]
    mark_changed(line, first, stop)
    rotate(line.order, first, stop, state.parts_in)
    state.parts_in -= stop - first


@kernel
def put_back(line: FlowLine, length: int, low: Index, high: int, between_families: Any, temperature: float) -> int:
    """The run behind the order goes to a place from `low` to `high`, by Boltzmann's odds. Returns the makespan."""
    state = line.state[0]
    _update(line, low, high)
    least = np.inf
    chosen = makespan = 0
    for place in range(low, high + 1):
        if between_families and 0 < place < state.parts_in and family_at(line, place - 1) == family_at(line, place):
            continue
        inserted = _makespan_with_run(line, length, place)
        if inserted < least + HOPELESS * temperature:
            score = inserted + temperature * np.log(-np.log(uniform(line.random_state)))
            if score <= least:
                least = score
                chosen = place
                makespan = inserted
    mark_changed(line, chosen, chosen)
    rotate(line.order, chosen, state.parts_in, state.parts_in + length)
    state.parts_in += length
    return makespan
