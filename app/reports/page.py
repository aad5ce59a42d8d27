"""report.html: one file that works offline.

The page holds no timing rule of its own. Every solution's start times are computed here and stored, deflated.
"""

import base64
import html
import json
import zlib
from importlib import resources
from itertools import chain
from string import Template
from typing import Any

import numpy as np

from cellsched.heuristics.constructive import constructive_rows
from cellsched.instances.calendar import UNIT_SECONDS
from cellsched.instances.instance import ticks_of
from cellsched.instances.ticks import Ticks
from cellsched.model.front import spread_sample
from cellsched.model.priority.arrays import shop_arrays
from cellsched.model.priority.plan import Row, to_row
from cellsched.model.priority.timing import end_times
from cellsched.reports.colours import CELL_COLOURS
from cellsched.reports.wording import gap_text, shop_text, verdict
from cellsched.results.result import Result, Solution, Timer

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
    instance, ticks, shown = result.instance, ticks_of(result.instance), _shown_indices(result, index)
    notes = [f"{shop_text(instance)}.", verdict(result), *map(str, result.run.get("notes", []))]
    if len(shown) < len(result.solutions):
        notes.append(f"To stay quick, this page shows {len(shown)} of them, evenly spread; front.csv lists all.")
    pack, calendar = _Packer(ticks), instance.calendar

    def described(solution: Solution) -> dict[str, Any]:
        return {
            "objectives": solution.objectives,
            "moves": solution.moves,
            "packed": pack(to_row(instance, solution.plan)),
        }

    return {
        "notes": notes,
        "scale": ticks.time_scale,
        "calendar": calendar and {"start": calendar.start.isoformat(), "seconds": UNIT_SECONDS[calendar.unit]},
        "colours": CELL_COLOURS,
        "cells": instance.cells,
        "machines": [
            {"name": machine.name, "cell": instance.cells.index(machine.cell)} for machine in instance.machines
        ],
        "parts": [
            {
                "name": part.name,
                "due": None if part.due is None else ticks.due[number],
                "route": [step[:2] for step in ticks.routes[number] if step.home is not None],
            }
            for number, part in enumerate(instance.parts)
        ],
        "ideal": {name: [*ideal, gap_text(ideal)] for name, ideal in result.ideal.items()},
        "solutions": [{"number": k + 1, **described(result.solutions[k])} for k in shown],
        "baseline": described(Timer(instance)(constructive_rows(shop_arrays(ticks))[0].tolist())[1]),
        "chosen": index + 1,
        "recommended": result.recommended + 1,
    }


class _Packer:
    """Packs the row, then for each part its operations' end times and its completion, each less the one before.

    The numbers are 64-bit floats, stored byte plane by byte plane because that deflates best.
    """

    def __init__(self, ticks: Ticks) -> None:
        steps: list[int] = []
        firsts, passed = [], 0
        for route in ticks.routes:
            firsts.append(len(steps))
            steps += [passed + k for k, step in enumerate(route) if step.home is not None]
            passed += len(route)
            steps.append(passed - 1)
        self.ticks, self.steps, self.firsts = ticks, np.array(steps), np.array(firsts)

    def __call__(self, row: Row) -> str:
        ends = np.fromiter(chain.from_iterable(end_times(self.ticks, row)), np.int64)[self.steps]
        gaps = np.diff(ends, prepend=0)
        gaps[self.firsts] = ends[self.firsts]
        planes = np.concatenate([row, gaps]).astype("<f8").view(np.uint8).reshape(-1, 8).T
        return base64.b64encode(zlib.compress(planes.tobytes(), 3)).decode()
