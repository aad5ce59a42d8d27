"""The same shop with its new cells. Pins and move times that name the old cells are carried over."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from cellsched.instances.errors import counted, joined
from cellsched.instances.instance import Instance, with_members
from cellsched.instances.members import Part

MOST_LISTED = 6


def shop_with(shop: Instance, machine_cells: Sequence[str], part_cells: Sequence[str]) -> Instance:
    """A part that was pinned is pinned to its new cell. The others stay free to join any."""
    origins = _origins(shop, machine_cells)
    machines = [replace(machine, cell=cell) for machine, cell in zip(shop.machines, machine_cells, strict=True)]
    parts = [_carried_over(part, cell, origins) for part, cell in zip(shop.parts, part_cells, strict=True)]
    return with_members(shop, machines, parts)


def _origins(shop: Instance, machine_cells: Sequence[str]) -> dict[str, str]:
    """For each new cell, the old one that most of its machines come from. Its own name wins a tie."""
    arrivals: dict[str, Counter[str]] = defaultdict(Counter)
    for machine, cell in zip(shop.machines, machine_cells, strict=True):
        arrivals[cell][machine.cell] += 1
    return {cell: max(origins, key=lambda old: (origins[old], old == cell)) for cell, origins in arrivals.items()}


def _carried_over(part: Part, cell: str, origins: Mapping[str, str]) -> Part:
    if part.cell is not None:
        part = replace(part, cell=cell)
    if isinstance(part.move_time, Mapping):
        part = replace(part, move_time={new: part.move_time_in(old) for new, old in origins.items()})
    return part


def notes_on(shop: Instance, machine_cells: Sequence[str], part_cells: Sequence[str]) -> list[str]:
    """What was carried over."""
    notes = []
    pins = [(part, cell) for part, cell in zip(shop.parts, part_cells, strict=True) if part.cell is not None]
    if changed := [f"{part.name!r} from {part.cell!r} to {cell!r}" for part, cell in pins if part.cell != cell]:
        notes.append(
            f"Each pinned part is pinned to its new cell. That moves the pin of {joined(changed, MOST_LISTED)}."
        )
    has_moved = any(machine.cell != cell for machine, cell in zip(shop.machines, machine_cells, strict=True))
    if has_moved and (timed := sum(isinstance(part.move_time, Mapping) for part in shop.parts)):
        origins = _origins(shop, machine_cells)
        taken = joined([f"{new!r} takes those of {old!r}" for new, old in origins.items() if new != old], MOST_LISTED)
        notes.append(
            f"Move times are given by cell for {counted(timed, 'part')}. Each new cell takes those of the old cell "
            f"that most of its machines come from{f': {taken}' if taken else ', which is that of its name'}."
        )
    if len(set(machine_cells)) > 1 and not any(part.move_time for part in shop.parts):
        notes.append("No part has a move time, so a move costs no time in a schedule.")
    return notes
