import dataclasses
import json
import pickle

import numpy as np
import pytest

from cellsched import InputError, InputWarning, Instance, Machine, Part, evaluate, generate, read, suite, write
from cellsched.instances import limits
from tests.support import CASES, optima, pairs

PAINT = (CASES / "exact/paint-shop.json").read_text()


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"time": 12', '"time": -12', ["'P1'", "'M3'", "0 or more"]),
        ('"time": 12', '"time": NaN', ["'P1'", "'M3'", "finite"]),
        ('"time": 12', '"time": 1e999', ["'P1'", "too large"]),
        ('"time": 12', '"time": "12"', ["'P1'", "must be a number"]),
        ('"time": 12', '"time": true', ["'P1'", "must be a number"]),
        ('"time": 12', '"time": ' + "9" * 5000, ["too many digits"]),
        ('"due": 24, "earliness_cost": 2', '"due": 1e14, "earliness_cost": 1e14', ["'P1'", "too large"]),
        ('"machine": "M3", "time": 12', '"machine": "M33", "time": 12', ["'P1'", "'M33'", "did you mean 'M3'"]),
        ('"name": "P2"', '"name": "P1"', ["'P1'", "2 times"]),
        ('"name": "M2"', '"name": "M1"', ["'M1'", "2 times"]),
        ('"name": "P2"', '"name": "P\\u001b[2J"', ["control character"]),
        ('[{"machine": "M4", "time": 4}, {"machine": "M5", "time": 4}]', "[]", ["'P3'", "route is empty"]),
        ('"due": 20', '"dues": 20', ["'P2'", "'dues'", "did you mean 'due'"]),
        ('"due": 20', '"due": 20, "due": 21', ["'P2'", "twice"]),
        ('"due": 20', '"cell": "C9"', ["'P2'", "unknown cell 'C9'"]),
        ('5, "move_time": 3', '5, "move_time": {"X": 1}', ["'P2'", "unknown cell 'X'"]),
        ('"routed"', '"lines"', ["did you mean 'line'"]),
        ("instance/1", "instance/99", ["upgrade"]),
        ('"machines": [', '"machines": [[', ["line", "not valid JSON"]),
        ('"paint-shop"', "[" * 30 + "]" * 30, ["nested"]),
        ('"paint-shop"', "[" * 100_000, ["nested"]),
    ],
    ids=lambda value: str(value)[:30],
)
def test_bad_json_names_the_file_the_place_and_the_cure(cli, tmp_path, old, new, words):
    path = tmp_path / "shop.json"
    assert old in PAINT
    path.write_text(PAINT.replace(old, new))
    code, out, err = cli("convert", path, "-")
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert all(word in err for word in ["shop.json", *words]), err


def test_line_timing_refuses_a_route_against_machine_order():
    with pytest.raises(InputError, match=r"part 'p' goes from 'b' to 'a'.*machine order"):
        Instance([Machine("a", "c"), Machine("b", "c")], [Part("p", [("b", 1), ("a", 1)])], timing="line")


def test_an_instance_is_immutable_hashable_and_picklable():
    shop = read("p008")
    with pytest.raises(dataclasses.FrozenInstanceError):
        shop.parts[0].due = 1
    with pytest.raises(TypeError):
        shop.parts[0].move_time["C1"] = 1
    assert {shop} == {pickle.loads(pickle.dumps(shop))}


@pytest.mark.parametrize("cells", [["C1", "C1", "C1", "C2", "C2"], np.array([[1, 0]] * 3 + [[0, 1]] * 2)])
def test_the_paint_shop_from_matrices(cells):
    times = np.array([[4, 5, 12, 0, 0], [2, 6, 3, 0, 0], [0, 0, 0, 4, 4], [0, 0, 6, 9, 9]], float)
    costs = {"earliness_cost": np.array([2, 1, 3, 1]), "tardiness_cost": [4, 5, 2, 3]}
    built = Instance.from_matrix(times, cells, name="paint-shop", due=[24, 20, 22, 34], move_time=3, **costs)
    assert built == read("paint-shop")


def test_a_move_time_matrix_follows_numbered_cells():
    shop = Instance.from_matrix([[1, 1]], np.array([1, 0]), move_time=[[5, 7]])
    assert dict(shop.parts[0].move_time) == {"0": 5, "1": 7}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"dues": [1]}, "did you mean 'due'"),
        ({"due": [1, 2]}, "due has 2 entries where 1"),
        ({"machine_cells": [[1, 1], [0, 1]]}, "machine 'M1'"),
    ],
)
def test_bad_matrices(arguments, message):
    with pytest.raises(InputError, match=message):
        Instance.from_matrix([[1, 2]], **arguments)


def test_decimals_are_exact_and_a_fifth_place_is_rounded_with_a_warning():
    shop = Instance.from_matrix([[0.1], [0.2]], due=[0.1, 0.3], tardiness_cost=1e6)
    assert evaluate(shop, {"C1": ["P1", "P2"]}).objectives == (0.3, 0, 0)
    with pytest.warns(InputWarning, match="part 'p'.*rounded to 1.2346"):
        assert Part("p", [("m", 1.23456)]).route[0].time == 1.2346


TWO_BY_THREE = [[("M1", 5), ("M2", 6), ("M3", 7)], [("M1", 8), ("M2", 9), ("M3", 4)]]
HEADER = "number of jobs, number of machines, initial seed, upper bound and lower bound :\r\n"
TAILLARD = HEADER + "  2  3  99  30  20\r\nprocessing times :\r\n 5 8\r\n 6 9\r\n 7 4\r\n"
PAIRS = "2 3\n0 5 1 6 2 7\n0 8 1 9 2 4\n"
ORLIB = "Notes on each instance\n+++\n instance one\n\n+++\n First\n1 1\n0 3\n+++\n instance Two\n+++\n A 2x3\n" + PAIRS


@pytest.mark.parametrize(
    ("text", "pick", "dues", "weights"),
    [
        ("2 3\n5 8\n6 9\n7 4", None, [None, None], [1, 1]),
        ("2 3\n5 6 7\n8 9 4", None, [None, None], [1, 1]),
        (TAILLARD.replace("5 8", "1 1") + TAILLARD, 2, [None, None], [1, 1]),
        (TAILLARD.replace(" of ", "\xa0 of\xa0 "), None, [None, None], [1, 1]),
        (PAIRS, None, [None, None], [1, 1]),
        (PAIRS + "Reldue\n-1\t30\t-1\t3\n-1\t40\t-1\t2\n", None, [30, 40], [3, 2]),
        ("2\n3\n99\n0\n30\n5 6 7\n1\n40\n8 9 4\n", None, [30, 40], [1, 1]),
        (ORLIB + "+++ END OF DATA +++", "two", [None, None], [1, 1]),
    ],
)
def test_benchmark_layouts(tmp_path, text, pick, dues, weights):
    (tmp_path / "data").write_bytes(text.encode())
    parts = read(tmp_path / "data", pick=pick).parts
    assert [pairs(part.route) for part in parts] == TWO_BY_THREE
    assert ([part.due for part in parts], [part.tardiness_cost for part in parts]) == (dues, weights)


def test_weighted_tardiness_layout(tmp_path):
    blocks = [[11 + k] * 40 + [1 + k] * 40 + [500 + k] * 40 for k in range(2)]
    (tmp_path / "wt").write_text("\n".join(" ".join(map(str, block)) for block in blocks))
    assert read(tmp_path / "wt", pick=2).parts[39] == Part("P40", [("M1", 12)], tardiness_cost=2, due=501)


@pytest.mark.parametrize(
    ("text", "pick", "message"),
    [
        (ORLIB, None, "2 instances; choose with --pick"),
        (ORLIB, 3, "give 1 to 2"),
        ("2 3\n5 8\n6 9\n7", None, "need 6 or 12 numbers, but 5"),
        ("2 3\n5 8\n6 x\n7 4", None, "line 3: 'x'"),
        ("", None, "empty"),
    ],
)
def test_bad_benchmark_files(tmp_path, text, pick, message):
    (tmp_path / "data").write_text(text)
    with pytest.raises(InputError, match=message):
        read(tmp_path / "data", pick=pick)


@pytest.mark.parametrize(("limit", "word"), [("FILE_BYTES", "bytes"), ("OPERATIONS", "operations")])
def test_limits(monkeypatch, limit, word):
    monkeypatch.setattr(limits, limit, 3)
    with pytest.raises(InputError, match=f"too many {word}.*limit is 3"):
        read("paint-shop")


def test_a_failed_write_leaves_the_old_file_whole(tmp_path, monkeypatch):
    path = tmp_path / "shop.json"
    write(read("paint-shop"), path)
    monkeypatch.setattr("os.fsync", lambda _: (_ for _ in ()).throw(OSError(28, "No space left")))
    with pytest.raises(InputError, match="No space left"):
        write(read("p008"), path)
    assert json.loads(path.read_text())["name"] == "paint-shop"
    assert list(tmp_path.iterdir()) == [path]


def test_the_generator_is_seeded_and_follows_its_arguments():
    shop = generate(400, 24, 4, outside=0.3, route_order="mixed", seed=1)
    assert shop == generate(400, 24, 4, outside=0.3, route_order="mixed", seed=1) != generate(400, 24, 4, seed=2)
    assert (len(shop.parts), len(shop.machines), len(shop.cells)) == (400, 24, 4)
    cell = {machine.name: machine.cell for machine in shop.machines}
    away = [cell[step.machine] != f"C{k % 4 + 1}" for k, part in enumerate(shop.parts) for step in part.route]
    assert np.mean(away) == pytest.approx(0.3, abs=0.04)
    assert shop.route_out_of_order() and not generate(400, 24, 4).route_out_of_order()


@pytest.mark.parametrize("timing", ["routed", "line"])
@pytest.mark.parametrize(("t", "r"), [(0.2, 0.6), (0.2, 1.2), (0.6, 0.6), (0.6, 1.2)])
def test_generated_due_dates_make_all_objectives_conflict(timing, t, r):
    from cellsched import exact

    shop = generate(8, 6, 2, tardiness_factor=t, due_range=r, timing=timing, seed=8)
    front = [solution.objectives for solution in exact(shop, objective="front").solutions]
    best = list(optima(front).values())
    assert all(max(column) > least for column, least in zip(zip(*front, strict=True), best, strict=True))
    assert not any(point.earliness == best[1] and point.tardiness == best[2] for point in front)


def test_suites():
    assert [len(shop.parts) for shop in suite("small") + suite("large")][::4] == [6, 8, 10, 30, 60, 100]


def test_too_many_parts_are_refused_before_any_is_checked():
    with pytest.raises(InputError, match="too many parts: 100,001"):
        Instance([Machine("saw", "C")], [None] * 100_001)
