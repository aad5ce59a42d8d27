"""No command replaces an input or a user's own work, and a folder is never half old and half new."""

import errno
import os
import subprocess
import sys

import pytest

from cellsched import InputWarning, read, read_result, report, write
from tests.answer_support import two_saws
from tests.instances.sheet_writers import save
from tests.report_support import contents, sheets, swap_first_rows

SOLVE = ["solve", "prices.csv", "--timing", "floor", "--from", "2027-03-01 06:00", "--evaluations", 50, "--out", "plan"]
SOLVE_ANOTHER = ["solve", "workshop", "--evaluations", 50, "--out", "plan"]
CELLS = ["cells", "--evaluations", 50, "--engine", "none"]


@pytest.fixture
def plan(cli, week):
    assert cli(*SOLVE).code == 0
    return week / "plan"


@pytest.mark.parametrize("flag", ["--gantt", "--front-plot"])
def test_a_picture_is_all_that_is_written(cli, plan, flag):
    swap_first_rows(plan / "schedule.xlsx")
    before = contents(plan)
    assert cli("report", "plan/result.json", flag, "plan/g.png").code == 0
    after = contents(plan)
    assert after.pop("g.png").startswith(b"\x89PNG") and after == before


def test_files_that_nobody_has_changed_are_replaced(cli, plan):
    outcome = cli(*SOLVE_ANOTHER)
    assert sorted(contents(plan)) == ["front.csv", "report.html", "result.json", "schedule.xlsx"]
    assert read_result(plan / "result.json").instance.name == "workshop" and "kept" not in outcome.err


@pytest.mark.parametrize("words", [SOLVE_ANOTHER, ["report", "plan/result.json"]])
def test_an_edited_workbook_is_kept_and_can_still_be_timed(cli, plan, words):
    first, second = (row[2] for row in sheets(plan / "schedule.xlsx")["Saw"][2:])
    book = sheets(plan / "schedule.xlsx")
    book["Saw"][2:] = book["Saw"][:1:-1]
    edit = save(plan / "schedule.xlsx", book).read_bytes()
    outcome = cli(*words)
    assert outcome.code == 0 and "plan/schedule.xlsx is kept as plan/schedule.kept-1.xlsx" in outcome.err
    assert (plan / "schedule.kept-1.xlsx").read_bytes() == edit != (plan / "schedule.xlsx").read_bytes()
    timed = cli("evaluate", "prices.csv", plan / "schedule.kept-1.xlsx", "--from", "2027-03-01 06:00", "--json").json
    assert timed["starts"][second][0] < timed["starts"][first][0]


def test_a_result_is_kept_once_for_a_workbook_that_was_saved_under_another_name(cli, plan):
    (plan / "mine.xlsx").write_bytes((plan / "schedule.xlsx").read_bytes())
    assert "as the lists of mine.xlsx were made from it" in cli(*SOLVE_ANOTHER).err
    assert cli(*SOLVE_ANOTHER, "--seed", 1).code == 0 == cli("explain", plan / "mine.xlsx").code
    assert [path.name for path in plan.glob("*kept*")] == ["result.kept-1.json"]


@pytest.mark.parametrize(
    ("words", "name"),
    [
        (["convert", "paint-shop", "shop.xlsx"], "shop.xlsx"),
        (["generate", "shop.json"], "shop.json"),
        (["convert", "prices.csv", "-", "--from", "2027-03-01", "--save-mapping", "weekly.toml"], "weekly.toml"),
        (["exact", "paint-shop", "--export", "model.lp"], "model.lp"),
        (["exact", "paint-shop", "--gantt", "chart.svg"], "chart.svg"),
        (["exact", "paint-shop", "--out", "."], "front.csv"),
        ([*CELLS, "paint-shop", "--out", "."], "shop.json"),
    ],
)
def test_every_output_keeps_what_a_user_has_put_there(cli, week, words, name):
    for number in (1, 2):
        (week / name).write_text(f"mine {number}")
        outcome = cli(*words)
        copy = (week / name).with_stem(f"{(week / name).stem}.kept-{number}")
        assert outcome.code == 0 and copy.read_text() == f"mine {number}" and copy.name in outcome.err


def test_python_keeps_a_copy_too_and_warns(tmp_path):
    (tmp_path / "shop.json").write_text("mine")
    with pytest.warns(InputWarning, match="is kept as"):
        write(read("paint-shop"), tmp_path / "shop.json")
    assert (tmp_path / "shop.kept-1.json").read_text() == "mine"


def test_without_the_list_of_written_files_every_file_is_kept(tmp_path, monkeypatch):
    write(read("paint-shop"), tmp_path / "shop.json")
    monkeypatch.setenv("CELLSCHED_CACHE_DIR", str(tmp_path / "shop.json/cannot be made"))
    with pytest.warns(InputWarning, match="is kept as"):
        write(read("workshop"), tmp_path / "shop.json")
    assert read(tmp_path / "shop.kept-1.json") == read("paint-shop")


@pytest.mark.parametrize(
    "words",
    [
        ["solve", "export", "--timing", "floor", "--evaluations", 9, "--out", "export"],
        [*CELLS, "routes", "--out", "routes"],
        ["convert", "export", "-", "--save-mapping", "export/orders.csv"],
        ["convert", "export", "export/schedule.xlsx"],
    ],
)
def test_an_input_inside_a_folder_is_never_replaced(cli, week, monkeypatch, words):
    monkeypatch.chdir(week / "folder-overwrite")
    before = [contents(week / "folder-overwrite" / name) for name in ("export", "routes")]
    outcome = cli(*words)
    assert outcome.code == 2 and "is an input of this command" in outcome.err
    assert [contents(week / "folder-overwrite" / name) for name in ("export", "routes")] == before


def test_a_mapping_is_an_input_too(cli, week):
    (week / "shop.json").write_text('[shop]\nstart = "2027-03-01"')
    assert "is an input" in cli("convert", "prices.csv", "shop.json", "--mapping", "shop.json").err


def test_a_users_own_schedule_is_read_with_the_rest_of_its_folder(week):
    """It holds the saw's downtime."""
    with pytest.warns(InputWarning):
        shop = read(week / "folder-overwrite/export", tables={"downtime": "schedule"})
    assert [tuple(map(tuple, machine.breaks)) for machine in shop.machines] == [((0, 100),), ()]


def test_our_own_reports_in_a_folder_of_sheets_are_not_read(cli, week):
    (export := week / "export").mkdir()
    (week / "prices.csv").rename(export / "prices.csv")
    shop = cli("convert", export, "-", "--from", "2027-03-01").json
    for _ in range(2):
        assert cli("solve", export, "--from", "2027-03-01", "--evaluations", 9, "--out", export).code == 0
        assert cli(*CELLS, export, "--from", "2027-03-01", "--out", export).code == 0
        assert cli("report", export / "result.json", "--only", "Saw").code == 0
        swap_first_rows(export / "schedule.xlsx")
    assert cli("convert", export, "-", "--from", "2027-03-01").json == shop


@pytest.mark.parametrize("lock", ["~$schedule.xlsx", ".~lock.schedule.xlsx#"])
def test_a_workbook_that_is_open_is_found_out_before_the_solve(cli, plan, monkeypatch, lock):
    (plan / lock).write_text("Ann")
    monkeypatch.setattr("cellsched.pipelines.solve.solve", lambda *_, **__: pytest.fail("it has solved"))
    outcome = cli(*SOLVE_ANOTHER)
    assert outcome.code == 2 and "schedule.xlsx: is open in another program" in outcome.err


def test_a_workbook_that_windows_has_locked_is_found_out_before_the_solve(cli, plan, monkeypatch):
    def locking_open(path, mode="r", *more, real_open=open, **settings):
        if str(path).endswith("schedule.xlsx") and "+" in mode:
            raise PermissionError(errno.EACCES, "Permission denied")
        return real_open(path, mode, *more, **settings)

    monkeypatch.setattr("builtins.open", locking_open)
    monkeypatch.setattr("cellsched.pipelines.solve.solve", lambda *_, **__: pytest.fail("it has solved"))
    assert "close it if it is open" in cli(*SOLVE_ANOTHER).err


@pytest.mark.parametrize("fault", [OSError(errno.ENOSPC, "No space left on device"), KeyboardInterrupt()])
def test_a_failed_write_leaves_the_old_folder_and_saves_the_new_result(cli, plan, monkeypatch, fault):
    def fail(_):
        raise fault

    before = contents(plan)
    monkeypatch.setattr("xlsxwriter.Workbook.close", fail)
    outcome = cli(*SOLVE_ANOTHER)
    after = contents(plan)
    assert outcome.code != 0 and after.pop("result.new.json", None) and after == before
    assert "safe in plan/result.new.json" in outcome.err
    assert read_result(plan / "result.new.json").instance.name == "workshop"


@pytest.mark.parametrize("is_after", [False, True])
@pytest.mark.parametrize("failing", range(8))
def test_ctrl_c_at_any_renaming_brings_the_old_folder_back(plan, monkeypatch, failing, is_after):
    swap_first_rows(plan / "schedule.xlsx")
    before, calls = contents(plan), iter(range(99))

    def interrupted(old, new, rename=os.replace):
        fails = next(calls) == failing
        if is_after or not fails:
            rename(old, new)
        if fails:
            raise KeyboardInterrupt

    monkeypatch.setattr("os.replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        report(two_saws(), plan)
    assert contents(plan) == before


def test_cells_leave_no_shop_of_an_earlier_run(cli, tmp_path):
    (tmp_path / "marks.csv").write_text("Machine,P1,P2\nSaw,x,\nDrill,,x")
    assert cli(*CELLS, "paint-shop", "--out", "cells").code == 0 == cli(*CELLS, "marks.csv", "--out", "cells").code
    assert sorted(contents(tmp_path / "cells")) == ["cells.json", "cells.png", "cells.xlsx"]


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
@pytest.mark.parametrize("words", [["convert", "paint-shop", "-"], ["--version"], ["explain", "result.json"]])
def test_a_full_disk_behind_standard_output_is_one_line_of_error(tmp_path, words):
    report(two_saws(), tmp_path)
    with open("/dev/full", "w") as full:
        command = [sys.executable, "-m", "cellsched", *words]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, cwd=tmp_path)
    assert done.returncode == 2 and "Traceback" not in done.stderr and "Exception" not in done.stderr
    assert done.stderr.splitlines()[-1].startswith("Error: the output cannot be written (No space left")
