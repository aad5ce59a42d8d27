"""What has happened, as the shop floor reports it."""

import pytest

from cellsched import InputError, read
from tests.instances.sheet_support import rows_of
from tests.instances.sheet_writers import save

pytestmark = pytest.mark.expects_notes("no cells")

HEADINGS = "Order,Step,Machine,Setup time,Run time,Qty,Status,Actual start,Actual end,Qty done"
SAW = {"machine": "Saw", "time": 25}


@pytest.fixture
def load(tmp_path):
    def read_sheets(options=None, **sheets):
        return read(
            save(tmp_path / "shop.xlsx", {name: rows_of(text) for name, text in sheets.items()}), **options or {}
        )

    return read_sheets


def route_of(shop, part=0):
    return [step.to_dict() for step in shop.parts[part].route]


@pytest.mark.parametrize(
    ("report", "expected"),
    [
        ("Done,3,40,", SAW | {"fixed": 3, "end": 40}),
        (",-30,-2,", SAW | {"fixed": -30, "end": -2}),
        ("finished,,40,", SAW | {"fixed": 40, "end": 40}),
        ("done,3,,", SAW | {"fixed": 3}),
        ("done,,,", SAW | {"time": 0, "fixed": 0}),
        (",,,10", SAW | {"time": 0, "fixed": 0}),
        ("In progress,3,,4", SAW | {"fixed": 3, "left": 12}),
        (",3,,0", SAW | {"fixed": 3, "left": 25}),
        ("running,3,,", SAW | {"fixed": 3}),
        ("running,,,", SAW | {"fixed": 2, "left": 25}),
        ("paused,,,4", SAW | {"time": 17}),
        ("Not started,,,0", SAW),
        (",,,0", SAW),
    ],
)
def test_a_report_beside_its_operation(load, report, expected):
    """The step has a setup of 5, and 10 pieces of 2 each."""
    shop = load(Routing=f"{HEADINGS};A,1,Saw,5,2,10,{report};B,1,Saw,0,1,1,done,1,2,")
    assert route_of(shop) == [expected]


@pytest.mark.parametrize(("heading", "value"), [("Quantity left", 6), ("Qty left", 6), ("Time left", 12)])
def test_what_is_left_of_a_total_time(load, heading, value):
    shop = load(Routing=f"Order,Machine,Total time,Qty,Actual start,{heading};A,Saw,20,10,3,{value}")
    assert route_of(shop) == [{"machine": "Saw", "time": 20, "fixed": 3, "left": 12}]


def test_dates_before_the_start_and_between_decimals(load):
    routing = "Part,Machine,Time,Actual start,Actual end;A,Saw,2,2027-02-28 23:40,2027-03-01 00:40"
    shop = load({"start": "2027-03-01", "time_unit": "hours"}, Routing=routing)
    assert route_of(shop) == [{"machine": "Saw", "time": 2, "fixed": -1 / 3, "end": 0.6666}]


def test_the_steps_before_one_that_has_begun_are_done_and_the_account_says_so(load):
    shop = load(Routing=f"{HEADINGS};A,1,Saw,5,2,10,,,,;A,2,Mill,0,1,10,running,9,,3")
    assert route_of(shop) == [SAW | {"time": 0, "fixed": 0}, {"machine": "Mill", "time": 10, "fixed": 9, "left": 7}]
    assert any("no times given" in line and "'A step 1'" in line for line in shop.reading)


def test_the_row_that_has_the_report_is_the_machine_that_was_taken(load):
    shop = load(Routing=f"{HEADINGS};A,1,Mill,0,1,10,,,,;A,1,Saw,5,2,10,done,3,40,")
    assert route_of(shop) == [SAW | {"fixed": 3, "end": 40}]


@pytest.mark.parametrize(
    "progress",
    [
        "Order,Operation,Machine,Status,Actual start,Qty left;7002,20,Lathe 2,running,8,3;7002,10,,done,1,",
        "Order,Machine,Status,Actual start,Qty left;7002,lathe 2,running,8,3;7002,Saw,done,1,",
    ],
)
def test_a_sheet_of_progress_beside_orders_and_routings(load, progress):
    shop = load(
        Routings="Product,Step,Machine,Time;Axle,10,Saw,1;Axle,20,Lathe,2",
        Orders="Order,Product,Quantity;7001,Axle,4;7002,Axle,5",
        Machines="Machine,Count;Saw,1;Lathe,2",
        Progress=progress,
    )
    assert [step.fixed for step in shop.parts[0].route] == [None, None]
    assert route_of(shop, 1) == [
        {"machine": "Saw", "time": 5, "fixed": 1, "name": "10"},
        {"machine": "Lathe 2", "time": 10, "fixed": 8, "left": 6, "name": "20"},
    ]


@pytest.mark.parametrize(
    ("routing", "options"),
    [
        ("Part,Machine,Time,Status;A,Saw,2,done", {"timing": "routed"}),
        ("Part,Machine,Time,Status;A,Saw,2,urgent", {"columns": {"ignore": "Status"}}),
        ("Part,Machine,Time,Finished;A,Saw,2,no", {"columns": {"ignore": "Finished"}}),
    ],
)
def test_what_is_not_taken_as_progress_is_listed_as_unused(load, routing, options):
    shop = load(options, Routing=routing)
    assert route_of(shop) == [{"machine": "Saw", "time": 2}] and any("not used" in line for line in shop.reading)


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        (
            {"Routing": f"{HEADINGS};A,1,Saw,5,2,10,running,3,9,"},
            "row 2.*'A': this step is running, but has an actual end",
        ),
        (
            {"Routing": f"{HEADINGS};A,1,Saw,5,2,10,waiting,3,,;B,1,Saw,0,1,1,done,,,"},
            "waiting, but has an actual start",
        ),
        ({"Routing": f"{HEADINGS};A,1,Saw,5,2,10,done,46448.25,,"}, "Actual start.*likely a date that has lost"),
        ({"Routing": "Part,Machine,Time;A,Saw,9", "News": "Part,Step,Actual end;A,1,46448"}, "likely a date"),
        ({"Routing": f"{HEADINGS};A,1,Saw,5,2,10,done,9,3,"}, "ends at 3, before its start at 9"),
        ({"Routing": f"{HEADINGS};A,1,Saw,5,2,10,done,,,;B,1,Saw,0,1,1,scrap,,,"}, "'scrap' is no known status"),
        ({"Routing": f"{HEADINGS};A,1,Saw,5,2,10,waiting,,,;A,2,Mill,0,1,10,done,1,2,"}, "step before it is not"),
        ({"Routing": "Part,Machine,Time,Status,Qty done;A,Saw,9,running,3"}, "not the whole quantity"),
        ({"Routing": "Part,Machine,Time,Count,Actual start;A,Saw,9,2,3"}, "'Saw 1', 'Saw 2' as its Actual machine"),
        (
            {"Routing": "Part,Machine,Time;A,Saw,9", "News": "Part,Step,Status;B,1,done"},
            "'News', row 2, column A .*unknown part",
        ),
        ({"Routing": "Part,Machine,Time;A,Saw,9", "News": "Part,Step,Status;A,2,done"}, "'2' fits 0 steps of part 'A'"),
        ({"Routing": "Part,Machine,Time;A,Saw,9", "News": "Part,Step,Status;A,1,done;A,1,running"}, "reported twice"),
    ],
)
def test_a_report_that_cannot_be_true_is_refused(load, sheets, message):
    with pytest.raises(InputError, match=message):
        load({"columns": {"count": "Count"}} if "Count" in sheets["Routing"] else None, **sheets)
