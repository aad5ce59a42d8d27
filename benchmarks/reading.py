"""Seconds to read a routing table of 10,000 and 100,000 operations, beside the bare parser of each format."""

import csv
import tempfile
import timeit
from functools import partial
from pathlib import Path

from harness import print_table
from python_calamine import CalamineWorkbook

import cellsched


def write_routing(path: Path, operations: int) -> None:
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["Part", "Machine", "Cell", "Time", "Due", "Earliness cost", "Tardiness cost", "Move time"])
        for row in range(operations):
            part, machine = row // 5, (row * 7 + row // 5) % 100
            values = row * 37 % 997 / 10, part * 13 % 50_000, 1 + part % 9, 1 + part % 19, 5 + part % 25
            writer.writerow([f"P{part}", f"M{machine}", f"C{machine // 5}", *values])


def bare(path: Path) -> object:
    if path.suffix == ".csv":
        return list(csv.reader(path.read_text().splitlines()))
    book = CalamineWorkbook.from_path(path)
    return [book.get_sheet_by_name(name, load_merged_cells=False).to_python() for name in book.sheet_names]


def seconds(function: object, path: Path) -> float:
    return sorted(timeit.repeat(partial(function, path), "import gc; gc.enable()", repeat=3, number=1))[1]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for size in (10_000, 100_000):
            write_routing(Path(folder, f"{size}.csv"), size)
            cellsched.write(cellsched.read(Path(folder, f"{size}.csv")), Path(folder, f"{size}.xlsx"))
        rows = []
        for kind in ("csv", "xlsx"):
            small, large = (seconds(cellsched.read, Path(folder, f"{size}.{kind}")) for size in (10_000, 100_000))
            parser = seconds(bare, Path(folder, f"100000.{kind}"))
            rows.append([kind, f"{small:.2f}", f"{large:.2f}", f"{large / small:.1f}", f"{parser:.2f}"])
    print_table(["format", "10,000 rows", "100,000 rows", "ratio", "bare parser, 100,000"], rows)
