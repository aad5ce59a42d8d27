"""Each kind of table that people bring, in several wordings and in every type of file.

A table is written with ";" between rows. A shop is written as "part: machine time, ... [values]; part: ...".
"""

import pytest

from cellsched import InputError, InputWarning, read
from tests.instances.sheet_support import in_words, rows_of
from tests.instances.sheet_writers import save

pytestmark = pytest.mark.expects_notes("no cells")

TWO = "A: Saw 4, Drill 2; B: Saw 3, Drill 5"
ONE_TABLE = {
    "a row of data is no heading": [
        (",Mill,Lathe;Order H,4,2;Order S,3,5", "Order H: Mill 4, Lathe 2; Order S: Mill 3, Lathe 5"),
        ("Week 12;,Saw,Oven;Part Min,1,2;Item D,3,4", "Part Min: Saw 1, Oven 2; Item D: Saw 3, Oven 4"),
        ("Name,M1,M2;Job,4,2;Machine,3,5;Time,6,1", "Job: M1 4, M2 2; Machine: M1 3, M2 5; Time: M1 6, M2 1"),
        ("Part,Line G,Line H,Line S;A,4,2,7", "A: Line G 4, Line H 2, Line S 7"),
        ("Item,Station C,Station D;A,4,2", "A: Station C 4, Station D 2"),
        ("Job,Press_R,Press_S;A,4,2", "A: Press_R 4, Press_S 2"),
    ],
    "other numbers are no machines": [
        ("#,Part,Saw,Drill;1,A,4,2;2,B,3,5", TWO),
        ("Part,Priority,Saw,Drill;A,2,4,2;B,1,3,5", TWO),
        ("Unnamed: 0,job,Saw,Drill,Unit price;0,A,4,2,19;1,B,3,5,7", TWO),
        ("Job,Saw,Drill,Weight (kg);A,4,2,12;B,3,5,30", None),
        ("Job,w_j,d,Saw,Drill;A,2,60,4,2;B,1,70,3,5;C,1,80,3,3", None),
        ("Job,Penalty,M1,M2,Deadline;A,3,4,2,9", "A: M1 4, M2 2 [due 9, tardiness_cost 3]"),
        ("Job,Saw,Drill,Weight;A,4,2,1;B,3,5,1;Total,7,7,2", TWO),
        ("Job,M1,M2,Zeitwert;A,4,2,7;B,3,5,1", None),
    ],
    "no times": [
        ("Order,Customer,Qty,Due;A,Smith,4,20;B,Jones,3,30", None),
        ("JobID,Priority,Release,Deadline;A,1,0,9;B,2,2,7", None),
        ("Pedido,Producto,Cantidad;A1,Pieza_S,40;A2,Pieza_H,70", None),
        ("Tilaus,Tuote,Kpl;A1,Pultti,40;A2,Mutteri,70", None),
    ],
    "an order is a part": [
        ("Order,Product,Machine,Time;71,Cog,Saw,4;72,COG,Saw,3", "71: Saw 4; 72: Saw 3"),
        ("Item No.,Prod. Order No.,Work Center No.,Run Time;Cog,71,Saw,4;Cog,72,Saw,3", "71: Saw 4; 72: Saw 3"),
        (
            "wo_id,item_id,seq_no,resource,minutes;W1,Cog,2,Mill,5;W1,Cog,1,Saw,4;W2,Cog,1,Saw,3",
            "W1: Saw 4, Mill 5; W2: Saw 3",
        ),
        ("Machine,SKU,Lot,Qty,Cycle time;Saw,Cog,L1,2,4;Saw,Cog,L2,3,4", None),
        (
            "Sales order,Part,Machine,Time;S1,Cog,Saw,4;S1,Pin,Saw,3;S2,Cog,Saw,2",
            "S1 / Cog: Saw 4; S1 / Pin: Saw 3; S2 / Cog: Saw 2",
        ),
    ],
    "steps sort naturally": [
        ("Job,Op,Machine,Time;A,OP100,Drill,2;A,OP20,Saw,4", "A: Saw 4, Drill 2"),
        ("JobNum,OprSeq,Resource,Duration;A,20,Drill,2;B,10,Saw,3;A,10,Saw,4;B,20,Drill,5", TWO),
        ("task_id,job_id,machine_id,duration;T10,A,Drill,2;T9,A,Saw,4", "A: Saw 4, Drill 2"),
        ("Order,Activity,Work ctr,Proc time;A,0020,Drill,2;A,0010,Saw,4", "A: Saw 4, Drill 2"),
        ("Part,Step,Op no,Machine,Time;A,2,20,Drill,2;A,1,10,Saw,4", "A: Saw 4, Drill 2"),
        ("Part,Sequence,Operation number,Machine,Time;A,1,20,Drill,2;A,2,10,Saw,4", None),
        ("Job,Nr. operacji,Machine,Time;A,2,Drill,2;A,1,Saw,4", None),
        ("Job,Machine,Time;A,Saw,4;A,Drill,2;A,Total,6;B,Saw,3;B,Drill,5;,Total,8", TWO),
    ],
    "setup plus quantity times run time": [
        ("Job,Work centre,Planned setup hours,Planned run hours,Planned quantity;A,Saw,2,3,4", "A: Saw 14"),
        ("qty_reqd,changeover_min,cycle_min,machine,order;5,10,2,Saw,A", "A: Saw 20"),
        ("Part,Machine,Set-up,Time per piece,Pcs;A,Saw,7,2,3", "A: Saw 13"),
        ("Part,Machine,Setup,Time;A,Saw,7,2;B,Saw,,3", "A: Saw 9; B: Saw 3"),
        ("Job,Machine,Qty,Total time;A,Saw,3,90", "A: Saw 90"),
        ("Job,Machine,Qty,Run time per lot;A,Saw,3,90", "A: Saw 90"),
        ("Job,Machine,Qty,Unit time,Total run time;A,Saw,3,30,90", None),
        ("Job,Machine,Qty,Run time per 100;A,Saw,300,9", "A: Saw 27"),
        ("Job,Machine,Order qty,Lot size,Time;A,Saw,30,10,9", None),
        ("Job,Machine,Qty,Base qty,Time;A,Saw,300,100,9", "A: Saw 27"),
    ],
    "rows with one step are options": [
        ("Part,Seq,Resource,Minutes;A,10,Saw,4;A,10,Laser,3;A,20,Drill,2", "A: Saw 4 or Laser 3, Drill 2"),
        ("machine,duration,op_id,job_id;Saw,4,O1,A;Drill,2,O2,A;Laser,3,O1,A", "A: Saw 4 or Laser 3, Drill 2"),
        ("Order,Step,Machine,Time;A,Cut,Saw,4;A,Cut,Laser,3;A,Bore,Drill,2", "A: Saw 4 or Laser 3, Drill 2"),
        ("Job,Operation,Machine,Time;A,Cut,Saw,4;A,Cut,Laser,3", "A: Saw 4 or Laser 3"),
    ],
    "one machine": [
        ("Task,Duration,Deadline,Weight;A,4,5,2;B,3,4,1", "A: M1 4 [due 5, tardiness_cost 2]; B: M1 3 [due 4]"),
        ("Due,Job,Hours;5,A,4;4,B,3", "A: M1 4 [due 5]; B: M1 3 [due 4]"),
        ("job,release_time,processing_time;A,2,4;B,0,3", "A: M1 4 [release 2]; B: M1 3"),
        ("Job,Anlage,Time;A,Saw,4;B,Drill,3", None),
    ],
    "stages": [
        ("Job,Stage,Duration;A,Saw,4;A,Drill,2;B,Saw,3;B,Drill,5", TWO),
        ("Phase,Minutes,Order;2,2,A;1,4,A", None),
        ("Job,Stage 1,Stage 2;A,4,2", "A: Stage 1 4, Stage 2 2"),
        ("Job,Machine 1,Time 1,Machine 2,Time 2;A,Saw,4,Drill,2;B,Saw,3,Drill,5", TWO),
    ],
    "a corner in any language": [
        ("Zlecenie,Saw,Drill;A,4,2;B,3,5", TWO),
        ("Заказ,Станок 1,Станок 2;A,4,2", "A: Станок 1 4, Станок 2 2"),
        ("工件,机器1,机器2;1,4,2;2,3,5", "1: 机器1 4, 机器2 2; 2: 机器1 3, 机器2 5"),
        ("Machine,J1,J2;Saw,4,3;Drill,2,5", "J1: Saw 4, Drill 2; J2: Saw 3, Drill 5"),
    ],
}
ORDERS = "7: Saw 7, Drill 3; 8: Saw 6; 9: Saw 3, Drill 1"
SEVERAL_TABLES = [
    ({"Route": "O2,O1,Job,Note;1,2,A,ok", "Times": "Job,O1,O2;A,40,20"}, "A: M2 40, M1 20"),
    (
        {"Route": "Job,Op 1,Op 2;A,2,1;B,1,2", "Times": "Job,Op 1,Op 2;A,40,20;B,30,50"},
        "A: M2 40, M1 20; B: M1 30, M2 50",
    ),
    (
        {"x": "Part,Step 1,Step 2;B,3,5;A,4,2", "y": "Part,Step 1,Step 2;A,Saw,Drill;B,Drill,Saw"},
        "B: Drill 3, Saw 5; A: Saw 4, Drill 2",
    ),
    (
        {"Processing": ",O1,O2;J1,7,9;J2,8,6", "Machine sequence": ",O1,O2;J1,1,0;J2,0,1"},
        "J1: M1 7, M0 9; J2: M0 8, M1 6",
    ),
    ({"List": "Job,Row no,Priority;A,1,5;B,2,3", "Data": "Job,Saw,Drill;A,4,2;B,3,5"}, TWO),
    (
        {
            "Demand": "Work order,Item,Order qty;7,Cog,3;8,Pin,2;9,Cog,1",
            "Routing": "Item,Op no,Work center,Setup time,Run time;Cog,20,Drill,0,1;Cog,10,Saw,1,2;Pin,10,Saw,0,3",
        },
        ORDERS,
    ),
    (
        {
            "ops": "resource,sku,prep,cycle_time,seq;Saw,Cog,1,2,1;Drill,Cog,0,1,2;Saw,Pin,0,3,1;Saw,Nut,0,9,1",
            "open": "qty,sku,mo_number,customer;3,Cog,7,Ash;2,Pin,8,Elm;1,Cog,9,Ash",
        },
        ORDERS,
    ),
    (
        {
            "Jobs": "Job,Product,Quantity;7,Cog,3;8,Pin,2;9,Cog,1",
            "Steps": "Product,Step,Machine,Changeover,Time per unit;Cog,1,Saw,1,2;Cog,2,Drill,0,1;Pin,1,Saw,0,3",
        },
        ORDERS,
    ),
    ({"Orders": "Order,Item,Qty;7,Cog,3;8,Gear,2", "Routing": "Item,Machine,Time;Cog,Saw,2"}, None),
]
ENDINGS = ["csv", "tsv", "xlsx", "xls", "ods"]


@pytest.mark.parametrize(
    ("table", "expected"),
    [pytest.param(*case, id=f"{kind} {k}") for kind, cases in ONE_TABLE.items() for k, case in enumerate(cases)],
)
@pytest.mark.expects_notes("skipped row")
def test_one_table_is_read_rightly_or_refused_with_a_flag(tmp_path, table, expected):
    for ending in ENDINGS:
        path = save(tmp_path / f"shop.{ending}", {"Sheet1": rows_of(table)})
        if expected:
            assert in_words(read(path, accept_suggestions=True)) == expected
        else:
            with pytest.raises(InputError, match="--column"):
                read(path, accept_suggestions=True)


@pytest.mark.parametrize(("tables", "expected"), SEVERAL_TABLES)
def test_several_tables_in_a_workbook_or_a_folder(tmp_path, tables, expected):
    sheets, folder = {name: rows_of(table) for name, table in tables.items()}, tmp_path / "export"
    folder.mkdir()
    files = [save(folder / f"{name}.csv", {name: rows}) for name, rows in sheets.items()]
    for source in (folder, files, *(save(tmp_path / f"shop.{ending}", sheets) for ending in ENDINGS[2:])):
        if expected:
            assert in_words(read(source, accept_suggestions=True)) == expected
        else:
            with pytest.raises(InputError, match=r"no routing.*'Gear'"):
                read(source)


@pytest.mark.parametrize(
    ("table", "columns", "expected"),
    [
        (
            "Tilaus,Kone,Aika,Kpl;A,Saw,4,2",
            {"part": "Tilaus", "machine": "Kone", "time": "Aika", "quantity": "kpl"},
            "A: Saw 8",
        ),
        (
            "Ordre,Poste,Durée,Délai;A,Scie,4,9",
            ["part=Ordre", "machine=Poste", "time=Durée", "due=Délai"],
            "A: Scie 4 [due 9]",
        ),
        ("Job,Saw,Drill,Weight;A,4,2,7", {"machine_time": "Weight"}, "A: Saw 4, Drill 2, Weight 7"),
        ("Job,Saw,Drill,Oven;A,4,2,7", {"ignore": ["Drill", "Oven"], "machine_time": "Saw"}, "A: Saw 4"),
        ("Job,Nr. operacji,Machine,Time;A,2,Drill,2;A,1,Saw,4", {"step": "Nr. operacji"}, "A: Saw 4, Drill 2"),
    ],
)
def test_the_user_names_the_columns(tmp_path, table, columns, expected):
    assert in_words(read(save(tmp_path / "shop.csv", {"": rows_of(table)}), columns=columns)) == expected


@pytest.mark.parametrize(
    ("columns", "message"),
    [({"time": "Tme"}, "'Tme'.*'Time'"), ({"colour": "Time"}, "column role"), (["time"], "--column time=Duration")],
)
def test_a_wrong_column_choice(tmp_path, columns, message):
    with pytest.raises(InputError, match=message):
        read(save(tmp_path / "shop.csv", {"": rows_of("Job,Machine,Time;A,Saw,4")}), columns=columns)


@pytest.mark.parametrize(
    "text",
    [
        "% from a course\n2 2\n0 4 1 2\n0 3 1 5",
        "2 2  // jobs, machines\n0 4 1 2 // first\n\n0 3 1 5\n// end",
        "#+++\n# instance tiny\n#+++\n2 2\n0 4 1 2\n# halfway\n0 3 1 5",
    ],
)
def test_comment_lines_in_benchmark_text(tmp_path, text):
    (tmp_path / "shop.txt").write_text(text)
    assert in_words(read(tmp_path / "shop.txt")) == "P1: M1 4, M2 2; P2: M1 3, M2 5"


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1251", ["Вал", "Втулка", "Токарный", "Фрезерный"]),
        ("cp1251", ["Корпус", "Кришка", "Пила", "Свердло"]),
        ("koi8-r", ["Шестерня", "Ось", "Пресс", "Сверлильный станок"]),
        ("cp866", ["Фланец", "Болт", "Сварка", "Покраска"]),
        ("gbk", ["齿轮", "轴承", "车床", "铣床"]),
        ("gbk", ["零件一", "零件二", "钻床", "磨床"]),
        ("cp1250", ["Łoże", "Wał", "Piła", "Frezarka"]),
        ("cp932", ["歯車", "シャフト", "旋盤", "フライス"]),
        ("cp949", ["기어", "샤프트", "선반", "밀링"]),
        ("cp1252", ["Gehäuse", "Büchse", "Säge", "Fräse"]),
    ],
)
def test_a_legacy_code_page_is_told_and_announced(tmp_path, encoding, names):
    first, second, saw, mill = names
    path = tmp_path / "shop.csv"
    path.write_bytes(f"Part,Machine,Time\n{first},{saw},4\n{second},{mill},3\n".encode(encoding))
    with pytest.warns(InputWarning, match=f"giving '{first}'.*--encoding"):
        shop = read(path)
    assert in_words(shop) == f"{first}: {saw} 4; {second}: {mill} 3"


@pytest.mark.parametrize(
    ("route", "message"),
    [("A,n/a,2", "row 2, column B.*'n/a'"), ("A,#REF!,2", "row 2, column B.*error"), ("B,1,2", "same parts")],
)
def test_a_faulty_sheet_of_routes_is_refused(tmp_path, route, message):
    sheets = {"Route": rows_of(f"Job,O1,O2;{route};C,2,1"), "Times": rows_of("Job,O1,O2;A,40,20;C,7,9")}
    with pytest.raises(InputError, match=message):
        read(save(tmp_path / "shop.xlsx", sheets))


def test_the_encoding_and_the_delimiter_can_be_named_and_are_told(tmp_path):
    (tmp_path / "shop.csv").write_bytes("Part#Machine#Time\n齒輪#車床#4\n".encode("big5"))
    shop = read(tmp_path / "shop.csv", encoding="big5", delimiter="#", save_mapping=tmp_path / "saved.toml")
    assert in_words(shop) == "齒輪: 車床 4" and shop.reading[0] == "Text was read as big5, with '#' between the values."
    assert read(tmp_path / "shop.csv", mapping=tmp_path / "saved.toml") == shop
