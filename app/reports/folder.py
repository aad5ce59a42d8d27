"""The folder of files for one result."""

import csv
import io
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from cellsched.instances.errors import InputError, located
from cellsched.instances.formats.files import StrPath
from cellsched.instances.formats.json_format import read_json, to_json
from cellsched.instances.formats.outputs import all_or_none, check_writable, write_text
from cellsched.instances.formats.reading import as_instance
from cellsched.instances.formats.sources import is_read_from
from cellsched.instances.instance import Instance, ticks_of
from cellsched.instances.notes import warns_of_notes
from cellsched.instances.values import as_count
from cellsched.model.floor.facts import facts_of
from cellsched.reports.cells.folder import write_formation
from cellsched.results.cells.formation import Formation
from cellsched.results.plans import as_result
from cellsched.results.result import RESULT_FILE, WORKBOOK_FILE, Result
from cellsched.results.sheet_account import fit_to_pass_on

FRONT_FILE, PAGE_FILE = "front.csv", "report.html"
VIEWS = (FRONT_FILE, WORKBOOK_FILE, PAGE_FILE)


@warns_of_notes
def report(
    result: Any,
    folder: StrPath,
    *,
    index: int | None = None,
    weights: Sequence[float] | None = None,
    instance: Instance | StrPath | None = None,
    only: str | None = None,
) -> None:
    """Writes result.json, front.csv, schedule.xlsx and report.html. One that a user has changed is kept as a copy.

    Parameters
    ----------
    result
        A result, a plan, a list of plans, or a path. For what `form_cells` returns, the files are cells.json,
        cells.png, cells.xlsx and, for a shop, shop.json.
    folder
        It is made if it is missing.
    index
        Of the solution to show. By default, the recommended one.
    weights
        One for each objective. They choose the solution that is nearest to the ideal point.
    instance
        The shop, for plans that you wrote yourself.
    only
        The name of a machine, a person or a tool. Its list is then written, and nothing else.
    """
    if isinstance(result, Formation):
        if (index, weights, instance, only) != (None, None, None, None):
            raise InputError("index, weights, instance and only are for schedules; leave them out for cells")
        return write_formation(result, Path(folder))
    stored, target = as_result(result, None if instance is None else as_instance(instance)), Path(folder)
    source = result if isinstance(result, str | os.PathLike) else None
    if index is not None and weights is not None:
        raise InputError("index and weights both pick the schedule; give one")
    if index is None:
        index = stored.recommended if weights is None else stored.closest(weights)
    as_count(index, "index", 0, len(stored.solutions) - 1)
    check_dates(stored.instance)
    if only is not None:
        from cellsched.reports.lists import write_one_list

        write_one_list(stored, index, only, target, source)
        return
    is_in_place = source is not None and is_read_from(target / RESULT_FILE, source)
    for name in VIEWS if is_in_place else (RESULT_FILE, *VIEWS):
        check_writable(target / name, source, instance)
    write_folder(stored, target, index, source if is_in_place else None)


def write_folder(result: Result, folder: Path, index: int, stored_as: StrPath | None = None) -> None:
    """All of its files, or none. A result that is `stored_as` a file of that folder is not written again."""
    from cellsched.reports.explained import ExplainedResult
    from cellsched.reports.pages.page import page_html
    from cellsched.reports.workbook import write_schedule
    from cellsched.results.dispatch.origin import origin_rows, result_digest, workbooks_that_need

    result = replace(result, run=fit_to_pass_on(result.run))
    document = read_json(stored_as) if stored_as else result.to_dict()
    digest = result_digest(document)
    with all_or_none() as batch:
        if not stored_as:
            write_text(folder / RESULT_FILE, to_json(document) + "\n")
            if workbook := next(workbooks_that_need(folder / RESULT_FILE), None):
                batch.keep(folder / RESULT_FILE, f"the lists of {workbook.name} were made from it")
        write_text(folder / FRONT_FILE, _front_csv(result, index))
        explained = ExplainedResult(result)
        write_schedule(explained, index, folder / WORKBOOK_FILE, origin_rows(digest, index, len(result.solutions)))
        write_text(folder / PAGE_FILE, page_html(explained, index, digest))


def check_dates(instance: Instance) -> None:
    """Refuses a shop whose work could not be given dates, as it begins off the calendar."""
    if instance.calendar is None:
        return
    with located("now"):
        instance.calendar.moment(instance.now)
    for fact in facts_of(instance):
        for time in (fact.start, fact.end):
            with located(f"the fixed work of part {fact.part!r}"):
                instance.calendar.moment(time / ticks_of(instance).time_scale)


def check_picture_path(path: Path) -> None:
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"{path}: a picture is written as .png, .svg or .pdf; use one of these endings")


def inert(text: str) -> str:
    """Text that a spreadsheet will not run as a formula when it opens a CSV file."""
    return f"'{text}" if text.lstrip()[:1] in ("=", "+", "-", "@") else text


def _front_csv(result: Result, index: int) -> str:
    text = io.StringIO()
    writer = csv.writer(text)
    names = list(result.solutions[0].objectives.to_dict() | {"moves": 0})
    proven = result.run.proven_solutions
    writer.writerow(["solution", *map(inert, names), "chosen", "plan", *["proven"] * (proven is not None)])
    for number, (objectives, moves, plan) in enumerate(result.solutions):
        values = (objectives.to_dict() | {"moves": moves}).values()
        is_proven = [] if proven is None else ["yes" * (number in proven)]
        writer.writerow([number + 1, *values, "yes" * (number == index), inert(plan.text()), *is_proven])
    # Excel needs the byte-order mark to read names beyond ASCII.
    return text.getvalue() if text.getvalue().isascii() else "\ufeff" + text.getvalue()
