"""Firms' exports that were once misread or refused. The expected shops are hand arithmetic.

Each is read with only the answers that are offered, and the suggestion where the case names none.
"""

import pytest

from cellsched import InputError, preview, read, solve
from tests.instances.export_support import hours_in_words, parts_in_words, questions_of, read_answering, saying
from tests.support import CASES

pytestmark = pytest.mark.expects_notes("no cells")

FIRMS = CASES / "firms"
ASKING = {"accept_suggestions": False}
MARCH = {"start": "2027-03-01 00:00"}
PORTUGUESE = {
    "tables": ["operations=tempos", "orders=pedidos"],
    "columns": [
        *("part=Pedido", "product=Material", "quantity=Quantidade", "due=Prazo"),
        *("time in minutes=Minutos por Peça", "setup_time in minutes=Preparação"),
    ],
}
SHAFTS = "{}1: M1 190 [due 4320]; {}2: M1 95 [due 5760]; {}3: M1 70 [due 7200]"
BY_PRODUCT = "1: Mill 30 [due 90]; 2: Mill 60 [due 120]; 3: Lathe 20 [due 60]"
CARD = "one-route: SAW1 0.8, TRN2 4, TRN2 2.5, QC1 0.4"
KETTLE = "WO-31: Kettle 135; WO-32: Kettle 100"
CROATIAN = "N-1: Tokarilica 6; N-2: Glodalica 4; N-3: Tokarilica 3"
ROUTES = "0: M1 12, M2 7; 1: M2 9, M1 5; 2: M1 4, M2 6"
BOTTLES = "S1: L1 2; S2: L1 1 or L2 2; S3: L2 3"
EXTRUDED = "1: Extruder 2; 2: Tall booth 2; 3: Flat booth 1"
WRONG_JOIN = ["operations=orders", "lookup=machines"]


def answered(case, *cures, rounds=1, **options):
    return read_answering(FIRMS / case, saying(*cures), rounds, timing="floor", **options)[0]


def makespan_of(shop):
    return solve(shop, objective="makespan", method="pareto", evaluations=5000).ideal["makespan"].value


@pytest.mark.parametrize(
    ("case", "options", "cures", "expected"),
    [
        ("order-product", {}, [], BY_PRODUCT),
        (
            "order-product",
            {"tables": ["orders=orders"], "columns": ["part=orders!Order", "product=orders!Product"]},
            [],
            BY_PRODUCT,
        ),
        ("foreign-machine", {}, ["machine=Stroj", "total_time=Sati", "ignore=Artikl"], CROATIAN),
        ("foreign-machine", {"columns": ["machine=Stroj", "total_time=Sati"]}, [], CROATIAN),
        ("batch-size", {}, ["'quantity=Qty", "pieces_per_cycle="], KETTLE),
        ("batch-size", {"columns": ["quantity=Qty To Manufacture"]}, ["pieces_per_cycle="], KETTLE),
        ("one-route", {}, ["quantity=Tot Qty", "ignore=Jmp Qty"], CARD),
        ("one-route", {"columns": ["machines=Wc/Plant"]}, ["quantity=Tot Qty", "ignore=Jmp Qty"], CARD),
        ("label-loop", MARCH | PORTUGUESE, [], SHAFTS.format(*[700] * 3)),
        ("label-loop", MARCH, [], SHAFTS.format(*[700] * 3)),
        ("pick-instances", MARCH | {"time_unit": "minutes"}, ["ignore=Prioridade"], SHAFTS.format(*[440010] * 3)),
        ("route-id", {}, [], ROUTES),
        ("route-id", {"columns": ["step=Operation"]}, [], ROUTES),
        ("eligible-list", {"mapping": FIRMS / "eligible-list.toml"}, [], BOTTLES),
        ("eligible-list", {}, ["rate in hours=Rate"], BOTTLES),
        ("sparse-lookup", MARCH, ["need not list"], "MO1: Bench 62; MO2: Bench 50"),
        (
            "wrong-join",
            {"tables": WRONG_JOIN, "columns": ["rate in hours=rate_kg_h", "quantity=order_size"]},
            ["ignore=machines!material_name"],
            EXTRUDED,
        ),
        ("batch-size-refused", {}, ["pieces_per_cycle="], "H-1: Furnace 6; H-2: Furnace 15"),
        ("wait-as-link", MARCH, [], "G1: Glue press 20, Trimmer 10 (lag 180)"),
        ("fixed-time", MARCH, ["is_total="], "WO-5: Oven 20, Oven 120"),
        ("centre-capacity", MARCH, ["pieces_per_cycle=Capacity", "setup_time=Setup"], "MO-7: Tumbler 115"),
        ("row-ids", MARCH, ["ignore=operations!ClientId"], "J-500: WC-A 2, WC-B 4 [due 96]; J-501: WC-B 4 [due 120]"),
        (
            "op-master",
            MARCH,
            ["ignore=operations!time_in_mins", "ignore=production_item"],
            "WO-1: WS-WIND 90, WS-TEST 60; WO-2: WS-WIND 45, WS-TEST 30; WO-3: WS-TURN 80",
        ),
        (
            "bom-continued",
            {"columns": ["part=bom_id", "machine=workcenter_id", "time=time_cycle_manual"]},
            [
                "component=bom_line_ids/product_id",
                "quantity=bom_line_ids",
                "ignore=type",
                "ignore=product_qty",
                "product=product_tmpl",
            ],
            "Stand: Bench 30 (after Leg&Top); Leg: Lathe 12; Top: Saw 8",
        ),
        (
            "bom-names",
            {},
            ["'Trolley' is"],
            "[T100] Trolley: Assembly 40 (after [T110] Deck&[T120] Handle); "
            "[T110] Deck: Saw 25; [T120] Handle: Bender 15",
        ),
        (
            "repeated-names",
            {},
            ["label=Part"],
            "Plate (1): Plasma 20, Deburr 10; Plate (2): Plasma 35, Deburr 15; Rib: Plasma 8",
        ),
        ("pcs-per-sheet", MARCH, ["without"], "WO-1: Laser 60, Brake 120, Weld 480 [due 34560]"),
        ("serial-dates.csv", MARCH, ["serial days"], "7001: Saw 5000 [due 2880]; 7002: Saw 50 [due 21600]"),
        ("fixture-typo", MARCH, ["'FXB' is 'FX-B'"], "WO-1: Bay 1 60 +FX-B; WO-2: Bay 2 60 +FX-B"),
    ],
)
def test_the_parts(case, options, cures, expected):
    assert parts_in_words(answered(case, *cures, **options)) == expected


@pytest.mark.parametrize(
    ("case", "options", "cures", "hours"),
    [
        ("calendar-id", MARCH, [], "Lathe 8-16 32-40; Mill 8-16 32-40"),
        ("short-friday", {"start": "2027-03-05 00:00", "time_unit": "hours"}, ["only this row"], "Router 7-12 31-40"),
        ("stop-as-machines", {}, ["for once"], "M1 0-3 23-48"),
        ("hours-by-date", MARCH, [], "Stamp1 24-48; Stamp2 0-24"),
        ("hours-per-day", MARCH, [], "Line 1 0-16 24-40"),
    ],
)
def test_the_hours_of_the_first_two_days(case, options, cures, hours):
    assert hours_in_words(answered(case, *cures, **options)) == hours


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "options", "cures", "makespan"),
    [
        ("same-step", {}, ["in any order"], 170),
        ("calendar-id", MARCH, [], 60),
        ("short-friday", {"start": "2027-03-05 00:00"}, ["only this row"], 2100),
        ("dated-break", MARCH, ["only then"], 232),
        ("stop-as-machines", {}, ["for once"], 31),
        ("jig-as-operator", {"mapping": FIRMS / "jig-as-operator.toml"}, [], 120),
    ],
)
def test_the_least_makespan(case, options, cures, makespan):
    assert makespan_of(answered(case, *cures, **options)) == makespan


def test_two_operations_of_one_step_are_both_done():
    times = [step.time for part in answered("same-step", "in any order").parts for step in part.route]
    assert (len(times), sum(times)) == (7, 275)
    assert parts_in_words(answered("same-step", "order of the rows")).startswith(
        "MFG-0412: Cold saw 25, Weld bay 80, Sewing 55, Bench 35;"
    )


@pytest.mark.parametrize(
    ("case", "options", "words"),
    [
        ("share-matrix", {}, "shares of a setup"),
        ("no-pause", {}, "if it ticks the steps that must not pause"),
        ("setup-person", MARCH, "if it is who does them, give --column setup_skill=Resource"),
        ("supplier-lead.csv", {}, "(Supplier lead time)"),
        ("foreign-machine", {"columns": ["machine_time=Sati"]}, "--column machine=Stroj"),
        ("stop-as-machines", {"columns": ["description=start_time"]}, "a table of downtime needs a column"),
        ("batch-size", {"columns": ["description=Qty To Manufacture"]}, "(Batch Size)"),
        ("one-route", {"columns": ["machines=Wc/Plant", "description=Tot Qty"], **ASKING}, "(Jmp Qty)"),
        ("route-id", {"columns": ["description=Operation"], **ASKING}, "part=Routing_ID"),
    ],
)
def test_what_no_suggestion_settles(case, options, words):
    with pytest.raises(InputError) as error:
        read(FIRMS / case, timing="floor", **{"accept_suggestions": True} | options)
    assert words in str(error.value)


@pytest.mark.parametrize(
    "case", sorted(folder.name for folder in FIRMS.iterdir() if folder.is_dir() and "-names" not in folder.name)
)
def test_the_first_reading_asks_unless_every_heading_is_in_the_vocabulary(case):
    is_certain = case in ("order-product", "hours-per-day")
    assert bool(preview(FIRMS / case, timing="floor", time_unit="minutes", **MARCH).questions) != is_certain


def test_a_refusal_writes_the_mapping_so_far(tmp_path):
    with pytest.raises(InputError, match="no column of 'nalozi' has the times"):
        columns = {"part": "Nalog", "machine": "Stroj", "ignore": ["Artikl", "Sati"]}
        read(FIRMS / "foreign-machine", columns=columns, save_mapping=tmp_path / "so-far.toml")
    assert 'Stroj = "machine"' in (tmp_path / "so-far.toml").read_text()
    assert "'Shelf' with 'Bench'" in str(questions_of(FIRMS / "sparse-lookup", save_mapping=tmp_path / "gaps.toml"))
    assert 'unmatched = "?"' in (tmp_path / "gaps.toml").read_text()


def test_cells_are_formed_with_the_same_flags(cli):
    flags = "--column", "part=Peça", "--column", "machine=Posto"
    cells = cli("cells", FIRMS / "cells-foreign/rotas.csv", *flags, "--json").json["cells"]
    assert sorted(sorted(cell["machines"]) for cell in cells) == [["Corte", "Solda"], ["Pintura", "Prensa"]]


@pytest.mark.slow
def test_orders_keep_their_numbers_when_one_has_shipped():
    monday, tuesday = (read(FIRMS / "order-names" / day, start="2027-03-23 06:00") for day in ("mon", "tue"))
    plan = solve(monday, objective="tardiness", method="pareto", evaluations=2000)
    again = solve(tuesday, objective="tardiness", method="pareto", evaluations=2000, keep=plan, now="2027-03-23 09:00")
    assert [part.name for part in again.instance.parts] == ["WO-2", "WO-3"]
    assert again.instance.parts[0].route[0].fixed == 60


WORKS = CASES / "coating-works/works.xlsx"
WORKS_ANSWERS = (
    *("its cost of being late", 'machines = ["booth"]', "if these are never short", "family=Set for"),
    *("all the work", "ignore=Operators", "materials=Sheet stock", "deliveries=Deliveries", "ignore=PO", "lead_time"),
)


def at_the_works(question):
    is_later_rule = "cannot state" in question.problem
    answers = (answer for cure in WORKS_ANSWERS for answer in question.answers if cure in str(answer).replace("'", ""))
    return question.answers[0] if is_later_rule or question.is_suggested else next(answers)


@pytest.mark.parametrize(("columns", "is_all_open"), [([], False), (["ignore=Last op done"], True)])
@pytest.mark.expects_notes("unused sheet", "idle sizes")
def test_the_coating_works_takes_two_rounds(columns, is_all_open):
    shop, asked = read_answering(WORKS, at_the_works, rounds=2, start="2027-03-23 06:00", columns=columns)
    steps = [step for part in shop.parts for step in part.route]
    assert (len(shop.parts), len(steps)) == (70, 503)
    assert sum(step.fixed is None for step in steps) == (503 if is_all_open else 491)
    assert (round(sum(step.time for step in steps) / 60, 1) == 342.5) == is_all_open
    problems = " ".join(question.problem for question in asked)
    assert all(rule in problems for rule in ("runs short by 3", "each pair of places"))
    assert all(any(getattr(step, key) for step in steps) for key in ("uses", "first"))
