"""The shop as it is gathered from tables, with the place where each fact was found."""

import heapq
import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import pairwise
from typing import Any

from cellsched.instances import limits
from cellsched.instances.errors import InputError, listed, shown, warn
from cellsched.instances.formats.sheets.grid import Faults
from cellsched.instances.formats.sheets.notation import Conventions, is_nothing, is_number
from cellsched.instances.formats.sheets.table import Table, text_of
from cellsched.instances.formats.sheets.vocabulary import clean, folded
from cellsched.instances.formats.sheets.workbook import FORMULA_ERROR
from cellsched.instances.members import Machine, Operation, Part
from cellsched.instances.values import as_name, as_number

Spot = tuple[Table, int, int]  # a row number and a column
ONLY_CELL = "C1"


def place_of(spot: Spot) -> str:
    return spot[0].place(*spot[1:])


class Names:
    """The names of one kind. A mention that differs from a known name only in case, spaces or digits is that name."""

    def __init__(self, kind: str, verbatim: bool) -> None:
        self.kind, self.verbatim = kind, verbatim
        self.first_spot: dict[str, Spot] = {}
        self._by_fold: dict[str, str] = {}

    def declare(self, value: Any, spot: Spot) -> str:
        text = text_of(value)
        name = as_name(text if self.verbatim else clean(text), f"the {self.kind}'s name")
        if name == FORMULA_ERROR:
            raise InputError("a formula here has no value; correct it")
        self.first_spot.setdefault(name, spot)
        self._by_fold.setdefault(folded(name), name)
        return name

    def find(self, value: Any) -> str | None:
        text = text_of(value)
        if text in self.first_spot:
            return text
        if clean(text) in self.first_spot:
            return clean(text)
        if name := self._by_fold.get(folded(text)):
            warn(f"{self.kind} {shown(clean(text))} was taken to be {name!r}")
        return name

    def mention(self, value: Any, spot: Spot) -> str:
        return self.find(value) or self.declare(value, spot)


@dataclass
class PartDraft:
    stops: list[tuple[Decimal, str, Decimal, Spot]] = field(default_factory=list)  # step, machine, time
    values: dict[Any, tuple[Any, Spot]] = field(default_factory=dict)  # by role, or by ("move_time", cell)


class Draft:
    def __init__(self, conventions: Conventions, verbatim: bool) -> None:
        self.conventions, self.faults = conventions, Faults()
        self.parts, self.machines, self.cells = (Names(kind, verbatim) for kind in ("part", "machine", "cell"))
        self.part: dict[str, PartDraft] = defaultdict(PartDraft)
        self.cell_of: dict[str, tuple[str, Spot]] = {}
        self.machines_are_listed = False
        self._parsed: dict[tuple[str, type, Any], Decimal] = {}

    def name(self, names: Names, value: Any, spot: Spot, declare: bool = False) -> str | None:
        if not declare and value in names.first_spot:  # most rows of a long table
            return str(value)
        try:
            return names.declare(value, spot) if declare else names.mention(value, spot)
        except InputError as error:
            self.faults.add(place_of(spot), error)
            return None

    def number(self, role: str, value: Any, spot: Spot) -> Decimal | None:
        key = role, type(value), value
        if key not in self._parsed:
            try:
                self._parsed[key] = self._parse(role, value)
            except InputError as error:
                self.faults.add(place_of(spot), error)
        return self._parsed.get(key)

    def _parse(self, role: str, value: Any) -> Decimal:
        read = self.conventions
        readers = {"time": read.duration, "move_time": read.duration, "due": read.instant, "release": read.instant}
        number = readers.get(role, read.number)(value)
        as_number(number.to_integral_value(), "the number", signed=True)
        if role == "release" and number < 0 and not is_number(value):
            return Decimal(0)  # released before the schedule starts
        if role == "quantity" and number <= 0:
            raise InputError(f"the quantity is {number}; give a number above 0, or remove the part")
        if number < 0 and role != "due":
            raise InputError(f"the {role.replace('_', ' ')} is {number}; it must be 0 or more")
        return number

    def agree(self, facts: dict[Any, Any], key: Any, value: Any, spot: Spot, owner: str) -> None:
        """Records a fact that may be stated many times, but only in one way."""
        if value is not None and (first := facts.setdefault(key, (value, spot)))[0] != value:
            other = first[1][0].grid.place(first[1][1])
            self.faults.add(place_of(spot), f"{owner} has {value} here but {first[0]} in {other}; make them agree")

    def set_cell(self, machine: str, value: Any, spot: Spot) -> None:
        if not is_nothing(value) or (self.cells.verbatim and value != ""):
            cell = self.name(self.cells, value, spot, declare=self.cells.verbatim)
            self.agree(self.cell_of, machine, cell, spot, f"machine {machine!r}")

    def members(self, timing: str) -> tuple[list[Machine], list[Part]]:
        limits.check_limit("parts", len(self.parts.first_spot), limits.PARTS)
        limits.check_limit("machines", len(self.machines.first_spot), limits.MACHINES)
        self.faults.raise_any()
        if not self.cell_of:
            warn(f"no cells are given, so the shop is one cell, {ONLY_CELL}, of {listed(self.machines.first_spot)}")
        for machine, spot in self.machines.first_spot.items() if self.cell_of else ():
            if machine not in self.cell_of:
                self.faults.add(place_of(spot), f"machine {machine!r} has no cell; give its cell, or check the name")
        cells = {cell for cell, _ in self.cell_of.values()} or {ONLY_CELL}
        parts = [part for name in self.parts.first_spot if (part := self._finished_part(name, cells))]
        self.faults.raise_any()
        order = list(self.machines.first_spot)
        if not self.machines_are_listed:
            order = machine_order(order, parts)
            if timing == "line":
                warn(f"line timing passes the machines in the order {listed(order, 50)}; a machines sheet can set it")
        return [Machine(name, self.cell_of[name][0] if self.cell_of else ONLY_CELL) for name in order], parts

    def _finished_part(self, name: str, cells: set[str]) -> Part | None:
        draft, values = self.part[name], {key: value for key, (value, _) in self.part[name].values.items()}
        stops = sorted(draft.stops, key=lambda stop: stop[0])
        for first, second in pairwise(stops):
            if first[0] == second[0]:
                self.faults.add(place_of(second[3]), f"part {name!r} has step {first[0]} twice; number them apart")
        if "pin" in values and values["pin"] not in cells:
            cure = f"use one of {listed(sorted(cells))}"
            self.faults.add(place_of(draft.values["pin"][1]), f"no machine is in cell {values.pop('pin')!r}; {cure}")
        quantity, by_cell = (
            values.pop("quantity", 1),
            {key[1]: values.pop(key) for key in [*values] if type(key) is tuple},
        )
        if by_cell:
            values["move_time"] = (
                dict.fromkeys(sorted(cells) if "move_time" in values else (), values.get("move_time")) | by_cell
            )
        try:
            route = [Operation(machine, _plain(time * quantity)) for _, machine, time, _ in stops]
            return Part(name, route, cell=values.pop("pin", None), **values)
        except InputError as error:
            self.faults.add(place_of(self.parts.first_spot[name]), error)
            return None


def _plain(number: Decimal) -> Any:
    return int(number) if number == number.to_integral_value() else number


def natural_order(names: Iterable[str]) -> list[str]:
    """M2 before M10."""
    return sorted(names, key=lambda name: re.sub(r"\d+", lambda digits: digits[0].zfill(20), folded(name)))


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
