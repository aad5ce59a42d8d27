"""schedule.xlsx: a summary, the parts, a dispatch list for each machine, and a work list for each resource."""

from collections import defaultdict
from itertools import count
from typing import Any

from cellsched.answers.reasons import short_reason
from cellsched.encodings import encoding_of
from cellsched.encodings.protocol import View
from cellsched.instances.calendar import Calendar
from cellsched.instances.formats.files import StrPath
from cellsched.instances.formats.sheets.writing import Book, new_book
from cellsched.instances.ticks import FREE
from cellsched.instances.values import Number
from cellsched.model.objectives.objective import label_of
from cellsched.model.schedule import Duty, Schedule
from cellsched.reports.descriptions import IN_LISTS, Descriptions
from cellsched.reports.explained import ExplainedResult
from cellsched.reports.loads import resource_loads
from cellsched.reports.promises import promised_completions
from cellsched.reports.wording import duration_text, gap_text, remarks
from cellsched.reports.work_lists import crews_by_step, work_lists
from cellsched.results.dispatch import stored_plan
from cellsched.results.dispatch.rows import DISPATCH_SHEET, PARTS_SHEET, READ_HEADINGS
from cellsched.results.result import Result

MOST_MACHINE_SHEETS = 200


def write_schedule(explained: ExplainedResult, index: int, path: StrPath) -> None:
    result = explained.result
    schedule = explained.schedule(index)
    view = encoding_of(result.instance).view()
    headings, lists = _dispatch_lists(schedule, view, Descriptions(result))
    with new_book(path) as book:
        book.add_sheet(
            "Summary", ["Item", "Value", "Best found", "Lower bound", "Gap"], _summary(result, index, schedule)
        )
        _add_parts_sheet(book, explained, index, view)
        if loads := [[*load[:3], load.open, load.percent, load.standing] for load in view.loads(schedule)]:
            book.add_sheet("Load", ["Machine", "Work", "Setups", "Open", "Load %", "Standing"], loads)
        book.add_sheet(DISPATCH_SHEET, headings, (row for rows in lists.values() for row in rows))
        if view.is_for_planners:
            book.add_sheet(
                stored_plan.SHEET, [stored_plan.HEADING], stored_plan.stored_rows(schedule, result.run)
            ).hide()
        for machine, rows in lists.items() if len(lists) <= MOST_MACHINE_SHEETS else ():
            book.add_sheet(machine, headings, rows)
        if result.instance.resources:
            _add_resource_sheets(book, schedule)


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
        own.part: [duration_text(calendar, own.lateness), short_reason(calendar, own)]
        for own in (explained.lateness(index).parts if view.is_for_planners else ())
    }
    rows = (
        [order, *part, _status(part.lateness), *_dates(calendar, part.completion, part.due)]
        + (_promise(calendar, promised.get(part.name), part.completion) if promised else [])
        + [text or None for text in descriptions.of(part.name)]
        + reasons.get(part.name, [])
        for order, part in enumerate(schedule.parts, 1)
    )
    book.add_sheet(PARTS_SHEET, headings, rows).autofilter(0, 0, len(schedule.parts), len(headings) - 1)


def _add_resource_sheets(book: Book, schedule: Schedule) -> None:
    calendar = schedule.instance.calendar
    crews = crews_by_step(schedule)
    headings = ["Resource", "Order", "Part", "Step", "Machine", "Skill", "Start", "End"]
    headings += [*["Start date", "End date"] * bool(calendar), "Crew"]

    def row(order: int, duty: Duty) -> list[Any]:
        times = duty.start, duty.end, *_dates(calendar, duty.start, duty.end)
        return [duty.resource, order, *duty[:3], duty.skill, *times, ", ".join(crews[duty.part, duty.step])]

    lists = {name: list(map(row, count(1), duties)) for name, duties in work_lists(schedule).items()}
    loads = ([own.name, own.work, own.open, own.percent, own.standing] for own in resource_loads(schedule))
    book.add_sheet("Resource load", ["Resource", "Work", "Open", "Load %", "Standing"], loads)
    book.add_sheet("Work lists", headings, (own for rows in lists.values() for own in rows))
    for name, rows in lists.items() if len(lists) <= MOST_MACHINE_SHEETS else ():
        book.add_sheet(name, headings, rows)


def _status(lateness: Number | None) -> str | None:
    return None if lateness is None else "late" if lateness > 0 else "early" if lateness < 0 else "on time"


def _promise(calendar: Calendar | None, promised: Number | None, completion: Number) -> list[Any]:
    return [promised, None if promised is None else round(completion - promised, 8), *_dates(calendar, promised)]


def _dates(calendar: Calendar | None, *times: Number | None) -> list[Any]:
    return [None if time is None else calendar.moment_if_any(time) for time in times] if calendar else []


def _summary(result: Result, index: int, schedule: Schedule) -> list[list[Any]]:
    instance, calendar = result.instance, result.instance.calendar
    rows: list[list[Any]] = [["Shop", instance.name], ["Timing", instance.timing]]
    rows += [["Sequence", instance.sequence]] * (instance.sequence != FREE)
    rows.append(["Solution", f"{index + 1} of {len(result.solutions)}"])
    late_parts = sum(_status(part.lateness) == "late" for part in schedule.parts)
    for name, value in (schedule.objectives._asdict() | {"moves": schedule.moves, "late_parts": late_parts}).items():
        ideal = result.ideal.get(name)
        label = "Inter-cell moves" if name == "moves" else label_of(name)
        rows.append([label, value, *([*ideal, gap_text(ideal)] if ideal else [])])
    if calendar:
        rows += [["Start", calendar.start], ["End", calendar.moment_if_any(schedule.objectives.makespan)]]
        rows.append(["Time unit", calendar.unit])
    cell_order = encoding_of(instance).view().cell_order(schedule.plan)
    rows += [[f"Cell {place}", cell] for place, cell in enumerate(cell_order, 1)]
    return (
        rows
        + [["Note", note] for note in remarks(result)]
        + [["Reading", str(line)] for line in result.run.get("reading", [])]
    )


def dispatch_headings(schedule: Schedule, view: View, descriptions: Descriptions) -> list[str]:
    headings = ["Machine", "Machine cell", "Order", "Part", "Step", "Start", "End", "Part cell", "Move"]
    headings += ["Start date", "End date"] * bool(schedule.instance.calendar) + view.dispatch_headings()
    described = descriptions.headings_beside([*headings, *READ_HEADINGS])
    return headings + described[: IN_LISTS * view.is_for_planners]


def _dispatch_lists(
    schedule: Schedule, view: View, descriptions: Descriptions
) -> tuple[list[str], dict[str, list[list[Any]]]]:
    """Their headings, and their rows by machine."""
    instance = schedule.instance
    cell_of = {part.name: part.cell for part in schedule.parts}
    described = {name: descriptions.of(name)[: IN_LISTS * view.is_for_planners] for name in cell_of}
    further_columns = view.dispatch_columns(schedule)
    queues = defaultdict(list, view.timed_queues(schedule))
    for operation in () if queues else schedule.operations:
        queues[operation.machine].append(operation)
    return dispatch_headings(schedule, view, descriptions), {
        machine.name: [
            [
                machine.name, machine.cell, order, part, step, start, end, cell_of[part],
                "inter-cell" if move else None, *_dates(instance.calendar, start, end),
                *further_columns.get((part, step), ()), *(text or None for text in described[part]),
            ]
            for order, (part, step, _, start, end, move) in enumerate(queues[machine.name], 1)
        ]
        for machine in instance.machines
    }  # fmt: skip
