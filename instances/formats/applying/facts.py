"""From the shop floor's reports to fixed operations. What a report leaves open is assumed, and the account says so."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from decimal import Decimal
from typing import Any

from cellsched.instances.errors import InputError, listed
from cellsched.instances.formats.applying.draft import ONE, Draft, Report, Stop
from cellsched.instances.formats.mapping.questions import flag
from cellsched.instances.operations import DONE, RUNNING, WAITING
from cellsched.instances.values import PLACES

BEGUN = "begun"  # it has a start, and no more is known
NO_TIMES = "are done, with no times given, so they take no time in the plan"
NO_START = "are running, with no start given, so they start at the last time that the sheets name"
ALL_LEFT = "are running, with neither a start nor a quantity given, so all their work is left"
Option = tuple[str, Stop]  # a machine, which may be one of a count, and its row


class ReportedRoute:
    """One part's route, where some of its steps have a report."""

    def __init__(self, draft: Draft, part: str, steps: list[list[Stop]], copies: Mapping[str, list[str]]) -> None:
        self.draft = draft
        self.part = part
        self.steps = steps
        self.copies = copies
        self.quantity: Any = draft.part[part].value("quantity")
        self.reports = [next((stop.report for stop in stops if stop.report), None) for stops in steps]

    def operations(self, planned: list[Any]) -> list[Any]:
        """`planned` is the route as it would be with no reports."""
        route = list(planned)
        clock = min([Decimal(0), *(time for report in self.reports if report for time in report.instants)])
        for index, (report, status) in enumerate(zip(self.reports, self._statuses(), strict=True)):
            if status in (DONE, RUNNING, WAITING):
                self.draft.statuses[self.part, index] = status
            if report and report.instants:
                clock = max(report.instants)
            with self._noting_faults(index):
                route[index] = self._operation(index, status, clock) or planned[index]
        return route

    def _noting_faults(self, index: int) -> AbstractContextManager[None]:
        return self.draft.noting_faults(f"{(self.reports[index] or self.steps[index][0]).spot}: part {self.part!r}")

    def _statuses(self) -> list[str | None]:
        """A step with no news is done if a later one has begun. A fixed start does not say so, as it may lie ahead."""
        statuses: list[str | None] = [None] * len(self.reports)
        last_begun = 0
        for index, report in enumerate(self.reports):
            with self._noting_faults(index):
                statuses[index] = self._status(report) if report else None
                if report and self._status(report._replace(fixed=None)) not in (None, WAITING):
                    last_begun = index
        return [status or DONE for status in statuses[:last_begun]] + statuses[last_begun:]

    def _status(self, report: Report) -> str | None:
        if report.actual_end is not None and report.status in (RUNNING, WAITING):
            raise InputError(f"this step is {report.status}, but has an actual end; clear one of the two")
        if report.actual_start is not None and report.status == WAITING:
            raise InputError("this step is waiting, but has an actual start; clear one of the two")
        if report.status == WAITING and report.fixed is not None:
            return BEGUN
        if report.status or report.actual_end is not None:
            return report.status or DONE
        if report.time_left is not None:
            return RUNNING
        pieces = self._pieces_left(report)
        if pieces is not None and (pieces < self.quantity or report.start is not None):
            return RUNNING if pieces else DONE
        return None if report.start is None else BEGUN

    def _pieces_left(self, report: Report) -> Decimal | None:
        done, left = report.quantity_done, report.quantity_left
        if self.quantity is None:
            if done or left:
                cure = f"add a Quantity column, or name it with {flag('quantity', 'HEADING')}"
                raise InputError(f"a quantity done or left is given, but not the whole quantity; {cure}")
            return None
        return left if left is not None or done is None else max(self.quantity - done, Decimal(0))

    def _time(self, option: Option) -> Decimal:
        machine, stop = option
        return round(stop.setup + stop.extra + self.draft.run_time(stop, machine, self.quantity or ONE), PLACES)

    def _work_left(self, report: Report, option: Option) -> Decimal | None:
        """The setup is taken to be over once a piece is done."""
        if report.time_left is not None or (pieces := self._pieces_left(report)) is None:
            return report.time_left
        if pieces == self.quantity:
            return self._time(option)
        return round((self._time(option) - option[1].setup) * pieces / self.quantity, PLACES)

    def _operation(self, index: int, status: str | None, clock: Decimal) -> Any:
        """None if it is as planned. `clock` is the last instant that the route has named so far."""
        report = self.reports[index]
        if status == DONE and not (report and report.instants):
            self._assume(NO_TIMES, index)
            return {"machine": self._options(index)[0][0], "time": 0, "fixed": clock}
        if report is None or status is None:
            return None
        if status == WAITING:
            return self._rest(index, report)
        option = self._only_option(index)
        operation = {"machine": option[0], "time": self._time(option), "fixed": report.start}
        if status == RUNNING:
            return operation | self._under_way(index, report, option)
        if (end := report.actual_end) is not None:
            is_instant = report.start is None or round(report.start - end, PLACES - 1) == 0  # the end was rounded
            return operation | {"fixed": min(report.instants) if is_instant else report.start, "end": end}
        return operation

    def _under_way(self, index: int, report: Report, option: Option) -> dict[str, Any]:
        left = self._work_left(report, option)
        if report.start is not None:
            return {"left": left}
        self._assume(ALL_LEFT if left is None else NO_START, index)
        return {"fixed": self.draft.last_instant, "left": self._time(option) if left is None else left}

    def _rest(self, index: int, report: Report) -> Any:
        """A step that was broken off waits with the work that it has left, and needs its setup again."""
        if report.time_left is None and self._pieces_left(report) in (None, self.quantity):
            return None
        return [
            (copy, (self._work_left(report, (copy, stop)) or 0) + stop.setup * (report.time_left is None))
            for copy, stop in self._all_options(index)
        ]

    def _all_options(self, index: int) -> list[Option]:
        return [
            (copy, stop) for stop in self.steps[index] for machine in stop.machines for copy in self.copies[machine]
        ]

    def _options(self, index: int) -> list[Option]:
        """Those on which the step may have been done, as far as its report says."""
        options = self._all_options(index)
        if (report := self.reports[index]) is None:
            return options
        if (name := report.actual_machine) is None:
            return [(copy, stop) for copy, stop in options if stop.report]
        named = [(copy, stop) for copy, stop in options if copy == name]
        meant = {copy for machine in self.draft.fleet.find(name) or () for copy in self.copies[machine]}
        named = named or [(copy, stop) for copy, stop in options if copy in meant]
        if not named:
            machines = listed(copy for copy, _ in options)
            raise InputError(f"this step is reported on {name!r}, but can be done only on {machines}; add that machine")
        return named

    def _only_option(self, index: int) -> Option:
        first, *others = options = self._options(index)
        if others:
            machines = listed((copy for copy, _ in options), 4)
            raise InputError(
                f"this step is fixed on a choice of machines; name one of {machines} as its Actual machine"
            )
        return first

    def _assume(self, assumption: str, index: int) -> None:
        self.draft.assumptions[assumption].append(f"{self.part} step {self.draft.part[self.part].step_label(index)}")
