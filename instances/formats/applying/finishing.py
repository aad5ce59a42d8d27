"""From the draft to machines and parts."""

import heapq
from collections import defaultdict
from collections.abc import Mapping
from decimal import Decimal
from itertools import pairwise
from typing import Any

from cellsched.instances.errors import InputError, listed, located
from cellsched.instances.formats.applying.calendars import ShopCalendars
from cellsched.instances.formats.applying.draft import Draft, PartDraft
from cellsched.instances.formats.applying.routes import RouteBuilder
from cellsched.instances.formats.applying.setups import SetupReader
from cellsched.instances.formats.no_cells import ONLY_CELL, note_no_cells
from cellsched.instances.formats.sheets.text import natural_order
from cellsched.instances.members import Machine, Part
from cellsched.instances.notes import note
from cellsched.instances.records import assign

OUTSIDE_CELL = "Outside"
_PART_KEYS = ("due", "release", "earliness_cost", "tardiness_cost", "move_time")


def cells_of_machines(draft: Draft) -> dict[str, str]:
    """Subcontractors that are given no cell share one of their own."""
    fleet = draft.fleet
    cells = {name: fleet.value(name, "cell") for name in fleet.names.first_spot}
    if not any(cells.values()):
        note_no_cells(cells)
        return dict.fromkeys(cells, ONLY_CELL)
    for name in (name for name, cell in cells.items() if not cell and not fleet.value(name, "is_outside")):
        draft.faults.add(
            str(fleet.names.first_spot[name]), f"machine {name!r} has no cell; give its cell, or check the name"
        )
    return {name: cell or OUTSIDE_CELL for name, cell in cells.items()}


def parts_of(draft: Draft, builder: RouteBuilder, cells: set[str], keeps_families: bool) -> list[Part]:
    last_rank = max((part.values["rank"][0] for part in draft.part.values() if "rank" in part.values), default=0)
    parts = []
    for name, spot in draft.parts.first_spot.items():
        if name in draft.left_out:
            continue
        part_draft = draft.part[name]
        keys = _part_keys(draft, part_draft, builder, cells)
        if "rank" in part_draft.values:
            keys.setdefault("tardiness_cost", last_rank + 1 - part_draft.value("rank"))
        try:
            parts.append(
                Part(name, builder.route(name), family=part_draft.value("family") if keeps_families else None, **keys)
            )
        except InputError as error:
            if draft.faults.is_full:
                raise
            draft.faults.add(str(spot), error)
    return parts


def name_steps(draft: Draft, parts: list[Part]) -> None:
    """By the export's own numbers, unless a column has named them."""
    for part in parts:
        if not any(step.name for step in part.route):
            for step, name in zip(part.route, draft.part[part.name].step_names(), strict=False):
                assign(step, name=name)


def _part_keys(draft: Draft, part: PartDraft, builder: RouteBuilder, cells: set[str]) -> dict[str, Any]:
    keys = {key: _plain(part.values[key][0]) for key in _PART_KEYS if key in part.values}
    if "pin" in part.values:
        pin, spot = part.values["pin"]
        if pin in cells:
            keys["cell"] = pin
        else:
            draft.faults.add(str(spot), f"no machine is in cell {pin!r}; use one of {listed(sorted(cells))}")
    if "move_time" in keys:
        keys["move_time"] = builder.rounded(keys["move_time"])
    if by_cell := {key[1]: value for key, (value, _) in part.values.items() if type(key) is tuple}:
        keys["move_time"] = dict.fromkeys(sorted(cells) if "move_time" in keys else (), keys.get("move_time")) | by_cell
    return keys


def _plain(number: Decimal) -> Any:
    return int(number) if number == number.to_integral_value() else number


def machines_of(
    draft: Draft,
    cells: Mapping[str, str],
    setters: Mapping[str, list[str]],
    setups: SetupReader,
    calendars: ShopCalendars,
    keeps_families: bool,
) -> dict[str, Machine]:
    fleet = draft.fleet
    machines = {}
    for name in fleet.names.first_spot:
        families = {role: fleet.value(name, role) for role in ("family", "last_family") if keeps_families}
        for copy in fleet.copies(name):
            if copy in machines:
                raise InputError("a machine with a count gives its copies names that other machines have; rename those")
            with located(f"machine {copy!r}"):
                own_setups = setups.of_machine(name, copy)
            hours = calendars.of_machine(name, copy)
            is_unlimited = fleet.value(name, "count") == 0
            machines[copy] = Machine(
                copy,
                cells[name],
                setups=own_setups,
                unlimited=is_unlimited,
                capacity=fleet.value(name, "capacity"),
                setup_needs=setters.get(name, ()),
                **families,
                **hours,
            )
    return machines


def in_order(draft: Draft, machines: dict[str, Machine], parts: list[Part]) -> list[Machine]:
    if draft.fleet.is_in_order:
        return list(machines.values())
    order = _machine_order(list(machines), parts)
    if draft.timing == "line":
        note(
            "assumed machine order",
            f"line timing passes the machines in the order {listed(order, 50)}; a machines sheet can set it",
        )
    return [machines[name] for name in order]


def _machine_order(machines: list[str], parts: list[Part]) -> list[str]:
    """An order that every route follows, if there is one. Ties, and the rest, go by name."""
    by_name = natural_order(machines)
    rank = {name: index for index, name in enumerate(by_name)}
    later = defaultdict(list)
    waits = [0] * len(by_name)
    for a, b in {(rank[a.machine], rank[b.machine]) for part in parts for a, b in pairwise(part.route)}:
        later[a].append(b)
        waits[b] += 1
    ready = [index for index, count in enumerate(waits) if not count]
    order = []
    while ready:
        order.append(heapq.heappop(ready))
        for follower in later[order[-1]]:
            waits[follower] -= 1
            if not waits[follower]:
                heapq.heappush(ready, follower)
    return [by_name[index] for index in order] if len(order) == len(by_name) else by_name
