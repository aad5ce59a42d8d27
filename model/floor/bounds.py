"""Cheap lower bounds under floor timing. They leave out what they cannot model, which only makes the shop easier."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from cellsched.instances.ticks import Ticks
from cellsched.instances.working_hours import WorkingHours
from cellsched.model.bounds import CheapBounds, MachineWork, OnTime, preemptive_ends
from cellsched.model.floor.least_setups import least_setup_time
from cellsched.model.floor.skill_workloads import skill_workload_bound
from cellsched.model.floor.timetable import floor_of
from cellsched.model.floor.windows import PartsAlone, fewest_moves
from cellsched.model.floor.workloads import Workloads
from cellsched.model.objectives.table import EARLINESS, MAKESPAN, TARDINESS, earliness_of

MOST_STEPS_ON_TWO_CLOCKS = 10_000  # in a larger shop, the tails are too short to be worth a second look


class FloorBounds(CheapBounds):
    def __init__(self, ticks: Ticks) -> None:
        self.ticks = ticks
        self.parts = PartsAlone(ticks)
        self.earliest = self.parts.completions
        self.worked_visits = _visits(self.parts)
        self.visits = {
            machine: _in_real_time(self.parts, machine, visits) for machine, visits in self.worked_visits.items()
        }

    def makespan(self) -> int:
        makespan = skill_workload_bound(self.parts, _makespan_bound(self.parts, self.worked_visits))
        if (hours := _shared_hours(self.ticks)) and self.ticks.step_count <= MOST_STEPS_ON_TWO_CLOCKS:
            twin = _in_working_time(self.parts, hours)
            worked = _makespan_bound(twin, _visits(twin))
            makespan = max(makespan, hours.end_at(worked)) if worked > 0 else makespan
        return makespan

    def earliness(self) -> int:
        """Any part that still has work can be held until it is due, so only finished parts must be early."""
        finished = (part for part in self.ticks.parts if not self.parts.route(part))
        return sum(earliness_of(self.ticks.terms[part], self.earliest[part]) for part in finished)

    def on_time(self, machine: int, visit: MachineWork) -> OnTime:
        deadline, time, head = super().on_time(machine, visit)
        hours = self.parts.floor.hours[machine]
        return OnTime(hours.worked_by(deadline), time, hours.worked_by(head)) if hours else OnTime(deadline, time, head)

    def moves(self) -> int:
        return sum(moves for moves, _ in fewest_moves(self.ticks))

    def setup_time(self) -> int:
        return least_setup_time(self.ticks, self.parts.setups)


def floor_bounds(ticks: Ticks, measures: Iterable[int] = (MAKESPAN, EARLINESS, TARDINESS)) -> tuple[int, ...]:
    return FloorBounds(ticks).on(measures)


def _visits(alone: PartsAlone) -> dict[int, list[MachineWork]]:
    """By machine, the operations that have no other, in its working time. Each begins with its unavoidable setup."""
    visits = defaultdict(list)
    for part, windows in enumerate(alone.windows):
        for (step, *others), (head, tail) in zip(alone.route(part), windows, strict=True):
            if alone.floor.is_queued(step) and all(other.machine == step.machine and other.time for other in others):
                hours = alone.floor.hours[step.machine]
                setup = alone.setup(step).each
                begins = (hours.worked_by(head) if hours else head) - setup
                time = min(map(alone.floor.workload, (step, *others)))
                visits[step.machine].append(MachineWork(begins, setup + time, tail, part))
    return visits


def _makespan_bound(alone: PartsAlone, visits: dict[int, list[MachineWork]]) -> int:
    bound = max(alone.completions)
    for machine, queue in visits.items():
        hours = alone.floor.hours[machine]
        if alone.floor.after:
            queue = [visit._replace(tail=visit.tail + alone.onward[visit.part]) for visit in queue]
        bound = max(bound, *((hours.end_at(end) if hours else end) + tail for end, tail in preemptive_ends(queue)))
    return Workloads(alone).bound(bound)


def _in_real_time(alone: PartsAlone, machine: int, queue: list[MachineWork]) -> list[MachineWork]:
    hours = alone.floor.hours[machine]
    return [visit._replace(head=hours.start_at(visit.head)) for visit in queue] if hours else queue


def _shared_hours(ticks: Ticks) -> WorkingHours | None:
    first, *others = floor_of(ticks).hours
    return first if all(other is first or other == first for other in others) else None


def _in_working_time(alone: PartsAlone, hours: WorkingHours) -> PartsAlone:
    """There, a tail counts its nights and weekends. Lags are left out, as they may pass while the shop stands."""
    ticks = alone.ticks
    floor = replace(
        alone.floor,
        hours=(None,) * ticks.machine_count,
        now=hours.worked_by(alone.floor.now),
        lags={},
        uses={},
        releases={place: hours.worked_by(release) for place, release in alone.floor.releases.items()},
    )
    state = alone.state._replace(
        free=list(map(hours.worked_by, alone.state.free)),
        ready=list(map(hours.worked_by, alone.state.ready)),
        resource_free=list(map(hours.worked_by, alone.state.resource_free)),
    )
    return PartsAlone(replace(ticks, move=((0,) * ticks.cell_count,) * len(ticks.routes), floor=floor), state)
