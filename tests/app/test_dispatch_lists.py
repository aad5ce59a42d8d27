"""A planner edits the dispatch lists of schedule.xlsx."""

import random
from dataclasses import replace

import pytest

from cellsched import (
    InputError,
    InputWarning,
    Instance,
    Machine,
    Part,
    Resource,
    evaluate,
    explain,
    read_result,
    report,
    solve,
    write,
)
from tests.answer_support import any_shop, gate_schedule, random_schedule, timetable, two_saws
from tests.crew_support import CrewReference
from tests.instances.sheet_writers import save
from tests.report_support import HOSTILE, sheets
from tests.support import CASES

MACHINE, ORDER, PART, STEP = 0, 2, 3, 4


@pytest.fixture
def edit(tmp_path):
    """Writes a schedule's workbook, lets a function change its sheets, and times it."""

    def edited(schedule, change, shop=None, ending="xlsx"):
        report(schedule, tmp_path / "plan")
        change(book := sheets(tmp_path / "plan/schedule.xlsx"))
        return evaluate(shop or schedule.instance, save(tmp_path / f"plan/edited.{ending}", book))

    return edited


def row_of(rows, part, step):
    first = rows[0].index("Order" if "Op" in rows[0] else "Part") if "Order" in rows[0] else PART
    return next(row for row in rows if row[first : first + 2] == [part, step])


def move(rows, part, step, before):
    rows.remove(row := row_of(rows, part, step))
    rows.insert(rows.index(row_of(rows, *before)), row)


def put(sheet, part, step, column, value):
    def change(book):
        row_of(book[sheet], part, step)[book[sheet][0].index(column)] = value

    return change


def c_first(book, saw="Dispatch", drill="Dispatch"):
    move(book[saw], "C", 1, before=("A", 1))
    move(book[drill], "C", 2, before=("A", 2))


C_FIRST = {"C": (0, 1), "A": (1, 3), "B": (3, 6)}


@pytest.mark.parametrize("seed", range(120))
def test_the_unedited_workbook_gives_the_same_timetable(seed, tmp_path):
    schedule = random_schedule(any_shop(seed, parts=5, steps=3), seed)
    report(schedule, tmp_path)
    assert evaluate(schedule.instance, tmp_path / "schedule.xlsx") == schedule


@pytest.mark.parametrize("seed", range(120))
def test_any_order_of_the_rows_is_followed_or_refused(seed, edit):
    """The rows are those of another valid timetable's orders, or for one seed in three, shuffled."""
    shop = any_shop(seed, parts=4, steps=2)
    schedule, other = (random_schedule(shop, seed + more) for more in (0, 1))
    wanted = sorted(other.operations, key=lambda operation: (not is_fixed(shop, operation), operation.start))
    if seed % 3 == 0:
        random.Random(seed).shuffle(wanted)

    def change(book):
        headings, *rows = book["Dispatch"]
        book["Dispatch"] = [headings, *(row_of(rows, operation.part, operation.step) for operation in wanted)]
        for row, placed in zip(book["Dispatch"][1:], wanted, strict=True):
            row[MACHINE], row[ORDER] = placed.machine, ""

    try:
        retimed = edit(schedule, change)
    except InputError as error:
        assert "would never end" in str(error) or (
            seed % 3 == 0 and any(words in str(error) for words in ("makes a circle", "has begun", "the sequence is"))
        )
        return
    assert CrewReference(shop).measured(retimed.plan) is not None
    found = {operation[:2]: operation for operation in retimed.operations}
    assert all(found[operation[:2]].machine == operation.machine for operation in wanted)
    for machine in (machine.name for machine in shop.machines if not machine.unlimited):
        queue = [
            found[operation[:2]]
            for operation in wanted
            if operation.machine == machine and operation.end > operation.start >= shop.now
        ]
        starts = [
            operation.start for operation in queue if operation.end > operation.start and not is_fixed(shop, operation)
        ]
        assert starts == sorted(starts)


def is_fixed(shop, operation):
    return shop.parts[int(operation.part[1:])].route[operation.step - 1].fixed is not None


@pytest.mark.parametrize("ending", ["xlsx", "ods", "xls"])
def test_rows_that_are_moved(edit, ending):
    assert edit(two_saws(), c_first, ending=ending).plan.starts == C_FIRST


def test_rows_that_are_moved_on_the_machines_own_sheets(edit):
    assert edit(two_saws(), lambda book: c_first(book, "saw", "drill")).plan.starts == C_FIRST


@pytest.mark.parametrize("number", [0, 0.5, 1, "0,5"])
def test_rows_that_are_numbered_anew(edit, number):
    def change(book):
        for step in (1, 2):
            put("Dispatch", "C", step, "Order", number)(book)

    assert edit(two_saws(), change).plan.starts == C_FIRST


@pytest.mark.parametrize("sheet", ["Dispatch", "saw"])
def test_another_machine(edit, sheet):
    retimed = edit(two_saws(), put(sheet, "B", 1, "Machine", " Old Saw"))
    assert retimed.plan.starts == {"A": (0, 2), "B": (0, 6), "C": (2, 7)} and retimed.plan.machines["B"][0] == "old saw"


def test_a_row_that_is_pasted_into_another_machines_sheet(edit):
    retimed = edit(two_saws(), lambda book: book["old saw"].append(book["saw"].pop(3)))
    assert retimed.plan.machines["B"] == ("old saw", "drill")


def test_a_row_with_another_machine_joins_it_at_its_planned_start_unless_it_is_moved(edit):
    parts = [Part(name, [[("X", 2), ("Y", 2)]]) for name in "abcde"]
    starts = {"a": [0], "b": [2], "c": [0], "d": [3], "e": [4]}
    machines = {name: [machine] for name, machine in zip("abcde", "XXYYX", strict=True)}
    schedule = timetable(Instance([Machine(name, "C") for name in "XY"], parts), starts, machines=machines)
    in_place = put("Dispatch", "b", 1, "Machine", "Y")
    assert [edit(schedule, in_place).plan.starts[name] for name in "cbd"] == [(0,), (2,), (4,)]
    moved = edit(schedule, lambda book: (in_place(book), move(book["Dispatch"], "b", 1, before=("c", 1))))
    assert [moved.plan.starts[name] for name in "bcd"] == [(0,), (2,), (4,)]


def test_a_held_part_keeps_its_start_unless_it_is_moved_up(edit):
    shop = Instance([Machine("M", "C")], [Part(name, [("M", 1)]) for name in "abc"], timing="floor")
    schedule = timetable(shop, {"a": [0], "b": [10], "c": [20]})
    retimed = edit(schedule, lambda book: move(book["Dispatch"], "c", 1, before=("a", 1)))
    assert retimed.plan.starts == {"c": (0,), "a": (1,), "b": (10,)}


def test_another_crew(edit):
    people = [Resource("Smith, J. (nights)", ["weld"]), Resource("Bo", ["weld"]), Resource("jig")]
    shop = Instance(
        [Machine("M", "C")], [Part("P", [{"machine": "M", "time": 1, "needs": ["weld", "jig"]}])], resources=people
    )
    schedule = timetable(shop, {"P": [0]}, resources={"P": [["Bo", "jig"]]})
    for text in ("jig, Smith, J. (nights)", "Smith, J. (nights) (weld); jig"):
        assert edit(schedule, put("Dispatch", "P", 1, "With", text)).plan.resources == {"P": ((people[0].name, "jig"),)}
    for text, words in (("Bob, jig", "did you mean 'Bo'"), ("Bo", "it needs 'weld' and 'jig'")):
        with pytest.raises(InputError, match=words):
            edit(schedule, put("Dispatch", "P", 1, "With", text))


def test_a_circle_is_named(edit):
    with pytest.raises(InputError) as error:
        edit(gate_schedule(), lambda book: move(book["Dispatch"], "gate", 3, before=("post", 1)))
    assert str(error.value).endswith(
        "this order cannot be run, as it makes a circle: 'gate' step 3 comes before 'gate' step 1 on 'saw', and "
        "'gate' step 1 comes before 'gate' step 3 on its route; move one of these rows"
    )


def test_a_circle_through_two_machines_is_named(edit):
    parts = [Part("a", [("X", 1), ("Y", 1)]), Part("b", [("Y", 1), ("X", 1)])]
    schedule = timetable(
        Instance([Machine(name, "C") for name in "XY"], parts, timing="floor"), {"a": [0, 1], "b": [2, 3]}
    )
    with pytest.raises(
        InputError, match=r"'b' step 2 comes before 'a' step 1 on 'X', .*'a' step 2 .* 'b' step 1 on 'Y'"
    ):
        edit(schedule, lambda book: move(book["Dispatch"], "b", 2, before=("a", 1)))


def both_ways(book):
    c_first(book)
    put("saw", "B", 1, "Machine", "old saw")(book)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda book: book["Dispatch"].pop(1), "'A' step 1 is missing from the list of 'saw'"),
        (lambda book: book["saw"].append(book["saw"][2]), "row 6: 'A' step 1 is listed twice"),
        (
            put("Dispatch", "A", 1, "Machine", "drill"),
            "row 2: part 'A': step 1 cannot be done on 'drill'; use 'saw' or",
        ),
        (put("Dispatch", "A", 1, "Machine", "sawe"), "row 2: unknown machine 'sawe'; did you mean 'saw'"),
        (put("Dispatch", "A", 1, "Part", "Z"), "row 2: unknown part 'Z'"),
        (put("Dispatch", "A", 1, "Step", 7), "part 'A' has no step '7'"),
        (put("Dispatch", "A", 1, "Order", "first"), "the Order 'first' is no number"),
        (lambda book: (c_first(book), put("Dispatch", "B", 1, "Order", 0)(book)), "give different orders"),
        (both_ways, "were both edited, and they differ"),
        (lambda book: book.update(Copy=book["saw"]), "'Copy' is a dispatch list, but is named after no machine"),
        (lambda book: book["Summary"][3].__setitem__(1, "2 of 1"), "its Solution, '2 of 1', is none of its result"),
        (lambda book: book["Summary"][5].__setitem__(1, "cellsched-dispatch/9"), "upgrade cellsched"),
        (lambda book: book.pop("Summary"), "holds no plan"),
    ],
)
def test_what_cannot_be_followed_is_refused(edit, change, words):
    with pytest.raises(InputError, match=words):
        edit(two_saws(), change)


def test_what_has_begun_stays_first(edit):
    parts = [Part("begun", [{"machine": "M", "time": 2, "fixed": 0}]), Part("next", [("M", 1)])]
    schedule = timetable(Instance([Machine("M", "C"), Machine("N", "C")], parts, now=1), {"begun": [0], "next": [2]})
    with pytest.raises(InputError, match="'next' step 1 stands before 'begun' step 1, which has begun on 'M'"):
        edit(schedule, lambda book: move(book["M"], "next", 1, before=("begun", 1)))
    with pytest.raises(InputError, match="has begun, so it keeps its machine"):
        edit(schedule, put("M", "begun", 1, "Machine", "N"))


@pytest.mark.expects_notes("kept copy")
def test_edits_that_are_not_read_get_a_warning(edit):
    with pytest.warns(InputWarning, match=r"these edits are not used: .*row 2"):
        assert edit(two_saws(), put("Dispatch", "A", 1, "Start", 9)) == two_saws()
    with pytest.warns(InputWarning, match="sheet 'Ann' was edited, but work lists are not read"):
        edit(gate_schedule(), lambda book: book["Ann"].append(book["Ann"].pop(2)))


def test_the_lists_are_timed_on_the_shop_as_it_is_now(edit):
    shop = two_saws().instance
    with pytest.warns(InputWarning, match="the shop has changed"):
        assert edit(two_saws(), len, replace(shop, breaks=[(0, 10)])).plan.starts["C"] == (15, 16)
    with pytest.raises(InputError, match="give it to `solve` as --keep"):
        edit(two_saws(), len, replace(shop, parts=shop.parts[:2]))


def test_odd_names_survive(tmp_path):
    names = [*HOSTILE, "007", "Dispatch", "Stored plan", "a/b", "a:b"]
    shop = Instance([Machine(name, "C") for name in names], [Part(name, [(name, 1)]) for name in names], timing="floor")
    schedule = timetable(shop, {name: [0] for name in names})
    report(schedule, tmp_path)
    assert evaluate(shop, tmp_path / "schedule.xlsx") == schedule


def test_the_commands_take_an_edited_workbook(cli, edit, tmp_path):
    write(two_saws().instance, "orders.json")
    edit(two_saws(), c_first)
    outcome = cli("evaluate", "orders.json", "plan/edited.xlsx", "--out", "mine")
    assert "Against the plan:\nParts: 2 now late and 1 no longer late." in outcome.out
    assert read_result("mine/result.json").solutions[0].starts == C_FIRST
    assert cli("evaluate", "orders.json", "plan/edited.xlsx", "--json").json["diff"]["parts"][-1]["shift"] == -5
    assert cli("verify", "orders.json", "plan/edited.xlsx", "--plans", 1).code == 0
    search = "--evaluations", 1, "--method", "pareto", "--objective", "tardiness", "--json"
    kept = cli("solve", "orders.json", "--keep", "plan/edited.xlsx", "--now", 0.5, *search).json
    assert [part["route"][0].get("fixed") for part in kept["instance"]["parts"]] == [None, None, 0]
    assert cli("solve", "orders.json", "--start", "plan/edited.xlsx", *search).json["ideal"]["tardiness"]["value"] <= 2


def test_an_edited_workbook_is_reported_in_a_folder_of_its_own(cli, edit):
    edit(two_saws(), c_first)
    assert cli("report", "plan/edited.xlsx", "--out", "mine").code == 0
    assert read_result("mine/result.json").solutions[0].starts == C_FIRST
    refused = cli("report", "plan/schedule.xlsx")
    assert refused.code == 2
    assert "give --out" in refused.err


def test_the_workbook_of_a_new_plan_is_timed_with_its_begun_work(edit, tmp_path):
    orders = two_saws().instance
    again = solve(orders, keep=two_saws(), now=1, objective="tardiness", evaluations=2000)
    report(again, tmp_path)
    assert evaluate(orders, tmp_path / "schedule.xlsx") == again.schedule()


def test_an_older_workbook_with_no_digest_takes_the_result_beside_it(edit):
    assert edit(two_saws(), lambda book: (book["Summary"].pop(4), c_first(book))).plan.starts == C_FIRST


def test_a_damaged_hidden_plan_is_refused(tmp_path):
    book = sheets(CASES / "released/dispatch-1.xlsx")
    book["Stored plan"][1].insert(0, "AAAA")
    with pytest.raises(InputError, match="changed or damaged"):
        explain(save(tmp_path / "edited.xlsx", book))


def test_the_papers_timings_are_refused_by_name(tmp_path):
    report(solve("paint-shop"), tmp_path)
    with pytest.raises(InputError, match="as the timing is routed, so they cannot be edited"):
        evaluate("paint-shop", tmp_path / "schedule.xlsx")


def test_a_released_workbook_opens():
    assert evaluate(gate_schedule().instance, CASES / "released/dispatch-1.xlsx") == gate_schedule()
