"""The shop in *periods* of several ticks, made only easier: times are rounded down, and only unavoidable setups count.

Every timetable stays valid with its starts rounded down to periods, and no part then ends later. A holder with a
calendar counts its periods on its own working time.
"""

from fractions import Fraction
from math import ceil, floor, gcd
from typing import NamedTuple

import numpy as np

from cellsched.instances.ticks import Ticks
from cellsched.instances.working_hours import WorkingHours
from cellsched.model.lagrangian.open_work import Use, open_work
from cellsched.model.runtime.buffers import Array, Records, integers
from cellsched.model.runtime.pointers import by_pointer

MOST_PERIODS, MOST_PRICES = 6000, 2**21
MOST_REPEATS = 500  # of a calendar. One that repeats more often within the periods is left out
USUAL_SLOPE, LARGEST_SLOPE = 2**16, 2**30  # with these, and prices below 2**36, no sum can overflow
LARGEST_ALLOWANCE = LARGEST_SLOPE * 2 * MOST_PERIODS
ROUND_THE_CLOCK = 0

OPTION = np.dtype([(name, "i8") for name in ("holder", "time", "setup", "home", "calendar", "first_start")])
CELL = np.dtype([(name, "i8") for name in ("cell", "move")])
# A part that ends in period t costs at least max(0, slope * t - allowance), in units of 1 / scale ticks, and likewise
# for what it has inherited.
PART = np.dtype(
    [
        (name, "i8")
        for name in (
            *("ready", "slope", "allowance", "inherited_slope", "inherited_allowance"),
            *("first_step", "steps", "first_cell", "cells"),
        )
    ]
)


@by_pointer
class PeriodArrays(NamedTuple):
    """Only the parts that could be late. Work shorter than a period goes to the last holder, which has no price."""

    capacities: Array  # by holder, but for the last
    parts: Records
    cells: Records
    first_option: Array  # by step, and one more
    options: Records
    last_start: Array  # [calendar, working period]: the last period in which work there can start
    first_end: Array  # [calendar, working period]: the first period in which the work before it can end


class PeriodShop(NamedTuple):
    arrays: PeriodArrays
    scale: Fraction
    sure_cost: int  # of finished parts, and of due dates before 0


def in_periods(ticks: Ticks, until: int, most_work: float) -> PeriodShop | None:
    """Periods up to the tick `until`, of which all options together have about `most_work` at most.

    None if no part could be late, or the periods would be too long to tell anything.
    """
    at_stake = (part for part in ticks.parts if ticks.tardiness_cost[part] and ticks.due[part] < until)
    first_times = [step.time for part in at_stake for step in ticks.routes[part][len(ticks.fixed[part]) :]]
    if not any(first_times) or until * len(first_times) ** 2 > 2 * most_work * sum(first_times):  # spares the rest
        return None
    holders, routes, ready, own, inherited = open_work(ticks)
    parts = [
        part
        for part in ticks.parts
        if routes[part] and any(cost and due < until for cost, due in (own[part], inherited[part]))
    ]
    times = [use.time for part in parts for options in routes[part] for use in options]
    if not any(times):
        return None
    most_periods = max(1, min(MOST_PERIODS, MOST_PRICES // len(holders), int(most_work / len(times))))
    if until <= most_periods:
        period = gcd(*times, *ready, *(move for part in parts for move in ticks.move[part]))
    else:
        period = gcd(*times) * ceil(until / most_periods / gcd(*times))
    if period * len(times) > sum(times):
        return None
    total_cost = ceil(sum(own[part].cost + inherited[part].cost for part in parts))
    scale = Fraction(USUAL_SLOPE * len(parts), period * total_cost)
    calendar_of, last_start, first_end = _calendars([holder.hours for holder in holders], period, until // period + 1)

    def option(use: Use) -> tuple[int, ...]:
        hours, free, capacity = holders[use.holder]
        calendar = calendar_of[use.holder] if use.time >= period else ROUND_THE_CLOCK
        worked_free, worked_head = (hours.worked_by(time) if hours and calendar else time for time in (free, use.head))
        if use.time < period or not capacity:
            return len(holders) - 1, use.time // period, 0, use.home, calendar, max(worked_head, 0) // period
        first_start = max(worked_free + use.setup.first, worked_head)
        return use.holder, use.time // period, use.setup.each // period, use.home, calendar, first_start // period

    def rise(cost: Fraction, due: Fraction) -> tuple[int, int]:
        return min(floor(cost * period * scale), LARGEST_SLOPE), min(ceil(cost * due * scale), LARGEST_ALLOWANCE)

    records = []
    cells: list[tuple[int, int]] = []
    steps: list[tuple[Use, ...]] = []
    for part in parts:
        moves = ticks.move[part] if ready[part] >= 0 else (0,) * ticks.cell_count  # one may be over before period 0
        own_cells = [(cell, moves[cell] // period) for cell in _cells_that_differ(ticks, part, routes[part])]
        spans = len(steps), len(routes[part]), len(cells), len(own_cells)
        records.append((max(ready[part], 0) // period, *rise(*own[part]), *rise(*inherited[part]), *spans))
        cells += own_cells
        steps += routes[part]
    arrays = PeriodArrays(
        integers([holder.capacity for holder in holders[:-1]]),
        np.array(records, PART),
        np.array(cells, CELL),
        integers(np.cumsum([0, *map(len, steps)])),
        np.array([option(use) for options in steps for use in options], OPTION),
        last_start,
        first_end,
    )
    sure_cost = sum(
        ticks.tardiness_cost[part] * max(0, (0 if routes[part] else ready[part]) - ticks.due[part])
        for part in ticks.parts
    )
    return PeriodShop(arrays, scale, sure_cost)


def _cells_that_differ(ticks: Ticks, part: int, route: list[tuple[Use, ...]]) -> list[int]:
    """A cell with none of the part's machines is of use only if its move is shorter than that of every other."""
    homes, moves = {step.home for options in route for step in options}, ticks.move[part]
    visited = [cell for cell in ticks.cells_for(part) if cell in homes]
    nearest = min(ticks.cells_for(part), key=lambda cell: (moves[cell], cell not in homes))
    return [nearest] if moves[nearest] == 0 else list(dict.fromkeys([*visited, nearest]))


def _calendars(hours: list[WorkingHours | None], period: int, count: int) -> tuple[list[int], Array, Array]:
    distinct = {id(hour): hour for hour in hours if hour and count * period - hour.until < MOST_REPEATS * hour.period}
    edges = np.arange(count)
    last_starts, first_ends = [edges], [edges]
    for calendar in distinct.values():
        begins, ends = integers([*calendar.spans(0, count * period), (count * period, 2 * count * period)]).T
        worked = np.cumsum(ends - begins)
        for table, clocks, side in (
            (last_starts, (edges + 1) * period - 1, "right"),
            (first_ends, edges * period, "left"),
        ):
            span = worked.searchsorted(clocks, side)  # type: ignore[call-overload]
            table.append((ends[span] - worked[span] + clocks) // period)
    numbers = {key: number for number, key in enumerate(distinct, 1)}
    return [numbers.get(id(hour), ROUND_THE_CLOCK) for hour in hours], integers(last_starts), integers(first_ends)
