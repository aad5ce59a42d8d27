"""The hidden sheet of a schedule.xlsx in the first format, which holds the shop and the timetable."""

import base64
import zlib
from collections.abc import Mapping
from typing import Any

from cellsched.instances import limits
from cellsched.instances.errors import InputError, located
from cellsched.instances.formats.json_format import check_format, instance_from_dict, parse_json
from cellsched.instances.formats.sheets.grid import Grid, is_blank
from cellsched.instances.values import fields
from cellsched.model.objectives.table import PAPERS_NAMES
from cellsched.model.schedule import Schedule
from cellsched.results.file_format import check_run
from cellsched.results.result import schedule_of

SHEET = "Stored plan"
FORMAT = "cellsched-dispatch/1"


def holds_plan(grid: Grid) -> bool:
    """A machine's list may have its name, but has several columns."""
    return grid.name == SHEET and all(is_blank(value) for _, row in grid.rows[:1] for value in row[1:])


def read_stored(grid: Grid) -> tuple[Schedule, Mapping[str, Any]]:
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
        fields(document, ("format", "timetable", "run", "instance"))
        check_run(document["run"], PAPERS_NAMES, 1)
        return schedule_of(instance_from_dict(document["instance"]), document["timetable"]), document["run"]
