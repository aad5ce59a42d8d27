"""`evaluate`: one plan, timetable or edited dispatch list, by its timing's readable rule."""

import os
from typing import Any, NamedTuple

from cellsched.encodings import encoding_of
from cellsched.instances.errors import located
from cellsched.instances.formats.files import WORKBOOK_MARKS, StrPath, read_bytes
from cellsched.instances.formats.json_format import json_in
from cellsched.instances.formats.reading import as_instance
from cellsched.instances.instance import Instance
from cellsched.instances.notes import warns_of_notes
from cellsched.model.objectives.criteria import ObjectiveList, names_in
from cellsched.model.schedule import Schedule
from cellsched.results.dispatch.named import PathWithResults
from cellsched.results.result import Result, result_of_one, schedule_of
from cellsched.results.sheet_account import account_of


class Evaluated(NamedTuple):
    schedule: Schedule
    result: Result  # that holds it alone
    planned: Schedule | None  # that a workbook was written from


@warns_of_notes
def evaluate(
    instance: Instance | StrPath, plan: Any, *, objective: ObjectiveList = "all", result: StrPath | None = None
) -> Schedule:
    """Times a plan, or checks a timetable. One that breaks a rule is refused, with the part and the machine.

    Parameters
    ----------
    instance
        A shop, a path or an example's name.
    plan
        A solution's `plan`, a dict from cell to parts, or a list of such pairs. A timetable is a dict with "plan",
        "starts", and perhaps "machines", "resources" and "changeovers". A path is that of such JSON, or of a
        schedule.xlsx, whose dispatch lists are timed as they stand.
    objective
        Further objectives to give the values of, as `solve` takes them.
    result
        The file that such a workbook was written from, if it is not beside it.

    >>> evaluate("paint-shop", {"C2": ["P3", "P4"], "C1": ["P1", "P2"]}).objectives.makespan
    27
    """
    if not isinstance(plan, str | os.PathLike):
        return schedule_of(as_instance(instance), plan, objective)
    return evaluated(instance, plan, objective=objective, result=result).schedule


def evaluated(
    instance: Instance | StrPath, plan: Any, *, objective: ObjectiveList = "all", result: StrPath | None = None
) -> Evaluated:
    """With the arguments of `evaluate`. An instance that is a result's file may be the workbook's result too."""
    names_in(objective)  # a fault in it is not the file's
    if not isinstance(plan, str | os.PathLike):
        return _of_plan(as_instance(instance), plan, objective)
    with located(str(plan)):
        data = read_bytes(plan)
    is_workbook = data.startswith(WORKBOOK_MARKS)
    shop = as_instance(instance, timing="floor" if is_workbook else None)
    with located(str(plan)):
        if not is_workbook:
            return _of_plan(shop, json_in(data), objective)
        from cellsched.results.dispatch.workbook import read_workbook  # here, as it is slow to import

        named = [path for path in (result, instance) if isinstance(path, str | os.PathLike)]
        named += plan.results if isinstance(plan, PathWithResults) else ()
        planned, edited = read_workbook(data, PathWithResults(plan, named), shop)
        return Evaluated(schedule_of(edited.instance, edited.solutions[0].plan, objective), edited, planned)


def _of_plan(shop: Instance, plan: Any, objective: ObjectiveList) -> Evaluated:
    schedule = schedule_of(shop, plan, objective)
    encoding = encoding_of(schedule.instance)
    return Evaluated(schedule, result_of_one(encoding, encoding.form(schedule.plan), account_of(shop)), None)
