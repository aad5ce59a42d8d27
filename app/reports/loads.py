"""What becomes of each machine's and each resource's working hours, from time 0 to the makespan."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from cellsched.instances.instance import ticks_of
from cellsched.instances.values import Number, unscaled
from cellsched.model.schedule import Interval, Schedule, TimedOperation
from cellsched.reports.machine_hours import Advancing, MachineHours


class Load(NamedTuple):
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


def machine_loads(schedule: Schedule) -> list[Load]:
    advancing = Advancing(schedule)
    machines = schedule.instance.machines
    bookings = ((operation.machine, operation, operation.end) for operation in schedule.operations)
    loads = _loads(
        schedule, [machine.name for machine in machines], bookings, schedule.setups, advancing.machines, advancing
    )
    return [load._replace(is_unlimited=machine.unlimited) for load, machine in zip(loads, machines, strict=True)]


def resource_loads(schedule: Schedule) -> list[Load]:
    advancing = Advancing(schedule)
    names = [resource.name for resource in schedule.instance.resources]
    bookings = ((duty.resource, operation, duty.end) for operation in schedule.operations for duty in operation.duties)
    return _loads(schedule, names, bookings, (), advancing.resources, advancing)


def _loads(
    schedule: Schedule,
    names: Sequence[str],
    bookings: Iterable[tuple[str, TimedOperation, Number]],
    setups: Iterable[Interval],
    hours: MachineHours,
    advancing: Advancing,
) -> list[Load]:
    work = Counter[str]()
    standing = Counter[str]()
    setting_up = Counter[str]()
    for name, operation, until in bookings:
        held = worked = hours.worked(name, operation.start, until)
        if operation.duties:
            worked = sum(hours.worked(name, *stretch) for stretch in advancing.stretches(operation, until))
        work[name] += worked
        standing[name] += held - worked
    for setup in setups:
        setting_up[setup.machine] += hours.worked(setup.machine, setup.start, setup.end)
    scale = ticks_of(schedule.instance).time_scale
    return [
        Load(
            name=name,
            work=unscaled(work[name], scale),
            setups=unscaled(setting_up[name], scale),
            standing=unscaled(standing[name], scale),
            open=unscaled(hours.worked(name, 0, schedule.objectives.makespan), scale),
        )
        for name in names
    ]
