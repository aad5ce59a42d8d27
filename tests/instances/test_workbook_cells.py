"""Cells that calamine alone would misread. The XML follows ECMA-376 part 1 and OpenDocument 1.3."""

import pytest
import xlsxwriter
import xlwt

from cellsched import InputError, read
from tests.instances.sheet_support import ROWS, edited, ods_cell
from tests.instances.sheet_writers import save

pytestmark = pytest.mark.expects_notes("no cells")

DATED = {"start": "2027-03-01", "time_unit": "hours"}
XLSX_B2 = r'<c r="B2">.*?</c>'


@pytest.mark.parametrize(
    ("ending", "cell"),
    [
        ("xlsx", "<c t='e' r='B2'><v>#N/A</v></c>"),
        ("xlsx", '<c t = "e"><v>#DIV/0!</v></c>'),
        ("xlsx", '<c r="B2" t="e" vm="1"><f>C2#</f><v>#VALUE!</v></c>'),
        ("xlsx", '<c r="B2" t="e"><v>#SPILL!</v></c>'),
        ("xlsx", '<c r="B2"><f>C2*2</f></c>'),
        ("xlsx", '<c r="B2"><f t="shared" si="0"/><v/></c>'),
        ("xlsx", '<c r="B2"><f t="array" ref="B2:B2">C2</f><v>0</v></c>'),
        ("ods", '<table:table-cell table:formula="of:=[.C2]*2"/>'),
        (
            "ods",
            '<table:table-cell xmlns:calcext="urn:calc" table:formula="of:=1/0" office:value-type="string" '
            'office:string-value="" calcext:value-type="error"/>',
        ),
    ],
)
def test_an_error_or_a_formula_with_no_value_is_refused_by_its_cell(tmp_path, ending, cell):
    with pytest.raises(InputError, match="B2"):
        read(edited(tmp_path, ending, (XLSX_B2 if ending == "xlsx" else ods_cell(77), cell)))


def test_an_error_in_xls_is_refused_by_its_cell(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet1")
    for column, value in enumerate(ROWS[0]):
        sheet.write(0, column, value)
    sheet.write(1, 0, "A")
    sheet.write(1, 2, 5)
    sheet.row(1).set_cell_error(1, "#REF!")
    book.save(str(tmp_path / "shop.xls"))
    with pytest.raises(InputError, match="B2"):
        read(tmp_path / "shop.xls")


def test_a_formula_with_a_stored_value_is_that_value(tmp_path):
    assert read(edited(tmp_path, "xlsx", (XLSX_B2, '<c r="B2"><f>C2*2</f><v>4</v></c>'))).parts[0].route[0].time == 4


@pytest.mark.parametrize(("written", "hours"), [("PT24H00M00S", 24), ("PT36H30M00S", 36.5), ("P2DT1H", 49)])
def test_long_durations_in_ods(tmp_path, written, hours):
    cell = f'<table:table-cell office:value-type="time" office:time-value="{written}"/>'
    assert read(edited(tmp_path, "ods", (ods_cell(77), cell)), **DATED).parts[0].route[0].time == hours


@pytest.mark.parametrize(
    ("first", "way", "covered", "expected"),
    [
        (88, "rows", 99, [(77, 2, 88), (3, 5, 88)]),
        (77, "rows", 3, [(77, 2, 88), (77, 5, 99)]),
        (3, "columns", 5, [(77, 2, 88), (3, 3, 99)]),
    ],
)
def test_merged_cells_in_ods(tmp_path, first, way, covered, expected):
    cell = f'<table:table-cell office:value-type="float" office:value="{first}" table:number-{way}-spanned="2"/>'
    shop = read(edited(tmp_path, "ods", (ods_cell(first), cell), (ods_cell(covered), "<table:covered-table-cell/>")))
    assert [(*(step.time for step in part.route), part.due) for part in shop.parts] == expected


@pytest.mark.parametrize("number_format", [31, 57, 71, 81, "ДД.ММ.ГГГГ", "TT.MM.JJJJ", '[$-411]ggge"年"m"月"d"日"'])
def test_dates_under_local_formats(tmp_path, number_format):
    with xlsxwriter.Workbook(tmp_path / "shop.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["Part", "Machine", "Time", "Due"])
        sheet.write_row(1, 0, ["A", "Saw", 4])
        sheet.write(1, 3, 46448, book.add_format({"num_format": number_format}))  # 2 March 2027
    assert read(tmp_path / "shop.xlsx", **DATED).parts[0].due == 48


@pytest.mark.parametrize(("due", "options"), [(46448, DATED), (46448.25, {}), (20270302, DATED)])
@pytest.mark.parametrize("ending", ["csv", "xlsx", "ods"])
def test_a_date_that_has_lost_its_format_is_refused(tmp_path, ending, due, options):
    path = save(tmp_path / f"shop.{ending}", {"Sheet1": [["Deadline", "Job", "M1", "M2"], [due, "A", 4, 2]]})
    with pytest.raises(InputError, match="likely a date"):
        read(path, **options)
    assert read(path, columns={"due": "Deadline"}, **options).parts[0].due == due
