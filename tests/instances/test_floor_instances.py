"""Floor shops as data: JSON, the checks on it, and the public benchmark layouts."""

import json
import pickle
from dataclasses import replace

import pytest

from cellsched import InputError, InputWarning, Instance, Machine, Part, read, write
from cellsched.instances import limits
from tests.floor_support import floor_shop
from tests.support import CASES, pairs

EVERYTHING = (CASES / "floor/everything.json").read_text()


@pytest.fixture
def load(tmp_path):
    def read_text(text, **options):
        (tmp_path / "shop.txt").write_text(text)
        return read(tmp_path / "shop.txt", **options)

    return read_text


@pytest.mark.parametrize("ending", ["json", "xlsx"])
@pytest.mark.parametrize("seed", range(25))
def test_a_floor_shop_reads_back_whole(tmp_path, ending, seed):
    shop = floor_shop(seed, parts=5, steps=3)
    write(shop, tmp_path / f"shop.{ending}")
    assert read(tmp_path / f"shop.{ending}") == shop == pickle.loads(pickle.dumps(shop))


def test_a_floor_key_makes_a_floor_shop(load):
    shop = load(EVERYTHING.replace('"timing": "floor",', "").replace("instance/2", "instance/1"))
    assert shop.timing == "floor" and shop.parts[1].route[0].fixed == 17


def test_only_a_step_with_no_choice_of_machines_unpacks(load):
    first, second = load(EVERYTHING).parts[0].route
    assert tuple(second) == ("M3", 11) and pairs(first.options)[0] == ("M2", 46)
    with pytest.raises(TypeError, match=r"a choice of 'M2' or 'M1'.*use its options"):
        _, _ = first


@pytest.mark.parametrize(
    ("step", "change", "message"),
    [(1, {"time": -1}, "time is -1"), (1, {"end": 3}, "no fixed start"), (0, {"time": 3}, "change its options")],
)
def test_a_step_that_a_user_replaces_is_checked(load, step, change, message):
    with pytest.raises(InputError, match=message):
        replace(load(EVERYTHING).parts[0].route[step], **change)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda d: d.pop("calendar"), "'M1' has shifts, but the shop has no calendar"),
        (lambda d: d["machines"][1].update(shifts=[{"days": [], "from": "06:00", "to": "07:00"}]), "'M2' never works"),
        (
            lambda d: d["machines"][3].update(breaks=[[9, 3]]),
            "machine 'M4': the break from 9 to 3 ends before it starts",
        ),
        (lambda d: d["shifts"][0].update(to="25:00"), "'25:00' is not a time of day"),
        (lambda d: d["shifts"][0].update(days=["mo"]), "did you mean 'mon'"),
        (lambda d: d["parts"][0]["route"][1].update(fixed=3), "'P1': step 2 is fixed, but the step before it is not"),
        (lambda d: d["parts"][0]["route"][0].update(fixed=3), "a fixed operation needs its machine and time"),
        (
            lambda d: d["parts"][0]["route"][1].update(end=3),
            "'P1': step 2: it has an end, but no fixed start",
        ),
        (lambda d: d["parts"][1]["route"][0].update(end=20, left=1), "'P2'.* has both an end and work left"),
        (lambda d: d["parts"][1]["route"][0].update(end=16), "ends at 16, before its start at 17"),
        (lambda d: d["parts"][1]["route"][0].update(left=-1), "step 1: left is -1"),
        (lambda d: d["parts"][1]["route"][0].update(fixed=-(10**9)), "too many weeks"),
        (lambda d: d["parts"][0]["route"][0].update(options=[]), "no options"),
        (lambda d: d["parts"][0]["route"][0]["options"][1].update(machine="M2"), "'M2' is an option twice"),
        (lambda d: d["parts"][0]["route"][0]["options"][1].update(machine="M9"), "unknown machine 'M9'"),
        (
            lambda d: d["machines"][0]["setups"].append({"time": 5}),
            "from any family to any family is given as 21 and as 5",
        ),
        (lambda d: d.update(breaks=[[0, 10**9]]), "too many weeks"),
        (
            lambda d: d["machines"][0].update(setups=[{"to": f"f{k}", "time": 1} for k in range(2001)]),
            "too many families",
        ),
        (
            lambda d: d["parts"][0]["route"][0].update(options=[["M1", 1]] * (limits.OPTIONS_OF_OPERATION + 1)),
            "too many options",
        ),
    ],
)
def test_bad_floor_input(load, spoil, message):
    document = json.loads(EVERYTHING)
    spoil(document)
    with pytest.raises(InputError, match=message):
        load(json.dumps(document))


def test_a_setup_for_an_unknown_family_is_a_warning(load):
    with pytest.warns(InputWarning, match="no part is of the family 'F7', which setups on 'M2' name"):
        load(EVERYTHING.replace('{"to": "F1", "time": 42}', '{"to": "F7", "time": 42}'))


ONE_MACHINE = "Problem Size: 2\nBegin Problem Specification\nProcess Times:\n4\n6\n"
ONE_MACHINE += "Weights:\n2\n0\nDuedates:\n9\n8\nSetup Times:\n"


@pytest.mark.parametrize(
    ("text", "timing", "last_route", "setups"),
    [
        ("# a job shop\n2 2\n0 4 1 2\n1 3 0 5 # last\n", "routed", [[("M2", 3)], [("M1", 5)]], []),
        (
            "Nb of jobs, Nb of Machines\n2 2 1 1\nTimes\n4 2\n3 5\nMachines\n1 2\n2 1\n",
            "floor",
            [[("M2", 3)], [("M1", 5)]],
            [],
        ),
        ("2 2\n4 2\n3 5\n1 2\n2 1\n", "floor", [[("M2", 3)], [("M1", 5)]], []),
        ("2 2 1.5\n1 1 1 4\n2 2 1 3 2 7 1 2 5\n", "floor", [[("M1", 3), ("M2", 7)], [("M2", 5)]], []),
        ("2\n2\n2 1\n4 2\n3 5\n", "floor", [[("M1", 3), ("M2", 3)], [("M3", 5)]], []),
        (
            "2\n2\n4 2\n3 5\n0 6\n7 0\n0 8\n9 0\n",
            "floor",
            [[("M1", 3)], [("M2", 5)]],
            [("P1", "P2", 6), ("P2", "P1", 7)],
        ),
        (
            ONE_MACHINE + "-1 0 1\n-1 1 2\n0 1 3\n1 0 5\nEnd Problem Specification\n",
            "floor",
            [[("M1", 6)]],
            [(None, "P1", 1), (None, "P2", 2), ("P1", "P2", 3), ("P2", "P1", 5)],
        ),
    ],
)
def test_benchmark_layouts(load, text, timing, last_route, setups):
    shop = load(text)
    assert (shop.timing, len(shop.parts), list(map(tuple, shop.machines[0].setups))) == (timing, 2, setups)
    assert [pairs(step.options) for step in shop.parts[-1].route] == last_route
    with pytest.raises(InputError):
        load(text.rstrip().rpartition("\n")[0].removesuffix("1 0 5") + "\n1 1 1 1 1 1 1")


TWIN_MACHINES = Instance(
    [Machine("Saw 1", "c", breaks=[(1, 2)]), Machine("Saw 2", "c"), Machine("saw 1", "c", last_family="p")],
    [Part("P", [[("Saw 1", 1), ("Saw 2", 1)]])],
)


@pytest.mark.parametrize("shop", [CASES / "faults/xlsx-family-case.json", TWIN_MACHINES])
@pytest.mark.expects_notes("unknown family")
def test_names_that_differ_only_in_case_stay_apart_in_a_workbook(shop, tmp_path):
    shop = shop if isinstance(shop, Instance) else read(shop)
    write(shop, tmp_path / "shop.xlsx")
    assert read(tmp_path / "shop.xlsx") == shop
