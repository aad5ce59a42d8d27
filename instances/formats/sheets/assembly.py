"""Tells the shape of each sheet by its headings and its contents, and joins the sheets into one instance."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from cellsched.instances.errors import InputError, check_choice, listed, located
from cellsched.instances.formats.sheets import account, finishing, matrix, orders, progress, reshaping, settings, shapes
from cellsched.instances.formats.sheets.choices import ColumnChoices, flag
from cellsched.instances.formats.sheets.crew_sheets import CrewSheets, take_crew_sheets
from cellsched.instances.formats.sheets.draft import Draft
from cellsched.instances.formats.sheets.floor_sheets import FloorSheets, floor_kind
from cellsched.instances.formats.sheets.grid import Grid
from cellsched.instances.formats.sheets.matrix_columns import time_columns
from cellsched.instances.formats.sheets.notation import Conventions
from cellsched.instances.formats.sheets.roles import assign_roles
from cellsched.instances.formats.sheets.size import check_size
from cellsched.instances.formats.sheets.table import Table, find_table
from cellsched.instances.formats.sheets.text import folded, text_of
from cellsched.instances.formats.sheets.vocabulary import role_of, time_basis
from cellsched.instances.instance import TIMINGS, Instance, implied_timing
from cellsched.instances.members import assign
from cellsched.instances.ticks import FREE
from cellsched.instances.values import Number, rounded_down

_EXPECTED = "A routing table needs the headings Part, Machine and Time; a matrix needs Part, then one for each machine"
Choose = Callable[[list[str]], int]


class Overrides(NamedTuple):
    """What the user has said beside the sheets."""

    timing: str | None
    earliness_cost: Number | None  # of the parts for which the sheets give none
    sequence: str | None


@dataclass
class Book:
    """The tables of a workbook, by what they hold."""

    times: Table
    machines: list[Table]
    parts: list[Table]
    orders: list[Table]
    floor: list[tuple[str, Table]]
    progress: list[Table]
    joined: list[Table] = field(default_factory=list)  # those that `times` was made of

    @property
    def tables(self) -> list[Table]:
        floor = (table for _, table in self.floor)
        return [self.times, *self.machines, *self.parts, *self.orders, *floor, *self.progress]


def read_sheets(
    grids: list[Grid], name: str, overrides: Overrides, conventions: Conventions, choices: ColumnChoices, choose: Choose
) -> Instance:
    """`choose` picks among the names of several sheets that each hold times."""
    given = settings.take_settings(grids)
    verbatim = "format" in given  # our own workbooks keep names to the letter
    crew_sheets = take_crew_sheets(grids)
    book = _sorted_out(
        [grid for grid in grids if grid.rows], verbatim, choices, lambda names: choose([own or name for own in names])
    )
    cell_row = None if "time" in book.times.columns else matrix.take_cell_row(book.times)
    if timing := overrides.timing or folded(text_of(given.get("timing", ""))):
        check_choice("timing", timing, TIMINGS)
    given["sequence"] = overrides.sequence or settings.sequence_of(given)
    if given["sequence"] != FREE:
        timing = timing or "floor"
    draft = Draft(settings.conventions_of(conventions, given, book.tables), verbatim, timing)
    draft.times_are_totals = _has_total_times(book.times)
    lines = []
    for table in book.machines:
        lines += account.table_lines(table, shapes.read_machines(table, draft))
    for table in book.parts if verbatim else ():
        for number, row in table.lines:
            draft.name(draft.parts, row[table.columns["part"]], (table, number, table.columns["part"]), True)
    is_routing = "time" in book.times.columns
    used = shapes.read_routing(book.times, draft) if is_routing else matrix.read_matrix(book.times, draft, cell_row)
    lines[:0] = account.table_lines(book.times, used)
    for table in book.parts:
        lines += account.table_lines(table, shapes.read_parts(table, draft))
    for table in book.orders:
        lines += account.table_lines(table, orders.read_orders(table, draft))
    floor = FloorSheets(draft)
    check_size(draft, floor.copies)
    for table in book.progress:
        lines += account.table_lines(table, progress.read_progress_sheet(table, draft, book.times))
    draft.faults.raise_any()
    for kind, table in book.floor:
        lines += account.table_lines(table, floor.read(kind, table))
    floor.check_size()
    crews = CrewSheets(draft, floor, book.times) if crew_sheets else None
    lines += [line for sheet in crew_sheets if crews for line in crews.read(sheet)]
    used_sheets = {table.grid.name for table in (*book.tables, *book.joined)}
    lines += [
        account.note_unused(f"the sheet {g.name!r} was not used") for g in grids if g.rows and g.name not in used_sheets
    ]
    if not verbatim:
        settings.check_serial_dates(draft)
        settings.drop_due_dates_of_never(draft)
    instance = _instance(draft, floor, crews, given, name, overrides.earliness_cost)
    lines += [*account.arithmetic_lines(book.times, draft), *account.assumption_lines(draft), *draft.remarks]
    assign(instance, reading=(*lines, account.count_line(instance)), _statuses=draft.statuses)
    return instance


def _instance(
    draft: Draft, floor: FloorSheets, crews: CrewSheets | None, given: dict, name: str, earliness_cost: Number | None
) -> Instance:
    with located("the setting Now"):
        now = rounded_down(draft.conventions.instant(given.get("now", 0)))
    draft.last_instant = max(draft.last_instant, now)
    named = {family for rules in floor.rules["setups"].values() for rule in rules for family in rule[:2]}
    for own in draft.part.values():
        if own.product is not None and own.product in named and own.stops:
            own.values.setdefault("family", (own.product, own.stops[0].spot))
    machines, parts = finishing.members(draft, keeps_families=bool(named) or draft.timing == "floor")
    overtime, resources = (crews.overtime, crews.resources()) if crews else ({}, [])
    machines = [floor.with_rules(machine, overtime) for machine in machines]
    shifts, breaks = floor.rules["shifts"][None], floor.rules["breaks"][None]
    timing = draft.timing or implied_timing(machines, parts, shifts, breaks, now, resources, overtime)
    unpriced = [part for part in parts if "earliness_cost" not in draft.part[part.name].values]
    if earliness_cost is None and timing == "floor" and given.get("format") not in settings.FORMATS_WITH_EARLINESS:
        earliness_cost = 0
        if any(part.due is not None for part in unpriced):
            draft.remarks.append(
                "Where no earliness cost is given, being early costs nothing; --earliness-cost sets one."
            )
    for part in unpriced if earliness_cost is not None else ():
        assign(part, earliness_cost=earliness_cost)
    return Instance(
        machines,
        parts,
        name=text_of(given.get("name", name)),
        timing=timing,
        calendar=draft.conventions.calendar,
        shifts=shifts,
        breaks=breaks,
        now=now,  # type: ignore[arg-type]
        sequence=given["sequence"],
        resources=resources,
        overtime=overtime.get(None, ()),
    )


def _has_total_times(table: Table) -> bool:
    if (column := table.columns.get("time")) is None:
        return False
    settings.check_unit_columns(table)
    if column in table.named:
        return table.named[column] == "total_time"
    if (basis := time_basis(table.heading(column))) == "other":
        raise table.refusal(column, "these times are for several pieces; give them for one", ("if they are", "time"))
    return basis == "total"


def _sorted_out(grids: list[Grid], verbatim: bool, choices: ColumnChoices, choose: Choose) -> Book:
    found = [table for grid in grids if (table := _table(grid, verbatim, choices))]
    kinds = [(floor_kind(table, choices), table) for table in found]
    tables = [table for kind, table in kinds if kind is None]
    keys = {id(table): assign_roles(table, choices) for table in tables}
    choices.check_all_found([table.label(column) for table in found for column in range(len(table.headings))])
    reports = list(filter(progress.is_progress_sheet, tables))
    tables = [table for table in tables if not progress.is_progress_sheet(table)]
    for table in tables:
        _name_corner(table)
    holders, joined = _holders(tables)
    if not holders:
        headings = [table.heading(column) for table in tables + reports for column in range(len(table.headings))]
        seen = f" (found {listed(filter(None, headings))})" if any(headings) else ""
        cure = " ".join(flag(role, "HEADING") for role in ("part", "machine", "time"))
        raise InputError(f"no table of operation times was found{seen}. {_EXPECTED}. Name other headings with {cure}")
    times = holders[choose([table.grid.name or "" for table in holders])]
    if "time" in times.columns and "machine" not in times.columns:
        reshaping.on_one_machine(times)
    rest = [table for table in tables if not any(table is own for own in (*holders, *joined))]
    by_part = [table for table in rest if "part" in table.columns and "machine" not in table.columns]
    books = [table for table in by_part if orders.match_to_routings(table, keys[id(table)], times)]
    if len(books) > 1:
        raise InputError(
            f"the sheets {listed(table.grid.name for table in books)} all list orders; keep one, or join them"
        )
    valued = [
        t for t in by_part if t.columns.keys() & {*shapes.PART_ROLES, "cell"} and not any(t is own for own in books)
    ]
    machines = [table for table in rest if "machine" in table.columns and "part" not in table.columns]
    return Book(times, machines, valued, books, [(kind, table) for kind, table in kinds if kind], reports, joined)


def _table(grid: Grid, verbatim: bool, choices: ColumnChoices) -> Table | None:
    table = find_table(grid, verbatim, choices)
    if table is None or verbatim:
        return table
    if (upright := reshaping.turned_upright(table)) and (turned := find_table(upright, False, choices)):
        turned.remarks.append("the parts run along the top")
        return turned
    return reshaping.unpivoted(table) or table


def _name_corner(table: Table) -> None:
    """With no known heading for the parts or the machines, the first column names the one or the other."""
    others = table.other_columns()
    if (
        table.columns.keys() & {"part", "machine"}
        or not others
        or others[0] > min(table.columns.values(), default=others[0])
    ):
        return
    texts = [
        column for column in others if not table.is_numeric(column) and len(table.distinct(column)) == len(table.lines)
    ]
    corner = texts[0] if texts and texts[0] == others[0] + 1 and table.is_numeric(others[0]) else others[0]
    only_marks = shapes.tick_columns(table) == others[1:] or role_of(table.grid.name) in ("machine", "cell")
    lists_machines = table.grid.name and only_marks and not reshaping.is_titled_as_routes(table)
    table.columns["machine" if lists_machines else "part"] = corner


def _holders(tables: list[Table]) -> tuple[list[Table], list[Table]]:
    """The tables that could hold the times, and any that one of them was made of."""
    if routings := [table for table in tables if table.columns.keys() >= {"part", "machine", "time"}]:
        return routings, []
    if pair := reshaping.routes_with_times(tables):
        return [pair[0]], pair[1]
    by_part = [table for table in tables if "part" in table.columns and "machine" not in table.columns]
    matrices = [table for table in by_part if time_columns(table) and "time" not in table.columns]
    widest = max((len(time_columns(table)) for table in matrices), default=0)
    titled = [table for table in matrices if role_of(table.grid.name) == "time"]
    lists = [table for table in by_part if "time" in table.columns]
    return titled or (lists if widest < 2 else []) or [t for t in matrices if len(time_columns(t)) == widest], []
