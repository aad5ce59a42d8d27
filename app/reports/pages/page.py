"""One file that works offline. It holds no timing rule: every solution's times are worked out here, and stored."""

import html
import json
from importlib import resources
from string import Template
from typing import Any

import numpy as np

from cellsched.encodings import encoding_for
from cellsched.instances import limits
from cellsched.instances.calendar import UNIT_SECONDS, Calendar
from cellsched.instances.instance import ticks_of
from cellsched.model.front import spread_sample
from cellsched.model.objectives.objective import label_of
from cellsched.model.objectives.table import PAPERS_NAMES
from cellsched.model.schedule import Schedule
from cellsched.reports.colours import CELL_COLOURS
from cellsched.reports.explained import ExplainedResult
from cellsched.reports.pages.schedules import PageSchedules
from cellsched.reports.wording import gap_text, remarks, shop_text
from cellsched.results.result import Result, built_in
from cellsched.results.solution import Solution, values_of

SCRIPTS = (
    "common",
    "choices",
    "time",
    "data",
    "table",
    "orders",
    "gantt",
    "chart",
    "load",
    "stock",
    "lists",
    "front",
    "main",
)


def page_html(explained: ExplainedResult, index: int, digest: str) -> str:
    """The result's `digest` names the plan."""
    files = resources.files(__package__)
    data = _data(explained, index) | {"digest": digest}
    return Template(files.joinpath("page.html").read_text("utf-8")).substitute(
        title=html.escape(explained.result.instance.name),
        style=files.joinpath("page.css").read_text("utf-8"),
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
        script="\n".join(files.joinpath(f"{script}.js").read_text("utf-8") for script in SCRIPTS),
    )


def _sampled(result: Result, index: int, most_operations: int) -> set[int]:
    """An even spread of the solutions, with the chosen and the recommended one."""
    if len(result.solutions) == 1:
        return {index}
    points = np.array(values_of(result.solutions, result.objectives), float)
    count = max(most_operations // ticks_of(result.instance).step_count, 1)
    return {*spread_sample(points, count).tolist(), index, result.recommended}


def _data(explained: ExplainedResult, index: int) -> dict[str, Any]:
    result = explained.result
    instance = result.instance
    calendar = instance.calendar
    encoding = encoding_for(instance, built_in(result.objectives, result.run))
    view = encoding.view()
    baseline = encoding.schedule(encoding.due_date_form())
    page = PageSchedules(explained)
    shown = sorted(_sampled(result, index, view.most_shown_operations))
    with_reasons = _sampled(result, index, view.most_explained_operations)
    notes = [f"{shop_text(instance)}.", *remarks(result)]
    if len(shown) < len(result.solutions):
        notes.append(f"To stay quick, this page shows {len(shown)} of them, evenly spread; front.csv lists all.")

    def values(solution: Solution | Schedule) -> dict[str, Any]:
        return {
            "objectives": list(map(solution.objectives.to_dict().get, result.objectives)),
            "values": solution.objectives.to_dict(),
            "moves": solution.moves,
        }

    return {
        "shop": instance.name,
        "notes": notes,
        "objectives": [
            {"name": name, "label": label_of(name), "axis": label_of(name, True)} for name in result.objectives
        ],
        "labels": {name: label_of(name) for name in (*result.objectives, *PAPERS_NAMES)},
        "reading": result.run.reading,
        "calendar": calendar and _calendar_data(calendar, result),
        "isTimetable": view.is_for_planners,
        "cells": instance.cells,
        "cellColours": CELL_COLOURS,
        "ideal": {name: [*ideal.to_dict().values(), gap_text(ideal)] for name, ideal in result.ideal.items()},
        "solutions": [
            {"number": k + 1, **values(result.solutions[k]), "packed": page.packed(k, k in with_reasons)} for k in shown
        ],
        "baseline": {
            **values(baseline),
            "name": "Due-date rule",
            "rule": view.due_date_rule,
            "late": sum((part.lateness or 0) > 0 for part in baseline.parts),
        },
        "solutionCount": len(result.solutions),
        "chosen": index + 1,
        "recommended": result.recommended + 1,
        **page.shop_data(),
    }


def _calendar_data(calendar: Calendar, result: Result) -> dict[str, Any]:
    """The clock's changes are written out, so that the page agrees with the plan in any browser."""
    dates = [solution.objectives.makespan for solution in result.solutions]
    dates += [part.due or 0 for part in result.instance.parts]
    until = min(max(dates), limits.CALENDAR_WEEKS * calendar.week) + limits.ZONE_WEEKS * calendar.week
    return {
        "start": calendar.start.isoformat(),
        "seconds": UNIT_SECONDS[calendar.unit],
        "zone": calendar.zone,
        "changes": calendar.clock_changes(until),
    }
