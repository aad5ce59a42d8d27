"""Planning again: a change must pay, and the frozen hours have none."""

import random
from dataclasses import replace
from datetime import timedelta
from itertools import permutations

import pytest

from cellsched import Calendar, InputError, Instance, Machine, Part, evaluate, generate, read_result, solve, write
from tests.answer_support import any_shop, random_schedule
from tests.crew_support import CrewReference
from tests.floor_support import assert_valid, floor_shop
from tests.replanned_support import CROSSING, disturbed, queue, replay_of

pytestmark = pytest.mark.expects_notes("fact after now", "overlapping facts")

BRIEF, WITH_AN_ENGINE = {"evaluations": 9000}, {"time_limit": 1}


def changes_between(old, new):
    """By the definition, from two schedules."""
    waiting = {
        (part.name, k) for part in new.instance.parts for k, step in enumerate(part.route, 1) if step.fixed is None
    }
    waiting &= {operation[:2] for operation in old.operations}

    def places(schedule):
        last, found = {}, {}
        for timed in sorted(
            (operation for operation in schedule.operations if operation[:2] in waiting),
            key=lambda operation: operation.start,
        ):
            found[timed[:2]] = timed.machine, last.get(timed.machine) if timed.end > timed.start else None
            last |= {timed.machine: timed[:2]} if timed.end > timed.start else {}
        return found

    return len(places(old).items() - places(new).items())


@pytest.mark.parametrize("objective", ["tardiness", "all"])
@pytest.mark.parametrize(("cost", "changes", "tardiness"), [(0, 2, 0), (4.9, 2, 0), (5, 0, 10), (1e15, 0, 10)])
def test_a_change_must_gain_more_than_it_costs(objective, cost, changes, tardiness):
    """To swap the two changes both, and gains 10."""
    shop, old = queue(99, 10)
    result = solve(shop, objective=objective, keep=old, now=0, change_cost=cost, evaluations=5000)
    assert (result.run["replanned"]["changes"], result.schedule().objectives.tardiness) == (changes, tardiness)
    assert result.run["replanned"]["replay"]["tardiness"] == 10 and len(result.solutions) == 1


@pytest.mark.parametrize(("overdue", "changes"), [(170, 2), (190, 0)])
def test_by_default_nothing_changes_for_less_than_5_percent(overdue, changes):
    """The first part is late in any case, so the swap gains 10 of 190, or of 210."""
    shop, old = queue(10 - overdue - 10, 99, 20, *[999] * 60)
    result = solve(shop, objective="tardiness", keep=old, now=1, evaluations=50_000)
    assert bool(result.run["replanned"]["changes"]) == bool(changes)


@pytest.mark.parametrize("seed", range(20))
def test_the_search_finds_the_best_order_with_its_changes_priced(seed):
    rng = random.Random(seed)
    shop, old = queue(*(rng.randint(0, 60) for _ in range(6)))
    cost = rng.choice([1, 3, 7.5])

    def priced(schedule):
        return schedule.objectives.tardiness + cost * changes_between(old, schedule)

    orders = ({name: [10 * k] for k, name in enumerate(order)} for order in permutations(old.plan.starts))
    best = min(priced(evaluate(shop, {"plan": old.plan, "starts": starts})) for starts in orders)
    assert (
        priced(solve(shop, objective="tardiness", keep=old, now=0, change_cost=cost, evaluations=20_000).schedule())
        == best
    )


@pytest.mark.parametrize("seed", range(40))
def test_the_changes_are_counted_by_their_definition(seed):
    rng, objective = random.Random(seed), ["all", "tardiness", "makespan", "earliness"][seed % 4]
    shop = floor_shop(seed, ("options", "setups", "hours"), parts=9, steps=3)
    old = solve(shop, evaluations=1).schedule()
    for kind in ("rush order", "breakdown", "cancelled part"):
        shop = disturbed(shop, old, 3, kind, rng)
    result = solve(shop, objective=objective, keep=old, now=3, change_cost=rng.choice([None, 0, 0.5]), evaluations=9000)
    assert_valid(result)
    cells = [{part.name: part.cell for part in schedule.parts} for schedule in (old, result.schedule())]
    assert result.run["replanned"]["changes"] == changes_between(old, result.schedule())
    assert result.run["replanned"]["changed_cells"] == sum(
        cells[0].get(name, cell) != cell for name, cell in cells[1].items()
    )


@pytest.mark.parametrize(("cost", "cell"), [(2, "near"), (4, "far")])
def test_a_change_of_cell_counts(cost, cell):
    """In its machine's cell the part would save a move of 3."""
    shop = Instance(
        [Machine("mill", "near"), Machine("saw", "far")], [Part("p", [("mill", 1)], move_time=3)], timing="floor"
    )
    old = evaluate(shop, {"plan": {"far": ["p"]}, "starts": {"p": [3]}})
    result = solve(shop, objective="makespan", keep=old, now=0, change_cost=cost, evaluations=5000)
    assert result.schedule().parts[0].cell == cell


def test_the_terminal_and_the_report_say_what_changed_and_what_that_gained(cli, tmp_path):
    shop, old = queue(99, 10)
    write(shop, tmp_path / "shop.json")
    solve(shop, keep=old, now=0, change_cost=99, evaluations=9).save(tmp_path / "old.json")
    words = "--keep", tmp_path / "old.json", "--now", 0, "--change-cost", 2, "--evaluations", 999, "--out", tmp_path
    for text in (cli("solve", tmp_path / "shop.json", *words).out, (tmp_path / "report.html").read_text()):
        assert "changes 2 of 2 waiting operations" in text and "tardiness falls from 10 to 0" in text
    assert read_result(tmp_path / "result.json").run["replanned"]["change_cost"] == 2


@pytest.mark.parametrize(
    ("settings", "message"),
    [({"change_cost": 1}, "--keep"), ({"keep": queue(1)[1], "now": 0, "change_cost": -1}, "0 or more")],
)
def test_a_change_cost_that_cannot_apply_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        solve(queue(1)[0], **settings)


def test_with_no_news_the_timetable_stays_as_it_was():
    shop = generate(12, 6, 2, options=0.3, tardiness_factor=0, due_range=0.2)
    first = solve(shop, objective="tardiness", evaluations=50_000)
    second = solve(shop, objective="tardiness", keep=first, now=100, evaluations=50_000, seed=5)
    assert first.status == "optimal" and second.solutions[0].starts == first.solutions[0].starts


def test_a_rush_order_changes_only_what_it_must():
    """The rush order takes machine a at 2, and p has time to wait. Machine b's three parts need not move."""
    parts = [
        Part(name, [(machine, 2)], due=99, earliness_cost=0) for name, machine in zip("opqrs", "aabbb", strict=True)
    ]
    shop = replace(CROSSING, parts=parts, timing="floor")
    old = {"plan": {"c": list("opqrs")}, "starts": {"o": [0], "p": [2], "q": [7], "r": [5], "s": [3]}}
    orders = replace(shop, parts=[*parts, Part("rush", [("a", 1)], due=3)])
    result = solve(orders, objective="tardiness", keep=evaluate(shop, old).plan, now=1, evaluations=9000)
    assert result.solutions[0].starts == {"o": (0,), "p": (3,), "q": (7,), "r": (5,), "s": (3,), "rush": (2,)}


@pytest.mark.parametrize(
    ("freeze", "order", "budget"),
    [(None, "1032", BRIEF), (5, "0132", BRIEF), (20, "0132", BRIEF), (21, "0123", BRIEF), (5, "0132", WITH_AN_ENGINE)],
)
def test_the_frozen_hours_do_not_change_even_where_that_would_pay(freeze, order, budget):
    """Each pair gains 10 by a swap."""
    shop, old = queue(20, 10, 40, 30)
    result = solve(shop, objective="tardiness", keep=old, now=0, freeze=freeze, change_cost=0, **budget)
    starts = result.solutions[0].starts
    assert "".join(name[1] for name in sorted(starts, key=starts.get)) == order and result.run["notes"] == []
    assert result.instance == shop and result.ideal["tardiness"].bound == 0


@pytest.mark.parametrize("seed", range(40))
def test_every_solution_has_the_replays_frozen_hours(seed):
    rng = random.Random(seed)
    shop = floor_shop(seed, parts=9, steps=3)
    first = solve(shop, evaluations=1)
    now, freeze = shop.now + 2, rng.choice([0.25, 4, 9, 30, 999])
    for kind in ("rush order", "breakdown"):
        shop = disturbed(shop, first.schedule(), now, kind, rng)
    result = solve(
        shop, keep=first, now=now, freeze=freeze, change_cost=rng.choice([None, 0]), evaluations=9000, max_solutions=5
    )
    assert_valid(result)
    frozen = {
        operation
        for operation in replay_of(shop, first, now).operations
        if operation.start < now + freeze and "rush" not in operation.part
    }
    for index in range(len(result.solutions)):
        assert {
            operation for operation in result.schedule(index).operations if operation.start < now + freeze
        } == frozen


@pytest.mark.parametrize(("freeze", "frozen"), [("11", 2), ("0.5h", 3), ("1 day", 4), (timedelta(minutes=10), 1)])
def test_a_freeze_may_have_a_unit(freeze, frozen):
    shop, old = queue(20, 10, 40, 30)
    shop = replace(shop, calendar=Calendar("2027-03-01", "minutes"))
    assert solve(shop, keep=old, now=0, freeze=freeze, evaluations=9).run["replanned"]["frozen"] == frozen


@pytest.mark.parametrize(
    ("freeze", "message"), [("8h", "no calendar"), ("soon", "no length of time"), ("-1", "0 or more")]
)
def test_a_freeze_that_is_no_length_of_time_is_refused(freeze, message):
    shop, old = queue(1)
    with pytest.raises(InputError, match=message):
        solve(shop, keep=old, now=0, freeze=freeze)


def test_frozen_setups_count_as_setup_time(cli, week):
    """A has begun. B is frozen with its setup of 1, and C has the other."""
    words = "--keep", "freeze-setup-time/old.json", "--now", 1, "--freeze", 4, "--objective", "late_parts,setup_time"
    objectives = cli("solve", "freeze-setup-time/shop.json", *words, "--json").json["solutions"][0]["objectives"]
    assert (objectives["late_parts"], objectives["setup_time"]) == (0, 2)


@pytest.mark.parametrize("method", ["auto", "nsga2"])
@pytest.mark.parametrize("seed", range(42))
def test_a_freeze_gives_true_setup_times(seed, method):
    shop = any_shop(2 * seed, parts=4)
    settings = {"objective": "setup_time,makespan", "method": method, "evaluations": 200}
    result = solve(shop, keep=random_schedule(shop, seed), now=shop.now + 1, freeze=9, **settings)
    for solution in result.solutions:
        assert solution.objectives["setup_time"] == CrewReference(result.instance).measured(solution.plan)["setup_time"]
