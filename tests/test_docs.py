"""The examples in the manual and in docstrings."""

import doctest
import importlib
import re
import shlex

import pytest

from tests.support import ROOT

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]
MODULES = [
    ".".join(["cellsched", *path.relative_to(ROOT).with_suffix("").parts]).replace("cellsched.app.", "cellsched.")
    for folder in ("app", "instances", "model", "heuristics")
    for path in sorted((ROOT / folder).rglob("*.py"))
    if ">>> " in path.read_text()
]


@pytest.mark.parametrize("name", MODULES)
def test_docstrings(name):
    outcome = doctest.testmod(importlib.import_module(name))
    assert outcome.attempted and not outcome.failed


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_links_lead_to_files_and_headings(page):
    for file, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists() and (not anchor or anchor in anchors_of(target)), f"{file}#{anchor}"


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
@pytest.mark.expects_notes("no cells")
def test_a_pages_examples_run(page, cli, tmp_path, monkeypatch):
    """A block with a file name becomes that file; `sh` lines that call cellsched, and `pycon` blocks, are run."""
    monkeypatch.chdir(tmp_path)
    text, names = page.read_text(), {}
    for language, file, body in re.findall(r"^```(\w+) ?(\S*)\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
        if file:
            (tmp_path / file).write_text(body)
        elif language == "sh":
            for line in re.findall(r"^cellsched (.*)", body, re.MULTILINE):
                outcome = cli(*shlex.split(line, comments=True))
                assert outcome.code == 0, (line, outcome.err)
        elif language == "pycon":
            example = doctest.DocTestParser().get_doctest(body, names, page.name, None, 0)
            assert not doctest.DocTestRunner().run(example, clear_globs=False).failed
            names = example.globs
