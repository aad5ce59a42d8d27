"""One part's cheapest way through the shop, when each period of each holder has a price. Sums are exact."""

from typing import NamedTuple

import numpy as np

from cellsched.model.lagrangian.open_work import NO_MOVE
from cellsched.model.lagrangian.periods import ROUND_THE_CLOCK, PeriodArrays
from cellsched.model.runtime.buffers import Array, Records
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.pointers import by_pointer

TOO_DEAR = 2**60


@by_pointer
class Routing(NamedTuple):
    shop: PeriodArrays
    paid: Array  # [holder, period]: the sum of the prices before it
    ends: Array  # by part: the period in which its way ends, or -1 if it ends after the last
    options: Array  # by step
    starts: Array  # by step: the working period
    least: Array  # scratch [steps done, period]: the least paid to be that far by then
    windows: Array  # scratch [steps done]: the first and last periods in which `least` is filled


@helper
def _cost(part: Records, end: int) -> int:
    return max(0, part.slope * end - part.allowance) + max(0, part.inherited_slope * end - part.inherited_allowance)


@helper
def _lag(option: Records, cell: Records) -> int:
    return cell.move * (option.home not in (cell.cell, NO_MOVE))


@helper
def _price(routing: Routing, option: Records, start: int) -> int:
    """Of the operation and of its setup, which needs the machine but not the part."""
    return routing.paid[option.holder, start + option.time] - routing.paid[option.holder, start - option.setup]


@helper
def _set_windows(routing: Routing, part: Records, cell: Records, last_end: int) -> bool:
    """False if the part cannot end by then."""
    shop, windows = routing.shop, routing.windows
    windows[0, 0] = part.ready
    for done in range(part.steps):
        quickest = TOO_DEAR
        for index in range(shop.first_option[part.first_step + done], shop.first_option[part.first_step + done + 1]):
            quickest = min(quickest, shop.options[index].time + _lag(shop.options[index], cell))
        windows[done + 1, 0] = windows[done, 0] + quickest
    slack = last_end - windows[part.steps, 0]
    for done in range(part.steps + 1):
        windows[done, 1] = windows[done, 0] + slack
    return slack >= 0


@helper
def _take_step(routing: Routing, done: int, option: Records, lag: int) -> None:
    """Lowers `least` after one more step, by what one of its options offers."""
    shop, before, after, paid = routing.shop, routing.least[done], routing.least[done + 1], routing.paid[option.holder]
    first, last, last_end = routing.windows[done, 0], routing.windows[done, 1], routing.windows[done + 1, 1]
    if option.calendar == ROUND_THE_CLOCK:
        start, time, delay = max(first + lag, option.first_start), np.uint64(option.time), np.uint64(lag)
        setup = np.uint64(option.setup)
        for at in range(np.uint64(start), np.uint64(max(start, last_end - option.time + 1))):
            after[at + time] = min(after[at + time], before[at - delay] + paid[at + time] - paid[at - setup])
        return
    for start in range(option.first_start, len(before) - option.time):
        ready, end = shop.last_start[option.calendar, start] - lag, shop.first_end[option.calendar, start + option.time]
        end = max(end, routing.windows[done + 1, 0])
        if end > last_end:
            return
        if ready >= first:
            after[end] = min(after[end], before[min(ready, last)] + _price(routing, option, start))


@helper
def _fill(routing: Routing, part: Records, cell: Records) -> None:
    shop, least, windows = routing.shop, routing.least, routing.windows
    for done in range(part.steps + 1):
        row, first, stop = least[done], np.uint64(windows[done, 0]), np.uint64(windows[done, 1] + 1)
        for at in range(first, stop):
            row[at] = TOO_DEAR if done else 0
        if done:
            step, lowest = part.first_step + done - 1, TOO_DEAR
            for index in range(shop.first_option[step], shop.first_option[step + 1]):
                _take_step(routing, done - 1, shop.options[index], _lag(shop.options[index], cell))
            for at in range(first, stop):
                row[at] = lowest = min(lowest, row[at])


@helper
def _trace_step(routing: Routing, step: int, done: int, cell: Records, by: int) -> int:
    """Notes the option and the start that gave `least` its value. Returns by when the step before must end."""
    shop, least, first, last = routing.shop, routing.least, routing.windows[done, 0], routing.windows[done, 1]
    while by > routing.windows[done + 1, 0] and least[done + 1, by - 1] == least[done + 1, by]:
        by -= 1
    for index in range(shop.first_option[step], shop.first_option[step + 1]):
        option = shop.options[index]
        start = min(by + 1, least.shape[1] - 1) - option.time
        while start >= option.first_start and shop.last_start[option.calendar, start] - _lag(option, cell) >= first:
            ready = min(shop.last_start[option.calendar, start] - _lag(option, cell), last)
            price = least[done, ready] + _price(routing, option, start)
            if shop.first_end[option.calendar, start + option.time] <= by and price == least[done + 1, by]:
                routing.options[step], routing.starts[step] = index, start
                return ready
            start -= 1
    return first


@helper
def _price_of_last_way(routing: Routing, number: int) -> int:
    part = routing.shop.parts[number]
    total = _cost(part, routing.ends[number])
    for step in range(part.first_step, part.first_step + part.steps):
        total += _price(routing, routing.shop.options[routing.options[step]], routing.starts[step])
    return total


@helper
def cheapest_way(routing: Routing, number: int) -> int:
    """The part's least tardiness cost plus prices. Its last way caps the search, and is kept unless one is cheaper."""
    part, periods = routing.shop.parts[number], routing.least.shape[1]
    best = _price_of_last_way(routing, number) if routing.ends[number] >= 0 else TOO_DEAR
    if best > _cost(part, periods):
        best, routing.ends[number] = _cost(part, periods), -1
    for cell in routing.shop.cells[part.first_cell : part.first_cell + part.cells]:
        allowed = best - 1 + part.allowance + part.inherited_allowance
        last_end = min(periods - 1, allowed // max(part.slope + part.inherited_slope, 1))
        if best == 0 or not _set_windows(routing, part, cell, last_end):
            continue
        _fill(routing, part, cell)
        end = -1
        for at in range(routing.windows[part.steps, 0], last_end + 1):
            total = routing.least[part.steps, np.uint64(at)] + _cost(part, at)
            if total < best:
                best, end = total, at
        if end >= 0:
            routing.ends[number] = end
            for done in range(part.steps - 1, -1, -1):
                end = _trace_step(routing, part.first_step + done, done, cell, end)
    return best
