import csv
import json
import shutil
import subprocess
import sys
import time

import numpy as np
import pytest

from cellsched import InputError, Nsga2Parameters, compare, read, solve
from cellsched.model.runtime.user_code import UserCode
from cellsched.studies.analysis import analyse
from cellsched.studies.folder import FILES
from cellsched.studies.plots import convergence_plot
from tests import algorithms
from tests.objective_support import enumerated
from tests.own_support import Case, cap, load_range
from tests.study_support import study_run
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


@pytest.mark.slow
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


@pytest.fixture
def cluster(tmp_path_factory):
    """A scheduler and two workers on this machine, in a folder where they cannot see the tests' modules."""
    distributed = pytest.importorskip("distributed")
    folder, quiet = tmp_path_factory.mktemp("cluster"), ["--host", "127.0.0.1", "--no-dashboard"]
    common = [*quiet, "--dashboard-address", "127.0.0.1:0", "--scheduler-file", "scheduler.json"]
    commands = [["scheduler", "--port", "0"], *[["worker", "--nthreads", "1", "--no-nanny"]] * 2]
    processes = [
        subprocess.Popen([sys.executable, "-m", f"distributed.cli.dask_{role}", *arguments, *common], cwd=folder)
        for role, *arguments in commands
    ]
    try:
        with distributed.Client(scheduler_file=folder / "scheduler.json", set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            address = client.scheduler.address
        yield address, *processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.slow
def test_dask_survives_a_worker_an_edit_and_the_scheduler(local, cluster, editable, tmp_path):
    address, scheduler, worker, _ = cluster
    compare(out=tmp_path / "a", cluster=address, progress=lambda done, _: done == 3 and worker.kill(), **STUDY)
    assert worker.poll() is not None and fronts(tmp_path / "a") == local

    assert [editable(batch, tmp_path / f"b{batch}", cluster=address) for batch in (3, 4)] == [3, 4]

    assert len(own_study(tmp_path / "own", [1, 2, 3, 5], cluster=address)) == 4

    with pytest.raises(ConnectionError, match="finished runs are kept; run the same study again"):
        compare(out=tmp_path / "c", cluster=address, progress=lambda *_: scheduler.kill(), **STUDY)
    assert 0 < len(fronts(tmp_path / "c")) < 12


@pytest.fixture
def editable(tmp_path, monkeypatch):
    """Edits a module that an algorithm imports, runs a study, and returns the evaluations that the run used."""
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "edited.py").write_text(
        "from batch_size import BATCH\n"
        "def search(instance, evaluator, ideal, budget, rng):\n"
        "    evaluator(*evaluator.arrays([ideal.plans[0]] * BATCH))\n"
        "    return ideal.plans\n"
    )

    def run(batch, out, **settings):
        (tmp_path / "batch_size.py").write_text(f"BATCH = {batch}\n")
        return compare(["edited:search"], ["p030"], out, seeds=1, evaluations=99, **settings).runs[0]["evaluations"]

    yield run
    for module in ("edited", "batch_size"):
        sys.modules.pop(module, None)


@pytest.mark.slow
def test_an_edited_algorithm_runs_again_and_its_old_runs_are_kept(editable, tmp_path):
    assert [editable(3, tmp_path), editable(4, tmp_path), editable(3, tmp_path, progress=pytest.fail)] == [3, 4, 3]


@pytest.mark.slow
def test_a_run_stored_without_its_codes_digest_is_run_again_and_left_in_place(editable, tmp_path):
    editable(3, tmp_path)
    (path,) = (tmp_path / "runs").glob("*search*")
    older = path.rename(path.with_stem(path.stem.rpartition("-")[0]))
    assert editable(4, tmp_path) == 4 and older.exists()


def test_a_notebooks_function_is_known_by_its_code_and_the_values_that_it_uses():
    def digest(helper="x + 1", size=3, unused=0):
        names = {"__name__": "__main__", "SIZE": size, "unused": unused}
        exec(f"def helper(x): return {helper}\ndef search(*_): return [helper(k) for k in range(SIZE)]", names)
        return UserCode.of(names["search"], "search").digest

    assert digest() == digest(unused=1) and len({digest(), digest(helper="x + 2"), digest(size=4)}) == 3


@pytest.mark.slow
def test_any_method_runs_with_or_without_seeds_and_none_pays_for_them(tmp_path):
    names = ["nsga2", "nsga2-seeded", "gapso", "tests.algorithms:idle", "tests.algorithms:idle-unseeded"]
    study = compare(names, ["paint-shop"], tmp_path, seeds=1, evaluations=2000)
    assert [run["ideal_seeds"] for run in study.runs] == ["", "compact", "compact", "compact", ""]
    assert study.summary.count("compact (1 of 1 runs)") == 3
    assert study.runs[3]["evaluations"] == 0 and len(list((tmp_path / "runs").glob("*ideal_point*"))) == 1
    stored = [json.loads(path.read_text()) for path in (tmp_path / "runs").glob("*.json")]
    seeds = [stage["ideal"] for run in stored for stage in run["run"]["stages"] if stage["name"] == "ideal point"]
    assert seeds == [{"makespan": 27, "earliness": 0, "tardiness": 4}] * 3


@pytest.mark.slow
def test_a_seeded_solve_pays_alike_with_every_method():
    price = solve("paint-shop", method="tests.algorithms:idle", evaluations=2000).run.evaluations
    assert price > 0
    for method in ("nsga2", "gapso", "pareto"):
        stages = solve("paint-shop", method=method, ideal_seeds=True, evaluations=2000).run["stages"]
        assert sum(stage["evaluations"] for stage in stages if "HiGHS" in stage["name"]) == price


def test_the_convergence_plot_draws_only_what_was_measured():
    """Scaled to the corners of the final front, (4, 0) alone has 0.11 of their 0.21."""
    record = study_run("i", "m", 1, 100, front=[(0, 10, 5), (4, 0, 5)], trace=[[0.81, [(4, 0, 5)]]])
    figure = convergence_plot(analyse([record], []))
    (ax,) = figure.axes
    assert ax.lines[0].get_xydata() == pytest.approx(np.array([[0.81, 0.11 / 0.21], [1, 1]]))
    figure.draw_without_rendering()
    assert figure.bbox.fully_containsy(ax.yaxis.label.get_window_extent().y1)


@pytest.mark.slow
def test_a_failing_run_is_reported_and_spoils_no_other(tmp_path):
    methods = [algorithms.crashes, "nsga2", algorithms.raises, algorithms.forgets_a_part]
    study = compare(methods, ["paint-shop"], tmp_path, seeds=1, evaluations=20_000)
    errors = {run["method"]: run["error"] for run in study.runs}
    assert errors["crashes"] and "on purpose" in errors["raises"] and "leaves out 'P1'" in errors["forgets_a_part"]
    assert (study.runs[1]["hypervolume"], study.runs[1]["igd_plus"]) == (1, 0) and "on purpose" in study.summary
    scaling = json.loads((tmp_path / "scaling.json").read_text())["instances"]["paint-shop"]
    assert (scaling["reference_front"], scaling["low"], scaling["span"]) == ("exact", [27, 0, 4], [21, 57, 134])


@pytest.mark.slow
def test_another_budget_does_not_reuse_runs(tmp_path):
    used = [compare(["nsga2"], ["p030"], tmp_path, seeds=1, evaluations=n).runs[0]["evaluations"] for n in (300, 400)]
    assert used == [300, 400]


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


@pytest.mark.slow
def test_a_study_of_one_objective_gives_the_deviation_from_the_best_known(cli, tmp_path):
    """The paper's least makespan is 27. p030 is given a value that no run reaches."""
    known = tmp_path / "known.json"
    known.write_text('{"paint-shop": 30, "p030": 100, "another": 5}')
    budget = ["--methods", "nsga2", "--seeds", 1, "--evaluations", 2000, "--workers", 1]
    done = cli(
        "compare", "paint-shop", "p030", "--objective", "makespan", "--best-known", known, *budget, "--out", tmp_path
    )
    assert "| paint-shop | 27 | optimal | 27.0 |" in done.out and "| p030 | 100 | given |" in done.out
    with open(tmp_path / "runs.csv") as file:
        small, large = csv.DictReader(file)
    assert float(small["deviation"]) == 0 and float(large["deviation"]) == pytest.approx(float(large["value"]) - 100)


@pytest.mark.slow
def test_a_study_of_two_objectives_is_held_to_their_exact_front(tmp_path):
    names = ("moves", "flow_time")
    settings = {"objective": ",".join(names), "seeds": 1, "evaluations": 3000, "workers": 1}
    study = compare(["nsga2"], ["paint-shop"], tmp_path, **settings)
    scaling = json.loads((tmp_path / "scaling.json").read_text())
    assert (scaling["format"], tuple(scaling["objectives"])) == ("cellsched-scaling/2", names)
    assert scaling["instances"]["paint-shop"]["reference_front"] == "exact"
    assert sorted(map(tuple, fronts(tmp_path)["nsga2", 1][0])) == enumerated(read("paint-shop"), names)
    assert study.runs[0]["hypervolume"] == 1
    assert compare(["nsga2"], ["paint-shop"], tmp_path, **settings, progress=pytest.fail).runs == study.runs


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"objective": "flowtime"}, "did you mean 'flow_time'"),
        ({"objective": "front"}, "is for `exact`"),
        ({"best_known": {"p008": 1}}, "of one objective"),
        ({"objective": "moves", "best_known": {"p8": 1}}, "none of the instances, which are 'p008'"),
        ({"objective": "moves", "best_known": {"p008": "few"}}, "best known value of 'p008'"),
    ],
)
def test_a_study_refuses_bad_objectives_before_it_runs(settings, message, tmp_path):
    with pytest.raises(InputError, match=message):
        compare(["nsga2"], ["p008"], tmp_path, evaluations=9, **settings)
    assert not any(tmp_path.iterdir())


def own_study(out, weights, **settings):
    case = Case(read("paint-shop"), ["makespan", load_range(weights)], [cap(3)])
    study = compare(["gapso", "nsga2"], [case.shop], out, seeds=1, evaluations=2000, **case.settings, **settings)
    assert [(run["error"], run["solutions"], run["igd_plus"]) for run in study.runs] == [("", len(case.front), 0)] * 2
    assert json.loads((out / "scaling.json").read_text())["instances"]["paint-shop"]["reference_front"] == "exact"
    return {path: path.stat().st_ino for path in (out / "runs").glob("*.json")}


@pytest.mark.slow
def test_a_run_of_own_objectives_is_reused_only_while_their_code_is_the_same(tmp_path):
    first = own_study(tmp_path, [1, 2, 3, 5])
    assert len(first) == 4 and own_study(tmp_path, [1, 2, 3, 5]) == first
    assert len(own_study(tmp_path, [4, 2, 3, 5])) == 8
