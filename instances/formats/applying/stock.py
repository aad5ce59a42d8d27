"""Tables of materials and of their deliveries, and what a row says that its step uses."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

from cellsched.instances.errors import InputError, unknown
from cellsched.instances.formats.applying.draft import ZERO, Draft, UseRow
from cellsched.instances.formats.applying.names import Names
from cellsched.instances.formats.applying.sheet import Sheet, Spot
from cellsched.instances.formats.mapping.asking import column_answer
from cellsched.instances.formats.mapping.column import Column
from cellsched.instances.formats.mapping.questions import flag, typed
from cellsched.instances.formats.mapping.roles import AMOUNTS_USED
from cellsched.instances.formats.sheets.notation import is_nothing
from cellsched.instances.formats.sheets.text import text_of
from cellsched.instances.materials import Material
from cellsched.instances.members import Part
from cellsched.instances.plant_ticks import in_quantity_ticks, shortage_text
from cellsched.instances.values import Number, rounded_down

EXAMPLE_LEAD_TIME = 10  # in days, or in time units if there is no calendar
UNUSED = "name a material that no step uses"


def material_named(draft: Draft, value: Any, spot: Spot) -> str | None:
    """None, with a fault, if no table of materials has it."""
    if (name := draft.materials.find(value)) is None:
        cure = (
            f"no table has the stock of materials; name it with {typed('--table', 'materials=NAME')}, or leave this out"
        )
        known = draft.materials.first_spot
        draft.faults.add(str(spot), unknown("material", text_of(value), known) if known else cure)
    return name


def uses_in(values: Mapping[str, Any]) -> tuple[UseRow, ...]:
    """From the values of a row or a part, by role."""
    amounts = [role for role in AMOUNTS_USED if values.get(role) is not None]
    if not values.get("material"):
        return ()
    if len(amounts) != 1:
        problem = "two columns say" if amounts else "no column says"
        cure = f"give one of {', '.join(AMOUNTS_USED)}, as in {flag(AMOUNTS_USED[1], 'HEADING')}"
        raise InputError(f"{problem} how much of {values['material']!r} is used; {cure}")
    return (UseRow(values["material"], amounts[0], values[amounts[0]]),)


def quantities_used(rows: Sequence[UseRow], pieces: Any) -> dict[str, Decimal]:
    quantities = defaultdict[str, Decimal](Decimal)
    for material, role, amount in rows:
        if role == "pieces_per_material":
            quantities[material] += (pieces / amount).to_integral_value("ROUND_CEILING")
        else:
            quantities[material] += amount * (pieces if role == "material_per_piece" else 1)
    return {material: -rounded_down(-quantity) for material, quantity in quantities.items()}


class StockReader:
    """Several rows of one material, as for several stores, add up."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.values: dict[str, dict[str, Any]] = defaultdict(dict)  # by material and role, each with its spot
        self.stocks = defaultdict[str, Decimal](Decimal)
        self.deliveries: dict[str, list[tuple[Decimal, Decimal]]] = defaultdict(list)
        self.spots: dict[str, list[Spot]] = defaultdict(list)

    def read_materials(self, sheet: Sheet) -> None:
        draft = self.draft
        columns = sheet.by_role("material", "stock", "counted", "lead_time")
        key = columns.pop("material")
        draft.has_counted_stock |= "counted" in columns
        for number, row in sheet.lines:
            spot = Spot(sheet, number, key)
            if (name := draft.name(draft.materials, row[key], spot, Names.list_in)) is None:
                continue
            self.spots[name].append(spot)
            for role, column in ((role, column) for role, column in columns.items() if not is_nothing(row[column])):
                value = draft.number(row[column], spot := Spot(sheet, number, column))
                if role == "stock":
                    self.stocks[name] += value or ZERO
                else:
                    draft.agree(self.values[name], role, value, spot, f"material {name!r}")

    def read_deliveries(self, sheet: Sheet) -> None:
        draft = self.draft
        columns = sheet.by_role("material", "date", "quantity")
        for number, row in sheet.lines:
            spots = {role: Spot(sheet, number, column) for role, column in columns.items()}
            if (name := draft.materials.find(row[columns["material"]])) is None:
                draft.strays.add(row[columns["material"]], spots["material"], "material", draft.materials.first_spot)
                continue
            self.spots[name].append(spots["material"])
            time, quantity = (draft.number(row[columns[role]], spots[role]) for role in ("date", "quantity"))
            if time is not None and quantity is not None:
                self.deliveries[name].append((-rounded_down(-time), quantity))

    def materials(self, parts: Sequence[Part], now: Any) -> list[Material]:
        """Of an export, only those that are used. Its stock is as of its now, unless it says when that was counted."""
        users: dict[str, list[tuple[str, Number]]] = defaultdict(list)
        for part in parts if self.spots else ():
            for name, quantity in (use for step in part.route if step.fixed is None for use in step.uses.items()):
                users[name].append((part.name, quantity))
        used = {name for part in parts for step in part.route for name in step.uses} if self.spots else set()
        materials = []
        for name, spots in self.spots.items():
            if name not in used and not spots[0].is_exact:
                for spot in spots:
                    spot.sheet.unused[spot.row] = UNUSED
                continue
            values = {"counted": 0 if spots[0].is_exact else now}
            values |= {role: rounded_down(value) for role, (value, _) in self.values[name].items()}
            material = Material(name, self.stocks[name], deliveries=self.deliveries[name], **values)  # type: ignore[arg-type]
            materials.append(self._with_lead_time(material, users[name], spots[0].sheet))
        return materials

    def _with_lead_time(self, material: Material, users: list[tuple[str, Number]], sheet: Sheet) -> Material:
        """If it runs short and no column could give one, that is asked for."""
        needed = sum(in_quantity_ticks(quantity) for _, quantity in users)
        supply = sum(map(in_quantity_ticks, (material.stock, *(quantity for _, quantity in material.deliveries))))
        if needed <= supply or sheet.all("lead_time"):
            return material
        unit = "days" if self.draft.conventions.calendar else None
        column = Column("lead_time", unit, formula=str(EXAMPLE_LEAD_TIME))
        when = f"if more can be had in {EXAMPLE_LEAD_TIME} {unit or 'time units'}, or in a time that you put there"
        problem = shortage_text(material.name, needed, supply, [name for name, _ in users])
        answer = column_answer(sheet.table, "Lead time", when, column)
        self.draft.questions.setdefault(
            (sheet, "lead_time"), sheet.table_question(f"{problem}. What is its lead time", answer)
        )
        return replace(material, lead_time=EXAMPLE_LEAD_TIME)
