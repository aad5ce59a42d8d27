"""Writes a study's files."""

import csv
import io
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from cellsched.instances.formats.json_format import to_json
from cellsched.instances.formats.outputs import all_or_none, write_text
from cellsched.reports.figures import save_figure
from cellsched.reports.folder import inert
from cellsched.reports.fonts import fit_fonts
from cellsched.studies import plots, typesetting
from cellsched.studies.analysis import Findings
from cellsched.studies.significance import InstanceTest, PairedTest, instance_tests, paired_tests
from cellsched.studies.tables import tables_of

FILES = (
    "runs.csv",
    "tests.csv",
    "instance-tests.csv",
    "scaling.json",
    "summary.md",
    "summary.tex",
    "study.tex",
    "boxes.png",
    "boxes.pdf",
    "convergence.png",
    "convergence.pdf",
)


@all_or_none()
def write_all(findings: Findings, folder: Path) -> str:
    """Returns the Markdown."""
    paired, by_instance = paired_tests(findings), instance_tests(findings)
    write_text(folder / "runs.csv", _csv(findings.rows[0], (row.values() for row in findings.rows)))
    write_text(folder / "tests.csv", _csv(PairedTest._fields, paired))
    write_text(folder / "instance-tests.csv", _csv(InstanceTest._fields, by_instance))
    write_text(folder / "scaling.json", to_json(_scaling(findings)) + "\n")

    tables = tables_of(findings, paired, by_instance)
    summary = typesetting.markdown(tables)
    write_text(folder / "summary.md", summary)
    latex = typesetting.latex(tables)
    write_text(folder / "summary.tex", latex)
    traced = findings.traced
    captions = {
        "boxes.pdf": "The indicators of all runs.",
        "convergence.pdf": f"Mean {traced.title} of the best so far, along the budget ({traced.direction}).",
    }
    write_text(folder / "study.tex", typesetting.latex_document("summary.tex", latex, captions))

    for stem, figure in (("boxes", plots.box_plots(findings)), ("convergence", plots.convergence_plot(findings))):
        fit_fonts(figure)
        for suffix in ("png", "pdf"):
            save_figure(figure, folder / f"{stem}.{suffix}")
    return summary


def _csv(headings: Iterable[str], rows: Iterable[Iterable[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows([inert(v) if isinstance(v, str) else v for v in row] for row in (headings, *rows))
    return text.getvalue()


def _scaling(findings: Findings) -> dict[str, Any]:
    return {"format": "cellsched-scaling/2", "objectives": findings.objectives, "instances": findings.scalings}
