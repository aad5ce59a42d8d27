"""Setups between families: as a list of rules, or as a matrix from row to column."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from cellsched.instances import limits
from cellsched.instances.errors import listed, located, shown, unknown
from cellsched.instances.formats.applying.draft import Draft
from cellsched.instances.formats.applying.people import People
from cellsched.instances.formats.applying.setup_cases import CaseRow, SetupCases
from cellsched.instances.formats.applying.sheet import Sheet, Spot
from cellsched.instances.formats.mapping.questions import Answer
from cellsched.instances.formats.mapping.roles import IGNORE
from cellsched.instances.formats.mapping.shop_mapping import ALL
from cellsched.instances.formats.sheets.cases import case_of
from cellsched.instances.formats.sheets.notation import is_amount, is_nothing, rough_number
from cellsched.instances.formats.sheets.phrases import ANY_FAMILY
from cellsched.instances.formats.sheets.table import Line
from cellsched.instances.formats.sheets.text import clean, folded, text_of
from cellsched.instances.setups import Setups, as_setups
from cellsched.instances.values import PLACES

Rule = tuple[str | None, str | None, Any]


class SetupReader:
    """Gathers the rules by the name of a machine or of a copy. None stands for the whole shop."""

    def __init__(self, draft: Draft, people: People) -> None:
        self.draft = draft
        self.people = people
        self.cases = SetupCases(draft)
        self.rules: dict[str | None, list[Rule]] = defaultdict(list)
        self._checked: dict[tuple[str, ...], Setups] = {}
        self._families: dict[Any, str | None] = {}
        self._setters: dict[str, Any] = {}
        owners: list[Any] = [(name, part.product, part.value("family")) for name, part in draft.part.items()]
        owners += [
            (None, *(draft.fleet.value(value, role) for role in ("family", "last_family")))
            for value in draft.fleet.values
        ]
        self._present = {None, *draft.families.first_spot, *(name for names in owners for name in names)}
        for machine, values in draft.fleet.values.items():
            if time := values.get("changeover_time", (0,))[0]:
                self.rules[machine].append((None, None, round(time, PLACES)))

    def read(self, sheet: Sheet) -> None:
        unknown_names: dict[str, None] = {}
        given = sheet.mapping.machines
        with located(f"the machines of {sheet.table.name!r}"):
            usual: list[Any] = [None] if given in (None, [ALL]) else self.draft.fleet.find_all(given or ())
        for line in sheet.lines:
            machines = self._machines(sheet, line, usual, unknown_names)
            has_time = (self._read_case if sheet.all("case") else self._read_rules)(sheet, line, machines)
            if has_time and sheet.all("setup_skill"):
                self._read_setters(sheet, line, machines)
        if unknown_names:
            self._ask_for_groups(sheet, list(unknown_names))
        sheet.remarks.append("setups" + " from row to column" * bool(sheet.all("setup_to")))
        sheet.remarks += [f"for {listed(usual)}"] * (usual != [None])

    def _read_rules(self, sheet: Sheet, line: Line, machines: list[Any]) -> bool:
        """Whether any of its setups takes time."""
        rules = list(self._rules(sheet, line))
        if not any(map(self._can_apply, rules)):
            sheet.unused[line[0]] = "name families that no part has"
        for machine in machines:
            self.rules[machine] += rules
        return any(time for *_, time in rules)

    def _read_case(self, sheet: Sheet, line: Line, machines: list[Any]) -> bool:
        """Likewise."""
        number, row = line
        spot, time_spot = (Spot(sheet, number, sheet.all(*roles)[0]) for roles in (["case"], ["time", "setup_to"]))
        time = self.draft.number(row[time_spot.column], time_spot)
        if (case := case_of(text := text_of(row[spot.column]))) is None:
            self.draft.faults.add(str(spot), f'{shown(text)} is no case; write it as "same tool, other part"')
        elif time is not None:
            for machine in self._bases(machines):
                self.cases.rows[machine].append(CaseRow(case, round(time, PLACES), spot))
        return bool(time)

    def _bases(self, machines: list[Any]) -> list[str]:
        fleet = self.draft.fleet
        own = [name for name in fleet.names.first_spot if not fleet.value(name, "is_outside")]
        return list(dict.fromkeys(map(fleet.base_of, own if None in machines else machines)))

    def _read_setters(self, sheet: Sheet, line: Line, machines: list[Any]) -> None:
        """All setups of a machine need the same people."""
        number, row = line
        spots = [Spot(sheet, number, column) for column in sheet.all("setup_skill")]
        skills = [self.people.skill(item, spot) for spot in spots for item in sheet.items(row, spot.column)]
        for machine in self._bases(machines):
            owner = f"for its setups, machine {machine!r}"
            self.draft.agree(self._setters, machine, " and ".join(skills) or "nobody", spots[0], owner)
            self.people.setters[machine] = skills

    def add_rules_of_cases(self) -> None:
        """Once every table has been read. A machine's cases replace all of the shop's rules."""
        if self.cases.rows:
            by_family = self._bases([owner for owner in self.rules if owner and self.families(owner)])
            by_family += [name for name in self._bases([None]) if self.families(None) and name not in self.cases.rows]
            self.cases.name_families(by_family)
        for machine in list(self.cases.rows):
            self.rules[machine] += self.cases.rules(machine)

    def _can_apply(self, rule: Rule) -> bool:
        return rule[0] in self._present and rule[1] in self._present

    def _machines(self, sheet: Sheet, line: Line, usual: list[Any], unknown_names: dict[str, None]) -> list[Any]:
        if (column := sheet.first("machine")) is None or sheet.is_empty(line[1][column]):
            return usual
        machines: list[Any] = []
        for name in sheet.items(line[1], column):
            found: list[Any] | None = self.draft.fleet.find(name)
            if found is None and folded(text_of(name)) not in ("all", "any", "*"):
                unknown_names[text_of(name)] = None
            else:
                machines += usual if found is None else found
        return machines

    def _ask_for_groups(self, sheet: Sheet, names: list[str]) -> None:
        machines = list(self.draft.fleet.names.first_spot)
        problem = str(unknown("machine", names[0], machines))
        groups = Answer(
            "if these are groups, to give each its machines", ("groups",), {name: ["MACHINE"] for name in names}
        )
        options = ("if the setups are for all machines", IGNORE), ("if it is who does them", "setup_skill")
        question = sheet.question(sheet.all("machine")[0], problem, *options)
        self.draft.questions[sheet, "groups"] = question._replace(answers=(groups, *question.answers))

    def _rules(self, sheet: Sheet, line: Line) -> Iterator[Rule]:
        number, row = line
        before, after = (
            None if column is None else self._family(sheet, row[column]) for column in map(sheet.first, ("from", "to"))
        )
        for column in sheet.all("time", "setup_to"):
            value = row[column]
            if sheet.role(column) == "setup_to":
                after = self._family(sheet, sheet.heading(column))
            is_unused = before == after and (not is_amount(value) or rough_number(value) < 0)  # a diagonal's filler
            if not (is_nothing(value) and sheet.role(column) == "setup_to") and not (before and is_unused):
                time = self.draft.number(value, Spot(sheet, number, column))
                yield from [] if time is None else [(before, after, round(time, PLACES))]

    def _family(self, sheet: Sheet, value: Any) -> str | None:
        draft = self.draft
        if sheet.is_empty(value):
            return None
        if sheet.mapping.exact:
            return text_of(value)
        if value not in self._families:
            known = draft.families.find(value) or draft.parts.find(value) or self._product(value)
            self._families[value] = known or (None if folded(text_of(value)) in ANY_FAMILY else clean(text_of(value)))
        return self._families[value]

    def _product(self, value: Any) -> str | None:
        return next((name for name in self.draft.products if folded(name) == folded(text_of(value))), None)

    def families(self, owner: str | None) -> set[str]:
        return {family for rule in self.rules.get(owner, ()) for family in rule[:2] if family is not None}

    def check_size(self, copies: Mapping[str, list[str]]) -> None:
        """Before the rules of the shop, and of a count of machines, are given to each."""
        named = {owner: self.families(owner) for owner in self.rules}
        counts = {}
        for machine in self.draft.fleet.names.first_spot:
            for copy in copies[machine]:
                counts[copy] = len(set().union(*(named.get(owner, ()) for owner in (None, machine, copy))))
                limits.check_setup_size({copy: counts[copy]})  # at once, as each union of so many is slow
        limits.check_setup_size(counts)

    def of_machine(self, machine: str, copy: str) -> Setups:
        """A machine's own rule replaces the shop's for the same families."""
        owners = tuple(owner for owner in dict.fromkeys((machine, copy)) if owner in self.rules)
        if self.draft.fleet.value(machine, "is_outside"):
            return as_setups(())
        if owners not in self._checked:
            particular = [rule for owner in owners for rule in self.rules[owner]]
            replaced = {rule[:2] for rule in particular}
            of_shop = () if machine in self.cases.rows else self.rules.get(None, ())
            shared = [rule for rule in of_shop if rule[:2] not in replaced]
            self._checked[owners] = as_setups(shared + particular)
        return self._checked[owners]
