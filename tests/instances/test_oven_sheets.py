"""Ovens, longest waits, containers and stock, as exports and workbooks have them."""

import pytest

from cellsched import InputError, Material, read, write
from tests.instances.export_support import MONDAY, export
from tests.oven_support import KEYS, OLDER_KEYS, oven_shop

pytestmark = pytest.mark.expects_notes("no cells", "unused sheet")
STOCK = '[table.Routings.columns]\n"Material quantity" = "material_quantity"\n[table.Stock]\nholds = "materials"\n'
FLAGS = "--from", "2027-03-01 06:00", "--time-unit", "hours", "--accept-suggestions"
CUTTING = "Order,Machine,Time,Material,Material quantity;A,Laser,1,Sheet,5;B,Laser,1,Sheet,4"


@pytest.mark.parametrize("ending", ["json", "xlsx"])
@pytest.mark.parametrize("seed", range(24))
@pytest.mark.expects_notes("unknown family", "lone loads")
def test_a_shop_reads_back_whole(tmp_path, seed, ending):
    shop = oven_shop(seed, 5, (*KEYS, *OLDER_KEYS))
    write(shop, tmp_path / f"shop.{ending}")
    assert read(tmp_path / f"shop.{ending}") == shop


def test_containers_count_the_setup_in_the_first(load):
    shop = load(Routings="Order,Quantity,Container size,Machine,Setup,Time;A,100,25,Saw,10,2;A,100,25,Drill,5,1")
    saw, drill = shop.parts[0].route
    assert ((saw.time, saw.first, saw.last), (drill.time, drill.first, drill.last)) == (
        (210, 60, None),
        (105, None, 25),
    )


def test_a_lot_that_is_larger_than_the_oven_becomes_several_steps(tmp_path, cli):
    """A load holds 14 whole pieces."""
    tables = {
        "Routings": "Order,Quantity,Op,Machine,Total time,Size per piece;A,30,10.0,Oven,45,4;A,30,20,Pack,5,",
        "Machines": "Machine,Load capacity;Oven,58;Pack,",
    }
    path = export(tmp_path, tables)
    route = read(path, **MONDAY, accept_suggestions=True).parts[0].route
    assert [(step.name, step.time, step.size) for step in route] == [
        ("10", 45, 56),
        ("10/2", 45, 56),
        ("10/3", 45, 8),
        ("20", 5, None),
    ]
    assert "each became several steps: 'A step 10'" in cli("convert", path, "shop.json", *FLAGS).err


def test_a_longest_wait_and_an_unbroken_step(load):
    shop = load(Routings="Order,Machine,Time,Max wait,Unbroken;A,Wash,1,,;A,Booth,1,4,x")
    assert [(step.max_lag, step.unbroken) for step in shop.parts[0].route] == [(None, False), (4, True)]


def test_stock_and_deliveries(load):
    shop = load(
        STOCK + '[table.Deliveries]\nholds = "deliveries"',
        Routings=CUTTING,
        Stock="Material,On hand;Sheet,6",
        Deliveries="Material,Quantity,Date;Sheet,3,2027-03-02 06:00",
    )
    assert shop.materials == (Material("Sheet", 6, deliveries=[(22, 3)]),)
    assert [dict(part.route[0].uses) for part in shop.parts] == [{"Sheet": 5}, {"Sheet": 4}]


def test_a_shortage_asks_for_the_lead_time(load):
    with pytest.raises(InputError, match=r"'Sheet' runs short by 3.*'A', 'B'. What is its lead time"):
        load(STOCK, Routings=CUTTING, Stock="Material,On hand;Sheet,6")
    assert (
        load(STOCK, Routings=CUTTING, Stock="Material,On hand,Lead time (days);Sheet,6,2").materials[0].lead_time == 48
    )


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"Stock": "Material,On hand;Shet,60"}, "Sheet"),
        ({"Stock": "Material,On hand;Sheet,many"}, "many"),
    ],
)
def test_what_is_refused_in_sheets(load, tables, words):
    with pytest.raises(InputError, match=words):
        load(STOCK, Routings=CUTTING, **tables)
