"""The one rule: a column that could change the timetable is used, or is asked about. Any other is spare."""

from collections import Counter, defaultdict
from typing import Any

from cellsched.instances.formats.mapping.asking import Option, table_answer
from cellsched.instances.formats.mapping.roles import DESCRIPTION, IGNORE, KEYS, RUN_TIMES
from cellsched.instances.formats.proposing.book import Book
from cellsched.instances.formats.proposing.hours import HOURS_KINDS
from cellsched.instances.formats.proposing.identity import FIRST_STEPS
from cellsched.instances.formats.proposing.matrices import counts_rows
from cellsched.instances.formats.proposing.signs import UNSTATED, says, unstated_in
from cellsched.instances.formats.proposing.sketch import Sketch
from cellsched.instances.formats.sheets.notation import is_amount, is_date, rough_number
from cellsched.instances.formats.sheets.phrases import is_period
from cellsched.instances.formats.sheets.text import natural_key, text_of

Doubt = tuple[str, list[Option]]

# What a column of each type could be. Those that its table can take are offered.
_NUMBERS = {
    "time": "if it is the time",
    "setup_time": "if it is a setup",
    "extra_time": "if it is a time to add",
    "quantity": "if it is the quantity",
    "wait_after": "if it is a wait after the step",
    "count": "if it counts like ones",
}
_DATES = {
    "due": "if it is the due date",
    "release": "if nothing may start before it",
    "fixed": "if it is a start that cannot change",
    "free_from": "if the machine is busy until then",
    "date": "if it is the date",
}
_NAMES = {
    "machines": "if these machines will do too",
    "group": "if these are groups of machines",
    "skill": "if it is a skill",
    "pattern": "if it names a shift pattern",
}
_LINKS = {"parent": "if the part goes into that one", "component": "if it waits for that one"}


def settle_leftovers(sketch: Sketch, book: Book) -> None:
    """An empty column stays out of the mapping, so it is asked about once it has values."""
    for column in [] if sketch.mapping.other_columns else filter(sketch.table.distinct, sketch.free()):
        if (doubt := _doubt(sketch, column, book)) is None:
            sketch.assign(column, DESCRIPTION)
            continue
        problem, options = doubt
        sketch.ask(column, problem, *options, ("to plan without it", IGNORE), meanwhile=DESCRIPTION)
        if _is_a_state(sketch, column):
            usual = Counter(text_of(row[column]) for _, row in sketch.table.lines).most_common(1)[0][0]
            condition = f"[{sketch.table.labels[column]}] == {usual!r}"
            sketch.add_answer(table_answer(sketch.table.name, "to use only some rows as well", keep=condition))


def _offered(sketch: Sketch, roles: dict[str, str]) -> list[Option]:
    return [(when, role) for role, when in roles.items() if sketch.can_take(role)]


def _doubt(sketch: Sketch, column: int, book: Book) -> Doubt | None:
    values = sketch.table.distinct(column)
    are_amounts = 2 * sum(map(is_amount, values)) > len(values)
    is_zero = sketch.are_numbers(column) and not any(map(rough_number, values))
    if is_zero or sketch.says(column, "words", "money", "bookkeeping"):
        return None
    if (unstated := unstated_in(sketch.heading(column))) and (are_amounts or column in sketch.marks()):
        loads = {"pieces_per_cycle": "if each time is for so many pieces of one order"}
        return f"the model cannot state {unstated}", _offered(sketch, loads) if sketch.says(column, "batch") else []
    if sketch.holds == "operations" and not sketch.has("step", "operation") and _reorders_routes(sketch, column):
        return "this seems to number each part's steps, in another order than the rows", [("if it does", "step")]
    if any(map(is_date, values)):
        return "these dates could bear on the timetable", _offered(sketch, _DATES)
    if _names_its_row(sketch, column):
        return None
    return _doubt_of_numbers(sketch, column) if are_amounts else _doubt_of_text(sketch, column, book)


def _doubt_of_numbers(sketch: Sketch, column: int) -> Doubt | None:
    heading = sketch.heading(column)
    is_counter = counts_rows([rough_number(row[column]) for _, row in sketch.table.lines], least=3 if heading else 1)
    is_harmless = (is_counter or sketch.says(column, "property", "priority")) and not sketch.says(column, "schedule")
    repeats_hours = sketch.has("from") and sketch.has("to") and sketch.holds in HOURS_KINDS
    if is_harmless or (repeats_hours and column in sketch.saying("length", but=("pause", "overtime"))):
        return None
    if sketch.holds in HOURS_KINDS and not sketch.has("from", "period") and sketch.says(column, "length"):
        return "nothing says at what time of day these hours begin", [("once a column From does", "time")]
    unlikely = "time" if sketch.holds in ("machines", "resources") else "count"
    options = [option for option in _offered(sketch, _NUMBERS) if option[1] != unlikely]
    if sketch.holds == "matrix":
        options.insert(0, ("if it holds a machine's times", "machine_time"))
    if sketch.says(column, "rate"):
        options = _offered(sketch, {"efficiency": "if the times are divided by these"})
        if sketch.can_take("rate") and not sketch.has(*RUN_TIMES):
            options += [("for pieces an hour", "rate in hours"), ("for pieces a minute", "rate in minutes")]
    problem = "these numbers could bear on the timetable" if heading else "this column has numbers but no heading"
    if sketch.says(column, "capacity"):
        problem += f", and the model cannot state {UNSTATED['batch']}"
    return problem, options


def _doubt_of_text(sketch: Sketch, column: int, book: Book) -> Doubt | None:
    names = sketch.items(column)
    is_of_a_step = column in sketch.weak("step") or sketch.says(column, "name")
    if names & book.machines() and sketch.holds != "machines" and not is_of_a_step:
        return "these are names of machines", _offered(sketch, _NAMES)
    is_class = sketch.says(column, "class")  # such as A, B and C
    if 2 * len(names & book.parts()) > len(names) and not is_class and not _repeats_a_key(sketch, column):
        return "these are names of parts", _offered(sketch, _LINKS)
    if sketch.says(column, "unit") and any(says(name, "length") for name in names) and sketch.can_take("unit"):
        return "some of these are units of time, and others are not", [("once all are", "unit")]
    if _is_a_state(sketch, column) or sketch.says(column, "schedule") or any(map(is_period, names)):
        return "this could bear on the timetable", _offered(sketch, _NAMES)
    return None


def _is_a_state(sketch: Sketch, column: int) -> bool:
    """Such as whether a machine is in service."""
    is_of_workers = sketch.holds in ("machines", "resources")
    return is_of_workers and sketch.says(column, "status") and len(sketch.table.names(column)) > 1


def _repeats_a_key(sketch: Sketch, column: int) -> bool:
    return any(all(row[key] == row[column] for _, row in sketch.table.lines) for key in sketch.all(*KEYS))


def _names_its_row(sketch: Sketch, column: int) -> bool:
    """As a shift's name does, or a machine's name or type beside its id."""
    if sketch.holds in HOURS_KINDS:
        is_a_name = column in sketch.saying("pattern", "name", but=("length",))
        names_a_date = sketch.has("date") and not sketch.says(column, "pattern")
        return is_a_name and (sketch.has("from", "period", "day") or names_a_date)
    if column not in sketch.saying("name", "group", but=("length", "quantity", "pattern", "head count", "skill")):
        return False
    owners = sketch.all("resource" if sketch.holds == "resources" else "machine")
    if sketch.holds != "resources" and sketch.says(column, "person", "tool"):
        return False
    pairs = {(row[owner], row[column]) for owner in owners for _, row in sketch.table.lines}
    return bool(pairs) and len(pairs) == len({owner for owner, _ in pairs})


def _reorders_routes(sketch: Sketch, column: int) -> bool:
    """Whether each part has the first few of one run of numbers, such as 10, 20, 30, and some part out of order."""
    if not sketch.are_numbers(column):
        return False
    keys = {value: natural_key(text_of(value)) for value in sketch.table.distinct(column)}
    run = sorted(set(keys.values()))
    if run[0].lstrip("0") not in ("", *FIRST_STEPS):
        return False
    routes = defaultdict[Any, list[str]](list)
    parts = sketch.all("part") or sketch.all(*KEYS)
    for _, row in sketch.table.lines:
        routes[tuple([row[own] for own in parts])].append(keys.get(row[column], ""))
    is_numbering = all(sorted(route) == run[: len(route)] for route in routes.values())
    return is_numbering and any(route != sorted(route) for route in routes.values())
