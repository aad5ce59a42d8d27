"""Forming cells as a user does: the chain, the command, the files, and the shop with its new cells."""

import json
import os
import signal
from dataclasses import replace
from fractions import Fraction

import pytest
from matplotlib.figure import Figure
from python_calamine import CalamineWorkbook

import cellsched
from cellsched import InputError, InputWarning, Instance, Machine, Part, form_cells, plot_cells, read, report, solve
from cellsched.heuristics.cells.search import CellSearch
from cellsched.instances.formats.visits.reading import read_visits
from cellsched.model.engines.cell_task import CellFinding
from cellsched.model.runtime import worker
from tests.cell_support import KING, KINGS_CELLS, Case, checked_value, optimum, planted, random_case
from tests.support import CASES

KINGS_LIST = "5 7\n1 2 4 5 6\n2 1 3\n3 1 3 7\n4 2 4 6\n5 1 7\n"
NOISY = planted(30, 90, 4, density=0.3, outside=0.5)[0]


def furniture(**leg):
    """The lathe stands with the metal machines, but only wooden parts visit it."""
    cells = {"saw": "wood", "plane": "wood", "lathe": "metal", "press": "metal", "drill": "metal"}
    routes = {"leg": "saw plane lathe", "rung": "saw lathe plane", "hinge": "press drill", "bolt": "drill press saw"}
    parts = [
        Part(name, [(machine, 2) for machine in route.split()], **({"move_time": 5} | (leg if name == "leg" else {})))
        for name, route in routes.items()
    ]
    return Instance([Machine(*pair) for pair in cells.items()], parts)


def cells_of(formation):
    return {(tuple(sorted(cell.machines)), cell.parts) for cell in formation.cells}


def sheets_of(path):
    book = CalamineWorkbook.from_path(path)
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


@pytest.mark.parametrize("engine", ["auto", "milp", "none"])
@pytest.mark.parametrize("seed", range(48))
@pytest.mark.expects_notes("unvisited machine")
def test_every_engine_reaches_the_optimum_with_a_true_bound(seed, engine):
    case = random_case(seed)
    limit = {"evaluations": 5000} if engine == "none" else {"time_limit": 600}
    formation = form_cells(case.shop, **case.options, engine=engine, **limit, seed=seed, threads=1)
    best = float(optimum(seed))
    assert checked_value(case, formation) == optimum(seed)
    assert formation.bound <= best if seed % 2 else formation.bound >= best
    assert (formation.status == "optimal") == (formation.bound == best)
    assert engine == "none" or formation.status == "optimal"


@pytest.mark.parametrize("engine", ["auto", "milp"])
def test_the_model_seeds_a_search_that_makes_no_kick(monkeypatch, engine):
    monkeypatch.setattr(CellSearch, "run", lambda *_: None)
    formation = form_cells(KING, start=[{"machines": ["M1", "M2", "M3", "M4", "M5"]}], engine=engine)
    assert formation.run["stages"][0]["best"] == 14 / 35
    assert (formation.status, formation.efficacy, cells_of(formation)) == ("optimal", 14 / 17, KINGS_CELLS)


def test_a_solver_that_fails_or_errs_loses_nothing(monkeypatch):
    def faulty(*_):
        yield CellFinding(bound=Fraction(1, 2))
        raise worker.SolverError("it crashed")

    monkeypatch.setattr(worker, "run", faulty)
    formation = form_cells(KING, engine="milp", evaluations=5000)
    assert (formation.status, formation.efficacy) == ("feasible", 14 / 17) and formation.bound > 14 / 17
    assert [note[:12] for note in formation.run["notes"]] == ["HiGHS failed", "Solver fault"]


def test_a_search_that_disagrees_with_the_definition_is_stopped(monkeypatch):
    monkeypatch.setattr(CellSearch, "value", Fraction(4, 5))
    with pytest.raises(RuntimeError, match="disagrees with the definition"):
        form_cells(KING, engine="none", evaluations=1000)


def test_a_count_of_evaluations_repeats():
    first, second = (form_cells(NOISY, cells=4, evaluations=20_000, seed=3, threads=2) for _ in range(2))
    assert first == second and first.run["evaluations"] == 20_000 and first.run["stopped"] == "evaluations"


def test_progress_saving_and_ctrl_c(tmp_path):
    seen, saved = [], []

    def interrupt_once_saved(progress):
        seen.append(progress)
        if (tmp_path / "cells.json").exists() and not saved:
            saved.append(json.loads((tmp_path / "cells.json").read_text()))
            os.kill(os.getpid(), signal.SIGINT)

    routes = planted(100, 500, 10, density=0.3)[0]
    formation = form_cells(routes, time_limit=600, save_to=tmp_path / "cells.json", progress=interrupt_once_saved)
    assert formation.run["stopped"] == "interrupted" and formation.status == "feasible"
    assert json.loads((tmp_path / "cells.json").read_text()) == formation.to_dict()
    assert saved[0]["run"]["stopped"] == "running"
    assert seen[0].phase == "search" and 0 < seen[0].points[0, 0] <= formation.efficacy


def test_a_shop_too_large_for_a_proof_says_so():
    formation = form_cells(planted(300, 400, 30)[0], evaluations=100)
    assert "too large for a proof" in formation.run["notes"][0] and formation.efficacy < formation.bound < 1


def test_what_new_cells_gain():
    """Before, the wooden parts leave their cell for the lathe, and the metal ones have a void there."""
    formation = form_cells(furniture())
    assert formation.current == (8 / 13, 3, 2)
    assert (formation.efficacy, formation.moves, formation.voids) == (10 / 11, 1, 0)
    assert formation.moved_machines == (("lathe", "metal", "wood"),)
    assert formation.moves_by_machine == {"saw": 1}
    assert [machine.cell for machine in formation.shop.machines] == ["wood"] * 3 + ["metal"] * 2
    assert solve(formation.shop, objective="moves").solutions[0].moves == 1


def test_no_machine_moves_for_nothing():
    """Any two neighbours of this ring make a best cell."""
    parts = [Part(f"p{k}", [(f"m{k}", 1), (f"m{(k + 1) % 6}", 1)]) for k in range(6)]
    for cells in ("aabbcc", "abbcca"):
        shop = Instance([Machine(f"m{k}", cell) for k, cell in enumerate(cells)], parts)
        assert form_cells(shop, max_machines=2, min_machines=2).moved_machines == ()


def test_current_cells_outside_the_limits_are_said_to_be():
    notes = form_cells(furniture(), cells=3).run["notes"]
    assert "current cells are no answer to what was asked" in notes[0] and "it has 2 cells" in notes[0]


def test_pins_and_move_times_are_carried_over_and_reported():
    formation = form_cells(furniture(cell="metal", move_time={"wood": 3, "metal": 7}), cells=3)
    leg, home = formation.shop.parts[0], next(cell for cell in formation.cells if "leg" in cell.parts)
    new = next(cell for cell in formation.cells if cell.name == "C1")
    old_cell = next(machine.cell for machine in furniture().machines if machine.name == new.machines[0])
    assert leg.cell == home.name == "wood" and formation.shop.parts[1].cell is None
    assert dict(leg.move_time) == {"wood": 3, "metal": 7, "C1": {"wood": 3, "metal": 7}[old_cell]}
    notes = " ".join(formation.run["notes"])
    assert "'leg' from 'metal' to 'wood'" in notes and f"'C1' takes those of '{old_cell}'" in notes


@pytest.mark.parametrize("name", ["floor/everything", "floor/progress", "new-rules/all-rules", "exact/p06-line"])
def test_all_else_of_a_shop_is_kept(name):
    shop = read(CASES / f"{name}.json")
    formed = form_cells(shop, cells=len(shop.cells) + 1, evaluations=1000).shop
    machines = [replace(new, cell=old.cell) for new, old in zip(formed.machines, shop.machines, strict=True)]
    parts = [
        replace(new, cell=old.cell, move_time=old.move_time) for new, old in zip(formed.parts, shop.parts, strict=True)
    ]
    assert replace(formed, machines=machines, parts=parts) == shop and formed != shop


def test_an_idle_machine_of_a_shop_is_named_and_gets_a_cell():
    shop = replace(furniture(), machines=[*furniture().machines, Machine("oven", "metal")])
    with pytest.warns(InputWarning, match="no part visits machine 'oven'"):
        assert checked_value(Case(shop, {}), form_cells(shop)) == Fraction(10, 13)


def test_the_command_gives_the_contracts_json(cli, tmp_path):
    (tmp_path / "king.txt").write_text(KINGS_LIST)
    document = cli("cells", "king.txt", "--json", "--export", "king.lp").json
    assert document.pop("run")["stopped"] == "proven" and "serves(M1,P2)" in (tmp_path / "king.lp").read_text()
    assert document == {
        "format": "cellsched-cells/1",
        "status": "optimal",
        "objective": "efficacy",
        "bound": 14 / 17,
        "efficacy": 14 / 17,
        "moves": 0,
        "voids": 3,
        "cells": [
            {"name": "C1", "machines": ["M1", "M4"], "parts": ["P2", "P4", "P5", "P6"]},
            {"name": "C2", "machines": ["M2", "M3", "M5"], "parts": ["P1", "P3", "P7"]},
        ],
        "moves_by_machine": {},
    }
    for command in ("solve", "exact", "verify"):
        outcome = cli(command, "king.txt")
        assert outcome.code == 2 and "`cellsched cells`" in outcome.err
    assert cli("cells", "king.txt", "--cells", 6).code == 2


def test_the_command_writes_a_shop_that_can_be_solved(cli, tmp_path):
    cellsched.write(furniture(), tmp_path / "shop.json")
    outcome = cli("cells", "shop.json", "--out", "new")
    assert "2 fewer moves, and the efficacy goes from 0.6154 to 0.9091. For that, 1 machine must move." in outcome.out
    assert "Machines that cause most moves: saw (1)" in outcome.out
    assert sorted(os.listdir("new")) == ["cells.json", "cells.png", "cells.xlsx", "shop.json"]
    assert cli("solve", "new/shop.json", "--objective", "moves", "--json").json["solutions"][0]["moves"] == 1
    for command in (["solve"], ["report"], ["explain"], ["cells"], ["solve", "shop.json", "--start"]):
        assert "in the shop.json beside it" in cli(*command, "new/cells.json").err
    assert "is never overwritten" in cli("cells", "shop.json", "--out", ".").err
    assert cli("cells", "shop.json", "--start", "new/cells.json", "--evaluations", 1, "--json").json["moves"] == 1


def test_the_workbook(tmp_path):
    report(form_cells(furniture()), tmp_path)
    sheets = sheets_of(tmp_path / "cells.xlsx")
    assert sheets["After"] == [
        ["Part", "Cell", "press", "drill", "saw", "plane", "lathe"],
        ["Cell", "", "metal", "metal", "wood", "wood", "wood"],
        ["hinge", "metal", 1, 1, "", "", ""],
        ["bolt", "metal", 1, 1, "x", "", ""],
        ["leg", "wood", "", "", 1, 1, 1],
        ["rung", "wood", "", "", 1, 1, 1],
    ]
    assert sum(row.count("x") for row in sheets["Before"]) == 3
    assert sheets["Machines"][1] == ["saw", "wood", 3, 1, "wood", "", 1]
    assert ["lathe", "wood", 2, 0, "metal", "yes", 2] in sheets["Machines"]
    assert ["Moves", 1, 3] in sheets["Summary"] and ["bolt", "metal", 3, 1] in sheets["Parts"]
    assert form_cells(read_visits(tmp_path / "cells.xlsx", pick="Before")).current == (8 / 13, 3, 2)


def test_names_stay_text(tmp_path):
    routes = {"=1+1": ["<r>a</r>", "$x^$"], "007": ["=A1"]}
    report(form_cells(routes), tmp_path)
    after = sheets_of(tmp_path / "cells.xlsx")["After"]
    assert after[0][2:] == ["<r>a</r>", "$x^$", "=A1"] and [row[0] for row in after[2:]] == ["=1+1", "007"]


@pytest.mark.parametrize(("before", "outside"), [(True, 3), (False, 1)])
def test_the_picture_marks_the_visits_outside_cells(before, outside):
    ax = plot_cells(form_cells(furniture()), Figure().subplots(), before=before)
    blocks, inside_marks, outside_marks = ax.collections
    assert len(inside_marks.get_offsets()) == 11 - outside and len(outside_marks.get_offsets()) == outside
    for marks, is_inside in ((inside_marks, True), (outside_marks, False)):
        for point in marks.get_offsets():
            assert any(path.contains_point(point) for path in blocks.get_paths()) == is_inside


def test_a_large_picture_shows_a_lone_visit_outside():
    routes = {f"p{k}": [f"m{k % 2}"] for k in range(2000)} | {"odd": ["m0", "m1"]}
    ax = plot_cells(form_cells(routes, evaluations=100), Figure().subplots())
    assert (ax.images[1].get_array()[..., 3] > 128).sum() == 1


def test_released_cells_still_open():
    formation = form_cells(KING, start=CASES / "released/cells-1.json", engine="none", evaluations=1)
    assert cells_of(formation) == KINGS_CELLS


@pytest.mark.parametrize(
    ("start", "message"),
    [
        ([{"machines": ["M1", "M2", "M3", "M4", "M6"]}], "unknown machine 'M6'"),
        ([{"machines": ["M1", "M2"]}, {"machines": ["M3", "M4"]}], "no cell holds machine 'M5'"),
        ([{"machines": ["M1", "M2", "M3"]}, {"machines": ["M3", "M4", "M5"]}], "machine 'M3' is in two cells"),
        ([{"machines": ["M1", "M2", "M3", "M4", "M5"]}], "it has 1 cell, which the limits do not allow"),
        ("no-such.json", "no-such.json: cannot be read"),
        (7, "expected a list of cells"),
    ],
)
def test_a_faulty_start_is_refused(start, message):
    with pytest.raises(InputError, match=message):
        form_cells(KING, cells=2, start=start)
