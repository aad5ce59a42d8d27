"""A plan, in the user's names and as the packed row of integers that the algorithms use."""

from collections.abc import Iterable, Mapping
from itertools import groupby
from typing import Any, NamedTuple

from cellsched.instances.errors import InputError, listed, shown, unknown
from cellsched.instances.instance import Instance
from cellsched.instances.values import as_name, fields

CELL_BITS = 10  # room for limits.CELLS
CELL_MASK = (1 << CELL_BITS) - 1


class Block(NamedTuple):
    """One cell and its parts, in order."""

    cell: str
    parts: tuple[str, ...]


class Plan(tuple[Block, ...]):
    """The blocks in order. A plan that cellsched made knows its instance, so that it can be reported alone."""

    instance: Instance

    def to_dict(self) -> dict[str, Any]:
        """Its keys in a result file."""
        return {"plan": [{"cell": cell, "parts": list(parts)} for cell, parts in self]}


Row = list[int]  # the priority order: one entry for each part, with the entries of a cell side by side


def entry(part: int, cell: int) -> int:
    return part << CELL_BITS | cell


def part_of(packed: int) -> int:
    return packed >> CELL_BITS


def cell_of(packed: int) -> int:
    return packed & CELL_MASK


def to_plan(instance: Instance, row: Row) -> Plan:
    parts = instance.parts
    plan = Plan(
        Block(instance.cells[cell], tuple([parts[packed >> CELL_BITS].name for packed in entries]))
        for cell, entries in groupby(row, CELL_MASK.__and__)
    )
    plan.instance = instance
    return plan


def to_row(instance: Instance, plan: Any) -> Row:
    """Checks a plan and packs it.

    A plan is a list of {"cell": ..., "parts": [...]} or of (cell, parts) pairs, or a dict from cell to parts.
    """
    cells = {cell: index for index, cell in enumerate(instance.cells)}
    parts = {part.name: index for index, part in enumerate(instance.parts)}
    waiting, used, row = dict(parts), set(), []
    for cell, names in _blocks(plan):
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


def _blocks(plan: Any) -> Iterable[tuple[str, list[str]]]:
    if not isinstance(plan, list | tuple | Mapping):
        raise InputError(f'a plan is a list like [{{"cell": "C1", "parts": ["P1"]}}], not {shown(plan)}')
    for block in plan.items() if isinstance(plan, Mapping) else plan:
        if isinstance(block, tuple | list) and len(block) == 2:
            cell, names = block
        else:
            record = fields(block, ("cell", "parts"))
            cell, names = record["cell"], record["parts"]
        if isinstance(names, str | Mapping) or not isinstance(names, Iterable):
            raise InputError(f"the parts of cell {shown(cell)} must be a list, not {shown(names)}")
        yield as_name(cell, "a cell in the plan"), [as_name(name, "a part in the plan") for name in names]
