"""Files that cannot be taken or written are refused in plain words, and before the work is done."""

from dataclasses import replace
from itertools import count

import pytest

from cellsched import Calendar, InputError, Instance, read, report, solve, write
from cellsched.instances import limits
from cellsched.instances.formats.sheets import writing
from cellsched.instances.working_hours import WorkingHours
from tests.support import CASES


@pytest.mark.parametrize("name", ["orders.xlsx", "front.csv", "report.html"])
def test_a_file_that_is_no_result_is_named_as_such(cli, tmp_path, name):
    report(solve("workshop", evaluations=9), tmp_path)
    write(read("workshop"), tmp_path / "orders.xlsx")
    for words in (
        ["solve", "workshop", "--start"],
        ["solve", "workshop", "--now", 1, "--keep"],
        ["evaluate", "workshop"],
    ):
        code, _, error = cli(*words, tmp_path / name)
        assert code == 2 and "give the result.json" in error and error.strip().isprintable()


def test_a_shop_with_more_rows_than_a_sheet_has_is_not_written(monkeypatch, tmp_path):
    monkeypatch.setattr("cellsched.instances.formats.sheets.writing.MOST_ROWS", 11)
    write(read("paint-shop"), tmp_path / "fits.xlsx")
    with pytest.raises(InputError, match="'Operations' would have more than the 11 rows"):
        write(read("workshop"), tmp_path / "shop.xlsx")
    assert [path.name for path in tmp_path.iterdir()] == ["fits.xlsx"]


def test_every_dispatch_list_fits_a_sheet():
    assert limits.OPERATIONS <= writing.MOST_ROWS


@pytest.mark.parametrize("words", [[CASES / "faults/now-off-calendar.json"], ["workshop", "--now", 10**13]])
def test_a_plan_that_would_begin_off_the_calendar_is_refused_at_once(cli, tmp_path, words):
    code, _, error = cli("solve", *words, "--out", tmp_path)
    assert code == 2 and "now: 1e+13 minutes" in error and not list(tmp_path.iterdir())


def test_work_that_runs_off_the_calendar_is_reported_in_numbers(cli, tmp_path):
    """One hour is worked in a week, from the last Monday but one of the year 9999."""
    shop = Instance.from_matrix([[3]], timing="floor")
    shifts = [{"days": ["mon"], "from": "06:00", "to": "07:00"}]
    write(replace(shop, calendar=Calendar("9999-12-20 06:00", "hours"), shifts=shifts), tmp_path / "shop.json")
    code, out, _ = cli("solve", tmp_path / "shop.json", "--evaluations", 9, "--out", tmp_path)
    assert code == 0 and "From 9999-12-20 06:00 to 337" in out and (tmp_path / "report.html").exists()


def test_a_due_date_in_the_year_9999_does_not_unroll_the_calendar(cli, tmp_path, monkeypatch):
    """The shifts until then would be two million spans for each machine."""
    calls, start_at = count(), WorkingHours.start_at

    def counted_start_at(hours, worked):
        assert next(calls) < 500_000
        return start_at(hours, worked)

    monkeypatch.setattr(WorkingHours, "start_at", counted_start_at)
    assert cli("solve", CASES / "faults/due-9999.json", "--evaluations", 9000, "--out", tmp_path).code == 0


def test_in_a_sheet_the_year_9999_means_no_date(tmp_path):
    (tmp_path / "shop.csv").write_text("Part,Machine,Cell,Time,Due\nA,Saw,C,2,9999-12-31\nB,Saw,C,2,2027-03-02")
    shop = read(tmp_path / "shop.csv", start="2027-03-01", time_unit="hours")
    assert [part.due for part in shop.parts] == [None, 48] and any("9999" in line for line in shop.reading)
