"""What a row says that its step needs and waits for."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from cellsched.instances import limits
from cellsched.instances.errors import InputError
from cellsched.instances.formats.applying.draft import Draft, NeedRow, StepValues
from cellsched.instances.formats.applying.machines import is_marked
from cellsched.instances.formats.applying.people import People
from cellsched.instances.formats.applying.sheet import Sheet, Spot
from cellsched.instances.formats.applying.stock import material_named, uses_in
from cellsched.instances.formats.mapping.roles import AMOUNTS_USED, HANDLING, LINKS, NEEDS, STEP_LABELS, WAITS
from cellsched.instances.formats.sheets.table import Line
from cellsched.instances.formats.sheets.text import clean, text_of
from cellsched.instances.needs import Needs
from cellsched.instances.records import checked

OPTION_KEYS = {"size": "size", "first_container": "first", "last_container": "last"}  # by role


class StepValueReader:
    def __init__(self, sheet: Sheet, draft: Draft, people: People) -> None:
        self.sheet = sheet
        self.draft = draft
        self.people = people
        self.columns = sheet.all(*NEEDS, *WAITS, *LINKS, *STEP_LABELS, "setup_skill", *HANDLING)
        # On a sheet of needs, the resource beside a skill says who met that need.
        self.names_who_met_it = sheet.mapping.holds == "steps" and bool(sheet.all("skill"))

    def read(self, line: Line) -> StepValues:
        number, row = line
        values: dict[str, Any] = {}
        skills: list[tuple[str, Spot]] = []
        for column in (column for column in self.columns if not self.sheet.is_empty(row[column])):
            role = self.sheet.role(column)
            spot = Spot(self.sheet, number, column)
            with self.draft.noting_faults(spot):
                if role in LINKS:
                    values[role] = tuple(map(text_of, self.sheet.items(row, column, is_list=True)))
                elif role == "step_name":
                    values[role] = text_of(row[column]) if spot.is_exact else clean(text_of(row[column]))
                elif role == "step_family":
                    values[role] = self.draft.families.list_in(row[column], spot)
                elif role in ("is_unbroken", "is_whole_lot"):
                    values[role] = is_marked(self.draft, spot, row)
                elif role == "material":
                    values[role] = material_named(self.draft, row[column], spot)
                elif role == "setup_skill":
                    setters = (self.people.skill(item, spot) for item in self.sheet.items(row, column))
                    values[role] = (*values.get(role, ()), *setters)
                elif role == "resource" and self.names_who_met_it:
                    values[role] = self.people.known(row[column])
                elif role in ("skill", "resource", "resources"):
                    skills += [(skill, spot) for skill in self._skills(row, spot)]
                else:
                    values[role] = self._number(row[column], spot)
        time, resource = values.pop("needed_for", None), values.pop("resource", None)
        values["option_keys"] = tuple((key, values.pop(role)) for role, key in OPTION_KEYS.items() if role in values)
        used = {role: values.pop(role) for role in ("material", *AMOUNTS_USED) if role in values}
        with self.draft.noting_faults(self.sheet.place(number)):
            values["uses"] = uses_in(used)
            needs = checked(Needs, [(skill, time) for skill, _ in skills])
            values["needs"] = tuple(
                NeedRow(need, resource, spot) for need, (_, spot) in zip(needs, skills, strict=True)
            )
        return StepValues(**values)

    def _number(self, value: Any, spot: Spot) -> Decimal | None:
        number = self.draft.number(value, spot)
        if number and self.sheet.role(spot.column) == "crew_size":
            if number != int(number):
                raise InputError(f"{number} people are needed, but a person is needed whole or not at all; round it")
            limits.check_limit("needs of one operation", int(number), limits.NEEDS_OF_OPERATION)
        return number

    def _skills(self, row: Sequence[Any], spot: Spot) -> list[str]:
        role = self.sheet.role(spot.column)
        items = self.sheet.items(row, spot.column, is_list=role == "resources")
        if role == "skill":
            return [self.people.skill(item, spot) for item in items]
        names = [self.people.mention(item, spot) for item in items]
        return names if role == "resource" else [self.people.either(names)]


def merged(old: StepValues, new: StepValues) -> StepValues:
    """Of two rows that speak of one step."""
    values: dict[str, Any] = {}
    for role in StepValues._fields:
        first, second = getattr(old, role), getattr(new, role)
        if isinstance(first, tuple):
            values[role] = first + second
        elif first is not None and second is not None and first != second:
            raise InputError(f"another row gives this step another {role.replace('_', ' ')}; keep one")
        else:
            values[role] = second if first is None else first
    return StepValues(**values)
