"""Applies a mapping to the tables, one kind after the other, and makes the instance."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from cellsched.instances.errors import InputError, check_choice, listed, located, warn
from cellsched.instances.formats.applying import account, finishing, glance
from cellsched.instances.formats.applying.across import unpivot
from cellsched.instances.formats.applying.assemblies import BillOfMaterial, link_parents
from cellsched.instances.formats.applying.calendars import Calendars
from cellsched.instances.formats.applying.conventions import conventions_of
from cellsched.instances.formats.applying.draft import Draft
from cellsched.instances.formats.applying.hours import HoursReader
from cellsched.instances.formats.applying.machines import read_machines
from cellsched.instances.formats.applying.matrix import read_matrix
from cellsched.instances.formats.applying.operations import OperationReader
from cellsched.instances.formats.applying.parts import key_column, read_orders, read_parts, read_products
from cellsched.instances.formats.applying.people import People
from cellsched.instances.formats.applying.precedence import Precedence
from cellsched.instances.formats.applying.preparing import prepared_sheets
from cellsched.instances.formats.applying.routes import RouteBuilder
from cellsched.instances.formats.applying.sense import SenseCheck
from cellsched.instances.formats.applying.setups import SetupReader
from cellsched.instances.formats.applying.sheet import Sheet, Spot
from cellsched.instances.formats.applying.size import check_size
from cellsched.instances.formats.applying.steps import StepsReader
from cellsched.instances.formats.mapping.roles import DATED_KINDS, INSTANTS, WEEKLY_KINDS
from cellsched.instances.formats.mapping.shop_mapping import ShopMapping
from cellsched.instances.formats.sheets import settings
from cellsched.instances.formats.sheets.table import Table
from cellsched.instances.formats.sheets.text import text_of
from cellsched.instances.instance import TIMINGS, Instance, implied_timing
from cellsched.instances.members import Part, Resource, assign
from cellsched.instances.ticks import FREE, SEQUENCES
from cellsched.instances.values import PLACES, as_number, rounded_down

LONGEST_DESCRIPTION = 500
_WITH_HOURS = (*WEEKLY_KINDS, *DATED_KINDS, "machines", "resources")


class ShopReader:
    """`shop` has the mapping's keys for the whole shop, and those of the sheet of settings.

    `draft.questions` has what it could not read without guessing, also after an error.
    """

    def __init__(self, mapping: ShopMapping, tables: Mapping[str, Table], shop: Mapping[str, Any]) -> None:
        self.mapping = mapping
        self.tables = tables
        self.shop = shop
        self.sequence = shop.get("sequence", FREE)
        check_choice("sequence", self.sequence, SEQUENCES)
        timing = shop.get("timing") or ("" if self.sequence == FREE else "floor")
        check_choice("timing", timing or TIMINGS[0], TIMINGS)
        self.draft = Draft(mapping, conventions_of(mapping, tables, shop), "format" in shop, timing)
        self.people = People(self.draft)
        self.sheets: dict[str | None, list[Sheet]] = defaultdict(list)  # by kind

    def read(self) -> Instance | None:
        """None if there are questions."""
        draft = self.draft
        prepared = prepared_sheets(self.mapping, self.tables, draft.conventions)
        for sheet in prepared:
            self.sheets[sheet.mapping.holds].append(sheet)
        self._settle_timing_by_dates(prepared)
        routings = self._read_routes()
        self._read_links()
        copies = draft.fleet.all_copies()
        check_size(draft, copies)
        self.people.attend_machines()
        setups = SetupReader(draft)
        for sheet in self.sheets["setups"]:
            setups.read(sheet)
        setups.check_size(copies)
        hours = HoursReader(draft, self.people)
        hours.read([sheet for kind in _WITH_HOURS for sheet in self.sheets[kind]])
        calendars = Calendars(draft, hours.hours)
        calendars.check_size(copies)
        sense = SenseCheck(draft, routings)
        if not draft.verbatim:
            sense.run()
            self._drop_due_dates_of_never()
        self.people.ask_for_missing_skills()
        draft.faults.raise_any()
        if draft.questions or (instance := self._instance(copies, setups, calendars)) is None:
            return None
        reading = (
            *account.lines_on_sheets(prepared, routings, draft),
            *glance.dated_shift_lines(instance, calendars.known_until),
            *glance.lines_on_shop(instance, sense.loads),
        )
        assign(instance, reading=reading, descriptions=self._descriptions(instance), _statuses=draft.statuses)
        if calendars.known_until is not None:
            assign(instance, _shifts_known_until=float(calendars.known_until))
        return instance

    def _settle_timing_by_dates(self, sheets: list[Sheet]) -> None:
        """Dates are the sign of a real shop, whose machines each have their own order."""
        draft = self.draft
        default = self.shop.get("default_timing")
        check_choice("default timing", default or "floor", ("routed", "floor"))
        instants = ((sheet, index) for sheet in sheets for index in sheet.all(*INSTANTS))
        if draft.timing or default == "routed":
            return
        if default or (draft.conventions.calendar and any(sheet.has_dates(index) for sheet, index in instants)):
            draft.timing = "floor"

    def _only(self, *kinds: str) -> Sheet | None:
        sheets = [sheet for kind in kinds for sheet in self.sheets[kind]]
        if len(sheets) > 1:
            names = listed(sheet.table.name for sheet in sheets)
            raise InputError(f"the sheets {names} all hold {kinds[0]}; join them, or leave out all but one")
        return sheets[0] if sheets else None

    def _read_routes(self) -> Sheet:
        draft = self.draft
        if (routings := self._only("operations", "matrix")) is None:
            raise InputError('no table of the mapping has the times; write holds = "operations" under one')
        read_machines(self.sheets["machines"], draft)
        for sheet in self.sheets["resources"]:
            self.people.read(sheet)
        for sheet in self.sheets["parts"] if draft.verbatim else ():  # that sheet has their order
            for number, row in sheet.lines:
                draft.name(draft.parts, row[key_column(sheet)], Spot(sheet, number, key_column(sheet)), declare=True)
        if routings.mapping.holds == "matrix":
            read_matrix(routings, draft)
        else:
            unpivot(routings)
            OperationReader(routings, draft, self.people).read(text_of(self.shop["name"]))
        if orders := self._only("orders"):
            read_orders(orders, draft)
        for sheet in self.sheets["parts"]:
            read_parts(sheet, draft)
        for sheet in self.sheets["products"]:
            read_products(sheet, draft)
        return routings

    def _read_links(self) -> None:
        draft = self.draft
        link_parents(draft)
        for sheet in self.sheets["bill of material"]:
            BillOfMaterial(sheet, draft).link()
        is_linked = any(
            own.all("predecessors", "successors") for own in self.sheets["operations"] + self.sheets["steps"]
        )
        if self.sheets["steps"] or is_linked:
            check_size(draft, draft.fleet.all_copies())  # these give each order a route of its own
        for sheet in self.sheets["steps"]:
            StepsReader(sheet, draft, self.people).read()
        if is_linked:
            Precedence(draft).split_routes()

    def _drop_due_dates_of_never(self) -> None:
        calendar = self.draft.conventions.calendar
        dated = ((name, own.values) for name, own in self.draft.part.items() if "due" in own.values)
        if undated := {name: values for name, values in dated if calendar and calendar.means_never(values["due"][0])}:
            self.draft.remarks.append(f"A due date in the year 9999 was read as none, for {listed(undated, 5)}.")
        for values in undated.values():
            del values["due"]

    def _instance(self, copies: Mapping[str, list[str]], setups: SetupReader, calendars: Calendars) -> Instance | None:
        draft = self.draft
        with located("the setting Now"):
            now: Any = rounded_down(draft.conventions.instant(self.shop.get("now", 0)))
        draft.last_instant = max(draft.last_instant, now)
        families = set().union(*map(setups.families, setups.rules))
        for own in draft.part.values():
            if own.product in families and own.stops:
                own.values.setdefault("family", (own.product, own.stops[0].spot))
        keeps_families = bool(setups.rules) or draft.timing == "floor"
        cells = finishing.cells_of_machines(draft)
        builder = RouteBuilder(draft, self.people, copies)
        parts = finishing.parts_of(draft, builder, set(cells.values()), keeps_families)
        self.people.ask_for_missing_skills()  # a crew's size needs operators
        draft.faults.raise_any()
        if draft.questions:
            return None
        if builder.has_rounded:
            warn(f"some times were rounded, as {PLACES} decimal places are kept; a finer --time-unit would keep more")
        machines = finishing.machines_of(draft, cells, setups, calendars, keeps_families)
        resources = [
            Resource(name, skills, **calendars.of_resource(own)) for name, own, skills in self.people.members()
        ]
        hours = calendars.of_shop()
        timing = draft.timing or implied_timing(list(machines.values()), parts, *hours.values(), now, resources)
        self._price_earliness(parts, timing)
        return Instance(
            finishing.in_order(draft, machines, parts),
            parts,
            name=text_of(self.shop["name"]),
            timing=timing,
            calendar=draft.conventions.calendar,
            now=now,
            sequence=self.sequence,
            resources=resources,
            **hours,
        )

    def _price_earliness(self, parts: list[Part], timing: str) -> None:
        unpriced = [part for part in parts if "earliness_cost" not in self.draft.part[part.name].values]
        cost = self.shop.get("earliness_cost")
        if cost is None and timing == "floor" and self.shop.get("format") not in settings.FORMATS_WITH_EARLINESS:
            cost = 0
            if any(part.due is not None for part in unpriced):
                remark = "Where no earliness cost is given, being early costs nothing; --earliness-cost sets one."
                self.draft.remarks.append(remark)
        cost = None if cost is None else as_number(cost, "the earliness cost")
        for part in unpriced if cost is not None else ():
            assign(part, earliness_cost=cost)

    def _descriptions(self, instance: Instance) -> dict[str, dict[str, str]]:
        described = ((part.name, self.draft.part[part.name].descriptions) for part in instance.parts)
        return {
            name: {label: "; ".join(texts)[:LONGEST_DESCRIPTION] for label, texts in own.items()}
            for name, own in described
            if own
        }
