"""The result that a schedule.xlsx was written from. The workbook holds only that result's digest, and no shop."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from cellsched.instances.errors import InputError, located
from cellsched.instances.formats.files import WORKBOOK_ENDINGS, StrPath, read_bytes
from cellsched.instances.formats.json_format import check_format, digest_of, read_json
from cellsched.instances.formats.sheets.grid import Grid
from cellsched.instances.formats.sheets.own_reports import SUMMARY_SHEET
from cellsched.instances.formats.sheets.workbook import grids_from_workbook
from cellsched.instances.formats.written import is_as_written
from cellsched.model.plans import Timetable
from cellsched.model.schedule import Schedule
from cellsched.results.dispatch.named import PathWithResults
from cellsched.results.file_format import result_from
from cellsched.results.result import RESULT_FILE, WORKBOOK_FILE, Result
from cellsched.results.run_records import SchedulingRecord
from cellsched.results.sheet_account import account_in

FORMAT = "cellsched-dispatch/2"


def origin_rows(digest: str, index: int, solution_count: int) -> list[list[str]]:
    """For the sheet Summary."""
    return [["Solution", f"{index + 1} of {solution_count}"], ["Result", digest], ["Format", FORMAT]]


def result_digest(document: Mapping[str, Any]) -> str:
    """It is of the stored JSON and not of our reading of it, so that it stays the same in every release."""
    return digest_of([document.get("instance"), document["solutions"]])


def planned_for(grids: Sequence[Grid], path: StrPath) -> tuple[Schedule, SchedulingRecord]:
    """With what its run says of the shop, which stays true of any timetable."""
    summary = _summary_in(grids)
    number = summary.get("Solution", "").partition(" ")[0]
    if not number.isdecimal():
        raise InputError(
            f"this workbook holds no plan; give the {RESULT_FILE} or the {WORKBOOK_FILE} that solve wrote, "
            f"with its sheet {SUMMARY_SHEET}"
        )
    check_format({"format": summary.get("Format", FORMAT)}, FORMAT)
    result = _result_for(summary, path)
    with located(f"the sheet {SUMMARY_SHEET}"):
        if summary["Solution"] != f"{number} of {len(result.solutions)}" or not 0 < int(number) <= len(
            result.solutions
        ):
            raise InputError(f"its Solution, {summary['Solution']!r}, is none of its {RESULT_FILE}; restore that")
    schedule = result.schedule(int(number) - 1)
    if not isinstance(schedule.plan, Timetable):
        raise InputError(
            f"its lists follow one priority order, as the timing is {result.instance.timing}, so they cannot be "
            f"edited; give its {RESULT_FILE}, or solve with --timing floor"
        )
    return schedule, account_in(result.run)


def _summary_in(grids: Sequence[Grid]) -> dict[str, str]:
    rows = (row for grid in grids if grid.name == SUMMARY_SHEET for _, row in grid.rows)
    return {str(row[0]): str(row[1]).strip() for row in rows if len(row) > 1}


def _result_for(summary: Mapping[str, str], path: StrPath) -> Result:
    """A workbook with no digest is older than those, and goes with the result that is named, or is beside it."""
    named = path.results if isinstance(path, PathWithResults) else ()
    beside = Path(path).with_name(RESULT_FILE)
    others = sorted(set(beside.parent.glob("*.json")) - {beside}) if "Result" in summary else []
    for file in filter(os.path.isfile, [*named, beside, *others]):
        document = _result_if_any(file)
        if document and summary.get("Result") in (None, result_digest(document)):
            with located(str(file)):
                return result_from(document)
    replaced = f" (the {RESULT_FILE} there is another)" if beside.exists() else ""
    raise InputError(
        f"the result that this workbook was written from is not beside it{replaced}; "
        "put that result into its folder, or name it with --result"
    )


def _result_if_any(path: StrPath) -> Mapping[str, Any] | None:
    with suppress(InputError):
        document = read_json(path)
        if isinstance(document, Mapping) and "solutions" in document:
            return document
    return None


def workbooks_that_need(result_file: Path) -> Iterator[Path]:
    """Those beside it that were written from it, and that a planner has edited or copied."""
    workbooks = [
        path
        for path in sorted(result_file.parent.iterdir() if result_file.is_file() else ())
        if path.suffix.lower() in WORKBOOK_ENDINGS and not (path.name == WORKBOOK_FILE and is_as_written(path))
    ]
    if not workbooks or (document := _result_if_any(result_file)) is None:
        return
    digest = result_digest(document)
    for path in workbooks:
        with suppress(InputError):
            if _summary_in(grids_from_workbook(read_bytes(path), notes_hidden=False)).get("Result") == digest:
                yield path
