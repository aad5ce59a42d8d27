"""A study's files: CSV, Markdown, LaTeX and plots."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from cellsched.instances.formats.files import write_text
from cellsched.instances.formats.json_format import to_json
from cellsched.reports.figures import plain_text, save_figure
from cellsched.reports.folder import inert
from cellsched.reports.fonts import fit_fonts
from cellsched.studies.analysis import ALPHA, Findings, PairedTest, paired_tests
from cellsched.studies.indicators import HIGHER_IS_BETTER

FILES = ("runs.csv", "tests.csv", "scaling.json", "summary.md", "summary.tex", "boxes.png", "convergence.png")
_SIDEWAYS: dict[str, Any] = {"orientation": "horizontal"} if matplotlib.__version_info__ >= (3, 10) else {"vert": False}
_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}


class Table(NamedTuple):
    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]


def write_all(findings: Findings, folder: Path) -> str:
    """Returns the Markdown."""
    tests = paired_tests(findings)
    tables = _tables(findings, tests)
    summary = "\n".join(map(markdown, tables))
    write_text(folder / "runs.csv", _csv(findings.rows[0], (row.values() for row in findings.rows)))
    write_text(folder / "tests.csv", _csv(PairedTest._fields, tests))
    write_text(
        folder / "scaling.json", to_json({"format": "cellsched-scaling/1", "instances": findings.scalings}) + "\n"
    )
    write_text(folder / "summary.md", summary)
    write_text(folder / "summary.tex", "\n".join(map(latex, tables)))
    for name, figure in (("boxes.png", _box_plots(findings)), ("convergence.png", convergence_plot(findings))):
        fit_fonts(figure)
        save_figure(figure, folder / name)
    return summary


def _csv(headings: Iterable[str], rows: Iterable[Iterable[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows([inert(v) if isinstance(v, str) else v for v in row] for row in (headings, *rows))
    return text.getvalue()


def _tables(findings: Findings, tests: list[PairedTest]) -> list[Table]:
    def mean(*key: Any) -> str:
        return f"{np.mean(values):.3f}" if (values := findings.values(*key)) else "failed"

    methods, instances = findings.methods, dict.fromkeys(row["instance"] for row in findings.rows)
    overall = [
        [method, *(mean(indicator, method) for indicator in HIGHER_IS_BETTER), _seeds(findings, method)]
        for method in methods
    ]
    tables = [Table("Means over all runs", ["method", *HIGHER_IS_BETTER, "ideal point's seeds"], overall)]
    for indicator, higher in HIGHER_IS_BETTER.items():
        rows = [[name, *(mean(indicator, method, name) for method in methods)] for name in instances]
        tables.append(
            Table(f"Mean {indicator} ({'higher' if higher else 'lower'} is better)", ["instance", *methods], rows)
        )
    rows = [
        [*test[:3], str(test.pairs), f"{test.mean_difference:+.3f}", f"{test.p_holm:.2g}", test.better]
        for test in tests
    ]
    headings = ["indicator", "first", "second", "pairs", "mean difference", "p (Holm)", f"better at {ALPHA}"]
    tables.append(Table("Wilcoxon signed-rank tests, paired by instance and seed", headings, rows))
    troubled = [
        [row["instance"], row["method"], str(row["seed"]), " ".join(row["error"].split())[:200] or "overran its budget"]
        for row in findings.rows
        if row["error"] or row["overran"]
    ]
    tables.append(Table("Runs that failed or overran", ["instance", "method", "seed", "problem"], troubled))
    return [table for table in tables if table.rows]


def _seeds(findings: Findings, method: str) -> str:
    engines = findings.values("ideal_seeds", method)
    counts = Counter(filter(None, engines))
    return ", ".join(f"{engine} ({count} of {len(engines)} runs)" for engine, count in counts.items()) or "none"


def markdown(table: Table) -> str:
    def line(cells: Iterable[str]) -> str:
        return "| " + " | ".join(re.sub(r"([\\|<>*`\[\]]|\b_|_\b)", r"\\\1", cell) for cell in cells) + " |\n"

    return f"### {table.title}\n\n" + "".join(map(line, [table.headings, ["---"] * len(table.headings), *table.rows]))


def latex(table: Table) -> str:
    def escaped(text: str) -> str:
        return re.sub(r"[\\~^&%$#_{}]", lambda match: _LATEX.get(match[0], "\\" + match[0]), text)

    lines = ["{}" + " & ".join(map(escaped, cells)) + r" \\" for cells in (table.headings, *table.rows)]
    return "\n".join([
        r"\begin{table}", r"\centering", rf"\caption{{{escaped(table.title)}}}",
        rf"\begin{{tabular}}{{l{'r' * (len(table.headings) - 1)}}}", r"\hline", lines[0], r"\hline", *lines[1:],
        r"\hline", r"\end{tabular}", r"\end{table}", "",
    ])  # fmt: skip


def _box_plots(findings: Findings) -> Figure:
    figure, methods = Figure((13, 1.4 + 0.4 * len(findings.methods)), layout="constrained"), findings.methods
    for ax, (indicator, higher) in zip(figure.subplots(1, 5, sharey=True), HIGHER_IS_BETTER.items(), strict=True):
        samples = [findings.values(indicator, method) for method in methods]
        ax.boxplot(samples, **_SIDEWAYS, widths=0.6, flierprops={"markersize": 3}, manage_ticks=False)
        ax.set_title(f"{indicator} ({'higher' if higher else 'lower'} is better)", fontsize=10)
        ax.set_yticks(range(1, len(methods) + 1), map(plain_text, methods))
        ax.set_ylim(len(methods) + 0.6, 0.4)
    return figure


def convergence_plot(findings: Findings) -> Figure:
    figure = Figure((7, 4), layout="constrained")
    ax = figure.subplots()
    means = [np.mean(curves, axis=0) for curves in findings.curves.values()]  # NaN unless every run was measured
    lines = [ax.plot(*mean[~np.isnan(mean[:, 0])].T, marker="o", linestyle=":")[0] for mean in means]
    ax.set(xlabel="share of the budget", ylabel="mean relative hypervolume", xlim=(0, 1.02))
    ax.legend(lines, list(map(plain_text, findings.curves)), frameon=False)
    return figure
