"""A dispatch list for each machine, and a work list for each resource, as the rows of a sheet."""

import re
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from cellsched.encodings import encoding_of
from cellsched.instances.calendar import Calendar
from cellsched.instances.errors import unknown
from cellsched.instances.formats.files import StrPath
from cellsched.instances.formats.outputs import check_writable
from cellsched.instances.formats.sheets.own_reports import FIRST_HEADINGS
from cellsched.instances.formats.sheets.writing import Book, Pages, new_book
from cellsched.model.schedule import Duty, Schedule, TimedOperation
from cellsched.reports.descriptions import IN_LISTS, Descriptions
from cellsched.reports.floor_lists import FloorLists
from cellsched.reports.times import dates_of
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
    pages: Callable[[], Pages] | None = None  # as the floor gets it

    def add_to(self, book: Book) -> None:
        if self.pages:
            book.add_pages(self.name, self.pages())
        else:
            book.add_sheet(self.name, self.headings, self.rows)


class Lists(NamedTuple):
    of_machines: list[ListSheet]
    of_resources: list[ListSheet]


def lists_of(result: Result, schedule: Schedule) -> Lists:
    descriptions = Descriptions(result)
    floor = FloorLists(schedule, descriptions) if encoding_of(schedule.instance).view().is_for_planners else None
    return Lists(
        _dispatch_lists(result, schedule, descriptions, floor), _resource_lists(schedule, floor) if floor else []
    )


def write_one_list(result: Result, index: int, name: str, folder: Path, *inputs: StrPath | None) -> Path:
    """As a workbook of one sheet, which holds nothing of any other list. Returns its path."""
    lists = lists_of(result, result.schedule(index))
    sheets = {sheet.name: sheet for sheet in (*lists.of_resources, *lists.of_machines)}
    if name not in sheets:
        raise unknown("machine or resource" if result.instance.resources else "machine", name, sheets)
    sheet = sheets[name]
    safe_name = _NOT_IN_FILE_NAMES.sub(lambda mark: f"%{ord(mark[0]):02X}", name[:LONGEST_NAME_IN_FILE])
    path = folder / f"{sheet.kind}-{safe_name}.xlsx"
    check_writable(path, *inputs)
    with new_book(path) as book:
        sheet.add_to(book)
    return path


def dispatch_headings(result: Result) -> list[str]:
    view = encoding_of(result.instance).view()
    headings = [*FIRST_HEADINGS["dispatch"], *_date_headings(result.instance.calendar), *view.dispatch_headings()]
    described = Descriptions(result).headings_beside([*headings, *READ_HEADINGS])
    return headings + described[:IN_LISTS] if view.is_for_planners else headings


def _dispatch_lists(
    result: Result, schedule: Schedule, descriptions: Descriptions, floor: FloorLists | None
) -> list[ListSheet]:
    instance = schedule.instance
    view = encoding_of(instance).view()
    headings = dispatch_headings(result)
    cell_of = {part.name: part.cell for part in schedule.parts}
    further_columns = view.dispatch_columns(schedule)
    queues = defaultdict(list, view.timed_queues(schedule))
    for operation in () if queues else schedule.operations:
        queues[operation.machine].append(operation)

    def row(order: int, operation: TimedOperation, cell: str) -> list[Any]:
        part, step, machine, start, end, move, *_ = operation
        described = descriptions.of(part, step)[:IN_LISTS] if floor else []
        return [
            *(machine, cell, order, part, operation.label, start, end, cell_of[part], "inter-cell" if move else None),
            *dates_of(instance.calendar, start, end),
            *further_columns.get((part, step), ()),
            *(text or None for text in described),
        ]

    return [
        ListSheet(
            kind="dispatch",
            name=machine.name,
            headings=headings,
            rows=[row(order, operation, machine.cell) for order, operation in enumerate(queues[machine.name], 1)],
            pages=partial(floor.of_machine, machine.name, queues[machine.name]) if floor else None,
        )
        for machine in instance.machines
    ]


def _resource_lists(schedule: Schedule, floor: FloorLists) -> list[ListSheet]:
    calendar = schedule.instance.calendar
    operations = {operation[:2]: operation for operation in schedule.operations}
    headings = [*FIRST_HEADINGS["work-list"], *_date_headings(calendar), "Crew"]
    setters = set(schedule.setters)

    def row(order: int, duty: Duty) -> list[Any]:
        operation = operations[duty[:2]]
        times = duty.start, duty.end, *dates_of(calendar, duty.start, duty.end)
        crew = "changeover" if duty in setters else crew_text(operation)
        return [duty.resource, order, duty.part, operation.label, duty.machine, duty.skill, *times, crew]

    return [
        ListSheet(
            "work-list", name, headings, list(map(row, count(1), duties)), partial(floor.of_resource, name, duties)
        )
        for name, duties in work_lists(schedule).items()
    ]


def _date_headings(calendar: Calendar | None) -> list[str]:
    return ["Start date", "End date"] if calendar else []
