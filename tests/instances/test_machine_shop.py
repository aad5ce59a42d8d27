"""A planner's own workbook. The expected counts and minutes come with it."""

import pytest
from python_calamine import CalamineWorkbook

from cellsched import read, solve
from cellsched.instances.needs import Need
from tests.instances.export_support import questions_of, read_answering
from tests.instances.machine_shop import ANSWERS, START
from tests.instances.sheet_writers import save
from tests.support import CASES, pairs

ORDERS = CASES / "machine-shop/orders.xlsx"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("machine-shop")


@pytest.fixture(scope="module")
def shop(folder):
    return read_answering(ORDERS, ANSWERS, start=START, save_mapping=folder / "answered.toml")[0]


def test_it_takes_one_round_with_three_questions_that_have_no_suggestion():
    places = [question.place for question in questions_of(ORDERS, start=START, accept_suggestions=True).questions]
    assert places == ["sheet 'Routings', row 1, column F (Outside days)", "sheet 'Changeovers'", "sheet 'Operators'"]


def test_the_orders_and_their_work(shop):
    steps = [step for part in shop.parts for step in part.route]
    outside = [step for step in steps if step.machine == "HT-EXT"]
    assert (len(shop.parts), len(steps), len(outside)) == (120, 613, 37)
    assert {step.time for step in outside} == {3 * 1440}
    assert sum(step.time for step in steps if step.machine != "HT-EXT") == pytest.approx(175_143.5, abs=1e-6)
    assert sum(part.release > 0 for part in shop.parts) == 27
    assert sorted(len(step.after) for step in steps if step.after) == [3, 3, 3, 3]
    assert {part.tardiness_cost for part in shop.parts} == {1, 2, 5}
    assert shop.descriptions["WO-26101"]["Customer"] == "Customer A"


def test_the_machines(shop):
    *inside, outside = shop.machines
    assert (len(inside), len({machine.cell for machine in inside}), outside.unlimited) == (22, 4, True)
    assert [tuple(shift) for shift in outside.shifts] == [(("mon", "tue", "wed", "thu", "fri"), "00:00", "00:00")]
    assert [machine.name for machine in inside if machine.setups] == [
        *("LT-1", "LT-2", "LT-3", "SW-1", "MT-1", "VMC-1", "VMC-2", "VMC-3", "HMC-1", "5AX-1")
    ]
    assert [len(machine.shifts) for machine in inside[:4]] == [1, 2, 2, 1]
    assert shop.breaks == ((11 * 1440 - 360, 12 * 1440 - 360),)


def test_the_operators(shop):
    """A shaft is sawn for 15 + 10 x 0.9 minutes, and turned for 45 + 10 x 14.4."""
    assert [resource.shifts[0].begin for resource in shop.resources] == ["06:00"] * 9 + ["14:00"] * 5
    shaft = shop.parts[1]
    sawing, turning, _, outside, *_ = shaft.route
    assert (shaft.family, sawing.time, sawing.needs, outside.needs) == ("Steel", 24, (Need("SAW"),), ())
    assert (tuple(pairs(turning.options)), turning.needs) == ((("LT-1", 189), ("LT-2", 189)), (Need("LATHE", 45),))


@pytest.mark.expects_notes("unknown family")
def test_other_rows_need_only_the_saved_mapping(shop, folder):
    book = CalamineWorkbook.from_path(ORDERS)
    sheets = {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}
    title, blank, headings, *orders = sheets["Open Orders"]
    new_order = ["WO-1", "Customer Z", "10421-A", "Pin", 10, "", "2027-04-01", "Low", "", ""]
    sheets["Open Orders"] = [["As of 5 March"], title, blank, headings, *orders[16:40], new_order]
    later = read(save(folder / "next week.xlsx", sheets), mapping=folder / "answered.toml")
    assert later.parts[:-1] == shop.parts[16:40] and later.machines == shop.machines
    assert [step.time for step in later.parts[-1].route] == [130 + 48, 15, 10 + 4]


@pytest.mark.slow
def test_it_is_planned_within_two_months(shop):
    result = solve(shop, objective="tardiness", method="pareto", evaluations=20_000)
    assert result.schedule().objectives.makespan < 61 * 1440
