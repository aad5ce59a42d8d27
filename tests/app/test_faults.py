"""A run survives what goes wrong around it, and leaves nothing behind."""

import os
import signal
import subprocess
import sys
import time
import warnings
from dataclasses import replace

import psutil
import pytest
from matplotlib.figure import Figure

from cellsched import InputWarning, Instance, Machine, Part, evaluate, options, plot_gantt, read, report
from cellsched.model.runtime import worker
from cellsched.model.runtime.budget import Budget
from cellsched.reports.figures import save_figure
from tests.process_support import python
from tests.report_support import unpacked
from tests.support import PAPER_PLAN, ROOT

EVALUATE = "import cellsched; print(cellsched.Evaluator('paint-shop')([2, 3, 0, 1], [0, 0, 1, 1])[0, 0])"
COMMAND = [sys.executable, "-m", "cellsched"]


def eventually(condition):
    for _ in range(1200):
        if condition():
            return True
        time.sleep(0.1)
    return False


@pytest.mark.slow
def test_a_damaged_kernel_cache_is_compiled_again_and_mended(tmp_path):
    python(EVALUATE, CELLSCHED_CACHE_DIR=str(tmp_path))
    for pattern in ("*.nbi", "*.nbc"):
        for path in tmp_path.rglob(pattern):
            path.write_bytes(path.read_bytes()[:20])
        assert python(EVALUATE, CELLSCHED_CACHE_DIR=str(tmp_path)).stdout == "27.0\n"
    assert max(path.stat().st_size for path in tmp_path.rglob("*.nbc")) > 20


@pytest.mark.slow
def test_a_full_or_unwritable_cache_stops_nothing(tmp_path):
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (99, 99)); "
    (tmp_path / "file").touch()
    for code, folder in ((full + EVALUATE, tmp_path), (EVALUATE, tmp_path / "file/below")):
        done = python(code, CELLSCHED_CACHE_DIR=str(folder), PYTHONDONTWRITEBYTECODE="1")
        assert done.stdout == "27.0\n" and done.stderr.count("full or read-only") == 1


@pytest.mark.slow
def test_a_study_needs_no_pgrep(tmp_path):
    arguments = ["compare", "p030", "--methods", "nsga2", "--seeds", "1", "--evaluations", "9", "--out", tmp_path]
    subprocess.run([*COMMAND, *arguments], env=os.environ | {"PATH": str(tmp_path)}, check=True, timeout=200)
    assert '"psutil' in (ROOT / "pyproject.toml").read_text()  # without it, loky falls back on pgrep


@pytest.mark.slow
def test_a_closed_pipe_loses_no_report(tmp_path):
    arguments = ["solve", "paint-shop", "--out", tmp_path, "--gantt", tmp_path / "gantt.svg"]
    with subprocess.Popen([*COMMAND, *arguments], stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:
        process.stdout.close()
    assert {"report.html", "schedule.xlsx", "gantt.svg"} < {path.name for path in tmp_path.iterdir()}


LITTERER = """
import os, subprocess, sys, tempfile, time
def work(_, report):
    tempfile.mkstemp()
    report([os.getpid(), subprocess.Popen([sys.executable, "-c", "import time; time.sleep(300)"]).pid])
    time.sleep(300)
"""


def all_ended(pids):
    return not any(psutil.pid_exists(pid) and psutil.Process(pid).status() != "zombie" for pid in pids)


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """The temporary folder, beside a module of tasks that only sys.path leads to."""
    (tmp_path / "litterer.py").write_text(LITTERER)
    (tmp_path / "scratch").mkdir()
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "scratch"))
    monkeypatch.setenv("TMPDIR", str(tmp_path / "scratch"))
    return tmp_path / "scratch"


def test_a_solver_finds_the_parents_modules_and_leaves_nothing_when_killed(scratch):
    reports = worker.run("litterer", "work", None, Budget(100))
    pids = next(reports)
    reports.close()
    assert eventually(lambda: all_ended(pids)) and not list(scratch.iterdir())


def test_a_solver_ends_with_a_killed_parent(scratch):
    code = f"""
import sys; sys.path.append({str(scratch.parent)!r})
from cellsched.model.runtime import budget, worker
for pids in worker.run("litterer", "work", None, budget.Budget(100)): print(*pids, flush=True)
"""
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE) as parent:
        pids = list(map(int, parent.stdout.readline().split()))
        parent.send_signal(signal.SIGKILL)
    assert len(pids) == 2 and eventually(lambda: all_ended(pids) and not list(scratch.iterdir()))


@pytest.mark.skipif(options.cores() < 2, reason="kernels are compiled aside only on a second core")
@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGINT])
def test_a_compiling_child_ends_with_its_parent(scratch, ending):
    (scratch.parent / "compiler.py").write_text("import time\ndef load(): time.sleep(300)")
    code = f"""
import sys, time; sys.path.append({str(scratch.parent)!r})
from cellsched.pipelines import start_up
from compiler import load
with start_up.loading_aside(start_up.Loader(load, load)): print(flush=True); time.sleep(300)
"""
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as parent:
        parent.stdout.readline()
        pids = [child.pid for child in psutil.Process(parent.pid).children()]
        parent.send_signal(ending)
    assert pids and eventually(lambda: all_ended(pids))


def test_a_sheet_that_is_named_like_a_cell_has_its_name_quoted_in_its_print_titles(tmp_path):
    report(evaluate(Instance([Machine("C1", "A")], [Part("P", [("C1", 1)])]), {"A": ["P"]}), tmp_path)
    assert "'C1'!$1:$1" in unpacked(tmp_path / "schedule.xlsx")


def test_a_studys_worker_ends_though_its_parent_id_never_changes():
    """As on Windows."""
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as watched:
        code = f"from cellsched.model.runtime.processes import *; end_with({watched.pid}); print(); time.sleep(300)"
        with subprocess.Popen([sys.executable, "-uc", code], stdout=subprocess.PIPE) as follower:
            follower.stdout.readline()
            assert follower.poll() is None
            watched.kill()
            assert follower.wait(60) == 0


@pytest.mark.parametrize("source", ["raise OSError('no such library')", "__version__ = '9.4.1'"])
@pytest.mark.slow
def test_auto_passes_over_a_broken_or_old_ortools(tmp_path, source):
    (tmp_path / "ortools/sat/python").mkdir(parents=True)
    (tmp_path / "ortools/__init__.py").write_text(source)
    (tmp_path / "ortools/sat/python/cp_model.py").touch()
    code = f"""
import sys; sys.path.insert(0, {str(tmp_path)!r})
import cellsched
shop = cellsched.generate(20, 8, 3)
print(cellsched.exact(shop, objective="makespan", time_limit=0.1).run["method"])
try: cellsched.exact(shop, engine="cpsat")
except cellsched.InputError as error: print(error)
"""
    done = python(code)
    assert done.stdout.startswith("tree\nthe cpsat engine cannot do this: its solver does not load")
    assert "passed over" in done.stderr


def named(name):
    return evaluate(replace(read("paint-shop"), name=name), PAPER_PLAN)


def test_a_letter_that_the_usual_font_lacks_is_drawn_in_another():
    """matplotlib's own STIX fonts have a few Japanese letters."""
    ax = plot_gantt(named("の"), Figure().subplots())
    with warnings.catch_warnings(action="error"):
        ax.figure.savefig(os.devnull, format="png")


def test_letters_that_no_font_has_give_one_warning(tmp_path):
    with pytest.warns(InputWarning, match="no installed font") as caught:
        save_figure(plot_gantt(named("\U00017000\U00017001"), Figure().subplots()).figure, tmp_path / "a.png")
    assert len(caught) == 1
