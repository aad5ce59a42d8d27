"""Up to LANES candidate plans written as one script, and their evaluation in one pass.

The candidates equal the current plan before `head` and from `tail` on. Between, the script lists entries, each
with the set of lanes that place it. A candidate is the script read in its lane, so any move fits this form.
"""

from typing import Any, NamedTuple

import numpy as np

from cellsched.model.priority.arrays import ShopArrays, costs, machine_clocks, place
from cellsched.model.priority.plan import cell_of, part_of
from cellsched.model.runtime.buffers import Array, fill, isolated
from cellsched.model.runtime.jit import helper
from cellsched.model.runtime.lanes import (
    EVERY_LANE,
    LANES,
    larger,
    like,
    load,
    minus,
    new_table,
    only,
    plus,
    save,
    times,
)

HEAD, TAIL, LENGTH, COUNT, EARLY, TARDY = range(6)
FREE_TIMES = 3  # the row of `values` after the objectives: the sum of the times at which machines fall free


class Script(NamedTuple):
    entries: Array
    lanes: Array  # a bit for each lane
    state: Array  # HEAD, TAIL, LENGTH of the script, COUNT of candidates, and the EARLY and TARDY costs before head
    head_free: Array  # when machines are free at `head`: the unchanged beginning is never timed twice
    values: Array  # [objective, lane]
    free32: Array  # [machine, lane]; empty where times need 64 bits
    free64: Array
    sums32: Array  # empty where costs need 64 bits


def new_script(arrays: ShopArrays, horizon: int, largest_cost: int) -> Script:
    head_free = machine_clocks(arrays)
    machines, room = len(head_free), 4 * len(arrays.due) + 8 * LANES
    narrow_times = horizon + int(np.abs(arrays.due).max()) < 2**31
    narrow_sums = narrow_times and max(largest_cost, horizon * machines) < 2**31
    return Script(
        isolated(np.zeros(room, np.int32)),
        isolated(np.zeros(room, np.int64)),
        isolated(np.zeros(TARDY + 1, np.int64)),
        isolated(head_free),
        new_table(4, np.int64),
        new_table(machines * narrow_times, np.int32),
        new_table(machines, np.int64),
        new_table(int(narrow_sums), np.int32),
    )


@helper
def seek(arrays: ShopArrays, script: Script, row: Array, head: int) -> None:
    """Moves the head, and clears the script. Going forward costs only the parts passed; 0 starts afresh."""
    state = script.state
    if head == 0 or head < state[HEAD]:
        fill(script.head_free, 0)
        state[HEAD] = state[EARLY] = state[TARDY] = 0
    for position in range(state[HEAD], head):
        early, tardy = costs(arrays, part_of(row[position]), place(arrays, script.head_free, row[position]))
        state[EARLY] += early
        state[TARDY] += tardy
    state[HEAD] = state[TAIL] = head
    state[LENGTH] = state[COUNT] = 0


@helper
def write(script: Script, packed: int, lanes: int) -> None:
    at = np.uint64(script.state[LENGTH])
    script.entries[at], script.lanes[at] = packed, lanes
    script.state[LENGTH] += 1


@helper
def new_lane(script: Script) -> int:
    """The bit of one more candidate."""
    script.state[COUNT] += 1
    return 1 << (script.state[COUNT] - 1)


@helper
def apply_lane(script: Script, lane: int, row: Array) -> None:
    """Turns the current plan, or a copy of it, into one candidate."""
    position = script.state[HEAD]
    for at in range(script.state[LENGTH]):
        if script.lanes[at] >> lane & 1:
            row[np.uint64(position)] = script.entries[at]
            position += 1


@helper
def _place(
    arrays: ShopArrays, free: Array, sums: Array, packed: int, lanes: int, masked: bool, early: Any, tardy: Any
) -> tuple[Any, Any]:
    """The timing rule of model.arrays.place, in the given lanes. Returns the two running costs."""
    part, cell = np.uint32(part_of(packed)), np.uint32(cell_of(packed))
    clock = like(free, arrays.release[part])
    step, more = arrays.first_step[part], True
    while more:
        before = load(free, arrays.machine[step])
        clock = plus(larger(plus(clock, arrays.lag[cell, step]), before), arrays.time[step])
        save(free, arrays.machine[step], larger(only(lanes, clock), before) if masked else clock)
        step, more = np.uint32(step + 1), arrays.goes_on[step]
    lateness = only(lanes, minus(clock, arrays.due[part]))
    late_by = larger(lateness, 0)
    early = plus(early, times(like(sums, minus(late_by, lateness)), arrays.earliness_cost[part]))
    return early, plus(tardy, times(like(sums, late_by), arrays.tardiness_cost[part]))


@helper
def _evaluate(arrays: ShopArrays, script: Script, row: Array, free: Array, sums: Array) -> None:
    for machine in range(len(free)):
        save(free, machine, script.head_free[machine])
    early, tardy = like(sums, script.state[EARLY]), like(sums, script.state[TARDY])
    for at in range(np.uint64(script.state[LENGTH])):
        early, tardy = _place(arrays, free, sums, script.entries[at], script.lanes[at], True, early, tardy)
    for position in range(np.uint64(script.state[TAIL]), np.uint64(len(row))):
        early, tardy = _place(arrays, free, sums, row[position], EVERY_LANE, False, early, tardy)
    makespan, total = like(free, 0), like(sums, 0)
    for machine in range(len(free)):
        makespan, total = larger(makespan, load(free, machine)), plus(total, load(free, machine))
    save(script.values, 0, makespan)
    save(script.values, 1, early)
    save(script.values, 2, tardy)
    save(script.values, FREE_TIMES, total)


@helper
def evaluate_script(arrays: ShopArrays, script: Script, row: Array) -> None:
    """Fills `values`, in the narrowest lanes that the shop's numbers fit."""
    if len(script.sums32):
        _evaluate(arrays, script, row, script.free32, script.sums32)
    elif len(script.free32):
        _evaluate(arrays, script, row, script.free32, script.values)
    else:
        _evaluate(arrays, script, row, script.free64, script.values)
