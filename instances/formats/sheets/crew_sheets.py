"""The sheets of people, tools, assemblies and waits. Each is known by its title and its headings alone."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import Any, NamedTuple

from cellsched.instances.errors import InputError, listed, located, unknown, warn
from cellsched.instances.formats.sheets.draft import Draft, NeedRow, StepDraft
from cellsched.instances.formats.sheets.floor_sheets import FloorSheets, shifts_in, spans_in
from cellsched.instances.formats.sheets.grid import Grid, is_blank
from cellsched.instances.formats.sheets.notation import is_number
from cellsched.instances.formats.sheets.progress import StepFinder
from cellsched.instances.formats.sheets.settings import likely_serials
from cellsched.instances.formats.sheets.table import Table
from cellsched.instances.formats.sheets.text import clean, folded, text_of
from cellsched.instances.members import Resource
from cellsched.instances.needs import as_needs
from cellsched.instances.values import as_name, rounded_down

# By title: the headings that a sheet must have, and those that it may have. They are read in this order.
HEADINGS = {
    "Resources": (("Resource", "Skill"), ()),
    "Resource shifts": (("Resource", "From", "To"), ("Days",)),
    "Absences": (("Resource", "From", "To"), ()),
    "Overtime": (("From", "To"), ("Machine", "Resource")),
    "Needs": (("Part", "Step", "Skill"), ("Needed for", "Option", "Resource")),
    "Components": (("Part", "Step", "Component"), ()),
    "Waits": (("Part", "Step"), ("Lag", "Not before")),
}
MOST_TITLE_ROWS = 20
Values = dict[str, Any]  # of one row, by folded heading. A blank is ""


class CrewSheet(NamedTuple):
    title: str
    grid: Grid
    heading_index: int  # among the grid's rows. Those above it are titles
    columns: dict[str, int]  # by folded heading

    def rows(self) -> Iterator[tuple[str, Values]]:
        """Each with its place."""
        blank = dict.fromkeys((heading.lower() for own in HEADINGS[self.title] for heading in own), "")
        for number, row in self.grid.rows[self.heading_index + 1 :]:
            given = {
                key: row[column]
                for key, column in self.columns.items()
                if column < len(row) and not is_blank(row[column])
            }
            if given:
                yield self.grid.place(number), blank | given


def take_crew_sheets(grids: list[Grid]) -> list[CrewSheet]:
    """Other firms' sheets of resources list machines, so that title counts only beside the needs."""
    sheets = {sheet.title: sheet for grid in grids if (sheet := _crew_sheet(grid))}
    if "Needs" not in sheets:
        sheets.pop("Resources", None)
    for title, (_, grid, heading_index, _) in sheets.items():
        known = [heading for own in HEADINGS[title] for heading in own]
        number, row = grid.rows[heading_index]
        headings = [text_of(value) for value in row if not is_blank(value)]
        with located(grid.place(number)):
            for heading in headings:
                if folded(heading) not in map(folded, known):
                    raise unknown("heading", heading, known)
            if len(set(map(folded, headings))) < len(headings):
                raise InputError("a heading stands twice; keep one column of it")
        grids.remove(grid)
    return [sheets[title] for title in HEADINGS if title in sheets]


def _crew_sheet(grid: Grid) -> CrewSheet | None:
    title = next((own for own in HEADINGS if folded(own) == folded(grid.name or "")), None)
    if title is None:
        return None
    required, optional = HEADINGS[title]
    for index, (_, row) in enumerate(grid.rows[: MOST_TITLE_ROWS + 1]):
        found = {folded(text_of(value)): column for column, value in enumerate(row)}
        columns = {own.lower(): found[folded(own)] for own in required + optional if folded(own) in found}
        if all(own.lower() in columns for own in required):
            return CrewSheet(title, grid, index, columns)
    return None


class CrewSheets:
    def __init__(self, draft: Draft, floor: FloorSheets, routings: Table) -> None:
        self.draft = draft
        self.floor = floor
        self.finder = StepFinder(draft, routings)
        self.overtime: dict[str | None, list[Any]] = defaultdict(list)  # by machine. None stands for the whole shop
        self.spellings: dict[str, str] = {}  # of the skills
        self.orders: dict[str, list[str]] = defaultdict(list)  # by product
        for name, part in draft.part.items():
            if part.product is not None:
                self.orders[part.product].append(name)

    def read(self, sheet: CrewSheet) -> list[str]:
        """Returns its line of the account, unless it is empty."""
        readers: dict[str, Callable[[Values, str], None]] = {
            "Resources": self._skill,
            "Resource shifts": self._shift,
            "Absences": self._absence,
            "Overtime": self._overtime,
            "Needs": self._need,
            "Components": self._component,
            "Waits": self._wait,
        }
        rows = list(sheet.rows())
        for place, values in rows:
            try:
                self._check_serial_dates(values, place)
                readers[sheet.title](values, place)
            except InputError as error:
                self.draft.faults.add(place, error)
        return [f"Sheet {sheet.grid.name!r}: {', '.join(sheet.columns)}."] * bool(rows)

    def resources(self) -> list[Resource]:
        return [Resource(name, **keys) for name, keys in self.draft.resources.items()]

    def _check_serial_dates(self, values: Values, place: str) -> None:
        """Our own workbooks may hold such a number, so they only get a warning."""
        read = self.draft.conventions
        if read.calendar is None:
            return
        low, high = likely_serials(read.calendar)
        for value in (values.get(key, "") for key in ("from", "to", "not before")):
            if is_number(value) and low <= read.number(value) <= high:
                doubt = f"{text_of(value)} is likely a date that has lost its format; write it as a date"
                if not self.draft.parts.verbatim:
                    raise InputError(doubt)
                warn(f"{place}: {doubt}")

    def _name(self, value: Any, what: str) -> str:
        return as_name(text_of(value) if self.draft.parts.verbatim else clean(text_of(value)), what)

    def _resource(self, values: Values) -> dict[str, Any]:
        if (name := self._name(values["resource"], "the resource")) not in self.draft.resources:
            raise unknown("resource", name, self.draft.resources)
        return self.draft.resources[name]

    def _spans(self, values: Values) -> list[Any]:
        return spans_in(self.draft.conventions, {"from": 0, "to": 1}, [values["from"], values["to"]])

    def _skill(self, values: Values, place: str) -> None:
        keys = self.draft.resources.setdefault(self._name(values["resource"], "the resource"), {"skills": []})
        if values["skill"] != "":
            keys["skills"].append(skill := self._name(values["skill"], "the skill"))
            if (first := self.spellings.setdefault(clean(skill).casefold(), skill)) != skill:
                warn(f"{place}: the skills {skill!r} and {first!r} count as two; spell them alike if they are one")

    def _shift(self, values: Values, place: str) -> None:
        shifts = shifts_in({"days": 0, "from": 1, "to": 2}, [values["days"], values["from"], values["to"]])
        self._resource(values).setdefault("shifts", []).extend(shifts)

    def _absence(self, values: Values, place: str) -> None:
        self._resource(values).setdefault("breaks", []).extend(self._spans(values))

    def _overtime(self, values: Values, place: str) -> None:
        spans = self._spans(values)
        if values["resource"] != "":
            self._resource(values).setdefault("overtime", []).extend(spans)
        if values["machine"] != "":
            if not (machines := self.floor.named(values["machine"])):
                raise unknown("machine", text_of(values["machine"]), self.floor.copies)
            for machine in machines:
                self.overtime[machine] += spans
        if values["resource"] == values["machine"] == "":
            self.overtime[None] += spans

    def _steps(self, values: Values) -> Iterator[tuple[StepDraft, int]]:
        """Of a part, or of each order of a product. Each comes with its number of rows."""
        draft = self.draft
        text = text_of(values["part"])
        parts = [text] if text in draft.parts.first_spot else self.orders.get(text) or [draft.parts.find(text) or text]
        for part in parts:
            if part not in draft.parts.first_spot:
                raise unknown("part", text, draft.parts.first_spot)
            if len(found := self.finder.steps(part, values["step"], "")) != 1:
                raise InputError(
                    f"part {part!r} has no single step {listed([text_of(values['step'])])}; name one of its steps"
                )
            yield draft.part[part].further.setdefault(found[0][0].step, StepDraft()), len(found[0])

    def _need(self, values: Values, place: str) -> None:
        read = self.draft.conventions
        time = None if values["needed for"] == "" else read.duration(values["needed for"])
        (need,) = as_needs([(self._name(values["skill"], "the skill"), time)])
        resource = None if values["resource"] == "" else self._name(values["resource"], "the resource")
        if resource is not None:
            self._resource(values)
        for step, rows in self._steps(values):
            option = None if values["option"] == "" else read.number(values["option"])
            if option is not None and option not in range(1, rows + 1):
                raise InputError(f"the option is {option}; count this step's rows of operations, from 1 to {rows}")
            step.needs.append(NeedRow(need, None if option is None else int(option), resource, place))

    def _component(self, values: Values, place: str) -> None:
        if (component := self.draft.parts.find(values["component"])) is None:
            raise unknown("part", text_of(values["component"]), self.draft.parts.first_spot)
        for step, _ in self._steps(values):
            step.waits.setdefault("after", []).append(component)

    def _wait(self, values: Values, place: str) -> None:
        read = self.draft.conventions
        waits = {} if values["lag"] == "" else {"lag": read.duration(values["lag"])}
        if values["not before"] != "":
            waits["release"] = max(rounded_down(read.instant(values["not before"])), Decimal(0))
        for step, _ in self._steps(values):
            for key, value in waits.items():
                if step.waits.setdefault(key, value) != value:
                    raise InputError("another row gives this step another wait; keep one")
