"""From the draft to machines and parts."""

import heapq
from collections import defaultdict
from decimal import Decimal
from itertools import pairwise
from typing import Any

from cellsched.instances import limits
from cellsched.instances.errors import InputError, listed, warn
from cellsched.instances.formats.sheets.draft import Draft, NeedRow, Stop, place_of
from cellsched.instances.formats.sheets.facts import ReportedRoute
from cellsched.instances.formats.sheets.text import natural_order
from cellsched.instances.members import Machine, Part
from cellsched.instances.needs import Need
from cellsched.instances.operations import DONE, Operation

ONLY_CELL = "C1"


def copies_of(draft: Draft) -> dict[str, list[str]]:
    """A machine with a count of 3 stands for three: Lathe 1, Lathe 2 and Lathe 3."""
    counts = {name: int(draft.machine_values[name].get("count", (1,))[0]) or 1 for name in draft.machines.first_spot}
    limits.check_limit("machines", sum(counts.values()), limits.MACHINES)
    return {name: [name] if count == 1 else [f"{name} {k + 1}" for k in range(count)] for name, count in counts.items()}


def members(draft: Draft, keeps_families: bool) -> tuple[list[Machine], list[Part]]:
    draft.faults.raise_any()
    if not draft.cell_of:
        warn(f"no cells are given, so the shop is one cell, {ONLY_CELL}, of {listed(draft.machines.first_spot)}")
    for machine, spot in draft.machines.first_spot.items() if draft.cell_of else ():
        if machine not in draft.cell_of:
            draft.faults.add(place_of(spot), f"machine {machine!r} has no cell; give its cell, or check the name")
    cells, copies = {cell for cell, _ in draft.cell_of.values()} or {ONLY_CELL}, copies_of(draft)
    parts = [part for name in draft.parts.first_spot if (part := _part(draft, name, cells, copies, keeps_families))]
    draft.faults.raise_any()
    family_roles = ("family", "last_family") if keeps_families else ()
    machines = {
        copy: Machine(
            copy,
            draft.cell_of[name][0] if draft.cell_of else ONLY_CELL,
            **{role: value for role, (value, _) in draft.machine_values[name].items() if role in family_roles},
            unlimited=draft.machine_values[name].get("count", (1,))[0] == 0,
        )
        for name, own in copies.items()
        for copy in own
    }
    if len(machines) < sum(map(len, copies.values())):
        raise InputError("a machine with a count gives its copies names that other machines have; rename those")
    order = list(machines) if draft.machines_are_listed else machine_order(list(machines), parts)
    if draft.timing == "line" and not draft.machines_are_listed:
        warn(f"line timing passes the machines in the order {listed(order, 50)}; a machines sheet can set it")
    return [machines[name] for name in order], parts


def _part(draft: Draft, name: str, cells: set[str], copies: dict[str, list[str]], keeps_families: bool) -> Part | None:
    own = draft.part[name]
    values = {key: value for key, (value, _) in own.values.items()}
    if "pin" in values and values["pin"] not in cells:
        cure = f"use one of {listed(sorted(cells))}"
        draft.faults.add(place_of(own.values["pin"][1]), f"no machine is in cell {values.pop('pin')!r}; {cure}")
    quantity, family = values.pop("quantity", 1), values.pop("family", None)
    if by_cell := {key[1]: values.pop(key) for key in [*values] if type(key) is tuple}:
        values["move_time"] = (
            dict.fromkeys(sorted(cells) if "move_time" in values else (), values.get("move_time")) | by_cell
        )
    steps = own.steps()
    route = [_operation(draft, name, stops, 1 if draft.times_are_totals else quantity, copies) for stops in steps]
    if any(stop.report for stop in own.stops):
        route = ReportedRoute(draft, name, steps, copies).operations(route)
    if own.further:
        route = [_with_further(draft, name, step, stops, copies) for step, stops in zip(route, steps, strict=True)]
    try:
        return Part(name, route, cell=values.pop("pin", None), family=family if keeps_families else None, **values)
    except InputError as error:
        draft.faults.add(place_of(draft.parts.first_spot[name]), error)
        return None


def _operation(draft: Draft, part: str, stops: list[Stop], quantity: Any, copies: dict[str, list[str]]) -> Any:
    options = [
        Operation(copy, _plain(stop.setup + quantity * stop.time)) for stop in stops for copy in copies[stop.machine]
    ]
    if len(options) == 1:
        return options[0]
    further = draft.part[part].further.get(stops[0].step)
    if further and any(row.option for row in further.needs):
        return options
    if len({stop.machine for stop in stops}) < len(stops):
        draft.faults.add(
            place_of(stops[-1].spot), f"part {part!r} has this step twice on one machine; number them apart"
        )
    return list(dict(options).items())


def _with_further(draft: Draft, part: str, operation: Any, stops: list[Stop], copies: dict[str, list[str]]) -> Any:
    if (further := draft.part[part].further.get(stops[0].step)) is None:
        return operation

    def needs(option: int | None) -> list[NeedRow]:
        return [row for row in further.needs if row.option == option]

    rows = [(copy, number) for number, stop in enumerate(stops, 1) for copy in copies[stop.machine]]
    if isinstance(operation, dict):  # it has begun
        taken = [number for copy, number in rows if copy == operation["machine"]]
        number = next((number for number in taken if stops[number - 1].report), taken[0])
        is_over = draft.statuses.get((part, draft.part[part].steps().index(stops))) == DONE or "end" in operation
        return operation | further.waits | {"needs": _named_needs(draft, needs(None) + needs(number), is_over)}
    pairs = [operation] if isinstance(operation, Operation) else operation
    options = [
        {"machine": machine, "time": time, "needs": [row.need for row in needs(number)]}
        for (machine, time), (_, number) in zip(pairs, rows, strict=False)
    ]
    return further.waits | {"options": options, "needs": [row.need for row in needs(None)]}


def _named_needs(draft: Draft, rows: list[NeedRow], is_over: bool) -> list[Need]:
    """Who did work that is over may be left out."""
    needs = []
    for row in rows:
        if (name := row.resource or row.need.skill) in draft.resources:
            needs.append(Need(name, row.need.time))
        elif not is_over:
            draft.faults.add(row.place, f"this step has begun; name who meets the need {name!r}, under Resource")
    return needs


def _plain(number: Decimal) -> Any:
    return int(number) if number == number.to_integral_value() else number


def machine_order(machines: list[str], parts: list[Part]) -> list[str]:
    """An order that every route follows, if there is one. Ties, and the rest, go by name."""
    by_name = natural_order(machines)
    rank = {name: index for index, name in enumerate(by_name)}
    later, waits = defaultdict(list), [0] * len(by_name)
    for a, b in {(rank[a.machine], rank[b.machine]) for part in parts for a, b in pairwise(part.route)}:
        later[a].append(b)
        waits[b] += 1
    ready, order = [index for index, count in enumerate(waits) if not count], []
    while ready:
        order.append(heapq.heappop(ready))
        for follower in later[order[-1]]:
            waits[follower] -= 1
            if not waits[follower]:
                heapq.heappush(ready, follower)
    return [by_name[index] for index in order] if len(order) == len(by_name) else by_name
