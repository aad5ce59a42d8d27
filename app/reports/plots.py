"""The front for matplotlib, and both pictures as files."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from cellsched.instances.errors import counted
from cellsched.instances.notes import warns_of_notes
from cellsched.instances.values import as_count
from cellsched.model.objectives.objective import label_of
from cellsched.model.objectives.table import COUNT, MEASURES, NAMES
from cellsched.model.runtime.buffers import Array
from cellsched.reports.figures import INK, LATE, given_or_new_axes, plain_text, save_figure
from cellsched.reports.fonts import fit_fonts
from cellsched.reports.gantt import gantt_size, plot_gantt
from cellsched.results.result import Result
from cellsched.results.solution import values_of

DOTS, BOUND = "#1f5f9e", "#b0bec5"


@warns_of_notes
def plot_front(result: Result, ax: Axes | None = None, *, index: int | None = None) -> Axes:
    """Draws the front. Of three objectives, the last two are the axes and the first is the colour.

    Parameters
    ----------
    result
        If it has one objective, that is drawn beside its bound.
    ax
        The matplotlib axes to draw on, which are returned. By default, those of a new figure.
    index
        Of the solution that gets a ring. By default, the recommended one.
    """
    ax = given_or_new_axes(ax, (6.5, 4.5))
    index = result.recommended if index is None else as_count(index, "index", 0, len(result.solutions) - 1)
    labels = [
        plain_text(name) if name in result.run.own_objectives else label_of(name, with_unit=True).lower()
        for name in result.objectives
    ]
    columns = np.array(values_of(result.solutions, result.objectives), float).T
    title = f"{result.instance.name}: {counted(len(result.solutions), 'solution')}"
    ax.set_title(plain_text(title), loc="left", fontsize=11)
    if len(labels) == 1:
        lengths = np.where(np.isfinite(ideal := result.ideal[result.objectives[0]]), ideal, np.nan)
        ax.bar_label(ax.barh(["best found", "lower bound"], lengths, color=[INK, BOUND]))
        ax.set(xlabel=labels[0], ylim=(1.8, -0.8))
    else:
        _draw_points(ax, columns, labels, index, "recommended" if index == result.recommended else "chosen")
    for axis, name in zip((ax.xaxis, ax.yaxis), result.objectives[-2:], strict=False):
        if name in NAMES and MEASURES[NAMES.index(name)].unit == COUNT:
            axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.spines[["top", "right"]].set_visible(False)
    fit_fonts(ax)
    return ax


def _draw_points(ax: Axes, columns: Array, labels: list[str], index: int, ringed: str) -> None:
    *third, x, y = columns
    size = 45 if len(x) < 100 else 14
    colours: dict[str, Any] = {"c": third[0][::-1], "cmap": colormaps["viridis"]} if third else {"color": DOTS}
    dots = ax.scatter(x[::-1], y[::-1], size, linewidths=0, **colours)
    ax.scatter(x[index], y[index], 170, facecolors="none", edgecolors=LATE, lw=1.8, label=ringed)
    ax.scatter(x.min(), y.min(), 110, INK, marker="*", label="ideal point")
    ax.set(xlabel=labels[-2], ylabel=labels[-1])
    ax.legend(frameon=False, fontsize=8, loc="upper right", labelspacing=1)
    if third:
        ax.figure.colorbar(dots, ax=ax, label=labels[0])


def save_pictures(result: Result, index: int, gantt: Path | None, front: Path | None) -> None:
    if gantt:
        schedule = result.schedule(index)
        save_figure(plot_gantt(schedule, Figure(gantt_size(schedule), layout="constrained").subplots()).figure, gantt)
    if front:
        save_figure(plot_front(result, Figure((6.5, 4.5), layout="constrained").subplots(), index=index).figure, front)
