"""Small exports that each stand for a kind of fault. The expected values are hand arithmetic."""

import pytest

from cellsched import InputError, read, solve
from tests.instances.export_support import MONDAY, export, read_answering, saying
from tests.support import CASES

pytestmark = pytest.mark.expects_notes("no cells")

EXPORTS = CASES / "exports"
WITH_WAITS = pytest.mark.slow  # they need the full graph


@pytest.mark.parametrize(
    ("file", "cures", "makespan"),
    [
        ("dated_shifts", [], 4),
        ("daily_breaks", [], 6.5),
        ("lunch_with_shifts", [], 6.5),
        ("operation_id.csv", [], 11),
        ("machine_type", [], 8),
        ("machine_list.csv", [], 10),
        ("eligible", ["option=Machine"], 4),
        pytest.param("parallel_branches.csv", [], 9, marks=WITH_WAITS),
        ("rate.csv", [], 2),
        ("numbered_matrix", [], 16),
        pytest.param("move_one_cell.csv", [], 7, marks=WITH_WAITS),
        ("zero_column", [], 3),
        ("total_off_calendar.csv", ["total_time="], 122),
        ("count_fixed", [], 4),
        ("fixed_before_start.csv", [], 5),
        ("time_unit_heading.csv", [], 1.5),
        pytest.param("move_per_step.csv", [], 9, marks=WITH_WAITS),
        ("group_setups", [("[groups]", {"Paint": ["Booth"], "Wash": []})], 9),
        ("list_extra.csv", [], 12),
        ("repeated_ids.csv", ["label=Material"], 9),
        ("duration_text.csv", [], 2),
        ("mixed_units.csv", [], 2.5),
        ("snake_case.csv", [], 7.5),
        ("minus_one", [], 8),
        ("hour_calendar", ["dated shifts"], 12),
        ("one_routing.csv", [], 7),
        ("done_order", [], 5),
        ("op_table", [], 6),
    ],
)
def test_the_least_makespan(tmp_path, file, cures, makespan):
    shop, was_asked = read_answering(EXPORTS / file, saying(*cures), **MONDAY)
    assert bool(was_asked) == (bool(cures) or file == "list_extra.csv")
    assert solve(shop, objective="makespan", method="pareto", evaluations=5000).ideal["makespan"].value == makespan


def test_downtime_to_a_bare_date_includes_that_day():
    assert read(EXPORTS / "last_day").breaks == ((6, 42),)


def test_a_serial_number_with_a_time_of_day(tmp_path):
    shop, _ = read_answering(EXPORTS / "serial_with_time.csv", saying("serial days"), **MONDAY)
    assert [part.due for part in shop.parts] == [4, 22]


def test_an_order_with_nothing_left_is_named():
    assert "These parts have nothing left to make, and are left out: 'B'." in read(EXPORTS / "done_order").reading


def test_a_table_with_no_headings_is_asked_for_them(tmp_path):
    with pytest.raises(InputError, match="no row holds headings; add one"):
        read(EXPORTS / "headless.txt")
    (tmp_path / "headed.txt").write_text("Part,M1,M2,M3\n" + (EXPORTS / "headless.txt").read_text())
    assert solve(tmp_path / "headed.txt", objective="makespan").ideal["makespan"].value == 17


def test_a_machine_part_list_is_named():
    with pytest.raises(InputError, match=r"machine-part list.*cellsched cells"):
        read(EXPORTS / "incidence.txt")


@pytest.mark.parametrize(("time", "is_past"), [(16, False), (17, True)])
def test_work_past_the_last_dated_shift_gets_a_note(tmp_path, time, is_past):
    tables = {"steps": f"Part,Machine,Time;A,Saw,{time}", "shifts": (EXPORTS / "dated_shifts/shifts.csv").read_text()}
    tables["shifts"] = tables["shifts"].strip().replace("\n", ";")
    result = solve(read(export(tmp_path, tables), **MONDAY), objective="makespan", method="pareto", evaluations=99)
    assert any("Work runs past" in note for note in result.run["notes"]) == is_past
    assert result.ideal["makespan"].value == (169 if is_past else 32)  # the next Monday repeats this one
