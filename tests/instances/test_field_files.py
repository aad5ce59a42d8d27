"""Small files that each stand for a kind of fault. The expected values are hand arithmetic."""

import pytest

from tests.support import CASES

FIELD = CASES / "field"
DATED = ["--from", "2027-03-01", "--time-unit", "hours"]


@pytest.mark.parametrize(
    ("file", "flags", "parts", "least"),
    [
        ("job_d.csv", [], 5, {"makespan": 27}),
        ("weight_col.csv", [], 2, {"makespan": 10, "tardiness": 4}),
        ("index_col.xlsx", ["--column", "part=TaskName", "--table", "ignore=Jobs"], 2, {"makespan": 70}),
        ("two_sheets.xlsx", [], 2, {"makespan": 100}),
        ("order_product.csv", [], 3, {"makespan": 6}),
        ("setup.csv", [], 1, {"makespan": 35}),
        ("setup.csv", ["--timing", "line"], 1, {"makespan": 35}),
        ("setup.csv", ["--timing", "floor"], 1, {"makespan": 35}),
        ("total_with_qty.csv", [], 1, {"makespan": 270}),
        ("total_with_qty.csv", ["--column", "total_time=Duration"], 1, {"makespan": 90}),
        ("alternatives.csv", [], 2, {"makespan": 4}),
        ("alternatives_step.csv", [], 2, {"makespan": 4}),
        ("cross_routes.csv", [], 2, {"makespan": 20}),
        ("cross_routes.csv", ["--timing", "floor"], 2, {"makespan": 10}),
        ("machine_d.csv", [], 2, {"makespan": 21}),
        ("order_product_qty.csv", [], 2, {"makespan": 30}),
        ("per_unit.csv", [], 1, {"makespan": 3.5}),
        ("opno_and_seq.csv", [], 1, {"makespan": 6}),
        ("stage.csv", [], 2, {"makespan": 10}),
        ("foreign_corner.csv", [], 2, {"makespan": 10}),
        ("comment.txt", [], 2, {"makespan": 10}),
        ("single_machine.csv", [], 3, {"makespan": 9, "tardiness": 2}),
        ("taillard_jsp_head.txt", [], 2, {"makespan": 80}),
        ("batch_size.csv", ["--column", "ignore=Batch size"], 1, {"makespan": 180}),
        ("erp", [], 3, {"makespan": 17}),
    ],
)
def test_the_least_values(cli, file, flags, parts, least):
    result = cli("solve", FIELD / file, *flags, "--evaluations", 20_000, "--json").json
    assert len(result["instance"]["parts"]) == parts
    assert {name: result["ideal"][name]["value"] for name in least} == least


@pytest.mark.parametrize(
    ("file", "flags", "words"),
    [
        ("product_d.csv", ["--accept-suggestions"], ["times", "--column"]),
        ("jobs_only.csv", [], ["times", "--column"]),
        ("index_col.xlsx", ["--pick", "Jobs"], ["Durations"]),
        *((f"{name}.xlsx", [], ["B2", "formula"]) for name in ("uncalculated", "shared_formula", "text_formula")),
        *((f"error_{name}.xlsx", [], ["B2", "error"]) for name in ("prefixed", "attributes")),
        ("serial_date.csv", DATED, ["likely a date", "--column due=Due"]),
        ("common_due.txt", [], ["OR-Library's common due date"]),
        ("batch_size.csv", [], ["in loads", "--column 'pieces_per_cycle=Batch size'"]),
    ],
)
def test_refusals_give_the_cause_and_the_cure(cli, file, flags, words):
    outcome = cli("solve", FIELD / file, *flags)
    assert outcome.code == 2 and all(word in " ".join(outcome.err.split()) for word in words), outcome.err


def test_routes_and_due_dates(cli):
    def parts(file, *flags):
        return cli("convert", FIELD / file, "-", *flags).json["parts"]

    assert [step["machine"] for step in parts("opid_unsorted.csv")[0]["route"]] == ["Saw", "Drill"]
    assert [part["due"] for part in parts("merged_due.ods")] == [10, 10]
    assert parts("thai_date.xlsx", *DATED)[0]["due"] == 48
    assert cli("convert", FIELD / "taillard_jsp_head.txt", "-").json["timing"] == "floor"


def test_several_files_are_one_workbook(cli):
    files = sorted((FIELD / "erp").iterdir(), reverse=True)
    assert cli("solve", *files, "--json").json["ideal"]["makespan"]["value"] == 17


def test_the_reading_is_shown_before_solving_and_kept_in_the_report(cli, tmp_path):
    shown = " ".join(cli("solve", FIELD / "total_with_qty.csv", "--out", tmp_path).err.split())
    for words in ("machine = 'Work Center'", "multiplied", "--column total_time=Duration", "1 part, 1 operation"):
        assert words in shown and words in " ".join(cli("convert", FIELD / "total_with_qty.csv", "-").err.split())
    assert "--column total_time=Duration" in (tmp_path / "report.html").read_text()


def test_crossing_routes_are_told_what_floor_timing_gives(cli):
    outcome = cli("solve", FIELD / "cross_routes.csv")
    shown = " ".join((outcome.out + outcome.err).split())
    assert "--timing floor" in shown and "makespan 10 against 20" in shown
