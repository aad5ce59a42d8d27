"""The checks on the shop that was read, which hold under any headings. Expected values are hand arithmetic."""

import pytest

from cellsched import InputError, preview, read
from cellsched.instances.formats.mapping.meanings import WHEN
from cellsched.instances.formats.mapping.roles import KINDS, ROLES
from tests.instances.export_support import MONDAY, export, in_words, questions_of, read_answering, saying

pytestmark = pytest.mark.expects_notes("no cells")

SAW = "Part,Machine,Time;A,Saw,6"
ROUTING = "Product,Machine,Time;Cog,Saw,2;Pin,Saw,3"
WEEK = "Days,From,To;Mon-Fri,08:00,16:00"


@pytest.mark.parametrize(
    ("tables", "cure", "expected"),
    [
        ({"Orders": "Order,Product;7,Cog;8,Cogg", "Routing": ROUTING}, "'Cogg' is 'Cog'", "7: Saw 2; 8: Saw 2"),
        ({"Orders": "Order,Product;7,Cog;8,Nut", "Routing": ROUTING}, "leave out such", "7: Saw 2"),
        ({"ops": SAW, "Parts": "Part,Due;A,5;Z,9"}, "leave out such", "A: Saw 6 [due 5]"),
        ({"ops": SAW, "Downtime": "Machine,From,To;Saw.,0,3"}, "'Saw.' is 'Saw'", "A: Saw 6 | Saw 3-48"),
        ({"ops": SAW, "Setups": "From,To,Time;Red,Blue,5"}, "without", "A: Saw 6"),
        ({"ops": SAW, "Setups": "From,To,Time;Red,Blue,5"}, "another export", "A: Saw 6"),
        (
            {"ops": SAW, "Machines": "Machine,From,To;Saw,08:00,12:00", "Shifts": WEEK},
            "without",
            "A: Saw 6 | Saw 0-4 24-28",
        ),
        ({"ops": SAW, "Shifts": f"{WEEK};Tue,08:00,12:00"}, "only this row", "A: Saw 6 | Saw 0-8 24-28"),
        ({"ops": SAW, "Shifts": f"{WEEK};Tue,07:00,12:00"}, "both rows", "A: Saw 6 | Saw 0-8 23-32"),
        (
            {
                "ops": SAW,
                "Machines": "Machine,From,To;Saw,08:00,16:00",
                "Shifts": "Date,From,To;2027-03-02,08:00,10:00",
            },
            "those too",
            "A: Saw 6 | Saw 0-8 24-26",
        ),
        (f"{SAW};B,Saw.,2", "are one", "A: Saw 6; B: Saw 2"),
        ("Part,Machine,Time;B,Saw.,2;A,Saw,6", "are one", "B: Saw. 2; A: Saw. 6"),
        (f"{SAW};B,Saw.,2", "are two", "A: Saw 6; B: Saw. 2"),
        ({"May": SAW, "June": "Part,Machine,Time;A,Saw,2"}, "without 'May'", "A: Saw 2"),
        ("Part,Step,Machine,Time,Remarks;A,1,Saw,2,Cut;A,1,Drill,3,Bore", "order of the rows", "A: Saw 2, Drill 3"),
        ("Part,Machine,Time per piece,Total time,Qty;A,Saw,2,5,3", "added once", "A: Saw 11"),
    ],
)
@pytest.mark.expects_notes("unknown family", "unused sheet")
def test_it_is_asked_about_and_the_answer_holds(tmp_path, tables, cure, expected):
    shop, asked = read_answering(export(tmp_path, tables), saying(cure), **MONDAY)
    assert asked and in_words(shop) == expected


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        ({"May": SAW, "June": "Part,Machine,Time;B,Saw,2"}, "B: Saw 2; A: Saw 6"),
        ({"ops": SAW, "Shifts": f"{WEEK};Tue,16:00,18:00"}, "A: Saw 6 | Saw 0-8 24-34"),
        (
            {"Orders": "Order,Product id;7,X", "Routing": "Product id,Product name,Machine,Time;X,Cog,Saw,2"},
            "7: Saw 2",
        ),
        ("Part,Step,Operation,Machine,Time;A,1,Cut,Saw,2;A,1,cut,Laser,3", "A: Saw 2 or Laser 3"),
    ],
)
def test_what_is_plain_is_not_asked_about(tmp_path, tables, expected):
    assert in_words(read(export(tmp_path, tables), **MONDAY)) == expected


def test_a_row_for_one_date_among_weekly_shifts(tmp_path):
    tables = {"ops": SAW, "Shifts": "Days,Date,From,To;Mon-Fri,,08:00,16:00;,2027-03-02,08:00,10:00"}
    assert in_words(read(export(tmp_path, tables), **MONDAY)) == "A: Saw 6 | Saw 0-8 24-26"


def test_hours_in_a_grid_of_dates(tmp_path):
    grid = "Date,Saw,Drill;2027-03-01,4,09:00-10:00;2027-03-02,off,2"
    source = export(tmp_path, {"ops": f"{SAW};A,Drill,1", "Shifts": grid})
    assert in_words(read(source, **MONDAY)) == "A: Saw 6, Drill 1 | Drill 1-2 24-26; Saw 0-4"


def test_a_tool_with_a_persons_skill_does_not_stand_in(tmp_path):
    tables = {"ops": SAW, "Operators": "Operator,Saw;Ann,x", "Tools": "Tool,Saw;Jig 1,x;Jig 2,x"}
    shop, _ = read_answering(export(tmp_path, tables), saying("all the work"), **MONDAY)
    needs = shop.parts[0].route[0].needs
    holders = [[resource.name for resource in shop.resources if need.skill in resource.skills] for need in needs]
    assert holders == [["Ann"], ["Jig 1", "Jig 2"]]


def test_a_time_for_the_whole_lot_and_a_time_of_day_for_due_dates(tmp_path):
    source = export(tmp_path, "Part,Machine,Qty,Min per pc,Lot min,Due;A,Saw,30,2,,2027-03-02;A,Oven,30,,90,")
    shop = read(source, columns=["extra_time=Lot min", "due at 15:00=Due"], **MONDAY)
    assert in_words(shop) == "A: Saw 1, Oven 1.5 [due 31]"


@pytest.mark.expects_notes("skipped row", "unknown family")
def test_every_row_is_used_or_counted(tmp_path):
    tables = {
        "Orders": "Order,Product,Qty;7,Cog,2;Total,,2",
        "Routing": ROUTING,
        "Items": "Product,Family;Cog,Red;Old,Blue",
        "Setups": "From,To,Time;,Red,1;Red,Green,2",
    }
    reading = read(export(tmp_path, tables), **MONDAY).reading
    assert sorted(line.removeprefix("Rows of sheet ") for line in reading if line.startswith("Rows")) == [
        "'Items' that do not change the shop: 1 that name no product that has a routing (3).",
        "'Orders' that do not change the shop: 1 that are totals or notes (3).",
        "'Routing' that do not change the shop: 1 that are of what is not to be made (3).",
        "'Setups' that do not change the shop: 1 that name families that no part has (3).",
    ]


WELD = "Order,Operation,Machines,Setup (min),Run (min/pc),Kpl;7,weld,MIG1|MIG2,10,4.5,50"


def test_one_order_is_worked_out(tmp_path):
    reading = read(export(tmp_path, WELD), columns={"quantity": "Kpl"}).reading
    assert "  weld: 10 + 50 x 4.5 = 235 min on MIG1 or MIG2" in reading


def test_a_preview_shows_what_follows_from_each_answer(tmp_path):
    source = export(tmp_path, WELD)
    [question] = preview(source).questions
    assert (question.examples, question.is_suggested) == (("50",), False)
    answers = {answer.lines["Kpl"].split()[0]: answer for answer in question.answers}
    assert set(answers) == {*KINDS["operations"].roles, "description", "ignore"}
    for role, minutes in {"quantity": 235, "extra_time": 64.5, "ignore": 14.5}.items():
        shown = preview(source, answers=[answers[role]])
        assert (shown.questions, shown.order.steps[0].time, shown.totals.work) == ((), minutes, minutes / 60)


@pytest.mark.parametrize("heading", ["Customer hours", "Cost centre", "Created", "Phone line", "Row id", "Drawing no"])
@pytest.mark.parametrize("value", ["7", "0", "2027-03-01", "yes"])
def test_no_word_exempts_numbers_dates_or_marks_even_under_a_saved_mapping(tmp_path, heading, value):
    read(export(tmp_path, SAW), save_mapping=tmp_path / "saved.toml")
    source = export(tmp_path, f"Part,Machine,Time,{heading};A,Saw,6,{value}")
    for options in ({}, {"mapping": tmp_path / "saved.toml"}):
        assert [question.subject[-1] for question in questions_of(source, **options).questions] == [heading]


@pytest.mark.parametrize("role", KINDS["operations"].roles)
@pytest.mark.parametrize("heading", ["Product", "Machine", "Time", "Zeta"])
def test_a_flag_means_what_its_line_means(tmp_path, role, heading):
    def outcome(**options):
        try:
            return read(source, accept_suggestions=True, **options)
        except InputError as error:
            return str(error)

    source = export(tmp_path, "Order,Product,Machine,Time,Zeta;7,Cog,Saw,2,1;8,Cog,Drill,3,4")
    (tmp_path / "line.toml").write_text(f'[table.table.columns]\n{heading} = "{role}"')
    flagged = outcome(columns={role: heading}, save_mapping=tmp_path / "saved.toml")
    assert flagged == outcome(mapping=tmp_path / "line.toml")
    assert isinstance(flagged, str) or f'{heading} = "{role}' in (tmp_path / "saved.toml").read_text()


def test_every_role_has_its_answer():
    assert set(WHEN) == set(ROLES)


@pytest.mark.parametrize(
    ("tables", "cures", "expected"),
    [
        (
            {"Routing": "Item,Machine,Time,Setup per batch;X,Saw,2,3", "Orders": "Order,Item,Qty,Batch size;7,X,9,4"},
            ["batch_time=Setup", "batch_size=Batch"],
            "7: Saw 27",
        ),
        (
            {"ops": SAW, "Machines": "Machine,Start minute,End minute,Work days;Saw,540,630,0|2"},
            ["0 is Monday"],
            "A: Saw 6 | Saw 1-2.5",
        ),
        (
            {"Times": "Item,Machine,Time;X,M1,2;X,M2,3", "Orders": "Order,Item;7,X"},
            ["any one of them"],
            "7: M1 2 or M2 3",
        ),
        (
            {
                "ops": "Part,Work center,Time;A,CNC,6",
                "Machines": "Machine,Work center,Status;C1,CNC,up;C2,CNC,up;C3,CNC,down",
            },
            ["only some rows"],
            "A: C1 6 or C2 6",
        ),
    ],
)
def test_one_round_of_answers_is_enough(tmp_path, tables, cures, expected):
    assert in_words(read_answering(export(tmp_path, tables), saying(*cures), **MONDAY)[0]) == expected


def test_a_column_that_names_the_orders_is_offered_before_their_rows_are_numbered(tmp_path):
    source = export(tmp_path, {"Orders": "Nalog,Product,Qty;N-1,Cog,1;N-2,Cog,2", "Routing": ROUTING})
    shop, _ = read_answering(source, saying("names the orders"))
    assert in_words(shop) == "N-1: Saw 2; N-2: Saw 4"
    questions = preview(source, columns={"description": "Nalog"}).questions
    assert [answer.lines for answer in questions[0].answers[:2]] == [
        {"Nalog": "part", "Product": "product"},
        {"Product": "label"},
    ]


def test_what_the_papers_timing_cannot_state_is_asked_about(tmp_path):
    [question] = preview(export(tmp_path, "Part,Machine,Time,Lag;A,Saw,2,3"), timing="routed").questions
    assert [answer.flag for answer in question.answers if answer.is_likely] == ["--column ignore=Lag", "--timing floor"]


def test_a_lookup_may_leave_out_the_rows_that_it_lacks(tmp_path):
    tables = {"Steps": "Part,Step,Machine;A,1,Saw;A,2,Drill", "Times": "Part,Step,Time;A,1,4"}
    assert in_words(read_answering(export(tmp_path, tables), saying("leave out those"))[0]) == "A: Saw 4"
