"""Reports go to the floor and to subcontractors. They hold what a list needs, and what was asked for."""

import json
import shutil

import pytest

from cellsched import InputError, evaluate, read, read_result, report
from tests.answer_support import gate_schedule, two_saws
from tests.instances.sheet_writers import save
from tests.report_support import contents, sheets, swap_first_rows, unpacked
from tests.support import CASES

PRICES = ["solve", "prices.csv", "--from", "2027-03-01 06:00", "--evaluations", 50, "--out", "plan"]
SECRETS = ["412.55", "918.75", "37.25", "21.75", "555-01", "Unit price", "Margin %", "Contact phone"]
MARKER = "zq9marker"


def found_in(folder, words):
    return {(path.name, word) for path in folder.iterdir() for word in words if word in unpacked(path)}


@pytest.mark.parametrize("timing", ["floor", "routed"])
def test_prices_margins_and_phone_numbers_are_in_no_file(cli, week, timing):
    assert cli(*PRICES, "--timing", timing).code == 0
    assert found_in(week / "plan", SECRETS) == set()
    assert ("schedule.xlsx", "Ash Ltd") in found_in(week / "plan", ["Ash Ltd"])


def test_the_workbook_holds_no_shop(cli, week):
    assert cli(*PRICES, "--timing", "floor").code == 0
    assert list(sheets(week / "plan/schedule.xlsx")) == ["Summary", "Parts", "Load", "Dispatch", "Saw", "Paint shop"]
    assert "tardiness_cost" not in unpacked(week / "plan/schedule.xlsx")


def marked_export(path):
    """The marker is in the values of each column that no list needs, and in the headings and titles that allow it."""
    spare = ["Customer phone", "Customer contact", "Cost remarks", "Supplier", "E-mail", "Drawing", f"Box {MARKER}"]
    orders = [
        ["Order", "Product", "Quantity", "Due date", "Customer", "Remarks", "Priority", "Unit price", *spare],
        ["7001", "Axle", 2, "2027-03-01", "Ash Ltd", "oil it", "High", 987654.25, *[f"{MARKER} a"] * len(spare)],
        ["7002", "Axle", 3, "2027-03-01", "Elm", "", "Low", 987654.75, *[f"{MARKER} b"] * len(spare)],
    ]
    routings = [
        ["Product", "Step", "Machine", "Hours", "Vendor", "Labour cost"],
        ["Axle", 1, "Saw", 4, f"{MARKER} c", 987654.5],
        ["Axle", 2, "Lathe", 5, f"{MARKER} d", 987654.5],
    ]
    machines = [["Machine", "Cell", "Manufacturer"], ["Saw", "A", f"{MARKER} e"], ["Lathe", "A", f"{MARKER} f"]]
    contacts = [["Name", "Address"], [f"{MARKER} g", f"{MARKER} h"], [f"{MARKER} i", f"{MARKER} j"]]
    return save(path, {"Orders": orders, "Routings": routings, "Machines": machines, f"Contacts {MARKER}": contacts})


def test_a_marker_in_every_spare_column_and_sheet_is_in_no_report(cli, tmp_path):
    shop = [
        marked_export(tmp_path / "export.xlsx"),
        "--from",
        "2027-03-01 06:00",
        "--accept-suggestions",
        "--column",
        "ignore=Supplier",
    ]
    again = ["--keep", "out/plan/result.json", "--now", 1, "--evaluations", 50]
    commands = {
        "plan": ["solve", *shop, "--evaluations", 50, "--save-mapping", "weekly.toml"],
        "mapped": ["solve", shop[0], "--mapping", "weekly.toml", "--evaluations", 50],
        "routed": ["exact", *shop, "--timing", "routed"],
        "again": ["solve", *shop, *again],
        "promised": ["promise", *shop, *again, "--part", "7002"],
        "edited": ["evaluate", shop[0], "out/plan/schedule.xlsx", *shop[1:]],
        "saw": ["report", "out/plan/result.json", "--only", "Saw"],
        "cells": ["cells", *shop, "--evaluations", 50, "--engine", "none"],
    }
    for name, words in commands.items():
        outcome = cli(*words, "--out", f"out/{name}")
        assert outcome.code == 0, outcome.err
        assert found_in(tmp_path / "out" / name, [MARKER, "987654"]) == set()
    assert MARKER in unpacked(tmp_path / "export.xlsx")
    headings, first, *_ = sheets(tmp_path / "out/plan/schedule.xlsx")["Dispatch"]
    assert headings[-5:] == ["Setup date", "Product", "Quantity", "Customer", "Remarks"] and "oil it" in first


@pytest.mark.parametrize("heading", ["Customer", "CUSTOMER_NAME", "ItemDescription", "Notes", "Kunde", "توضیحات"])
def test_what_a_list_needs_is_passed_on(tmp_path, heading):
    save(tmp_path / "shop.csv", {"": [["Part", "Machine", "Cell", "Time", heading], ["A", "Saw", "C", 1, "text"]]})
    assert read(tmp_path / "shop.csv").descriptions == {"A": {heading: "text"}}


def test_a_column_that_is_asked_for_is_shown_and_stays_so(cli, week):
    assert cli(*PRICES, "--column", "description=Unit price", "--save-mapping", "weekly.toml").code == 0
    assert cli("solve", "prices.csv", "--mapping", "weekly.toml", "--evaluations", 50, "--out", "next").code == 0
    assert cli("report", "next/result.json", "--out", "copy").code == 0
    for folder in ("plan", "next", "copy"):
        expected = {(name, "412.55") for name in ("result.json", "schedule.xlsx", "report.html")}
        assert found_in(week / folder, ["412.55", "37.25"]) == expected


def test_the_answer_that_leaves_a_column_out_leaves_it_out_of_the_reports(cli, tmp_path):
    (tmp_path / "shop.csv").write_text("Part,Machine,Cell,Time,Markup\nA,Saw,C,1,987654\nB,Saw,C,2,17")
    assert "plan without it, give --column ignore=Markup" in cli("convert", "shop.csv", "-").err


def test_an_older_mapping_and_an_older_result_leak_nothing_either(cli, week):
    assert cli(*PRICES, "--mapping", CASES / "released/mapping-1-prices.toml").code == 0
    old = CASES / "released/result-2-prices.json"
    assert cli("report", old, "--out", "copy").code == cli("report", old, "--only", "Saw", "--out", "saw").code == 0
    for folder in ("plan", "copy", "saw"):
        assert found_in(week / folder, SECRETS) == set() and found_in(week / folder, ["Ash Ltd"])
    assert read_result(old).run["descriptions"]["7001"]["Unit price"] == "412.55"


def test_only_one_machines_list_is_written(cli, week):
    assert cli(*PRICES, "--timing", "floor").code == 0
    before = contents(week / "plan")
    assert cli("report", "plan/result.json", "--only", "Paint shop").code == 0
    after = contents(week / "plan")
    assert after.pop("dispatch-Paint shop.xlsx") and after == before
    path = week / "plan/dispatch-Paint shop.xlsx"
    assert sheets(path) == {"Paint shop": sheets(week / "plan/schedule.xlsx")["Paint shop"]}
    assert not [word for word in ("Saw", "7002", "Elm") if word in unpacked(path)]
    assert "did you mean 'Paint shop'" in cli("report", "plan/result.json", "--only", "Paintshop").err


def test_only_one_persons_list_is_written(tmp_path):
    report(gate_schedule(), tmp_path, only="Ann")
    assert list(contents(tmp_path)) == ["work-list-Ann.xlsx"]
    assert {row[2] for row in sheets(tmp_path / "work-list-Ann.xlsx")["Ann"][1:]} == {"", "fence", "gate"}


B_FIRST = {"B": (0, 6), "A": (3, 5), "C": (5, 7)}  # the saw's order has changed, and the drill's has not


@pytest.fixture
def edited(tmp_path):
    """A workbook that has been edited and moved away from its result."""
    report(two_saws(), tmp_path / "plan")
    swap_first_rows(tmp_path / "plan/schedule.xlsx", tmp_path / "edited.xlsx")
    return tmp_path / "edited.xlsx"


def test_a_workbook_finds_its_result_beside_it_under_any_name_and_layout(edited, tmp_path):
    with pytest.raises(InputError, match="is not beside it; put that result into its folder, or name it"):
        evaluate(two_saws().instance, edited)
    document = json.loads((tmp_path / "plan/result.json").read_text())
    (tmp_path / "monday.json").write_text(json.dumps(document, indent=8, sort_keys=True), newline="\r\n")
    (tmp_path / "broken.json").write_text("{")
    assert evaluate(two_saws().instance, edited).plan.starts == B_FIRST


def test_a_workbook_is_never_timed_with_another_result(edited, tmp_path):
    document = json.loads((tmp_path / "plan/result.json").read_text())
    document["instance"]["parts"][0]["family"] = "other"
    (tmp_path / "result.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match=r"the result\.json there is another"):
        evaluate(two_saws().instance, edited)


def test_every_command_takes_the_name_of_a_workbooks_result(cli, edited, tmp_path):
    result = tmp_path / "plan/result.json"
    assert evaluate(two_saws().instance, edited, result=result).plan.starts == B_FIRST
    assert evaluate(result, edited).plan.starts == B_FIRST
    shop = tmp_path / "shop/shop.json"
    assert cli("convert", result, shop).code == 0
    for words in (
        ["evaluate", shop, edited],
        ["verify", shop, edited, "--plans", 1],
        ["explain", edited],
        ["diff", result, edited],
        ["report", edited, "--out", "copy"],
        ["solve", shop, "--start", edited, "--evaluations", 9],
        ["solve", shop, "--keep", edited, "--now", 1, "--evaluations", 9],
        ["promise", shop, "--keep", edited, "--now", 1, "--part", "C", "--evaluations", 9],
    ):
        assert "--result" in cli(*words).err and cli(*words, "--result", result).code == 0, words


def test_a_released_workbook_with_a_digest_opens(tmp_path):
    shutil.copytree(CASES / "released/dispatch-2", tmp_path, dirs_exist_ok=True)
    assert evaluate(two_saws().instance, tmp_path / "schedule.xlsx").plan == two_saws().plan
