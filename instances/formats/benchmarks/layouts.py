"""Tells the layout of a benchmark file by its content."""

import re
from functools import partial

from cellsched.instances.errors import InputError
from cellsched.instances.formats.benchmarks import crew_layouts, floor_layouts, machine_list, plain_layouts
from cellsched.instances.formats.benchmarks.numbers import ONLY_NUMBERS, Content, Entry, Line, flat, number_rows

_TAILLARD_HEADER = re.compile(r"^\W*number\s+of\s+jobs\W+number\s+of\s+machines", re.IGNORECASE | re.MULTILINE)
_JOB_SHOP_HEADER = re.compile(r"^\W*nb\.?\s+of\s+jobs\W+nb\.?\s+of\s+machines", re.IGNORECASE | re.MULTILINE)
_ORLIB_HEADER = re.compile(r"^\s*instance +(\S+)\s*\n\s*\++\s*$", re.IGNORECASE | re.MULTILINE)
_SETUPS_HEADER = re.compile(r"^\s*begin problem specification", re.IGNORECASE | re.MULTILINE)
_COMMENT = re.compile(r"(?:^|(?<=\s))(?:#|%|//).*|^\s*;.*", re.MULTILINE)


def is_benchmark_text(text: str) -> bool:
    start = text[:20_000]
    first_line = _COMMENT.sub("", start).strip().partition("\n")[0]
    headers = _TAILLARD_HEADER, _JOB_SHOP_HEADER, _ORLIB_HEADER, _SETUPS_HEADER
    return any(header.search(start) for header in headers) or bool(ONLY_NUMBERS.fullmatch(first_line))


def entries_in(text: str) -> list[Entry]:
    lines = _lines(text)
    for pattern in (_TAILLARD_HEADER, _JOB_SHOP_HEADER):
        if pattern.search(text):
            return [(None, partial(_taillard, _uncommented(body))) for _, body in _sections(lines, pattern)]
    if _ORLIB_HEADER.search(text):
        sections = _sections(lines, re.compile(r"instance +\S+$", re.IGNORECASE))
        return [(title.split()[1], partial(plain_layouts.orlib, _uncommented(body))) for title, body in sections]
    lines = _uncommented(lines)
    if _SETUPS_HEADER.search(text):
        return [(None, partial(floor_layouts.one_machine_with_setups, lines))]
    header = lines[0][1].split()
    if len(header) > 5 and not (len(header) == 6 and any(line[0].isalpha() for _, line in lines[:2])):
        return plain_layouts.weighted_tardiness(flat(number_rows(lines)))
    return [(None, partial(_one_number_first if len(header) == 1 else _sizes_first, lines))]


def bare_lines(text: str) -> list[Line]:
    """Without comments and empty lines."""
    return _uncommented(_lines(text))


def _lines(text: str) -> list[Line]:
    return [(number, line.strip()) for number, line in enumerate(text.split("\n"), 1) if line.strip()]


def _uncommented(lines: list[Line]) -> list[Line]:
    return [(number, bare) for number, line in lines if (bare := _COMMENT.sub("", line).strip())]


def _taillard(body: list[Line]) -> Content:
    is_job_shop = any(line.lower().strip(" :") == "machines" for _, line in body)
    return plain_layouts.taillard_job_shop(body) if is_job_shop else plain_layouts.taillard(body)


def _sizes_first(lines: list[Line]) -> Content:
    """A flexible job shop can have as many numbers as a plain table, but its rows are not all of the table's width."""
    if any(line.lower().strip(" :") == "times" for _, line in lines[:3]):
        return plain_layouts.taillard_job_shop(lines)
    widths = {len(line.split()) for _, line in lines[1:]}
    may_be_flexible = all(ONLY_NUMBERS.fullmatch(line) for _, line in lines) and len(lines) > 1
    flexible = floor_layouts.flexible_job_shop(lines) if may_be_flexible else None
    if may_be_flexible and not flexible and len(widths) > 1 and (content := _with_workers_or_assemblies(lines)):
        return content
    if not flexible and len(widths) > 1:
        machine_list.refuse_for_scheduling(lines)  # it may have as many numbers as a table
    try:
        plain = plain_layouts.sized_table(lines)
    except InputError:
        if (
            flexible := flexible
            or (may_be_flexible and (_with_options_or_setups(lines) or _with_workers_or_assemblies(lines)))
            or None
        ):
            return flexible
        machine_list.refuse_for_scheduling(lines)
        raise
    return flexible if flexible and len(widths) > 1 and len(lines) == 1 + len(flexible.parts) else plain


def _one_number_first(lines: list[Line]) -> Content:
    rows = number_rows(lines)
    if len(rows) > 2 and len(rows[1][1]) == 1 and len(rows[2][1]) > 1 and (content := _with_options_or_setups(lines)):
        return content
    try:
        return plain_layouts.liefooghe(flat(rows))
    except InputError:
        if content := _with_options_or_setups(lines):
            return content
        if _is_common_due_date_set([row for _, row in rows]):
            raise InputError(
                "this looks like OR-Library's common due date set, which states no due date; "
                "write a table with the columns Part, Time, Due, Earliness cost and Tardiness cost"
            ) from None
        raise


def _is_common_due_date_set(rows: list[list[int]]) -> bool:
    """The number of instances; then for each its number of jobs, and a row of three numbers for each job."""
    at = 1
    while at < len(rows) and len(rows[at]) == 1 and 0 < rows[at][0] < len(rows):
        jobs = rows[at][0]
        if [len(row) for row in rows[at + 1 : at + 1 + jobs]] != [3] * jobs:
            return False
        at += 1 + jobs
    return at == len(rows) > 1


def _with_options_or_setups(lines: list[Line]) -> Content | None:
    """These layouts have a row of times for each job, which tells them from a table with a row too many."""
    if any("." in line for _, line in lines):
        return None
    rows = number_rows(lines)
    values, sizes_apart = flat(rows), len(rows[0][1]) == 1
    if len(values) < 3 or {len(row) for _, row in rows[1 + sizes_apart :][: values[0]]} != {values[1]}:
        return None
    return (floor_layouts.hybrid_flow_shop(values) if sizes_apart else None) or floor_layouts.flow_shop_with_setups(
        values
    )


def _with_workers_or_assemblies(lines: list[Line]) -> Content | None:
    if any("." in line for _, line in lines):
        return None
    rows = number_rows(lines)
    return crew_layouts.precedence_graph(rows) or crew_layouts.flexible_job_shop_with_workers(rows)


def _sections(lines: list[Line], header: re.Pattern[str]) -> list[tuple[str, list[Line]]]:
    starts = [index for index, (_, line) in enumerate(lines) if header.match(line)]
    if not starts:
        raise InputError("no instance follows the header")
    return [(lines[a][1], lines[a + 1 : b]) for a, b in zip(starts, [*starts[1:], len(lines)], strict=True)]
