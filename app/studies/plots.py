"""A study's plots, at the size that they have in a paper."""

import math
from itertools import cycle

import numpy as np
from matplotlib.figure import Figure

from cellsched.reports.figures import INK, plain_text
from cellsched.studies.analysis import Findings

PAGE_WIDTH = 6.4  # inches
BOXES_IN_A_ROW = 3
MARKERS = "os^Dv<>p"  # so that lines differ without colour too
FONT_SIZE = 8


def box_plots(findings: Findings) -> Figure:
    methods, indicators = findings.methods, findings.relative_indicators
    columns = min(len(indicators), BOXES_IN_A_ROW)
    rows = math.ceil(len(indicators) / columns)
    figure = Figure((PAGE_WIDTH, rows * (0.7 + 0.22 * len(methods))), layout="constrained")
    axes = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel()
    for ax, indicator in zip(axes, indicators, strict=False):
        ax.boxplot(
            [findings.values(indicator.name, method) for method in methods],
            orientation="horizontal",
            widths=0.6,
            flierprops={"markersize": 2.5, "markeredgewidth": 0.6},
            medianprops={"color": INK, "linewidth": 2},
            manage_ticks=False,
        )
        ax.set_xlabel(f"{indicator.title}\n({indicator.direction})", fontsize=FONT_SIZE)
        ax.set_yticks(range(1, len(methods) + 1), map(plain_text, methods))
        ax.set_ylim(len(methods) + 0.6, 0.4)
        ax.locator_params(axis="x", nbins=4)
        ax.tick_params(labelsize=FONT_SIZE)
    for ax in axes[len(indicators) :]:
        ax.remove()
    return figure


def convergence_plot(findings: Findings) -> Figure:
    figure = Figure((PAGE_WIDTH, 3), layout="constrained")
    ax = figure.subplots()
    lines = []
    for curves, marker in zip(findings.curves.values(), cycle(MARKERS)):
        mean = np.mean(curves, axis=0)  # NaN unless every run was measured
        lines += ax.plot(*mean[~np.isnan(mean[:, 0])].T, marker=marker, markersize=4, linestyle=":")
    ax.set_xlabel("share of the budget", fontsize=FONT_SIZE)
    ax.set_ylabel(f"mean {findings.traced.title} of the best so far", fontsize=FONT_SIZE)
    ax.set_xlim(0, 1.02)
    ax.tick_params(labelsize=FONT_SIZE)
    labels = list(map(plain_text, findings.curves))
    figure.legend(lines, labels, loc="outside right upper", frameon=False, fontsize=FONT_SIZE)
    return figure
