"""report.html: one file that works offline.

The page holds no timing rule of its own. Every solution's start times are computed here and stored, deflated.
"""

import html
import json
from importlib import resources
from string import Template
from typing import Any

import numpy as np

from cellsched.heuristics.constructive import constructive_rows
from cellsched.heuristics.floor.dispatching import due_date_timetable
from cellsched.instances.calendar import UNIT_SECONDS
from cellsched.instances.instance import Instance, ticks_of
from cellsched.instances.values import scaled
from cellsched.model.front import spread_sample
from cellsched.model.priority.arrays import shop_arrays
from cellsched.reports.colours import CELL_COLOURS
from cellsched.reports.floor_facts import MachineHours, promised_completions
from cellsched.reports.packing import PlanPacker, TimetablePacker
from cellsched.reports.wording import gap_text, remarks, shop_text
from cellsched.results.result import Result
from cellsched.results.solution import Solution, rule_of

MOST_STORED_TIMES, MOST_STORED_FLOOR_TIMES = 3_000_000, 300_000  # a timetable has several for each operation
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


def _shown_indices(result: Result, index: int) -> list[int]:
    ticks = ticks_of(result.instance)
    most = (
        max(MOST_STORED_FLOOR_TIMES // ticks.step_count, 3)
        if ticks.floor
        else max(MOST_STORED_TIMES // ticks.step_count, 6)
    )
    points = np.array([solution.objectives for solution in result.solutions], float)
    return sorted({*spread_sample(points, most).tolist(), index, result.recommended})


def _data(result: Result, index: int) -> dict[str, Any]:
    instance, ticks, shown = result.instance, ticks_of(result.instance), _shown_indices(result, index)
    notes = [f"{shop_text(instance)}.", *remarks(result)]
    if len(shown) < len(result.solutions):
        notes.append(f"To stay quick, this page shows {len(shown)} of them, evenly spread; front.csv lists all.")
    pack, calendar = (TimetablePacker if ticks.floor else PlanPacker)(instance), instance.calendar
    promised = promised_completions(result)

    def described(solution: Solution) -> dict[str, Any]:
        return {
            "objectives": solution.objectives,
            "moves": solution.moves,
            "packed": pack(solution.plan),
        }

    return {
        "notes": notes,
        "reading": list(map(str, result.run.get("reading", []))),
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
                "fixed": len(ticks.floor.fixed[number]) if ticks.floor else 0,
                "family": part.family,
                "promised": promised.get(part.name),
            }
            for number, part in enumerate(instance.parts)
        ],
        "ideal": {name: [*ideal, gap_text(ideal)] for name, ideal in result.ideal.items()},
        "solutions": [{"number": k + 1, **described(result.solutions[k])} for k in shown],
        "baseline": described(_due_date_solution(instance)),
        "floor": _floor_data(result) if ticks.floor else None,
        "chosen": index + 1,
        "recommended": result.recommended + 1,
    }


def _due_date_solution(instance: Instance) -> Solution:
    ticks = ticks_of(instance)
    simple = due_date_timetable(ticks) if ticks.floor else constructive_rows(shop_arrays(ticks))[0].tolist()
    return rule_of(instance).solution(simple)[1]


def _floor_data(result: Result) -> dict[str, Any]:
    """Machines that keep the same hours share one list of closed spans."""
    instance, scale = result.instance, ticks_of(result.instance).time_scale
    hours, until = MachineHours(instance), 1.4 * max(solution.objectives.makespan for solution in result.solutions)
    lists: dict[tuple[Any, ...], int] = {}
    spans = (
        tuple((scaled(a, scale), scaled(b, scale)) for a, b in hours.closed(m.name, until)) for m in instance.machines
    )
    calendars = [lists.setdefault(own, len(lists)) for own in spans]
    return {
        "now": scaled(instance.now, scale),
        "calendars": calendars,
        "closed": list(lists),
        "replanned": "replanned" in result.run,
    }
