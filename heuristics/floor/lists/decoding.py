"""From an order of mentions to the objectives of its timetable. A part's k-th mention stands for its k-th step.

Each operation is placed at its earliest start, behind those placed before it. The times are those that the graph gives
the same orders, but only each part's and each machine's last state is kept, which is several times as quick.
"""

from typing import NamedTuple

import numpy as np

from cellsched.heuristics.floor.clock import has_move_lags, has_one_clock
from cellsched.heuristics.floor.plain_timing import (
    SOONEST,
    earliest_end,
    first_states,
    latest_start,
    occupy,
    set_up_for,
    soonest_option,
)
from cellsched.model.floor.arrays import NEVER, NONE, FloorArrays, FloorShop, has_setups, setup_between
from cellsched.model.floor.calendars import NO_CALENDAR, end_at, worked_by
from cellsched.model.objectives.compiled import Measures, before_any_part, papers_measures, with_part
from cellsched.model.objectives.table import MOVES, SETUP_TIME
from cellsched.model.runtime.bits import later
from cellsched.model.runtime.buffers import Array, Index, Records, copy, isolated
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.jit import subroutine
from cellsched.model.runtime.pointers import by_pointer

PLAIN_STEP = np.dtype([("time", "i8"), ("machine", "u8")])
PART_STATE = np.dtype(
    [
        ("clock", "i8"),  # the end of its last placed operation
        ("latest_end", "i8"),  # of the operation that is held back next
        ("move", "i8"),
        ("hold", "i8"),  # its last operation may not end before this
        ("next", "i8"),  # the operation that its next mention stands for
        ("first", "i4"),  # its free operations are first up to stop
        ("stop", "i4"),
        ("first_mentioned", "i8"),  # below `first`, if fixed operations are mentioned too
        ("cell", "i8"),
    ]
)


@by_pointer
class Decoder(NamedTuple):
    shop: FloorArrays
    parts: Records
    machines: Records
    first_machines: Records
    mentions: Array  # scratch, for an order of whole parts
    chosen: Array  # by operation: its option
    plain_steps: Records
    is_one_way: bool  # the shop has no options, and all of it runs on one clock
    shared_calendar: int  # that clock


def new_decoder(shop: FloorShop, mentions_fixed_work: bool = False) -> Decoder:
    """A user's orders mention fixed work, and have 64 bits. Lists do not, and have 32."""
    mention_type = np.int64 if mentions_fixed_work else np.int32
    ticks = shop.ticks
    facts = shop.arrays.parts
    parts = np.zeros(len(facts), PART_STATE)
    parts["first"] = facts["first"]
    parts["stop"] = facts["stop"]
    parts["first_mentioned"] = facts["stop"] - list(map(len, ticks.routes)) if mentions_fixed_work else facts["first"]
    calendars = set(shop.arrays.options["calendar"][: len(shop.steps)].tolist())  # a time of zero has none
    return Decoder(
        shop=shop.arrays,
        parts=isolated(parts),
        machines=isolated(first_states(shop)),
        first_machines=first_states(shop),
        mentions=isolated(np.zeros(ticks.step_count if mentions_fixed_work else shop.operation_count, mention_type)),
        chosen=isolated(np.arange(shop.operation_count, dtype=np.uint32)),
        plain_steps=_plain_steps(shop),
        is_one_way=not shop.has_options and has_one_clock(ticks) and len(calendars) <= 1,
        shared_calendar=calendars.pop() if calendars else NO_CALENDAR,
    )


def can_decode(shop: FloorShop) -> bool:
    """If not, the graph is needed: for the shop's rules, or to count moves, setups or changes."""
    counts_links = shop.arrays.axes.weights[:, [MOVES, SETUP_TIME]].any()
    return shop.is_plain and not counts_links and not shop.arrays.has_old_timetable


def with_own_scratch(decoder: Decoder) -> Decoder:
    """For one call, so that several threads can decode at once."""
    return decoder._replace(
        parts=decoder.parts.copy(),
        machines=decoder.machines.copy(),
        mentions=np.empty_like(decoder.mentions),
        chosen=decoder.chosen.copy(),
    )


def _plain_steps(shop: FloorShop) -> Array:
    """Those of a job shop that has at most calendars, and none of any other. They leave room for mentions too many."""
    ticks = shop.ticks
    is_all_queued = len(shop.steps) == shop.operation_count == ticks.step_count and all(
        step.time for step in shop.steps
    )
    if not is_all_queued or len(shop.arrays.setups) > 1 or has_move_lags(ticks):
        return np.zeros(0, PLAIN_STEP)
    return np.array([(step.time, step.machine) for step in shop.steps] * 2, PLAIN_STEP)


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
    copy(decoder.machines, decoder.first_machines)


@helper
def hold_parts(decoder: Decoder, holds: Array) -> bool:
    """Those that `holds` marks may not end before they are due. True if there are any."""
    has_holds = False
    for part in range(len(holds)):
        if holds[part] and decoder.shop.parts[part].is_dated:
            decoder.parts[part].hold = max(decoder.shop.parts[part].due, 0)
            has_holds = True
    return has_holds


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
def _place_each(decoder: Decoder, mentions: Array, options: Array, is_one_way: bool) -> None:
    """A mention too many is counted, but not placed."""
    shop = decoder.shop
    for position in range(len(mentions)):
        state = decoder.parts[np.uint32(mentions[position])]
        operation = state.next
        state.next = operation + 1
        if not state.first <= operation < state.stop:
            continue
        index = np.uint32(operation)
        hold = state.hold if state.next == state.stop else 0
        if is_one_way:
            option = shop.options[index]
            arrives = state.clock + state.move * (option.home != state.cell)
            set_up = set_up_for(shop, decoder.machines[option.machine], index)
            worked_end, state.clock = earliest_end(shop.calendars, NO_CALENDAR, option.time, arrives, set_up, hold)
        else:
            wanted = options[index] if len(options) else SOONEST
            index, worked_end, state.clock = soonest_option(
                shop, decoder.machines, index, wanted, state.clock, state.cell, state.move, hold
            )
            decoder.chosen[np.uint32(operation)] = index
        occupy(shop, decoder.machines, index, worked_end)


@helper
def _place_plainly(state: Records, machines: Records, steps: Records) -> None:
    operation = state.next
    state.next = operation + 1
    step = steps[np.uint64(operation)]
    machine = machines[step.machine]
    state.clock = machine.worked_free = later(state.clock, machine.worked_free) + step.time


@subroutine
def _place_each_plainly(parts: Records, machines: Records, steps: Records, mentions: Array) -> None:
    """Four at a time, which is twice as quick in a shop of few parts."""
    rest = len(mentions) % 4
    for position in range(rest):
        _place_plainly(parts[mentions[position]], machines, steps)
    for position in range(np.uint64(rest), np.uint64(len(mentions)), np.uint64(4)):
        _place_plainly(parts[np.uint32(mentions[position])], machines, steps)
        _place_plainly(parts[np.uint32(mentions[position + np.uint64(1)])], machines, steps)
        _place_plainly(parts[np.uint32(mentions[position + np.uint64(2)])], machines, steps)
        _place_plainly(parts[np.uint32(mentions[position + np.uint64(3)])], machines, steps)


@helper
def place_all(decoder: Decoder, mentions: Array, options: Array, has_holds: bool) -> None:
    """`options` has an index for each free operation, or is empty. A constant flag compiles other rules away."""
    hours = decoder.shop.calendars
    calendar = decoder.shared_calendar
    if not decoder.is_one_way or (has_holds and calendar != NO_CALENDAR):
        _place_each(decoder, mentions, options, False)
        return
    for index in range(len(decoder.parts) if calendar != NO_CALENDAR else 0):
        state = decoder.parts[index]
        state.clock = worked_by(hours, calendar, state.clock) if state.stop > state.first else state.clock
    if len(decoder.plain_steps) and not has_holds:
        _place_each_plainly(decoder.parts, decoder.machines, decoder.plain_steps, mentions)
    else:
        _place_each(decoder, mentions, options, True)
    for index in range(len(decoder.parts) if calendar != NO_CALENDAR else 0):
        state = decoder.parts[index]
        state.clock = end_at(hours, calendar, state.clock) if state.stop > state.first else state.clock


@helper
def is_all_placed(decoder: Decoder) -> bool:
    """Whether each part was mentioned once for each operation."""
    misses = 0
    for index in range(len(decoder.parts)):
        misses += decoder.parts[index].next != decoder.parts[index].stop
    return misses == 0


@helper
def _with_parts(decoder: Decoder, measures: Measures) -> Measures:
    for index in range(len(decoder.parts)):
        measures = with_part(measures, decoder.shop.parts[index], decoder.parts[index].clock)
    return measures


@helper
def measures_placed(decoder: Decoder) -> Measures:
    """Once all is placed, and with nothing held back. Those that the axes do not count may be wrong."""
    if not decoder.shop.axes.are_papers:
        return _with_parts(decoder, before_any_part(0, 0))
    papers = _with_parts(decoder, before_any_part(0, 0))  # the compiler drops the others
    return papers_measures(papers.makespan, papers.earliness, papers.tardiness)


@helper
def _hold_operation_back(decoder: Decoder, state: Records, index: Index) -> int:
    """Returns its latest end, in working time. A machine's state is now the latest start of its next operation."""
    shop = decoder.shop
    option = shop.options[index]
    machine = decoder.machines[option.machine]
    limit = machine.worked_free - (setup_between(shop, index, machine.option) if has_setups(shop) else 0)
    worked, start = latest_start(shop.calendars, option.calendar, option.time, state.latest_end, limit)
    occupy(shop, decoder.machines, index, worked)
    state.latest_end = start - state.move * (option.home != state.cell)
    return worked + option.time


@helper
def earliness_saved(decoder: Decoder, mentions: Array, cap: int) -> int:
    """By holding all back, so that no part ends after its earliest end, or else after its due date and `cap`."""
    shop = decoder.shop
    for machine in range(len(decoder.machines)):
        decoder.machines[machine].worked_free = NEVER
    for index in range(len(decoder.parts)):
        state = decoder.parts[index]
        state.latest_end = max(state.clock, min(cap, shop.latest_cap, shop.parts[index].on_time_until))
    saved = 0
    for position in range(len(mentions) - 1, -1, -1):
        owner = np.uint32(mentions[np.uint64(position)])
        state = decoder.parts[owner]
        state.next -= 1
        if state.next < state.first:
            continue
        chosen = decoder.chosen[np.uint64(state.next)]
        worked_end = _hold_operation_back(decoder, state, chosen)
        if state.next == state.stop - 1:
            part = shop.parts[owner]
            latest_end = end_at(shop.calendars, shop.options[chosen].calendar, worked_end)
            saved += part.earliness_cost * max(0, min(latest_end, part.due) - state.clock)
    return saved
