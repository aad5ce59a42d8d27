"""Floor timing through the commands: files, continuing, studies, and the advice to use it."""

import json
import signal
from importlib.util import find_spec

import pytest

from cellsched import (
    InputError,
    InputWarning,
    Instance,
    Machine,
    compare,
    generate,
    read,
    read_result,
    solve,
    verify,
    write,
)
from tests.process_support import started
from tests.replanned_support import CROSSING
from tests.support import CASES, covers, front_of

EVERYTHING = CASES / "floor/everything.json"


def test_a_floor_result_follows_its_contract_and_is_checked_again(cli, tmp_path):
    document = cli("solve", EVERYTHING, "--evaluations", 9000, "--json", "--out", tmp_path).json
    solution, path = document["solutions"][0], tmp_path / "result.json"
    assert (document["format"], document["instance"]["format"]) == ("cellsched-result/4", "cellsched-instance/4")
    assert list(solution) == ["objectives", "moves", "plan", "starts", "machines"] and list(solution["machines"]) == [
        "P1",
        "P4",
    ]
    assert read_result(path).to_dict() == document
    assert cli("verify", EVERYTHING, path).code == (0 if find_spec("ortools") else 3)  # only CP-SAT can state shifts
    (tmp_path / "one.json").write_text(json.dumps(solution))
    assert cli("evaluate", EVERYTHING, tmp_path / "one.json", "--json").json["objectives"] == solution["objectives"]
    solution["starts"]["P1"][1] = 30
    path.write_text(json.dumps(document))
    code, out, _ = cli("verify", EVERYTHING, path)
    assert code == 1 and "solution 1: part 'P1' starts on 'M3' at 30" in out


def test_a_run_continues_from_timetables_or_from_the_papers_plans():
    shop = read("p030", timing="floor")
    for earlier in (
        solve(shop, evaluations=50_000, max_solutions=20),
        solve("p030", evaluations=300_000, max_solutions=20),
    ):
        later = front_of(solve(shop, evaluations=10, start=earlier))
        assert all(any(covers(new, old) for new in later) for old in front_of(earlier))


def test_a_result_is_capped_by_its_size_and_says_so(monkeypatch):
    monkeypatch.setattr("cellsched.encodings.timetables.space.MOST_STARTS", 1200)
    result = solve(read("p030", timing="floor"), evaluations=100_000)
    assert len(result.solutions) <= 1200 // sum(len(part.route) for part in result.instance.parts)
    assert "the result keeps" in result.run["notes"][0]


@pytest.mark.slow
def test_ctrl_c_returns_the_timetables_so_far(tmp_path):
    process = started(tmp_path, "solve", "p100", "--timing", "floor")
    process.send_signal(signal.SIGINT)
    assert json.loads(process.communicate(timeout=120)[0])["run"]["stopped"] == "interrupted"
    assert verify(read("p100", timing="floor"), tmp_path / "result.json").ok


def test_auto_stops_once_it_has_a_proof():
    result = solve(CASES / "floor/options-setups.json", objective="tardiness", time_limit=600)
    assert (result.status, result.run["stopped"], result.ideal["tardiness"]) == ("optimal", "proven", (348, 348))


@pytest.mark.slow
def test_a_routed_solve_says_what_floor_timing_gives(cli, tmp_path):
    write(CROSSING, tmp_path / "shop.json")
    out = cli("solve", tmp_path / "shop.json").out
    assert "--timing floor" in out and "makespan 10 against 20" in out and "optimal among plans in which all" in out
    assert solve(CROSSING, evaluations=100).run["notes"] == [] == solve(Instance.from_matrix([[2], [3]])).run["notes"]
    study = compare(["auto"], [CROSSING], tmp_path, seeds=1, time_limit=9)
    assert all(json.loads(path.read_text())["run"]["notes"] == [] for path in (study.folder / "runs").iterdir())


@pytest.mark.slow
def test_generate_and_compare_take_floor_shops(cli, tmp_path):
    path = tmp_path / "shop.json"
    assert cli("generate", path, "--options", 0.3, "--families", 3, "--shifts", 2, "--fixed", 0.2).code == 0
    assert read(path) == generate(20, 9, 3, options=0.3, families=3, shifts=2, fixed=0.2)
    assert all(key in path.read_text() for key in ('"options"', '"setups"', '"shifts"', '"fixed"', '"now"'))
    assert cli("compare", path, "--seeds", 1, "--evaluations", 5000, "--workers", 1, "--out", tmp_path).code == 0


def test_the_papers_timings_drop_setups_and_calendars_and_refuse_the_rest():
    with pytest.warns(InputWarning, match="routed timing drops the shop's setups and shifts and breaks"):
        shop = read(CASES / "floor/setups-shifts.json", timing="routed")
    assert not shop.shifts and shop.machines == tuple(Machine(m.name, m.cell) for m in shop.machines)
    for name, what in (("options", "a choice of machines"), ("fixed", "fixed work")):
        with pytest.raises(InputError, match=f"has {what}, which line timing cannot model"):
            read(CASES / f"floor/{name}.json", timing="line")
