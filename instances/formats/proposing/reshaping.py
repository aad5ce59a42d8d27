"""Tells tables of other shapes: parts along the top, and routes that run across the columns."""

import re
from collections import Counter, defaultdict

from cellsched.instances.errors import InputError
from cellsched.instances.formats.mapping.roles import KEYS, MACHINE_NAMES, RUN_TIMES
from cellsched.instances.formats.proposing.hints import hints_in, kind_hinted, names_a_process
from cellsched.instances.formats.proposing.sketch import Sketch
from cellsched.instances.formats.sheets.headings import role_of, words_of
from cellsched.instances.formats.sheets.notation import is_nothing
from cellsched.instances.formats.sheets.table import Table
from cellsched.instances.formats.sheets.text import folded, natural_key, pattern_of, text_of

_PART_LIKE = re.compile(r"(j|p|job|part|order|item|product)[\s_-]?0")
_STEP_WORDS = {"op", "o", "operation", "step", "stage", "task"}


def has_parts_along_the_top(table: Table) -> bool:
    columns = [column for column in range(len(table.headings)) if table.heading(column) or table.distinct(column)]
    if len(columns) < 2 or not all(_PART_LIKE.fullmatch(pattern_of(table.heading(column))) for column in columns[1:]):
        return False
    sides = map(text_of, table.distinct(columns[0]))
    return role_of(table.headings[columns[0]]) == "machine" or any(map(names_a_process, sides))


def assign_numbered_pairs(sketch: Sketch) -> None:
    """The columns Machine 1, Time 1, Machine 2, Time 2 and so on."""
    steps: dict[int, dict[str, int]] = defaultdict(dict)
    for column in sketch.free():
        words = words_of(sketch.heading(column))
        numbers = [word for word in words if word.isdecimal()]
        rest = " ".join(word for word in words if not word.isdecimal() and word not in _STEP_WORDS)
        if len(numbers) == 1 and (role := role_of(rest)) in ("machine", "time", "setup_time"):
            steps[int(numbers[0][:9])][str(role)] = column
    for step, columns in steps.items() if all(roles.keys() >= {"machine", "time"} for roles in steps.values()) else ():
        for role, column in columns.items():
            sketch.assign(column, role, step=step)


def _key(sketch: Sketch) -> int:
    return next(iter(sketch.sure(*KEYS)), 0)


def _step_columns(sketch: Sketch) -> list[int]:
    """Where headings form a series, such as O1 and O2, only those count, in its order."""
    key = _key(sketch)
    columns = [
        column for column in sketch.free() if column != key and sketch.heading(column) and not sketch.meaning(column)
    ]
    columns = list(filter(sketch.table.distinct, columns))
    patterns = [pattern_of(sketch.heading(column)) for column in columns]
    counts = Counter(patterns)
    series = [column for column, pattern in zip(columns, patterns, strict=True) if counts[pattern] > 1]
    return sorted(series, key=lambda column: natural_key(sketch.heading(column))) or columns


def _holds_routes(sketch: Sketch) -> int:
    """How many signs say that a matrix holds machines, and not times."""
    table = sketch.table
    columns = _step_columns(sketch)
    if not any(map(table.is_numeric, columns)):
        return 3
    title = f"{sketch.name} {table.heading(_key(sketch))}"
    rows = [sorted(text_of(row[c]).zfill(9) for c in columns if not is_nothing(row[c])) for _, row in table.lines]
    counts = [[str(k + first).zfill(9) for k in range(len(columns))] for first in (0, 1)]
    says_time = ["time"] in hints_in(title)
    says_route = kind_hinted(title) in ("operations", "machines") or ["machine"] in hints_in(title)
    return (len(columns) > 1 and all(row in counts for row in rows)) + says_route - 2 * says_time


def _is_one_series(sketch: Sketch) -> bool:
    return (
        len(columns := _step_columns(sketch)) > 1
        and len({pattern_of(sketch.heading(column)) for column in columns}) == 1
    )


def join_routes_with_times(sketches: list[Sketch]) -> bool:
    """Whether there is a sheet of machines by step beside a sheet of times. The second then joins the first."""
    matrices = [sketch for sketch in sketches if not sketch.sure(*MACHINE_NAMES, *RUN_TIMES) and _step_columns(sketch)]
    for routes in sorted(filter(_is_one_series, matrices), key=_holds_routes, reverse=True):
        for times in matrices if _holds_routes(routes) > 0 else ():
            columns = [column for column in _step_columns(times) if times.table.is_numeric(column)]
            fits = len(columns) == len(_step_columns(routes)) and _holds_routes(times) < _holds_routes(routes)
            if fits and times.table.names(_key(times)) == routes.table.names(_key(routes)):
                _join(routes, times, columns)
                return True
        if len(matrices) > 1 and kind_hinted(routes.name) == "operations" and _holds_routes(routes) > 1:
            raise InputError(
                f"sheet {routes.name!r} seems to hold the machines of each step, but no sheet of times has the "
                "same parts and steps; make the two agree, or remove that sheet"
            )
    return False


def _are_headed_as_machines(sketch: Sketch, columns: list[int]) -> bool:
    return all(
        names_a_process(sketch.heading(column)) and "stage" not in folded(sketch.heading(column)) for column in columns
    )


def _join(routes: Sketch, times: Sketch, columns: list[int]) -> None:
    steps = _step_columns(routes)
    if _are_headed_as_machines(routes, steps):
        raise InputError(
            f"the columns of sheet {routes.name!r} are headed as machines, so a number there may be a machine "
            "or a place in the route; head them Step 1, Step 2 and so on"
        )
    is_numbered = any(map(routes.table.is_numeric, steps))
    machines = set().union(*map(routes.table.names, steps))
    is_by_name = not is_numbered and machines <= {folded(times.heading(column)) for column in columns}
    is_by_machine = is_by_name or _are_headed_as_machines(times, columns)
    for number, (step, column) in enumerate(zip(steps, columns, strict=True), 1):
        routes.assign(step, "machine", step=number, prefix="M" if is_numbered and not is_by_machine else None)
        times.assign(column, "machine_time" if is_by_machine else "time", step=None if is_by_machine else number)
    routes.settle("lookup")
    times.settle("operations")
    times.assign(_key(times), "part")
    keys = [sketch.table.labels[_key(sketch)] for sketch in (times, routes)]
    times.mapping.join[routes.table.name] = {keys[0]: keys[1]}
