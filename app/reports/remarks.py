"""What a list says beside a job: its changeover, its load, and who hands it over."""

from collections.abc import Iterator
from itertools import pairwise

from cellsched.instances.instance import ticks_of
from cellsched.instances.values import Number, unscaled
from cellsched.model.schedule import Duty, Schedule, TimedOperation
from cellsched.reports.loads_and_stock import load_name, load_text, loads_by_step
from cellsched.reports.machine_hours import Advancing
from cellsched.reports.times import duration_text


class Remarks:
    def __init__(self, schedule: Schedule) -> None:
        self.shop = schedule.instance
        self._changeovers = dict(self._changeover_texts(schedule))
        self._loads = loads_by_step(schedule)

    def on_changeover(self, work: TimedOperation) -> str:
        """As "V32 to V12, 35 min". Empty if it has none."""
        return self._changeovers.get(work[:2], "")

    def on_load(self, work: TimedOperation) -> str:
        """In full beside the first of its members on a list, and by its name beside the others."""
        if (load := self._loads.get(work[:2])) is None:
            return ""
        return load_text(self.shop.calendar, load) if work[:2] == load.steps[0] else load_name(load)

    def on_duty(self, work: TimedOperation, duty: Duty) -> str:
        said = []
        for giver, taker in _handovers(work):
            said += [f"Take over from {giver.resource}"] * (taker == duty)
            said += [f"Hand over to {taker.resource}"] * (giver == duty)
        return ". ".join(said)

    def _changeover_texts(self, schedule: Schedule) -> Iterator[tuple[tuple[str, int], str]]:
        parts = {part.name: part for part in self.shop.parts}
        families = {machine.name: machine.family for machine in self.shop.machines}
        last_families = {machine.name: machine.last_family for machine in self.shop.machines if machine.last_family}
        advancing = Advancing(schedule)
        for work in sorted(schedule.all_work, key=lambda work: work.start):
            step = parts[work.part].route[work.step - 1]
            family = parts[work.part].family_at(step)
            if step.fixed is None and not step.begun and work.start < work.end and work.machine in last_families:
                families[work.machine] = last_families.pop(work.machine)
            if changeover := work.changeover:
                length = duration_text(self.shop.calendar, self._length(advancing, changeover), in_days=False)
                before = families[work.machine]
                yield work[:2], f"{before} to {family}, {length}" if before else f"To {family}, {length}"
            if work.start < work.end:
                families[work.machine] = family

    def _length(self, advancing: Advancing, work: TimedOperation) -> Number:
        ticks = sum(advancing.machines.worked(work.machine, *stretch) for stretch in advancing.stretches(work))
        return unscaled(ticks, ticks_of(self.shop).time_scale)


def _handovers(work: TimedOperation) -> list[tuple[Duty, Duty]]:
    pairs = (pair for stints in work.stints for pair in pairwise(stints))
    return [(giver, taker) for giver, taker in pairs if giver.resource != taker.resource]
