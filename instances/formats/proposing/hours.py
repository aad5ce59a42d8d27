"""Tells tables of shifts, breaks, holidays and overtime."""

from contextlib import suppress
from typing import Any

from cellsched.instances.errors import InputError
from cellsched.instances.formats.mapping.column import Column
from cellsched.instances.formats.mapping.roles import DATED_KINDS, DESCRIPTION, IGNORE, WEEKLY_KINDS
from cellsched.instances.formats.proposing.signs import says
from cellsched.instances.formats.proposing.sketch import Sketch
from cellsched.instances.formats.sheets.notation import is_date, is_nothing, is_number, is_whole_day, rough_number
from cellsched.instances.formats.sheets.phrases import clock_of, day_named, is_clock, is_period, mark_of
from cellsched.instances.formats.sheets.text import text_of
from cellsched.instances.shifts import DAYS, Shift, as_shifts, week_mask

HOURS_KINDS = (*WEEKLY_KINDS, *DATED_KINDS)
LEAST_MINUTES = 60  # of the longest shift
_NUMBERED_DAYS = {"if 1 is Monday": -1, "if 0 is Monday": 0, "if 1 is Sunday": -2}  # from a number to its day


def edges(sketch: Sketch, role: str) -> list[int]:
    """The columns that may be From, or To. Those of a break come last."""
    found = sketch.saying(role, but=("to" if role == "from" else "from", "bookkeeping"))
    return sketch.all(role) + sorted(found, key=lambda column: sketch.says(column, "pause"))


def _day_columns(sketch: Sketch) -> list[int]:
    found = [own for own in sketch.free() if len(sketch.heading(own)) > 1 and day_named(sketch.heading(own))]
    return found if len(found) > 2 else []


def _dates(sketch: Sketch) -> list[int]:
    others = edges(sketch, "from") + edges(sketch, "to") + sketch.saying("bookkeeping")
    dated = [own for own in sketch.free() if own not in others and sketch.table.all_are(own, is_date)]
    return sketch.all("date") + dated + [own for own in sketch.weak("date") if own not in sketch.weak("days")]


def _periods(sketch: Sketch) -> list[int]:
    days = _day_columns(sketch)
    return [own for own in sketch.free() if own not in days and any(map(is_period, sketch.table.distinct(own)))]


def holds_hours(sketch: Sketch) -> bool:
    is_titled = says(sketch.name, "work", "stop", "overtime") or sketch.saying("stop", "work")
    has_end = edges(sketch, "to") or (is_titled and sketch.saying("length"))
    has_days = _dates(sketch) or (says(sketch.name, "stop") and sketch.weak("days"))
    return bool(
        (edges(sketch, "from") and has_end) or _periods(sketch) or _day_columns(sketch) or (has_days and is_titled)
    )


def assign_week(sketch: Sketch) -> None:
    """The columns that give hours, also in a table of machines or of people."""
    for column in _day_columns(sketch):
        sketch.assign(column, "day")
    sketch.assign_first([own for own in _periods(sketch) if not sketch.says(own, "pause")], "period")
    for role in ("from", "to") if edges(sketch, "to") or sketch.holds not in ("machines", "resources") else ():
        sketch.assign_first(edges(sketch, role), role)
        sketch.assign_first([own for own in edges(sketch, role)[1:] if sketch.says(own, "pause")], f"break_{role}")
    if sketch.has("from") and not sketch.has("to"):
        lengths = [own for own in sketch.saying("length") if own not in sketch.weak("days")]
        sketch.assign_first([own for own in lengths if sketch.table.is_numeric(own)], "time")
    if sketch.has("from", "period") and not sketch.has("date", "days") and sketch.weak("days"):
        _assign_days(sketch, sketch.weak("days")[0])


def _assign_days(sketch: Sketch, column: int) -> None:
    if not sketch.are_numbers(column):
        sketch.assign(column, "days")
    elif _are_instants(sketch):
        sketch.assign(column, DESCRIPTION)
    else:
        options = (
            (when, Column("days", values={str(number): DAYS[(number + shift) % 7].title() for number in range(8)}))
            for when, shift in _NUMBERED_DAYS.items()
        )
        sketch.ask(column, "these days are numbers", *options)


def _edge_values(sketch: Sketch) -> set[Any]:
    return set().union(*map(sketch.table.distinct, sketch.all("from", "to")))


def _are_instants(sketch: Sketch) -> bool:
    return any(is_date(value) or rough_number(value) > 24 for value in _edge_values(sketch))


def propose_hours(sketch: Sketch) -> None:
    sketch.assign_first(_dates(sketch), "date")
    if not (edges(sketch, "from") or _periods(sketch) or _day_columns(sketch) or sketch.holds in WEEKLY_KINDS):
        sketch.assign_first(sketch.weak("days"), "date")
    assign_week(sketch)
    sketch.assign_first(
        sketch.meaning_any("machine") + sketch.texts(sketch.saying("machine", but=("words",))), "machine"
    )
    sketch.assign_first(sketch.texts(sketch.saying("person", "tool", but=("words",))), "resource")
    for column in sketch.free():
        if not sketch.has("is_working") and not sketch.says(column, "words") and column not in _rostered(sketch):
            _assign_is_working(sketch, column)
    if sketch.is_ours:
        sketch.settle(sketch.name.lower())
    elif sketch.holds is None:
        is_weekly = not sketch.has("date") and not _are_instants(sketch)
        (_tell_weekly_kind if is_weekly else _tell_dated_kind)(sketch, _clues(sketch))
    if sketch.holds == "dated shifts" and not sketch.has("is_working"):
        sketch.assign_first(_rostered(sketch), "pattern")
    if sketch.holds in DATED_KINDS and not sketch.is_ours:
        _check_last_days(sketch)


def _rostered(sketch: Sketch) -> list[int]:
    """The column that names someone's shift for each date, in place of its hours."""
    is_roster = sketch.has("date") and sketch.has("machine", "resource") and not sketch.has("from", "period")
    return [own for own in sketch.saying("pattern") if own not in sketch.marks()] if is_roster else []


def _assign_is_working(sketch: Sketch, column: int) -> None:
    """If the column tells the rows of work from those of none."""
    values = sorted(map(text_of, sketch.table.distinct(column)))
    stops = [value for value in values if says(value, "stop")]
    works = [value for value in values if says(value, "work", "overtime") and value not in stops]
    is_titled_as_work = says(sketch.name, "work") and not says(sketch.name, "stop")
    if values and column in sketch.marks() and sketch.says(column, "work", "stop"):
        opposites = {value: "no" if mark_of(value) else "yes" for value in values} | {"": "yes"}
        sketch.assign(column, "is_working", values=opposites if sketch.says(column, "stop") else {})
    elif 0 < len(stops) < len(values) and (works or is_titled_as_work):
        said = Column("is_working", values={value: "no" if value in stops else "yes" for value in values})
        if len(stops) + len(works) == len(values) and is_titled_as_work:
            sketch.assign(column, said)
        else:
            problem = f"some rows, as {stops[0]!r}, seem to be no work, and others to be work"
            sketch.ask(column, problem, ("if so", said), ("if all rows are alike", IGNORE))


def _clues(sketch: Sketch) -> str:
    """The words that say what kind of hours these are: the title, or else the headings and the rows' names."""
    if sketch.has("is_working"):
        return "work"
    if says(sketch.name, "work", "stop", "overtime") and not says(sketch.name, "unclear calendar"):
        return sketch.name
    texts = sketch.texts(sketch.free())
    names = [name for column in texts for name in sketch.table.names(column)]
    headings = [sketch.heading(column) for column in [*sketch.all("from", "date", DESCRIPTION), *texts]]
    return " ".join(headings + names[:1] * all(says(name, "stop") for name in names))


def _tell_weekly_kind(sketch: Sketch, clues: str) -> None:
    is_stop = says(clues, "stop")
    values = _edge_values(sketch)
    is_numbered = any(map(is_number, values)) and not any(map(is_clock, values))
    if is_numbered and not sketch.has("days", "day") and not says(sketch.name, "pattern"):
        names = (name for column in sketch.free() for name in sketch.table.names(column))
        if says(sketch.name, "work") or any(says(name, "pause") for name in names):
            weekly, dated = ("daily breaks", "downtime") if is_stop else ("shifts", "dated shifts")
            problem = "these numbers may be hours of every day, or times from the start"
            sketch.ask_for_kind(problem, ("for every day", weekly), ("for once", dated))
        sketch.settle("overtime" if says(clues, "overtime") else "downtime")
    elif not is_stop and _is_short(sketch):
        problem = "none of these shifts would last more than an hour"
        sketch.ask_for_kind(problem, ("if they are breaks", "daily breaks"), ("if they are shifts", "shifts"))
    elif says(clues, "overtime"):
        sketch.ask_for_kind("this is overtime of every week", ("if it is worked", "shifts"), ("if not", IGNORE))
    sketch.settle("daily breaks" if is_stop else "shifts")


def _tell_dated_kind(sketch: Sketch, clues: str) -> None:
    has_times = sketch.has("from", "period", "is_working") or _rostered(sketch)
    if says(clues, "stop") or (says(clues, "reason") and not says(sketch.name, "unclear calendar")):
        sketch.settle("downtime")
    elif says(clues, "overtime"):
        sketch.settle("overtime")
    elif says(clues, "work") and has_times:
        sketch.settle("dated shifts")
    else:
        options = ("if not", "downtime"), ("if only then", "dated shifts"), ("if then as well", "overtime")
        sketch.ask_for_kind("nothing says whether work is done at these times", *options)


def _is_short(sketch: Sketch) -> bool:
    shifts: list[Shift] = []
    for begin, end in zip(sketch.all("from"), sketch.all("to"), strict=False):
        for _, row in sketch.table.lines:
            with suppress(InputError):
                shifts += as_shifts([(DAYS[:1], clock_of(row[begin]), clock_of(row[end]))])
    return 0 < max((week_mask([shift]).bit_count() for shift in shifts), default=0) <= LEAST_MINUTES


def _check_last_days(sketch: Sketch) -> None:
    """In a workbook, a bare date and a midnight are the same cell. Some programs write a bare date as its midnight."""

    def is_unclear(start: Any, end: Any) -> bool:
        if isinstance(end, str):
            return start == end and is_date(end) and "00:00" in end
        return is_whole_day(end) and not is_whole_day(start) and not is_nothing(start)

    for begin, end in zip(sketch.all("from"), sketch.all("to"), strict=False):
        if not sketch.is_given(end) and any(is_unclear(row[begin], row[end]) for _, row in sketch.table.lines):
            options = ("if that day is included", "to at end of day"), ("if not", "to at start of day")
            sketch.ask(end, "some rows end at the midnight that begins a date", *options)
