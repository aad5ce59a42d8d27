"""Reads a schedule.xlsx back."""

from dataclasses import replace
from typing import Any, NamedTuple

from cellsched.encodings import encoding_of
from cellsched.instances.errors import InputError
from cellsched.instances.formats.files import StrPath
from cellsched.instances.formats.sheets.workbook import grids_from_workbook
from cellsched.instances.instance import Instance
from cellsched.instances.notes import note
from cellsched.model.schedule import Schedule
from cellsched.results.dispatch import stored_plan
from cellsched.results.dispatch.origin import planned_for
from cellsched.results.dispatch.queues import queues_of
from cellsched.results.dispatch.retiming import Retiming
from cellsched.results.dispatch.rows import DISPATCH_SHEET, ListReader
from cellsched.results.result import Result, result_of_one
from cellsched.results.run_records import Replanned
from cellsched.results.same_shop import as_of_result, difference


class Followed(NamedTuple):
    planned: Schedule  # that the workbook was written from
    result: Result  # of its lists as they stand


def read_workbook(data: bytes, path: StrPath, orders: Instance | None = None) -> Followed:
    """The lists are timed on `orders`, if those are given, and else on the workbook's own shop."""
    grids = grids_from_workbook(data, hidden=(stored_plan.SHEET,))
    hidden = next((grid for grid in grids if stored_plan.holds_plan(grid)), None)
    planned, run = planned_for(grids, path) if hidden is None else stored_plan.read_stored(hidden)
    shop = planned.instance if orders is None else _shop_for(orders, planned.instance, run.replanned)
    reader = ListReader(planned)
    versions = [queues_of(rows, reader.planned, reader.operations) for rows in reader.versions(grids)]
    queues = versions[0] if versions else queues_of(list(reader.planned.values()), reader.planned, reader.operations)
    timetables = [Retiming(shop, reader, version).timetable() for version in versions or [queues]]
    if timetables[0] != timetables[-1]:
        raise InputError(
            f"the sheet {DISPATCH_SHEET!r} and the machines' own sheets were both edited, and they differ; "
            f"edit only one of the two, or remove the sheet {DISPATCH_SHEET!r}"
        )
    return Followed(planned, result_of_one(encoding_of(shop), timetables[0], replace(run, method="dispatch list")))


def _shop_for(orders: Instance, stored: Instance, replanned: Replanned | None) -> Instance:
    shop = as_of_result(orders, stored)
    if difference(shop, stored, replanned) is None:
        return stored if replanned else shop

    def steps(instance: Instance) -> dict[str, list[Any]]:
        return {part.name: [step.fixed for step in part.route] for part in instance.parts}

    if steps(shop) != steps(stored) or shop.calendar != stored.calendar or shop.timing != stored.timing:
        raise InputError(
            "it was made for a shop with other parts, steps, fixed work, start or timing than this one; "
            "to follow it on this shop, give it to `solve` as --keep, with --now"
        )
    note(
        "changed shop",
        "the shop has changed since the workbook was written; its lists are timed on the shop as it is now",
    )
    return shop
