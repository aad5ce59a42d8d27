import csv
from dataclasses import replace
from datetime import datetime

import pytest
from matplotlib.figure import Figure

from cellsched import Calendar, Machine, evaluate, plot_front, plot_gantt, report, solve, write
from tests.report_support import HOSTILE, sheets
from tests.support import PAPER_PLAN, case

PAINT, FRONT = case("paint-shop")


@pytest.fixture
def hostile():
    cell = {"C1": "=C1", "C2": "@<i>"}
    parts = [replace(part, name=name) for part, name in zip(PAINT.parts, HOSTILE, strict=True)]
    machines = [
        *(Machine(m.name, cell[m.cell]) for m in PAINT.machines),
        Machine("a/b", "=C1"),
        Machine("parts", "=C1"),
    ]
    return replace(PAINT, name="</title><script>", parts=parts, machines=machines)


def test_the_folder_holds_the_chosen_schedule(cli, tmp_path):
    assert cli("exact", "paint-shop", "--objective", "front", "--choose", 1, "--out", tmp_path).code == 0
    assert {path.name for path in tmp_path.iterdir()} == {"result.json", "front.csv", "schedule.xlsx", "report.html"}
    rows = list(csv.reader((tmp_path / "front.csv").read_text().splitlines()))
    assert [tuple(map(int, row[1:4])) for row in rows[1:]] == FRONT
    book = sheets(tmp_path / "schedule.xlsx")
    assert [[row[3], *row[5:7], row[8]] for row in book["M3"][1:]] == [
        ["P4", 3, 9, "inter-cell"],
        ["P1", 9, 21, ""],
        ["P2", 21, 24, ""],
    ]
    assert book["Parts"][4] == [4, "P2", "C1", 24, 20, 4, "late"]


def test_report_chooses_by_weights_and_leaves_the_result_alone(cli, tmp_path):
    solve(PAINT).save(tmp_path / "result.json")
    before = (tmp_path / "result.json").stat().st_ino
    assert cli("report", tmp_path / "result.json", "--weights", "0,1,0").code == 0
    assert ["Makespan", 48, 27, 27, "proven"] in sheets(tmp_path / "schedule.xlsx")["Summary"]
    assert (tmp_path / "result.json").stat().st_ino == before


def test_outputs_show_dates(cli, tmp_path):
    out = cli(
        "solve", "paint-shop", "--from", "2027-03-01 06:00", "--time-unit", "hours", "--choose", 1, "--out", tmp_path
    ).out
    assert "2027-03-02 09:00" in out
    assert sheets(tmp_path / "schedule.xlsx")["M3"][1][-2:] == [datetime(2027, 3, 1, 9), datetime(2027, 3, 1, 15)]


def test_names_stay_text(cli, tmp_path, hostile):
    write(hostile, tmp_path / "shop.json")
    code, out, _ = cli("solve", tmp_path / "shop.json", "--out", tmp_path, "--gantt", tmp_path / "gantt.png")
    assert code == 0 and "[bold]$x^$" in out
    book = sheets(tmp_path / "schedule.xlsx")
    assert {row[1] for row in book["Parts"][1:]} == set(HOSTILE) and {"a_b", "parts (2)"} < book.keys()
    assert {row[-1][0] for row in csv.reader((tmp_path / "front.csv").read_text("utf-8").splitlines()[1:])} == {"'"}
    assert "<img src=x" not in (tmp_path / "report.html").read_text("utf-8")


def test_plots_draw_on_the_given_axes():
    gantt, front = Figure().subplots(2)
    assert plot_gantt(evaluate(PAINT, PAPER_PLAN), gantt) is gantt and plot_front(solve(PAINT), front) is front
    own_cell, moves = gantt.collections[:2]
    assert len(own_cell.get_paths()) == 10 and set(moves.get_paths()[0].vertices[:, 0]) == {3, 9}
    assert sorted(map(tuple, front.collections[0].get_offsets().tolist())) == sorted(point[1:] for point in FRONT)


@pytest.mark.parametrize(("ending", "mark"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
@pytest.mark.slow
def test_pictures_from_the_command_line(cli, tmp_path, ending, mark):
    paths = tmp_path / f"gantt.{ending}", tmp_path / f"front.{ending}"
    cli("solve", "paint-shop", "--gantt", paths[0], "--front-plot", paths[1])
    assert all(path.read_bytes().startswith(mark) for path in paths)


def gantt_end(page):
    return page.evaluate("Math.max(...chart.bars.map(({ booking }) => booking.end))")


def test_clicking_a_point_changes_the_gantt_chart(open_report):
    page = open_report(PAINT)
    assert gantt_end(page) == 27
    page.locator("#front .point", has_text="Tardiness 138").click()  # (48, 0, 138)
    page.get_by_text("Schedule of solution 11").wait_for()
    page.click("#whole-plan")
    assert gantt_end(page) == 48
    page.fill("#cap-makespan", "30")
    assert page.inner_text("#count").startswith("4 of 11")


def test_the_page_downloads_the_workbooks_dispatch_list(open_report, tmp_path):
    page = open_report(replace(case("p05-decimals")[0], calendar=Calendar(datetime(2027, 3, 1, 6), "hours")))
    with page.expect_download() as download:
        page.click("#download")
    rows = list(csv.reader(download.value.path().read_text("utf-8-sig").splitlines()))[1:]
    expected = sheets(tmp_path / "schedule.xlsx")["Dispatch"][1:]
    assert [[r[0], r[3], float(r[5]), float(r[6]), r[10]] for r in rows] == [
        [r[0], r[3], *r[5:7], str(r[10])] for r in expected
    ]


def test_names_stay_text_in_the_page(open_report, hostile):
    page = open_report(hostile)
    assert all(name in page.inner_text("#plan") for name in HOSTILE)
    assert "parts of @<i>" in page.inner_text("#legend")
    assert page.locator("img, #plan i, bdi i").count() == 0


def test_the_page_of_a_plan_shows_its_order_and_colours_the_cells(open_report, tmp_path):
    report(evaluate(PAINT, PAPER_PLAN), tmp_path)
    page = open_report(tmp_path)
    assert page.locator("#plan li").all_inner_texts() == ["C2: P3, P4", "C1: P1, P2"]
    colours = "Object.fromEntries(chart.bars.map(({ booking }) => [booking.order.name, colourOf(booking)]))"
    by_cell = page.evaluate(colours)
    assert by_cell["P1"] == by_cell["P2"] != by_cell["P3"] == by_cell["P4"]
    page.select_option("#colouring", "lateness")
    assert page.evaluate(colours)["P2"] == page.evaluate("COLOURS.late")  # it is due at 20, and done at 24


def test_a_solution_that_has_no_reasons_on_the_page_says_how_to_get_them(open_report, monkeypatch):
    monkeypatch.setattr("cellsched.encodings.plans.view.PlanView.most_explained_operations", 1)
    page = open_report(PAINT)
    page.select_option("#solution", "11")
    page.get_by_text("write this report again with --choose 11").wait_for()
