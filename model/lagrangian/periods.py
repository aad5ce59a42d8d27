"""The shop in *periods* of several ticks, made only easier: times are rounded down, and only unavoidable setups count.

Every timetable stays valid with its starts rounded down to periods, and no part then ends later. A machine with a
calendar counts its periods on its own working time.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import cache
from math import ceil, floor, gcd
from typing import NamedTuple

import numpy as np

from cellsched.instances.ticks import Step, Ticks
from cellsched.instances.working_hours import WorkingHours
from cellsched.model.floor.least_setups import NO_SETUP, LeastSetup, least_setups
from cellsched.model.floor.rules import after_fixed_work
from cellsched.model.runtime.buffers import Array, Records, integers
from cellsched.model.runtime.pointers import by_pointer

MOST_PERIODS, MOST_PRICES = 6000, 2**21
MOST_REPEATS = 500  # of a calendar. One that repeats more often within the periods is left out
USUAL_SLOPE, LARGEST_SLOPE = 2**16, 2**30  # with these, and prices below 2**36, no sum can overflow
ROUND_THE_CLOCK = 0

OPTION = np.dtype([(name, "i8") for name in ("machine", "time", "setup", "home", "calendar", "first_start")])
CELL = np.dtype([(name, "i8") for name in ("cell", "move")])
# A part that ends in period t costs at least max(0, slope * t - allowance), in units of 1 / scale ticks.
PART = np.dtype(
    [(name, "i8") for name in ("ready", "slope", "allowance", "first_step", "steps", "first_cell", "cells")]
)


@by_pointer
class PeriodArrays(NamedTuple):
    """Only the parts that could be late. Work shorter than a period goes to a last machine, which has no price."""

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
    machine_count: int


def in_periods(ticks: Ticks, until: int, most_work: float) -> PeriodShop | None:
    """Periods up to the tick `until`, of which all options together have about `most_work` at most.

    None if no part could be late, or the periods would be too long to tell anything.
    """
    routes, ready, free, hours, setup_before, unlimited = _open_work(ticks)
    costs, dues = ticks.tardiness_cost, ticks.due
    parts = [part for part in ticks.parts if costs[part] and routes[part] and dues[part] < until]
    times = [step.time for part in parts for options in routes[part] for step in options]
    if not any(times):
        return None
    most_periods = max(1, min(MOST_PERIODS, MOST_PRICES // (ticks.machine_count + 1), int(most_work / len(times))))
    period = gcd(*times) * ceil(until / most_periods / gcd(*times))
    period = (
        gcd(*times, *ready, *(move for part in parts for move in ticks.move[part])) if until <= most_periods else period
    )
    if period * len(times) > sum(times):
        return None
    scale = Fraction(USUAL_SLOPE * len(parts), period * sum(costs[part] for part in parts))
    calendar_of, last_start, first_end = _calendars(hours, period, until // period + 1)

    def option(part: int, step: Step) -> tuple[int, ...]:
        machine, time, home, _ = step
        if time < period or machine in unlimited:
            return ticks.machine_count, time // period, 0, home or 0, ROUND_THE_CLOCK, 0
        setup = setup_before(machine, part)
        own_hours = hours[machine] if calendar_of[machine] else None
        first_start = (own_hours.worked_by(free[machine]) if own_hours else free[machine]) + setup.first
        return machine, time // period, setup.each // period, home or 0, calendar_of[machine], first_start // period

    records, cells, steps = [], list[tuple[int, int]](), list[tuple[Step, ...]]()
    for part in parts:
        moves = ticks.move[part] if ready[part] >= 0 else (0,) * ticks.cell_count  # one may be over before period 0
        own_cells = [(cell, moves[cell] // period) for cell in _cells_that_differ(ticks, part, routes[part])]
        slope = min(floor(costs[part] * period * scale), LARGEST_SLOPE)
        allowance = min(ceil(costs[part] * max(dues[part], 0) * scale), LARGEST_SLOPE * 2 * MOST_PERIODS)
        spans = len(steps), len(routes[part]), len(cells), len(own_cells)
        records.append((max(ready[part], 0) // period, slope, allowance, *spans))
        cells += own_cells
        steps += routes[part]
    arrays = PeriodArrays(
        np.array(records, PART),
        np.array(cells, CELL),
        integers(np.cumsum([0, *map(len, steps)])),
        np.array([option(part, step) for part in parts for options in routes[part] for step in options], OPTION),
        last_start,
        first_end,
    )
    sure_cost = sum(costs[part] * max(0, (0 if routes[part] else ready[part]) - dues[part]) for part in ticks.parts)
    return PeriodShop(arrays, scale, sure_cost, ticks.machine_count)


class OpenWork(NamedTuple):
    routes: list[list[tuple[Step, ...]]]  # the options of each step that is not fixed
    ready: list[int]  # by part
    free: list[int]  # by machine
    hours: list[WorkingHours | None]
    setup: Callable[[int, int], LeastSetup]  # of a machine, before a part
    unlimited: frozenset[int] = frozenset()  # machines


def _open_work(ticks: Ticks) -> OpenWork:
    if (shop := ticks.floor) is None:
        routes: list[list[tuple[Step, ...]]] = [
            [(step,) for step in route if step.home is not None] for route in ticks.routes
        ]
        machines = ticks.machine_count
        return OpenWork(routes, list(ticks.release), [0] * machines, [None] * machines, lambda *_: NO_SETUP)
    state = after_fixed_work(ticks)
    setups = cache(lambda: least_setups(ticks, state))  # not for a shop that gets no relaxation
    return OpenWork(
        routes=[list(route[len(fixed) :]) for route, fixed in zip(shop.options, shop.fixed, strict=True)],
        ready=state.ready,
        free=state.free,
        hours=list(shop.hours),
        setup=lambda machine, part: setups().get((machine, shop.family[part]), NO_SETUP),
        unlimited=shop.unlimited,
    )


def _cells_that_differ(ticks: Ticks, part: int, route: list[tuple[Step, ...]]) -> list[int]:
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
