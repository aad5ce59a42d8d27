"""The machine-part matrix in block-diagonal order, for matplotlib."""

import math
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import PatchCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle

from cellsched.instances.errors import InputError, counted, shown
from cellsched.instances.notes import warns_of_notes
from cellsched.reports.cells.blocks import Arrangement, arranged
from cellsched.reports.cells.wording import layout_text, matrix_text
from cellsched.reports.colours import CELL_COLOURS
from cellsched.reports.figures import INK, LATE, given_or_new_axes, plain_text, save_figure
from cellsched.reports.fonts import fit_fonts
from cellsched.results.cells.formation import Formation

MOST_NAMED = 110  # machines or parts, on an axis
NAME_POINTS = 8  # the size of a cell's name
MOST_MARKED = 250  # on either axis. In a larger matrix, visits are drawn as shades
PIXELS = 400, 700  # of those shades: down, and across
LONGEST_NAME = 18
PITCH = 0.3  # inches from one row or column to the next, if there is room
LARGEST_PANEL = 12.5, 6.0  # inches


@warns_of_notes
def plot_cells(formation: Formation, ax: Axes | None = None, *, before: bool = False) -> Axes:
    """Draws the matrix with a row for each machine, and each cell as a block. Visits outside cells are red.

    Parameters
    ----------
    formation
        What `form_cells` returns.
    ax
        The matplotlib axes to draw on, which are returned. By default, those of a new figure.
    before
        Whether to draw the shop's current cells instead, or if there are none, the matrix as it was given.
    """
    if not isinstance(formation, Formation):
        raise InputError(f"expected what form_cells returns, not {shown(formation)}")
    matrix = formation.problem.matrix
    layout = formation.current_layout if before else formation.layout
    view = arranged(matrix, layout)
    width, height = _panel_size(formation)
    ax = given_or_new_axes(ax, (width + 1.5, height + 1.5))
    title = f"{'Before' if before else 'After'}: {layout_text(layout) if layout else 'no cells'}"
    ax.set_title(title, loc="left", fontsize=10)
    pitches = 72 * width / len(view.parts), 72 * height / len(view.machines)  # in points
    _draw_blocks(ax, view)
    _name_blocks(ax, view, pitches[1])
    if max(len(view.machines), len(view.parts)) <= MOST_MARKED:
        _draw_marks(ax, view, min(pitches))
    else:
        _draw_shades(ax, view)
    ax.set(xlim=(-0.5, len(view.parts) - 0.5), ylim=(len(view.machines) - 0.5, -0.5))
    _name_axis(ax.xaxis, view.parts, "part", pitches[0])
    _name_axis(ax.yaxis, view.machines, "machine", pitches[1])
    ax.tick_params(axis="x", labelrotation=90)
    fit_fonts(ax)
    return ax


def _panel_size(formation: Formation) -> tuple[float, float]:
    matrix = formation.problem.matrix
    width = float(np.clip(PITCH * len(matrix.parts), 4.2, LARGEST_PANEL[0]))
    pitch = float(np.clip(width / len(matrix.parts), PITCH / 2.5, PITCH * 1.5))
    return width, float(np.clip(pitch * len(matrix.machines), 1.5, LARGEST_PANEL[1]))


def _draw_blocks(ax: Axes, view: Arrangement) -> None:
    boxes = [
        Rectangle((block.parts.start - 0.5, block.machines.start - 0.5), len(block.parts), len(block.machines))
        for block in view.blocks
    ]
    colours = [CELL_COLOURS[number % len(CELL_COLOURS)] for number in range(len(boxes))]
    tints = [(*to_rgb(colour), 0.55) for colour in colours]
    ax.add_collection(PatchCollection(boxes, facecolors=tints, edgecolors=colours, linewidths=0.8))


def _name_blocks(ax: Axes, view: Arrangement, pitch: float) -> None:
    """A name that would run into the one above is left out."""
    names: dict[float, str] = {}
    last = -math.inf
    for block in view.blocks:
        middle = (block.machines[0] + block.machines[-1]) / 2
        if (middle - last) * pitch >= NAME_POINTS:
            names[middle] = _label(block.name)
            last = middle
    side = ax.secondary_yaxis("right")
    side.set_ticks(list(names), list(names.values()), fontsize=NAME_POINTS)
    side.tick_params(length=0)


def _places(view: Arrangement, is_outside: bool) -> Any:
    """The machines' places, and the parts'."""
    return np.array([visit[:2] for visit in view.visits if visit.is_outside == is_outside], int).reshape(-1, 2).T


def _draw_marks(ax: Axes, view: Arrangement, pitch: float) -> None:
    side = np.clip(0.55 * pitch, 2.5, 10)
    for is_outside, colour, marker, size in ((False, INK, "s", side), (True, LATE, "X", 1.25 * side)):
        machines, parts = _places(view, is_outside)
        ax.scatter(parts, machines, size**2, colour, marker=marker, linewidths=0)


def _draw_shades(ax: Axes, view: Arrangement) -> None:
    """A pixel may stand for many pairs. Its shade is the root of the share of visits, so that a lone one shows."""
    shape = np.array([len(view.machines), len(view.parts)])
    pixels = np.minimum(shape, PIXELS)
    pairs = np.outer(*(np.bincount(np.arange(size) * count // size) for size, count in zip(shape, pixels, strict=True)))
    for is_outside, colour in ((False, INK), (True, LATE)):
        counts = np.zeros(pixels)
        np.add.at(counts, tuple(_places(view, is_outside) * pixels[:, None] // shape[:, None]), 1)
        image = np.empty((*pixels, 4), np.uint8)
        image[..., :3] = np.multiply(255, to_rgb(colour))
        image[..., 3] = 255 * np.sqrt(counts / pairs)
        extent = -0.5, shape[1] - 0.5, shape[0] - 0.5, -0.5
        ax.imshow(image, extent=extent, aspect="auto", interpolation="nearest", zorder=2)


def _label(name: str) -> str:
    return plain_text(name if len(name) <= LONGEST_NAME else f"{name[: LONGEST_NAME - 1]}…")


def _name_axis(axis: Axis, names: list[str], kind: str, pitch: float) -> None:
    if len(names) <= MOST_NAMED and pitch >= 6:
        axis.set_ticks(range(len(names)), list(map(_label, names)), fontsize=min(9, 0.8 * pitch))
    else:
        axis.set_ticks([])
        axis.set_label_text(counted(len(names), kind))
    axis.set_tick_params(length=0)


def save_picture(formation: Formation, path: Path) -> None:
    """Before and after: side by side if they are narrow, and else one above the other."""
    width, height = _panel_size(formation)
    across, down = (2, 1) if 2 * width <= LARGEST_PANEL[0] else (1, 2)
    figure = Figure((across * (width + 1.2), down * (height + 1.0) + 0.7), layout="constrained")
    for ax, before in zip(figure.subplots(down, across), (True, False), strict=True):
        plot_cells(formation, ax, before=before)
    figure.suptitle(plain_text(matrix_text(formation.problem.matrix)), fontsize=12)
    keys = [
        Patch(color=CELL_COLOURS[0], alpha=0.55, label="cell"),
        Line2D([], [], color=INK, marker="s", linestyle="", label="visit"),
        Line2D([], [], color=LATE, marker="X", linestyle="", label="visit outside the part's cell"),
    ]
    figure.legend(handles=keys, loc="outside lower center", ncols=3, frameon=False, fontsize=9)
    fit_fonts(figure)
    save_figure(figure, path)
