"""When machines and resources work, and when an operation advances."""

from collections.abc import Iterator

from cellsched.instances.instance import Instance, hours_by_machine, hours_by_resource, ticks_of
from cellsched.instances.values import Number, scaled, unscaled
from cellsched.model.schedule import Duty, Schedule, TimedOperation

Span = tuple[Number, Number]
MOST_CLOSED_SPANS = 3000  # for one machine. More could not be told apart in a picture


class MachineHours:
    """When each machine works, or each resource, in the user's names and units."""

    def __init__(self, instance: Instance, of_resources: bool = False) -> None:
        self._hours = hours_by_resource(instance) if of_resources else hours_by_machine(instance)
        self._scale = ticks_of(instance).time_scale

    def open(self, machine: str, start: Number, end: Number) -> list[Span]:
        """The stretches between two times in which the machine works."""
        if end <= start:
            return []
        if (hours := self._hours[machine]) is None:
            return [(start, end)]
        spans = hours.spans(scaled(start, self._scale), scaled(end, self._scale))
        return [(unscaled(begin, self._scale), unscaled(stop, self._scale)) for begin, stop in spans]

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


class Advancing:
    """When a schedule's operations advance: while the machine works, and all of the crew who are still needed."""

    def __init__(self, schedule: Schedule) -> None:
        self.machines = MachineHours(schedule.instance)
        self.resources = MachineHours(schedule.instance, of_resources=True)

    def stretches(self, operation: TimedOperation, duty: Duty | None = None) -> list[Span]:
        """All, or those within one of its duties. Work that is reported outside those hours stays whole."""
        span = (operation.start, operation.end) if duty is None else (duty.start, duty.end)
        stretches = self.machines.open(operation.machine, *span)
        for stints in operation.stints:
            stretches = [piece for stretch in stretches for piece in self._attended(stints, *stretch)]
        joined: list[Span] = []
        for start, end in stretches:
            joined.append((joined.pop()[0] if joined and joined[-1][1] == start else start, end))
        return joined or [span]

    def _attended(self, stints: list[Duty], start: Number, end: Number) -> list[Span]:
        """Before a need's first stint and after its last, nobody is missed."""
        pieces = [(start, min(end, stints[0].start))]
        for stint in stints:
            pieces += self.resources.open(stint.resource, max(start, stint.start), min(end, stint.end))
        pieces.append((max(start, stints[-1].end), end))
        return [piece for piece in pieces if piece[0] < piece[1]]
