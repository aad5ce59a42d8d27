"""schedule.xlsx: a summary, the parts, a dispatch list for each machine, and a work list for each resource."""

from typing import Any

from cellsched.answers.reasons import short_reason
from cellsched.encodings import encoding_of
from cellsched.encodings.protocol import View
from cellsched.instances.calendar import Calendar, as_due_date
from cellsched.instances.formats.files import StrPath
from cellsched.instances.formats.sheets.own_reports import FIRST_HEADINGS, SUMMARY_SHEET
from cellsched.instances.formats.sheets.writing import Book, new_book
from cellsched.instances.ticks import FREE
from cellsched.instances.values import Number
from cellsched.model.objectives.objective import label_of
from cellsched.model.schedule import Schedule
from cellsched.reports.descriptions import Descriptions
from cellsched.reports.explained import ExplainedResult
from cellsched.reports.lists import ListSheet, lists_of
from cellsched.reports.loads_and_stock import add_plant_sheets, things_to_do
from cellsched.reports.promises import promised_completions
from cellsched.reports.times import dates_of, duration_text
from cellsched.reports.wording import gap_text, remarks
from cellsched.reports.workloads import resource_workloads
from cellsched.results.dispatch.rows import DISPATCH_SHEET, PARTS_SHEET
from cellsched.results.result import Result

MOST_MACHINE_SHEETS = 200


def write_schedule(explained: ExplainedResult, index: int, path: StrPath, origin: list[list[str]]) -> None:
    """`origin` has the rows by which the workbook knows its result."""
    result = explained.result
    schedule = explained.schedule(index)
    view = encoding_of(result.instance).view()
    lists = lists_of(result, schedule)
    with new_book(path) as book:
        book.add_sheet(SUMMARY_SHEET, FIRST_HEADINGS["schedule"], _summary(result, schedule, origin))
        _add_parts_sheet(book, explained, index, view)
        if loads := view.workloads(schedule):
            rows = ([load.name, load.work, load.setups, load.open, load.percent, load.standing] for load in loads)
            book.add_sheet("Load", ["Machine", "Work", "Setups", "Open", "Load %", "Standing"], rows)
        add_plant_sheets(book, schedule)
        _add_lists(book, DISPATCH_SHEET, lists.of_machines)
        if result.instance.resources:
            rows = (
                [load.name, load.work, load.open, load.percent, load.standing] for load in resource_workloads(schedule)
            )
            book.add_sheet("Resource load", ["Resource", "Work", "Open", "Load %", "Standing"], rows)
            _add_lists(book, "Work lists", lists.of_resources)


def _add_lists(book: Book, title: str, lists: list[ListSheet]) -> None:
    """Together, and then each on a sheet of its own."""
    book.add_sheet(title, lists[0].headings, (row for sheet in lists for row in sheet.rows))
    for sheet in lists if len(lists) <= MOST_MACHINE_SHEETS else ():
        sheet.add_to(book)


def _add_parts_sheet(book: Book, explained: ExplainedResult, index: int, view: View) -> None:
    schedule = explained.schedule(index)
    calendar = schedule.instance.calendar
    promised = promised_completions(explained.result)
    descriptions = Descriptions(explained.result)
    headings = ["Order", "Part", "Cell", "Completion", "Due", "Lateness", "Status"]
    headings += ["Completion date", "Due date"] * bool(calendar)
    headings += (["Promised", "Moved by"] + ["Promised date"] * bool(calendar)) * bool(promised)
    last_headings = ["Late by", "Why late"] * view.is_for_planners
    headings += descriptions.headings_beside(headings + last_headings) + last_headings
    reasons = {
        part.part: [duration_text(calendar, part.lateness), short_reason(calendar, part)]
        for part in (explained.lateness(index).parts if view.is_for_planners else ())
    }
    rows = (
        [order, *part, _status(part.lateness), *dates_of(calendar, part.completion)]
        + list(map(as_due_date, dates_of(calendar, part.due)))
        + (_promise(calendar, promised.get(part.name), part.completion) if promised else [])
        + [text or None for text in descriptions.of(part.name)]
        + reasons.get(part.name, [])
        for order, part in enumerate(schedule.parts, 1)
    )
    book.add_sheet(PARTS_SHEET, headings, rows).autofilter(0, 0, len(schedule.parts), len(headings) - 1)


def _status(lateness: Number | None) -> str | None:
    return None if lateness is None else "late" if lateness > 0 else "early" if lateness < 0 else "on time"


def _promise(calendar: Calendar | None, promised: Number | None, completion: Number) -> list[Any]:
    return [promised, None if promised is None else round(completion - promised, 8), *dates_of(calendar, promised)]


def _summary(result: Result, schedule: Schedule, origin: list[list[str]]) -> list[list[Any]]:
    instance, calendar = result.instance, result.instance.calendar
    rows: list[list[Any]] = [["Shop", instance.name], ["Timing", instance.timing]]
    rows += [["Sequence", instance.sequence]] * (instance.sequence != FREE)
    rows += origin
    late_parts = sum(_status(part.lateness) == "late" for part in schedule.parts)
    for name, value in (schedule.objectives.to_dict() | {"moves": schedule.moves, "late_parts": late_parts}).items():
        ideal = result.ideal.get(name)
        label = "Inter-cell moves" if name == "moves" else label_of(name)
        rows.append([label, value, *([*ideal.to_dict().values(), gap_text(ideal)] if ideal else [])])
    if calendar:
        rows += [["Start", calendar.start], ["End", calendar.moment_if_any(schedule.objectives.makespan)]]
        rows.append(["Time unit", calendar.unit])
    cell_order = encoding_of(instance).view().cell_order(schedule.plan)
    rows += [[f"Cell {place}", cell] for place, cell in enumerate(cell_order, 1)]
    return rows + [["Note", note] for note in remarks(result) + things_to_do(schedule)]
