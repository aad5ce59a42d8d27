"""The lists that go to the floor: for each machine and each person, a page for each shift."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from cellsched.instances.formats.sheets.own_reports import FLOOR_HEADINGS
from cellsched.instances.formats.sheets.writing import Page, Pages
from cellsched.instances.values import Number
from cellsched.model.schedule import Duty, Schedule, TimedOperation
from cellsched.reports.descriptions import Descriptions
from cellsched.reports.machine_hours import Advancing, Span
from cellsched.reports.remarks import Remarks
from cellsched.reports.shift_changes import shift_changes
from cellsched.reports.work_lists import crew_text

BOX = "\N{BALLOT BOX}"
# A job has its number on the page of its start. Its rows on other pages begin their remark so.
CONTINUED, SETUP_ONLY = REPEATS = "Continued", "Setup only"
FINISHED = -1  # the page of what was over before now, which is not printed
_LATER_HEADINGS = "Load", "Set up for", "Start", "End", "With", "Next", "Changeover", "Remark", "Machine", "Resource"


class Entry(NamedTuple):
    """A job on a list."""

    work: TimedOperation
    span: Span
    worked: list[Span]  # the stretches in which it advances
    setting_up: list[Span]
    cells: dict[str, Any]  # by heading


class FloorLists:
    def __init__(self, schedule: Schedule, descriptions: Descriptions) -> None:
        self.schedule = schedule
        self.shop = shop = schedule.instance
        self.descriptions = descriptions
        self.changes = shift_changes(shop, schedule.objectives.makespan)
        self.advancing = Advancing(schedule)
        self.remarks = Remarks(schedule)
        self.parts = {part.name: part for part in shop.parts}
        self.machine_of = {work[:2]: work.machine for work in schedule.operations}
        headings = descriptions.headings_beside([*FLOOR_HEADINGS, *_LATER_HEADINGS, "Part", "Step"])
        self.described = {headings[place]: place for place in descriptions.on_paper}
        self.work_of = {duty: work for work in schedule.all_work + schedule.changeovers for duty in work.duties}
        self.setters = set(schedule.setters)

    def of_machine(self, name: str, queue: list[TimedOperation]) -> Pages:
        headings = ["Load", "Set up for", "Changeover", "Start", "End", "With", "Next", "Remark"]
        return self._pages(name, map(self._on_machine, queue), headings, {"Machine": name})

    def of_resource(self, name: str, duties: list[Duty]) -> Pages:
        entries = map(self._of_duty, duties)
        return self._pages(name, entries, ["Start", "End", "Machine", "Load", "With", "Remark"], {"Resource": name})

    def _on_machine(self, operation: TimedOperation) -> Entry:
        first = operation.begun or operation
        part = self.parts[operation.part]
        step = part.route[operation.step - 1]
        changeover = first.changeover
        worked = [span for work in (operation.begun, operation) if work for span in self._stretches(work)]
        setters = " and ".join(duty.resource for duty in first.setters)
        cells = {
            "Load": self.remarks.on_load(operation),
            "Set up for": step.family or part.family,
            "Changeover": changeover
            and f"{self._clock(changeover.start)}: {self.remarks.on_changeover(first)}"
            + f", by {setters}" * bool(setters),
            "With": crew_text(operation),
            "Next": self.machine_of.get((operation.part, operation.step + 1)),
            "Remark": "" if step.fixed is None else _stage(operation, self.shop.now),
        }
        return Entry(operation, operation[3:5], worked, self._stretches(changeover) if changeover else [], cells)

    def _of_duty(self, duty: Duty) -> Entry:
        work = self.work_of[duty]
        beside = (other for other in work.duties if other.start < duty.end and duty.start < other.end)
        cells = {
            "Machine": work.machine,
            "Load": "" if duty in self.setters else self.remarks.on_load(work),
            "With": ", ".join(dict.fromkeys(other.resource for other in beside if other.resource != duty.resource)),
            "Remark": f"Changeover: {self.remarks.on_changeover(work)}"
            if duty in self.setters
            else self.remarks.on_duty(work, duty),
        }
        return Entry(work, duty[3:5], self._stretches(work, duty), [], cells)

    def _stretches(self, work: TimedOperation, duty: Duty | None = None) -> list[Span]:
        """Within one shift, its pauses do not matter."""
        span = (duty or work)[3:5]
        return self.advancing.stretches(work, duty) if len(self._shifts_of([span])) > 1 else [span]

    def _shifts_of(self, spans: list[Span]) -> set[int]:
        def shifts(start: Number, end: Number) -> range:
            first = max(bisect_right(self.changes, start) - 1, 0)
            return range(first, max(first + 1, bisect_left(self.changes, end)))

        return {shift for span in spans if span[1] >= self.shop.now for shift in shifts(*span)}

    def _rows(self, number: int, entry: Entry, is_finished: bool) -> Iterator[tuple[int, dict[str, Any]]]:
        """Each with its page."""
        work = entry.work
        start, end = entry.span
        described = self.descriptions.of(work.part, work.step)
        cells = {"Done": BOX, "Order": work.part, "Op": work.label, "Start": self._date(start), "End": self._date(end)}
        cells |= {heading: described[place] for heading, place in self.described.items()} | entry.cells
        if is_finished:
            yield FINISHED, cells | {"No.": number, "Done": None, "Remark": "Done"}
            return
        own_page = max(bisect_right(self.changes, start) - 1, 0)
        worked = self._shifts_of(entry.worked)
        yield own_page, cells | {"No.": number}
        for page in (worked | self._shifts_of(entry.setting_up)) - {own_page}:
            remark = ". ".join(filter(None, [CONTINUED if page in worked else SETUP_ONLY, cells["Remark"]]))
            yield page, cells | {"Remark": remark} | ({"Changeover": None} if page > own_page else {})

    def _pages(self, name: str, entries: Iterable[Entry], later: list[str], unprinted: dict[str, str]) -> Pages:
        """A column that is empty is left out, unless it can be edited."""
        by_page = defaultdict(list)
        are_finished = True
        for number, entry in enumerate(entries, 1):
            is_fixed = self.parts[entry.work.part].route[entry.work.step - 1].fixed is not None
            are_finished &= is_fixed and entry.span[1] <= self.shop.now
            for page, cells in self._rows(number, entry, are_finished):
                by_page[page].append(cells | unprinted)
        filled = {heading for rows in by_page.values() for cells in rows for heading, cell in cells.items() if cell}
        filled |= {"Start", "End", "Remark", *["Machine"] * ("Machine" in later)}
        printed = [*FLOOR_HEADINGS, *(heading for heading in (*self.described, *later) if heading in filled)]
        headings = [*printed, *unprinted]
        pages = [
            Page(
                self._title(name, page),
                [[_blank_as_none(cells.get(heading)) for heading in headings] for cells in rows],
                page != FINISHED,
            )
            for page, rows in sorted(by_page.items())
        ]
        return Pages(headings, len(printed), pages)

    def _title(self, name: str, page: int) -> str:
        if page == FINISHED:
            return f"{name}, finished"
        if not self.changes:
            return name
        return f"{name}, shift from {self._date(self.changes[page]):%a %Y-%m-%d %H:%M}"

    def _date(self, time: Number) -> Any:
        return (self.shop.calendar and self.shop.calendar.moment_if_any(time)) or time

    def _clock(self, time: Number) -> str:
        return f"{date:%a %H:%M}" if (date := self._date(time)) is not time else str(time)


def _stage(fixed: TimedOperation, now: Number) -> str:
    return "Done" if fixed.end <= now else "Under way" if fixed.start <= now else "Fixed"


def _blank_as_none(cell: Any) -> Any:
    return None if cell == "" else cell
