"""From a part's rows to its operations."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any, NamedTuple

from msgspec import structs

from cellsched.instances.errors import unknown
from cellsched.instances.formats.applying.draft import NO_VALUES, Draft, NeedRow, StepValues, Stop
from cellsched.instances.formats.applying.facts import ReportedRoute
from cellsched.instances.formats.applying.handling import LotHandling, has_lot_values
from cellsched.instances.formats.applying.parts import quantity_of
from cellsched.instances.formats.applying.people import OPERATOR, Attendance, People
from cellsched.instances.formats.mapping.asking import column_answer
from cellsched.instances.formats.mapping.questions import Question
from cellsched.instances.formats.mapping.shop_mapping import IN_TURN
from cellsched.instances.needs import Need
from cellsched.instances.operations import DONE
from cellsched.instances.values import LARGEST_FRACTIONAL, PLACES, as_number

NOBODY = "have begun, but no table says who does them, so they keep nobody busy, or with --keep the old plan's crew"
NOISE = Decimal("1e-9")


class Way(NamedTuple):
    """One option of a step, with the row that offers it."""

    machine: str
    stop: Stop
    needs: tuple[NeedRow, ...]
    keys: dict[str, Any]  # its size, first and last


class RouteBuilder:
    def __init__(self, draft: Draft, people: People, copies: Mapping[str, list[str]]) -> None:
        self.draft = draft
        self.people = people
        self.copies = copies
        self.has_rounded = False
        self._rounded: dict[Decimal, Any] = {}

    def route(self, part: str) -> list[Any]:
        part_draft = self.draft.part[part]
        steps = part_draft.steps()
        quantity = quantity_of(part_draft)
        route = [self._options(stops, quantity) for stops in steps]
        if any(stop.report for stop in part_draft.stops):
            route = ReportedRoute(self.draft, part, steps, self.copies).operations(route)
        has_more = (
            part_draft.components
            or part_draft.step_families
            or "transfer_time" in part_draft.values
            or self.people.attendance
            or has_lot_values(part_draft)
        )
        if has_more or any(stop.values is not NO_VALUES for stop in part_draft.stops):
            return self._with_needs_and_waits(part, steps, route)
        for stops, options in zip(steps, route, strict=True):
            if len(stops) > 1 and isinstance(options, list):
                self._check_differ(part, stops, [machine for machine, _ in options])
        return route

    def _options(self, stops: list[Stop], quantity: Any) -> Any:
        machine = stops[0].machines[0]
        if len(stops) == len(stops[0].machines) == len(self.copies[machine]) == 1:  # most steps of a long table
            return self.copies[machine][0], self.rounded(self.draft.whole_time(stops[0], machine, quantity))
        return [
            (copy, self.rounded(self.draft.whole_time(stop, machine, quantity)))
            for stop in stops
            for machine in stop.machines
            for copy in self.copies[machine]
        ]

    def rounded(self, time: Decimal) -> Any:
        """To the decimal places that are kept."""
        if (known := self._rounded.get(time)) is None:
            rounded = round(time, PLACES) if abs(time) < LARGEST_FRACTIONAL else time
            self.has_rounded |= abs(rounded - time) > NOISE
            known = self._rounded[time] = as_number(rounded, "a time")
        return known

    def _check_differ(self, part: str, stops: list[Stop], ways: list[Any]) -> None:
        if len(set(ways)) == len(ways):
            return
        sheet = stops[-1].spot.sheet
        answers = [sheet.answer("if these are done one after the other", same_step=IN_TURN)]
        for table, label, _ in (sheet.fields[column] for column in sheet.all("part")):
            answers.insert(0, column_answer(table, label, "if a new part begins where the steps start again", "label"))
        problem = f"part {part!r} has its step twice on one machine"
        self.draft.questions.setdefault((sheet, "same_step"), Question(str(stops[-1].spot), problem, tuple(answers)))

    def _with_needs_and_waits(self, part: str, steps: list[list[Stop]], planned: list[Any]) -> list[Any]:
        route = []
        carried: Any = 0  # the wait that the step before has asked for
        values = NO_VALUES
        families = self.draft.part[part].step_families
        handling = LotHandling(self.draft, self.draft.part[part], steps)
        for index, (stops, operation, values) in enumerate(zip(steps, planned, handling.values, strict=True)):
            components = [name for name, _ in self.draft.part[part].components] * (index == 0)
            keys = {
                "lag": self.rounded(carried + (values.wait_before or 0)),
                "release": values.not_before or 0,
                "after": self._components([*components, *values.component]),
            }
            keys |= {"name": values.step_name, "family": families.get(index, values.step_family)}
            keys |= handling.of_step(index, next((stop for stop in stops if stop.report), stops[0]), operation)
            carried = (values.wait_after or 0) + (values.transfer_time or self._transfer_time(part))
            ways = [
                Way(copy, stop, self._own_needs(copy, stop, values), handling.of_option(index, stop, machine))
                for stop in stops
                for machine in stop.machines
                for copy in self.copies[machine]
            ]
            if isinstance(operation, dict):
                keys |= next(way.keys for way in ways if way.machine == operation["machine"])
                route.append(operation | keys | {"needs": self._crew(part, index, operation, ways, values)})
            else:
                route.append(keys | self._choice(part, stops, operation, ways, values))
        if values.wait_after:  # the part is complete only after that wait
            route.append({"machine": ways[0].machine, "time": 0, "lag": self.rounded(values.wait_after)})
        return route

    def _transfer_time(self, part: str) -> Any:
        return self.draft.part[part].value("transfer_time", 0)

    def _components(self, names: list[str]) -> list[str]:
        """Those that are left out need no waiting for."""
        draft = self.draft
        for name in names:
            if draft.parts.find(name) is None and name not in draft.left_out:
                raise unknown("part", name, draft.parts.first_spot)
        return [part for name in names if (part := draft.parts.find(name)) and part not in draft.left_out]

    def _own_needs(self, machine: str, stop: Stop, values: StepValues) -> tuple[NeedRow, ...]:
        """The size of a crew counts the first need that is the machine's or the row's."""
        setters = [Attendance(skill, True) for skill in stop.values.setup_skill]
        attending = [
            NeedRow(Need(skill, self.rounded(stop.setup) if is_for_setup else None), None, stop.spot)
            for skill, is_for_setup in (*self.people.attendance.get(machine, ()), *setters)
            if stop.setup or not is_for_setup
        ]
        needs = (*attending, *stop.values.own_needs)
        if values.crew_size is None:
            return needs
        if not needs and values.crew_size and machine not in self.people.attendance:
            skill = self.people.skill(OPERATOR, structs.replace(stop.spot, column=_crew_column(stop)))
            needs = (NeedRow(Need(skill), None, stop.spot),)
        return (*needs[:1] * int(values.crew_size), *needs[1:])

    def _choice(self, part: str, stops: list[Stop], operation: Any, ways: list[Way], values: StepValues) -> dict:
        pairs = [operation] if isinstance(operation, tuple) else operation
        own_needs = [[row.need for row in way.needs] for way in ways]
        self._check_differ(part, stops, [(way.machine, *needs) for way, needs in zip(ways, own_needs, strict=True)])
        shared = [row.need for row in values.needs]
        is_by_option = any(row.spot.sheet.all("option_number") for way in ways for row in way.needs)
        if not is_by_option and all(needs == own_needs[0] for needs in own_needs):
            shared += own_needs[0]
            own_needs = [[]] * len(ways)
        options = [
            {"machine": machine, "time": time, "needs": needs, **way.keys}
            for (machine, time), needs, way in zip(pairs, own_needs, ways, strict=False)
        ]
        return {"options": options, "needs": shared}

    def _crew(self, part: str, index: int, operation: dict, ways: list[Way], values: StepValues) -> list[Need]:
        """Of a step that has begun. Who did work that is over may be left out."""
        taken = [way for way in ways if way.machine == operation["machine"]]
        way = next((way for way in taken if way.stop.report), taken[0])
        is_over = self.draft.statuses.get((part, index)) == DONE or "end" in operation
        needs = []
        for row in (*values.needs, *way.needs):
            if (name := row.resource or row.need.skill) in self.people.names.first_spot:
                needs.append(Need(name, row.need.time))
            elif not is_over:
                self.draft.assumptions[NOBODY].append(f"{part} step {self.draft.part[part].step_label(index)}")
        return needs


def _crew_column(stop: Stop) -> int:
    return next(iter(stop.spot.sheet.all("crew_size")), stop.spot.column)
