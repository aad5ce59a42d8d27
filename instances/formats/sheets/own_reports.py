"""Our reports may be written into a folder of sheets. They are known by their names and their first headings."""

from pathlib import Path

from cellsched.instances.errors import InputError
from cellsched.instances.formats.files import WORKBOOK_MARKS, read_bytes
from cellsched.instances.formats.sheets.grid import Grid
from cellsched.instances.formats.sheets.workbook import grids_from_workbook

SUMMARY_SHEET = "Summary"
# By the start of a file's name, as a kept copy has more after it.
FIRST_HEADINGS = {
    "front": ["solution", "makespan", "earliness", "tardiness"],
    "schedule": ["Item", "Value", "Best found", "Lower bound", "Gap"],
    "dispatch": ["Machine", "Machine cell", "Order", "Part", "Step", "Start", "End", "Part cell", "Move"],
    "work-list": ["Resource", "Order", "Part", "Step", "Machine", "Skill", "Start", "End"],
    "cells": ["Item", "After"],
}
FLOOR_HEADINGS = ["Done", "No.", "Order", "Op"]  # of one machine's or one person's list, under floor timing


def is_own_report(path: Path) -> bool:
    headings = next((headings for start, headings in FIRST_HEADINGS.items() if path.name.startswith(start)), None)
    if headings is None:
        return False
    try:
        data = read_bytes(path)
        if not data.startswith(WORKBOOK_MARKS):
            return ",".join(headings).encode() in data.partition(b"\n")[0].replace(b'"', b"").replace(b";", b",")
        return any(_has_headings(grid, headings) for grid in grids_from_workbook(data, notes_hidden=False))
    except InputError:
        return False


def _has_headings(grid: Grid, headings: list[str]) -> bool:
    return any(list(row[: len(first)]) == first for _, row in grid.rows[:1] for first in (headings, FLOOR_HEADINGS))
