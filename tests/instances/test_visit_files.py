"""Reading which part visits which machine: sheets of marks, routings without times, the list layout, and shops."""

import json
import os
import warnings
from types import SimpleNamespace

import numpy as np
import pytest
import xlsxwriter

from cellsched import InputError, InputWarning, read
from cellsched.instances.formats.visits.reading import read_visits
from tests.support import CASES, pairs

ROUTES = {"leg": {"saw", "lathe"}, "top": {"saw"}, "hinge": {"press", "lathe"}}
NUMBERED = {"P1": {"M1", "M2"}, "P2": {"M1"}, "P3": {"M2", "M3"}, "P4": {"M3"}}
LIST = "3 4\n1 1 2\n2 1 3\n3 3 4\n"


def visits_in(matrix):
    return {
        part: {matrix.machines[k] for k in visited} for part, visited in zip(matrix.parts, matrix.visits, strict=True)
    }


@pytest.fixture
def from_text(tmp_path):
    def reader(text, name="visits.csv", **options):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return read_visits(tmp_path / name, **options)

    return reader


@pytest.mark.parametrize(
    "text",
    [
        "Part,saw,lathe,press\nleg,1,1,0\ntop,1,0,0\nhinge,0,1,1\n",
        "Machine;leg;top;hinge\nsaw;x;X;\nlathe;x;;x\npress;;;x\n",
        ",leg,top,hinge\nsaw,1,1\nlathe,1,,1\npress,,,1\n",
        "Part/Machine\tsaw\tlathe\tpress\nleg\t✓\t✓\t\ntop\tyes\tno\t-\nhinge\t\tTRUE\t1.0\n",
        "Routings of 2027\n\nPart,Description,Qty,saw,lathe,press,Total\nleg,oak,1,1,1,,2\ntop,ash,1,1,,,1\n"
        "hinge,brass,1,,1,1,2\nTotal,,,2,2,1,5\n",
        ",Part,saw,lathe,press,Due\n0,leg,1,1,0,30\n1,top,1,0,0,45\n2,hinge,0,1,1,20\n",
        "Part,Machine\nleg,saw\nleg,lathe\ntop,Saw\nhinge,press\nhinge,lathe\n",
        "Routings\nMachine,Part,Remarks,Qty\nsaw,leg,,4\nlathe,leg,slow,4\nsaw,top,,1\npress,hinge,,2\nlathe,hinge,,2\n",
        "saw,lathe,press,Part\n1,1,0,leg\n1,0,0,top\n0,1,1,hinge\n",
    ],
)
def test_sheets_with_names(from_text, text):
    assert visits_in(from_text(text)) == ROUTES


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        (LIST, None),
        ("# a comment\n3 4\n\n3 4 3\n1 2 1  # another\n2 1 3", None),
        ("3,4,\n1,1,2\n2,1,3\n3,3,4\n", None),
        (",P1,P2,P3,P4\nM1,1,1,0,0\nM2,1,0,1,0\nM3,0,0,1,1\n", None),
        ("Parts,P1,P2,P3,P4\nM1,1,1,0,0\nM2,1,0,1,0\nM3,0,0,1,1\n", None),
        ("M1,1,1,0,0\nM2,1,0,1,0\nM3,0,0,1,1\n", None),
        ("P1,x,x,\nP2,x,,\nP3,,x,x\nP4,,,x\n", None),
        ("M1,M2,M3\n1,1,0\n1,0,0\n0,1,1\n0,0,1\n", None),
        ("1 1 0 0\n1 0 1 0\n0 0 1 1\n", "machines"),
        ("3 4\n1 1 0 0\n1 0 1 0\n0 0 1 1\n", "machines"),
        ("1,1,0\n1,0,0\n0,1,1\n0,0,1\n", "parts"),
        ("x,x,\nx,,\n,x,x\n,,x\n", "parts"),
    ],
)
def test_files_with_numbered_names(from_text, text, rows):
    assert visits_in(from_text(text, rows=rows)) == NUMBERED


def test_the_rows_of_a_matrix_without_names_are_said_to_be_taken_for_machines(from_text):
    with pytest.warns(InputWarning, match="its rows are taken for machines"):
        assert visits_in(from_text("1,1,0,0\n1,0,1,0\n0,0,1,1\n")) == NUMBERED


def test_a_band_over_numbered_headings_tells_the_side(from_text):
    matrix = from_text(",Parts,,\n,7,8,9\n1,x,x,\n2,,,x\n")
    assert visits_in(matrix) == {"7": {"1"}, "8": {"1"}, "9": {"2"}}


def test_a_data_frame_keeps_its_names():
    frame = SimpleNamespace(
        __array__=None,
        index=SimpleNamespace(name="Part"),
        columns=["saw", "lathe", "press"],
        itertuples=lambda: [("leg", 1, 1, 0), ("top", 1, 0, 0), ("hinge", 0, 1, 1)],
    )
    assert visits_in(read_visits(frame)) == ROUTES


def test_python_objects():
    array = np.array([[1, 1, 0, 0], [1, 0, 1, 0], [0, 0, 1, 1]])
    for source, rows in ((array, "machines"), (array.T == 1, "parts"), (array.astype(float).tolist(), "machines")):
        assert visits_in(read_visits(source, rows)) == NUMBERED
    for faulty in (array[0], array[None], [[1, 0], [1]], array * 2):
        with pytest.raises(InputError, match="a machine-part matrix"):
            read_visits(faulty, "machines")
    matrix = read_visits({"leg": ["saw", ("lathe", "mill"), "saw"]})
    assert matrix.routes == [((0,), (1, 2), (0,))] and matrix.visit_count == 3


@pytest.mark.parametrize(
    "text",
    [
        "Part,saw,lathe,press\nCell,wood,wood,metal\nleg,1,1,0\ntop,1,0,0\nhinge,0,1,1\n",
        "Cell,wood,Wood,metal\nPart,saw,lathe,press\nleg,1,1,0\ntop,1,0,0\nhinge,0,1,1\n",
        "Machine,Cell,leg,top,hinge\nsaw,wood,1,1,\nlathe,wood,1,,1\npress,metal,,,1\n",
        "Part,Machine,Cell\nleg,saw,wood\nleg,lathe,wood\ntop,saw,\nhinge,press,metal\nhinge,lathe,wood\n",
    ],
)
def test_the_machines_current_cells(from_text, text):
    matrix = from_text(text)
    assert (visits_in(matrix), matrix.current_cells) == (ROUTES, ["wood", "wood", "metal"])


def test_rows_of_one_step_are_options(from_text):
    assert from_text("Part,Step,Machine\nleg,1,saw\nleg,2,lathe\nleg,2,mill\n").routes == [((0,), (1, 2))]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "Part,saw,lathe\nleg,1,2\ntop,1,1\n",
            "row 2, column C: '2' for 'leg' and 'lathe' is no visit.*--table matrix=table",
        ),
        ("Part,saw,lathe\nleg,x,maybe\ntop,x,x\n", "row 2, column C: 'maybe' for 'leg' and 'lathe' is no visit"),
        ("Part,saw,lathe\nleg,●,\ntop,,●\n", "2 problems\n  row 2, column B: '●'"),
        ("Part,saw,lathe,mill\nleg,1,1,?\ntop,1,1,\n", "column D: '\\?' for 'leg' and 'mill'"),
        ("Part,saw,lathe\nleg,1,1\ntop,0,0\n", "no machine is visited by part 'top'"),
        ("Part,saw,lathe\nleg,0,0\ntop,0,0\n", "no machine is visited by parts 'leg', 'top'"),
        ("Machine,Cell,leg,top\n", "there are no machines"),
        ("Part,saw,lathe\nleg,1,\ntop,1,\n", "no part visits machine 'lathe'"),
        ("Part,saw,lathe\nleg,1,\nLeg,1,1\n", "row 3: part 'Leg' stands in row 2 too"),
        ("Part,saw,lathe,saw\nleg,1,1,1\ntop,1,,\n", "column D: machine 'saw' stands in column B too"),
        ("Part,saw,lathe\nleg,1,\n,1,1\n", "row 3: this part has no name"),
        ("Part,saw,lathe\nleg,1,,1\ntop,1,1\n", "column D: this machine has no name"),
        ("Machine,Cell,leg,top\nsaw,wood,1,\nlathe,,1,1\n", "no cell is given for machine 'lathe'"),
        (",a,b\nc,1,0\nd,1,1\n", "give --rows machines or --rows parts"),
        ("1 1 0\n0 1\n", "line 2 has 2 entries, but the first row has 3"),
        ("1 1 0\n0 1 3\n1 0 1", "row 2, column C: '3' is no visit"),
        ("1,2,0\n0,1,1\n1,1,0", "row 1, column B: '2' is no visit"),
        ("Part,Machine\nleg,saw\ntop,\n", "row 3: the machine is missing"),
        ("Part,Machine\nleg,saw,lathe\n", "row 2 has more values"),
        ("3 4\n1 1 2\n2 1 5\n3 3 4\n", "line 3: there is no part 5; they count from 1 to 4"),
        ("3 4\n0 1 2\n1 1 3\n2 3 4\n", "line 2: there is no machine 0"),
        ("3 4\n1 1 2\n2 1 3 3\n3 3 4\n", "line 3: part 3 stands 2 times"),
        ("3 4\n1 1 2\n2 1 3\n2 3 4\n", "line 4: machine 2 has a line already, line 3"),
        ("3 4\n1 1 2\n3 3 4\n", "states 3 machines, but has no line for 2"),
        ("3 4\n1 1 2\n2\n3 3 4\n", "no part visits machine 'M2'"),
        ("3 4\n1 1 2\n2 1 x\n3 3 4\n", "line 3: 'x' is not a whole number"),
        ("9000 9000\n1 1\n2 2\n", "too many machines times parts: 81,000,000, where the limit is 20,000,000"),
    ],
)
def test_a_fault_is_named(from_text, text, message):
    with pytest.raises(InputError, match=f"visits.csv: (?s:.*){message}"):
        from_text(text)


def test_a_list_may_have_a_part_with_no_machine_as_two_classic_ones_do(from_text):
    with pytest.warns(InputWarning, match="no machine is visited by part 'P5'"):
        assert visits_in(from_text(LIST.replace("3 4", "3 5", 1))) == NUMBERED | {"P5": set()}


@pytest.mark.parametrize("text", [LIST, "3 4\n3 3 4\n1 1 2\n2 1 3\n", "3 4\n1 1 2 3 4\n2 1 3\n3 2 3 4\n"])
def test_a_list_is_never_scheduled_even_with_as_many_numbers_as_a_table(tmp_path, text):
    (tmp_path / "list.txt").write_text(text)
    with pytest.raises(InputError, match=r"machine-part list.*cellsched cells"):
        read(tmp_path / "list.txt")


@pytest.mark.parametrize(
    "text",
    [
        "Part,saw,lathe,press\nleg,4,5,0\ntop,1,0,0\nhinge,0,7,2\n",
        "Part,Machine,Time\nleg,saw,1\nleg,lathe,1\ntop,saw,1\nhinge,press,1\nhinge,lathe,1\n",
        json.dumps(
            {
                "machines": [{"name": name} for name in ("saw", "lathe", "press")],
                "parts": [
                    {"name": part, "route": [{"machine": machine, "time": 2} for machine in sorted(route)]}
                    for part, route in ROUTES.items()
                ],
            }
        ),
    ],
)
def test_a_shop_that_names_no_cells_is_ordinary_input(from_text, text):
    with warnings.catch_warnings(action="error"):
        matrix = from_text(text)
    assert (visits_in(matrix), matrix.current_cells, matrix.shop.cells) == (ROUTES, None, ("C1",))


@pytest.mark.skipif(not os.path.isdir("/dev/fd"), reason="pipes have no paths here")
@pytest.mark.parametrize(
    ("text", "visits"),
    [
        ("Part,Machine,Time\nleg,saw,1\nleg,lathe,1\ntop,saw,1\nhinge,press,1\nhinge,lathe,1\n", ROUTES),
        (
            '{"machines": [{"name": "saw"}], "parts": [{"name": "top", "route": [{"machine": "saw", "time": 2}]}]}',
            {"top": {"saw"}},
        ),
        (LIST, NUMBERED),
    ],
)
def test_a_pipe_is_read_though_it_can_be_read_only_once(text, visits):
    outlet, inlet = os.pipe()
    with open(outlet):
        with open(inlet, "w") as writer:
            writer.write(text)
        assert visits_in(read_visits(f"/dev/fd/{outlet}")) == visits


@pytest.mark.parametrize("entry", [1, 5], ids=["marks", "times"])
def test_a_guessed_code_page_is_announced_once(tmp_path, entry):
    (tmp_path / "visits.csv").write_text(f"Part,Säge,Fräse\nleg,{entry},{entry}\ntop,{entry},\n", encoding="cp1252")
    with pytest.warns(InputWarning, match="cp1252") as doubts:
        assert list(read_visits(tmp_path / "visits.csv").machines) == ["Säge", "Fräse"]
    assert len(doubts) == 1


def test_a_move_time_is_that_between_the_cells_to_come(from_text, tmp_path):
    leg = from_text("Part,Machine,Time,Move time\nleg,saw,3,5\nleg,lathe,2,5\n").shop.parts[0]
    assert (leg.move_time, leg.route[1].lag) == (5, 0)
    with pytest.warns(InputWarning, match="no cells are given"):
        assert read(tmp_path / "visits.csv").parts[0].route[1].lag == 5


def test_times_of_1_are_read_as_times_when_the_user_says_so(from_text):
    matrix = from_text("Part,saw,lathe\nleg,1,2\ntop,1,1\n", tables=["matrix=table"])
    assert pairs(matrix.shop.parts[0].route) == [("saw", 1), ("lathe", 2)]


def write_sheets(path, **sheets):
    with xlsxwriter.Workbook(path) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number + 1, 1, row)
    return path


MARKS = [["Part", "saw", "lathe", "press"], ["leg", 1, 1], ["top", 1], ["hinge", None, 1, 1]]


def test_a_workbook_of_marks(tmp_path):
    with pytest.warns(InputWarning, match="the sheet 'Notes' was not used"):
        assert (
            visits_in(read_visits(write_sheets(tmp_path / "a.xlsx", Notes=[["From the ERP"]], Plant=MARKS))) == ROUTES
        )
    path = write_sheets(tmp_path / "b.xlsx", North=MARKS[:2], South=MARKS)
    with pytest.raises(InputError, match="choose with --pick: 'North', 'South'"):
        read_visits(path)
    assert visits_in(read_visits(path, pick="south")) == ROUTES


def test_marks_beside_a_shops_times_are_not_its_visits():
    with pytest.raises(InputError, match=r"\d questions"):
        read_visits(CASES / "machine-shop/orders.xlsx")


def test_options_that_do_not_apply_are_refused(from_text):
    with pytest.raises(InputError, match="--rows is for a matrix of marks"):
        read_visits("paint-shop", rows="parts")
    with pytest.raises(InputError, match="no times or costs"):
        from_text(LIST, timing="floor")
