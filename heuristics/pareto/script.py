"""Up to LANES candidate plans written as one script, and their evaluation in one pass.

The candidates equal the current plan before `head` and from `tail` on. Between, the script lists entries, each
with the set of lanes that place it. A candidate is the script read in its lane, so any move fits this form.
"""

from typing import Any, NamedTuple

import numpy as np

from cellsched.heuristics.pareto.guides import BANDS, FREE_TIMES, VALUES
from cellsched.heuristics.pareto.weighing import SUMS, add_part, add_to_head, begin_sums, write_points
from cellsched.model.objectives.table import MAKESPAN
from cellsched.model.priority.arrays import ShopArrays, costs, machine_clocks, place
from cellsched.model.priority.plan import cell_of, part_of
from cellsched.model.runtime.buffers import Array, Records, fill, isolated
from cellsched.model.runtime.helpers import helper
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
from cellsched.model.runtime.pointers import by_pointer

HEAD, TAIL, LENGTH, COUNT, EARLY, TARDY = range(6)


@by_pointer
class Script(NamedTuple):
    entries: Array
    lanes: Array  # a bit for each lane
    state: Array  # HEAD, TAIL, LENGTH of the script, COUNT of candidates, and the EARLY and TARDY costs before head
    head_free: Array  # when machines are free at `head`: the unchanged beginning is never timed twice
    values: Array  # [axis or guide, lane]
    free32: Array  # [machine, lane]; empty where times need 64 bits
    free64: Array
    sums32: Array  # [measure, lane]; empty where costs need 64 bits
    sums64: Array
    head_sums: Array  # by measure: of the parts before the head, unless the axes are the paper's
    bands: Records  # one record, for the guides


def new_script(arrays: ShopArrays, horizon: int, largest_cost: int) -> Script:
    head_free = machine_clocks(arrays)
    machines, room = len(head_free), 4 * len(arrays.terms) + 8 * LANES
    narrow_times = horizon + int(np.abs(arrays.terms["due"]).max()) < 2**31
    summed_times = max(machines, 0 if arrays.axes.are_papers else len(arrays.terms))
    narrow_sums = narrow_times and max(largest_cost, horizon * summed_times) < 2**31
    return Script(
        entries=isolated(np.zeros(room, np.int32)),
        lanes=isolated(np.zeros(room, np.int64)),
        state=isolated(np.zeros(TARDY + 1, np.int64)),
        head_free=isolated(head_free),
        values=new_table(VALUES, np.int64),
        free32=new_table(machines * narrow_times, np.int32),
        free64=new_table(machines, np.int64),
        sums32=new_table(SUMS * narrow_sums, np.int32),
        sums64=new_table(SUMS, np.int64),
        head_sums=isolated(np.zeros(SUMS, np.int64)),
        bands=isolated(np.zeros(1, BANDS)),
    )


@helper
def seek(arrays: ShopArrays, script: Script, row: Array, head: int) -> None:
    """Moves the head, and clears the script. Going forward costs only the parts passed; 0 starts afresh."""
    state = script.state
    if head == 0 or head < state[HEAD]:
        fill(script.head_free, 0)
        fill(script.head_sums, 0)
        state[HEAD] = state[EARLY] = state[TARDY] = 0
    for position in range(state[HEAD], head):
        completion = place(arrays, script.head_free, row[position])
        if arrays.axes.are_papers:
            early, tardy = costs(arrays, part_of(row[position]), completion)
            state[EARLY] += early
            state[TARDY] += tardy
        else:
            add_to_head(arrays, script.bands[0], script.head_sums, row[position], completion)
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
def _completion(arrays: ShopArrays, free: Array, packed: int, lanes: int, masked: bool) -> Any:
    """The timing rule of model.arrays.place, in the given lanes."""
    part, cell = np.uint32(part_of(packed)), np.uint32(cell_of(packed))
    clock = like(free, arrays.terms[part].release)
    step, more = arrays.first_step[part], True
    while more:
        before = load(free, arrays.machine[step])
        clock = plus(larger(plus(clock, arrays.lag[cell, step]), before), arrays.time[step])
        save(free, arrays.machine[step], larger(only(lanes, clock), before) if masked else clock)
        step, more = np.uint32(step + 1), arrays.goes_on[step]
    return clock


@helper
def _place(
    arrays: ShopArrays, free: Array, sums: Array, packed: int, lanes: int, masked: bool, early: Any, tardy: Any
) -> tuple[Any, Any]:
    """Returns the two running costs."""
    part = np.uint32(part_of(packed))
    lateness = only(lanes, minus(_completion(arrays, free, packed, lanes, masked), arrays.terms[part].due))
    late_by = larger(lateness, 0)
    early = plus(early, times(like(sums, minus(late_by, lateness)), arrays.terms[part].earliness_cost))
    return early, plus(tardy, times(like(sums, late_by), arrays.terms[part].tardiness_cost))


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
def _weigh(arrays: ShopArrays, script: Script, row: Array, free: Array, sums: Array) -> None:
    """For any objectives. The sums stay in memory, as they are too many for the registers."""
    for machine in range(len(free)):
        save(free, machine, script.head_free[machine])
    bands = script.bands[0]
    begin_sums(sums, script.head_sums)
    for at in range(np.uint64(script.state[LENGTH])):
        packed, lanes = script.entries[at], script.lanes[at]
        add_part(arrays, bands, sums, packed, lanes, _completion(arrays, free, packed, lanes, True))
    for position in range(np.uint64(script.state[TAIL]), np.uint64(len(row))):
        packed = row[position]
        add_part(arrays, bands, sums, packed, EVERY_LANE, _completion(arrays, free, packed, EVERY_LANE, False))
    makespan, total = like(free, 0), like(sums, 0)
    for machine in range(len(free)):
        makespan, total = larger(makespan, load(free, machine)), plus(total, load(free, machine))
    save(sums, MAKESPAN, makespan)
    save(script.values, FREE_TIMES, total)
    write_points(arrays.axes, sums, script.values)


@helper
def evaluate_script(arrays: ShopArrays, script: Script, row: Array) -> None:
    """Fills `values`, in the narrowest lanes that the shop's numbers fit."""
    if not arrays.axes.are_papers:
        if len(script.sums32):
            _weigh(arrays, script, row, script.free32, script.sums32)
        else:
            _weigh(arrays, script, row, script.free64, script.sums64)
    elif len(script.sums32):
        _evaluate(arrays, script, row, script.free32, script.sums32)
    elif len(script.free32):
        _evaluate(arrays, script, row, script.free32, script.values)
    else:
        _evaluate(arrays, script, row, script.free64, script.values)
