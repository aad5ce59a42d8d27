"""What becomes of each machine's and each resource's working hours, from time 0 to the makespan."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from cellsched.instances.instance import Instance, ticks_of
from cellsched.instances.values import Number, exactly_scaled, unscaled
from cellsched.model.schedule import Duty, Schedule, TimedOperation
from cellsched.reports.loads_and_stock import loads_by_step
from cellsched.reports.machine_hours import Advancing, MachineHours


class Workload(NamedTuple):
    name: str
    work: Number  # in which an operation advances
    setups: Number
    standing: Number  # in which it is held by an operation that is paused, as its machine or someone else is away
    open: Number
    is_unlimited: bool = False

    @property
    def percent(self) -> float | None:
        """Of the open time that goes to work and setups. A machine that takes any number of parts is never full."""
        if self.is_unlimited:
            return None
        return round(100 * (self.work + self.setups) / self.open, 1) if self.open else 0.0


Booking = tuple[str, TimedOperation, Duty | None]  # whose it is


def machine_workloads(schedule: Schedule) -> list[Workload]:
    advancing = Advancing(schedule)
    machines = schedule.instance.machines
    bookings, setups = (
        [(work.machine, work, None) for work in kind] for kind in (schedule.all_work, schedule.changeovers)
    )
    loads = _workloads(
        schedule, [machine.name for machine in machines], bookings, setups, advancing.machines, advancing
    )
    return [load._replace(is_unlimited=machine.unlimited) for load, machine in zip(loads, machines, strict=True)]


def resource_workloads(schedule: Schedule) -> list[Workload]:
    """A setter's changeovers count as work."""
    advancing = Advancing(schedule)
    names = [resource.name for resource in schedule.instance.resources]
    bookings = (
        (duty.resource, work, duty) for work in schedule.all_work + schedule.changeovers for duty in work.duties
    )
    return _workloads(schedule, names, bookings, (), advancing.resources, advancing)


def _workloads(
    schedule: Schedule,
    names: Sequence[str],
    bookings: Iterable[Booking],
    setups: Iterable[Booking],
    hours: MachineHours,
    advancing: Advancing,
) -> list[Workload]:
    work = Counter[str]()
    standing = Counter[str]()
    setting_up = Counter[str]()
    handed_over = _times_of_handed_over(schedule.instance)
    for total, kind in ((work, bookings), (setting_up, setups)):
        for name, operation, duty in _once_for_each_load(schedule, kind):
            held = worked = hours.worked(name, (duty or operation).start, (duty or operation).end)
            if operation.duties:
                worked = sum(hours.worked(name, *stretch) for stretch in advancing.stretches(operation, duty))
            if duty is None and kind is bookings and operation[:2] in handed_over:
                worked = min(held, handed_over[operation[:2]])
            total[name] += worked
            standing[name] += held - worked
    scale = ticks_of(schedule.instance).time_scale
    return [
        Workload(
            name=name,
            work=unscaled(work[name], scale),
            setups=unscaled(setting_up[name], scale),
            standing=unscaled(standing[name], scale),
            open=unscaled(hours.worked(name, 0, schedule.objectives.makespan), scale),
        )
        for name in names
    ]


def _once_for_each_load(schedule: Schedule, bookings: Iterable[Booking]) -> Iterable[Booking]:
    """Of what its members book of one machine or resource, the longest."""
    if not (members := loads_by_step(schedule)):
        return bookings
    longest = {}
    for place, (name, work, duty) in enumerate(sorted(bookings, key=lambda booking: (booking[2] or booking[1]).end)):
        longest[(name, (duty or work).start) if work[:2] in members else place] = name, work, duty
    return longest.values()


def _times_of_handed_over(shop: Instance) -> dict[tuple[str, int], int]:
    """By part and step. A reported step names only who had it last, whose hours do not tell when it advanced."""
    people = {resource.name for resource in shop.resources if resource.handover}
    return {
        (part.name, number): exactly_scaled(step.time, ticks_of(shop).time_scale)
        for part in (shop.parts if people else ())
        for number, step in enumerate(part.route, 1)
        if step.is_reported and not step.begun and any(need.skill in people for need in step.needs)
    }
