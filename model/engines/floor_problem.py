"""What both floor formulations need to know: the operations that are not fixed, each with its window of time."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from cellsched.instances.instance import Instance, ticks_of
from cellsched.instances.setups import setup_time
from cellsched.instances.ticks import GROUPS, LONE, Crew, Place, Step, TickChangeover
from cellsched.model.floor.links import is_free, links_into
from cellsched.model.floor.loads import changeovers_with_leaders, loads_in
from cellsched.model.floor.rules import after_fixed_work
from cellsched.model.floor.stock import allowances_of
from cellsched.model.floor.timetable import TickTimetable, floor_of, with_fixed_work
from cellsched.model.floor.turns import latest_starts, urgent_chains
from cellsched.model.floor.windows import PartsAlone
from cellsched.model.objectives.aim import Aim

PART, FAMILY = "part", "family"


class FreeOperation(NamedTuple):
    part: int
    step: int  # its index along the route
    options: tuple[Step, ...]
    head: int  # its earliest start
    tail: int
    latest_end: int
    is_changeover: bool = False  # before that step. It has an option for each machine and length, and may take none

    @property
    def place(self) -> Place:
        return self.part, self.step


Candidate = tuple[FreeOperation, Step]


class FloorProblem:
    """The windows are narrowed to where an optimal timetable can have its operations."""

    def __init__(self, instance: Instance, aim: Aim) -> None:
        self.instance = instance
        self.ticks = ticks = ticks_of(instance)
        self.floor, self.state = floor_of(ticks), after_fixed_work(ticks)
        self.aim = aim
        alone = PartsAlone(ticks, self.state)
        self.earliest = alone.completions
        self.latest = aim.latest_completions(ticks, self.earliest)
        for part in reversed(self.floor.assembly_order):
            for place in self.floor.awaited_by.get(part, ()):
                self.latest[part] = min(self.latest[part], self.latest[place[0]] - alone.least_time_from(place))
        self.routes = [
            [
                FreeOperation(part, step, self.floor.options[part][step], head, tail, self.latest[part] - tail)
                for step, (head, tail) in enumerate(windows, len(self.floor.fixed[part]))
            ]
            for part, windows in enumerate(alone.windows)
        ]
        self.operations = [operation for route in self.routes for operation in route]
        self.candidates: dict[int, list[tuple[FreeOperation, Step]]] = defaultdict(list)  # by machine
        for operation in self.operations:
            for option in operation.options:
                if self.floor.is_queued(option):
                    self.candidates[option.machine].append((operation, option))
        self.changeovers = {
            operation: changeover
            for operation in self.operations
            if (changeover := self._changeover(operation)).options
        }
        self.staffed = [*self.operations, *self.changeovers.values()]
        self.latest_starts = latest_starts(urgent_chains(ticks))
        self.leaders = {  # by candidate: those whose loads it can join
            member: [leader for leader in self.candidates[machine] if self._can_lead(leader, member)]
            for machine in self.floor.capacities
            for member in self.candidates.get(machine, ())
        }

    def _can_lead(self, leader: Candidate, member: Candidate) -> bool:
        """A load's leader is its longest member, and of those the first by name."""
        (first, own), (second, other) = ((operation.part, option) for operation, option in (leader, member))
        fits = own.handling.size + other.handling.size <= self.floor.capacities[own.machine]
        is_alike = own.handling.load_kind == other.handling.load_kind != LONE
        ranks = self.floor.name_ranks
        return fits and is_alike and first != second and (-own.time, ranks[first]) < (-other.time, ranks[second])

    def before(self, operation: FreeOperation) -> FreeOperation | None:
        """On its route, unless that is fixed."""
        return next(self.links_into(operation))[1]

    def allowances(self) -> Iterator[tuple[int, int, int, dict[FreeOperation, int]]]:
        """Each with its material, its end, its quantity, and what each operation takes."""
        takers = defaultdict[int, dict[FreeOperation, int]](dict)
        for operation in self.operations:
            for material, quantity in self.floor.uses.get(operation.place, ()):
                takers[material][operation] = quantity
        for material, allowances in allowances_of(self.floor).items():
            yield from ((material, until, quantity, takers[material]) for until, quantity in allowances)

    def _changeover(self, operation: FreeOperation) -> FreeOperation:
        options = dict.fromkeys(
            option
            for step in operation.options
            if step.machine in self.floor.setup_needs and step.time
            for before in (None, *(other for other, _ in self.candidates[step.machine] if other != operation))
            if (option := self.changeover_option(step.machine, before, operation))
        )
        head = min((self.state.free[option.machine] for option in options), default=0)
        return operation._replace(options=tuple(options), head=min(head, operation.head), is_changeover=True)

    def changeover_option(self, machine: int, before: FreeOperation | None, after: FreeOperation) -> Step | None:
        """None if the setup between the two needs nobody."""
        time = self.setup(machine, before, after)
        return self.floor.changeover(machine, time) if time and machine in self.floor.setup_needs else None

    def choices_in(self, timetable: TickTimetable) -> dict[FreeOperation, tuple[Step, Crew, int]]:
        """The option, the crew and the start of each operation, and of each changeover that takes place."""
        choices = {
            operation: (
                timetable.steps[part][index],
                timetable.crews.get((part, index), ()),
                timetable.starts[part][index],
            )
            for operation in self.operations
            for part, index in [operation.place]
        }
        changeovers = changeovers_with_leaders(loads_in(self.floor, timetable), timetable).changeovers
        for machine, queue in self.queues(timetable).items() if self.changeovers else ():
            for before, after in pairwise([None, *(operation for operation, _ in queue)]):
                if after and (option := self.changeover_option(machine, before, after)):
                    start, crew = changeovers[after.place]
                    choices[self.changeovers[after]] = option, crew, start
        return choices

    def links_into(self, operation: FreeOperation) -> Iterator[tuple[str, FreeOperation | None, int]]:
        """Each link's cause, source and lag. Where the source is None, the lag is the time itself."""
        for link in links_into(self.floor, operation.place):
            cause, source, lag = link
            if source and is_free(self.floor, source):
                yield cause, self.routes[source[0]][source[1] - len(self.floor.fixed[source[0]])], lag
            else:
                yield cause, None, link.time(self.state.ready)

    def setup(self, machine: int, before: FreeOperation | None, after: FreeOperation) -> int:
        """`before` is None for the machine's first operation that is not fixed."""
        family = self.state.family[machine] if before is None else before.options[0].family
        return setup_time(self.floor.setups[machine], family, after.options[0].family)

    def ranked_by(self, first: FreeOperation, second: FreeOperation) -> tuple[str, int, int]:
        """Under a sequence, what orders two parts' operations on a machine: those parts, or their families."""
        families = self.floor.family[first.part], self.floor.family[second.part]
        if self.floor.sequence == GROUPS and families[0] != families[1]:
            return FAMILY, *families
        return PART, first.part, second.part

    def queues(self, timetable: TickTimetable) -> dict[int, list[tuple[FreeOperation, Step]]]:
        """By machine, the candidates that a timetable has there, in its order. A load's leader stands for it."""
        loads = loads_in(self.floor, timetable)
        return {
            machine: sorted(
                (
                    (operation, option)
                    for operation, option in candidates
                    if timetable.steps[operation.part][operation.step] == option
                    and (operation.place not in loads or loads[operation.place].members[0] == operation.place)
                ),
                key=lambda candidate: timetable.starts[candidate[0].part][candidate[0].step],
            )
            for machine, candidates in self.candidates.items()
        }

    def by_part(self, end_of: Callable[[FreeOperation], float]) -> list[list[float | None]]:
        """With None for each fixed step."""
        routes = zip(self.floor.fixed, self.routes, strict=True)
        return [[*[None] * len(fixed), *map(end_of, route)] for fixed, route in routes]

    def timetable(self, cells: list[int], choices: Mapping[FreeOperation, tuple[Step, Crew, int]]) -> TickTimetable:
        """The reverse of `choices_in`."""
        free = {operation.place: choices[operation] for operation in self.operations}
        changeovers = {
            operation.place: TickChangeover(start, crew)
            for operation, (_, crew, start) in choices.items()
            if operation.is_changeover
        }
        return with_fixed_work(self.ticks, cells, free).staffed_as(TickTimetable([], [], [], changeovers=changeovers))
