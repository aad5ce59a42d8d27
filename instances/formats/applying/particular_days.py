"""A row for Friday beside a row for the whole week. Added up, the week's hours would swallow a short Friday."""

from collections.abc import Mapping
from dataclasses import replace

from cellsched.instances.formats.applying.draft import Draft
from cellsched.instances.formats.applying.hours_row import HoursRow
from cellsched.instances.formats.mapping.questions import Question
from cellsched.instances.shifts import Shift, week_mask


def with_particular_days(draft: Draft, shifts: list[Shift], rows: Mapping[Shift, HoursRow]) -> list[Shift]:
    """Of one owner. Where the mapping says so, the general shifts lose the days that have rows of their own."""
    lost: dict[Shift, set[str]] = {shift: set() for shift in shifts}
    for particular, row in rows.items():
        general = [row for row in rows if set(particular.days) < set(row.days)]
        sheet = row.sheet
        if sheet.mapping.overrides is False or not _is_swallowed(particular, general):
            continue
        for shift in general:
            lost[shift] |= set(particular.days)
        if sheet.mapping.overrides is None:
            answers = (
                sheet.answer("if only this row holds on its days", overrides=True),
                sheet.answer("if the hours of both rows are worked", overrides=False),
            )
            problem = f"these hours overlap those of row {rows[general[0]].number}, which is for more days"
            draft.questions.setdefault((sheet, "overrides"), Question(sheet.place(row.number), problem, answers))
    return [replace(shift, days=tuple(day for day in shift.days if day not in lost[shift])) for shift in shifts]


def _is_swallowed(particular: Shift, general: list[Shift]) -> bool:
    """Most of it lies within the general hours, and it does not cover them."""
    if not general:
        return False
    mask = week_mask([particular])
    usual = week_mask([replace(shift, days=particular.days) for shift in general])
    return 2 * (mask & usual).bit_count() > mask.bit_count() and bool(usual & ~mask)
