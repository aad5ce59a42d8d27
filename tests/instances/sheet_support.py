"""Sheets from text, and shops in words."""

import re
import zipfile

from tests.instances.sheet_writers import save
from tests.support import CASES


def rows_of(table):
    return [[int(v) if re.fullmatch(r"0|[1-9]\d*", v) else v for v in row.split(",")] for row in table.split(";")]


def in_words(shop):
    def part_in_words(part):
        steps = (" or ".join(f"{m} {t}" for m, t in getattr(step, "options", None) or [step]) for step in part.route)
        usual = {"due": None, "release": 0, "earliness_cost": int(shop.timing != "floor"), "tardiness_cost": 1}
        values = ", ".join(f"{key} {getattr(part, key)}" for key in usual if getattr(part, key) != usual[key])
        return f"{part.name}: {', '.join(steps)}" + f" [{values}]" * bool(values)

    return "; ".join(map(part_in_words, shop.parts))


ROUTING, MATRIX = ((CASES / f"sheets/paint-shop-{shape}.csv").read_text() for shape in ("routing", "matrix"))


FORMATS = ["csv", "tsv", "xlsx", "xls", "ods"]


def rows_of_text(text):
    return [[int(value) if value.isdigit() else value for value in line.split(",")] for line in text.splitlines()]


ROWS = [["Part", "Saw", "Drill", "Due"], ["A", 77, 2, 88], ["B", 3, 5, 99]]


def ods_cell(value):
    return rf'<table:table-cell [^>]*value="{value}"[^>]*/>'


def edited(folder, ending, *changes):
    path = save(folder / f"shop.{ending}", {"Sheet1": ROWS})
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    sheet = "content.xml" if ending == "ods" else "xl/worksheets/sheet1.xml"
    for pattern, replacement in changes:
        members[sheet], count = re.subn(pattern.encode(), replacement.encode(), members[sheet])
        assert count == 1
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path
