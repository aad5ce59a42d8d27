"""The units that the headings state, and the unit of the whole shop."""

from collections import defaultdict
from dataclasses import replace

from cellsched.instances.calendar import UNIT_SECONDS
from cellsched.instances.errors import listed
from cellsched.instances.formats.mapping.column import DIGIT_DATES, END, PERCENT, SERIAL_DAYS, WORKING_DAYS
from cellsched.instances.formats.mapping.roles import DURATIONS, HEADED_BY_NAMES, RUN_TIMES, WEEKLY_KINDS, is_instant
from cellsched.instances.formats.proposing.sketch import Sketch
from cellsched.instances.formats.sheets.headings import unit_of, words_of
from cellsched.instances.formats.sheets.notation import USUAL_SERIALS, is_date, is_number, rough_number
from cellsched.instances.formats.sheets.phrases import amounts_in, unit_named

_WORK = {*RUN_TIMES, "setup_time", "extra_time", "batch_time"}
_OFTEN_IN_ANOTHER_UNIT = {"rate", "outside_time", "wait_before", "wait_after"}
_DATES_AS_NUMBERS = {SERIAL_DAYS: USUAL_SERIALS, DIGIT_DATES: (20_000_101, 20_991_231)}
LARGEST_SHARE = 10  # a larger efficiency is in percent


def propose_units(sketches: list[Sketch], given: str | None) -> str | None:
    """Returns the shop's unit: the one that is `given`, or else the finest in which work is stated."""
    stated: dict[str, set[str]] = defaultdict(set)  # the roles, by unit
    unstated: list[tuple[Sketch, int]] = []
    for sketch in sketches:
        if unit := _assign_unit_of_title(sketch):
            stated[unit].add("setup_to")
        for column in (column for column in sketch.all("efficiency") if not sketch.columns[column].unit):
            if max(map(rough_number, sketch.table.distinct(column)), default=0) > LARGEST_SHARE:
                sketch.columns[column] = replace(sketch.columns[column], unit=PERCENT)
        for column in (
            column for column in sketch.all("from", "to") if sketch.holds in WEEKLY_KINDS or sketch.can_take("count")
        ):
            if not sketch.columns[column].unit and sketch.are_numbers(column):  # as minutes from midnight
                sketch.columns[column] = replace(sketch.columns[column], unit=unit_of(sketch.heading(column)))
        for column in _measured(sketch):
            _assign_unit(sketch, column)
            for unit in (units := _units_in(sketch, column)):
                stated[unit].add(sketch.columns[column].role if sketch.holds in ("operations", "lookup") else "")
            if not units and any(map(rough_number, sketch.table.distinct(column))):
                unstated.append((sketch, column))
    of_work = [unit for unit, roles in stated.items() if roles & _WORK]
    if given:
        is_clear = not of_work or given in of_work
    else:
        is_clear = len(stated) < 2 and (
            bool(of_work) or not any(roles & _OFTEN_IN_ANOTHER_UNIT for roles in stated.values())
        )
    for sketch, column in [] if is_clear else unstated:
        if not (sketch.is_given(column) and given):
            _ask_for_unit(sketch, column, list(stated), given)
    unit = given or min(of_work or stated, key=UNIT_SECONDS.__getitem__, default=None)
    has_shifts = any(sketch.holds in ("shifts", "dated shifts") for sketch in sketches)
    for sketch in sketches:
        for column in (
            column for column in _measured(sketch) if not sketch.is_given(column) and sketch.table.distinct(column)
        ):
            _check_unit(sketch, column, has_shifts and unit != "days")
    return unit


def _measured(sketch: Sketch) -> list[int]:
    roles = {column: mapped.role for column, mapped in sketch.columns.items()}
    return [
        column for column, role in roles.items() if role in (*DURATIONS, "rate") or is_instant(str(sketch.holds), role)
    ]


def _assign_unit_of_title(sketch: Sketch) -> str | None:
    """A matrix of setups has no heading for its times."""
    others = sketch.mapping.other_columns
    if others and others.role == "setup_to" and not others.is_given:
        words = words_of(" ".join([*map(sketch.heading, sketch.all("from")), sketch.name, sketch.table.title]))
        units = {unit_named(word) for word in words if len(word) > 2} - {None, "days"}
        others = sketch.mapping.other_columns = replace(others, unit=units.pop() if len(units) == 1 else None)
    return others.unit if others else None


def _assign_unit(sketch: Sketch, column: int) -> None:
    mapped = sketch.columns[column]
    if mapped.role not in DURATIONS and any(map(is_date, sketch.table.distinct(column))):
        sketch.columns[column] = replace(mapped, at=mapped.at or END) if mapped.role == "due" else mapped
    elif mapped.role not in HEADED_BY_NAMES and not (mapped.unit or mapped.cell):
        sketch.columns[column] = replace(mapped, unit=unit_of(sketch.heading(column)))


def _units_in(sketch: Sketch, column: int) -> set[str]:
    """By its heading, by a column of units, or by values such as 1h 30m."""
    mapped = sketch.columns[column]
    values = sketch.table.distinct(column)
    if mapped.unit:
        return {mapped.unit if mapped.unit in UNIT_SECONDS else "days"} if mapped.seconds else {"minutes"}
    named = (sketch.all("setup_unit") if mapped.role in ("setup_time", "extra_time") else []) or sketch.all("unit")
    if mapped.role in _WORK and named:
        return set(filter(None, map(unit_named, sketch.table.distinct(named[0]))))
    is_spelt = mapped.role in DURATIONS and not any(map(rough_number, values))
    return {"minutes"} if is_spelt and any(not is_number(value) and amounts_in(value) for value in values) else set()


def _ask_for_unit(sketch: Sketch, column: int, stated: list[str], given: str | None) -> None:
    mapped = sketch.columns[column]
    if mapped.role not in (*HEADED_BY_NAMES, "rate"):
        units = dict.fromkeys([*stated, given or "minutes", "hours"])
        options = [(f"for {unit}", replace(mapped, unit=unit)) for unit in units]
        numbers = list(map(rough_number, sketch.table.distinct(column)))
        for unit, (low, high) in _DATES_AS_NUMBERS.items() if mapped.role not in DURATIONS else ():
            if low <= max(numbers) <= high:
                options.insert(0, ("for dates that have lost their format", replace(mapped, unit=unit)))
        sketch.columns[column] = replace(mapped, is_given=False)  # its role was given, but not its unit
        sketch.ask(column, f"this states no unit, and other columns are in {listed(stated)}", *options)


def _check_unit(sketch: Sketch, column: int, has_shifts: bool) -> None:
    mapped = sketch.columns[column]
    if mapped.role == "rate" and mapped.unit is None:
        options = ("for pieces an hour", "rate in hours"), ("for pieces a minute", "rate in minutes")
        sketch.ask(column, "nothing says in what time these pieces are made", *options)
    elif mapped.unit == "days" and mapped.role == "outside_time":
        problem = "these days may count weekends and holidays, or not"
        sketch.ask(column, problem, ("for working days", replace(mapped, unit=WORKING_DAYS)), ("for every day", mapped))
    elif mapped.unit == "days" and mapped.role in _WORK and has_shifts:
        problem = "in a shop with shifts, nothing says how much work a day is"
        sketch.ask(column, problem, ("for 8 hours", replace(mapped, unit="days of 8 hours")), ("for 24", mapped))
