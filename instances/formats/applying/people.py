"""People and tools: who there is, what each can do, and at which machines one is needed."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from cellsched.instances import limits
from cellsched.instances.errors import listed, unknown
from cellsched.instances.formats.applying.draft import Draft
from cellsched.instances.formats.applying.machines import is_marked
from cellsched.instances.formats.applying.names import Names
from cellsched.instances.formats.applying.sheet import Sheet, Spot
from cellsched.instances.formats.applying.strays import Lookalikes, Stray, respellings
from cellsched.instances.formats.mapping.questions import Answer, Question, flag
from cellsched.instances.formats.mapping.roles import IGNORE
from cellsched.instances.formats.mapping.shop_mapping import EXAMPLE_MACHINES, FOR_SETUP, NEVER, THROUGHOUT
from cellsched.instances.formats.sheets.text import folded, text_of
from cellsched.instances.notes import note

OPERATOR = "operator"  # the skill of those who are given none


class Attendance(NamedTuple):
    """A skill that every operation on a machine needs."""

    skill: str
    is_for_setup: bool


class People:
    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.names = Names("resource")
        self.skill_names = Names("skill")
        self.skills: dict[str, dict[str, None]] = defaultdict(dict)  # by resource
        self.counts: dict[str, int] = {}  # of a resource that stands for several
        self.needed: dict[str, Spot] = {}  # the skills that some step needs
        self.named: dict[str, Spot] = {}  # the resources that some step asks for by name
        self.attendance: dict[str, list[Attendance]] = defaultdict(list)  # by machine
        self.setters: dict[str, list[str]] = {}  # by machine: the skills that its changeovers need
        self.ticked: dict[str, bool] = {}  # whether a resource may hand over, where its row says so
        self._sheets: dict[Sheet, dict[int, str]] = {}  # each with its resources, by row

    def read(self, sheet: Sheet) -> None:
        draft = self.draft
        key = sheet.all("resource")[0]
        resources = self._sheets[sheet] = {}
        for number, row in sheet.lines:
            with draft.noting_faults(sheet.place(number)):
                name = resources[number] = self.names.list_in(row[key], Spot(sheet, number, key))
                for column in sheet.all("skill", "skill_mark", "count", "handover"):
                    self._read_value(name, row, Spot(sheet, number, column))

    def _read_value(self, resource: str, row: Sequence[Any], spot: Spot) -> None:
        sheet = spot.sheet
        column = spot.column
        if sheet.role(column) == "handover":
            self.ticked[resource] = is_marked(self.draft, spot, row) or self.ticked.get(resource, False)
        elif sheet.is_empty(row[column]):
            return
        elif sheet.role(column) == "count":
            self.counts[resource] = int(self.draft.number(row[column], spot) or 1)
        elif sheet.role(column) == "skill_mark":
            if is_marked(self.draft, spot, row):
                self.skills[resource][self._spelt(sheet.heading(column), spot)] = None
        else:
            self.skills[resource] |= {self._spelt(skill, spot): None for skill in sheet.items(row, column)}

    def _spelt(self, skill: Any, spot: Spot) -> str:
        if spot.is_exact and text_of(skill) not in self.skill_names.first_spot:
            for first in (known for known in self.skill_names.first_spot if folded(known) == folded(text_of(skill))):
                note(
                    "spelling",
                    f"{spot}: the skills {skill!r} and {first!r} count as two; spell them alike if they are one",
                )
        return self.skill_names.list_in(skill, spot)

    def skill(self, value: Any, spot: Spot) -> str:
        """That a step needs. A resource's own name counts as one."""
        is_own_name = not spot.is_exact and text_of(value) not in self.skill_names.first_spot
        skill = (is_own_name and self.names.find(value)) or self.skill_names.list_in(value, spot)
        self.needed.setdefault(skill, spot)
        return skill

    def mention(self, value: Any, spot: Spot) -> str:
        """A person or a tool that a step names is one of its kind, unless a table or the mapping counts it."""
        name = self.names.mention(value, spot)
        self.named.setdefault(name, spot)
        return name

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
        self.setters |= {machine: [self.skill(*given) for given in skills] for machine, skills in fleet.setters.items()}
        attending = [
            sheet for sheet in self._sheets if sheet.mapping.needed not in (None, NEVER) or sheet.mapping.setup_only
        ]
        for sheet in self._sheets_of_operators(attending):
            for name in self._sheets[sheet].values():
                self.skills[name][OPERATOR] = None
        for sheet in attending:
            self._attend(sheet, list(self._sheets[sheet].values()))

    def _sheets_of_operators(self, attending: list[Sheet]) -> list[Sheet]:
        """Of those that list no skills. A table from which steps name their tools is none."""
        plain = [sheet for sheet in self._sheets if not sheet.all("skill", "skill_mark")]
        asked_for = self.named.keys() | self.needed.keys()
        unnamed = [sheet for sheet in plain if asked_for.isdisjoint(self._sheets[sheet].values())]
        return [sheet for sheet in plain if sheet in attending] or unnamed * (len(unnamed) == 1)

    def _of_table(self, skill: str, sheet: Sheet) -> str:
        """A skill that only its own rows have, so that a tool with the same skill cannot stand in for a person."""
        members = set(self._sheets[sheet].values())
        holders = {name for name, skills in self.skills.items() if skill in skills}
        if holders <= members:
            return skill
        skill_here = self.skill_names.declare(f"{skill} ({sheet.table.name})", Spot(sheet, sheet.table.heading_row, 0))
        for name in holders & members:
            self.skills[name][skill_here] = None
        return skill_here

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
                    skills_at[copy].append(self._of_table(skill, sheet))
        for_setup = {copy for name in fleet.find_all(sheet.mapping.setup_only or ()) for copy in copies[name]}
        for_setup |= skills_at.keys() if sheet.mapping.needed == FOR_SETUP else set()
        for copy, copy_skills in skills_at.items():
            if copy in for_setup or sheet.mapping.needed != NEVER:
                self.attendance[copy].append(Attendance(self.either(copy_skills), copy in for_setup))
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

    def check_needs(self) -> None:
        """Each need has somebody, and somebody needs each table."""
        self._ask_for_missing()
        wanted = {*self.needed, *self.named, *(need.skill for needs in self.attendance.values() for need in needs)}
        for sheet, resources in self._sheets.items():
            idle = [row for row, name in resources.items() if wanted.isdisjoint([name, *self.skills[name]])]
            sheet.unused |= dict.fromkeys(idle, "name somebody whom no step needs")
            if idle and len(idle) == len(resources) and not sheet.mapping.needed and not sheet.mapping.may_be_idle:
                self.draft.questions[sheet] = self._question_on_attendance(sheet)

    def _question_on_attendance(self, sheet: Sheet) -> Question:
        skills = [skill for name in self._sheets[sheet].values() for skill in self.skills[name] if skill != OPERATOR]
        never = sheet.answer("to plan without them", needed=NEVER)
        if skills and not any(map(self.draft.fleet.find, skills)):
            problem = f"no step is known to need {listed(dict.fromkeys(skills), 3)}"
            return sheet.table_question(f"{problem}; name that column with {flag('skill', 'HEADING')}", never)
        machines = "the machines that they can run" if skills else "a machine"
        return sheet.table_question(
            f"nothing says for how long one of these is needed at {machines}",
            sheet.answer("if for all the work", needed=THROUGHOUT),
            sheet.answer("if only for the setup", needed=FOR_SETUP),
            sheet.answer("if at some machines only for the setup", needed=THROUGHOUT, setup_only=EXAMPLE_MACHINES),
            never,
        )

    def _unlisted(self) -> dict[str, Spot]:
        """The names in a column that otherwise has listed resources, or that look like one."""
        members = {name for names in self._sheets.values() for name in names.values()}
        columns = {(spot.sheet, spot.column) for name, spot in self.named.items() if name in members}
        counted = set(map(folded, self.draft.mapping.resources))
        lookalikes = Lookalikes(members)
        others = ((name, spot) for name, spot in self.named.items() if name not in members)
        doubtful = {name: spot for name, spot in others if (spot.sheet, spot.column) in columns or lookalikes.of(name)}
        return {name: spot for name, spot in doubtful.items() if folded(name) not in counted}

    def _ask_for_missing(self) -> None:
        missing = {skill: self.needed[skill] for skill, count in self._counts().items() if not count} | self._unlisted()
        by_column: dict[tuple[Sheet, int], list[Stray]] = defaultdict(list)
        members = [name for names in self._sheets.values() for name in names.values()]
        known = dict.fromkeys([*(skill for skills in self.skills.values() for skill in skills), *members])
        for name, spot in missing.items():
            by_column[spot.sheet, spot.column].append(Stray(name, spot, "skill", known))
        for (sheet, column), strays in by_column.items():
            names = [stray.name for stray in strays]
            needing = "setups" if sheet.role(column) == "setup_skill" else "steps"
            problem = f"{needing} need {listed(names)}, but no table says who has that skill or that name"
            problem += f" (there are {listed(known, 5)})" if known else ""
            given = sheet.fields[column].column
            without_these = replace(given, values={**given.values, **dict.fromkeys(names, "")})
            options = ("if these are never short", without_these), ("if nothing in this column is", IGNORE)
            question = sheet.question(column, problem, *options)
            counted = Answer("to say how many there are of each", ("resources",), dict.fromkeys(names, 1))
            answers = (*respellings(strays), counted, *question.answers)
            self.draft.questions[sheet, column] = question._replace(answers=answers)
