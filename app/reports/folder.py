"""The folder of files for one result."""

import csv
import io
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from cellsched.instances.errors import InputError, located
from cellsched.instances.formats.files import StrPath
from cellsched.instances.formats.outputs import check_writable, write_text
from cellsched.instances.formats.reading import as_instance
from cellsched.instances.instance import Instance, ticks_of
from cellsched.instances.values import as_count
from cellsched.model.floor.facts import facts_of
from cellsched.reports.cells.folder import write_formation
from cellsched.results.cells.formation import Formation
from cellsched.results.plans import as_result
from cellsched.results.result import RESULT_FILE, Result

FILES = ("front.csv", "schedule.xlsx", "report.html")


def report(
    result: Any,
    folder: StrPath,
    *,
    index: int | None = None,
    weights: Sequence[float] | None = None,
    instance: Instance | StrPath | None = None,
) -> None:
    """Writes result.json, front.csv, schedule.xlsx and report.html.

    The schedule is `solutions[index]`, the one closest under `weights`, or else the recommended one. A plan or a
    list of plans can stand for the result. Plans that you wrote yourself need their `instance`.

    For what `form_cells` returns, it writes cells.json, cells.png, cells.xlsx and, for a shop, shop.json.
    """
    if isinstance(result, Formation):
        if (index, weights, instance) != (None, None, None):
            raise InputError("index, weights and instance choose a schedule; leave them out for cells")
        return write_formation(result, Path(folder))
    stored, target = as_result(result, None if instance is None else as_instance(instance)), Path(folder)
    source = Path(result) if isinstance(result, str | os.PathLike) else None
    if index is not None and weights is not None:
        raise InputError("index and weights both pick the schedule; give one")
    if index is None:
        index = stored.recommended if weights is None else stored.closest(weights)
    as_count(index, "index", 0, len(stored.solutions) - 1)
    check_dates(stored.instance)
    for name in FILES:
        check_writable(target / name, source)
    if source is None or source.resolve() != (target / RESULT_FILE).resolve():
        stored.save(target / RESULT_FILE)
    write_views(stored, target, index)


def write_views(result: Result, folder: Path, index: int) -> None:
    from cellsched.reports.explained import ExplainedResult
    from cellsched.reports.pages.page import page_html
    from cellsched.reports.workbook import write_schedule

    write_text(folder / "front.csv", _front_csv(result, index))
    explained = ExplainedResult(result)
    write_schedule(explained, index, folder / "schedule.xlsx")
    write_text(folder / "report.html", page_html(explained, index))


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
    names = list(result.solutions[0].objectives._asdict() | {"moves": 0})
    proven = result.run.get("proven_solutions")
    writer.writerow(["solution", *names, "chosen", "plan", *["proven"] * (proven is not None)])
    for number, (objectives, moves, plan) in enumerate(result.solutions):
        words = " | ".join(f"{cell}: {', '.join(parts)}" for cell, parts in plan)
        values = (objectives._asdict() | {"moves": moves}).values()
        is_proven = [] if proven is None else ["yes" * (number in proven)]
        writer.writerow([number + 1, *values, "yes" * (number == index), inert(words), *is_proven])
    # Excel needs the byte-order mark to read names beyond ASCII.
    return text.getvalue() if text.getvalue().isascii() else "\ufeff" + text.getvalue()
