"""One file that works offline. It holds no timing rule: every solution's times are worked out here, and stored."""

import html
import json
from importlib import resources
from string import Template
from typing import Any, Protocol

import numpy as np

from cellsched.encodings import encoding_for, encoding_of
from cellsched.instances.calendar import UNIT_SECONDS
from cellsched.model.front import spread_sample
from cellsched.model.objectives.objective import label_of
from cellsched.model.objectives.table import PAPERS_NAMES
from cellsched.reports.explained import ExplainedResult
from cellsched.reports.pages.planner import PlannersPage
from cellsched.reports.pages.plans import PlansPage
from cellsched.reports.wording import gap_text, remarks, shop_text
from cellsched.results.result import Result
from cellsched.results.solution import Solution, values_of

SHARED_SCRIPTS = ("common.js", "front.js")


class Page(Protocol):
    name: str  # with which its files begin
    scripts: tuple[str, ...]
    needs_plotly: bool
    most_solutions: int

    def shop_data(self) -> dict[str, Any]: ...

    def solution_data(self, index: int) -> dict[str, Any]: ...

    def baseline_data(self, solution: Solution) -> dict[str, Any]:
        """Of what always taking the part that is due first gives."""


def page_html(explained: ExplainedResult, index: int, digest: str) -> str:
    """The result's `digest` names the plan."""
    result = explained.result
    is_for_planners = encoding_of(result.instance).view().is_for_planners
    page: Page = PlannersPage(explained) if is_for_planners else PlansPage(result)
    files = resources.files(__package__)
    scripts = (*SHARED_SCRIPTS, *(f"{page.name}.{part}.js" for part in page.scripts))
    plotly = resources.files("plotly").joinpath("package_data/plotly.min.js")
    return Template(files.joinpath(f"{page.name}.html").read_text("utf-8")).substitute(
        title=html.escape(result.instance.name),
        style=files.joinpath(f"{page.name}.css").read_text("utf-8"),
        plotly=plotly.read_text("utf-8") if page.needs_plotly else "",
        data=json.dumps(_data(result, index, page) | {"digest": digest}, separators=(",", ":")).replace("<", "\\u003c"),
        script="\n".join(files.joinpath(script).read_text("utf-8") for script in scripts),
    )


def _shown_indices(result: Result, index: int, most: int) -> list[int]:
    points = np.array(values_of(result.solutions, result.objectives), float)
    return sorted({*spread_sample(points, most).tolist(), index, result.recommended})


def _data(result: Result, index: int, page: Page) -> dict[str, Any]:
    instance = result.instance
    calendar = instance.calendar
    encoding = encoding_for(instance, result.objectives)
    _, baseline = encoding.solution(encoding.due_date_form())
    shown = _shown_indices(result, index, page.most_solutions) if len(result.solutions) > 1 else [index]
    notes = [f"{shop_text(instance)}.", *remarks(result)]
    if len(shown) < len(result.solutions):
        notes.append(f"To stay quick, this page shows {len(shown)} of them, evenly spread; front.csv lists all.")

    def values(solution: Solution) -> dict[str, Any]:
        return {
            "objectives": [solution.objectives[name] for name in result.objectives],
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
        "calendar": calendar and {"start": calendar.start.isoformat(), "seconds": UNIT_SECONDS[calendar.unit]},
        "cells": instance.cells,
        "ideal": {name: [*ideal, gap_text(ideal)] for name, ideal in result.ideal.items()},
        "solutions": [{"number": k + 1, **values(result.solutions[k]), **page.solution_data(k)} for k in shown],
        "baseline": values(baseline) | page.baseline_data(baseline),
        "solutionCount": len(result.solutions),
        "chosen": index + 1,
        "recommended": result.recommended + 1,
        **page.shop_data(),
    }
