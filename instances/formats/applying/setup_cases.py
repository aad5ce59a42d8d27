"""Setups by what the next job has in common with the last, as in "same part 0, same tool 10, other tool 35".

They become families and rules. A step's family is its values of all attributes that its machines' cases name, as
"V12 (BR-100)" is a tool and a part.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from decimal import Decimal
from functools import cache
from itertools import product
from typing import Any, NamedTuple

from cellsched.instances import limits
from cellsched.instances.errors import InputError
from cellsched.instances.formats.applying.draft import Draft, Stop
from cellsched.instances.formats.applying.sheet import Sheet, Spot
from cellsched.instances.formats.sheets.cases import Case
from cellsched.instances.formats.sheets.headings import words_of
from cellsched.instances.formats.sheets.text import clean, folded, text_of

PRODUCT_WORDS = ("part", "product", "item", "article")
ORDER_WORDS = ("order", "job", "lot")
Attributes = dict[str, str]  # the values, by the words of the cases


class CaseRow(NamedTuple):
    case: Case
    time: Decimal
    spot: Spot


class SetupCases:
    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.rows: dict[str, list[CaseRow]] = defaultdict(list)  # by machine. The first that fits counts
        self._families: dict[str, dict[str, Attributes]] = defaultdict(dict)  # by machine
        self._cells_of = cache(lambda sheet: dict(sheet.table.lines))
        self._unknown: dict[str, Spot] = {}

    def name_families(self, by_family: Collection[str]) -> None:
        """Gives each step on a machine with cases its family. The machines `by_family` have other rules."""
        fleet = self.draft.fleet
        found = set()
        for name, part in self.draft.part.items():
            for index, stops in enumerate(part.steps()):
                machines = [fleet.base_of(machine) for stop in stops for machine in stop.machines]
                rows = [row for machine in machines for row in self.rows.get(machine, ())]
                if not (wanted := {words: row.spot for row in rows for words in row.case}):
                    continue
                if other := next((machine for machine in machines if machine in by_family), None):
                    raise InputError(
                        f"{rows[0].spot}: a step of {name!r} has setups by these cases, and on {other!r} also from "
                        "one family to another; give all its machines one kind of table"
                    )
                values = {words: self._value(words, name, stops[0]) for words in sorted(wanted, key=_names_the_job)}
                self._unknown |= wanted
                found |= {words for words, value in values.items() if value is not None}
                attributes = {words: value or "" for words, value in values.items()}
                family = part.step_families[index] = _family_name(attributes)
                for machine in machines:
                    self._families[machine][family] = attributes
        for words in sorted(self._unknown.keys() - found):
            cure = "use a heading of the routes, or give that column the role step_family, family or description"
            self.draft.faults.add(str(self._unknown[words]), f"no column says which {words} a step has; {cure}")

    def _value(self, words: str, name: str, stop: Stop) -> str | None:
        """None if no column has that attribute."""
        part = self.draft.part[name]
        if _names_the_job(words):
            return part.product or name if words in PRODUCT_WORDS else name
        family, spot = part.values.get("family", (None, None))
        if words == "family":
            return stop.values.step_family or family or ""
        texts = {label: "; ".join(texts) for label, texts in part.descriptions.items()}
        texts |= {spot.sheet.heading(spot.column): str(family)} if spot else {}
        texts |= self._texts_of_row(stop.spot.sheet, stop.spot.row)
        return next((text for heading, text in reversed(texts.items()) if _says(heading, words)), None)

    def _texts_of_row(self, sheet: Sheet, number: int) -> dict[str, str]:
        """As the export has them, whatever their roles; and the step's family."""
        cells = dict(zip(sheet.table.labels, self._cells_of(sheet).get(number, ()), strict=False))
        cells |= {sheet.heading(column): sheet.rows[number][column] for column in sheet.all("step_family")}
        return {heading: clean(text_of(value)) for heading, value in cells.items()}

    def rules(self, machine: str) -> Iterator[tuple[str | None, str | None, Any]]:
        """Only for the pairs of families that have something in common."""
        rows = self.rows[machine]
        families = self._families[machine]
        for family in (self.draft.fleet.value(machine, role) for role in ("family", "last_family")):
            if family and family not in families:
                families[family] = _attributes_named(family, families)
        limits.check_setup_size({machine: len(families)})
        usual = _time(rows, lambda _: False)
        yield None, None, usual
        for (before, old), (after, new) in product(families.items(), repeat=2):
            same = {words for words, value in new.items() if old.get(words) == value}
            time = _time(rows, lambda _: True) if before == after else _time(rows, same.__contains__)
            if time != (0 if before == after else usual):
                yield before, after, time


def _time(rows: list[CaseRow], is_same: Callable[[str], bool]) -> Any:
    """Where all is the same, "otherwise" does not apply."""
    is_all_same = all(is_same(words) for row in rows for words in row.case)
    fitting = (row for row in rows if all(is_same(words) == wanted for words, wanted in row.case.items()))
    return next((row.time for row in fitting if row.case or not is_all_same), 0)


def _names_the_job(words: str) -> bool:
    return words in (*PRODUCT_WORDS, *ORDER_WORDS)


def _says(heading: str, words: str) -> bool:
    return f" {words} " in f" {' '.join(words_of(heading))} "


def _family_name(attributes: Attributes) -> str:
    first, *others = (value or "none" for value in attributes.values())
    return f"{first} ({', '.join(others)})" if others else first


def _attributes_named(name: str, families: Mapping[str, Attributes]) -> Attributes:
    """A machine that is set up for V12 has that tool, and no known part."""
    values = (pair for attributes in families.values() for pair in attributes.items())
    return {words: value for words, value in values if folded(value) == folded(name)}
