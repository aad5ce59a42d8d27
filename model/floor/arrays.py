"""The work that is not fixed, as arrays for kernels; and a timetable as one row of integers.

A row holds each free operation's start, then its option if the shop has any, then each part's cell and whether the
part is held until it is due. It ends with the three objectives and a tie-break, of which less is better.
"""

from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np

from cellsched.instances.setups import setup_time
from cellsched.instances.ticks import Step, Ticks
from cellsched.model.floor.calendars import Calendars, calendar_arrays
from cellsched.model.floor.rules import Times, after_fixed_work
from cellsched.model.floor.timetable import TickTimetable, floor_of
from cellsched.model.objectives import objectives_from
from cellsched.model.runtime.buffers import Array, Records, integers

NEVER = 2**62
VALUES = 4  # the last columns of a row
CHANGE = 1 << 21  # in the tie-break, one changed operation outweighs all inter-cell moves

# The setup from option a to option b is b.repeat_setup within a family, and else setups[a.row + b.column].
OPTION = np.dtype(
    [("time", "i8"), ("repeat_setup", "i8")]
    + [(name, "u4") for name in ("machine", "row", "column")]
    + [(name, "i4") for name in ("home", "family", "calendar")],
    align=True,
)
PART = np.dtype(
    [(name, "i8") for name in ("ready", "due", "earliness_cost", "tardiness_cost")]
    + [(name, "i4") for name in ("first", "stop", "pin")],  # its free operations are first up to stop
    align=True,
)


class FloorArrays(NamedTuple):
    first_option: Any  # by operation, and one more. After the last come the machines' states at the start
    options: Records
    parts: Records
    move: Array  # [part, cell]
    fixed_moves: Array  # [part, cell]
    setups: Array
    free: Array  # by machine, and last `now`: operations of zero time go to that machine, which has no queue
    calendars: Calendars
    old: Array  # the start and the option of each operation in the timetable that is being replaced, or -1
    option_columns: int  # in a row: 0 if the shop has no options


class FloorShop:
    """The arrays of one shop, and the way between its rows and its timetables."""

    def __init__(self, ticks: Ticks) -> None:
        self.ticks, floor, state = ticks, floor_of(ticks), after_fixed_work(ticks)
        routes = [route[len(fixed) :] for route, fixed in zip(floor.options, floor.fixed, strict=True)]
        self.steps: list[Step] = [step for route in routes for options in route for step in options]
        self.spans = list(pairwise(np.cumsum([0, *map(len, routes)]).tolist()))
        first_option = np.cumsum([0, *(len(options) for route in routes for options in route)], dtype=np.uint32)
        self.operation_count = count = len(first_option) - 1
        self._only_steps = [list(route) for route in ticks.routes]
        self.owner = np.repeat(np.arange(len(routes)), [len(route) for route in routes])
        families = np.repeat(integers(floor.family)[self.owner], np.diff(first_option)).tolist()
        calendars, calendar_of = calendar_arrays(floor)
        options, setups = _option_arrays(ticks, self.steps, families, state.family, calendar_of)
        pins = [-1 if pin is None else pin for pin in ticks.pin]
        values = zip(state.ready, ticks.due, ticks.earliness_cost, ticks.tardiness_cost, self.spans, pins, strict=True)
        fixed_moves = np.zeros((len(routes), ticks.cell_count), np.int32)
        for part, fixed in enumerate(floor.fixed):
            for step in ticks.routes[part][: len(fixed)]:
                fixed_moves[part] += np.arange(ticks.cell_count) != step.home
        self.arrays = FloorArrays(
            first_option,
            options,
            np.array([(*numbers, *span, pin) for *numbers, span, pin in values], PART),
            integers(ticks.move),
            fixed_moves,
            setups,
            integers([*state.free, floor.now]),
            calendars,
            np.full((2, count), -1, np.int64),
            count * (len(self.steps) > count),
        )
        self.cell_columns = slice(count + self.arrays.option_columns, -VALUES)
        self.width = self.cell_columns.start + len(routes) + VALUES

    def options_in(self, row: Array) -> Array:
        count = self.operation_count
        return row[count : 2 * count] if self.arrays.option_columns else np.arange(count)

    def timetable(self, row: Array) -> TickTimetable:
        floor, flat = floor_of(self.ticks), row[: self.operation_count].tolist()
        starts, steps = [flat[first:stop] for first, stop in self.spans], self._only_steps
        if any(floor.fixed):
            starts = [[*fixed, *own] for fixed, own in zip(floor.fixed, starts, strict=True)]
        if self.arrays.option_columns:
            chosen = [self.steps[option] for option in self.options_in(row).tolist()]
            parts = zip(steps, floor.fixed, self.spans, strict=True)
            steps = [route[: len(fixed)] + chosen[first:stop] for route, fixed, (first, stop) in parts]
        return TickTimetable((row[self.cell_columns] >> 1).tolist(), steps, starts)

    def row(self, timetable: TickTimetable, times: Times | None = None) -> Array:
        """Without the `times` that the rules' check gives, it has no values, and serves only to be timed afresh."""
        floor, starts, choices = floor_of(self.ticks), list[int](), list[int]()
        for part, fixed in enumerate(map(len, floor.fixed)):
            starts += (
                accumulate(timetable.starts[part][fixed:], max) if times is None else timetable.starts[part][fixed:]
            )
            if self.arrays.option_columns:
                choices += map(tuple.index, floor.options[part][fixed:], timetable.steps[part][fixed:])
        options = integers(choices) + self.arrays.first_option[: len(choices)]
        values = [*objectives_from(self.ticks, times.completions), times.moves] if times else [0] * VALUES
        row = integers(np.concatenate([integers(starts), options, integers(timetable.cells) << 1, integers(values)]))
        old_starts, old_options = self.arrays.old
        changed = (old_starts != row[: len(starts)]) | (old_options != self.options_in(row))
        row[-1] += CHANGE * np.count_nonzero(changed & (old_starts >= 0))
        return row


def _option_arrays(
    ticks: Ticks, steps: list[Step], families: list[int], first_families: list[int | None], calendar_of: list[int]
) -> tuple[Array, Array]:
    """A machine's table has a row and a column for each family that its rules name, and one of each for all others."""
    floor, tables, size, places = floor_of(ticks), [integers([0])], 1, list[dict[int | None, tuple[int, int]]]()
    for rules in floor.setups:
        named: list[int | None] = [None, *{family for pair in rules for family in pair if family is not None}]
        places.append({family: (size + k * len(named), k) if rules else (0, 0) for k, family in enumerate(named)})
        if rules:
            tables.append(integers([setup_time(rules, a, -1 if b is None else b) for a in named for b in named]))
            size += len(named) ** 2

    def option(machine: int, time: int, home: int | None, family: int | None) -> tuple[int | None, ...]:
        row, column = places[machine].get(family) or places[machine][None]
        repeat = floor.setups[machine].get((family, family), 0)
        return time, repeat, machine, row, column, home, -1 if family is None else family, calendar_of[machine]

    def unqueued(home: int | None) -> tuple[int | None, ...]:
        return 0, 0, ticks.machine_count, 0, 0, home, -1, calendar_of[-1]

    rows = [option(*step, own) if step.time else unqueued(step.home) for step, own in zip(steps, families, strict=True)]
    rows += [option(machine, 0, 0, family) for machine, family in enumerate(first_families)]
    return np.array([*rows, unqueued(0)], OPTION), np.concatenate(tables)
