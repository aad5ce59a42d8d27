"""Tables of other shapes, rewritten as a matrix or as a table of operations."""

import re
from collections import defaultdict
from dataclasses import replace
from itertools import product
from typing import Any

from cellsched.instances.errors import InputError, located, shown
from cellsched.instances.formats.sheets.choices import flag
from cellsched.instances.formats.sheets.grid import Grid
from cellsched.instances.formats.sheets.notation import check_no_error, is_nothing, is_number
from cellsched.instances.formats.sheets.table import Table
from cellsched.instances.formats.sheets.text import folded, natural_key, pattern_of, text_of
from cellsched.instances.formats.sheets.vocabulary import names_a_machine, names_other_data, role_of, words_of

ONLY_MACHINE = "M1"
_PART_LIKE = re.compile(r"(j|p|job|part|order|item|product)[\s_-]?0")
_STEP_WORDS = {"op", "o", "operation", "step", "stage", "task"}
_ROUTE_WORDS = {"machine", "machines", "sequence", "sequences", "route", "routes", "routing", "order"}


def turned_upright(table: Table) -> Grid | None:
    """If the machines run down the side and the parts along the top, the sheet with its rows and columns exchanged."""
    columns = [column for column in range(len(table.headings)) if table.heading(column) or table.distinct(column)]
    if len(columns) < 2 or not all(_PART_LIKE.fullmatch(pattern_of(table.heading(column))) for column in columns[1:]):
        return None
    sides = [text_of(row[columns[0]]) for _, row in table.lines]
    if role_of(table.headings[columns[0]]) != "machine" and not any(map(names_a_machine, sides)):
        return None
    rows = [["Part", *sides], *([table.headings[c], *(row[c] for _, row in table.lines)] for c in columns[1:])]
    return Grid(table.grid.name, list(enumerate(rows, 1)), table.grid.delimiter, is_turned=True)


def unpivoted(table: Table) -> Table | None:
    """A table with the columns Machine 1, Time 1, Machine 2, Time 2 and so on, as one row for each operation."""
    groups: dict[int, dict[str, int]] = defaultdict(dict)
    for column in range(len(table.headings)):
        words = words_of(table.heading(column))
        numbers, rest = (
            [word for word in words if word.isdecimal()],
            [w for w in words if not w.isdecimal() and w not in _STEP_WORDS],
        )
        if len(numbers) == 1 and (role := role_of(" ".join(rest))) in ("machine", "time", "setup_time"):
            groups[int(numbers[0][:9])][role] = column
    if not groups or not all(group.keys() >= {"machine", "time"} for group in groups.values()):
        return None
    (_, first), *_ = ordered = sorted(groups.items())
    others = {column for _, group in ordered[1:] for column in group.values()}
    names = {column: role.replace("_", " ") for role, column in first.items()}
    lines = []
    for number, row in table.lines:
        for _, group in ordered:
            if not (is_nothing(row[group["machine"]]) and is_nothing(row[group["time"]])):
                values = {column: row[group[role]] if role in group else "" for role, column in first.items()}
                lines.append((number, ["" if c in others else values.get(c, value) for c, value in enumerate(row)]))
    headings = ["" if column in others else names.get(column, heading) for column, heading in enumerate(table.headings)]
    lines = [(number, [*row, place]) for place, (number, row) in enumerate(lines)]
    return replace(
        table, headings=[*headings, "step"], lines=lines, remarks=["numbered pairs of columns are a route's steps"]
    )


def on_one_machine(table: Table) -> None:
    """Makes a plain list of parts and times a table of operations, unless one of its columns could be the machines."""
    key = table.columns["part"]
    for column in table.other_columns():
        if (
            table.distinct(column)
            and not names_other_data(table.heading(column))
            and not role_of(table.headings[column])
        ):
            is_label = (
                not table.is_numeric(column)
                and len(table.distinct(column)) == len(table.lines)
                and "name" in words_of(table.heading(column))
            )
            if not is_label:
                problem = "no column is known to name the machines, and this one might"
                raise table.refusal(
                    column, problem, ("if it does", "machine"), ("if all parts share one machine", "ignore")
                )
    if len({row[key] for _, row in table.lines}) < len(table.lines):
        raise InputError(
            f"parts have several rows, but no column names the machines; add one, or give {flag('machine', 'HEADING')}"
        )
    table.add_column("machine", "", [ONLY_MACHINE] * len(table.lines))
    table.remarks.append(f"no column names a machine, so all parts share one, {ONLY_MACHINE}")


def _step_columns(table: Table) -> list[int]:
    """Where headings form a series, such as O1 and O2, only those count, in its order."""
    columns = [
        c for c in table.other_columns() if table.heading(c) and not role_of(table.headings[c]) and table.distinct(c)
    ]
    patterns = [pattern_of(table.heading(column)) for column in columns]
    series = [c for c, pattern in zip(columns, patterns, strict=True) if patterns.count(pattern) > 1]
    return sorted(series, key=lambda column: natural_key(table.heading(column))) or columns


def is_titled_as_routes(table: Table) -> bool:
    return bool(set(words_of(table.grid.name or "")) & (_ROUTE_WORDS - {"machine", "machines"}))


def _holds_routes(table: Table) -> int:
    """How many signs say that a matrix holds machines, and not times."""
    columns, title = _step_columns(table), set(words_of(f"{table.grid.name} {table.heading(table.columns['part'])}"))
    if not any(map(table.is_numeric, columns)):
        return 3
    rows = [sorted(text_of(row[c]).zfill(9) for c in columns if not is_nothing(row[c])) for _, row in table.lines]
    counts = [[str(k + first).zfill(9) for k in range(len(columns))] for first in (0, 1)]
    says_time = bool(title & {"time", "times", "duration", "durations", "processing"})
    return (len(columns) > 1 and all(row in counts for row in rows)) + bool(title & _ROUTE_WORDS) - 2 * says_time


def routes_with_times(tables: list[Table]) -> tuple[Table, list[Table]] | None:
    """A sheet of machines by step beside a sheet of times, as one table of operations. Also returns those two."""
    matrices = [
        t for t in tables if "part" in t.columns and not t.columns.keys() & {"machine", "time"} and _step_columns(t)
    ]
    for routes in sorted(matrices, key=_holds_routes, reverse=True):
        for times in matrices if _holds_routes(routes) > 0 else ():
            numeric = [column for column in _step_columns(times) if times.is_numeric(column)]
            fits = (
                times is not routes
                and len(numeric) == len(_step_columns(routes)) > 1
                and _holds_routes(times) < _holds_routes(routes)
            )
            if fits and _names(times).keys() == _names(routes).keys() and _is_one_series(routes):
                return _joined(routes, times, numeric), [routes, times]
    for routes in matrices if len(matrices) > 1 else ():
        is_series = len(_step_columns(routes)) > 1 and _is_one_series(routes)
        if is_series and is_titled_as_routes(routes) and _holds_routes(routes) > 1:
            raise InputError(
                f"sheet {routes.grid.name!r} seems to hold the machines of each step, but no sheet of times has the "
                "same parts and steps; make the two agree, or remove that sheet"
            )
    return None


def _is_one_series(table: Table) -> bool:
    return len({pattern_of(table.heading(column)) for column in _step_columns(table)}) == 1


def _names(table: Table) -> dict[str, list[Any]]:
    return {folded(text_of(row[table.columns["part"]])): row for _, row in table.lines}


def _joined(routes: Table, times: Table, columns: list[int]) -> Table:
    steps, routes_of = _step_columns(routes), _names(routes)
    if all(names_a_machine(routes.heading(step)) and "stage" not in routes.heading(step).lower() for step in steps):
        raise InputError(
            f"the columns of sheet {routes.grid.name!r} are headed as machines, so a number there may be a machine "
            "or a place in the route; head them Step 1, Step 2 and so on"
        )
    is_numbered = any(map(routes.is_numeric, steps))
    for (number, row), step in product(routes.lines, steps):
        with located(routes.place(number, step)):
            check_no_error(row[step])
            if is_numbered and not (is_nothing(row[step]) or is_number(row[step])):
                raise InputError(f"{shown(text_of(row[step]))} is no machine's number, as the others are; correct it")
    named = {value: f"M{text_of(value)}" if is_numbered else value for step in steps for value in routes.distinct(step)}
    by_machine = _columns_by_machine(times, columns, named)
    lines = []
    for number, row in times.lines:
        route = routes_of[folded(text_of(row[times.columns["part"]]))]
        for place, (step, column) in enumerate(zip(steps, columns, strict=True)):
            machine, column = route[step], by_machine.get(route[step], column)
            if not is_nothing(machine) or not (by_machine or is_nothing(row[column])):
                name = times.headings[column] if by_machine else named.get(machine, machine)
                lines.append(
                    (
                        number,
                        [*("" if c in columns else value for c, value in enumerate(row)), place, name, row[column]],
                    )
                )
    headings = ["" if column in columns else heading for column, heading in enumerate(times.headings)]
    added = dict(zip(("step", "machine", "time"), range(len(headings), len(headings) + 3), strict=True))
    basis = "machine" if by_machine else "step"
    remark = f"the machines of each step are in sheet {routes.grid.name!r}, and the times here are by {basis}"
    return replace(
        times, headings=[*headings, "", "", ""], lines=lines, columns=times.columns | added, remarks=[remark]
    )


def _columns_by_machine(times: Table, columns: list[int], named: dict[Any, Any]) -> dict[Any, int]:
    """If the times are headed by machine, the column of each value in the sheet of routes."""
    by_name = {folded(times.heading(column)): column for column in columns}
    if all(folded(text_of(value)) in by_name and not text_of(value).isdecimal() for value in named):
        return {value: by_name[folded(text_of(value))] for value in named}
    if not all(
        names_a_machine(times.heading(column)) and "stage" not in times.heading(column).lower() for column in columns
    ):
        return {}
    by_number = {re.sub(r"\D", "", name): column for name, column in by_name.items()}
    if all(text_of(value) in by_number for value in named):
        return {value: by_number[text_of(value)] for value in named}
    raise InputError(
        f"sheet {times.grid.name!r} has its times by machine, but the routes name other machines; "
        "use the same names in both, or head the times Step 1, Step 2 and so on"
    )
