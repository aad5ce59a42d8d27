"""The front for matplotlib, and both pictures as files."""

from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cellsched.instances.errors import counted
from cellsched.instances.values import as_count
from cellsched.reports.figures import INK, LATE, given_or_new_axes, plain_text, save_figure
from cellsched.reports.fonts import fit_fonts
from cellsched.reports.gantt import gantt_size, plot_gantt
from cellsched.results.result import Result


def plot_front(result: Result, ax: Axes | None = None, *, index: int | None = None) -> Axes:
    """Draws earliness against tardiness, coloured by makespan, and rings `solutions[index]` or the recommended one."""
    ax = given_or_new_axes(ax, (6.5, 4.5))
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
        save_figure(plot_gantt(schedule, Figure(gantt_size(schedule), layout="constrained").subplots()).figure, gantt)
    if front:
        save_figure(plot_front(result, Figure((6.5, 4.5), layout="constrained").subplots(), index=index).figure, front)
