"""Floor timing for CP-SAT. A machine with a calendar is modelled on its own clock, which runs only while it works."""

from collections import defaultdict
from functools import cache
from itertools import pairwise, permutations
from typing import Any

from ortools.sat.python import cp_model

from cellsched.instances.ticks import FREE, Step
from cellsched.model.engines.cpsat_clock import WorkingClock
from cellsched.model.engines.cpsat_crews import Crews
from cellsched.model.engines.cpsat_plant import add_loads, add_longest_waits, add_stock
from cellsched.model.engines.floor_problem import FloorProblem, FreeOperation
from cellsched.model.floor.links import ROUTE
from cellsched.model.floor.timetable import TickTimetable
from cellsched.model.objectives.table import EARLINESS


class FloorFormulation:
    def __init__(self, problem: FloorProblem) -> None:
        self.problem, self.ticks, self.latest = problem, problem.ticks, max(problem.latest)
        self.model = model = cp_model.CpModel()
        ticks, operations = problem.ticks, problem.staffed
        self.in_cell = [{cell: model.new_bool_var("") for cell in ticks.cells_for(part)} for part in ticks.parts]
        self.start = {
            operation: model.new_int_var(operation.head, operation.latest_end, "") for operation in operations
        }
        self.ends = {operation: model.new_int_var(operation.head, operation.latest_end, "") for operation in operations}
        self.on = {
            (operation, option): model.new_bool_var("") for operation in operations for option in operation.options
        }
        self.worked: dict[tuple[FreeOperation, Step], Any] = {}  # the start, on the machine's own clock
        self.worked_end: dict[tuple[FreeOperation, Step], Any] = {}
        self.follows: dict[Any, Any] = {}  # by two candidates of a machine with setups. None stands for its start
        self.setup_times: list[tuple[int, Any]] = []  # each that can occur, with the literal that says it does
        self.causes: dict[Any, list[Any]] = defaultdict(list)  # by changeover and option: the arcs that need it
        self.one_cell_and_one_option()
        aim = problem.aim
        self.lead = int(aim.objective.is_two_sided or (aim.counts(EARLINESS) and bool(aim.limits)))
        self.work_ends = self.ends | {  # of its own work, which a load may outlast
            operation: model.new_int_var(operation.head, operation.latest_end, "") for operation, _ in problem.leaders
        }
        self.queued = add_loads(model, problem, self.start, self.ends, self.on)
        self.crews = Crews(model, problem, self.start, self.work_ends, self.on, self.lead)
        self.links()
        add_longest_waits(model, problem, self.start, self.on)
        add_stock(model, problem, self.start)
        self.durations()
        self.one_operation_at_a_time()
        self.changeovers()
        if problem.floor.sequence != FREE:
            self.one_order()

    def end(self, part: int) -> Any:
        route = self.problem.routes[part]
        return self.ends[route[-1]] if route else self.problem.state.ready[part]

    def moves(self) -> Any:
        """All steps, less those whose machine is in their part's cell."""
        ticks, at_home = self.ticks, list[Any]()
        for part, fixed in enumerate(self.problem.floor.fixed):
            at_home += [
                chosen
                for step in ticks.routes[part][: len(fixed)]
                for cell, chosen in self.in_cell[part].items()
                if cell == step.home
            ]
        for (operation, option), chosen in self.on.items():
            if option.home in self.in_cell[operation.part]:
                at_home.append(both := self.model.new_bool_var(""))
                self.model.add_min_equality(both, [chosen, self.in_cell[operation.part][option.home]])
        return ticks.step_count - sum(at_home)

    def one_cell_and_one_option(self) -> None:
        for choices in self.in_cell:
            self.model.add_exactly_one(choices.values())
        for operation in self.problem.operations:
            self.model.add_exactly_one(self.on[operation, option] for option in operation.options)

    def links(self) -> None:
        """start >= the end of each link's source + its lag, and along a route + the move"""
        for operation in self.problem.operations:
            cells = self.in_cell[operation.part]
            for cause, source, lag in self.problem.links_into(operation):
                limit = self.ends[source] + lag if source else lag
                for option in operation.options if cause == ROUTE else ():
                    move = sum(self.ticks.lag(operation.part, cell, option) * chosen for cell, chosen in cells.items())
                    if option.handling.last:
                        self.containers(operation, option, lag + move)
                    else:
                        self.model.add(self.start[operation] >= limit + move).only_enforce_if(
                            self.on[operation, option]
                        )
                if cause != ROUTE or not any(option.handling.last for option in operation.options):
                    self.model.add(self.start[operation] >= limit)

    def containers(self, operation: FreeOperation, option: Step, lag: Any) -> None:
        """start >= when the step before has had its `first` + lag, and its own `last` begins no sooner than that one's
        end + lag. Behind fixed work, the lag includes its end."""
        model = self.model
        chosen = self.on[operation, option]
        before = self.problem.before(operation)
        last_begins = self.crews.reached[operation, option][option.time - option.handling.last + 1] - 1
        model.add(last_begins >= (self.ends[before] if before else 0) + lag).only_enforce_if(chosen)
        if before is None:
            head_start = self.problem.state.head_starts.get(operation.part, 0)
            model.add(self.start[operation] >= lag - head_start).only_enforce_if(chosen)
            return
        for feeding in before.options:
            first = feeding.handling.first
            first_out = self.crews.reached[before, feeding][first] if first else self.ends[before]
            model.add(self.start[operation] >= first_out + lag).only_enforce_if([chosen, self.on[before, feeding]])

    def durations(self) -> None:
        """end = start + time, on the machine's own clock

        Starts may lie between ticks, so an operation can end an instant after a stop. Where that may pay, the model
        lets it end with the stop, or its bound would hold for whole ticks only.
        """
        model = self.model
        for candidate, chosen in self.on.items():
            operation, option = candidate
            start, end, hours = (
                self.start[operation],
                self.work_ends[operation],
                self.problem.floor.hours[option.machine],
            )
            if end is not self.ends[operation]:
                model.add(self.ends[operation] == end).only_enforce_if(self.queued[candidate])
            if option.handling.is_unbroken:
                model.add(end == start + option.time).only_enforce_if(chosen)
            pauses = self.crews.may_pause(option)
            if hours and option.time:
                clock = WorkingClock(model, [hours], operation, self.lead)
                worked = self.worked[candidate] = clock.reading(start, chosen, is_start=True)
                self.worked_end[candidate] = clock.new_reading() + 1 if pauses else worked + option.time
                clock.shows(end - 1, self.worked_end[candidate] - 1, chosen)
            else:
                self.worked[candidate] = start
                self.worked_end[candidate] = end if pauses else start + option.time
                if not pauses:
                    model.add(end == start + option.time).only_enforce_if(chosen)
        for operation in self.problem.operations:
            model.add(self.ends[operation] >= self.start[operation] + min(option.time for option in operation.options))

    def one_operation_at_a_time(self) -> None:
        model = self.model
        for machine, candidates in self.problem.candidates.items():
            hours, free = self.problem.floor.hours[machine], self.problem.state.free[machine]
            free = hours.worked_by(free) if hours else free
            for candidate in candidates:
                model.add(self.worked[candidate] >= free).only_enforce_if(self.on[candidate])
            model.add_no_overlap(map(self._interval, candidates))
            if self.problem.floor.setups[machine]:
                self.setups(machine, free)

    def _interval(self, candidate: tuple[FreeOperation, Step]) -> Any:
        operation, option = candidate
        if not self.crews.may_pause(option):
            return self.model.new_optional_fixed_size_interval_var(
                self.worked[candidate], option.time, self.queued[candidate], ""
            )
        size = self.model.new_int_var(option.time, max(option.time, operation.latest_end - operation.head), "")
        return self.model.new_optional_interval_var(
            self.worked[candidate], size, self.worked_end[candidate], self.queued[candidate], ""
        )

    def setups(self, machine: int, free: int) -> None:
        """A circuit from the machine's start through its operations. Along each arc, start >= end + setup."""
        model, problem = self.model, self.problem
        nodes, arcs = list(enumerate(problem.candidates[machine], 1)), [(0, 0, model.new_bool_var(""))]
        for node, operation in nodes:
            first = self.follows[None, operation] = model.new_bool_var("")
            arcs += [(0, node, first), (node, 0, model.new_bool_var("")), (node, node, ~self.queued[operation])]
            setup = problem.setup(machine, None, operation[0])
            self.setup_times.append((setup, first))
            model.add(self.worked[operation] >= free + setup).only_enforce_if(first)
            self._change_over(machine, None, operation[0], first)
            model.add_implication(arcs[0][2], ~self.queued[operation])
        for (a, before), (b, after) in permutations(nodes, 2):
            self.follows[before, after] = model.new_bool_var("")
            arcs.append((a, b, self.follows[before, after]))
            setup = problem.setup(machine, before[0], after[0])
            self.setup_times.append((setup, arcs[-1][2]))
            model.add(self.worked[after] >= self.worked_end[before] + setup).only_enforce_if(arcs[-1][2])
            self._change_over(machine, before[0], after[0], arcs[-1][2])
        model.add_circuit(arcs)

    def _change_over(self, machine: int, before: FreeOperation | None, after: FreeOperation, arc: Any) -> None:
        if before != after and (option := self.problem.changeover_option(machine, before, after)):
            changeover = self.problem.changeovers[after]
            self.causes[changeover, option].append(arc)
            free = self.ends[before] if before else self.problem.state.free[machine]
            self.model.add(self.start[changeover] >= free).only_enforce_if(arc)

    def changeovers(self) -> None:
        """One with people takes place just where an arc needs it, and lies between that arc's operations."""
        for operation, changeover in self.problem.changeovers.items():
            for option in changeover.options:
                chosen = self.on[changeover, option]
                self.model.add(chosen == sum(self.causes[changeover, option]))
                self.model.add(self.ends[changeover] <= self.start[operation]).only_enforce_if(chosen)

    def one_order(self) -> None:
        """ahead[x,y] implies rank[x] < rank[y], and end[a] <= start[b] on each machine. x and y: parts or families"""
        model, problem = self.model, self.problem
        rank = cache(lambda kind, member: model.new_int_var(0, len(self.ticks.routes) - 1, ""))

        @cache
        def ahead(kind: str, x: int, y: int) -> Any:
            is_ahead = model.new_bool_var("") if x < y else ~ahead(kind, y, x)
            model.add(rank(kind, x) < rank(kind, y)).only_enforce_if(is_ahead)
            return is_ahead

        for candidates in problem.candidates.values():
            for a, b in permutations(candidates, 2):
                if a[0].part != b[0].part:
                    conditions = [ahead(*problem.ranked_by(a[0], b[0])), self.on[a], self.on[b]]
                    may_share = a[1].handling.is_loaded and a[1].handling.rank < b[1].handling.rank
                    model.add((self.worked if may_share else self.worked_end)[a] <= self.worked[b]).only_enforce_if(
                        conditions
                    )

    def fix_orders(self, timetable: TickTimetable) -> None:
        """With its cells, its machines and its crews."""
        model = self.model
        model.add_bool_and(choices[cell] for choices, cell in zip(self.in_cell, timetable.cells, strict=True))
        model.add_bool_and(
            self.on[operation, timetable.steps[operation.part][operation.step]] for operation in self.problem.operations
        )
        for queue in self.problem.queues(timetable).values():
            for a, b in pairwise(queue):
                model.add(self.worked[a] < self.worked[b])
            model.add_bool_and(self.follows[pair] for pair in pairwise([None, *queue]) if pair in self.follows)
        self.crews.fix_orders(timetable)

    def fix_starts(self, timetable: TickTimetable) -> None:
        for operation, (*_, start) in self.problem.choices_in(timetable).items():
            self.model.add(self.start[operation] == start)

    def hint(self, timetable: TickTimetable) -> None:
        for choices, part_cell in zip(self.in_cell, timetable.cells, strict=True):
            for cell, chosen in choices.items():
                self.model.add_hint(chosen, cell == part_cell)
        taken = self.problem.choices_in(timetable)
        for operation, (*_, start) in taken.items():
            self.model.add_hint(self.start[operation], start)
        for (operation, option), chosen in self.on.items():
            self.model.add_hint(chosen, operation in taken and option == taken[operation][0])

    def row(self, values: Any) -> TickTimetable:
        cells = [next(cell for cell, chosen in choices.items() if values.value(chosen)) for choices in self.in_cell]
        crews = self.crews.chosen(values)
        choices = {
            operation: (option, crews.get(operation, ()), values.value(self.start[operation]))
            for (operation, option), chosen in self.on.items()
            if values.value(chosen)
        }
        return self.problem.timetable(cells, choices)
