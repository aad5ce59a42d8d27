"""report.html: one file that works offline.

The page holds no timing rule of its own. Every solution's start times are computed here and stored, deflated.
"""

import html
import json
from importlib import resources
from string import Template
from typing import Any

import numpy as np

from cellsched.encodings import encoding_of
from cellsched.instances.calendar import UNIT_SECONDS
from cellsched.instances.instance import ticks_of
from cellsched.model.front import spread_sample
from cellsched.model.objectives.objective import label_of
from cellsched.model.objectives.table import PAPERS_NAMES
from cellsched.reports.colours import CELL_COLOURS
from cellsched.reports.promises import promised_completions
from cellsched.reports.wording import gap_text, remarks, shop_text
from cellsched.results.result import Result, criteria_of
from cellsched.results.solution import Solution, values_of

DRAWN_SHARE = 1.4  # of the latest makespan, up to which closed hours are stored
SCRIPTS = ("data", "gantt", "main")


def page_html(result: Result, index: int) -> str:
    files = resources.files(__package__)
    plotly = resources.files("plotly").joinpath("package_data/plotly.min.js").read_text("utf-8")
    data = json.dumps(_data(result, index), separators=(",", ":")).replace("<", "\\u003c")
    return Template(files.joinpath("page.html").read_text("utf-8")).substitute(
        title=html.escape(result.instance.name),
        style=files.joinpath("page.css").read_text("utf-8"),
        plotly=plotly,
        data=data,
        script="\n".join(files.joinpath(f"page.{part}.js").read_text("utf-8") for part in SCRIPTS),
    )


def _shown_indices(result: Result, index: int, most: int) -> list[int]:
    points = np.array(values_of(result.solutions, result.objectives), float)
    return sorted({*spread_sample(points, most).tolist(), index, result.recommended})


def _data(result: Result, index: int) -> dict[str, Any]:
    instance = result.instance
    ticks = ticks_of(instance)
    encoding = encoding_of(instance, criteria_of(instance, result.chosen))
    view = encoding.view()
    shown = _shown_indices(result, index, view.most_page_solutions())
    notes = [f"{shop_text(instance)}.", *remarks(result)]
    if len(shown) < len(result.solutions):
        notes.append(f"To stay quick, this page shows {len(shown)} of them, evenly spread; front.csv lists all.")
    calendar = instance.calendar
    promised = promised_completions(result)

    def described(solution: Solution) -> dict[str, Any]:
        return {
            "objectives": [solution.objectives[name] for name in result.objectives],
            "values": solution.objectives._asdict(),
            "moves": solution.moves,
            "packed": view.packed(solution.plan),
        }

    return {
        "notes": notes,
        "objectives": [
            {"name": name, "label": label_of(name), "axis": label_of(name, True)} for name in result.objectives
        ],
        "labels": {name: label_of(name) for name in (*result.objectives, *PAPERS_NAMES)},
        "reading": list(map(str, result.run.get("reading", []))),
        "scale": ticks.time_scale,
        "calendar": calendar and {"start": calendar.start.isoformat(), "seconds": UNIT_SECONDS[calendar.unit]},
        "colours": CELL_COLOURS,
        "cells": instance.cells,
        "machines": [
            {"name": machine.name, "cell": instance.cells.index(machine.cell), "unlimited": machine.unlimited}
            for machine in instance.machines
        ],
        "resources": [resource.name for resource in instance.resources],
        "parts": [
            {
                "name": part.name,
                "due": None if part.due is None else ticks.due[number],
                "route": [step[:2] for step in ticks.routes[number] if step.home is not None],
                "fixed": sum(step.fixed is not None for step in part.route),
                "family": part.family,
                "promised": promised.get(part.name),
            }
            for number, part in enumerate(instance.parts)
        ],
        "ideal": {name: [*ideal, gap_text(ideal)] for name, ideal in result.ideal.items()},
        "solutions": [{"number": k + 1, **described(result.solutions[k])} for k in shown],
        "baseline": described(encoding.solution(encoding.due_date_form())[1]),
        **view.page_data(DRAWN_SHARE * max(solution.objectives.makespan for solution in result.solutions)),
        "replanned": "replanned" in result.run,
        "chosen": index + 1,
        "recommended": result.recommended + 1,
    }
