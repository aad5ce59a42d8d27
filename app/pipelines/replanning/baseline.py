"""What waits in the replay: the timetable that a search starts from, and that its changes are counted against."""

import math
from collections import defaultdict
from itertools import pairwise

from cellsched.heuristics.floor.dispatching import fastest_cell
from cellsched.instances.instance import Instance, ticks_of
from cellsched.instances.joint_hours import joint_spans
from cellsched.instances.ticks import Crew, Place, Step
from cellsched.instances.values import exactly_scaled, unscaled
from cellsched.model.floor.old_timetable import OldOperation, OldTimetable
from cellsched.model.floor.pushing import pushed_on
from cellsched.model.floor.timetable import TickTimetable, floor_of
from cellsched.model.schedule import Schedule, TimedOperation
from cellsched.pipelines.replanning.old_crews import OldCrews


class Baseline:
    """`instance` has the begun work fixed. What is new in it comes after all old work."""

    def __init__(self, instance: Instance, old: Schedule) -> None:
        self.ticks = ticks = ticks_of(instance)
        self.floor = floor_of(ticks)
        numbers = {part.name: number for number, part in enumerate(instance.parts)}
        self.machine_numbers = {machine.name: number for number, machine in enumerate(instance.machines)}
        self.instance = instance
        self.crews = OldCrews(instance, old.instance)
        self.waiting = {
            place: self._rest(place, operation)
            for operation in old.operations
            if (place := self.crews.place(operation))
            and len(self.floor.fixed[place[0]]) <= place[1] < len(ticks.routes[place[0]])
        }
        self.new_parts = {  # that have work which the old timetable lacks
            part
            for part, route in enumerate(ticks.routes)
            if any((part, index) not in self.waiting for index in range(len(self.floor.fixed[part]), len(route)))
        }
        cells = {cell: number for number, cell in enumerate(instance.cells)}
        self.old_cells = {
            numbers[part.name]: cells[part.cell] for part in old.parts if part.name in numbers and part.cell in cells
        }
        self.old_choices = {place: self._old_choice(place, operation) for place, operation in self.waiting.items()}
        self.wanted = self._wanted()
        self.timetable = self._with_new_work_at(math.inf)

    def _rest(self, place: Place, old: TimedOperation) -> TimedOperation:
        """Of one that has begun and is to be handed over: what comes after that."""
        begun = self.instance.parts[place[0]].route[place[1]].begun
        if begun is None or old.start >= begun.until:
            return old
        by_need = [later for stints in old.stints if (later := [duty for duty in stints if duty.end > begun.until])]
        calendars = [self.floor.hours[self.machine_numbers[old.machine]]] if old.machine in self.machine_numbers else []
        numbers = (self.crews.resources.get(stints[0].resource) for stints in by_need)
        calendars += [self.floor.resource_hours[number] for number in numbers if number is not None]
        since = exactly_scaled(max([begun.until, *(stints[0].start for stints in by_need)]), self.ticks.time_scale)
        start = unscaled(next(joint_spans(calendars, since), (since,))[0], self.ticks.time_scale)
        duties = tuple(duty for first, *others in by_need for duty in (first._replace(start=start), *others))
        return old._replace(start=start, duties=duties, setters=())

    def _old_choice(self, place: Place, old: TimedOperation) -> tuple[Step | None, Crew]:
        """None if the step can no longer be done on its machine, and no crew if the old one can no longer do it."""
        machine = self.machine_numbers.get(old.machine)
        crew = self.crews.crew(old)
        steps = [step for step in self.floor.options[place[0]][place[1]] if step.machine == machine]
        for step in steps:
            if self.floor.can_take(step, crew):
                return step, crew
        return steps[0] if steps else None, ()

    def _wanted(self) -> TickTimetable:
        """Old cells, options, crews and starts. Where there are none, the quickest, from now on."""
        ticks = self.ticks
        floor = self.floor
        wanted = TickTimetable([], [], [], {place: crew for place, (_, crew) in self.old_choices.items() if crew})
        for part, route in enumerate(floor.options):
            is_kept = ticks.pin[part] is None and part in self.old_cells
            wanted.cells.append(self.old_cells[part] if is_kept else fastest_cell(ticks, part))
            steps = [
                self.old_choices.get((part, index), (None,))[0] or min(options, key=lambda step: step.time)
                for index, options in enumerate(route)
            ]
            wanted.steps.append(steps)
            wanted.starts.append([*floor.fixed[part], *[floor.now] * (len(route) - len(floor.fixed[part]))])
        for (part, index), old in self.waiting.items():
            wanted.starts[part][index] = math.ceil(exactly_scaled(old.start, ticks.time_scale))
        wishes = {place: self.crews.wishes(old) for place, old in self.waiting.items()} if floor.fills_gaps else {}
        return wanted._replace(
            stints={place: stints for place, (stints, _) in wishes.items() if place in wanted.crews},
            changeovers={place: changeover for place, (_, changeover) in wishes.items() if changeover},
        )

    def _with_new_work_at(self, key: float) -> TickTimetable:
        """An old operation never comes before a new one that it follows on its route."""
        keys = [
            [start if (part, index) in self.waiting else key for index, start in enumerate(starts)]
            for part, starts in enumerate(self.wanted.starts)
        ]
        return pushed_on(self.ticks, self.wanted, keys)

    def timetables(self) -> list[TickTimetable]:
        """The replay; and if there is new work, the same with that first."""
        return [self.timetable, self._with_new_work_at(-math.inf)] if self.new_parts else [self.timetable]

    def old_timetable(self) -> OldTimetable:
        queues: dict[str, list[Place]] = defaultdict(list)
        for place, old in sorted(self.waiting.items(), key=lambda pair: pair[1].start):
            option = self.old_choices[place][0]
            if self.floor.is_queued(option) if option else old.end > old.start:
                queues[old.machine].append(place)
        previous = {second: first for queue in queues.values() for first, second in pairwise(queue)}
        operations = {
            place: OldOperation(self.timetable.starts[place[0]][place[1]], option, previous.get(place), crew)
            for place, (option, crew) in self.old_choices.items()
        }
        return OldTimetable(operations, self.old_cells)
