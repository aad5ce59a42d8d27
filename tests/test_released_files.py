"""Each file in cases/released is as a release wrote it. Add to them, and never edit one."""

import json
import shutil
from dataclasses import replace

import pytest

from cellsched import compare, diff, evaluate, explain, form_cells, read, read_result, verify, write
from tests.support import CASES

RELEASED = CASES / "released"
RESULTS = sorted(path.name for path in RELEASED.glob("result-*.json"))


def stored(name):
    return json.loads((RELEASED / name).read_text())


def lost(old, new, path=""):
    """The places at which the new document lacks something that the old one says."""
    if isinstance(old, dict) and isinstance(new, dict):
        keys = old.keys() - {"format"}
        return [place for key in keys for place in lost(old[key], new.get(key, "(missing)"), f"{path}.{key}")]
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return [place for pair in zip(old, new, strict=True) for place in lost(*pair, path)]
    return [] if old == new else [path]


def as_json(answer):
    return json.loads(json.dumps(answer.to_dict()))


def test_a_loss_is_noticed():
    assert sorted(lost({"a": [{"b": 1}], "c": [1, 2], "d": None}, {"a": [{"b": 2}], "c": [1]})) == [".a.b", ".c", ".d"]


@pytest.mark.parametrize("version", [1, 2, 3])
def test_an_instance_opens_whole(version, tmp_path):
    write(read(RELEASED / f"instance-{version}.json"), tmp_path / "new.json")
    assert lost(stored(f"instance-{version}.json"), json.loads((tmp_path / "new.json").read_text())) == []


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_opens_whole_and_is_saved_whole(name, tmp_path):
    result = read_result(RELEASED / name)
    assert lost(stored(name), as_json(result)) == []
    result.save(tmp_path / "new.json")
    assert read_result(tmp_path / "new.json") == result


@pytest.mark.usefixtures("without_solver_check")
@pytest.mark.parametrize("name", ["result-3-first-plan.json", "result-3-replanned.json", "result-3-tardiness.json"])
def test_a_result_is_verified_against_its_shop(name):
    assert verify(RELEASED / "instance-3.json", RELEASED / name).faults == ()


@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_schedule_is_timed_again_as_it_was(version):
    old = stored(f"schedule-{version}.json")
    new = as_json(evaluate(RELEASED / f"instance-{version}.json", RELEASED / f"schedule-{version}.json"))
    for document in (old, new):
        for key in document.keys() & {"setups", "waits", "duties"}:
            document[key].sort(key=lambda span: (span["part"], span["step"]))
    assert lost(old, new) == []


def test_dispatch_lists_that_were_planned_again_open():
    schedule = evaluate(RELEASED / "instance-3.json", RELEASED / "dispatch-1-replanned.xlsx")
    assert as_json(schedule)["starts"] == stored("result-3-dispatch-list.json")["solutions"][0]["starts"]


def test_an_explanation_and_a_diff_say_all_that_they_said():
    old, new = RELEASED / "result-3-first-plan.json", RELEASED / "result-3-promise.json"
    assert lost(stored("explanation-1.json"), as_json(explain(new, part="rush"))) == []
    assert lost(stored("diff-1.json"), as_json(diff(old, new))) == []


def test_the_cells_of_a_shop_are_a_start():
    formed = form_cells(
        RELEASED / "instance-2.json", start=RELEASED / "cells-1-shop.json", engine="none", evaluations=1
    )
    assert as_json(formed)["cells"] == stored("cells-1-shop.json")["cells"]


@pytest.mark.parametrize(
    ("study", "objective", "versions", "scaling"),
    [
        ("study-1-of-every-instance", "all", [1, 2, 3], "scaling-1.json"),
        ("study-2-of-every-instance", "makespan,flow_time", [1, 2, 3], "scaling-2.json"),
        ("study-2-of-one-objective", "tardiness", [1], None),
    ],
)
def test_a_study_is_resumed_with_no_run_done_again(study, objective, versions, scaling, tmp_path, monkeypatch):
    if study == "study-2-of-every-instance":
        pytest.importorskip("ortools")  # it decides which shops get a proof
    shutil.copytree(RELEASED / study, tmp_path / "runs")
    monkeypatch.setattr("cellsched.studies.workers.slots", lambda *_: pytest.fail("a run was not found"))
    shops = [replace(read(RELEASED / f"instance-{version}.json"), name=f"shop-{version}") for version in versions]
    resumed = compare(["pareto"], shops, tmp_path, objective=objective, seeds=1, evaluations=300)
    assert [run["evaluations"] for run in resumed.runs] == [300] * len(shops)
    assert scaling is None or lost(stored(scaling), json.loads((tmp_path / "scaling.json").read_text())) == []
