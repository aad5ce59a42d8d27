"""A planner's week from a workbook alone, and what the reports show of a timetable."""

import csv
from datetime import datetime

import pytest
from matplotlib.figure import Figure

from cellsched import plot_gantt, read, read_result, report, solve
from cellsched.instances.formats.json_format import instance_from_dict
from tests.instances.sheet_writers import save
from tests.report_support import HOSTILE, sheets

NOW, REPAIRED = datetime(2027, 3, 2, 9), datetime(2027, 3, 2, 17)
NOW_IN_MINUTES = 27 * 60


@pytest.fixture
def week(cli, tmp_path):
    """Solves the template; then adds a rush order and a breakdown, drops an order, and plans again."""
    assert cli("convert", "workshop", tmp_path / "orders.xlsx").code == 0
    assert cli("solve", tmp_path / "orders.xlsx", "--evaluations", 300_000, "--out", tmp_path / "monday").code == 0
    book = {
        name: [row for row in rows if row[0] != "Nozzle"] for name, rows in sheets(tmp_path / "orders.xlsx").items()
    }
    book["Operations"] += [["Rush", 1, "Saw", 30], ["Rush", 2, "Lathe", 200], ["Rush", 3, "Bench", 40]]
    book["Parts"].append(["Rush", datetime(2027, 3, 2, 22), 0, 1, 50, "", 15, "Brass"])
    book["Downtime"].append([NOW, REPAIRED, "Lathe 2"])
    keep = "--keep", tmp_path / "monday/result.json", "--now", NOW
    outcome = cli(
        "solve", save(tmp_path / "orders.xlsx", book), *keep, "--evaluations", 300_000, "--out", tmp_path / "tuesday"
    )
    assert outcome.code == 0, outcome.err
    return outcome, tmp_path / "monday", tmp_path / "tuesday"


def test_nothing_begun_moves_and_nothing_new_starts_in_the_past(week):
    outcome, *folders = week
    before, after = (read_result(folder / "result.json") for folder in folders)
    begun = {
        operation[:4]
        for operation in before.schedule().operations
        if operation.start < NOW_IN_MINUTES and operation.part != "Nozzle"
    }
    for index in range(len(after.solutions)):
        operations = {operation[:4] for operation in after.schedule(index).operations}
        assert len(begun) > 10 and begun == {operation for operation in operations if operation[3] < NOW_IN_MINUTES}
        assert not any(
            machine == "Lathe 2" and 0 <= start - NOW_IN_MINUTES < 480 for *_, machine, start in operations - begun
        )
    assert after.run["replanned"].items() >= {"new": ["Rush"], "gone": ["Nozzle"]}.items()
    assert all(word in outcome.out + outcome.err for word in ("Rush", "Nozzle", "romised"))


def test_the_page_of_a_new_plan_shows_now_and_what_moved(week, open_report):
    page = open_report(week[2])
    assert page.evaluate("[chart.from < data.now && data.now < chart.to, when(data.now)]") == [True, "Tue 2 Mar 09:00"]
    assert "Rush" in page.inner_text("#notes") and "Moved by" in page.inner_text("#orders thead")
    assert "Moved by" not in open_report(week[1]).inner_text("#orders thead")


def night_shop(names=("A", "B"), families=("x", "y")):
    """A works 08:00-12:00. After a setup of 2 hours, B works 14:00-16:00 and, the next day, 08:00-11:00."""
    parts = [
        {"name": name, "family": family, "route": [{"machine": "Saw", "time": time}], "due": due}
        for name, family, time, due in zip(names, families, (4, 5), (12, 35), strict=True)
    ]
    document = {
        "calendar": {"start": "2027-03-01T00:00", "unit": "hours"},
        "shifts": [{"from": "08:00", "to": "16:00"}],
        "machines": [
            {"name": "Saw", "cell": "C", "setups": [{"from": families[0], "time": 2}, {"from": families[1], "time": 3}]}
        ],
        "parts": parts,
    }
    return instance_from_dict(document, "night", None, None)


def test_the_page_has_setups_in_its_lists_and_its_load(open_report, tmp_path):
    report(solve(night_shop(), evaluations=5000), tmp_path)
    page = open_report(tmp_path)
    assert page.inner_text("#load tr.entry").split("\t") == ["Saw", "100% 8 of 8 h", "38% 3 of 8 h"]
    assert "Mon 1 Mar 12:00\tMon 1 Mar 14:00\tTue 2 Mar 11:00" in page.inner_text("#lists")


def test_the_page_downloads_the_workbooks_dispatch_list_and_families_stay_text(open_report, tmp_path):
    report(solve(night_shop(HOSTILE[2:], HOSTILE[:2]), evaluations=5000), tmp_path)
    page, expected = open_report(tmp_path), sheets(tmp_path / "schedule.xlsx")["Dispatch"]
    with page.expect_download() as download:
        page.click("#download")
    rows = list(csv.reader(download.value.path().read_text("utf-8-sig").splitlines()))
    family = rows[0].index("Family")
    assert rows[0] == expected[0] and [row[family] for row in expected[1:]] == HOSTILE[:2]
    assert [row[family] for row in rows[1:]] == ["'=1+1", HOSTILE[1]] and page.locator("img").count() == 0
    assert (
        [[float(value) for value in row[5:7]] for row in rows[1:]]
        == [row[5:7] for row in expected[1:]]
        == [[8, 12], [14, 35]]
    )


def test_the_picture_draws_setups_and_closed_hours():
    axes = plot_gantt(solve(night_shop(), evaluations=5000).schedule(), Figure().subplots())
    assert {"setup", "closed"} <= {text.get_text() for text in axes.get_legend().get_texts()}


def test_the_example_has_every_feature_and_survives_a_workbook(cli, tmp_path):
    shop = read("workshop")
    assert cli("convert", "workshop", tmp_path / "shop.xlsx").code == 0 and read(tmp_path / "shop.xlsx") == shop
    book = sheets(tmp_path / "shop.xlsx")
    assert ["Lathe", "Turning", 3, "", ""] in book["Machines"] and all(
        len(book[name]) > 2 for name in ("Setups", "Shifts", "Downtime")
    )
