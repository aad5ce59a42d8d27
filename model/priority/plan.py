"""A plan as the packed row of integers that the algorithms use."""

from itertools import groupby
from typing import Any

from cellsched.instances.errors import InputError, listed, unknown
from cellsched.instances.instance import Instance
from cellsched.model.plans import Block, Plan, as_plan

CELL_BITS = 10  # room for limits.CELLS
CELL_MASK = (1 << CELL_BITS) - 1


Row = list[int]  # the priority order: one entry for each part, with the entries of a cell side by side


def entry(part: int, cell: int) -> int:
    return part << CELL_BITS | cell


def part_of(packed: int) -> int:
    return packed >> CELL_BITS


def cell_of(packed: int) -> int:
    return packed & CELL_MASK


def to_plan(instance: Instance, row: Row) -> Plan:
    parts = instance.parts
    blocks = (
        Block(instance.cells[cell], tuple([parts[packed >> CELL_BITS].name for packed in entries]))
        for cell, entries in groupby(row, CELL_MASK.__and__)
    )
    return Plan(tuple(blocks), instance=instance)


def to_row(instance: Instance, plan: Any) -> Row:
    """Checks a plan, in any form that `as_plan` takes, and packs it."""
    cells = {cell: index for index, cell in enumerate(instance.cells)}
    parts = {part.name: index for index, part in enumerate(instance.parts)}
    waiting, used, row = dict(parts), set(), []
    for cell, names in as_plan(plan):
        if cell not in cells:
            raise unknown("cell", cell, cells)
        if cell in used:
            raise InputError(f"cell {cell!r} stands twice in the plan; join its parts in one list")
        used.add(cell)
        for name in names:
            if name not in parts:
                raise unknown("part", name, parts)
            if name not in waiting:
                raise InputError(f"part {name!r} stands twice in the plan; list each part once")
            if (pin := instance.parts[parts[name]].cell) not in (None, cell):
                raise InputError(f"part {name!r} is pinned to cell {pin!r}, but the plan puts it in {cell!r}")
            row.append(entry(waiting.pop(name), cells[cell]))
    if waiting:
        raise InputError(f"the plan leaves out {listed(waiting)}; list each part once")
    return row
