"""Reads a schedule.xlsx back."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from cellsched.encodings import encoding_of
from cellsched.instances.errors import InputError, warn
from cellsched.instances.formats.files import StrPath
from cellsched.instances.formats.sheets.grid import Grid
from cellsched.instances.formats.sheets.workbook import grids_from_workbook
from cellsched.instances.instance import Instance
from cellsched.model.floor.timetable import Timetable
from cellsched.model.schedule import Schedule
from cellsched.results.dispatch import stored_plan
from cellsched.results.dispatch.queues import queues_of
from cellsched.results.dispatch.retiming import Retiming
from cellsched.results.dispatch.rows import DISPATCH_SHEET, ListReader
from cellsched.results.file_format import read_result
from cellsched.results.result import RESULT_FILE, Result, result_of_one
from cellsched.results.same_shop import as_of_result, difference


class Followed(NamedTuple):
    planned: Schedule  # that the workbook was written from
    result: Result  # of its lists as they stand


def read_workbook(data: bytes, path: StrPath, orders: Instance | None = None) -> Followed:
    """The lists are timed on `orders`, if those are given, and else on the workbook's own shop."""
    grids = grids_from_workbook(data, hidden=(stored_plan.SHEET,))
    planned, run = _planned(grids, Path(path))
    shop = planned.instance if orders is None else _shop_for(orders, planned.instance, run)
    reader = ListReader(planned)
    versions = [queues_of(rows, reader.planned, reader.operations) for rows in reader.versions(grids)]
    queues = versions[0] if versions else queues_of(list(reader.planned.values()), reader.planned, reader.operations)
    timetables = [Retiming(shop, reader, own).timetable() for own in versions or [queues]]
    if timetables[0] != timetables[-1]:
        raise InputError(
            f"the sheet {DISPATCH_SHEET!r} and the machines' own sheets were both edited, and they differ; "
            f"edit only one of the two, or remove the sheet {DISPATCH_SHEET!r}"
        )
    return Followed(planned, result_of_one(encoding_of(shop), timetables[0], {**run, "method": "dispatch list"}))


def _planned(grids: list[Grid], path: Path) -> tuple[Schedule, Mapping[str, Any]]:
    """A workbook that holds no plan of its own has it in the result beside it."""
    by_name = {grid.name: grid for grid in grids}
    if stored_plan.SHEET in by_name:
        return stored_plan.read_stored(by_name[stored_plan.SHEET])
    summary = {row[0]: str(row[1]) for _, row in by_name.get("Summary", Grid(None, [])).rows if len(row) > 1}
    number = summary.get("Solution", "").partition(" ")[0]
    if not number.isdecimal():
        raise InputError(f"this workbook holds no plan; give the {RESULT_FILE} or the schedule.xlsx that solve wrote")
    beside = path.with_name(RESULT_FILE)
    result = read_result(beside) if beside.is_file() else None
    if result is None or summary["Solution"] != f"{number} of {len(result.solutions)}":
        raise InputError(
            f"this workbook does not hold its plan, and its {RESULT_FILE} is not beside it; give that, or put it there"
        )
    schedule = result.schedule(int(number) - 1)
    if not isinstance(schedule.plan, Timetable):
        raise InputError(
            f"its lists follow one priority order, as the timing is {result.instance.timing}, so they cannot be "
            f"edited; give its {RESULT_FILE}, or solve with --timing floor"
        )
    return schedule, stored_plan.lasting(result.run)


def _shop_for(orders: Instance, stored: Instance, run: Mapping[str, Any]) -> Instance:
    shop = as_of_result(orders, stored)
    if difference(shop, stored, run) is None:
        return stored if "replanned" in run else shop

    def steps(instance: Instance) -> dict[str, list[Any]]:
        return {part.name: [step.fixed for step in part.route] for part in instance.parts}

    if steps(shop) != steps(stored) or shop.calendar != stored.calendar or shop.timing != stored.timing:
        raise InputError(
            "it was made for a shop with other parts, steps, fixed work, start or timing than this one; "
            "to follow it on this shop, give it to `solve` as --keep, with --now"
        )
    warn("the shop has changed since the workbook was written; its lists are timed on the shop as it is now")
    return shop
