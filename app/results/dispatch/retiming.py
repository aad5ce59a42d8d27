"""Times the machines' orders that a planner has given. With the plan's own orders, it gives the plan.

Each operation starts as early as it can. One that the plan held back by choice keeps its start, unless its part has
been moved up or to another machine. Resources take their duties as those fall due.
"""

import re
from graphlib import CycleError, TopologicalSorter
from heapq import heappop, heappush
from itertools import accumulate, groupby, pairwise

from cellsched.instances.crews import matching
from cellsched.instances.errors import InputError, located, unknown
from cellsched.instances.instance import Instance, ticks_of
from cellsched.instances.ticks import Crew, Place, Step
from cellsched.instances.values import exactly_scaled
from cellsched.model.floor.choosing import StepChooser
from cellsched.model.floor.links import sources_of
from cellsched.model.floor.loads import changeovers_with_leaders, loads_in
from cellsched.model.floor.placement import NO_WISHES, Placement, Wishes, wishes_in
from cellsched.model.floor.placing import Placing
from cellsched.model.floor.timetable import TickTimetable, floor_of, in_ticks
from cellsched.model.floor.turns import placed_in_order
from cellsched.model.schedule import Schedule
from cellsched.reports.work_lists import THEN
from cellsched.results.dispatch.circles import circle_in
from cellsched.results.dispatch.queues import Queues
from cellsched.results.dispatch.rows import Key, ListReader, Row, Spellings


class Retiming:
    def __init__(self, instance: Instance, reader: ListReader, queues: Queues) -> None:
        """`instance` has the plan's parts, steps and fixed work. Its times and hours may be others."""
        self.instance = instance
        self.ticks = ticks_of(instance)
        self.floor = floor_of(self.ticks)
        self.planned_rows = reader.planned
        self.numbers = {part.name: number for number, part in enumerate(instance.parts)}
        self.resources = Spellings("resource", [resource.name for resource in instance.resources])
        self.chooser = StepChooser(instance)
        self.planned = in_ticks(instance, reader.schedule.plan)
        self.cells = list(self.planned.cells)
        self.loads = loads_in(self.floor, self.planned)
        self.planned = changeovers_with_leaders(self.loads, self.planned)
        self.rows = {self._place(row.key): row for queue in queues.values() for row in queue}
        self.choices = {place: self._choice(place, row) for place, row in self.rows.items()}
        listed = [[self._place(row.key) for row in queues.get(machine.name, ())] for machine in instance.machines]
        self.queues = [
            [place for place in queue if self.floor.is_queued(self.choices[place][0][0])] for queue in listed
        ]
        for queue in self.queues:
            self._check_fixed_work_first(queue)
        self.queues = [[place for place in queue if not self._is_fixed(place)] for queue in self.queues]
        self.queues = list(map(self._with_leaders_first, self.queues))
        self.turns = self._turns()
        self.holds = self._holds(reader.schedule)

    def _place(self, key: Key) -> Place:
        return self.numbers[key[0]], key[1] - 1

    def _is_fixed(self, place: Place) -> bool:
        return place[1] < len(self.floor.fixed[place[0]])

    def _planned_start(self, place: Place) -> int:
        return self.planned.starts[place[0]][place[1]]

    def _choice(self, place: Place, row: Row) -> tuple[list[Step], Crew | None]:
        """The options that the row allows. With no crew, the soonest is taken."""
        planned = self.planned_rows[row.key]
        crew = self.planned.crews.get(place, ())
        if (row.machine, row.crew) == (planned.machine, planned.crew):
            return [self.planned.steps[place[0]][place[1]]], crew
        with located(f"{row.place}: part {row.key[0]!r}"):
            if self._is_fixed(place):
                raise InputError(f"step {row.label} has begun, so it keeps its machine and its crew; restore them")
            machines = self.instance.machines
            steps = [
                step for step in self.floor.options[place[0]][place[1]] if machines[step.machine].name == row.machine
            ]
            named = self._named_crew(row.crew) if row.crew != planned.crew else crew
            for step in (step for step in steps if len(step.needs) == len(named)):
                pools = [
                    [resource for resource in named if resource in self.floor.pools[need.pool]] for need in step.needs
                ]
                if (fitting := named if self.floor.can_take(step, named) else matching(pools)) is not None:
                    return [step], fitting
            if steps and row.crew in ("", planned.crew):
                return steps, None
            return [self.chooser.option(place, row.machine, named)], named  # it raises, and says what is needed

    def _named_crew(self, text: str) -> Crew:
        """A name may hold a comma, and its skill may follow in brackets. Of those who take over, the first counts."""
        crew = []
        pending = ""
        for piece in re.split("(?<=[,;])", text):
            pending += piece
            words = pending.strip(" ,;")
            spellings = [words, *(words[: bracket.start()] for bracket in re.finditer(rf"\s*\(|{THEN}", words))]
            name = next(filter(None, map(self.resources.find, spellings)), None)
            if not words or (name and (name == words or words.count("(") == words.count(")"))):
                crew += [self.chooser.resources[name]] if name else []
                pending = ""
        if pending:
            raise unknown("resource", re.split("[,;(]", pending)[0].strip(), self.resources.names)
        return tuple(crew)

    def _check_fixed_work_first(self, queue: list[Place]) -> None:
        for position, place in enumerate(queue):
            row = self.rows[place]
            for other in queue[:position] if self._is_fixed(place) else ():
                planned = self.planned_rows[self.rows[other].key]
                was_before = planned.machine == row.machine and planned.order < self.planned_rows[row.key].order  # type: ignore[operator]
                if not was_before and not self._is_fixed(other):
                    raise InputError(
                        f"{self.rows[other].place}: {planned.step_text} stands before {row.step_text}, "
                        f"which has begun on {row.machine!r}; move it below that"
                    )

    def _with_leaders_first(self, queue: list[Place]) -> list[Place]:
        """Of the rows of one load that still stand together."""
        runs = ((load, list(run)) for load, run in groupby(queue, self.loads.get))
        return [place for load, run in runs for place in (sorted(run, key=load.members.index) if load else run)]

    def _turns(self) -> dict[Place, int]:
        """An operation that has been moved up takes the planned start of the first one that it has passed."""
        turns = {place: self._planned_start(place) for place in self.rows if not self._is_fixed(place)}
        for queue in self.queues:
            turns.update(zip(reversed(queue), accumulate(map(self._planned_start, reversed(queue)), min), strict=True))
        return turns

    def _holds(self, planned: Schedule) -> dict[Place, int]:
        moved = {
            place[0]
            for place, turn in self.turns.items()
            if turn < self._planned_start(place)
            or self.rows[place].machine != self.planned_rows[self.rows[place].key].machine
        }
        holds = {self._place(wait[:2]): exactly_scaled(wait.end, self.ticks.time_scale) for wait in planned.waits}
        if self.floor.fills_gaps:  # it may have waited for a gap, which its orders do not show
            holds = {place: self._planned_start(place) for place in self.turns}
        return {place: start for place, start in holds.items() if place[0] not in moved}

    def timetable(self) -> TickTimetable:
        placing = Placing(self.ticks)
        order = self._partial_order()
        ready: list[tuple[int, Place]] = []
        while order.is_active():
            for place in order.get_ready():
                heappush(ready, (self._due_at(placing, place), place))
            place = heappop(ready)[1]
            placing.place(place, self._placement(placing, place, 0))
            order.done(place)
        if self.floor.has_chains:  # that has found the order, but has not kept the longest waits
            placing = placed_in_order(self.ticks, list(placing.placed), self.cells, self._placement)
        return placing.timetable(self.cells)

    def _due_at(self, placing: Placing, place: Place) -> int:
        step = self.choices[place][0][0]
        free = placing.machines[step.machine].free if step.time else 0
        return max(self.turns[place], free, placing.arrival(place, self.planned.cells[place[0]], step))

    def _placement(self, placing: Placing, place: Place, not_before: int) -> Placement:
        steps, crew = self.choices[place]
        cell = self.cells[place[0]]
        hold = max(not_before, self.holds.get(place, 0))
        if crew is None:
            placement: Placement | None = placing.soonest(place, cell, steps, hold)
        else:
            placement = placing.with_crew(place, cell, steps[0], crew, hold, self._wishes(place))
        if placement is None or placement.step not in steps:
            row = self.rows[place]
            raise InputError(
                f"{row.place}: {row.step_text} would never end, as {row.machine!r} and its crew do not work "
                "together by then; name others under With, or leave that blank"
            )
        return placement

    def _wishes(self, place: Place) -> Wishes:
        """The plan's stints and changeover, if the row has kept its machine and its crew."""
        row = self.rows[place]
        planned = self.planned_rows[row.key]
        is_kept = (row.machine, row.crew) == (planned.machine, planned.crew)
        return wishes_in(self.floor, self.planned, place) if is_kept else NO_WISHES

    def _partial_order(self) -> TopologicalSorter[Place]:
        order = TopologicalSorter[Place]()
        for place in self.turns:
            order.add(place, *sources_of(self.floor, place))
        on_machines = {link for queue in self.queues for link in pairwise(queue)}
        for first, second in on_machines:
            order.add(second, first)
        try:
            order.prepare()
        except CycleError as error:
            links = [link for link in pairwise(error.args[1]) if link in on_machines]
            edited = max(links, key=lambda link: (self._planned_start(link[0]) - self._planned_start(link[1]), link))
            circle = circle_in(self.instance, self.queues, *edited)
            raise InputError(
                f"this order cannot be run, as it makes a circle: {circle}; move one of these rows"
            ) from None
        return order
