"""The work that is not fixed, as arrays for kernels; and a timetable as one row of integers.

A row holds each free operation's start, then its option if the shop has any, then each part's cell, and its *hold*: the
time before which it may not end, or 0. In a shop with needs, each operation's crew follows, and then any stints and
changeovers. It ends with its loads and handovers, all measures, and two counts against an old timetable.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import accumulate, pairwise
from operator import countOf
from typing import Any, NamedTuple

import numpy as np

from cellsched.instances.ticks import FREE, LONE, Crew, PartTerms, Place, Step, Ticks
from cellsched.model.floor.calendars import NO_CALENDAR, CalendarArrays, calendar_arrays, stretches
from cellsched.model.floor.links import is_free, linked_places, links_into
from cellsched.model.floor.loads import changeovers_with_leaders, loads_in
from cellsched.model.floor.old_timetable import OldTimetable
from cellsched.model.floor.plant_arrays import PlantArrays, plant_arrays
from cellsched.model.floor.rules import AfterFixedWork, CheckedTimes, after_fixed_work
from cellsched.model.floor.stint_columns import StintColumns
from cellsched.model.floor.timetable import TickTimetable, floor_of
from cellsched.model.objectives.compiled import TERMS, Axes, axes_of, terms_of
from cellsched.model.objectives.objective import AXES, PAPERS, TickObjective, counts
from cellsched.model.objectives.table import FLOW_TIME, LATE_PARTS, MAX_TARDINESS, MEASURES, measures_of
from cellsched.model.runtime.buffers import Array, Index, Records, integers
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.pointers import by_pointer

NEVER = 2**62
NONE = -1  # for a pin, a family, or what an old timetable does not have
CHANGES = -2  # in a row: against the old timetable, those of cells included
SHIFTED = -1  # the operations that have left their old start, option or crew
FIRST_VALUE = CHANGES - len(MEASURES)  # add a measure to it for that measure's column
VALUES = slice(FIRST_VALUE, CHANGES)
HANDOVERS = FIRST_VALUE - 1
LOADS = HANDOVERS - 1
PLAIN, FULL, TIMELINES, PLANT = range(4)  # the kinds of graph. Each holds more rules than the last

OPERATION = np.dtype(
    [
        ("first_option", "u4"),
        ("stop_option", "u4"),
        ("lag", "i8"),
        ("release", "i8"),  # the last of its links from a date, or from fixed work
        ("old_start", "i8"),  # in the timetable that is being replaced
        ("old_option", "i4"),
        ("old_previous", "i4"),  # the old operation directly before it on its machine
    ]
)
OPTION = np.dtype(
    [
        ("time", "i8"),
        ("repeat_setup", "i8"),  # after its own family
        ("machine", "u4"),
        ("setup_row", "u4"),  # one option's row plus the next one's column is their place in `setups`
        ("setup_column", "u4"),
        ("home", "i2"),
        ("is_queued", "i2"),  # it has its machine to itself
        ("family", "i4"),
        ("calendar", "i4"),
    ]
)
PART = np.dtype(
    [
        *TERMS.descr,
        ("ready", "i8"),
        ("on_time_until", "i8"),  # the due date, or NEVER if being late costs nothing
        ("first", "i4"),  # its free operations are first up to stop
        ("stop", "i4"),
        ("pin", "i4"),
        ("old_cell", "i4"),
    ],
    align=True,
)


class Columns(NamedTuple):
    """Where each stretch of a row begins. The starts begin at 0."""

    options: int
    cells: int
    holds: int


@by_pointer
class FloorArrays(NamedTuple):
    operations: Records
    options: Records  # after the operations' own comes one for each machine, which stands for its first state
    parts: Records
    move: Array  # [part, cell]
    fixed_moves: Array  # [part, cell]
    frozen_setup_time: int
    setups: Array
    calendars: CalendarArrays
    columns: Columns
    has_old_timetable: bool
    change_prices: Array  # by axis: what one change adds to it when timetables are compared
    axes: Axes
    latest_cap: int  # up to which parts are held back. It is 0 where any delay costs something


@helper
def has_options(shop: FloorArrays) -> bool:
    return shop.columns.cells > shop.columns.options


@helper
def has_setups(shop: FloorArrays) -> bool:
    return len(shop.setups) > 1


@helper
def is_elsewhere(shop: FloorArrays, operation: Index, option: Index) -> bool:
    """Whether the option takes an operation off its machine in the old timetable. Options may share a machine."""
    old = shop.operations[operation].old_option
    if old == NONE:
        return True
    return old != option and (shop.options[old].machine != shop.options[option].machine or not shop.options[old].time)


@helper
def setup_between(shop: FloorArrays, first: Index, second: Index) -> int:
    """Between two options on one machine."""
    before = shop.options[first]
    after = shop.options[second]
    if before.family == after.family:
        return after.repeat_setup
    return shop.setups[np.uint32(before.setup_row + after.setup_column)]


@helper
def move_lag(shop: FloorArrays, part: Index, cell: Index, option: Index) -> Index:
    return shop.move[part, cell] if shop.options[option].home != cell else 0


def graph_kind_of(ticks: Ticks) -> int:
    """The first that holds the shop's rules."""
    floor = floor_of(ticks)
    if floor.has_plant_rules:
        return PLANT
    return PLAIN if floor.is_plain else TIMELINES if floor.fills_gaps else FULL


class FloorShop:
    """The arrays of one shop, and the way between its rows and its timetables.

    It has one machine more than the shop. That one has no queue, and takes the operations of zero time.
    """

    def __init__(self, ticks: Ticks, axes: Sequence[TickObjective] = PAPERS, least_graph_kind: int = PLAIN) -> None:
        floor = floor_of(ticks)
        state = after_fixed_work(ticks)
        routes = [route[len(fixed) :] for route, fixed in zip(floor.options, floor.fixed, strict=True)]
        option_counts = integers([len(options) for route in routes for options in route])
        self.ticks = ticks
        self.graph_kind = max(least_graph_kind, graph_kind_of(ticks))
        self.steps: list[Step] = [step for route in routes for options in route for step in options]  # by option
        self.spans = list(pairwise(np.cumsum([0, *map(len, routes)]).tolist()))  # of each part's operations
        self.owner = np.repeat(np.arange(len(routes)), [len(route) for route in routes])  # each operation's part
        self.operation_count = len(option_counts)
        self.free = integers([*state.free, floor.now])  # by machine
        self.worked_free = integers(
            [hours.worked_by(free) if hours else free for hours, free in zip(floor.hours, state.free, strict=True)]
            + [floor.now]
        )
        self._only_steps = [list(route) for route in ticks.routes]

        count = self.operation_count
        cells_from = 2 * count if len(self.steps) > count else count
        columns = Columns(options=count, cells=cells_from, holds=cells_from + len(routes))
        self.start_columns = slice(0, count)
        self.option_columns = slice(columns.options, columns.cells)
        self.cell_columns = slice(columns.cells, columns.holds)
        self.hold_columns = slice(columns.holds, columns.holds + len(routes))
        self.crew_size = max(len(step.needs) for step in self.steps) if floor.parts_with_needs and self.steps else 0
        self.crew_columns = slice(self.hold_columns.stop, self.hold_columns.stop + count * self.crew_size)
        self.stint_columns = None
        if self.is_on_timelines:
            places = [(part, index) for part, route in enumerate(floor.options) for index in range(len(route))]
            free_places = [place for place in places if is_free(floor, place)]
            self.stint_columns = StintColumns(floor, free_places, self.crew_columns.stop)
        self.width = (self.stint_columns or self.crew_columns).stop - LOADS
        self.old_crews = np.full(count * self.crew_size, NONE)  # in the timetable that is being replaced
        self.state = state
        self.side_links: list[tuple[int, int]] = []  # from one operation to another, those of the routes aside

        calendars, calendar_of = calendar_arrays([*floor.hours, *floor.resource_hours])
        self.resource_calendars = calendar_of[ticks.machine_count :]
        options, setups = _option_arrays(ticks, self.steps, state.family, calendar_of)
        self.arrays = FloorArrays(
            operations=self._operation_array(option_counts),
            options=options,
            parts=_part_array(ticks, state, self.spans, axes),
            move=integers(ticks.move),
            fixed_moves=_fixed_moves(ticks),
            frozen_setup_time=floor.frozen_setup_time,
            setups=setups,
            calendars=calendars,
            columns=columns,
            has_old_timetable=False,
            change_prices=np.zeros(AXES),
            axes=axes_of(axes),
            latest_cap=0 if counts(axes, FLOW_TIME) else NEVER,
        )
        own_options = options[: len(self.steps)]
        weights = np.repeat(1 / option_counts, option_counts) / max(count, 1)  # so each operation counts once
        self.mean_time = max(float(weights @ own_options["time"]), 1.0)
        self.mean_setup = _mean_setup(ticks)
        self.stretch = max(float(weights @ stretches(calendars, own_options["calendar"])), 1.0)

    def _operation_array(self, option_counts: Array) -> Array:
        floor = floor_of(self.ticks)
        operations = np.zeros(len(option_counts), OPERATION)
        operations["stop_option"] = np.cumsum(option_counts)
        operations["first_option"] = operations["stop_option"] - option_counts
        operations["old_start"] = operations["old_option"] = operations["old_previous"] = NONE
        for place in linked_places(floor):
            operation = operations[self.number_of(place)]
            route, *others = links_into(floor, place)
            operation["lag"] = route.lag
            for link in others:
                if is_free(floor, link.source):
                    self.side_links.append((self.number_of(link.source), self.number_of(place)))
                else:
                    operation["release"] = max(operation["release"], link.time(self.state.ready))
        return operations

    def number_of(self, place: Place | None) -> int:
        """NONE for a fixed operation."""
        if place is None or (free_index := place[1] - len(floor_of(self.ticks).fixed[place[0]])) < 0:
            return NONE
        return self.spans[place[0]][0] + free_index

    def set_old_timetable(self, old: OldTimetable) -> None:
        """Before any graph is made. Operations that this shop has as fixed are left out."""
        floor = floor_of(self.ticks)
        for place, (start, option, previous, crew) in old.operations.items():
            if (number := self.number_of(place)) != NONE:
                operation = self.arrays.operations[number]
                operation["old_start"] = start
                operation["old_previous"] = self.number_of(previous)
                if option:
                    index = floor.options[place[0]][place[1]].index(option)
                    operation["old_option"] = operation["first_option"] + index
                    self.old_crews[number * self.crew_size :][: len(crew)] = crew
        for part, cell in old.cells.items():
            self.arrays.parts["old_cell"][part] = cell if self.ticks.pin[part] is None else NONE
        self.arrays = self.arrays._replace(has_old_timetable=True)

    @property
    def is_plain(self) -> bool:
        return self.graph_kind == PLAIN

    @property
    def is_on_timelines(self) -> bool:
        return self.graph_kind >= TIMELINES

    @cached_property
    def plant_arrays(self) -> PlantArrays:
        return plant_arrays(self.ticks, self.steps, self.crew_size, self.state.head_starts)

    @property
    def prices_changes(self) -> bool:
        return bool(self.arrays.change_prices.any())

    @property
    def has_options(self) -> bool:
        return len(self.steps) > self.operation_count

    @property
    def has_sequence(self) -> bool:
        return floor_of(self.ticks).sequence != FREE

    @property
    def first_states(self) -> Array:
        """By machine: the option that stands for its state before the first free operation."""
        return len(self.steps) + np.arange(len(self.free), dtype=np.uint32)

    def options_in(self, row: Array) -> Array:
        return row[self.option_columns] if self.has_options else np.arange(self.operation_count)

    def crews_in(self, row: Array) -> Array:
        """A view, by operation and need. NONE stands for no need, or in a row that is to be timed, for any resource."""
        return row[self.crew_columns].reshape(self.operation_count, self.crew_size)

    def empty_row(self) -> Array:
        row = np.zeros(self.width, np.int64)
        row[self.crew_columns.start : LOADS] = NONE
        return row

    def points_of(self, rows: Array) -> Array:
        """Without the price of their changes."""
        return rows[..., VALUES] @ self.arrays.axes.weights.T

    def until_due(self, are_held: Any) -> Array:
        """The holds of a row in which those parts wait until they are due."""
        parts = self.arrays.parts
        return np.where(parts["earliness_cost"] > 0, np.maximum(parts["due"], 0), 0) * are_held

    def put_options(self, row: Array, options: Array) -> None:
        if self.has_options:
            row[self.option_columns] = options

    def timetable(self, row: Array) -> TickTimetable:
        floor = floor_of(self.ticks)
        flat = row[self.start_columns].tolist()
        starts = [flat[first:stop] for first, stop in self.spans]
        steps = self._only_steps
        if any(floor.fixed):
            starts = [[*fixed, *free_starts] for fixed, free_starts in zip(floor.fixed, starts, strict=True)]
        if self.has_options:
            chosen = [self.steps[option] for option in self.options_in(row).tolist()]
            parts = zip(steps, floor.fixed, self.spans, strict=True)
            steps = [route[: len(fixed)] + chosen[first:stop] for route, fixed, (first, stop) in parts]
        cells = row[self.cell_columns].tolist()
        timetable = TickTimetable(cells, steps, starts, self._crews(row), floor.frozen_stints, floor.frozen_changeovers)
        return self.stint_columns.read(row, timetable) if self.stint_columns else timetable

    def can_hold(self, timetable: TickTimetable) -> bool:
        """Whether a row has room for its stints, and the placer would let its loads be shared."""
        loads = loads_in(floor_of(self.ticks), timetable)
        shared = (timetable.steps[part][index] for (part, index), load in loads.items() if len(load.members) > 1)
        if any(step.handling.load_kind == LONE for step in shared):
            return False
        return self.stint_columns.can_hold(timetable) if self.stint_columns else True

    def _crews(self, row: Array) -> dict[Place, Crew]:
        floor = floor_of(self.ticks)
        crews = dict(floor.fixed_crews)
        by_operation = self.crews_in(row).tolist() if self.crew_size else []
        for part in floor.parts_with_needs if self.crew_size else ():
            for index, crew in enumerate(by_operation[slice(*self.spans[part])], len(floor.fixed[part])):
                if crew[0] != NONE:
                    crews[part, index] = tuple([resource for resource in crew if resource != NONE])
        return crews

    def row(self, timetable: TickTimetable, times: CheckedTimes | None = None) -> Array:
        """Without the `times` that the rules' check gives, it has no values, and serves only to be timed afresh."""
        floor = floor_of(self.ticks)
        operations = self.arrays.operations
        starts: list[int] = []
        choices: list[int] = []
        for part, fixed in enumerate(map(len, floor.fixed)):
            own_starts = timetable.starts[part][fixed:]
            starts += own_starts if times else accumulate(own_starts, max)
            if self.has_options:
                choices += map(tuple.index, floor.options[part][fixed:], timetable.steps[part][fixed:])
        row = self.empty_row()
        for place, crew in timetable.crews.items():
            if (number := self.number_of(place)) != NONE:
                self.crews_in(row)[number, : len(crew)] = crew
        row[self.start_columns] = starts
        row[self.option_columns] = integers(choices) + operations["first_option"][: len(choices)]
        row[self.cell_columns] = timetable.cells
        if self.stint_columns:
            loads = loads_in(floor, timetable)
            row[HANDOVERS] = self.stint_columns.write(changeovers_with_leaders(loads, timetable), row)
            row[LOADS] = len({load[:2] for load in loads.values()})
        if times:
            row[VALUES] = [max(-NEVER, min(value, NEVER)) for value in measures_of(self.ticks, times.outcome)]
            row[CHANGES] = self.changes(row)
        is_moved = operations["old_start"] != row[self.start_columns]
        is_other = operations["old_option"] != self.options_in(row)
        is_other |= (self.crews_in(row) != self.old_crews.reshape(self.operation_count, self.crew_size)).any(axis=1)
        row[SHIFTED] = np.count_nonzero((is_moved | is_other) & (operations["old_start"] != NONE))
        return row

    def moves(self, row: Array) -> int:
        cells = row[self.cell_columns]
        homes = self.arrays.options["home"][self.options_in(row)]
        return int((homes != cells[self.owner]).sum() + self.arrays.fixed_moves[np.arange(len(cells)), cells].sum())

    def changes(self, row: Array) -> int:
        return self.changed_operations(row) + self.changed_cells(row) if self.arrays.has_old_timetable else 0

    def changed_operations(self, row: Array) -> int:
        old = np.flatnonzero(self.arrays.operations["old_start"] != NONE)
        options = self.options_in(row)[old]
        machines = self.arrays.options["machine"][options]
        order = np.lexsort((row[self.start_columns][old], machines))
        has_previous = (np.diff(machines[order]) == 0) & (self.arrays.options["is_queued"][options[order[1:]]] > 0)
        previous = np.full(len(old), NONE)
        previous[order[1:]] = np.where(has_previous, old[order[:-1]], NONE)
        operations = self.arrays.operations[old]
        old_options = operations["old_option"]
        is_elsewhere = (old_options == NONE) | (self.arrays.options["machine"][old_options] != machines)
        is_elsewhere |= (machines == self.ticks.machine_count) & (old_options != options)
        return int((is_elsewhere | (previous != operations["old_previous"])).sum())

    def changed_cells(self, row: Array) -> int:
        old_cells = self.arrays.parts["old_cell"]
        return int(((old_cells != NONE) & (old_cells != row[self.cell_columns])).sum())


def _mean_setup(ticks: Ticks) -> float:
    """Over the rules that give any. Machines that share their rules count once."""
    distinct = {id(rules): rules for rules in floor_of(ticks).setups}.values()
    count = sum(len(rules) - countOf(rules.values(), 0) for rules in distinct)
    return sum(sum(rules.values()) for rules in distinct) / max(count, 1)


def _part_array(
    ticks: Ticks, state: AfterFixedWork, spans: list[tuple[int, int]], axes: Sequence[TickObjective]
) -> Array:
    parts = np.zeros(len(spans), PART)
    parts[list(PartTerms._fields)] = terms_of(ticks)
    parts["ready"] = state.ready
    pays_if_late = ticks.is_dated if counts(axes, LATE_PARTS) or counts(axes, MAX_TARDINESS) else ticks.tardiness_cost
    parts["on_time_until"] = np.where(pays_if_late, ticks.due, NEVER)
    parts["first"], parts["stop"] = integers(spans).T
    parts["pin"] = [NONE if pin is None else pin for pin in ticks.pin]
    parts["old_cell"] = NONE
    return parts


def _fixed_moves(ticks: Ticks) -> Array:
    moves = np.zeros((len(ticks.routes), ticks.cell_count), np.int32)
    for part, fixed in enumerate(floor_of(ticks).fixed):
        for step in ticks.routes[part][: len(fixed)]:
            moves[part] += np.arange(ticks.cell_count) != step.home
    return moves


def _option_arrays(
    ticks: Ticks, steps: list[Step], first_families: list[int | None], calendar_of: list[int]
) -> tuple[Array, Array]:
    """A machine's table has a row and a column for each family that its rules name, and one of each for all others."""
    floor = floor_of(ticks)
    tables = [integers([0])]
    size = 1
    places: list[dict[int | None, tuple[int, int]]] = []
    known: dict[int, dict[int | None, tuple[int, int]]] = {}  # machines may share their rules
    for rules in floor.setups:
        if id(rules) not in known:
            named = dict.fromkeys([None, *(family for pair in rules for family in pair)])
            known[id(rules)] = {
                family: (size + k * len(named), k) if rules else (0, 0) for k, family in enumerate(named)
            }
            if rules:
                tables.append(_setup_table(rules, list(named)).ravel())
                size += len(named) ** 2
        places.append(known[id(rules)])

    def option(machine: int, time: int, home: int | None, family: int | None) -> tuple[int | None, ...]:
        row, column = places[machine].get(family) or places[machine][None]
        repeat = floor.setups[machine].get((family, family), 0)
        is_queued = time > 0 and machine not in floor.unlimited
        return (
            time,
            repeat,
            machine,
            row,
            column,
            home,
            is_queued,
            NONE if family is None else family,
            calendar_of[machine],
        )

    def timeless(home: int | None) -> tuple[int | None, ...]:
        return 0, 0, ticks.machine_count, 0, 0, home, False, NONE, NO_CALENDAR

    rows = [
        option(step.machine, step.time, step.home, step.family) if step.time else timeless(step.home) for step in steps
    ]
    rows += [option(machine, 0, 0, family) for machine, family in enumerate(first_families)]
    return np.array([*rows, timeless(0)], OPTION), np.concatenate(tables)


def _setup_table(rules: Mapping[tuple[int | None, int | None], int], named: list[int | None]) -> Array:
    """As `setup_time` gives it between two different families. The first of `named` is None, for all others."""
    index = {family: k for k, family in enumerate(named)}
    before, after = integers([index[family] for pair in rules for family in pair]).reshape(-1, 2).T
    times = integers(list(rules.values()))
    table = np.full((len(named), len(named)), rules.get((None, None), 0), np.int64)
    to_any = (before > 0) & (after == 0)
    table[before[to_any]] = times[to_any, None]
    from_any = (before == 0) & (after > 0)
    table[:, after[from_any]] = times[from_any]
    np.fill_diagonal(table[1:, 1:], 0)
    table[before, after] = times
    return table
