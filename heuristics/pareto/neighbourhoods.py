"""Each function writes one neighbourhood of the current plan into the script, from the script's head on."""

from typing import NamedTuple

import numpy as np

from cellsched.heuristics.pareto.script import COUNT, HEAD, LENGTH, TAIL, Script, new_lane, write
from cellsched.heuristics.random_numbers import below
from cellsched.model.priority.arrays import FREE_CELL, ShopArrays, may_join
from cellsched.model.priority.plan import cell_of, entry, part_of
from cellsched.model.runtime.buffers import Array
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.lanes import EVERY_LANE, LANES
from cellsched.model.runtime.pointers import by_pointer

NO_CELL = -1
LONGEST_RUN = 6
NEARBY = 120  # positions


@by_pointer
class CurrentPlan(NamedTuple):
    """A plan being changed, with all that its neighbourhoods need."""

    arrays: ShopArrays
    script: Script
    row: Array
    random_state: Array
    machine_bits: Array  # for each part. Two parts with no bit in common can pass each other to no effect


def machine_bits(arrays: ShopArrays) -> Array:
    return np.bitwise_or.reduceat(1 << (arrays.machine.astype(np.int64) % 63), arrays.first_step[:-1].astype(np.intp))


@helper
def _cell_at(row: Array, position: int) -> int:
    return cell_of(row[position]) if 0 <= position < len(row) else NO_CELL


@helper
def _block_end(row: Array, position: int) -> int:
    end = position + 1
    while _cell_at(row, end) == cell_of(row[position]):
        end += 1
    return end


@helper
def _unused_cell(plan: CurrentPlan) -> int:
    """A random cell if it is empty, else NO_CELL."""
    cell = below(plan.random_state, len(plan.arrays.lag))
    for packed in plan.row:
        if cell_of(packed) == cell:
            return NO_CELL
    return cell


@helper
def _offer_run(plan: CurrentPlan, first: int, stop: int, cell: int) -> None:
    """A candidate that places row[first:stop] here, in `cell`, if there is room and the pins allow."""
    script = plan.script
    if cell == NO_CELL or script.state[COUNT] == LANES:
        return
    if script.state[LENGTH] + stop - first + 2 * len(plan.row) > len(script.entries):
        return
    for position in range(first, stop):
        if not may_join(plan.arrays, part_of(plan.row[position]), cell):
            return
    lane = new_lane(script)
    for position in range(first, stop):
        write(script, entry(part_of(plan.row[position]), cell), lane)


@helper
def insertions(plan: CurrentPlan, first: int, stop: int, first_gap: int) -> None:
    """Moves row[first:stop] to the gaps from `first_gap` on, into the cell on either side of the gap.

    Of the gaps between two parts that share a machine with the run, all give the same times, so one is tried.
    """
    script, row, bits = plan.script, plan.row, 0
    for position in range(first, stop):
        bits |= plan.machine_bits[part_of(row[position])]
    position, just_before = script.state[HEAD], below(plan.random_state, 2)
    left_cell, left_matters = _cell_at(row, position - 1), True
    while True:
        position = stop if position == first else position
        right_cell = _cell_at(row, position)
        right_matters = right_cell == NO_CELL or plan.machine_bits[part_of(row[position])] & bits != 0
        if position >= first_gap:
            if left_cell != right_cell:
                _offer_run(plan, first, stop, left_cell)
            if left_cell != right_cell or (right_matters if just_before else left_matters):
                _offer_run(plan, first, stop, right_cell)
        if right_cell == NO_CELL or (script.state[COUNT] == LANES and position >= stop):
            break
        write(script, row[position], EVERY_LANE)
        position, left_cell, left_matters = position + 1, right_cell, right_matters
    script.state[TAIL] = position


@helper
def swaps(plan: CurrentPlan, first_partner: int) -> None:
    """Exchanges the part at the head with later parts, mostly ones that share a machine. Positions keep their cells."""
    arrays, script, row = plan.arrays, plan.script, plan.row
    head = last = script.state[HEAD]
    part, cell, with_any = part_of(row[head]), cell_of(row[head]), below(plan.random_state, len(row)) < 5
    for position in range(first_partner, len(row)):
        partner = part_of(row[position])
        fits = may_join(arrays, partner, cell) and may_join(arrays, part, cell_of(row[position]))
        if fits and (plan.machine_bits[part] & plan.machine_bits[partner] or with_any):
            write(script, entry(partner, cell), new_lane(script))
            last = position
            if script.state[COUNT] == LANES:
                break
    lane = 0
    for position in range(head + 1, last + 1):
        if part_of(script.entries[lane]) == part_of(row[position]):
            write(script, row[position], EVERY_LANE ^ (1 << lane))
            write(script, entry(part, cell_of(row[position])), 1 << lane)
            lane += 1
        else:
            write(script, row[position], EVERY_LANE)
    script.state[TAIL] = last + 1


@helper
def border_shifts(plan: CurrentPlan, from_start: bool) -> None:
    """Gives ever more parts from one end of the head's block to the neighbouring cell, or to an empty one."""
    script, row = plan.script, plan.row
    head = script.state[HEAD]
    end = script.state[TAIL] = _block_end(row, head)
    cell = _unused_cell(plan)
    cell = _cell_at(row, head - 1 if from_start else end) if cell == NO_CELL else cell
    movable = 0
    while movable < end - head and cell != NO_CELL:
        if plan.arrays.pin[part_of(row[head + movable if from_start else end - 1 - movable])] != FREE_CELL:
            break
        movable += 1
    stride = 1 + below(plan.random_state, 1 + movable // LANES)
    script.state[COUNT] = min(LANES, (movable + stride - 1) // stride)
    for position in range(head, end):
        depth = position - head if from_start else end - 1 - position
        moved = EVERY_LANE << (depth // stride) if depth < min(movable, LANES * stride) else 0
        if moved:
            write(script, entry(part_of(row[position]), cell), moved)
        write(script, row[position], EVERY_LANE ^ moved)


@helper
def block_moves(plan: CurrentPlan, first: int, stop: int, cell: int) -> None:
    """Moves row[first:stop], as the whole content of `cell`, to each border between cells."""
    script, row = plan.script, plan.row
    position = script.state[HEAD]
    left_cell = _cell_at(row, position - 1)
    while True:
        position = stop if position == first else position
        if left_cell != _cell_at(row, position) or position == len(row):
            _offer_run(plan, first, stop, cell)
        if position == len(row):
            break
        write(script, row[position], EVERY_LANE)
        position, left_cell = position + 1, cell_of(row[position])
    script.state[TAIL] = position


@helper
def cell_trades(plan: CurrentPlan) -> None:
    """The head's block and a later block trade cells, and all parts stay where they stand."""
    script, row = plan.script, plan.row
    head = script.state[HEAD]
    position = end = _block_end(row, head)
    while position < len(row):
        stop, pinned = _block_end(row, position), False
        for index in range(position, stop):
            pinned |= plan.arrays.pin[part_of(row[index])] != FREE_CELL
        if not pinned:
            _offer_run(plan, head, end, cell_of(row[position]))
        position = stop
    lane = 0
    for position in range(end, len(row)):
        traded = lane < script.state[COUNT] and cell_of(script.entries[lane * (end - head)]) == cell_of(row[position])
        if traded:
            write(script, entry(part_of(row[position]), cell_of(row[head])), 1 << lane)
        write(script, row[position], EVERY_LANE ^ (traded << lane))
        lane += traded and _cell_at(row, position + 1) != cell_of(row[position])
    script.state[TAIL] = len(row)


@helper
def write_part_moves(plan: CurrentPlan) -> None:
    """A random neighbourhood that reorders parts: swaps, the head's parts sent on, or later parts brought here."""
    random_state, head, size = plan.random_state, plan.script.state[HEAD], len(plan.row)
    kind, is_far = below(random_state, 20), below(random_state, 10) < 3
    other = head + below(random_state, size - head if is_far else min(size - head, NEARBY))
    length = 1 if below(random_state, 6) else 2 + below(random_state, LONGEST_RUN - 1)
    if kind < 9:
        swaps(plan, max(other if is_far else 0, head + 1))
    else:
        first = head if kind < 11 else other
        insertions(plan, first, min(first + length, size), other if is_far and kind < 11 else head)


@helper
def write_cell_moves(plan: CurrentPlan) -> None:
    """A random neighbourhood that changes whole cells. The head must stand at the start of a block."""
    row, head = plan.row, plan.script.state[HEAD]
    kind = below(plan.random_state, 6)
    if kind < 2:
        border_shifts(plan, kind == 0)
    elif kind == 2:
        cell_trades(plan)
    else:
        first = head + below(plan.random_state, len(row) - head)
        cell = _unused_cell(plan) if kind == 3 else NO_CELL
        if cell == NO_CELL:
            while first > head and cell_of(row[first - 1]) == cell_of(row[first]):
                first -= 1
            block_moves(plan, first, _block_end(row, first), cell_of(row[first]))
        else:
            block_moves(plan, first, min(first + 1 + below(plan.random_state, LONGEST_RUN), len(row)), cell)
