import json
import shutil
import subprocess
import sys
import time

import numpy as np
import pytest

from cellsched import InputError, Nsga2Parameters, compare, indicators, solve
from cellsched.studies.analysis import Findings, paired_tests
from cellsched.studies.indicators import HIGHER_IS_BETTER
from cellsched.studies.tables import FILES, Table, latex
from tests import algorithms
from tests.support import CASES, ROOT, assert_sound, front_of, random_shop, reference_point

METHODS = {
    "pareto": "pareto",
    "nsga2": "nsga2",
    "gapso": "gapso",
    "tests.algorithms:slow_search": algorithms.slow_search,
}
STUDY = {"methods": METHODS, "instances": ["p030"], "seeds": 3, "evaluations": 3000}


def fronts(folder):
    runs = [json.loads(path.read_text()) for path in (folder / "runs").glob("*.json") if path.name[0] != "."]
    return {(run["method"], run["seed"]): (run["front"], run["plans"]) for run in runs}


def wait_for_runs(folder, count):
    for _ in range(6000):
        if len(fronts(folder)) >= count:
            return
        time.sleep(0.02)
    pytest.fail("the study made no progress")


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    study = compare(out=tmp_path_factory.mktemp("study"), **STUDY)
    assert len(study.runs) == 12 and not study.failures
    assert all((study.folder / name).stat().st_size for name in FILES)
    return fronts(study.folder)


def test_a_killed_study_resumes_and_repeats_nothing(local, tmp_path):
    options = ["--methods", ",".join(METHODS), "--seeds", "3", "--evaluations", "3000", "--workers", "1"]
    with subprocess.Popen(
        [sys.executable, "-m", "cellsched", "compare", "p030", "--out", tmp_path, *options], cwd=ROOT
    ) as first:
        wait_for_runs(tmp_path, 3)
        first.kill()
    done = {path: path.stat().st_ino for path in (tmp_path / "runs").glob("p030*")}
    compare(out=tmp_path, **STUDY)
    assert len(done) < 12 and fronts(tmp_path) == local
    assert done == {path: path.stat().st_ino for path in done}


def test_dask_gives_the_same_fronts_though_a_worker_is_killed(local, tmp_path):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=0, host="127.0.0.1", dashboard_address=None, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}
    ) as cluster:
        address = cluster.scheduler_address
        command = [
            sys.executable,
            "-m",
            "distributed.cli.dask_worker",
            address,
            "--host",
            "127.0.0.1",
            "--nthreads",
            "1",
        ]
        workers = [subprocess.Popen([*command, "--no-nanny", "--no-dashboard"], cwd=ROOT) for _ in range(2)]
        try:
            cluster.wait_for_workers(2, timeout=120)
            compare(out=tmp_path, cluster=address, progress=lambda done, _: done == 3 and workers[0].kill(), **STUDY)
            assert workers[0].poll() is not None
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    assert fronts(tmp_path) == local


def test_a_failing_run_is_reported_and_spoils_no_other(tmp_path):
    methods = [algorithms.crashes, "nsga2", algorithms.raises, algorithms.forgets_a_part]
    study = compare(methods, ["paint-shop"], tmp_path, seeds=1, evaluations=20_000)
    errors = {run["method"]: run["error"] for run in study.runs}
    assert errors["crashes"] and "on purpose" in errors["raises"] and "leaves out 'P1'" in errors["forgets_a_part"]
    assert (study.runs[1]["hypervolume"], study.runs[1]["igd_plus"]) == (1, 0) and "on purpose" in study.summary
    scaling = json.loads((tmp_path / "scaling.json").read_text())["instances"]["paint-shop"]
    assert (scaling["reference_front"], scaling["low"], scaling["span"]) == ("exact", [27, 0, 4], [21, 57, 134])


def test_another_budget_does_not_reuse_runs(tmp_path):
    used = [compare(["nsga2"], ["p030"], tmp_path, seeds=1, evaluations=n).runs[0]["evaluations"] for n in (300, 400)]
    assert used == [300, 400]


def test_indicators_by_hand():
    """On the unit square, (1, 0) alone covers 0.1 x 1.1 of the 0.21 that both corners cover, and misses (0, 1) by 1."""
    measured = indicators({"both": [(0, 10, 5), (4, 0, 5)], "one": [(4, 0, 5)]})
    assert measured["one"] == pytest.approx(
        {"quality": 0.5, "diversity": 0, "hypervolume": 0.11 / 0.21, "igd_plus": 0.5, "epsilon": 1}
    )
    assert measured["both"]["diversity"] == pytest.approx((2 * 2**0.5) ** 0.5)


def test_paired_tests_by_hand():
    """Ten wins of ten have p = 2 / 2^10, and Holm multiplies the least of five by five."""
    rows = [
        {"method": method, "instance": "i", "seed": seed, "error": "", **dict.fromkeys(HIGHER_IS_BETTER, seed * factor)}
        for seed in range(1, 11)
        for method, factor in (("a", 2), ("b", 1))
    ]
    tests = paired_tests(Findings(rows, {}, {}))
    assert [test.better for test in tests] == ["a", "a", "a", "b", "b"]
    assert (tests[0].p, tests[0].p_holm) == pytest.approx((2 / 1024, 10 / 1024))


def test_latex_is_escaped():
    assert r"a\_b \& 5\%" in latex(Table("title", ["name"], [["a_b & 5%"]]))


@pytest.mark.parametrize("seed", range(5))
def test_the_batch_evaluator_equals_the_reference(seed):
    shop = random_shop(seed, parts=24)

    def check(instance, evaluator, ideal, budget, rng):
        orders, cells = np.argsort(rng.random((10, 24))), rng.integers(len(instance.cells), size=(10, 24))
        plans = [evaluator.plan(*pair) for pair in zip(orders, cells, strict=True)]
        assert evaluator(orders, cells).tolist() == [list(reference_point(shop, plan)) for plan in plans]
        assert [evaluator.plan(*pair) for pair in zip(*evaluator.arrays(plans), strict=True)] == plans
        assert [reference_point(shop, plan)[k] for k, plan in enumerate(ideal.plans)] == list(ideal.values)
        assert budget.evaluations_left == 90
        with pytest.raises(InputError, match="permutation"):
            evaluator(orders // 2, cells)
        check.plan = plans[0]
        return plans[:1]

    result = solve(shop, method=check, evaluations=100)
    assert front_of(result) == [reference_point(shop, check.plan)]
    assert_sound(result)


def test_a_released_study_resumes_from_its_stored_runs(tmp_path):
    shutil.copytree(CASES / "released/study-1", tmp_path / "runs")
    settings = Nsga2Parameters(population=200, crossover_rate=0.5, mutation_rate=1.0)
    study = compare([settings], ["paint-shop"], tmp_path, seeds=1, evaluations=5000, progress=pytest.fail)
    assert study.runs[0]["solutions"] == 11
