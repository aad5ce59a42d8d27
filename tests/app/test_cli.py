import json
import shutil

import pytest

from tests.process_support import python
from tests.support import CASES, PAPER_PLAN, case


def test_json_output_follows_the_contract(cli):
    result = cli("solve", "paint-shop", "--json").json
    assert list(result) == ["format", "status", "ideal", "solutions", "recommended", "run", "instance"]
    assert result["run"].keys() >= {"method", "seed", "seconds", "evaluations", "version", "stopped"}
    assert result["ideal"]["makespan"] == {"value": 27, "bound": 27}
    assert [tuple(each["objectives"].values()) for each in result["solutions"]] == case("paint-shop")[1]


def test_the_terminal_shows_the_proof_the_plan_and_the_late_parts(cli):
    out = " ".join(cli("solve", "paint-shop", "--choose", 1).out.split())
    for text in ("answer is proven", "makespan 27 27 proven", "1. C2: P3, P4 2. C1: P1, P2", "P2 20 24 4"):
        assert text in out


def test_evaluate(cli, tmp_path):
    (tmp_path / "plan.json").write_text(json.dumps([{"cell": c, "parts": p} for c, p in PAPER_PLAN.items()]))
    answer = cli("evaluate", "paint-shop", tmp_path / "plan.json", "--json").json
    assert (answer["objectives"], answer["moves"]) == ({"makespan": 27, "earliness": 55, "tardiness": 20}, 1)


@pytest.mark.parametrize(
    "arguments",
    [
        "solve nowhere.json",
        "solve .",
        "solve paint-shop --metod gapso",
        "solve paint-shop --objective front",
        "solve paint-shop --time-limit inf",
        "solve paint-shop --weights 1,2",
        "solve paint-shop --gantt chart.gif",
        "solve paint-shop --from 2027-01-01",
        "exact paint-shop --export model.txt",
        "convert paint-shop shop.yaml",
        "generate --cells 50",
        "compare paint-shop --out study",
    ],
)
def test_bad_usage_exits_with_2(cli, tmp_path, monkeypatch, arguments):
    monkeypatch.chdir(tmp_path)
    code, out, err = cli(*arguments.split())
    assert (code, out) == (2, "") and "Error" in err


def test_an_unwritable_folder_is_found_before_the_solve(cli, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setattr("cellsched.pipelines.solve.solve", None)
    assert "cannot be written" in cli("solve", "paint-shop", "--out", tmp_path / "file/out").err


def test_an_input_is_never_overwritten(cli, tmp_path):
    sheet, shop = tmp_path / "front.csv", tmp_path / "shop.json"
    shutil.copy(CASES / "sheets/paint-shop-matrix.csv", sheet)
    cli("convert", sheet, shop)
    for arguments in (("solve", sheet, "--out", tmp_path), ("convert", shop, tmp_path / "." / "shop.json")):
        assert "never overwritten" in cli(*arguments).err
    assert sheet.read_text().startswith("Part,M1")


def test_a_choice_beyond_the_front_loses_nothing(cli, tmp_path):
    code, _, err = cli("solve", "paint-shop", "--choose", 12, "--out", tmp_path)
    assert code == 2 and "give 1 to 11" in err and (tmp_path / "schedule.xlsx").exists()


def test_help_imports_nothing_heavy():
    modules = python("import sys, cellsched.cli; print(*sys.modules)").stdout.split()
    assert not {"numba", "pyomo", "numpy", "matplotlib"} & set(modules)


@pytest.mark.slow
def test_compilation_is_announced_and_cached(tmp_path):
    code = "import cellsched; cellsched.solve('paint-shop', method='nsga2', evaluations=9)"
    said = [python(code, CELLSCHED_CACHE_DIR=str(tmp_path)).stderr for _ in range(2)]
    assert "Compiling" in said[0] and said[1] == ""


@pytest.mark.slow
def test_no_kernel_loads_once_the_clock_runs():
    code = """
import gc, numba, cellsched
from cellsched.pipelines import solve
def loaded():
    return sum(len(o.signatures) for o in gc.get_objects() if isinstance(o, numba.core.dispatcher.Dispatcher))
counts, budget = [], solve.Budget
solve.Budget = lambda *given: (counts.append(loaded()), budget(*given))[1]
flow_shop = cellsched.Instance.from_matrix([[(7 * i * j + i) % 11 + 1 for j in range(9)] for i in range(30)])
others = "p008", "workshop", cellsched.read("p030", timing="floor"), cellsched.generate(30, 8, 2, people=4, shifts=2)
methods = "nsga2", "tabu", "gapso", "pareto", "auto"
for shop, method in (flow_shop, "auto"), *(("p100", m) for m in methods), *((shop, "auto") for shop in others):
    cellsched.solve(shop, method=method, evaluations=200_000, max_solutions=5)
    print(loaded() - counts[-1], end=" ")
"""
    assert python(code).stdout.split() == ["0"] * 10
