from dataclasses import replace
from datetime import datetime

import pytest
import xlsxwriter

from cellsched import InputError, InputWarning, read, solve
from cellsched.instances import limits
from tests.instances.sheet_support import FORMATS, MATRIX, ROUTING, rows_of_text
from tests.instances.sheet_writers import save
from tests.support import CASES, case, front_of, pairs

pytestmark = pytest.mark.expects_notes("no cells")

PAINT, PAINT_FRONT = case("paint-shop")
PERSIAN_DIGITS = str.maketrans("0123456789", "۰۱۲۳۴۵۶۷۸۹")
DATED = {"start": "2027-03-01 06:00", "time_unit": "hours"}


@pytest.fixture
def load(tmp_path):
    def read_text(text, codec="utf-8", **options):
        (tmp_path / "paint-shop.csv").write_bytes(text.encode(codec))
        return read(tmp_path / "paint-shop.csv", **options)

    return read_text


@pytest.mark.parametrize("ending", FORMATS)
@pytest.mark.parametrize("text", [ROUTING, MATRIX], ids=["routing", "matrix"])
def test_both_sheets_give_the_paint_shops_front(tmp_path, text, ending):
    path = save(tmp_path / f"paint-shop.{ending}", {"Sheet1": rows_of_text(text)})
    assert read(path) == PAINT and front_of(solve(path)) == PAINT_FRONT


@pytest.mark.parametrize("ending", ["xlsx", "xls", "ods"])
@pytest.mark.parametrize("times", ["routing", "matrix"])
@pytest.mark.parametrize("cells", ["names", "marks", "bare marks"])
@pytest.mark.expects_notes("unused sheet")
def test_a_workbook_of_separate_sheets(tmp_path, ending, times, cells):
    matrix = [row for row in rows_of_text(MATRIX) if row[0] != "Cell"]
    marks = [[m.name, int(m.cell == "C1"), int(m.cell == "C2")] for m in PAINT.machines]
    sheets = {
        "A": [row[:1] + row[6:] for row in matrix],
        "Read me": [["Exported on Monday"]],
        "B": [[*row[:2], row[3]] for row in rows_of_text(ROUTING)]
        if times == "routing"
        else [row[:6] for row in matrix],
        "C": {
            "names": [["Machine", "Cell"], *([m.name, m.cell] for m in PAINT.machines)],
            "marks": [["Machine", "C1", "C2"], *marks],
            "bare marks": [["", "C1", "C2"], *marks],
        }[cells],
    }
    assert read(save(tmp_path / f"paint-shop.{ending}", sheets)) == PAINT


def each_line(change):
    return lambda text: "\n".join(map(change, text.splitlines()))


def headed(**words):
    return each_line(lambda line: ",".join(words.get(value, value) for value in line.split(",")))


HABITS = {
    "semicolons and decimal commas": lambda text: text.replace(",", ";").replace(";12;", ";12,0;"),
    "a sep line": lambda text: "sep=;\n" + text.replace(",", ";"),
    "titles and empty rows": lambda text: "Export, week 12\nProduct:,Paint\n\n" + text.replace("\nP3", "\n,,\n\nP3"),
    "capitals": str.upper,
    "stray spaces": lambda text: text.replace(",", " ,\u00a0"),
    "quotes": each_line(lambda line: '"' + line.replace(",", '","') + '"'),
    "old Mac line ends": lambda text: text.replace("\n", "\r"),
    "an empty first column": each_line(lambda line: "," + line + ",,"),
    "synonyms": headed(Part="Job No.", Machine="Work_Center", Due="due-date", Time="Processing time (min)"),
    "Persian headings": headed(Part="قطعه", Machine="ماشين", Cell="سلول", Due="موعد تحویل", Time="زمان"),
    "a row of units": lambda text: text.replace("\n", "\n-,,,min\n", 1),
    "a remarks column": each_line(lambda line: line + (",Remarks" if line.startswith("Part") else ",checked")),
    "Persian digits": lambda text: text.replace(",12,", ",۱۲٫۰,").replace(",24,", ",٢٤,"),
    "a total and a note": lambda text: text + "Total,,,64\n\nPrinted on 1 March\n",
    "repeated headings": lambda text: text.replace("\nP3", "\n" + text.splitlines()[0] + "\nP3", 1),
    "a price column": each_line(lambda line: line + {"Pa": ",Price", "Ce": ","}.get(line[:2], ",7")),
    "currency": lambda text: text.replace(",24,2,", ",24,$2.00,"),
}  # fmt: skip


@pytest.mark.parametrize("habit", HABITS)
@pytest.mark.parametrize("text", [ROUTING, MATRIX], ids=["routing", "matrix"])
@pytest.mark.expects_notes("skipped row")
def test_files_as_people_save_them(load, text, habit):
    assert load(HABITS[habit](text)) == PAINT


@pytest.mark.parametrize(
    ("codec", "name"),
    [
        *((codec, "قطعه ۱") for codec in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        ("cp1252", "Gehäuse"),
        ("cp1256", "محور توربين بزرگ"),
        ("cp1251", "Корпус насоса"),
        *(("utf-8", name) for name in ("007", "NA", "Total", "null", "1e3", "P۱", "=A1")),
    ],
)
@pytest.mark.expects_notes("code page")
def test_encodings_and_names(load, codec, name):
    assert load(ROUTING.replace("P1", name), codec).parts[0] == replace(PAINT.parts[0], name=name)


def test_a_guessed_code_page_is_announced_and_can_be_named(load):
    with pytest.warns(InputWarning, match="--encoding"):
        load(ROUTING.replace("P1", "Łoże"), "cp1250")
    assert load(ROUTING.replace("P1", "Łoże"), "cp1250", encoding="cp1250").parts[0].name == "Łoże"


@pytest.mark.expects_notes("continued part", "spelling")
def test_steps_quantity_release_pin_and_values_given_once(load):
    shop = load(
        "Job,Op,Machine,Cell,Time,Qty,Release,Home cell,Move time (B)\n"
        "x,20,saw,A,1.5,4,,,\nx,10,lathe,B,2,,7,B,3\n,30,Saw,,0,,,,\n"
    )
    part = shop.parts[0]
    assert pairs(part.route) == [("lathe", 8), ("saw", 6), ("saw", 0)]
    assert (part.release, part.cell, dict(part.move_time), part.due) == (7, "B", {"B": 3}, None)


def test_machine_columns_out_of_order_are_announced(load):
    with pytest.warns(InputWarning, match="left to right: 'M2', 'M1'"):
        assert pairs(load("Part,M2,M1\nx,1,2").parts[0].route) == [("M2", 1), ("M1", 2)]


def test_a_released_workbook_still_opens():
    assert read(CASES / "released/workbook-1.xlsx") == PAINT


def test_blank_dash_and_zero_skip_a_machine(load):
    assert pairs(load("Part,a,b,c,d,Total\nx,,-,0,5,5").parts[0].route) == [("d", 5)]


@pytest.mark.expects_notes("assumed machine order")
def test_machines_take_an_order_that_routes_follow(load):
    shop = load("Part,Machine,Time\nx,paint,1\ny,saw,1\ny,paint,1\nz,drill,1\nz,saw,1", timing="line")
    assert [machine.name for machine in shop.machines] == ["drill", "saw", "paint"]


def test_what_was_assumed_or_unused_is_said(cli, tmp_path):
    (tmp_path / "s.csv").write_text("Part,Machine,Time,Colour,Setup time\nx,a,1,red,2")
    err = cli("convert", tmp_path / "s.csv", "-", "--accept-suggestions").err
    assert "one cell" in err and "not used: 'Colour'" in err and "'Setup time' + 'Time'" in err


@pytest.mark.parametrize(
    ("value", "others", "options", "expected"),
    [
        ("1,234", "2", {"decimal": "point"}, 1234),
        ("1,234", "2", {"decimal": "comma"}, 1.234),
        ("1,234", "2,5", {}, 1.234),
        ("1.234", "2,5", {}, 1234),
        ("1,234", "2.5", {}, 1234),
        ("1 234,5", "2", {}, 1234.5),
        ("1.234,5", "2", {}, 1234.5),
        ("0,125", "2", {}, 0.125),
        ("1E+3", "2", {}, 1000),
    ],
)
def test_numbers(load, value, others, options, expected):
    assert load(f"Part;Machine;Time\nx;a;{value}\ny;a;{others}", **options).parts[0].route[0].time == expected


@pytest.mark.parametrize(
    ("value", "options", "hours"),
    [
        ("2027-03-02", {}, 42),
        ("2027-03-02T07:30:00", {}, 25.5),
        ("02.03.2027 07:30", {}, 25.5),
        ("03/02/2027 7:30 PM", {"date_order": "mdy"}, 37.5),
        ("02/03/27", {"date_order": "dmy"}, 42),
        ("13/03/2027", {}, 306),
        ("2 Mar 2027", {}, 42),
        ("02-Mar-27", {}, 42),
        ("2027/03/02".translate(PERSIAN_DIGITS), {}, 42),
        ("2027-03-01", {}, 18),
        ("12", {}, 12),
    ],
)
def test_dates(load, value, options, hours):
    assert load(f"Part,Machine,Time,Due\nx,a,1,{value}", **DATED, **options).parts[0].due == hours


@pytest.mark.parametrize("ending", ["xlsx", "xls", "ods"])
def test_date_cells(tmp_path, ending):
    rows = [
        ["Part", "Machine", "Time", "Due", "Release"],
        ["x", "a", 1, datetime(2027, 3, 2, 7, 30), datetime(2027, 1, 1)],
    ]
    part = read(save(tmp_path / f"s.{ending}", {"S": rows}), **DATED).parts[0]
    assert (part.due, part.release) == (25.5, 0)


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ('Part,Machine,Time\nx,a,"1,234"', {}, ["row 2, column C", "ambiguous", "--decimal"]),
        ("Part;Machine;Time\nx;a;1.234", {}, ["ambiguous", "--decimal"]),
        ("Part,Machine,Time\nx,a,1,5", {}, ["row 2 has more values"]),
        ("Part,Machine,Time,Due\nx,a,1,03/04/2027", DATED, ["ambiguous", "--date-order"]),
        ("Part,Machine,Time,Due\nx,a,1,2027-03-04", {}, ["--from", "--time-unit"]),
        ("Part,Machine,Time,Due\nx,a,1,2027-13-04", DATED, ["valid date"]),
        ("Part,Machine,Time,Due\nx,a,1,13/13/2027", DATED, ["valid date"]),
        ("Part,Machine,Time,Due\nx,a,1,4 March", DATED, ["valid date"]),
        ("Part,Machine,Time,Due\nx,a,1,1405/12/10", DATED, ["Gregorian"]),
        ("Part,Machine,Time (min),Setup (h),Due\nx,a,1,2,9", {}, ["no unit", "--column 'due in hours=Due'"]),
        ("Part,Machine,Time,Due\nx,a,1,5\nx,b,1,6", {}, ["row 3, column D", "'x' has 6 here but 5 in row 2"]),
        ("Part,Machine,Cell,Time\nx,a,A,1\ny,a,B,1", {}, ["machine 'a' has B here but A"]),
        ("Part,Machine,Cell,Time\nx,a,A,1\ny,b,,1", {}, ["machine 'b' has no cell"]),
        ("Part,Machine,Time\nx,a,-1\ny,a,abc\nz,a,", {}, ["3 problems", "row 2", "row 3", "row 4"]),
        ("Part,Step,Machine,Time\nx,1,a,1\nx,1,a,2", {}, ["step twice on one machine"]),
        ("Part,Machine,Time,Duration\nx,a,1,2", {}, ["both give the time"]),
        ("Part,Machine,Time,Home cell\nx,a,1,Z", {}, ["no machine is in cell 'Z'"]),
        ('Part,Machine,Time,Note\nx,a,1,"5 inch\ny,a,1,\nz,a,1,', {}, ["quote"]),
        ("Part,M1,M2\nCell,C1,\nx,1,2", {}, ["machine 'M2' has no cell"]),
        ("Part,M1,M1\nx,1,2", {}, ["two columns"]),
        ("Part,M1,M2\nx,1,two\ny,1,2", {}, ["column C", "not a number"]),
        ("Part,M1\nx,1\nx,2", {}, ["in row 2 too"]),
        ("Part,M1,M2\nx,1,2\ny,,0", {}, ["'y'", "route is empty"]),
        ("Part,M1,Tardyness cost\nx,1,2", {}, ["Tardyness cost", "not in the vocabulary"]),
        ("Part,Machine,Tiem\nx,a,1", {}, ["--column time=Tiem"]),
    ],
)
def test_errors_give_the_place_and_the_cure(load, text, options, words):
    with pytest.raises(InputError) as error:
        load(text, **options)
    assert all(word in str(error.value) for word in words), error.value


def workbook(path, fill):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet("Times")
        for number, row in enumerate(rows_of_text(MATRIX)):
            sheet.write_row(number, 0, row)
        fill(sheet)
    return path


@pytest.mark.filterwarnings("error")  # calamine warns where it is not asked for them
def test_merged_cells_count_for_each_of_their_columns(tmp_path):
    assert read(workbook(tmp_path / "paint-shop.xlsx", lambda sheet: sheet.merge_range("B2:D2", "C1"))) == PAINT


def test_a_formula_error_is_not_a_skipped_machine(tmp_path):
    with pytest.raises(InputError, match=r"sheet 'Times', row 3, column C \(M2\)"):
        read(workbook(tmp_path / "s.xlsx", lambda sheet: sheet.write_formula("C3", "=1/0", None, "#DIV/0!")))


def test_a_far_cell_or_a_zip_bomb_is_refused(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="too many cells"):
        read(workbook(tmp_path / "s.xlsx", lambda sheet: sheet.write("XFD1048576", 1)))
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 100)
    with pytest.raises(InputError, match="unpacked"):
        read(tmp_path / "s.xlsx")


@pytest.mark.expects_notes("unused sheet")
def test_two_sheets_of_times_need_a_pick(tmp_path):
    path = save(tmp_path / "paint-shop.xlsx", {"May": rows_of_text(ROUTING)[:3], "June": rows_of_text(ROUTING)})
    with pytest.raises(InputError, match="--pick"):
        read(path)
    assert read(path, pick="june") == PAINT
