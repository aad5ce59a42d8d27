"""What all pictures share."""

from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes

from cellsched.instances.formats.outputs import replacing
from cellsched.reports.fonts import drawable

LATE, INK = "#c62828", "#263238"
TRUE_TYPE = 42  # publishers refuse the default, Type 3


def given_or_new_axes(ax: Axes | None, size: tuple[float, float]) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(figsize=size, layout="constrained")[1]


def plain_text(name: str) -> str:
    """matplotlib would read a name between dollar signs as a formula."""
    return drawable(name).replace("$", r"\$")


def save_figure(figure: Any, path: Path) -> None:
    with replacing(path) as scratch, rc_context({"pdf.fonttype": TRUE_TYPE}):
        figure.savefig(scratch, dpi=130)
