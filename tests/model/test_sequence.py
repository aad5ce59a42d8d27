"""The sequences one_order and groups: their rule, the engines and the formats."""

import random
from dataclasses import replace

import pytest

from cellsched import InputError, InputWarning, Instance, Machine, Part, evaluate, generate, read, write
from cellsched.heuristics.floor.dispatching import due_date_timetable, sampled_timetables
from cellsched.instances.instance import ticks_of
from cellsched.model.engines import solvers
from cellsched.model.floor.pushing import pushed_on
from cellsched.model.floor.timetable import in_names
from cellsched.model.objectives.objective import PAPERS
from cellsched.model.runtime.budget import Budget
from tests.engine_support import FLOOR_ENGINES
from tests.floor_support import FEATURES, SEQUENCES, Reference, floor_optima, floor_shop
from tests.internals import scales_of
from tests.support import CASES

LINE = Instance(
    [Machine("saw", "c"), Machine("mill", "c")],
    [Part(name, [("saw", 1), ("mill", 1)], family=name[0]) for name in ("a1", "a2", "b1")],
)


@pytest.mark.parametrize(
    ("sequence", "saw", "mill", "message"),
    [
        ("free", "a1 b1 a2", "b1 a2 a1", None),
        ("one_order", "a1 b1 a2", "a1 b1 a2", None),
        ("one_order", "a1 a2 b1", "a2 a1 b1", "but part 'a.' comes before 'a.' on '.*', and 'a.' comes before 'a.' on"),
        ("groups", "b1 a2 a1", "b1 a2 a1", None),
        ("groups", "a1 b1 a2", "a1 b1 a2", "sequence is groups, but family '.' comes before '.' on"),
        ("groups", "a1 a2 b1", "a2 a1 b1", "sequence is groups, but part"),
    ],
)
def test_the_rule_by_hand(sequence, saw, mill, message):
    starts = {name: [saw.split().index(name), 3 + mill.split().index(name)] for name in saw.split()}
    shop, timetable = replace(LINE, sequence=sequence), {"plan": {"c": list(starts)}, "starts": starts}
    if message is None:
        assert evaluate(shop, timetable).objectives.makespan == 6
    else:
        with pytest.raises(InputError, match=message):
            evaluate(shop, timetable)


@pytest.mark.parametrize("seed", range(40))
def test_the_rule_accepts_what_the_reference_does_and_any_timetable_can_be_made_to_keep_it(seed):
    shop = floor_shop(seed, (*FEATURES, SEQUENCES[seed % 2]), parts=5, steps=3)
    timetables, reference = (
        sampled_timetables(ticks_of(replace(shop, sequence="free")), random.Random(seed)),
        Reference(shop),
    )
    for _, free in zip(range(8), timetables, strict=False):
        expected = reference.check(in_names(shop, free))
        try:
            assert evaluate(shop, in_names(shop, free)).objectives == expected
        except InputError:
            assert expected is None
        kept = pushed_on(ticks_of(shop), free)
        assert reference.check(in_names(shop, kept)) and (expected is None or kept == free)


@pytest.mark.parametrize("engine", FLOOR_ENGINES)
@pytest.mark.parametrize("seed", range(24))
def test_an_engine_alone_matches_enumeration(engine, seed):
    features = [name for name in FEATURES if seed % 3 == 0 and (name != "hours" or engine == "cpsat")]
    shop = floor_shop(seed, [*features, "options", SEQUENCES[seed % 2]], parts=4)
    ticks = ticks_of(shop)
    for objective, name in ((0, "makespan"), (2, "tardiness")):
        start = due_date_timetable(ticks) if seed % 4 else None
        findings = list(solvers.findings(solvers.Task(shop, engine, PAPERS[objective], start), Budget(60)))
        best = floor_optima(shop)[name]
        assert max(finding.bound or 0 for finding in findings) == best * scales_of(ticks)[objective]
        last = [finding.row for finding in findings if finding.row][-1]
        assert Reference(shop).check(in_names(shop, last))[objective] == best


@pytest.mark.parametrize("ending", [".json", ".xlsx"])
@pytest.mark.parametrize("sequence", SEQUENCES)
def test_a_sequence_survives_its_file(sequence, ending, tmp_path):
    shop = generate(6, 4, 2, families=2, sequence=sequence)
    write(shop, tmp_path / f"shop{ending}")
    assert read(tmp_path / f"shop{ending}") == shop and shop.sequence == sequence
    assert read(tmp_path / f"shop{ending}", sequence="free") == replace(shop, sequence="free")


@pytest.mark.expects_notes("no cells")
def test_a_sequence_makes_a_floor_shop_of_any_file(tmp_path):
    (tmp_path / "bare.txt").write_text("2 3\n1 2\n3 4\n5 6\n")
    (tmp_path / "sheets").mkdir()
    (tmp_path / "sheets/steps.csv").write_text("Part,Family,Machine,Time\nA,steel,Saw,1\n")
    shops = [read(source, sequence="groups") for source in ("paint-shop", tmp_path / "bare.txt", tmp_path / "sheets")]
    assert {(shop.timing, shop.sequence) for shop in shops} == {("floor", "groups")}
    assert shops[2].parts[0].family == "steel"
    (tmp_path / "sheets/settings.csv").write_text("Setting,Value\nSequence,One order\n")
    assert read(tmp_path / "sheets").sequence == "one_order"


def test_the_papers_timings_drop_groups_with_a_warning():
    with pytest.warns(InputWarning, match="drops the shop's setups and groups"):
        assert read(CASES / "floor/groups.json", timing="routed").sequence == "free"


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: replace(LINE, sequence="group"), "unknown sequence 'group'; did you mean 'groups'"),
        (lambda: generate(6, 4, 2, sequence="groups"), "give their number"),
        (lambda: generate(6, 4, 2, sequence="one_order", timing="routed"), "need floor timing"),
    ],
)
def test_a_sequence_that_cannot_be_meant_is_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()
