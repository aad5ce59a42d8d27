"""What a user gets while kernels compile."""

import json

import numba
import pytest

import cellsched
from cellsched.pipelines.methods.pareto import ParetoPipeline
from tests.process_support import python


def interrupted(*_):
    raise KeyboardInterrupt


@pytest.mark.parametrize("shop", ["paint-shop", "workshop"])
def test_ctrl_c_during_start_up_gives_a_valid_plan_with_true_bounds(shop, monkeypatch, tmp_path):
    best = cellsched.solve(shop, evaluations=5000).ideal
    monkeypatch.setattr(ParetoPipeline, "start_up", interrupted)
    result = cellsched.solve(shop, method="pareto", save_to=tmp_path / "result.json")
    assert (result.status, result.run.stopped, len(result.solutions)) == ("feasible", "interrupted", 1)
    assert cellsched.read_result(tmp_path / "result.json").solutions == result.solutions
    assert all(result.ideal[name].bound <= best[name].value for name in best)


def test_ctrl_c_during_start_up_of_planning_again_gives_the_replay(monkeypatch):
    old = cellsched.solve("workshop", evaluations=5000)
    monkeypatch.setattr(ParetoPipeline, "start_up", interrupted)
    new = cellsched.solve("workshop", method="pareto", keep=old, now=60)
    assert new.solutions[0].starts == old.solutions[old.recommended].starts
    assert new.run.replanned.kept > 0


def test_each_compilation_is_announced(monkeypatch, caplog):
    start_up = ParetoPipeline.start_up

    def compiling(pipeline, request):
        numba.njit(lambda: 1)()
        start_up(pipeline, request)

    monkeypatch.setattr(ParetoPipeline, "start_up", compiling)
    for _ in range(2):
        cellsched.solve("paint-shop", method="pareto", evaluations=10)
    assert caplog.text.count("Compiling") == 2


def test_a_session_that_is_cancelled_while_it_compiles_compiles_no_further(tmp_path, monkeypatch):
    monkeypatch.setenv("CELLSCHED_CACHE_DIR", str(tmp_path))
    code = """
import json, logging, cellsched
session = cellsched.Session()
logging.getLogger("cellsched").addFilter(lambda _: session.cancel())
print(json.dumps(session.solve("workshop", method="pareto").value.to_dict()))
"""
    run = json.loads(python(code).stdout)["run"]
    assert (run["stopped"], run["evaluations"]) == ("interrupted", 0)
    assert not list(tmp_path.rglob("*anneal-*.nbi"))
