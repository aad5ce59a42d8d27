"""A dispatch list for each machine, and a work list for each resource, as the rows of a sheet."""

import re
from collections import defaultdict
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from cellsched.encodings import encoding_of
from cellsched.instances.calendar import Calendar
from cellsched.instances.errors import unknown
from cellsched.instances.formats.files import StrPath
from cellsched.instances.formats.outputs import check_writable
from cellsched.instances.formats.sheets.own_reports import FIRST_HEADINGS
from cellsched.instances.formats.sheets.writing import new_book
from cellsched.instances.values import Number
from cellsched.model.schedule import Duty, Schedule
from cellsched.reports.descriptions import IN_LISTS, Descriptions
from cellsched.reports.work_lists import crew_text, work_lists
from cellsched.results.dispatch.rows import READ_HEADINGS
from cellsched.results.result import Result

LONGEST_NAME_IN_FILE = 60
_NOT_IN_FILE_NAMES = re.compile(r'[<>:"/\\|?*%]')


class ListSheet(NamedTuple):
    kind: str  # with which the name of its own file begins
    name: str  # of the machine or the resource
    headings: list[str]
    rows: list[list[Any]]


def write_one_list(result: Result, index: int, name: str, folder: Path, *inputs: StrPath | None) -> Path:
    """As a workbook of one sheet, which holds nothing of any other list. Returns its path."""
    schedule = result.schedule(index)
    sheets = {sheet.name: sheet for sheet in (*resource_lists(schedule), *dispatch_lists(result, schedule))}
    if name not in sheets:
        raise unknown("machine or resource" if result.instance.resources else "machine", name, sheets)
    sheet = sheets[name]
    safe_name = _NOT_IN_FILE_NAMES.sub(lambda mark: f"%{ord(mark[0]):02X}", name[:LONGEST_NAME_IN_FILE])
    path = folder / f"{sheet.kind}-{safe_name}.xlsx"
    check_writable(path, *inputs)
    with new_book(path) as book:
        book.add_sheet(name, sheet.headings, sheet.rows)
    return path


def dispatch_headings(result: Result) -> list[str]:
    view = encoding_of(result.instance).view()
    headings = [*FIRST_HEADINGS["dispatch"], *_date_headings(result.instance.calendar), *view.dispatch_headings()]
    described = Descriptions(result).headings_beside([*headings, *READ_HEADINGS])
    return headings + described[:IN_LISTS] if view.is_for_planners else headings


def dispatch_lists(result: Result, schedule: Schedule) -> list[ListSheet]:
    instance = schedule.instance
    view = encoding_of(instance).view()
    headings = dispatch_headings(result)
    descriptions = Descriptions(result)
    cell_of = {part.name: part.cell for part in schedule.parts}
    described = {name: descriptions.of(name)[:IN_LISTS] if view.is_for_planners else [] for name in cell_of}
    further_columns = view.dispatch_columns(schedule)
    queues = defaultdict(list, view.timed_queues(schedule))
    for operation in () if queues else schedule.operations:
        queues[operation.machine].append(operation)
    sheets = []
    for machine in instance.machines:
        rows = [
            [
                machine.name, machine.cell, order, part, step, start, end, cell_of[part],
                "inter-cell" if move else None, *dates_of(instance.calendar, start, end),
                *further_columns.get((part, step), ()), *(text or None for text in described[part]),
            ]
            for order, (part, step, _, start, end, move, *_) in enumerate(queues[machine.name], 1)
        ]  # fmt: skip
        sheets.append(ListSheet("dispatch", machine.name, headings, rows))
    return sheets


def resource_lists(schedule: Schedule) -> list[ListSheet]:
    calendar = schedule.instance.calendar
    crews = {(operation.part, operation.step): crew_text(operation) for operation in schedule.operations}
    headings = [*FIRST_HEADINGS["work-list"], *_date_headings(calendar), "Crew"]

    def row(order: int, duty: Duty) -> list[Any]:
        times = duty.start, duty.end, *dates_of(calendar, duty.start, duty.end)
        return [duty.resource, order, *duty[:3], duty.skill, *times, crews[duty.part, duty.step]]

    return [
        ListSheet("work-list", name, headings, list(map(row, count(1), duties)))
        for name, duties in work_lists(schedule).items()
    ]


def _date_headings(calendar: Calendar | None) -> list[str]:
    return ["Start date", "End date"] if calendar else []


def dates_of(calendar: Calendar | None, *times: Number | None) -> list[Any]:
    """No cells at all in a shop with no calendar."""
    return [None if time is None else calendar.moment_if_any(time) for time in times] if calendar else []
