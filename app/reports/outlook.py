"""The picture of a simulation."""

from matplotlib.axes import Axes

from cellsched.answers.simulation import Simulation
from cellsched.instances.errors import counted
from cellsched.instances.notes import warns_of_notes
from cellsched.reports.figures import INK, LATE, given_or_new_axes, plain_text
from cellsched.reports.fonts import fit_fonts

MOST_PARTS = 30
SIZE = 7.5, 6
ON_TIME = "#1f5f9e"


@warns_of_notes
def plot_simulation(simulation: Simulation, ax: Axes | None = None) -> Axes:
    """Draws when the parts are complete, against their due dates, and each one's chance of being on time.

    Parameters
    ----------
    simulation
        Up to 30 of its parts are shown, those at risk first. With no due dates, it shows the last to be complete.
    ax
        The matplotlib axes to draw on, which are returned. By default, those of a new figure.
    """
    ax = given_or_new_axes(ax, SIZE)
    is_dated = any(part.due is not None for part in simulation.parts)
    candidates = [part for part in simulation.parts if part.due is not None or not is_dated]
    by_p95 = sorted(candidates, key=lambda part: (part.due or 0) - part.p95)
    parts = list(dict.fromkeys([*simulation.at_risk, *by_p95]))[:MOST_PARTS]
    rows = range(len(parts))
    planned, p50, p95 = ([getattr(part, key) - (part.due or 0) for part in parts] for key in ("planned", "p50", "p95"))
    colours = [LATE if part.on_time < 0.5 else ON_TIME for part in parts]
    ax.hlines(rows, p50, p95, colours, linewidth=5, alpha=0.45, label="from the median to the 95th percentile")
    ax.scatter(p50, rows, 22, colours, zorder=3)
    ax.scatter(planned, rows, 70, INK, marker="|", zorder=4, label="planned")
    ax.set_yticks(rows, [plain_text(part.part) + (f"   {part.on_time:.0%}" if is_dated else "") for part in parts])
    calendar = simulation.instance.calendar
    unit = f", in {calendar.unit}" if calendar else ""
    ax.set(xlabel=("completion after the due date" if is_dated else "completion") + unit, ylim=(len(parts), -1))
    if is_dated:
        ax.axvline(0, color=INK, linewidth=0.8)
        ax.set_ylabel("part, and its chance of being on time")
    title = f"{simulation.instance.name}: {counted(simulation.runs, 'run')}"
    ax.set_title(plain_text(title), loc="left", fontsize=11, pad=20)
    ax.legend(frameon=False, fontsize=8, loc="lower left", bbox_to_anchor=(0, 0.99), ncols=2)
    ax.spines[["top", "right"]].set_visible(False)
    fit_fonts(ax)
    return ax
