"""Published values and the outside checker. These run only where the public data stands beside the checkout."""

import csv
import importlib
import json
import subprocess
import sys
from fractions import Fraction

import pytest

from cellsched import InputError, exact, form_cells, read, solve
from cellsched.instances.formats.json_format import instance_from_dict
from tests.answer_support import any_shop
from tests.engine_support import ENGINES
from tests.replanned_support import false_passes, is_ok, planned_again
from tests.support import PUBLIC_DATA

pytestmark = pytest.mark.expects_notes("fact after now", "overlapping facts")

DATA = PUBLIC_DATA / "data"
FLOW_TIMES = dict(zip(sorted((PUBLIC_DATA / "cases/published").glob("*.json")), (1194, 1171, 864, 2106), strict=True))


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("path", FLOW_TIMES, ids=lambda path: path.stem)
def test_ritt_and_rossits_flow_times(engine, path):
    assert exact(path, objective="tardiness", engine=engine).ideal["tardiness"] == (FLOW_TIMES[path],) * 2


@pytest.mark.parametrize("number", range(8))
@pytest.mark.slow
def test_carliers_makespans(number):
    known = list(csv.DictReader((DATA / "orlib-flowshop/best_known.csv").read_text().splitlines()))[number]
    result = exact(read(DATA / "orlib-flowshop/flowshop1.txt", pick=known["instance"]), objective="makespan")
    assert result.ideal["makespan"] == (int(known["best_makespan"]),) * 2


def test_all_layouts_hold_taillards_instances():
    layouts = sorted((DATA / "layouts").iterdir())
    for path in layouts:
        original = read(DATA / "taillard/tai20_5.txt", pick=int(path.name[2:5]))
        assert [part.route for part in read(path).parts] == [part.route for part in original.parts]
    assert len(layouts) == 5


@pytest.mark.parametrize(
    ("file", "objective", "best"),
    [("taillard/tai20_5.txt", "makespan", 1278), ("orlib-tardiness/wt40.txt", "tardiness", 913)],
)
@pytest.mark.slow
def test_the_search_reaches_published_optima(file, objective, best):
    result = solve(read(DATA / file, pick=1), method="pareto", objective=objective, evaluations=20_000_000)
    assert result.ideal[objective].value == best


@pytest.mark.parametrize("method", ["auto", "gapso", "nsga2"])
@pytest.mark.parametrize("name", ["exact/p05-decimals", "exact/p06-line", "large/p060-mixed-routes"])
def test_the_outside_checker_accepts_results(tmp_path, name, method):
    shop, saved = PUBLIC_DATA / f"cases/{name}.json", tmp_path / "result.json"
    solve(shop, method=method, time_limit=0.3, save_to=saved)
    assert subprocess.run([sys.executable, PUBLIC_DATA / "oracle.py", "check", shop, saved]).returncode == 0


@pytest.mark.parametrize(("checker", "name"), [("oracle.py", "exact/p05-decimals"), ("floor.py", "floor/large/w120")])
@pytest.mark.parametrize(
    "objective", ["moves", "flow_time,100*late_parts+max_tardiness,setup_time+earliness+tardiness"]
)
def test_the_outside_checkers_accept_chosen_objectives(tmp_path, checker, name, objective):
    shop, saved = PUBLIC_DATA / f"cases/{name}.json", tmp_path / "result.json"
    solve(shop, objective=objective, time_limit=0.5, max_solutions=5, save_to=saved)
    assert subprocess.run([sys.executable, PUBLIC_DATA / checker, "check", shop, saved]).returncode == 0


@pytest.mark.parametrize("number", range(31))
@pytest.mark.slow
@pytest.mark.expects_notes("part without visits")
def test_bychkov_and_batsyns_efficacies(number):
    known = list(csv.DictReader((DATA / "cell-formation/best_known.csv").read_text().splitlines()))[number]
    path, listed = DATA / "cell-formation" / known["file"], float(Fraction(known["best_known"]))
    formation = form_cells(path, time_limit=600)
    assert formation.status == "optimal"
    assert formation.efficacy == listed if known["proven"] == "1" else formation.efficacy >= listed
    with pytest.raises(InputError, match="`cellsched cells`"):
        read(path)


@pytest.mark.usefixtures("without_solver_check")
@pytest.mark.parametrize("seed", range(16))
@pytest.mark.slow
@pytest.mark.expects_notes("unknown family")
def test_verify_fails_on_each_single_change_that_the_outside_checker_rejects(seed, monkeypatch):
    monkeypatch.syspath_prepend(PUBLIC_DATA)
    floor = importlib.import_module("floor")

    def holds(*pair):
        try:
            instance_from_dict(pair[0])
        except InputError:
            return True
        try:
            return bool(floor.check(*json.loads(json.dumps(pair), parse_float=Fraction)))
        except (AssertionError, ValueError):
            return False

    shop, result = planned_again(any_shop(seed, parts=4), seed)
    passed, rejected = false_passes(shop, result, holds, is_ok)
    assert rejected and passed == []
