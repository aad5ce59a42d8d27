import json
import math
import os
import shutil
import subprocess
import sys
import warnings
from pathlib import Path
from typing import NamedTuple

import pytest

from cellsched import InputWarning, report, solve
from cellsched.cli import main
from cellsched.results.differences import SolverCheck
from tests.support import CASES, PUBLIC_DATA, QUICK_SEEDS

os.environ["TZ"] = "UTC"  # an export takes the computer's zone
collect_ignore = [] if PUBLIC_DATA.is_dir() else ["test_public_data.py"]


def pytest_configure(config):
    if getattr(config.option, "numprocesses", None) and not hasattr(config, "workerinput"):
        script = Path(__file__).with_name("kernels.py")
        halves = [subprocess.Popen([sys.executable, script, half]) for half in ("floor", "paper")]
        assert [half.wait() for half in halves] == [0, 0]


def pytest_addoption(parser):
    parser.addoption("--seeds", type=int, help="of each property test, only the first so many")


def pytest_collection_modifyitems(config, items):
    """Only CI runs the slow tests, those in a browser, and the later seeds of the property tests."""
    is_whole = os.environ.get("CELLSCHED_NO_SKIPS")
    seeds = config.option.seeds or (math.inf if is_whole else QUICK_SEEDS)

    def is_wanted(item):
        seed = item.callspec.params.get("seed", 0) if hasattr(item, "callspec") else 0
        is_slow = item.get_closest_marker("slow") or "open_report" in item.fixturenames
        return seed < seeds and (is_whole or not is_slow)

    config.hook.pytest_deselected(items=[item for item in items if not is_wanted(item)])
    items[:] = filter(is_wanted, items)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    outcome = yield
    if outcome.skipped and os.environ.get("CELLSCHED_NO_SKIPS"):
        outcome.outcome, outcome.longrepr = "failed", f"skipped, which CI does not allow: {outcome.longrepr}"
    return outcome


@pytest.fixture(autouse=True)
def only_expected_notes(request):
    """An InputWarning fails the test, unless the test catches it, or names its kind in the mark `expects_notes`."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning, append=True)
        yield
    expected = {kind for mark in request.node.iter_markers("expects_notes") for kind in mark.args}
    for warning in caught:
        if warning.category is InputWarning:
            assert warning.message.notes[0].kind in expected, warning.message.notes
        else:
            warnings.warn_explicit(warning.message, warning.category, warning.filename, warning.lineno)


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # a proposed mapping is written to the working folder

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def week(tmp_path):
    """Copies the small cases of a planner's week into the working folder."""
    return shutil.copytree(CASES / "week", tmp_path, dirs_exist_ok=True)


@pytest.fixture
def without_solver_check(monkeypatch):
    """For tests that call `verify` thousands of times, and are about its other checks."""
    monkeypatch.setattr("cellsched.encodings.timetables.checks.check_with_solver", lambda *_: SolverCheck())


@pytest.fixture
def open_report(tmp_path):
    """Opens a report in headless Chromium with no network. Any console error or request fails the test."""
    playwright = pytest.importorskip("playwright.sync_api")
    chromium = shutil.which("chromium") or shutil.which("chromium-browser") or pytest.skip("needs Chromium")
    problems = []
    with playwright.sync_playwright() as driver, driver.chromium.launch(executable_path=chromium) as browser:
        page = browser.new_context(offline=True, has_touch=True, viewport={"width": 1400, "height": 1000}).new_page()
        page.on("console", lambda message: message.type == "error" and problems.append(message.text))
        page.on("pageerror", problems.append)
        page.on("dialog", problems.append)
        page.on("request", lambda request: request.url.startswith("http") and problems.append(request.url))

        def opened(source):
            """From a shop, or a folder that holds a report."""
            if not isinstance(source, Path):
                report(solve(source), tmp_path, index=0)
            page.goto(((source if isinstance(source, Path) else tmp_path) / "report.html").as_uri())
            page.wait_for_selector("#gantt-title:not(:empty)")
            return page

        yield opened
    assert problems == []
