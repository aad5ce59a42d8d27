"""All that docs/api.md lists exists, and `help()` explains it."""

import inspect
import re

import pytest

import cellsched
from tests.support import ROOT

pytestmark = pytest.mark.expects_notes("no cells")
FUNCTIONS, ATTRIBUTES = (ROOT / "docs/api.md").read_text().split("## Attributes")


def table_rows(text):
    return [row for row in re.findall(r"^\| (.*?) \| (.*) \|$", text, re.MULTILINE) if "`" in "".join(row)]


def names_in(text):
    return re.findall(r"`([\w.]+)`", text)


def test_the_manual_lists_just_the_public_names():
    listed = {name for names, _ in table_rows(FUNCTIONS) for name in names_in(names)}
    assert listed | {"Session"} == {*cellsched.__all__, "Instance.from_matrix"}
    assert all(getattr(cellsched, name).__name__ == name for name in cellsched.__all__)


def test_every_listed_attribute_exists(tmp_path):
    (tmp_path / "weld.csv").write_text("Order,Machine,Run (min/pc),Kpl\n7001,MIG1,4.5,50\n")
    preview, reports = cellsched.preview(tmp_path / "weld.csv"), []
    result = cellsched.solve("paint-shop", progress=reports.append)
    check = cellsched.verify("paint-shop", evaluator=lambda shop, _: {part.name: 0 for part in shop.parts}, plans=1)
    examples = {
        "a shop": result.instance,
        "a step": result.instance.parts[0].route[0],
        "a result": result,
        "an entry of its ideal": result.ideal["makespan"],
        "its run": result.run,
        "a solution": result.solutions[0],
        "a schedule": result.schedule(),
        "an ideal point": cellsched.ideal_point("paint-shop"),
        "a verification": check,
        "a difference": check.differences[0],
        "an explanation": cellsched.explain(result),
        "a diff": cellsched.diff(result, result),
        "a simulation": cellsched.simulate(result, runs=2),
        "formed cells": cellsched.form_cells("paint-shop"),
        "a study": cellsched.compare(["nsga2"], ["paint-shop"], tmp_path / "study", seeds=1, evaluations=9, workers=1),
        "a report of progress": reports[0],
        "a preview": preview,
        "its totals": preview.totals,
        "a question": preview.questions[0],
        "an answer": preview.questions[0].answers[0],
        "a session": cellsched.Session(),
        "a reply": cellsched.Session().read("paint-shop"),
    }
    listed = {thing: names_in(names) for thing, names in table_rows(ATTRIBUTES)}
    assert listed.keys() == examples.keys()
    assert [(thing, name) for thing in listed for name in listed[thing] if not hasattr(examples[thing], name)] == []


def public_callables():
    for name in cellsched.__all__:
        yield name, (public := getattr(cellsched, name))
        for key in vars(public) if inspect.isclass(public) else ():
            if (key == "__call__" or not key.startswith("_")) and callable(method := getattr(public, key)):
                yield f"{name}.{key}", method


def test_help_explains_every_argument():
    """In a section, or by its name in a sentence."""
    unexplained = []
    for name, public in public_callables():
        if name not in ("InputError", "InputWarning"):
            text = inspect.getdoc(public) or ""
            headings = re.findall(r"^(\w+(?:, \w+)*)\n    \S", text, re.MULTILINE)
            explained = {"self", *names_in(text), *", ".join(headings).split(", ")}
            unexplained += [(name, key) for key in inspect.signature(public).parameters if key not in explained]
    assert unexplained == []
