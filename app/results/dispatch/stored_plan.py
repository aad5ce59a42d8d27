"""The hidden sheet of schedule.xlsx. It holds the shop and the timetable, so that the workbook stands alone."""

import base64
import json
import zlib
from collections.abc import Mapping
from typing import Any

from cellsched.instances import limits
from cellsched.instances.errors import InputError, located
from cellsched.instances.formats.json_format import check_format, instance_from_dict, instance_to_dict, parse_json
from cellsched.instances.formats.sheets.grid import Grid
from cellsched.instances.values import fields
from cellsched.model.objectives.table import PAPERS_NAMES
from cellsched.model.schedule import Schedule
from cellsched.results.file_format import check_run
from cellsched.results.replanned import without_changes
from cellsched.results.result import schedule_of

SHEET = "Stored plan"
HEADING = "The shop and the plan that these lists were made from. Leave this sheet as it is."
FORMAT = "cellsched-dispatch/1"
CELL_LENGTH = 30_000  # Excel allows a little more
_LASTING_KEYS = ("reading", "descriptions", "shifts_known_until")


def lasting(run: Mapping[str, Any]) -> dict[str, Any]:
    """What a run says of the shop, and so stays true of any timetable."""
    kept = {key: run[key] for key in _LASTING_KEYS if key in run}
    return kept | ({"replanned": without_changes(run["replanned"])} if "replanned" in run else {})


def stored_rows(schedule: Schedule, run: Mapping[str, Any]) -> list[list[str]]:
    document = {
        "format": FORMAT,
        "timetable": schedule.plan.to_dict(),
        "run": lasting(run),
        "instance": instance_to_dict(schedule.instance),
    }
    text = base64.b64encode(zlib.compress(json.dumps(document, separators=(",", ":")).encode())).decode()
    return [[text[at : at + CELL_LENGTH]] for at in range(0, len(text), CELL_LENGTH)]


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
