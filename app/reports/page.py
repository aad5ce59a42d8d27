"""report.html: one file that works offline.

The page holds no timing rule of its own. Every solution's start times are computed here and stored, deflated.
"""

import base64
import html
import json
import zlib
from array import array
from importlib import resources
from string import Template
from typing import Any

import numpy as np

from cellsched.heuristics.constructive import constructive_rows
from cellsched.instances.calendar import UNIT_SECONDS
from cellsched.instances.shop import Instance, ticks_of
from cellsched.model.arrays import shop_arrays
from cellsched.model.front import spread_sample
from cellsched.model.plan import Row, to_row
from cellsched.model.timing import end_times
from cellsched.reports.plots import CELL_COLOURS
from cellsched.reports.wording import gap_text, shop_text, verdict
from cellsched.result import Result, Timer

MOST_STORED_TIMES = 3_000_000


def page_html(result: Result, index: int) -> str:
    files = resources.files(__package__)
    plotly = resources.files("plotly").joinpath("package_data/plotly.min.js").read_text("utf-8")
    data = json.dumps(_data(result, index), separators=(",", ":")).replace("<", "\\u003c")
    return Template(files.joinpath("page.html").read_text("utf-8")).substitute(
        title=html.escape(result.instance.name),
        style=files.joinpath("page.css").read_text("utf-8"),
        plotly=plotly,
        data=data,
        script=files.joinpath("page.js").read_text("utf-8"),
    )


def _shown_indices(result: Result, index: int) -> list[int]:
    most = max(MOST_STORED_TIMES // ticks_of(result.instance).step_count, 6)
    points = np.array([solution.objectives for solution in result.solutions], float)
    return sorted({*spread_sample(points, most).tolist(), index, result.recommended})


def _data(result: Result, index: int) -> dict[str, Any]:
    shop, ticks, shown = result.instance, ticks_of(result.instance), _shown_indices(result, index)
    notes = [f"{shop_text(shop)}.", verdict(result), *map(str, result.run.get("notes", []))]
    if len(shown) < len(result.solutions):
        notes.append(f"To stay quick, this page shows {len(shown)} of them, evenly spread; front.csv lists all.")
    timer, calendar = Timer(shop), shop.calendar

    def described(row: Row) -> dict[str, Any]:
        solution = timer(row)[1]
        return {"objectives": solution.objectives, "moves": solution.moves, "packed": _packed(shop, row)}

    return {
        "notes": notes,
        "scale": ticks.time_scale,
        "calendar": calendar and {"start": calendar.start.isoformat(), "seconds": UNIT_SECONDS[calendar.unit]},
        "colours": CELL_COLOURS,
        "cells": shop.cells,
        "machines": [{"name": machine.name, "cell": shop.cells.index(machine.cell)} for machine in shop.machines],
        "parts": [
            {
                "name": part.name,
                "due": None if part.due is None else ticks.due[number],
                "route": [step[:2] for step in ticks.routes[number] if step.home is not None],
            }
            for number, part in enumerate(shop.parts)
        ],
        "ideal": {name: [*ideal, gap_text(ideal)] for name, ideal in result.ideal.items()},
        "solutions": [{"number": k + 1, **described(to_row(shop, result.solutions[k].plan))} for k in shown],
        "baseline": described(constructive_rows(shop_arrays(ticks))[0].tolist()),
        "chosen": index + 1,
        "recommended": result.recommended + 1,
    }


def _packed(instance: Instance, row: Row) -> str:
    """The row, then for each part its operations' end times and its completion, each less the one before.

    The numbers are 64-bit floats, stored byte plane by byte plane because that deflates best.
    """
    ticks, numbers = ticks_of(instance), array("d", row)
    for route, ends in zip(ticks.routes, end_times(ticks, row), strict=True):
        times = [end for step, end in zip(route, ends, strict=True) if step.home is not None] + ends[-1:]
        numbers.extend([time - before for time, before in zip(times, [0, *times], strict=False)])
    planes = np.asarray(numbers, "<f8").view(np.uint8).reshape(-1, 8).T
    return base64.b64encode(zlib.compress(planes.tobytes(), 3)).decode()
