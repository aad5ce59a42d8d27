"""Handover, setters, cases, step names and zones, as exports and workbooks have them."""

from dataclasses import replace

import pytest

from cellsched import Calendar, InputError, Instance, Machine, Part, Resource, read, write
from cellsched.instances.setups import setup_time
from tests.instances.export_support import export
from tests.plant_support import plant_shop
from tests.support import CASES

pytestmark = pytest.mark.expects_notes("no cells", "unused sheet")
WORKS = CASES / "coating-works"


def handing_over(shop):
    return [resource.name for resource in shop.resources if resource.handover]


def setup(shop, machine, before, after):
    (rules,) = (found.setups for found in shop.machines if found.name == machine)
    return setup_time({rule.families: rule.time for rule in rules}, before, after)


@pytest.mark.parametrize("ending", ["json", "xlsx"])
@pytest.mark.parametrize("seed", range(24))
@pytest.mark.expects_notes("unknown family")
def test_a_shop_reads_back_whole(tmp_path, seed, ending):
    shop = plant_shop(seed)
    first, *others = shop.parts
    named = replace(
        first, route=[replace(step, name=name) for step, name in zip(first.route, ["007", "-"], strict=True)]
    )
    shop = replace(shop, parts=[named, *others], calendar=replace(shop.calendar, zone="Asia/Tehran"))
    write(shop, tmp_path / f"shop.{ending}")
    assert read(tmp_path / f"shop.{ending}") == shop


STAFFED = "Order,Machine,Time,Operator,Fixture;A,Saw,1,Ann,Clamp"


def test_people_hand_over_and_tools_do_not(load):
    assert handing_over(load(Routings=STAFFED)) == ["Ann"]


@pytest.mark.parametrize(
    "mapping",
    [
        "[table.Routings]\nhandover = false",
        'format = "cellsched-mapping/1"\n[table.Routings.columns]\nOperator = "resource"\nFixture = "resource"',
    ],
)
def test_a_mapping_may_say_otherwise_and_a_saved_one_keeps_its_meaning(load, mapping):
    assert handing_over(load(mapping, Routings=STAFFED)) == []


@pytest.mark.parametrize("more", ["Handover;Ann,cut,x;Clamp,hold,", "Remarks;Ann,cut,;Clamp,hold,tool"])
def test_people_and_tools_in_one_table(load, more):
    shop = load(Routings="Order,Machine,Time,Skill;A,Saw,1,cut;B,Saw,1,hold", People=f"Resource,Skill,{more}")
    assert handing_over(shop) == ["Ann"]


@pytest.mark.parametrize(
    ("steps", "names"),
    [
        ((10, 20), ["10", "20"]),
        ((10.0, 20.5), ["10", "20.5"]),
        ((1, 2), [None, None]),
        ((2, 3), ["2", "3"]),
        (("Cut", "Bend"), ["Cut", "Bend"]),
    ],
)
def test_steps_keep_their_numbers(load, steps, names):
    shop = load(Routings="Order,Op,Machine,Time;A,{},Saw,1;A,{},Brake,1".format(*steps))
    assert [step.name for step in shop.parts[0].route] == names


def test_op_numbers_beside_a_plain_sequence(load):
    shop = load(Routings="Order,Seq,Op no,Machine,Time;A,1,20,Saw,1;A,2,30,Brake,1")
    assert [step.name for step in shop.parts[0].route] == ["20", "30"]


def test_a_family_that_changes_along_the_route_is_the_steps(load):
    shop = load(Routings="Order,Machine,Time,Family;A,Brake,1,V12;A,Booth,1,red", Setups="From,To,Time;V12,red,1")
    assert [step.family for step in shop.parts[0].route] == ["V12", "red"]


@pytest.mark.parametrize(
    "tables",
    [
        {"Setups": "Machine,From,To,Time,Setter;Brake,A,B,1,Sam"},
        {"Setups": "Machine,From,To,Time;Brake,A,B,1", "Machines": "Machine,Setup skill;Brake,Sam;Saw,"},
    ],
)
def test_setters(load, tables):
    shop = load(Routings="Order,Machine,Time;A,Brake,1;B,Brake,1;C,Saw,1", People="Person;Sam", **tables)
    assert {machine.name: machine.setup_needs for machine in shop.machines} == {"Brake": ("Sam",), "Saw": ()}


def test_a_setter_in_a_routing_is_needed_for_its_setup_time(load):
    shop = load(Routings="Order,Machine,Setup,Time,Setter;A,Brake,2,5,Sam", People="Person;Sam")
    assert [(need.skill, need.time) for need in shop.parts[0].route[0].needs] == [("Sam", 2)]


def test_the_coating_works():
    shop = read(WORKS / "works.xlsx", mapping=WORKS / "works.toml")
    bending = shop.parts[0].route[2]
    assert (bending.name, bending.family, shop.parts[0].family) == ("30", "V12 (BR-100)", "RAL 5010")
    before = "V12 (BR-100)", "V12 (CV-210)", "V16 (TR-500)", "V12"
    assert [setup(shop, "PB2", family, bending.family) for family in before] == [0, 10, 35, 10]
    assert setup(shop, "BOOTH", "RAL 9005", "RAL 9010") == 35
    assert [machine.name for machine in shop.machines if machine.setup_needs == ("Setter",)] == ["PB1", "PB2", "PB3"]
    assert len(handing_over(shop)) == 10


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"Setups": "Case,Time;same width,1;other width,3"}, "no column says which width a step has"),
        ({"Setups": "From,To,Time,Setter;A,B,1,Sam"}, "setups need 'Sam', but no table says who has that skill"),
        (
            {"Setups": "From,To,Time,Setter;A,B,1,Sam;B,A,1,Bo", "People": "Person;Sam;Bo"},
            "for its setups, machine 'Brake' has Bo here but Sam in",
        ),
    ],
)
def test_what_is_refused_in_sheets(load, tables, words):
    with pytest.raises(InputError, match=words):
        load(Routings="Order,Machine,Time;A,Brake,1;B,Brake,1", **tables)


def brake_shop(needs, **setter):
    brake = Machine("Brake", "C", setups=[(None, None, 1)], setup_needs=needs, shifts=[(["mon"], "06:00", "14:00")])
    calendar = Calendar("2027-03-01 06:00", "hours")
    return Instance([brake], [Part("A", [("Brake", 1)])], calendar=calendar, resources=[Resource("Sam", **setter)])


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: brake_shop(["setting"]), "'Brake'.*'setting'"),
        (lambda: brake_shop(["Sam"], shifts=[(["mon"], "14:00", "22:00")]), "'Brake'.*never meet"),
        (lambda: Calendar("2027-03-01", "hours", "Europe/Berlim"), "unknown zone 'Europe/Berlim'.*'Europe/Berlin'"),
        (lambda: Part("A", [{"machine": "M", "time": 1, "name": "10"}] * 2), "2 steps are named '10'"),
    ],
)
def test_bad_input_is_refused_by_name(make, words):
    with pytest.raises(InputError, match=words):
        make()


def test_a_report_across_the_autumn_change():
    """02:40 is summer time, and 02:10 then comes half an hour later."""
    options = {"timing": "floor", "start": "2027-10-31 00:00", "time_unit": "minutes", "zone": "Europe/Berlin"}
    step = read(CASES / "workbooks/dst_autumn.csv", **options).parts[0].route[0]
    assert (step.fixed, step.end) == (160, 190)


def test_an_export_takes_the_computers_zone_says_so_and_saves_it(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("cellsched.instances.formats.exports.get_localzone_name", lambda: "America/Chicago")
    source = export(tmp_path, "Order,Machine,Time;A,Saw,1")
    outcome = cli(
        "convert", source, "-", "--from", "2027-03-01", "--time-unit", "hours", "--save-mapping", "saved.toml"
    )
    assert outcome.json["calendar"]["zone"] == "America/Chicago"
    assert "America/Chicago, which is this computer's zone" in outcome.err
    assert 'zone = "America/Chicago"' in (tmp_path / "saved.toml").read_text()
