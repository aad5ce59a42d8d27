"""Counts, families, setups, shifts and downtime, as planners write them."""

from datetime import datetime

import pytest

from cellsched import InputError, InputWarning, read, solve
from tests.instances.sheet_support import in_words, rows_of
from tests.instances.sheet_writers import save

pytestmark = pytest.mark.expects_notes("no cells")

ROUTING = "Part,Family,Machine,Time;A,Steel,Saw,4;A,Steel,Lathe,2;B,Brass,Saw,3"
DATED = {"start": "2027-03-01", "time_unit": "hours"}  # a Monday


@pytest.fixture(params=["xlsx", "ods"])
def load(tmp_path, request):
    def read_sheets(sheets, **options):
        tables = {name: rows_of(content) if isinstance(content, str) else content for name, content in sheets.items()}
        return read(save(tmp_path / f"shop.{request.param}", {"Routing": rows_of(ROUTING)} | tables), **options)

    return read_sheets


def setups_of(shop):
    return {machine.name: set(map(tuple, machine.setups)) for machine in shop.machines}


@pytest.mark.parametrize("heading", ["Count", "Qty", "Number of machines"])
def test_a_count_makes_parallel_machines(load, heading):
    shop = load({"Machines": f"Machine,Cell,{heading};Saw,C1,1;Lathe,C1,3"})
    assert in_words(shop) == "A: Saw 4, Lathe 1 2 or Lathe 2 2 or Lathe 3 2; B: Saw 3" and shop.timing == "floor"


@pytest.mark.parametrize(
    "sheets",
    [
        {"Setups": "Machine,From,To,Time;Saw,Steel,Brass,5;Saw,Brass,Steel,7"},
        {"Sheet2": "To,From,Changeover time,Work center;Brass,Steel,5,Saw;Steel,Brass,7,Saw"},
        {"Setups Saw": "From / to,Steel,Brass;Steel,,5;Brass,7,"},
        {"Changeovers": "Machine,From,Steel,Brass;Saw,Steel,-,5;Saw,Brass,7,-"},
    ],
)
def test_setups_as_a_list_or_a_matrix(load, sheets):
    shop = load(sheets)
    assert setups_of(shop) == {"Saw": {("Steel", "Brass", 5), ("Brass", "Steel", 7)}, "Lathe": set()}
    assert [part.family for part in shop.parts] == ["Steel", "Brass"]


def test_a_setup_without_a_machine_or_a_family_is_for_any(load):
    assert setups_of(load({"Setups": "From,To,Time;,Brass,5"})) == {m: {(None, "Brass", 5)} for m in ("Saw", "Lathe")}


def test_a_setup_for_an_unknown_family_is_a_warning(load):
    with pytest.warns(InputWarning, match="Bras"):
        load({"Setups": "From,To,Time;Steel,Bras,5;,Steel,2"})


@pytest.mark.parametrize("row", ["Mon-Wed,06:00,14:00", "mon tue wed,6,14", "Monday to Wednesday,6 am,2:00 PM"])
def test_shifts(load, row):
    shop = load({"Shifts": f"Days,From,To,Machine;{row},;Sat,22:00,06:00,Saw"}, **DATED)
    assert [tuple(shift) for shift in shop.shifts] == [(("mon", "tue", "wed"), "06:00", "14:00")]
    assert [tuple(shift) for shift in shop.machines[0].shifts] == [(("sat",), "22:00", "06:00")]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([["Date", "Reason"], [datetime(2027, 3, 2), "Fair"]], (24, 48)),
        ([["From", "To"], ["2027-03-02", "2027-03-03"]], (24, 72)),
        ([["Start", "End"], [datetime(2027, 3, 2, 8), datetime(2027, 3, 2, 10, 30)]], (32, 34.5)),
        ([["Date", "From", "To"], ["2027-03-02", "08:00", "10:00"]], (32, 34)),
    ],
)
def test_holidays_and_downtime(load, rows, expected):
    assert [tuple(span) for span in load({"Holidays": rows}, **DATED).breaks] == [expected]


@pytest.mark.parametrize(
    ("sheets", "options", "message"),
    [
        ({"Shifts": "Days,From,To;Mon,06:00,14:00"}, {}, "--from"),
        ({"Shifts": "Days,From,To;Mun,06:00,14:00"}, DATED, "row 2.*'mun' is not a day"),
        ({"Downtime": "Machine,From,To;Saw,2027-03-03,2027-03-02"}, DATED, "ends before it starts"),
        ({"Downtime": "Machine,From,To;Sw,3,4"}, DATED, "'Sw'.*'Saw'"),
        ({"Machines": "Machine,Count;Saw,0;Lathe,2"}, {}, "count is 0"),
    ],
)
def test_faults_are_named(load, sheets, options, message):
    with pytest.raises(InputError, match=message):
        load(sheets, **options)


@pytest.mark.parametrize("minute", [20, 40])
def test_a_shifts_work_that_is_released_at_its_start_and_due_at_its_end_is_on_time(load, minute):
    begin, end = f"06:{minute}", f"14:{minute}"
    routing = f"Part,Machine,Time,Release,Due;A,Saw,8,2027-03-01 {begin},2027-03-01 {end}"
    settings = f"Setting,Value;Now,2027-03-01 {begin}"
    shop = load({"Routing": routing, "Shifts": f"From,To;{begin},{end}", "Settings": settings}, **DATED)
    assert solve(shop, objective="tardiness", evaluations=9).ideal["tardiness"].value == 0
