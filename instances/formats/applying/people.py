"""People and tools: who there is, what each can do, and at which machines one is needed."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from cellsched.instances import limits
from cellsched.instances.errors import listed, unknown, warn
from cellsched.instances.formats.applying.draft import Draft
from cellsched.instances.formats.applying.machines import is_marked
from cellsched.instances.formats.applying.names import Names
from cellsched.instances.formats.applying.sheet import Sheet, Spot
from cellsched.instances.formats.mapping.questions import Answer
from cellsched.instances.formats.mapping.shop_mapping import FOR_SETUP, NEVER
from cellsched.instances.formats.sheets.text import folded, text_of

OPERATOR = "operator"  # the skill of those who are given none


class Attendance(NamedTuple):
    """A skill that every operation on a machine needs."""

    skill: str
    is_for_setup: bool


class People:
    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.names = Names("resource", draft.verbatim)
        self.skill_names = Names("skill", draft.verbatim)
        self.skills: dict[str, dict[str, None]] = defaultdict(dict)  # by resource
        self.counts: dict[str, int] = {}  # of a resource that stands for several
        self.needed: dict[str, Spot] = {}  # the skills that some step needs
        self.attendance: dict[str, list[Attendance]] = defaultdict(list)  # by machine
        self._sheets: list[tuple[Sheet, list[str]]] = []  # each with its resources

    def read(self, sheet: Sheet) -> None:
        draft = self.draft
        key = sheet.all("resource")[0]
        resources = []
        for number, row in sheet.lines:
            with draft.noting_faults(sheet.place(number)):
                resources.append(name := self.names.mention_or_declare(row[key], Spot(sheet, number, key)))
                for column in sheet.all("skill", "skill_mark", "count"):
                    self._read_value(name, row, Spot(sheet, number, column))
        self._sheets.append((sheet, resources))

    def _read_value(self, resource: str, row: list[Any], spot: Spot) -> None:
        sheet, _, column = spot
        if self.draft.is_empty(row[column]):
            return
        if sheet.role(column) == "count":
            self.counts[resource] = int(self.draft.number(row[column], spot) or 1)
        elif sheet.role(column) == "skill_mark":
            if is_marked(self.draft, spot, row):
                self.skills[resource][self._spelt(sheet.heading(column), spot)] = None
        else:
            skills = [row[column]] if self.draft.verbatim else sheet.items(row, column)
            self.skills[resource] |= {self._spelt(skill, spot): None for skill in skills}

    def _spelt(self, skill: Any, spot: Spot) -> str:
        if self.draft.verbatim and text_of(skill) not in self.skill_names.first_spot:
            for first in (own for own in self.skill_names.first_spot if folded(own) == folded(text_of(skill))):
                warn(f"{spot}: the skills {skill!r} and {first!r} count as two; spell them alike if they are one")
        return self.skill_names.mention_or_declare(skill, spot)

    def skill(self, value: Any, spot: Spot) -> str:
        """That a step needs. A resource's own name counts as one."""
        is_own_name = not self.draft.verbatim and text_of(value) not in self.skill_names.first_spot
        skill = (is_own_name and self.names.find(value)) or self.skill_names.mention_or_declare(value, spot)
        self.needed.setdefault(skill, spot)
        return skill

    def mention(self, value: Any, spot: Spot) -> str:
        """A person or a tool that a step names is one of its kind, unless a table or the mapping counts it."""
        return self.names.mention(value, spot)

    def known(self, value: Any) -> str:
        if (name := self.names.find(value)) is None:
            raise unknown("resource", text_of(value), self.names.first_spot)
        return name

    def either(self, skills: Sequence[str]) -> str:
        """A skill that all have who have any of these."""
        skills = sorted(set(skills))
        joint = " or ".join(skills)
        joint = joint if len(joint) <= limits.NAME_LENGTH else f"{joint[:200]}... ({len(self.skill_names.first_spot)})"
        if len(skills) > 1 and joint not in self.skill_names.first_spot:
            self.skill_names.declare(joint, next(iter((self.names.first_spot | self.needed).values())))
            for name in self.names.first_spot:
                self.skills[name] |= {joint: None} if {name, *self.skills[name]} & set(skills) else {}
        return joint

    def attend_machines(self) -> None:
        """Once the machines are known."""
        fleet = self.draft.fleet
        for machine, values in fleet.values.items():
            for copy in fleet.copies(machine) if "skill" in values else ():
                self.attendance[copy].append(Attendance(self.skill(*values["skill"]), False))
        for sheet, resources in self._sheets:
            if not sheet.all("skill", "skill_mark") and not self.draft.verbatim:
                for name in resources:
                    self.skills[name][OPERATOR] = None
            if sheet.mapping.needed not in (None, NEVER) or sheet.mapping.setup_only:
                self._attend(sheet, resources)

    def _attend(self, sheet: Sheet, resources: list[str]) -> None:
        fleet = self.draft.fleet
        copies = fleet.all_copies()
        own_machines = [name for name in fleet.names.first_spot if not fleet.value(name, "is_outside")]
        spot = Spot(sheet, sheet.table.heading_row, sheet.all("resource")[0])
        skills = [skill for name in resources for skill in self.skills[name]]
        skills += [self._spelt(sheet.heading(column), spot) for column in sheet.all("skill_mark")]
        skills_at: dict[str, list[str]] = defaultdict(list)
        for skill in dict.fromkeys(skills):
            for machine in fleet.find(skill) or own_machines * (skill == OPERATOR):
                for copy in copies[machine]:
                    skills_at[copy].append(skill)
        for_setup = {copy for name in fleet.find_all(sheet.mapping.setup_only or ()) for copy in copies[name]}
        for_setup |= skills_at.keys() if sheet.mapping.needed == FOR_SETUP else set()
        for copy, own in skills_at.items():
            if copy in for_setup or sheet.mapping.needed != NEVER:
                self.attendance[copy].append(Attendance(self.either(own), copy in for_setup))
        throughout = [copy for copy in skills_at if copy not in for_setup and sheet.mapping.needed != NEVER]
        unattended = [copy for name in own_machines for copy in copies[name] if copy not in skills_at]
        groups = {"needed throughout at": throughout, "needed for the setup at": sorted(for_setup & skills_at.keys())}
        groups["nobody is marked for, or needed at,"] = unattended
        sheet.remarks += [f"{words} {listed(machines, 5)}" for words, machines in groups.items() if machines]

    def _counts(self) -> dict[str, int]:
        """Of the resources under each name. The mapping may count a skill that nobody has."""
        given = {folded(name): count for name, count in self.draft.mapping.resources.items()}
        counts = {name: given.get(folded(name), self.counts.get(name, 1)) for name in self.names.first_spot}
        held = {skill for name in counts for skill in (name, *self.skills[name])}
        return counts | {skill: given.get(folded(skill), 0) for skill in self.needed if skill not in held}

    def members(self) -> Iterator[tuple[str, str, list[str]]]:
        """Each resource's name, the name under which its hours are given, and its skills."""
        counts = self._counts()
        limits.check_limit("resources", sum(counts.values()), limits.RESOURCES)
        for name, count in counts.items():
            if count == 1:
                yield name, name, list(self.skills[name])
            else:
                yield from ((f"{name} {k + 1}", name, [name, *self.skills[name]]) for k in range(count))

    def ask_for_missing_skills(self) -> None:
        missing = [skill for skill, count in self._counts().items() if not count]
        if not missing or self.draft.verbatim:
            return
        spot = self.needed[missing[0]]
        known = dict.fromkeys(skill for own in self.skills.values() for skill in own)
        problem = f"steps need {listed(missing)}, but no table says who has that skill"
        problem += f" (they have {listed(known, 5)})" if known else ""
        question = spot.sheet.question(spot.column, problem, ("if they are never short", "ignore"))
        counted = Answer("to say how many have each", ("resources",), dict.fromkeys(missing, 1))
        self.draft.questions["resources"] = question._replace(answers=(counted, *question.answers))
