"""Working time for CP-SAT."""

from collections.abc import Sequence
from typing import Any

from ortools.sat.python import cp_model

from cellsched.instances.joint_hours import joint_spans
from cellsched.instances.working_hours import Span, WorkingHours
from cellsched.model.engines.floor_problem import FreeOperation


class WorkingClock:
    """Within one operation's window, it runs while all of some calendars work. At first it shows the first one's time.

    An instant other than a start may also lie `lead` before a working span.
    """

    def __init__(
        self, model: cp_model.CpModel, calendars: Sequence[WorkingHours | None], operation: FreeOperation, lead: int
    ) -> None:
        self.model = model
        self.lead = lead
        self.first = calendars[0].worked_by(operation.head) if calendars[0] else operation.head
        self.spans: list[Span] = []
        for begin, end in joint_spans(calendars, operation.head):
            if begin >= operation.latest_end + lead:
                break
            joins = self.spans and self.spans[-1][1] == begin
            self.spans.append((self.spans.pop()[0] if joins else begin, min(end, operation.latest_end + lead)))

    def new_reading(self) -> Any:
        return self.model.new_int_var(self.first, self.first + sum(end - begin for begin, end in self.spans), "")

    def reading(self, time: Any, chosen: Any, is_start: bool = False) -> Any:
        self.shows(time, worked := self.new_reading(), chosen, is_start)
        return worked

    def shows(self, time: Any, worked: Any, chosen: Any, is_start: bool = False) -> None:
        """If chosen, `time` lies in a working span, and the clock then shows `worked`."""
        model = self.model
        literals = []
        at_begin = self.first
        for begin, end in self.spans:
            literals.append(within := model.new_bool_var(""))
            model.add_linear_constraint(time, begin - (0 if is_start else self.lead), end - 1).only_enforce_if(within)
            model.add(worked == time - begin + at_begin).only_enforce_if(within)
            at_begin += end - begin
        model.add_exactly_one([*literals, ~chosen])
