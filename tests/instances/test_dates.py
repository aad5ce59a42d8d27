"""What dates in a sheet mean by default, and in the files of earlier releases."""

from datetime import date, datetime

import pytest

from cellsched import read, write
from tests.instances.sheet_writers import save
from tests.report_support import sheets
from tests.support import CASES

pytestmark = pytest.mark.expects_notes("no cells")

START = "2027-03-01 06:00"  # so 1 March ends at hour 18, and began at hour -6
PRICES = CASES / "week/prices.csv"


def dues(shop):
    return [part.due for part in shop.parts]


def shop_due(path, values, **reading):
    rows = [[f"P{number}", "Saw", "C", 1, value] for number, value in enumerate(values)]
    return read(save(path, {"Orders": [["Part", "Machine", "Cell", "Hours", "Due"], *rows]}), start=START, **reading)


def test_work_that_is_done_on_its_due_date_is_on_time(cli):
    outcome = cli("solve", PRICES, "--timing", "floor", "--from", START, "--evaluations", 50)
    assert "No part is late." in outcome.out
    assert "The due dates run from 2027-03-01 24:00 to 2027-03-02 24:00." in outcome.err


@pytest.mark.parametrize(
    ("ending", "values", "expected"),
    [
        ("csv", ["2027-03-01", "2 Mar 2027", "03.03.2027"], [18, 42, 66]),
        ("csv", ["2027-03-01", "2027-03-02 00:00", "2027-03-02 09:30"], [18, 18, 27.5]),
        ("csv", ["2027-03-02 00:00", "2027-03-02 10:00"], [18, 28]),
        ("csv", ["2027-03-01 00:00:00", "2027-03-02T00:00:00", "3 Mar 2027 12:00 AM"], [18, 42, 66]),
        ("csv", ["2027-03-01 00:00:00", "2027-03-01 00:00:00", "2027-03-02 10:00:00"], [18, 18, 28]),
        ("csv", ["2027-03-01", 5, "9999-12-31"], [18, 5, None]),
        *((ending, [date(2027, 3, 1), datetime(2027, 3, 1, 14)], [18, 8]) for ending in ("xlsx", "xls", "ods")),
    ],
)
def test_a_due_date_with_no_time_of_day_is_the_end_of_that_day(tmp_path, ending, values, expected):
    assert dues(shop_due(tmp_path / f"shop.{ending}", values, save_mapping=tmp_path / "weekly.toml")) == expected
    assert dues(read(tmp_path / f"shop.{ending}", mapping=tmp_path / "weekly.toml")) == expected


@pytest.mark.parametrize(("role", "value"), [("due in serial days", 46447), ("due in yyyymmdd", 20270301)])
def test_so_is_one_that_is_written_as_a_number(tmp_path, role, value):
    shop = shop_due(tmp_path / "shop.csv", [value], columns={role: "Due"})
    assert (dues(shop), shop.timing) == ([18], "floor")


def test_the_start_of_the_day_can_be_asked_for_and_a_release_has_it(tmp_path):
    assert dues(read(PRICES, start=START, columns={"due at start of day": "Due date"})) == [-6, 18]
    assert shop_due(tmp_path / "shop.csv", ["2027-03-02"], columns={"release": "Due"}).parts[0].release == 18


def test_dates_bring_floor_timing_and_bare_numbers_do_not(tmp_path):
    assert read(PRICES, start=START).timing == "floor"
    assert read(PRICES, start=START, timing="routed").timing == "routed"
    write(numbers := shop_due(tmp_path / "shop.csv", [7]), tmp_path / "shop.json")
    assert numbers.timing == read(tmp_path / "shop.json").timing == "routed"


def test_a_mapping_of_the_first_format_keeps_its_meaning_also_when_it_is_saved_again(tmp_path):
    text = (CASES / "released/mapping-1-prices.toml").read_text()
    (tmp_path / "bare.toml").write_text(text.replace("due at start of day", "due"))
    for mapping in (CASES / "released/mapping-1-prices.toml", tmp_path / "bare.toml"):
        shop = read(PRICES, mapping=mapping, save_mapping=tmp_path / "new.toml")
        assert (dues(shop), shop.timing, shop.parts[0].earliness_cost) == ([-6, 18], "routed", 1)
        assert read(PRICES, mapping=tmp_path / "new.toml") == shop


def test_an_older_workbook_keeps_its_midnights():
    assert dues(read(CASES / "released/workbook-3-midnight.xlsx")) == [-6, 18]


def test_our_workbook_shows_the_day_that_was_given_and_a_typed_date_is_its_end(tmp_path):
    write(shop := read(PRICES, start=START), tmp_path / "shop.xlsx")
    book = sheets(tmp_path / "shop.xlsx")
    assert [row[1] for row in book["Parts"]] == ["Due", date(2027, 3, 1), date(2027, 3, 2)]
    assert read(tmp_path / "shop.xlsx") == shop
    book["Parts"][1][1] = date(2027, 3, 3)
    assert dues(read(save(tmp_path / "typed.xlsx", book))) == [66, 42]


def test_the_newest_released_files_open():
    for shop in (read(CASES / "released/workbook-5.xlsx"), read(PRICES, mapping=CASES / "released/mapping-2.toml")):
        assert (dues(shop), shop.timing) == ([18, 42], "floor")
