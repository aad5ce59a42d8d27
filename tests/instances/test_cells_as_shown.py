"""Cells are read as the spreadsheet shows them. The expected values are what a person sees there."""

import zipfile
from datetime import datetime

import pytest
import xlsxwriter
import xlwt

from cellsched import InputError, read
from cellsched.instances.formats.visits.reading import read_visits
from tests.instances.export_support import hours_in_words, parts_in_words, read_answering, saying
from tests.instances.sheet_support import edited, ods_cell
from tests.support import CASES

pytestmark = pytest.mark.expects_notes("no cells")

WORKBOOKS = CASES / "workbooks"
MARCH = {"timing": "floor", "start": "2027-03-01", "time_unit": "minutes"}
DAY = 1440
END_OF_2099 = (datetime(2100, 1, 1) - datetime(2027, 3, 1)).days * DAY


def answered(source, *cures, **options):
    shop, asked = read_answering(WORKBOOKS / source, saying(*cures), **MARCH | options)
    assert bool(asked) == bool(cures)
    return shop


@pytest.mark.parametrize(
    ("file", "cures", "expected"),
    [
        ("mmss.xlsx", [], "A: Saw 150"),
        ("mmss.csv", [], "A: Saw 150"),
        ("filtered.xlsx", ["leave them out"], "A: Saw 5; B: Saw 7"),
        ("filtered.xlsx", ["use them"], "A: Saw 5; OLD: Saw 500; B: Saw 7"),
        ("hiddencol.xlsx", ["without"], "A: Saw 4, Drill 2; B: Saw 3, Drill 5"),
        ("hiddencol.xlsx", ["to use it"], "A: Saw 4, Old lathe 50, Drill 2; B: Saw 3, Old lathe 60, Drill 5"),
        ("oracle99.csv", [], f"A: Saw 5 [due {END_OF_2099}]; B: Saw 5 [due {2 * DAY}]"),
        ("dots99.csv", [], f"A: Saw 5 [due {END_OF_2099}]; B: Saw 5 [due {2 * DAY}]"),
        ("yymmdd.csv", ["for 2027-03-15"], f"A: Saw 5 [due {15 * DAY}]; B: Saw 5 [due {20 * DAY}]"),
        ("serbian.xlsx", [], "A: Saw 12.5; B: Saw 12.5"),
        ("zeros.xlsx", [], "000007: Saw 5; 000008: Saw 5"),
        ("day1900.xlsx", [], f"A: Saw {24 * 60}"),
        ("long1904.xlsx", [], f"A: Saw {30 * 60}"),
    ],
)
def test_the_parts(file, cures, expected):
    assert parts_in_words(answered(file, *cures)) == expected


def test_stops_and_shifts():
    assert answered("midnight.xlsx").machines[0].breaks == ((360, 720), (7 * DAY, 8 * DAY))
    assert answered("clock14h30").machines[0].breaks == ((480, 870),)
    assert hours_in_words(answered("shift2400.xlsx"), until=DAY + 1) == "Saw 960-1440"


def test_a_formula_in_xls_that_was_never_calculated_is_refused():
    with pytest.raises(InputError, match=r"B2.*formula"):
        answered("formula.xls")


def test_a_cell_that_says_false_does_not_hold():
    assert parts_in_words(answered("bool.xlsx", mapping=WORKBOOKS / "bool.toml")) == "A: Saw 5"


@pytest.mark.parametrize(("old", "new"), [("/", "\\"), ("workbook.xml", "book.xml")])
def test_other_names_for_the_members_of_a_workbook(tmp_path, old, new):
    with zipfile.ZipFile(WORKBOOKS / "zeros.xlsx") as source, zipfile.ZipFile(tmp_path / "odd.xlsx", "w") as target:
        for name in source.namelist():
            content = source.read(name) if old == "/" else source.read(name).replace(old.encode(), new.encode())
            target.writestr(name.replace(old, new), content)
    assert parts_in_words(read(tmp_path / "odd.xlsx")) == "000007: Saw 5; 000008: Saw 5"


def test_the_same_holds_in_xls(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Ops")
    for row, values in enumerate([["Part", "Machine", "Time (min)"], [7, "Saw", 1.5 / 24], [8, "Saw", 1]]):
        for column, (value, code) in enumerate(zip(values, ["0000", "General", "h:mm"], strict=True)):
            sheet.write(row, column, value, xlwt.easyxf(num_format_str=code))
    sheet.row(2).hidden = True
    book.save(str(tmp_path / "shop.xls"))
    assert parts_in_words(answered(tmp_path / "shop.xls", "leave them out")) == "0007: Saw 1.5"


def test_the_same_holds_in_ods(tmp_path):
    cell = '<table:table-cell office:value-type="time" office:time-value="PT01H30M00S">'
    cell += "<text:p>01:30</text:p></table:table-cell>"
    last_row = r"<table:table-row>(?=<table:table-cell[^>]*><text:p>B<)", '<table:table-row table:visibility="filter">'
    path = edited(tmp_path, "ods", (ods_cell(77), cell), last_row)
    shop = answered(path, "leave them out", columns=["machine_time in minutes=Saw"])
    assert parts_in_words(shop) == "A: Saw 1.5, Drill 2 [due 88]"


def test_marks_with_a_hidden_row_are_refused(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "marks.xlsx") as book:
        sheet = book.add_worksheet()
        for number, row in enumerate([["Part", "Saw", "Drill"], ["A", 1, 0], ["B", 1, 1]]):
            sheet.write_row(number, 0, row)
        sheet.set_row(2, options={"hidden": True})
    with pytest.raises(InputError, match="hidden or filtered out"):
        read_visits(tmp_path / "marks.xlsx")
