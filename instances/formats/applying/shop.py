"""Applies a mapping to the tables, one kind after the other, and makes the instance."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from cellsched.instances.errors import InputError, check_choice, listed, located
from cellsched.instances.formats.applying import account, finishing, glance
from cellsched.instances.formats.applying.across import unpivot
from cellsched.instances.formats.applying.assemblies import BillOfMaterial, link_parents
from cellsched.instances.formats.applying.calendars import ShopCalendars
from cellsched.instances.formats.applying.completeness import count_unordered_routings, questions_on_idle_tables
from cellsched.instances.formats.applying.conventions import conventions_of
from cellsched.instances.formats.applying.describing import descriptions_of
from cellsched.instances.formats.applying.draft import Draft
from cellsched.instances.formats.applying.handling import note_idle_sizes, split_large_lots
from cellsched.instances.formats.applying.handover import who_hands_over
from cellsched.instances.formats.applying.hours import HoursReader
from cellsched.instances.formats.applying.machines import add_machine_times, read_machines
from cellsched.instances.formats.applying.matrix import read_matrix
from cellsched.instances.formats.applying.names import Names
from cellsched.instances.formats.applying.operations import OperationReader
from cellsched.instances.formats.applying.own_steps import add_batch_times, mark_steps_done
from cellsched.instances.formats.applying.parts import (
    key_column,
    read_orders,
    read_parts,
    read_products,
)
from cellsched.instances.formats.applying.people import People
from cellsched.instances.formats.applying.precedence import Precedence
from cellsched.instances.formats.applying.preparing import prepared_sheets
from cellsched.instances.formats.applying.routes import RouteBuilder
from cellsched.instances.formats.applying.sense import SenseCheck
from cellsched.instances.formats.applying.setups import SetupReader
from cellsched.instances.formats.applying.sheet import Sheet, Spot
from cellsched.instances.formats.applying.size import check_size
from cellsched.instances.formats.applying.steps import StepsReader
from cellsched.instances.formats.applying.stock import StockReader
from cellsched.instances.formats.applying.worked_order import WorkedOrder, worked_order
from cellsched.instances.formats.mapping.asking import WITHOUT, kind_answer
from cellsched.instances.formats.mapping.questions import Question, flag, typed
from cellsched.instances.formats.mapping.roles import DATED_KINDS, IGNORE, INSTANTS, WEEKLY_KINDS
from cellsched.instances.formats.mapping.shop_mapping import SIDE_BY_SIDE, ShopMapping
from cellsched.instances.formats.sheets.table import Table
from cellsched.instances.formats.sheets.text import text_of
from cellsched.instances.instance import TIMINGS, Instance, add_sheet_facts, implied_timing
from cellsched.instances.members import Part, Resource
from cellsched.instances.notes import ROUNDED, note
from cellsched.instances.records import assign
from cellsched.instances.ticks import FREE, SEQUENCES
from cellsched.instances.values import PLACES, as_number, rounded_down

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
        self.draft = Draft(mapping, conventions_of(mapping, tables, shop), timing)
        self.people = People(self.draft)
        self.stock = StockReader(self.draft)
        self.sheets: dict[str | None, list[Sheet]] = defaultdict(list)  # by kind
        self.worked_order: WorkedOrder | None = None
        self.totals: glance.Totals | None = None

    def read(self) -> Instance:
        """If there are questions, it is the shop that their likeliest answers give."""
        draft = self.draft
        prepared = prepared_sheets(self.mapping, self.tables, draft.conventions)
        for sheet in prepared:
            self.sheets[sheet.mapping.holds].append(sheet)
            draft.questions |= {question.subject: question for question in sheet.questions}
        self._settle_timing_by_dates(prepared)
        routings = self.sheets["operations"] + self.sheets["matrix"]
        try:
            self._read_routes(routings)
            self._read_links()
            self.worked_order = worked_order(draft)
            copies = draft.fleet.all_copies()
            check_size(draft, copies)
            self.people.attend_machines()
            setups = self._read_setups(copies)
            calendars = self._read_hours(copies)
        finally:
            draft.questions |= {question.subject: question for question in draft.strays.questions()}
        sense = SenseCheck(draft, routings)
        sense.run()
        self._drop_due_dates_of_never()
        if draft.faults.messages:
            self.people.check_needs()
            draft.faults.raise_any()
        instance = self._instance(copies, setups, calendars)
        count_unordered_routings(draft)
        draft.questions |= {question.subject: question for question in questions_on_idle_tables(prepared, draft)}
        self.totals = glance.totals_of(instance, draft.conventions.unit)
        reading = (
            *account.lines_on_sheets(prepared, routings, draft),
            *(self.worked_order.lines() if self.worked_order else ()),
            *glance.dated_shift_lines(instance, calendars.known_until),
            *glance.lines_on_shop(instance, self.totals, sense.loads, draft.conventions.unit),
        )
        add_sheet_facts(instance, reading=reading, statuses=draft.statuses, **descriptions_of(draft, instance))
        if calendars.known_until is not None:
            add_sheet_facts(instance, shifts_known_until=float(calendars.known_until))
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

    def _read_routes(self, routings: list[Sheet]) -> None:
        draft = self.draft
        if not routings:
            raise InputError(
                f"no table has the times of operations; name one with {typed('--table', 'operations=NAME')}"
            )
        read_machines(self.sheets["machines"], draft)
        for sheet in self.sheets["materials"]:
            self.stock.read_materials(sheet)
        for sheet in self.sheets["deliveries"]:
            self.stock.read_deliveries(sheet)
        for sheet in self.sheets["resources"]:
            self.people.read(sheet)
        for sheet in (sheet for sheet in self.sheets["parts"] if sheet.mapping.exact):  # that sheet has their order
            for number, row in sheet.lines:
                draft.name(draft.parts, row[key_column(sheet)], Spot(sheet, number, key_column(sheet)), Names.declare)
        for sheet in routings:
            if sheet.mapping.holds == "matrix":
                read_matrix(sheet, draft)
            else:
                unpivot(sheet)
                OperationReader(sheet, draft, self.people).read(text_of(self.shop["name"]))
        self._check_one_route_each(routings)
        add_machine_times(draft)
        if orders := self._only("orders"):
            read_orders(orders, draft)
        for sheet in self.sheets["parts"]:
            read_parts(sheet, draft)
        for sheet in self.sheets["products"]:
            read_products(sheet, draft)
        mark_steps_done(draft)
        if not any(sheet.all("batch_time") for sheet in routings):
            for sheet in (sheet for sheets in self.sheets.values() for sheet in sheets if sheet.all("batch_size")):
                problem = f"no column has a time for each batch; name one with {flag('batch_time', 'HEADING')}"
                draft.questions[sheet, "batch"] = sheet.question(sheet.all("batch_size")[0], problem, WITHOUT)

    def _check_one_route_each(self, routings: list[Sheet]) -> None:
        for name, part in self.draft.part.items() if len(routings) > 1 else ():
            first, *others = dict.fromkeys(stop.spot.sheet.table.name for stop in part.stops) or [""]
            if others:
                problem = f"{name!r} has a route in {first!r} and one in {others[0]!r}; --pick reads one sheet alone"
                answers = (kind_answer(table, f"to plan without {table!r}", IGNORE) for table in (others[0], first))
                self.draft.questions["routes"] = Question("", problem, tuple(answers))
                raise InputError(problem)

    def _read_setups(self, copies: Mapping[str, list[str]]) -> SetupReader:
        setups = SetupReader(self.draft, self.people)
        for sheet in self.sheets["setups"]:
            setups.read(sheet)
        setups.add_rules_of_cases()
        setups.check_size(copies)
        return setups

    def _read_hours(self, copies: Mapping[str, list[str]]) -> ShopCalendars:
        hours = HoursReader(self.draft, self.people)
        hours.read([sheet for kind in _WITH_HOURS for sheet in self.sheets[kind]])
        calendars = ShopCalendars(self.draft, hours.hours)
        calendars.check_size(copies)
        return calendars

    def _read_links(self) -> None:
        draft = self.draft
        link_parents(draft)
        for sheet in self.sheets["bill of material"]:
            BillOfMaterial(sheet, draft).link()
        if any(sheet.all("batch_time") for sheet in self.sheets["operations"]):
            check_size(draft, draft.fleet.all_copies())  # this gives each order a route of its own
            add_batch_times(draft)
        is_linked = any(
            sheet.all("predecessors", "successors") or sheet.mapping.same_step == SIDE_BY_SIDE
            for sheet in self.sheets["operations"] + self.sheets["steps"]
        )
        if self.sheets["steps"] or is_linked:
            check_size(draft, draft.fleet.all_copies())  # these give each order a route of its own
        for sheet in self.sheets["steps"]:
            StepsReader(sheet, draft, self.people).read()
        if is_linked:
            Precedence(draft).split_routes()
        if any("capacity" in values for values in draft.fleet.values.values()):
            check_size(draft, draft.fleet.all_copies())  # likewise
            split_large_lots(draft)
        else:
            note_idle_sizes(sheet for sheets in self.sheets.values() for sheet in sheets)

    def _drop_due_dates_of_never(self) -> None:
        calendar = self.draft.conventions.calendar
        dated = [(name, part.values) for name, part in self.draft.part.items() if "due" in part.values]
        dated = [(name, values) for name, values in dated if not values["due"][1].is_exact]
        if undated := {name: values for name, values in dated if calendar and calendar.means_never(values["due"][0])}:
            self.draft.remarks.append(f"A due date in the year 9999 was read as none, for {listed(undated, 5)}.")
        for values in undated.values():
            del values["due"]

    def _instance(self, copies: Mapping[str, list[str]], setups: SetupReader, calendars: ShopCalendars) -> Instance:
        draft = self.draft
        with located("the setting Now"):
            now: Any = rounded_down(draft.conventions.instant(self.shop.get("now", 0)))
        draft.last_instant = max(draft.last_instant, now)
        families = set().union(*map(setups.families, setups.rules))
        for part in draft.part.values():
            if part.product in families and part.stops:
                part.values.setdefault("family", (part.product, part.stops[0].spot))
        keeps_families = bool(setups.rules) or draft.timing == "floor"
        cells = finishing.cells_of_machines(draft)
        builder = RouteBuilder(draft, self.people, copies)
        parts = finishing.parts_of(draft, builder, set(cells.values()), keeps_families)
        self.people.check_needs()  # only now is it known whether a crew's size needs operators
        draft.faults.raise_any()
        if builder.has_rounded:
            note(
                ROUNDED,
                f"some times were rounded, as {PLACES} decimal places are kept; a finer --time-unit would keep more",
            )
        machines = finishing.machines_of(draft, cells, self.people.setters, setups, calendars, keeps_families)
        handing_over = who_hands_over(self.people)
        resources = [
            Resource(name, skills, **calendars.of_resource(member), handover=member in handing_over)
            for name, member, skills in self.people.members()
        ]
        hours = calendars.of_shop()
        materials = self.stock.materials(parts, now)
        timing = draft.timing or implied_timing(
            list(machines.values()), parts, *hours.values(), now, resources, materials
        )
        self._price_earliness(parts, timing)
        if timing == "floor":
            finishing.name_steps(draft, parts)
        return Instance(
            finishing.in_order(draft, machines, parts),
            parts,
            name=text_of(self.shop["name"]),
            timing=timing,
            calendar=draft.conventions.calendar,
            now=now,
            sequence=self.sequence,
            resources=resources,
            materials=materials,
            **hours,
        )

    def _price_earliness(self, parts: list[Part], timing: str) -> None:
        unpriced = [part for part in parts if "earliness_cost" not in self.draft.part[part.name].values]
        cost = self.shop.get("earliness_cost")
        if cost is None and timing == "floor":
            cost = 0
            if any(part.due is not None for part in unpriced):
                remark = "Where no earliness cost is given, being early costs nothing; --earliness-cost sets one."
                self.draft.remarks.append(remark)
        cost = None if cost is None else as_number(cost, "the earliness cost")
        for part in unpriced if cost is not None else ():
            assign(part, earliness_cost=cost)
