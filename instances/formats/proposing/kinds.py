"""Tells the tables that are known by their own title and headings: setups, people, hours and bills."""

import re
from contextlib import suppress
from datetime import datetime
from typing import Any

from cellsched.instances.errors import InputError
from cellsched.instances.formats.mapping.asking import table_answer
from cellsched.instances.formats.mapping.column import Column
from cellsched.instances.formats.mapping.later_rules import may_be_about
from cellsched.instances.formats.mapping.roles import IGNORE, KEYS, RUN_TIMES
from cellsched.instances.formats.mapping.shop_mapping import ALL, EXAMPLE_MACHINES
from cellsched.instances.formats.proposing.book import SketchBook
from cellsched.instances.formats.proposing.hints import kind_hinted, later_rule_in, names_a_stop, says
from cellsched.instances.formats.proposing.sketch import Sketch
from cellsched.instances.formats.sheets.cases import case_of
from cellsched.instances.formats.sheets.headings import heading_key, kind_titled
from cellsched.instances.formats.sheets.notation import is_date, is_number, is_whole_day, rough_number, without_midnight
from cellsched.instances.formats.sheets.phrases import ANY_FAMILY, clock_of, day_named, is_clock, is_period
from cellsched.instances.formats.sheets.text import folded, text_of
from cellsched.instances.shifts import DAYS, as_shifts, week_mask

LEAST_MINUTES = 60  # of the longest shift
MOST_ROWS_FOR_A_FAMILY = 50  # in a matrix of setups, which may have one for each machine
_MACHINES = ("machine", "work_center")
_HOURS_TITLES = ("shifts", "daily breaks", "downtime", "overtime")


def tell_own_kind(sketch: Sketch) -> None:
    titled = kind_titled(sketch.name)
    hinted = titled or kind_hinted(sketch.name)
    names_parts = sketch.sure(*KEYS, "step")
    has_times = sketch.likely(*RUN_TIMES)
    if _holds_setups(sketch, hinted):
        _settle_setups(sketch, titled)
    elif names_parts and not (hinted == "bill of material" or sketch.sure("component")):
        return
    elif hinted == "resources" and not has_times and not _dates(sketch):
        sketch.settle("resources", is_sure=bool(titled))
    elif _holds_hours(sketch, hinted) and hinted != "machines" and not sketch.sure("cell", "count"):
        _settle_hours(sketch, titled, hinted)
    elif not has_times and not sketch.sure(*_MACHINES, "step", "due"):
        if hinted == "bill of material" or (sketch.likely("component") and sketch.likely("assembly", "parent", *KEYS)):
            sketch.settle("bill of material", is_sure=bool(titled or sketch.sure("component")))
        elif sketch.likely("resource")[:1] == [0]:
            sketch.settle("resources", is_sure=False)


def square_key(sketch: Sketch) -> int | None:
    """The column down the side, if the rows and the columns name the same families."""
    table = sketch.table
    columns = sorted({*sketch.free(), *sketch.all("from")} - set(sketch.sure(*_MACHINES)[:1]))
    if not sketch.name or len(columns) < 3 or len(table.lines) > MOST_ROWS_FOR_A_FAMILY * len(columns):
        return None
    across = {folded(table.heading(column)) for column in columns[1:]} - {""} - ANY_FAMILY
    down = table.names(columns[0]) - ANY_FAMILY
    says_so = kind_hinted(f"{sketch.name} {table.heading(columns[0])}") == "setups" or columns[0] in sketch.likely(
        "from"
    )
    is_square = across == down and not sketch.are_numbers(columns[0])
    return columns[0] if len(across & down) > 1 and (says_so or is_square) else None


def _edges(sketch: Sketch) -> set[object]:
    return set().union(*map(sketch.table.distinct, sketch.likely("from", "to")))


def _holds_setups(sketch: Sketch, hinted: str | None) -> bool:
    if square_key(sketch) is not None:
        return True
    is_of_hours = hinted in _HOURS_TITLES or any(is_clock(edge) or is_date(edge) for edge in _edges(sketch))
    is_by_family = sketch.likely("to") or (hinted == "setups" and (sketch.sure("family") or _case_columns(sketch)))
    has_time = sketch.likely("time", "setup_time")
    return bool(
        is_by_family and has_time and not is_of_hours and (hinted == "setups" or not sketch.sure(*KEYS, "step"))
    )


def _case_columns(sketch: Sketch) -> list[int]:
    return sketch.all("case") or [
        column
        for column in sketch.unknown()
        if sketch.table.all_are(column, lambda value: case_of(text_of(value)) is not None)
    ]


def _settle_setups(sketch: Sketch, titled: str | None) -> None:
    key = square_key(sketch)
    is_headed = bool(sketch.sure("from") and sketch.sure("to") and sketch.sure("time", "setup_time"))
    is_headed = is_headed or (key is not None and heading_key(sketch.heading(key)) in ("fromto", "fromperto"))
    entries = [rough_number(row[column]) for _, row in sketch.table.lines for column in sketch.free() if column != key]
    if rule := later_rule_in(sketch.name, *map(sketch.heading, sketch.likely("from", "to"))):
        sketch.ask_for_kind(may_be_about(rule), IGNORE)
    elif key is not None and max(entries) <= 1 and not (titled or is_headed):
        problem = "these may be times, or shares of a setup, which must first be turned into times"
        sketch.ask_for_kind(problem, ("if they are times", "setups"))
    sketch.settle("setups", is_sure=bool(titled or is_headed))


def assign_setup_layout(sketch: Sketch) -> None:
    """A list of cases, or a matrix."""
    for column in _case_columns(sketch)[:1]:
        sketch.ask(column, "these read like cases", "case", suggests=True)
    if not sketch.has("time", "to") and (key := square_key(sketch)) is not None:
        sketch.assign(key, "from")
        for column in sketch.sure(*_MACHINES)[:1]:
            sketch.assign(column, "machine")
        sketch.mapping.other_columns = sketch.mapping.other_columns or Column("setup_to", is_given=False)


def link_setups_to_machines(sketch: Sketch, book: SketchBook) -> None:
    """A sheet may be named for its machine. Its title, or another such sheet, may limit it."""
    if sketch.has("machine") or sketch.mapping.machines is not None:
        return
    words = [
        word for word in re.split(r"[\s_-]+", sketch.name) if not kind_titled(word) and not says(word, "times?|for")
    ]
    has_rivals = any(other is not sketch and not other.has("machine") for other in book.of_kind("setups"))
    is_qualified = words and kind_hinted(sketch.name) == "setups" and len(book.routed_machines()) > 1
    if named := [name for joint in " -_" if folded(name := joint.join(words)) in book.machines()]:
        sketch.mapping.machines = named[:1]
        sketch.questions = [
            question for question in sketch.questions if not (question.is_suggested and "holds" in question.subject)
        ]
    elif has_rivals or is_qualified or says(sketch.table.title, "only|except|machines?"):
        title = f", and its title says {sketch.table.title[:100]!r}" if sketch.table.title else ""
        name = sketch.table.name
        each = (
            table_answer(name, f"for {machine}", machines=[machine])._replace(is_likely=False)
            for machine in sorted(book.machines())
        )
        some = table_answer(name, "for some machines or groups", machines=EXAMPLE_MACHINES)
        problem = f"no column says which machines these setups are for{title}"
        sketch.ask_of_table(problem, table_answer(name, "for all", machines=ALL), some, *each)


def _dates(sketch: Sketch) -> list[int]:
    spare = sketch.likely(IGNORE, "from", "to")
    return [
        column
        for column in range(len(sketch.table.headings))
        if column not in spare and sketch.table.all_are(column, is_date)
    ]


def _holds_hours(sketch: Sketch, hinted: str | None) -> bool:
    table = sketch.table
    has_periods = any(table.all_are(column, is_period) for column in sketch.free())
    has_weekdays = (
        sum(len(sketch.heading(column)) > 1 and bool(day_named(sketch.heading(column))) for column in sketch.free()) > 2
    )
    is_titled = hinted in _HOURS_TITLES and (_dates(sketch) or sketch.likely("from", "date", "time", "hours_per_day"))
    is_grid = _dates(sketch)[:1] == [0] and len(sketch.marks()) > 1
    return bool((sketch.likely("from") and sketch.likely("to")) or has_periods or has_weekdays or is_titled or is_grid)


def _settle_hours(sketch: Sketch, titled: str | None, hinted: str | None) -> None:
    """Whether they are weekly or dated follows from their values, as neither could be read as the other."""
    edges = _edges(sketch)
    is_numbered = any(map(is_number, edges)) and not any(map(is_clock, edges))
    is_dated = bool(_dates(sketch)) or any(is_date(edge) or rough_number(edge) > 24 for edge in edges)
    is_stop = hinted in ("downtime", "daily breaks") or any(map(names_a_stop, sketch.table.labels)) * (not hinted)
    weekly, dated = ("daily breaks", "downtime") if is_stop else ("shifts", "dated shifts")
    dated = "overtime" if hinted == "overtime" else dated
    if _dates(sketch) and sketch.marks() == sketch.unknown()[-len(sketch.marks()) :] != []:
        sketch.settle("downtime", is_sure=False)
    elif is_numbered and not is_dated and not sketch.likely("days") and titled not in ("downtime", "overtime"):
        problem = "these numbers may be times from the start, or hours of every day"
        sketch.ask_for_kind(problem, ("for once", dated), ("for every day", weekly))
    elif is_dated or (is_numbered and not sketch.likely("days")) or not (edges or sketch.likely("days", "day")):
        is_unclear = not hinted or heading_key(sketch.name) in ("calendar", "calendars")
        if sketch.sure("is_working"):
            sketch.settle("dated shifts")
        if is_unclear and not is_stop:
            options = ("if not", "downtime"), ("if only then", "dated shifts"), ("if then as well", "overtime")
            sketch.ask_for_kind(
                "nothing says whether work is done at these times", *options[bool(edges) :], *options[: bool(edges)]
            )
        sketch.settle(dated if is_dated or hinted == "downtime" or is_numbered else weekly, is_sure=bool(titled))
    elif not is_stop and _is_short(sketch):
        problem = "none of these shifts would last more than an hour"
        sketch.ask_for_kind(problem, ("if they are breaks", "daily breaks"), ("if they are shifts", "shifts"))
    elif hinted == "overtime":
        sketch.ask_for_kind("this is overtime of every week", ("if it is worked", "shifts"))
    else:
        is_headed = sketch.sure("days") and sketch.sure("from") and not is_stop
        sketch.settle(weekly, is_sure=titled == weekly or bool(is_headed))


def _is_short(sketch: Sketch) -> bool:
    lengths = [0]
    for begin, end in zip(sketch.likely("from")[:1], sketch.likely("to"), strict=False):
        for _, row in sketch.table.lines:
            with suppress(InputError):
                lengths.append(week_mask(as_shifts([(DAYS[:1], clock_of(row[begin]), clock_of(row[end]))])).bit_count())
    return 0 < max(lengths) <= LEAST_MINUTES


def assign_hours(sketch: Sketch, book: SketchBook) -> None:
    """What only a table of hours can have: a grid of dates by machines, and a last day that may be included."""
    workers = book.machines() | book.names(["resources"], "resource")
    for column in (column for column in sketch.free() if folded(sketch.heading(column)) in workers):
        roles = [
            role for role in ("working_mark", "working_hours") if sketch.can_take(role) and sketch.fits(column, role)
        ]
        if roles:
            sketch.assign(column, roles[0])
    for begin, end in zip(sketch.all("from"), sketch.all("to"), strict=False):
        spans = [(row[begin], row[end]) for _, row in sketch.table.lines if is_date(row[end])]
        are_all_midnights = spans and all(
            isinstance(end, datetime) and end != without_midnight(end) for _, end in spans
        )
        if are_all_midnights or any(_is_unclear(*span) for span in spans):
            options = ("if that day is included", "to at end of day"), ("if not", "to at start of day")
            sketch.ask(end, "some rows end at the midnight that begins a date", *options)


def _is_unclear(start: Any, end: Any) -> bool:
    """It would last no time; or a workbook's date cell follows a time of day."""
    if is_whole_day(end):
        return not isinstance(end, str) and isinstance(start, datetime)
    return start == end != without_midnight(end)
