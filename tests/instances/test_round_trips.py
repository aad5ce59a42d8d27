"""Seeded properties of every format: what is written reads back, and what is mangled gives our own error."""

import random
import zipfile
from dataclasses import replace
from datetime import datetime

import pytest

from cellsched import Calendar, InputError, Machine, read, write
from tests.instances.sheet_support import FORMATS, MATRIX, ROUTING, rows_of_text
from tests.instances.sheet_writers import save
from tests.support import CASES, random_shop

ODD_NAMES = [
    "007",
    "7",
    "NA",
    "=1+1",
    " padded ",
    "a",
    "A",
    "Total",
    "قطعه ۱",
    "-",
    "<r></r>",
    "#1",
    "Part",
    "Cell",
    "1,5",
    "_x0041_",
]


@pytest.mark.parametrize("ending", ["json", "xlsx"])
@pytest.mark.parametrize("seed", range(30))
def test_write_then_read_is_the_identity(tmp_path, ending, seed):
    shop, rng = random_shop(seed), random.Random(seed)
    machine = dict(zip([m.name for m in shop.machines], rng.sample(ODD_NAMES, 9), strict=False))
    cell = dict(zip(shop.cells, rng.sample(ODD_NAMES, 9), strict=False))
    parts = [
        replace(
            part,
            name=name,
            route=[(machine[m], time) for m, time in part.route],
            cell=cell.get(part.cell),
            move_time={cell[c]: t for c, t in part.move_time.items()}
            if hasattr(part.move_time, "items")
            else part.move_time,
        )
        for part, name in zip(shop.parts, rng.sample(ODD_NAMES, 9), strict=False)
    ]
    machines = [Machine(machine[m.name], cell[m.cell]) for m in shop.machines]
    calendar = Calendar(datetime(2027, 3, 1, 6), "minutes") if seed % 2 else None
    shop = replace(shop, machines=machines, parts=parts, calendar=calendar, name=rng.choice(ODD_NAMES))
    write(shop, tmp_path / f"shop.{ending}")
    assert read(tmp_path / f"shop.{ending}") == shop


@pytest.mark.parametrize("ending", FORMATS)
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.expects_notes("no cells")
def test_a_routing_table_reads_back_in_every_format(tmp_path, ending, seed):
    shop = random_shop(seed, cells=1)
    rows = [["Part", "Machine", "Time", "Due", "Release", "Earliness cost", "Tardiness cost"]]
    rows += [
        [p.name, *step, p.due, p.release, p.earliness_cost, p.tardiness_cost] for p in shop.parts for step in p.route
    ]
    parts = read(save(tmp_path / f"shop.{ending}", {"S": rows})).parts
    assert list(parts) == [replace(part, cell=None, move_time=0) for part in shop.parts]


def mangled(data, rng):
    data = bytearray(data)
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(len(data))
        patch = rng.choice(
            [b"", b"-", b",", b"\n", b'"', b"9e9", b"[]", b"0", bytes([rng.randrange(256)]), data[at // 2 : at]]
        )
        data[at : at + rng.choice([0, 1, 1, 5])] = patch
    return bytes(data)


@pytest.mark.parametrize("kind", ["json", "routing", "matrix", "flow shop", "xlsx", "xls", "ods", "inside xlsx"])
@pytest.mark.expects_notes("assumed machine order", "code page", "continued part", "no cells")
def test_mangled_files_give_only_our_own_error(tmp_path, kind):
    texts = {"json": (CASES / "exact/paint-shop.json").read_text(), "routing": ROUTING, "matrix": MATRIX}
    texts["flow shop"] = "2 3\n0 5 1 6 2 7\n0 8 1 9 2 4\nReldue\n-1 30 -1 3\n-1 40 -1 2\n"
    source, path, rng, refused = tmp_path / f"source.{kind.split()[-1]}", tmp_path / "mangled", random.Random(0), 0
    source.write_text(texts[kind]) if kind in texts else save(source, {"S": rows_of_text(ROUTING)})
    for _ in range(150):
        if kind == "inside xlsx":
            with zipfile.ZipFile(source) as old, zipfile.ZipFile(path, "w") as new:
                for name in old.namelist():
                    new.writestr(name, mangled(old.read(name), rng) if "sheet1" in name else old.read(name))
        else:
            path.write_bytes(mangled(source.read_bytes(), rng))
        try:
            read(path)
        except InputError:
            refused += 1
    assert refused > 10
