"""cells.xlsx: a summary, the machines, the parts, and the matrix after and before."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from cellsched.instances.formats.files import StrPath
from cellsched.instances.formats.sheets.own_reports import FIRST_HEADINGS, SUMMARY_SHEET
from cellsched.instances.formats.sheets.writing import Book, new_book, write_as_text
from cellsched.model.cells.grouping import moves_of
from cellsched.reports.cells.blocks import Arrangement, arranged
from cellsched.reports.cells.wording import matrix_text, remarks
from cellsched.reports.colours import CELL_COLOURS
from cellsched.results.cells.formation import Formation

KEY = "In the sheets After and Before, 1 is a visit inside the part's cell, and a red x is one outside it."


def write_workbook(formation: Formation, path: StrPath) -> None:
    matrix = formation.problem.matrix
    had_cells = formation.current_layout is not None
    with new_book(path) as book:
        book.add_sheet(SUMMARY_SHEET, [*FIRST_HEADINGS["cells"], *["Before"] * had_cells], _summary(formation))
        headings = [
            "Machine",
            "Cell",
            "Visits",
            "Moves to it",
            *["Cell before", "Must move", "Moves before"] * had_cells,
        ]
        book.add_sheet("Machines", headings, _machines(formation))
        book.add_sheet("Parts", ["Part", "Cell", "Operations", "Moves"], _parts(formation))
        _add_matrix(book, "After", arranged(matrix, formation.layout))
        _add_matrix(book, "Before", arranged(matrix, formation.current_layout))


def _summary(formation: Formation) -> Iterator[list[Any]]:
    layouts = [layout for layout in (formation.layout, formation.current_layout) if layout]
    yield ["Cells", *(len(layout.names) for layout in layouts)]
    yield ["Efficacy", *(round(layout.score.efficacy, 4) for layout in layouts)]
    yield ["Moves", *(layout.figures.moves for layout in layouts)]
    yield ["Visits outside cells", *(layout.figures.visits - layout.figures.inside for layout in layouts)]
    yield ["Voids", *(layout.figures.voids for layout in layouts)]
    yield []
    for line in (matrix_text(formation.problem.matrix), *remarks(formation), KEY):
        yield [line]


def _machines(formation: Formation) -> list[list[Any]]:
    """Those that cause most moves come first."""
    matrix = formation.problem.matrix
    after = formation.layout
    before = formation.current_layout
    visits = Counter(machine for visited in matrix.visits for machine in visited)
    rows: list[list[Any]] = []
    for machine, name in enumerate(matrix.machines):
        cell = after.machine_cells[machine]
        rows.append([name, cell, visits[machine], after.moves_by_machine.get(name, 0)])
        if before:
            old = before.machine_cells[machine]
            rows[-1] += [old, "yes" if old != cell else None, before.moves_by_machine.get(name, 0)]
    return sorted(rows, key=lambda row: -after.moves_by_machine.get(row[0], 0))


def _parts(formation: Formation) -> Iterator[list[Any]]:
    matrix = formation.problem.matrix
    layout = formation.layout
    moves = Counter(part for part, _ in moves_of(matrix, layout.grouping))
    for part, name in enumerate(matrix.parts):
        yield [name, layout.part_cells[part], len(matrix.routes[part]), moves[part]]


def _add_matrix(book: Book, name: str, view: Arrangement) -> None:
    """A row for each part, as a sheet has far more rows than columns. `cellsched cells` reads it back."""
    if view.blocks:
        rows = [["Cell"], *([view.parts[part], block.name] for block in view.blocks for part in block.parts)]
    else:
        rows = [[part] for part in view.parts]
    headings = ["Part", *["Cell"] * bool(view.blocks)]
    top = left = len(headings)
    sheet = book.add_sheet(name, headings, rows)
    upright = book.new_style(bold=True, rotation=90, align="center")
    inside = book.new_style(align="center")
    outside = book.new_style(align="center", bold=True, font_color="#FFFFFF", bg_color="#C62828")
    for place, machine in enumerate(view.machines):
        write_as_text(sheet, 0, left + place, machine, upright)
    for visit in view.visits:
        mark, style = ("x", outside) if visit.is_outside else (1, inside)
        sheet.write(top + visit.part, left + visit.machine, mark, style)
    tints = [book.new_style(bg_color=colour) for colour in CELL_COLOURS]
    for number, block in enumerate(view.blocks):
        for place in block.machines:
            write_as_text(sheet, 1, left + place, block.name, upright)
        if block.parts:  # one rule tints a block, where a style for each void would make a large file
            corners = top + block.parts[0], left + block.machines[0], top + block.parts[-1], left + block.machines[-1]
            rule = {"type": "formula", "criteria": "TRUE", "format": tints[number % len(tints)]}
            sheet.conditional_format(*corners, rule)
    sheet.set_column(left, left + len(view.machines) - 1, 3)
    sheet.freeze_panes(top, left)
