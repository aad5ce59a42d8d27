"""Mappings that a user has written or saved."""

import pickle
import re
from pathlib import Path

import pytest

from cellsched import InputError, read
from cellsched.instances.formats.mapping.roles import KINDS, ROLES
from cellsched.instances.formats.sheets import vocabulary
from tests.instances.export_support import MONDAY, export, in_words, questions_of, read_answering, saying
from tests.report_support import sheets
from tests.support import CASES, ROOT

pytestmark = pytest.mark.expects_notes("no cells")

TABLE = (
    "Tilaus,Kone,Tahti,Kpl,Tila,Päivä;A,Saw,30,10,auki,2027-03-02;B,Saw/Laser,45,4,auki,2027-03-09;C,Saw,9,1,valmis,"
)
MAPPING = """
[shop]
timing = "floor"
start = "2027-03-01 08:00"
time_unit = "hours"

[table.table]
holds = "operations"
keep = "[Tila] != 'valmis'"  # the others are done
[table.table.columns]
Tilaus = "part"
Kone = { role = "machines", split = "/" }
Tahti = "description"
Kpl = "description"
Tila = "description"
"Päivä" = "due at end of day"
Work = { role = "total_time in minutes", formula = "ceil([Kpl] / 4) * [Tahti]" }
"""
SHOP = "A: Saw 1.5 [due 40]; B: Saw 0.75 or Laser 0.75 [due 208]"


@pytest.fixture
def load(tmp_path):
    def read_with(mapping=MAPPING, tables=TABLE, codec="utf-8", **options):
        (tmp_path / "mapping.toml").write_bytes(mapping.encode(codec))
        return read(export(tmp_path, tables), mapping=tmp_path / "mapping.toml", **options)

    return read_with


def test_it_filters_splits_and_computes(load):
    shop = load()
    assert in_words(shop) == SHOP and shop.descriptions["B"]["Tila"] == "auki"
    assert any("means the end of that day" in line for line in shop.reading)


@pytest.mark.parametrize(
    ("change", "codec"),
    [
        (str, "utf-8-sig"),
        (str, "utf-16"),
        (str, "cp1252"),
        (str.upper, "utf-8"),
        (lambda text: text.replace("\n", " \r\n\r\n"), "utf-8"),
        (lambda text: text.replace('"2027-03-01 08:00"', "2027-03-01 08:00:00"), "utf-8"),
        (lambda text: text.replace("2027-03-01 08:00", "01.03.2027 08:00"), "utf-8"),
    ],
)
@pytest.mark.expects_notes("code page")
def test_a_mapping_as_people_save_it(load, change, codec):
    assert in_words(load(change(MAPPING), codec=codec)) == SHOP


def test_a_released_mapping_still_opens(tmp_path):
    assert in_words(read(export(tmp_path, TABLE), mapping=CASES / "released/mapping-1.toml")) == SHOP


def test_a_flag_overrides_its_line(load):
    assert load(columns=["due at start of day=päivä"], start="2027-03-02").parts[0].due == 0


@pytest.mark.parametrize(
    ("condition", "kept"),
    [
        ("[Kpl] >= 4 and not [Kone] == 'saw'", "B"),
        ("Tila in ('Auki', 'uusi')", "AB"),
        ("[Päivä] < '2027-03-05' or [Päivä] == ''", "AC"),
        ("max([Kpl], [Tahti]) - min([Kpl], 2) * 4 == 22", "A"),
        ("(1 if [Tila] == 'auki' else -1) < 0", "C"),
    ],
)
def test_conditions(load, condition, kept):
    assert "".join(part.name for part in load(MAPPING.replace("[Tila] != 'valmis'", condition)).parts) == kept


@pytest.mark.parametrize(
    "formula",
    [
        "__import__('pathlib').Path('MARK').touch()",
        "open('MARK', 'w')",
        "[Kpl].__class__",
        "(lambda: 1)()",
        "9 ** 9 ** 9",
        "'a' * 99999999999",
        "(x for x in (1,))",
        "f'{1}'",
        "-" * 990 + "1",
        "1e999 * 1e999",
        "[Kpl] / 0",
        "[Kone] + 1",
        "[Nothing]",
    ],
)
def test_no_formula_runs_code_or_crashes(load, tmp_path, formula):
    with pytest.raises(InputError):
        load(MAPPING.replace("ceil([Kpl] / 4) * [Tahti]", formula.replace("MARK", (tmp_path / "mark").as_posix())))
    assert not (tmp_path / "mark").exists()


def test_no_cell_and_no_key_names_a_file(load, tmp_path):
    (tmp_path / "secret.csv").write_text("Tilaus,Kesto\nA,1\n")
    joined = MAPPING.replace(
        'holds = "operations"', 'holds = "operations"\njoin = { "secret.csv" = { Tilaus = "Tilaus" } }'
    )
    with pytest.raises(InputError, match=r"no table 'secret\.csv'"):
        load(joined + '[table."secret.csv"]\nholds = "lookup"\ncolumns = { Kesto = "setup_time" }')
    with pytest.raises(InputError, match="not a number"):
        load(tables=TABLE.replace("30", "=open('secret.csv')"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"part"', '"parts"', "'Tilaus': unknown column role 'parts'; did you mean 'part'"),
        ('"part"', '"part in hours"', "the role part has no unit"),
        ("in minutes", "in fortnights", "unknown unit 'fortnights'"),
        ('"part"', '"pattern"', "a table of operations has no role pattern"),
        ("keep =", "kep =", "unknown key 'kep'; did you mean 'keep'"),
        ("operations", "operation", "did you mean 'operations'"),
        ('"part"', "part", r"not valid TOML.*line 11"),
        ('"part"', "“part”", r"line 11.*straight quotes"),
        ("[shop]", "Weekly export\n[shop]", r"line 2.*begin a remark with #"),
        ('Tila = "description"', 'Tila = "part"', "'Tilaus' and 'Tila' both have the role part"),
        ('role = "machines", ', "", "no role"),
        ("[shop]", 'format = "cellsched-mapping/9"\n[shop]', "upgrade"),
        ('"hours"', "3", "unknown time unit"),
    ],
)
def test_a_fault_in_a_mapping_is_named(load, old, new, message):
    with pytest.raises(InputError, match=message):
        load(MAPPING.replace(old, new))


ERP = {
    "orders": "Order,Item,Qty,Status,Priority,Due;7,X,2,Open,High,2027-03-02;8,X,3,Closed,Low,2027-03-02",
    "routing": "Item,Step,Machine,Run time (min);X,1,Saw,30",
}


@pytest.fixture
def next_week(tmp_path):
    (tmp_path / "later").mkdir()
    read(export(tmp_path, ERP), save_mapping=tmp_path / "erp.toml", **MONDAY)
    return lambda **tables: export(tmp_path / "later", {k: table for k, table in (ERP | tables).items() if table})


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"routing": "Item,Step,Machine,Run (min);X,1,Saw,30"}, r"'routing', row 1: .* no column 'Run time \(min\)'"),
        ({"routing": None}, "there is no table 'routing'"),
        ({"routing": "Item,Step,Machine,Run time (min),Prep (h);X,1,Saw,30,1"}, r"column E.*'setup_time in hours="),
        ({"routing": "Item,Step,Machine,Run time (min),Width;X,1,Saw,30,1"}, r"column E.*ignore=Width"),
        ({"closures": "Date;2027-03-03"}, "sheet 'closures'.*--table downtime=closures"),
        ({"orders": ERP["orders"].replace("High", "Rush")}, "'Rush' is no known tardiness cost"),
        ({"orders": ERP["orders"].replace("Open", "On hold")}, "'On hold' is no known status"),
        ({"orders": ERP["orders"].replace("2027-03-02", "46448")}, "lost its format"),
    ],
)
def test_an_export_that_no_longer_fits_is_told_where(next_week, tmp_path, tables, message):
    with pytest.raises(InputError, match=message):
        read(next_week(**tables), mapping=tmp_path / "erp.toml")


def test_news_are_used_once_the_user_says_so(next_week, tmp_path):
    source = next_week(closures="Date;2027-03-02", routing="Item,Step,Machine,Run time (min),Prep (h);X,1,Saw,30,1")
    shop, asked = read_answering(source, saying(), mapping=tmp_path / "erp.toml")
    assert len(asked) == 2 and in_words(shop) == "7: Saw 2 [due 40, tardiness 5] | Saw 0-16 40-48"


def test_news_in_the_vocabulary_are_used(next_week, tmp_path):
    source = next_week(holidays="Date;2027-03-02", routing="Item,Step,Machine,Run time (min),Setup (h);X,1,Saw,30,1")
    assert in_words(read(source, mapping=tmp_path / "erp.toml")) == "7: Saw 2 [due 40, tardiness 5] | Saw 0-16 40-48"


def test_new_text_or_another_file_name_or_column_order_needs_nothing(next_week, tmp_path):
    source = next_week(routing=None, routing_0308="MACHINE,Blade,item,Step,Run time (min);Saw,sharp,X,1,15")
    assert in_words(read(source, mapping=tmp_path / "erp.toml")) == "7: Saw 0.5 [due 40, tardiness 5]"


def test_a_second_order_of_a_product_is_not_merged(tmp_path):
    tables = {"orders": "Order,Item;7,X", "routing": "Item,Machine,Time;X,Saw,1"}
    read(export(tmp_path, tables), save_mapping=tmp_path / "erp.toml")
    source = export(tmp_path, tables | {"orders": "Order,Item;7,X;8,X"})
    shop = read(source, mapping=tmp_path / "erp.toml")
    assert in_words(shop) == "7: Saw 1; 8: Saw 1"


def test_a_time_with_no_unit_in_the_mapping_has_that_of_its_heading(next_week, tmp_path):
    (tmp_path / "erp.toml").write_text((tmp_path / "erp.toml").read_text().replace("time in minutes", "time"))
    assert read(next_week(), mapping=tmp_path / "erp.toml").parts[0].route[0].time == 1


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ("Job,Machine,Time,Oven capacity;A,Oven,4,3", "the machine works in loads"),
        ("Job,Machine,Time,Qty,Transfer batch;A,Saw,4,20,5", "if the pieces move on in containers"),
        (
            {"ops": "Job,Machine,Time;A,Saw,4", "Inventory": "Material,Quantity;Steel,40"},
            "materials that the work uses",
        ),
        (
            {"ops": "Job,Machine,Time;A,Saw,4;A,Oven,1", "Transport": "From,To,Time;Saw,Oven,2"},
            "cannot state a move time for each pair of places",
        ),
    ],
)
@pytest.mark.expects_notes("unknown family", "unused sheet")
def test_what_may_be_a_rule_is_asked_about(tmp_path, tables, words):
    source = export(tmp_path, tables)
    assert words in str(questions_of(source))
    assert read_answering(source, saying("without"))[0].parts[0].route[0].time in (4, 80)


@pytest.mark.parametrize(
    ("tables", "words", "cure", "expected"),
    [
        (
            {"ops": "Job,Machine,Time;A,Lathe,4", "machines": "Machine;L1;L2"},
            "no step can use 'L1', 'L2'",
            "are groups",
            "A: L1 4 or L2 4",
        ),
        (
            "Job,Process,Hours;A,a1,1;A,a2,2;B,b1,3;B,b2,4",
            "one part has rows for 'a1', 'a2'",
            "operation=",
            "A: M1 1, M1 2; B: M1 3, M1 4",
        ),
        ("Job,Machine,Time,Skill;A,Saw,4,cut", "who has that skill", "how many", "A: Saw 4 +cut"),
    ],
)
def test_a_shop_that_makes_no_sense_is_asked_about(tmp_path, tables, words, cure, expected):
    source = export(tmp_path, tables)
    assert words in str(questions_of(source))
    assert in_words(read_answering(source, saying(cure))[0]) == expected


def test_all_questions_come_at_once_and_the_proposal_is_written(cli, tmp_path):
    source = export(tmp_path, "Job,Machine,Time,Due,Prio,Kpl;A,Saw,4,46448,1,7;B,Saw,4,46449,2,9")
    flags = "--from", "2027-03-01", "--time-unit", "hours"
    outcomes = [cli("convert", source, "-", *flags) for _ in range(2)]
    assert outcomes[0] == outcomes[1] and outcomes[0].code == 2
    assert "3 questions" in outcomes[0].err and "--mapping shop.mapping.toml" in outcomes[0].err
    text = Path("shop.mapping.toml").read_text()
    for heading, role in {"Prio": "rank", "Kpl": "quantity", "Due": "due in serial days"}.items():
        assert f'#   {heading} = "{role}"' in text
        text = text.replace(f'{heading} = "?"', f'{heading} = "{role}"')
    Path("shop.mapping.toml").write_text(text)
    assert "shop.mapping-2.toml" in cli("convert", source, "-", *flags).err  # the answers are not overwritten
    first, _ = cli("convert", source, "-", "--mapping", "shop.mapping.toml").json["parts"]
    assert (first["route"][0]["time"], first["due"], first["tardiness_cost"]) == (28, 48, 2)
    assert str(pickle.loads(pickle.dumps(error := questions_of(source)))) == str(error)


def test_the_shop_at_a_glance(tmp_path):
    tables = {
        "ops": "Job,Machine,Time,Due;A,Saw,4,2027-03-02;A,Drill,1,;B,Saw,2.5,2027-03-09",
        "shifts": "Days,From,To;Mon-Fri,08:00,16:00",
    }
    assert read(export(tmp_path, tables), **MONDAY).reading[-4:] == (
        "Read 2 parts, 3 operations, 2 machines, 1 cell, under floor timing.",
        "The work takes 7.5 hours. The busiest machine is 'Saw', with 6.5 hours.",
        "The working week is Mon-Fri 08:00-16:00 on 2 machines.",
        "The due dates run from 2027-03-02 24:00 to 2027-03-09 24:00.",
    )


def test_descriptions_reach_the_workbook_as_text(cli, tmp_path):
    source = export(tmp_path, "Job,Machine,Time,Customer;A,Saw,4,=1+1;B,Saw,2,")
    assert cli("solve", source, "--out", "plan").code == 0
    assert cli("report", "plan/result.json").code == 0
    headings, *rows = sheets(tmp_path / "plan/schedule.xlsx")["Parts"]
    assert headings[-1] == "Customer" and {row[1]: row[-1] for row in rows} == {"A": "=1+1", "B": ""}


def test_the_manual_has_every_kind_and_every_role():
    page = (ROOT / "docs/mapping.md").read_text()
    assert [name for name in (*KINDS, *ROLES) if f"`{name}`" not in page] == []


def test_the_manual_has_the_vocabulary_as_it_is():
    page = (ROOT / "docs/vocabulary.md").read_text()
    parts = vocabulary.NAMES, vocabulary.TIMES, vocabulary.OTHERS, vocabulary.PRIORITIES, vocabulary.TITLES
    entries = [(str(meaning), words) for part in parts for meaning, words in part.items()]
    assert re.findall(r"^\| `(.*?)` \| (.*) \|$", page, re.MULTILINE) == entries
