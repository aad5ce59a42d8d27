"""The compiled placer's times where an operation has no crew, and no link but that of its route.

That is all there is to a *plain* shop, and it needs no walk through calendars: a machine's queue is timed on the
machine's own clock, in working time. What is named `worked` or `set_up` is on that clock.
"""

import numpy as np

from cellsched.model.floor.arrays import NEVER, FloorArrays, FloorShop, has_setups, setup_between
from cellsched.model.floor.calendars import NO_CALENDAR, CalendarArrays, end_at, start_at, worked_by
from cellsched.model.runtime.bits import later
from cellsched.model.runtime.buffers import Index, Records
from cellsched.model.runtime.helpers import helper

SOONEST = -1  # in place of an option's index: the one that ends the operation first
MACHINE_STATE = np.dtype([("worked_free", "i8"), ("option", "u8")])  # of the last operation that was placed on it


@helper
def earliest_end(
    hours: CalendarArrays, calendar: int, time: int, arrives: int, set_up: int, hold: int
) -> tuple[int, int]:
    """In working time and in real time. It may not end before `hold`."""
    if calendar == NO_CALENDAR:
        end = max(later(arrives, set_up) + time, hold)
        return end, end
    worked_end = later(worked_by(hours, calendar, arrives), set_up) + time
    if hold > arrives:
        worked_end = max(worked_end, worked_by(hours, calendar, hold - 1) + 1)
    return worked_end, end_at(hours, calendar, worked_end)


@helper
def latest_start(hours: CalendarArrays, calendar: int, time: int, limit: int, worked_limit: int) -> tuple[int, int]:
    """Likewise. It must end by both limits."""
    worked = min(worked_by(hours, calendar, limit), worked_limit) - time
    return worked, start_at(hours, calendar, worked)


@helper
def set_up_for(shop: FloorArrays, machine: Records, option: Index) -> int:
    return machine.worked_free + (setup_between(shop, machine.option, option) if has_setups(shop) else 0)


@helper
def soonest_option(
    shop: FloorArrays, machines: Records, operation: Index, wanted: int, ready: int, cell: Index, move: int, hold: int
) -> tuple[Index, int, int]:
    """Behind the machines' states: the wanted option, or that which ends first; and its two ends."""
    facts = shop.operations[operation]
    chosen = index = np.uint32(facts.first_option + max(wanted, 0))
    stop = facts.stop_option if wanted == SOONEST else np.uint32(index + 1)
    end = worked_end = NEVER
    while index < stop:
        option = shop.options[index]
        arrives = max(ready + facts.lag + move * (option.home != cell), facts.release)
        set_up = set_up_for(shop, machines[option.machine], index)
        own_worked_end, own_end = earliest_end(shop.calendars, option.calendar, option.time, arrives, set_up, hold)
        is_sooner = own_end < end
        chosen = index if is_sooner else chosen
        worked_end = own_worked_end if is_sooner else worked_end
        end = min(end, own_end)
        index = np.uint32(index + 1)
    return chosen, worked_end, end


@helper
def occupy(shop: FloorArrays, machines: Records, option: Index, worked_end: int) -> None:
    if shop.options[option].is_queued:
        machine = machines[shop.options[option].machine]
        machine.worked_free = worked_end
        machine.option = option


def first_states(shop: FloorShop) -> Records:
    """Of the machines, after their fixed work."""
    return np.array(list(zip(shop.worked_free, shop.first_states, strict=True)), MACHINE_STATE)
