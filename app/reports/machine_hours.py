"""When machines and resources work, and how much of that time a schedule uses."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from cellsched.instances.instance import Instance, hours_by_machine, hours_by_resource, ticks_of
from cellsched.instances.values import Number, scaled, unscaled
from cellsched.model.schedule import Interval, Schedule, TimedOperation

Span = tuple[Number, Number]
MOST_CLOSED_SPANS = 3000  # for one machine. More could not be told apart in a picture


class Load(NamedTuple):
    """A machine's working time from 0 to the makespan, and how much of it goes to operations and to setups."""

    machine: str
    work: Number
    setups: Number
    open: Number

    @property
    def share(self) -> float:
        return (self.work + self.setups) / self.open if self.open else 0.0


class MachineHours:
    """When each machine works, or each resource, in the user's names and units."""

    def __init__(self, instance: Instance, of_resources: bool = False) -> None:
        self._hours = hours_by_resource(instance) if of_resources else hours_by_machine(instance)
        self._scale = ticks_of(instance).time_scale

    def pieces(self, machine: str, start: Number, end: Number) -> list[Span]:
        """The stretches between two times in which the machine works. Work reported outside its hours stays whole."""
        if (hours := self._hours[machine]) is None or start == end:
            return [(start, end)]
        spans = hours.spans(scaled(start, self._scale), scaled(end, self._scale))
        return [(unscaled(begin, self._scale), unscaled(stop, self._scale)) for begin, stop in spans] or [(start, end)]

    def closed(self, machine: str, until: Number) -> Iterator[Span]:
        if hours := self._hours[machine]:
            clock, last = 0, scaled(until, self._scale)
            for count, (begin, end) in enumerate(hours.spans(0, last)):
                if clock < begin:
                    yield unscaled(clock, self._scale), unscaled(begin, self._scale)
                clock = end if count < MOST_CLOSED_SPANS else last
                if clock == last:
                    return
            yield unscaled(clock, self._scale), until

    def worked(self, machine: str, start: Number, end: Number) -> int:
        """In ticks, from 0 on."""
        hours = self._hours[machine]
        first, last = (max(0, scaled(time, self._scale)) for time in (start, end))
        return hours.worked_by(last) - hours.worked_by(first) if hours else last - first


def machine_loads(schedule: Schedule) -> list[Load]:
    hours, scale = MachineHours(schedule.instance), ticks_of(schedule.instance).time_scale

    def totals(stretches: tuple[TimedOperation, ...] | tuple[Interval, ...]) -> Counter[str]:
        total = Counter[str]()
        for own in stretches:
            total[own.machine] += hours.worked(own.machine, own.start, own.end)
        return total

    work, setups, end = totals(schedule.operations), totals(schedule.setups), schedule.objectives.makespan
    return [
        Load(name, *(unscaled(time, scale) for time in (work[name], setups[name], hours.worked(name, 0, end))))
        for name in (machine.name for machine in schedule.instance.machines)
    ]


def resource_loads(schedule: Schedule) -> list[Load]:
    """A resource is at work from the start of each duty to its end, also while the machine stands."""
    hours = MachineHours(schedule.instance, of_resources=True)
    scale = ticks_of(schedule.instance).time_scale
    work = Counter[str]()
    for duty in schedule.duties:
        work[duty.resource] += hours.worked(duty.resource, duty.start, duty.end)
    return [
        Load(name, unscaled(work[name], scale), 0, unscaled(hours.worked(name, 0, schedule.objectives.makespan), scale))
        for name in (resource.name for resource in schedule.instance.resources)
    ]
