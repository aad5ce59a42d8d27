"""Why a part is late."""

import json
from dataclasses import replace
from datetime import datetime

import pytest

from cellsched import Calendar, InputError, Instance, Machine, Part, Resource, evaluate, explain, report
from cellsched.reports.times import duration_text
from tests.answer_support import WEEKDAYS, any_shop, gate_schedule, random_schedule, timetable, two_saws
from tests.crew_support import CrewReference
from tests.support import PAPER_PLAN, case, exactly

pytestmark = pytest.mark.expects_notes("fact after now", "overlapping facts")

PAINT, _ = case("paint-shop")
SEARCH = {"cures": True, "evaluations": 30_000, "threads": 1}


def every_part(schedule):
    return explain(schedule, part=[part.name for part in schedule.instance.parts]).parts


@pytest.mark.parametrize("seed", range(200))
def test_spent_sums_to_each_parts_time_and_work_is_that_of_its_operations(seed):
    shop = any_shop(seed, parts=5, steps=3)
    schedule, reference = random_schedule(shop, seed), CrewReference(shop)
    for part, found in zip(shop.parts, every_part(schedule), strict=True):
        machines = schedule.plan.machines.get(part.name, [step.machine for step in part.route])
        crews = schedule.plan.resources.get(part.name, [()] * len(machines))
        times = [reference.way(*way)[0] for way in zip(part.route, machines, crews, strict=True)]
        assert sum(map(exactly, found.spent.values())) == exactly(found.completion) - exactly(part.release)
        assert exactly(found.spent["work"]) == sum(times)
        assert all(time >= 0 for cause, time in found.spent.items() if cause != "deviation")
        assert part.route[0].fixed is not None or not found.spent["deviation"]
    assert sum(bottleneck.share for bottleneck in explain(schedule).bottlenecks) <= 1 + 1e-9


@pytest.mark.parametrize("seed", range(200))
def test_alone_is_the_least_completion_of_all_ways(seed):
    shop = any_shop(seed, parts=3, steps=3)
    reference = CrewReference(shop)
    progress, *rest = reference.start()
    for number, found in enumerate(every_part(random_schedule(shop, seed))):
        alone = tuple(
            done if other == number else (len(part.route), done[1] if done[0] else 0)
            for other, (part, done) in enumerate(zip(shop.parts, progress, strict=True))
        )
        assert exactly(found.alone) == min(done[number] for done, *_ in reference.endings((alone, *rest)))


def test_alone_may_take_a_slower_machine_to_spare_a_setup():
    machines = [Machine("quick", "C", setups=[("P", "P", 10)]), Machine("slow", "C")]
    shop = Instance(machines, [Part("P", [[("quick", 1), ("slow", 2)], ("quick", 1)], due=0)])
    assert explain(timetable(shop, {"P": [0, 11]}, machines={"P": ["quick", "quick"]})).parts[0].alone == 3


def test_each_cause_by_hand():
    (gate,) = explain(gate_schedule()).parts
    assert gate.spent == {
        **{"work": 8, "queue": 5, "setup": 1, "off_shift": 32, "resource": 2, "component": 1, "material": 1},
        **{"move": 1, "lag": 1, "held": 4, "before_now": 0, "deviation": 0, "load": 0, "longest_wait": 0},
    }
    # Alone it is sawn 0-3, waits for its bolts, is welded 29-32, and is sawn again 48-50.
    assert (gate.completion, gate.alone, gate.lateness) == (56, 50, 54)
    assert gate.longest_wait[:5] == ("queue", 1, "saw", 0, 6) and gate.longest_wait.behind == {"post": 5}


def test_the_sentences_have_dates_and_units():
    assert str(explain(gate_schedule())).replace("\n  ", " ").split("\n\n") == [
        "gate is 2 days 6 h late: it is due at Mon 1 Mar 2027 10:00, and done at Wed 3 Mar 2027 16:00. "
        "From its release at Mon 1 Mar 2027 08:00 it takes 2 days 8 h: 1 day 8 h off shift, 8 h of work, 5 h in "
        "queues, 4 h held back by choice, 2 h waiting for a person or a tool, 1 h waiting for setups, 1 h waiting for "
        "components, 1 h waiting for material, 1 h moving between cells and 1 h in lags. "
        "Its longest wait is before step 1: it queues at saw for 6 h, from Mon 1 Mar 2027 08:00 to Mon 1 Mar 2027 "
        "14:00. saw does 1 other operation first: post (5 h). "
        "Alone in the shop it would be done at Wed 3 Mar 2027 10:00, still 2 days late.",
        # The 6 hours beyond alone are shared among waits of 6 for the saw, 1 for the hinge and 2 for Ann.
        "1 of 4 parts is late. Waiting for saw causes about 7% of the lateness, or 4 h in all.",
    ]


def test_a_components_wait_counts_against_the_machine_that_held_it_up():
    parts = [Part("other", [("mill", 8)]), Part("pin", [("mill", 1)])]
    parts.append(Part("set", [{"machine": "bench", "time": 1, "after": ["pin"]}], due=2))
    shop = Instance([Machine("mill", "C"), Machine("bench", "C")], parts)
    found = explain(timetable(shop, {"other": [0], "pin": [8], "set": [9]}))
    assert [bottleneck[:4] for bottleneck in found.bottlenecks] == [("machine", "mill", 8, 1)]
    assert (found.parts[0].alone, found.parts[0].alone_with_components) == (1, 2)
    assert "waits for its component pin for 9 time units" in str(found)


@pytest.mark.parametrize(("people", "culprit"), [(["Ann"], ("skill", "grind")), (["Ann", "Bo"], ("machine", "G1"))])
def test_a_queue_beside_an_idle_twin_is_a_wait_for_the_only_person(people, culprit):
    step = {"options": [("G1", 4), ("G2", 4)], "needs": ["grind"]}
    parts = [Part(name, [step], due=4) for name in "AB"]
    shop = Instance(
        [Machine("G1", "C"), Machine("G2", "C")], parts, resources=[Resource(name, ["grind"]) for name in people]
    )
    choices = {"machines": {name: ["G1"] for name in "AB"}, "resources": {name: [["Ann"]] for name in "AB"}}
    assert [bottleneck[:3] for bottleneck in explain(timetable(shop, {"A": [0], "B": [4]}, **choices)).bottlenecks] == [
        (*culprit, 4)
    ]


def test_reported_work_and_the_time_before_now():
    route = [{"machine": "M", "time": 2, "fixed": 1, "end": 6}, ("M", 1)]
    shop = Instance([Machine("M", "C")], [Part("P", route, due=0)], now=10)
    spent = explain(timetable(shop, {"P": [1, 10]})).parts[0].spent
    assert {cause: time for cause, time in spent.items() if time} == {"work": 3, "deviation": 3, "before_now": 5}


@pytest.mark.parametrize("timing", ["routed", "line"])
def test_under_the_papers_timings_all_waiting_is_queueing(timing):
    schedule = evaluate(replace(PAINT, timing=timing), PAPER_PLAN)
    for part, found in zip(PAINT.parts, every_part(schedule), strict=True):
        work = sum(time for _, time in part.route)
        assert found.spent["queue"] + found.spent["move"] == found.completion - work and found.spent["work"] == work
    with pytest.raises(InputError, match=f"cures need floor timing, not {timing}"):
        explain(schedule, cures=True)


def one_shift(machines, routes, **more):
    """Each part is due on Monday at 18:00."""
    parts = [Part(name, [route], due=10, earliness_cost=0) for name, route in routes.items()]
    calendar = Calendar(datetime(2027, 3, 1, 8), "hours")
    return Instance(machines, parts, calendar=calendar, shifts=[(WEEKDAYS, "08:00", "16:00")], **more)


def test_cures_of_a_machine_are_measured():
    shop = one_shift([Machine("saw", "C")], {"A": ("saw", 6), "B": ("saw", 6)})
    cures = explain(timetable(shop, {"A": [0], "B": [6]}), **SEARCH).cures
    # B ends on Tuesday at 12:00; with two hours more on Monday at 10:00; and on another saw in time.
    assert [(cure.remedy, cure.without, cure.cured, cure.gain) for cure in cures] == [
        ("one_more", (1, 18, 18), (0, 0, 0), 18),
        ("overtime", (1, 18, 18), (1, 16, 16), 2),
    ]


@pytest.mark.slow
def test_cures_of_a_skill_are_measured():
    routes = {name: {"machine": name, "time": 5, "needs": ["weld"]} for name in "AB"}
    shop = one_shift([Machine(name, "C") for name in routes], routes, resources=[Resource("Ann", ["weld"])])
    found = explain(timetable(shop, {"A": [0], "B": [5]}, resources={name: [["Ann"]] for name in routes}), **SEARCH)
    assert [(cure.bottleneck, cure.gain) for cure in found.cures] == [("weld", 16), ("weld", 16)]
    assert "one more person or tool with the skill weld, on the shifts of Ann, no part is late" in str(found)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(20))
def test_any_shop_can_be_cured(seed):
    schedule = random_schedule(any_shop(seed, parts=4), seed)
    found = explain(schedule, **SEARCH)
    assert bool(found.cures) == bool(found.bottlenecks)
    assert all(cure.without.tardiness <= schedule.objectives.tardiness for cure in found.cures)


def test_the_command(cli, tmp_path):
    report(two_saws(), tmp_path)
    (late,) = cli("explain", "result.json", "--json").json["parts"]
    assert (late["part"], late["completion"], late["alone"], late["spent"]["queue"]) == ("C", 7, 2, 5)
    assert "A is on time" in cli("explain", "schedule.xlsx", "--part", "A").out
    assert json.dumps(cli("explain", "result.json", "--json", "--cures", "--evaluations", 9000).json["cures"]) != "[]"
    for flags, words in [
        ("--part c", "did you mean 'C'"),
        ("--choose 2", "give 1 to 1"),
        ("--time-limit 1", "--cures"),
    ]:
        code, _, error = cli("explain", "result.json", *flags.split())
        assert code == 2 and words in error


@pytest.mark.parametrize(
    ("minutes", "text"),
    [(0, "0 min"), (0.5, "30 s"), (59.8, "1 h"), (95, "1 h 35 min"), (1439.9, "1 day"), (-2900, "-2 days")],
)
def test_durations(minutes, text):
    assert duration_text(Calendar("2027-03-01", "minutes"), minutes) == text
