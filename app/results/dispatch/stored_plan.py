"""The hidden sheet of a schedule.xlsx in the first format, which holds the shop and the timetable."""

import base64
import zlib
from typing import Any

from cellsched.instances import limits
from cellsched.instances.errors import InputError, located
from cellsched.instances.formats.json_format import check_format, instance_from_dict, parse_json, without_tag
from cellsched.instances.formats.sheets.grid import Grid, is_blank
from cellsched.instances.records import Record, checked, record
from cellsched.model.schedule import Schedule
from cellsched.results.result import schedule_of
from cellsched.results.run_records import SchedulingRecord

SHEET = "Stored plan"
FORMAT = "cellsched-dispatch/1"


@record
class _StoredPlan(Record):
    timetable: Any
    run: SchedulingRecord
    instance: Any


def holds_plan(grid: Grid) -> bool:
    """A machine's list may have its name, but has several columns."""
    return grid.name == SHEET and all(is_blank(value) for _, row in grid.rows[:1] for value in row[1:])


def read_stored(grid: Grid) -> tuple[Schedule, SchedulingRecord]:
    """With the run. Nothing in it is believed until the timetable has been checked."""
    with located(grid.place()):
        try:
            packed = base64.b64decode("".join(str(row[0]) for _, row in grid.rows[1:]), validate=True)
            unpacking = zlib.decompressobj()
            text = unpacking.decompress(packed, limits.FILE_BYTES).decode()
        except (ValueError, zlib.error):
            text = ""
        if not text or not unpacking.eof:
            raise InputError("it was changed or damaged; write the workbook again with `cellsched report`")
        document = parse_json(text)
        check_format(document, FORMAT)
        stored: _StoredPlan = checked(_StoredPlan, without_tag(document))
        return schedule_of(instance_from_dict(stored.instance), stored.timetable), stored.run
