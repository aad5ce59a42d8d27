"""From an order of mentions to the objectives of its timetable. A part's k-th mention stands for its k-th step.

Each operation is placed at its earliest start, behind those placed before it. The times are those that the graph gives
the same orders, but only each part's and each machine's last state is kept, which is several times as quick.
"""

from typing import NamedTuple

import numpy as np

from cellsched.heuristics.floor.clock import calendars_in_use, has_move_lags
from cellsched.model.floor.arrays import (
    NEVER,
    NONE,
    FloorArrays,
    FloorShop,
    has_setups,
    setup_between,
    uses_machine,
)
from cellsched.model.floor.calendars import end_at, start_at, worked_by
from cellsched.model.runtime.buffers import Array, Index, Records, isolated
from cellsched.model.runtime.jit import helper

SOONEST = -1  # in place of an option's index: the one that ends the operation first

PART_STATE = np.dtype(
    [
        ("clock", "i8"),  # the end of its last placed operation
        ("next", "i4"),  # the operation that its next mention stands for
        ("stop", "i4"),
        ("first_mentioned", "i4"),  # below its first free operation, if fixed ones are mentioned too
        ("cell", "i4"),
        ("move", "i8"),
        ("hold", "i8"),  # its last operation may not end before this
        ("latest_end", "i8"),  # of the operation that is held back next
    ]
)
MACHINE_STATE = np.dtype(
    [
        ("worked_free", "i8"),
        ("first_worked_free", "i8"),
        ("worked_latest", "i8"),  # the latest start of the operation that was held back last
        ("option", "u4"),  # of the operation that was placed, or held back, last
        ("last_old", "i4"),  # while changes are counted
    ]
)


class Decoder(NamedTuple):
    shop: FloorArrays
    parts: Records
    machines: Records
    mentions: Array  # scratch, for an order of whole parts
    placed: Array  # the operations, in the order of their placing
    chosen: Array  # by operation: its option
    is_plain: bool  # the shop has no options, setups, calendars, move lags, fixed work or times of zero


def new_decoder(shop: FloorShop, mentions_fixed_work: bool = False) -> Decoder:
    """A user's orders mention fixed work, and have 64 bits. Lists do not, and have 32."""
    mention_type = np.int64 if mentions_fixed_work else np.int32
    ticks = shop.ticks
    facts = shop.arrays.parts
    parts = np.zeros(len(facts), PART_STATE)
    parts["stop"] = facts["stop"]
    parts["first_mentioned"] = facts["stop"] - list(map(len, ticks.routes)) if mentions_fixed_work else facts["first"]
    machines = np.zeros(len(shop.free), MACHINE_STATE)
    machines["first_worked_free"] = shop.worked_free
    is_plain = (
        len(shop.steps) == shop.operation_count == ticks.step_count
        and len(shop.arrays.setups) == 1
        and all(step.time for step in shop.steps)
        and not any(calendars_in_use(ticks))
        and not has_move_lags(ticks)
    )
    return Decoder(
        shop=shop.arrays,
        parts=isolated(parts),
        machines=isolated(machines),
        mentions=isolated(np.zeros(ticks.step_count if mentions_fixed_work else shop.operation_count, mention_type)),
        placed=isolated(np.zeros(shop.operation_count, np.uint32)),
        chosen=isolated(np.arange(shop.operation_count, dtype=np.uint32)),
        is_plain=is_plain,
    )


@helper
def begin(decoder: Decoder, cells: Array) -> None:
    """A pin overrules `cells`. No part is held."""
    shop = decoder.shop
    for index in range(len(decoder.parts)):
        state = decoder.parts[index]
        part = shop.parts[index]
        state.clock = part.ready
        state.next = state.first_mentioned
        state.cell = cells[index] if part.pin == NONE else part.pin
        state.move = shop.move[index, np.uint32(state.cell)]
        state.hold = 0
    first_state = len(shop.options) - len(decoder.machines)
    for index in range(len(decoder.machines)):
        machine = decoder.machines[index]
        machine.worked_free = machine.first_worked_free
        machine.option = first_state + index


@helper
def mention_whole_parts(decoder: Decoder, order: Array) -> None:
    """Fills `mentions` from an order of the parts."""
    count = np.uint32(0)
    for part in order:
        state = decoder.parts[np.uint32(part)]
        for _ in range(state.stop - state.first_mentioned):
            decoder.mentions[count] = part
            count = np.uint32(count + 1)


@helper
def _earliest_end(decoder: Decoder, state: Records, index: Index, hold: int) -> tuple[int, int]:
    """Of a part's next operation on one of its options, in working time and in real time."""
    shop = decoder.shop
    option = shop.options[index]
    machine = decoder.machines[option.machine]
    set_up = machine.worked_free
    if has_setups(shop):
        set_up += setup_between(shop, machine.option, index)
    arrives = state.clock + state.move * (option.home != state.cell)
    worked_end = max(worked_by(shop.calendars, option.calendar, arrives), set_up) + option.time
    if hold > arrives:
        worked_end = max(worked_end, worked_by(shop.calendars, option.calendar, hold - 1) + 1)
    return worked_end, end_at(shop.calendars, option.calendar, worked_end)


@helper
def _place(decoder: Decoder, state: Records, operation: Index, wanted: int) -> None:
    facts = decoder.shop.operations[operation]
    chosen = index = np.uint32(facts.first_option + max(wanted, 0))
    stop = facts.stop_option if wanted == SOONEST else np.uint32(index + 1)
    hold = state.hold if state.next == state.stop else 0
    end = worked_end = NEVER
    while index < stop:
        own_worked_end, own_end = _earliest_end(decoder, state, index, hold)
        is_sooner = own_end < end
        chosen = index if is_sooner else chosen
        worked_end = own_worked_end if is_sooner else worked_end
        end = min(end, own_end)
        index = np.uint32(index + 1)
    option = decoder.shop.options[chosen]
    if uses_machine(option):
        machine = decoder.machines[option.machine]
        machine.worked_free = worked_end
        machine.option = chosen
    state.clock = end
    decoder.chosen[operation] = chosen


@helper
def _place_plainly(decoder: Decoder, state: Records, operation: Index) -> None:
    option = decoder.shop.options[operation]
    machine = decoder.machines[option.machine]
    state.clock = machine.worked_free = max(state.clock, machine.worked_free) + option.time


@helper
def _place_each(decoder: Decoder, mentions: Array, options: Array, is_plain: bool) -> bool:
    count = np.uint32(0)
    for position in range(len(mentions)):
        part = np.uint64(mentions[position])
        if part >= np.uint64(len(decoder.parts)):
            return False
        state = decoder.parts[part]
        operation = state.next
        if operation >= state.stop:
            return False
        state.next = operation + 1
        if is_plain:
            _place_plainly(decoder, state, np.uint32(operation))
        elif operation < decoder.shop.parts[part].first:
            continue
        else:
            _place(decoder, state, np.uint32(operation), options[np.uint32(operation)] if len(options) else SOONEST)
        decoder.placed[count] = operation
        count = np.uint32(count + 1)
    return True


@helper
def place_all(decoder: Decoder, mentions: Array, options: Array, has_holds: bool) -> bool:
    """`options` has an index for each free operation, or is empty. False if a mention stands for no operation."""
    if decoder.is_plain and not has_holds:  # a constant flag compiles the other rules away
        return _place_each(decoder, mentions, options, True)
    return _place_each(decoder, mentions, options, False)


@helper
def makespan_and_costs(decoder: Decoder) -> tuple[int, int, int]:
    """Once all is placed, and with nothing held back."""
    makespan = -NEVER  # all work may be over before 0
    earliness = tardiness = 0
    for index in range(len(decoder.parts)):
        part = decoder.shop.parts[index]
        completion = decoder.parts[index].clock
        makespan = max(makespan, completion)
        earliness += part.earliness_cost * max(0, part.due - completion)
        tardiness += part.tardiness_cost * max(0, completion - part.due)
    return makespan, earliness, tardiness


@helper
def _hold_operation_back(decoder: Decoder, state: Records, index: Index) -> int:
    """Returns its latest end, in working time."""
    shop = decoder.shop
    option = shop.options[index]
    worked_end = worked_by(shop.calendars, option.calendar, state.latest_end)
    if uses_machine(option):
        machine = decoder.machines[option.machine]
        setup = setup_between(shop, index, machine.option) if has_setups(shop) else 0
        worked_end = min(worked_end, machine.worked_latest - setup)
        machine.worked_latest = worked_end - option.time
        machine.option = index
    start = start_at(shop.calendars, option.calendar, worked_end - option.time)
    state.latest_end = start - state.move * (option.home != state.cell)
    return worked_end


@helper
def earliness_saved(decoder: Decoder, cap: int) -> int:
    """By holding all back, so that no part ends after its earliest end, or else after its due date and `cap`."""
    shop = decoder.shop
    for machine in range(len(decoder.machines)):
        decoder.machines[machine].worked_latest = NEVER
    for index in range(len(decoder.parts)):
        state = decoder.parts[index]
        state.latest_end = max(state.clock, min(cap, shop.parts[index].on_time_until))
    saved = 0
    for slot in range(len(decoder.placed) - 1, -1, -1):
        operation = decoder.placed[np.uint32(slot)]
        owner = shop.operations[operation].part
        part = shop.parts[owner]
        state = decoder.parts[owner]
        worked_end = _hold_operation_back(decoder, state, decoder.chosen[operation])
        if operation == part.stop - 1 and state.clock < part.due:
            latest_end = end_at(shop.calendars, shop.options[decoder.chosen[operation]].calendar, worked_end)
            saved += part.earliness_cost * (min(latest_end, part.due) - state.clock)
    return saved


@helper
def count_changes(decoder: Decoder) -> int:
    """Against the old timetable, those of cells included."""
    shop = decoder.shop
    for index in range(len(decoder.machines)):
        decoder.machines[index].last_old = NONE
    changes = 0
    for operation in decoder.placed:
        facts = shop.operations[operation]
        if facts.old_start != NONE:
            option = shop.options[decoder.chosen[operation]]
            machine = decoder.machines[option.machine]
            changes += decoder.chosen[operation] != facts.old_option or machine.last_old != facts.old_previous
            machine.last_old = operation if uses_machine(option) else NONE
    for index in range(len(decoder.parts)):
        old_cell = shop.parts[index].old_cell
        changes += old_cell != NONE and old_cell != decoder.parts[index].cell
    return changes


def untimed_row(shop: FloorShop, decoder: Decoder) -> Array:
    """The timetable that was placed last. Its starts give only the orders."""
    row = np.zeros(shop.width, np.int64)
    row[decoder.placed] = np.arange(len(decoder.placed))
    shop.put_options(row, decoder.chosen)
    row[shop.cell_columns] = decoder.parts["cell"]
    row[shop.hold_columns] = decoder.parts["hold"] > 0
    return row
