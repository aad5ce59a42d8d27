"""The Gantt chart for matplotlib."""

from collections.abc import Iterable
from datetime import datetime, time
from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MultipleLocator

from cellsched.encodings import encoding_of
from cellsched.instances.calendar import UNIT_SECONDS, Calendar, moment_text
from cellsched.instances.notes import warns_of_notes
from cellsched.instances.values import Number
from cellsched.model.schedule import Schedule
from cellsched.reports.colours import CELL_COLOURS
from cellsched.reports.figures import INK, LATE, given_or_new_axes, plain_text
from cellsched.reports.fonts import fit_fonts
from cellsched.reports.loads_and_stock import load_name, loads_by_step
from cellsched.reports.machine_hours import Advancing
from cellsched.reports.wording import objectives_text
from cellsched.reports.workloads import Workload, resource_workloads
from cellsched.results.result import Result

CLOSED, SETUP, WAIT = "#e4e8eb", "#546e7a", "#7e57c2"
MOST_DUE_MARKS = 40
BAR = 0.36  # half a bar's height, in rows
TICK_HOURS = (0.25, 0.5, 1, 2, 4, 6, 12, 24, 48, 168, 336, 672)
Row = str | tuple[str]  # a machine's name, or a resource's in a tuple
Stretch = tuple[Row, Number, Number]


def gantt_size(schedule: Schedule) -> tuple[float, float]:
    rows = len(schedule.instance.machines) + len(schedule.instance.resources)
    return 10 if len(schedule.parts) < 40 else 16, min(1.8 + 0.3 * rows, 40)


@warns_of_notes
def plot_gantt(schedule: Schedule | Result, ax: Axes | None = None) -> Axes:
    """Draws a Gantt chart. Machines are grouped by cell, and people and tools come last.

    Parameters
    ----------
    schedule
        A schedule, or a result for its recommended one.
    ax
        The matplotlib axes to draw on, which are returned. By default, those of a new figure.
    """
    schedule = schedule.schedule() if isinstance(schedule, Result) else schedule
    chart = _Chart(schedule, given_or_new_axes(ax, gantt_size(schedule)))
    chart.draw_operations()
    chart.draw_due_dates()
    chart.draw_resources()
    chart.draw_floor()
    chart.draw_frame()
    fit_fonts(chart.ax)
    return chart.ax


class _Chart:
    def __init__(self, schedule: Schedule, ax: Axes) -> None:
        self.schedule, self.ax, self.instance = schedule, ax, schedule.instance
        cells = self.instance.cells
        self.machines = sorted(self.instance.machines, key=lambda machine: cells.index(machine.cell))
        rows: list[Row] = [
            *(machine.name for machine in self.machines),
            *((resource.name,) for resource in self.instance.resources),
        ]
        self.row_of = {name: row for row, name in enumerate(rows)}
        self.colour_of = {cell: CELL_COLOURS[index % len(CELL_COLOURS)] for index, cell in enumerate(cells)}
        self.parts, self.span = {part.name: part for part in schedule.parts}, abs(schedule.objectives.makespan) or 1
        self.advancing = Advancing(schedule)
        self.loads = loads_by_step(schedule)
        self.hours = self.advancing.machines
        self.keys: list[Any] = [
            Patch(color=self.colour_of[c], label=plain_text(f"parts of {c}")) for c, _ in schedule.plan[:10]
        ]

    def _add_bars(self, stretches: Iterable[Stretch], height: float, **style: Any) -> None:
        rows = ((self.row_of[machine], start, end) for machine, start, end in stretches)
        corners = [[(a, y - height), (a, y + height), (b, y + height), (b, y - height)] for y, a, b in rows]
        self.ax.add_collection(PolyCollection(corners, **style))

    def draw_operations(self) -> None:
        """One that pauses has a bar for each stretch of work. The members of a load lie on one another."""
        bars = [
            operation._replace(start=start, end=end)
            for operation in self.schedule.all_work
            for start, end in self.advancing.stretches(operation)
        ]
        for move in (False, True):
            drawn = [bar for bar in bars if bar.move == move]
            colours, hatch = [self.colour_of[self.parts[bar.part].cell] for bar in drawn], "///" if move else None
            self._add_bars(
                (bar[2:5] for bar in drawn), BAR, facecolors=colours, hatch=hatch, edgecolors="white", linewidths=0.5
            )
        for bar in bars:
            load = self.loads.get(bar[:2])
            if load is None or bar[:2] == load.steps[0]:
                self._name_bar(load_name(load) if load else bar.part, bar[2:5])
        late = [bar for bar in bars if (self.parts[bar.part].lateness or 0) > 0]
        rows = [self.row_of[bar.machine] + BAR for bar in late]
        self.ax.hlines(rows, [bar.start for bar in late], [bar.end for bar in late], LATE, lw=2.5)
        self.keys.append(Patch(facecolor="#b0bec5", edgecolor="white", hatch="///", label="inter-cell move"))
        self.keys.append(Line2D([], [], color=LATE, lw=2.5, label="late part"))

    def _name_bar(self, part: str, stretch: Stretch) -> None:
        row, start, end = stretch
        if (end - start) / self.span > 0.009 * (len(part) + 0.5):
            self.ax.text(
                (start + end) / 2, self.row_of[row], plain_text(part), ha="center", va="center", fontsize=8, color=INK
            )

    def draw_resources(self) -> None:
        bars = [
            (duty.part, ((duty.resource,), *piece))
            for operation in self.schedule.all_work
            for duty in operation.duties
            for piece in self.advancing.stretches(operation, duty)
        ]
        if bars:
            colours = [self.colour_of[self.parts[part].cell] for part, _ in bars]
            self._add_bars(
                (stretch for _, stretch in bars), BAR, facecolors=colours, edgecolors="white", linewidths=0.5
            )
        for stretch, part in {stretch: part for part, stretch in bars}.items():
            self._name_bar(part, stretch)

    def draw_due_dates(self) -> None:
        if len(self.parts) > MOST_DUE_MARKS:
            return
        last_row = {operation.part: self.row_of[operation.machine] for operation in self.schedule.operations}
        for part in self.schedule.parts:
            if part.due is not None and 0 <= part.due <= 1.5 * self.span:
                self.ax.plot(
                    part.due, last_row[part.name] - 0.42, "v", ms=5, color=LATE if (part.lateness or 0) > 0 else INK
                )
        self.keys.append(Line2D([], [], color=INK, marker="v", ls="", label="due date"))

    def draw_floor(self) -> None:
        until = max(self.span, self.ax.dataLim.x1)
        closed: list[Stretch] = [
            (machine.name, *span) for machine in self.machines for span in self.hours.closed(machine.name, until)
        ]
        for resource in self.instance.resources:
            closed += [((resource.name,), *span) for span in self.advancing.resources.closed(resource.name, until)]
        waits = [wait[2:] for wait in self.schedule.waits]
        setups: list[Stretch] = []
        for changeover in self.schedule.changeovers:
            rows: list[Row] = [changeover.machine, *((duty.resource,) for duty in changeover.duties)]
            setups += [(row, *span) for span in self.advancing.stretches(changeover) for row in rows]
        layers = ("closed", closed, 0.5, CLOSED), ("held back", waits, 0.06, WAIT), ("setup", setups, 0.22, SETUP)
        for name, stretches, height, colour in layers:
            if stretches:
                self._add_bars(stretches, height, facecolors=colour, linewidths=0, zorder=0.5, label=name)
                self.keys.append(Patch(color=colour, label=name))
        if self.instance.now:
            self.keys.append(self.ax.axvline(self.instance.now, color=INK, ls="--", lw=1.4, label="now"))

    def draw_frame(self) -> None:
        ax, machines, schedule = self.ax, self.machines, self.schedule
        for row in range(1, len(machines)):
            if machines[row].cell != machines[row - 1].cell:
                ax.axhline(row - 0.5, color="#90a4ae", lw=0.6)
        loads = {load.name: _percent_text(load) for load in encoding_of(self.instance).view().workloads(schedule)}
        labels = [
            f"{machine.cell} · {machine.name}{' (unlimited)' if machine.unlimited else loads.get(machine.name, '')}"
            for machine in machines
        ]
        if self.instance.resources:
            ax.axhline(len(machines) - 0.5, color=INK, lw=1)
            labels += [load.name + _percent_text(load) for load in resource_workloads(schedule)]
        ax.set_yticks(range(len(labels)), list(map(plain_text, labels)))
        ax.autoscale_view()
        begin = min(0, *(operation.start for operation in schedule.all_work))
        ax.set(
            xlim=(begin, None),
            ylim=(len(labels) - 0.4, -0.6),
            xlabel="time",
            ylabel=f"machine{' or resource' * bool(self.instance.resources)} (load)" if loads else "",
        )
        if self.instance.calendar:
            _date_axis(ax, self.instance.calendar)
        ax.set_title(plain_text(f"{self.instance.name}: {objectives_text(schedule)}"), loc="left", fontsize=11)
        ax.spines[["top", "right"]].set_visible(False)
        ax.legend(handles=self.keys, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=8)


def _date_axis(ax: Axes, calendar: Calendar) -> None:
    """Ticks stand at round hours or days."""
    hour = 3600 / UNIT_SECONDS[calendar.unit]
    if step := next((hours * hour for hours in TICK_HOURS if 2 < ax.get_xlim()[1] / (hours * hour) < 7), None):
        ax.xaxis.set_major_locator(MultipleLocator(step, calendar.time(datetime.combine(calendar.start, time()))))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda at, _: moment_text(calendar, at).replace(" ", "\n")))


def _percent_text(load: Workload) -> str:
    return "" if load.percent is None else f" ({load.percent:.0f}%)"
