"""People and tools for CP-SAT. It chooses only the kind of resource for each need, and counts how many are in use."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import product
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from cellsched.instances.ticks import Crew, Step
from cellsched.instances.working_hours import WorkingHours
from cellsched.model.engines.cpsat_clock import WorkingClock
from cellsched.model.engines.floor_problem import Candidate, FloorProblem, FreeOperation
from cellsched.model.floor.kinds import kinds_of
from cellsched.model.floor.timetable import TickTimetable

DutyKey = tuple[FreeOperation, Step, int]


class DutyVariables(NamedTuple):
    """One way of meeting one need."""

    operation: FreeOperation
    option: Step
    need: int  # its index
    chosen: Any
    freed: Any

    @property
    def key(self) -> DutyKey:
        return self.operation, self.option, self.need


def _feed_mark(option: Step) -> int:
    """The first tick of work on its last container, if it has one."""
    return option.handling.last and option.time - option.handling.last + 1


class Crews:
    def __init__(
        self,
        model: cp_model.CpModel,
        problem: FloorProblem,
        starts: Mapping[FreeOperation, Any],
        ends: Mapping[FreeOperation, Any],
        on: Mapping[tuple[FreeOperation, Step], Any],
        lead: int,
    ) -> None:
        self.model = model
        self.problem = problem
        self.floor = problem.floor
        self.starts = starts
        self.ends = ends
        self.lead = lead
        self.kinds = kinds_of(self.floor)
        self.members: dict[int, list[int]] = defaultdict(list)  # by kind
        for resource, kind in enumerate(self.kinds):
            self.members[kind].append(resource)
        self.pool_kinds = [list(dict.fromkeys(map(self.kinds.__getitem__, pool))) for pool in self.floor.pools]
        self.duties: dict[int, list[DutyVariables]] = defaultdict(list)  # by kind
        self.reached: dict[Candidate, dict[int, Any]] = {}  # when it has done so much, for its needs and containers
        self.covers: dict[DutyKey, list[tuple[DutyKey, Any]]] = defaultdict(list)  # in a load: whose resource it shares
        for (operation, option), chosen in on.items():
            if option.needs or option.handling.first or option.handling.last:
                self.meet_needs(operation, option, chosen)
        self.one_duty_at_a_time()

    def _hours(self, kind: int) -> WorkingHours | None:
        return self.floor.resource_hours[self.members[kind][0]]

    def may_pause(self, option: Step) -> bool:
        """Whether some crew of it stops while its machine works."""
        kinds = (kind for need in option.needs for kind in self.pool_kinds[need.pool])
        return any(self._hours(kind) not in (None, self.floor.hours[option.machine]) for kind in kinds)

    def _has_calendars(self, option: Step) -> bool:
        return bool(self.floor.hours[option.machine]) or self.may_pause(option)

    def _one_of(self, keys: list[Any], chosen: Any) -> dict[Any, Any]:
        """A literal for each key. One of them is true if `chosen` is, and else none."""
        if len(keys) == 1:
            return {keys[0]: chosen}
        literals = {key: self.model.new_bool_var("") for key in keys}
        self.model.add_exactly_one([*literals.values(), ~chosen])
        return literals

    def meet_needs(self, operation: FreeOperation, option: Step, chosen: Any) -> None:
        """sum over the kinds of by[need, kind] = on"""
        by_kind = [self._one_of(self.pool_kinds[need.pool], chosen) for need in option.needs]
        amounts = [*(need.time for need in option.needs), *filter(None, [option.handling.first, _feed_mark(option)])]
        reached = {time: self.starts[operation] + time for time in amounts}
        if self._has_calendars(option):
            reached = {time: self.model.new_int_var(operation.head, operation.latest_end, "") for time in reached}
            reached[option.time] = self.ends[operation]
            calendars = product(*(dict.fromkeys(map(self._hours, literals)) for literals in by_kind))
            for hours, has_hours in self._one_of(list(calendars), chosen).items():
                for calendar, literals in zip(hours, by_kind, strict=True):
                    keeping = [literal for kind, literal in literals.items() if self._hours(kind) == calendar]
                    self.model.add_bool_or(keeping).only_enforce_if(has_hours)
                self.phases(operation, option, hours, reached, has_hours)
        self.reached[operation, option] = reached
        for index, (need, literals) in enumerate(zip(option.needs, by_kind, strict=True)):
            for kind, literal in literals.items():
                self.duties[kind].append(DutyVariables(operation, option, index, literal, reached[need.time]))

    def phases(
        self, operation: FreeOperation, option: Step, hours: tuple[Any, ...], reached: dict[int, Any], chosen: Any
    ) -> None:
        """Each ends its length after the one before, on the clock of the machine and of all who are still needed."""
        done = 0
        for until in sorted(reached):
            attending = [calendar for calendar, need in zip(hours, option.needs, strict=True) if need.time >= until]
            clock = WorkingClock(self.model, [self.floor.hours[option.machine], *attending], operation, self.lead)
            if done:
                worked = clock.reading(reached[done] - 1, chosen) + 1
            else:
                worked = clock.reading(self.starts[operation], chosen, is_start=True)
            clock.shows(reached[until] - 1, worked + until - done - 1, chosen, is_start=until == _feed_mark(option))
            done = until

    def one_duty_at_a_time(self) -> None:
        """At no instant are more duties under way than their kind has resources. Fixed work counts too."""
        now = self.floor.now
        for kind, duties in self.duties.items():
            busy = [
                free - now
                for resource in self.members[kind]
                if (free := self.problem.state.resource_free[resource]) > now
            ]
            intervals = [self.model.new_fixed_size_interval_var(now, time, "") for time in busy]
            intervals += map(self._interval, self._unshared(duties))
            if len(self.members[kind]) == 1:
                self.model.add_no_overlap(intervals)
            else:
                self.model.add_cumulative(intervals, [1] * len(intervals), len(self.members[kind]))

    def _unshared(self, duties: list[DutyVariables]) -> list[DutyVariables]:
        """In a load, a duty may share the resource of one that lasts at least as long. It then does not count."""
        model = self.model
        loaded = [duty for duty in duties if duty.option.handling.is_loaded]
        loaded.sort(key=lambda duty: -duty.option.needs[duty.need].time)
        counts = {duty.key: model.new_bool_var("") for duty in loaded}
        sharers = defaultdict(list)  # by duty and operation
        for position, duty in enumerate(loaded):
            literals = []
            for host in loaded[:position]:
                if host.option.machine == duty.option.machine and host.operation != duty.operation:
                    literals.append(shares := model.new_bool_var(""))
                    model.add_implication(shares, counts[host.key])
                    model.add(self.starts[duty.operation] == self.starts[host.operation]).only_enforce_if(shares)
                    self.covers[duty.key].append((host.key, shares))
                    sharers[host.key, duty.operation].append(shares)
            model.add_exactly_one([*literals, counts[duty.key], ~duty.chosen])
        for literals in sharers.values():
            model.add_at_most_one(literals)
        return [duty._replace(chosen=counts.get(duty.key, duty.chosen)) for duty in duties]

    def _interval(self, duty: DutyVariables) -> Any:
        operation = duty.operation
        time = duty.option.needs[duty.need].time
        if not self._has_calendars(duty.option):
            return self.model.new_optional_fixed_size_interval_var(self.starts[operation], time, duty.chosen, "")
        size = self.model.new_int_var(time, max(time, operation.latest_end - operation.head), "")
        return self.model.new_optional_interval_var(self.starts[operation], size, duty.freed, duty.chosen, "")

    def fix_orders(self, timetable: TickTimetable) -> None:
        choices = self.problem.choices_in(timetable)
        for kind, duties in self.duties.items():
            free: dict[int, Any] = {
                resource: self.problem.state.resource_free[resource] for resource in self.members[kind]
            }
            taken = (duty for duty in duties if choices.get(duty.operation, [None])[0] == duty.option)
            for duty in sorted(taken, key=lambda duty: choices[duty.operation][2]):
                if (member := choices[duty.operation][1][duty.need]) in free:
                    self.model.add_bool_and([duty.chosen])
                    if not duty.option.handling.is_loaded:
                        self.model.add(self.starts[duty.operation] >= free[member])
                        free[member] = duty.freed

    def chosen(self, values: Any) -> dict[FreeOperation, Crew]:
        """In the order of their starts, the duties each take the resource of their kind that has been free longest."""
        crews: dict[FreeOperation, dict[int, int]] = defaultdict(dict)
        for kind, duties in self.duties.items():
            free = {resource: self.problem.state.resource_free[resource] for resource in self.members[kind]}
            taken = [duty for duty in duties if values.value(duty.chosen)]
            hosts = {duty.key: host for duty in taken for host, shares in self.covers[duty.key] if values.value(shares)}
            taken = [duty for duty in taken if duty.key not in hosts]
            for duty in sorted(taken, key=lambda duty: values.value(self.starts[duty.operation])):
                resource = crews[duty.operation][duty.need] = min(free, key=free.__getitem__)
                free[resource] = values.value(duty.freed)
            for (operation, _, need), (host, _, its_need) in hosts.items():
                crews[operation][need] = crews[host][its_need]
        return {operation: tuple(map(crew.__getitem__, range(len(crew)))) for operation, crew in crews.items()}
