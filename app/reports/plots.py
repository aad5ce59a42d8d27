"""Gantt charts and fronts for matplotlib."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter

from cellsched.instances.errors import counted
from cellsched.instances.formats.files import replacing
from cellsched.instances.values import as_count
from cellsched.model.priority.schedule import Schedule
from cellsched.reports.colours import CELL_COLOURS
from cellsched.reports.fonts import fit_fonts
from cellsched.reports.wording import moment_text, objectives_text
from cellsched.results.result import Result

LATE, INK = "#c62828", "#263238"
MOST_DUE_MARKS = 40
_SIDES = (-0.36, 0.36, 0.36, -0.36)


def _axes(ax: Axes | None, size: tuple[float, float]) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(figsize=size, layout="constrained")[1]


def plain_text(name: str) -> str:
    """matplotlib would read a name between dollar signs as a formula."""
    return name.replace("$", r"\$")


def _gantt_size(schedule: Schedule) -> tuple[float, float]:
    return 10 if len(schedule.parts) < 40 else 16, min(1.8 + 0.3 * len(schedule.instance.machines), 40)


def plot_gantt(schedule: Schedule | Result, ax: Axes | None = None) -> Axes:
    """Draws a schedule, or a result's recommended one. Machines are grouped by cell; colour is the part's cell."""
    schedule = schedule.schedule() if isinstance(schedule, Result) else schedule
    ax, instance = _axes(ax, _gantt_size(schedule)), schedule.instance
    machines = sorted(instance.machines, key=lambda machine: instance.cells.index(machine.cell))
    row_of = {machine.name: row for row, machine in enumerate(machines)}
    colour_of = {cell: CELL_COLOURS[index % len(CELL_COLOURS)] for index, cell in enumerate(instance.cells)}
    parts, span = {part.name: part for part in schedule.parts}, schedule.objectives.makespan or 1
    for move in (False, True):
        bars = [operation for operation in schedule.operations if operation.move == move]
        corners = [
            [
                (x, row_of[bar.machine] + dy)
                for x, dy in zip((bar.start, bar.start, bar.end, bar.end), _SIDES, strict=True)
            ]
            for bar in bars
        ]
        colours = [colour_of[parts[bar.part].cell] for bar in bars]
        style: dict[str, Any] = {"hatch": "///" if move else None, "edgecolors": "white", "linewidths": 0.5}
        ax.add_collection(PolyCollection(corners, facecolors=colours, **style))
    for bar in schedule.operations:
        row = row_of[bar.machine]
        if (bar.end - bar.start) / span > 0.009 * (len(bar.part) + 0.5):
            ax.text(
                (bar.start + bar.end) / 2, row, plain_text(bar.part), ha="center", va="center", fontsize=8, color=INK
            )
    late = [bar for bar in schedule.operations if (parts[bar.part].lateness or 0) > 0]
    ax.hlines([row_of[b.machine] + 0.36 for b in late], [b.start for b in late], [b.end for b in late], LATE, lw=2.5)
    last_row = {bar.part: row_of[bar.machine] for bar in schedule.operations}
    dated = [part for part in schedule.parts if part.due is not None and 0 <= part.due <= 1.5 * span]
    for part in dated if len(parts) <= MOST_DUE_MARKS else ():
        ax.plot(part.due or 0, last_row[part.name] - 0.42, "v", ms=5, color=LATE if (part.lateness or 0) > 0 else INK)
    _frame_gantt(ax, schedule, machines, colour_of)
    fit_fonts(ax)
    return ax


def _frame_gantt(ax: Axes, schedule: Schedule, machines: list[Any], colour_of: dict[str, str]) -> None:
    for row in range(1, len(machines)):
        if machines[row].cell != machines[row - 1].cell:
            ax.axhline(row - 0.5, color="#90a4ae", lw=0.6)
    ax.set_yticks(range(len(machines)), [plain_text(f"{machine.cell} · {machine.name}") for machine in machines])
    ax.autoscale_view()
    ax.set(xlim=(0, None), ylim=(len(machines) - 0.4, -0.6), xlabel="time")
    if calendar := schedule.instance.calendar:
        ax.xaxis.set_major_formatter(FuncFormatter(lambda time, _: moment_text(calendar, time).replace(" ", "\n")))
    ax.set_title(plain_text(f"{schedule.instance.name}: {objectives_text(schedule)}"), loc="left", fontsize=11)
    ax.spines[["top", "right"]].set_visible(False)
    keys: list[Any] = [
        Patch(color=colour_of[cell], label=plain_text(f"parts of {cell}")) for cell, _ in schedule.plan[:10]
    ]
    keys.append(Patch(facecolor="#b0bec5", edgecolor="white", hatch="///", label="inter-cell move"))
    keys.append(Line2D([], [], color=LATE, lw=2.5, label="late part"))
    keys += [Line2D([], [], color=INK, marker="v", ls="", label="due date")] * (len(schedule.parts) <= MOST_DUE_MARKS)
    ax.legend(handles=keys, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=8)


def plot_front(result: Result, ax: Axes | None = None, *, index: int | None = None) -> Axes:
    """Draws earliness against tardiness, coloured by makespan, and rings `solutions[index]` or the recommended one."""
    ax = _axes(ax, (6.5, 4.5))
    index = result.recommended if index is None else as_count(index, "index", 0, len(result.solutions) - 1)
    makespan, earliness, tardiness = np.array([solution.objectives for solution in result.solutions], float).T
    size = 45 if len(makespan) < 100 else 14
    dots = ax.scatter(earliness[::-1], tardiness[::-1], size, makespan[::-1], cmap=colormaps["viridis"], linewidths=0)
    label = "recommended" if index == result.recommended else "chosen"
    ax.scatter(earliness[index], tardiness[index], 170, facecolors="none", edgecolors=LATE, lw=1.8, label=label)
    ax.scatter(earliness.min(), tardiness.min(), 110, INK, marker="*", label="ideal point")
    ax.set(xlabel="earliness cost", ylabel="tardiness cost")
    ax.set_title(plain_text(f"{result.instance.name}: {counted(len(makespan), 'solution')}"), loc="left", fontsize=11)
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=False, fontsize=8, loc="upper right", labelspacing=1)
    ax.figure.colorbar(dots, ax=ax, label="makespan")
    fit_fonts(ax)
    return ax


def save_pictures(result: Result, index: int, gantt: Path | None, front: Path | None) -> None:
    if gantt:
        schedule = result.schedule(index)
        save_figure(plot_gantt(schedule, Figure(_gantt_size(schedule), layout="constrained").subplots()).figure, gantt)
    if front:
        save_figure(plot_front(result, Figure((6.5, 4.5), layout="constrained").subplots(), index=index).figure, front)


def save_figure(figure: Any, path: Path) -> None:
    with replacing(path) as scratch, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "constrained_layout not applied")
        warnings.filterwarnings("ignore", "Glyph .* missing")  # fit_fonts has said so, once
        figure.savefig(scratch, dpi=130)
