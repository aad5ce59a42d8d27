"""`diff`: what changed between two schedules, by part and by machine. Parts and steps are matched by name."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple

from cellsched.instances.calendar import UNIT_SECONDS
from cellsched.instances.errors import located
from cellsched.instances.instance import Instance
from cellsched.instances.matching_steps import matching_steps
from cellsched.instances.notes import note, warns_of_notes
from cellsched.instances.values import Number
from cellsched.model.schedule import Schedule, TimedOperation, TimedPart
from cellsched.reports.work_lists import crew_text
from cellsched.reports.workloads import machine_workloads
from cellsched.results.plans import as_schedule

FORMAT = "cellsched-diff/1"
SAME_TIME = 1e-7  # a little under the grid of starts
Label = str | int  # of a step: its name, or else its number
Key = tuple[str, Label]  # a part and a step


class PartChange(NamedTuple):
    """A part is missing from one of the two schedules where its completion there is None."""

    part: str
    old_completion: Number | None
    new_completion: Number | None
    old_lateness: Number | None  # negative when early
    new_lateness: Number | None
    old_cell: str | None
    new_cell: str | None
    shifted_steps: tuple[Label, ...]  # that start at another time
    other_machines: tuple[tuple[Label, str, str], ...]  # a step, its old machine and its new one
    other_crews: tuple[Label, ...]  # steps

    @property
    def shift(self) -> Number | None:
        """How much later it is complete."""
        if self.old_completion is None or self.new_completion is None:
            return None
        return _difference(self.new_completion, self.old_completion)

    @property
    def status(self) -> str:
        if self.shift is None:
            return "gone" if self.new_completion is None else "new"
        was_late, is_late = ((lateness or 0) > 0 for lateness in (self.old_lateness, self.new_lateness))
        if was_late != is_late:
            return "now late" if is_late else "no longer late"
        return "later" if self.shift > 0 else "sooner" if self.shift < 0 else "same completion"


class MachineChange(NamedTuple):
    machine: str
    added: tuple[Key, ...]  # new operations, and those that came from another machine
    removed: tuple[Key, ...]
    reordered: int  # of those that stayed: how many follow another one of them than before
    shifted: int  # likewise, how many start at another time
    old_work: Number  # with setups
    new_work: Number


@dataclass(frozen=True)
class Diff:
    """Only what changed is listed. Times are on the clock of the new schedule, whose shop is `instance`."""

    instance: Instance
    objectives: Mapping[str, tuple[Number, Number]]  # old and new
    parts: Sequence[PartChange]
    machines: Sequence[MachineChange]

    def __repr__(self) -> str:
        return f"Diff({len(self.parts)} parts and {len(self.machines)} machines changed)"

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "objectives": {name: {"old": old, "new": new} for name, (old, new) in self.objectives.items()},
            "parts": [
                part._asdict()
                | {
                    "status": part.status,
                    "shift": part.shift,
                    "shifted_steps": list(part.shifted_steps),
                    "other_machines": [
                        dict(zip(("step", "old", "new"), step, strict=True)) for step in part.other_machines
                    ],
                    "other_crews": list(part.other_crews),
                }
                for part in self.parts
            ],
            "machines": [
                machine._asdict() | {"added": _as_records(machine.added), "removed": _as_records(machine.removed)}
                for machine in self.machines
            ],
        }


def _as_records(keys: Sequence[Key]) -> list[dict[str, Any]]:
    return [{"part": part, "step": step} for part, step in keys]


@warns_of_notes
def diff(old: Any, new: Any, *, old_index: int | None = None, new_index: int | None = None) -> Diff:
    """Compares two schedules. The parts that are delayed most come first.

    Parameters
    ----------
    old, new
        Each is a result, its file, a schedule, or a schedule.xlsx. Their shops and their timings may differ.
    old_index, new_index
        Of the solutions to compare. By default they are the recommended ones.

    >>> import cellsched
    >>> old = cellsched.evaluate("paint-shop", {"C2": ["P3", "P4"], "C1": ["P1", "P2"]})
    >>> new = cellsched.evaluate("paint-shop", {"C1": ["P1", "P2"], "C2": ["P3", "P4"]})
    >>> diff(old, new).objectives["makespan"]
    (27, 48)
    """
    with located("the old schedule"):
        before = as_schedule(old, old_index)
    with located("the new schedule"):
        after = as_schedule(new, new_index)
    offset, factor = _clock_change(before.instance, after.instance)
    first = _Side(_with_labels_of(after.instance, before), offset, factor)
    second = _Side(after, 0, 1)
    parts = [_part_change(name, first, second) for name in second.parts | first.parts]
    machines = [_machine_change(name, first, second) for name in second.work | first.work]
    return Diff(
        instance=after.instance,
        objectives={name: (first.values[name], value) for name, value in second.values.items()},
        parts=tuple(sorted(filter(None, parts), key=lambda change: (change.shift is not None, -(change.shift or 0)))),
        machines=tuple(filter(None, machines)),
    )


def _with_labels_of(shop: Instance, old: Schedule) -> Schedule:
    """Each step that the shop still has is called as it is there."""
    parts = {part.name: part for part in shop.parts}
    names = {
        (part.name, number): parts[part.name].route[index].name
        for part in old.instance.parts
        if part.name in parts
        for number, index in enumerate(matching_steps(part, parts[part.name]), 1)
        if index is not None and index < len(parts[part.name].route)
    }
    operations = (step._replace(name=names.get((step.part, step.step), step.name)) for step in old.operations)
    return replace(old, operations=tuple(operations))


def _clock_change(old: Instance, new: Instance) -> tuple[float, float]:
    """An old time, times the second and plus the first, is on the new clock."""
    if old.calendar is None or new.calendar is None:
        if old.calendar or new.calendar:
            note("one calendar", "only one of the two shops has a calendar, so their times are compared as they stand")
        return 0, 1
    return new.calendar.time(old.calendar.start), UNIT_SECONDS[old.calendar.unit] / UNIT_SECONDS[new.calendar.unit]


class _Side:
    """One of the two schedules, on the new clock."""

    def __init__(self, schedule: Schedule, offset: float, factor: float) -> None:
        instant = _converter(offset, factor)
        length = _converter(0, factor)
        self.parts = {
            part.name: part._replace(
                completion=instant(part.completion), lateness=part.lateness and length(part.lateness)
            )
            for part in schedule.parts
        }
        self.routes: dict[str, dict[Label, TimedOperation]] = defaultdict(dict)
        self.queues: dict[str, dict[Key, Number]] = defaultdict(dict)  # with their starts
        operations = [step._replace(start=instant((step.begun or step).start)) for step in schedule.operations]
        for operation in operations:
            self.routes[operation.part][operation.label] = operation
        for operation in sorted(operations, key=lambda operation: (operation.start, operation.end, operation.part)):
            self.queues[operation.machine][operation.part, operation.label] = operation.start
        self.work = {load.name: length(load.work + load.setups) for load in machine_workloads(schedule)}
        self.values: dict[str, Number] = {
            "late_parts": sum((part.lateness or 0) > 0 for part in schedule.parts),
            "makespan": instant(schedule.objectives.makespan),
            "earliness": schedule.objectives.earliness,
            "tardiness": schedule.objectives.tardiness,
            "moves": schedule.moves,
        }


def _converter(offset: float, factor: float) -> Callable[[Number], Number]:
    return (lambda time: time) if (offset, factor) == (0, 1) else lambda time: _difference(time * factor, -offset)


def _difference(first: Number, second: Number) -> Number:
    """Without a float's noise."""
    difference = 0 if abs(first - second) < SAME_TIME else round(first - second, 8)
    return int(difference) if difference == int(difference) else difference


def _part_change(name: str, first: _Side, second: _Side) -> PartChange | None:
    missing = TimedPart(name, None, None, None, None)  # type: ignore[arg-type]
    old, new = first.parts.get(name, missing), second.parts.get(name, missing)
    steps = [
        (step, second.routes[name][label]) for label, step in first.routes[name].items() if label in second.routes[name]
    ]
    change = PartChange(
        part=name,
        old_completion=old.completion,
        new_completion=new.completion,
        old_lateness=old.lateness,
        new_lateness=new.lateness,
        old_cell=old.cell,
        new_cell=new.cell,
        shifted_steps=tuple(a.label for a, b in steps if _difference(a.start, b.start)),
        other_machines=tuple((a.label, a.machine, b.machine) for a, b in steps if a.machine != b.machine),
        other_crews=tuple(a.label for a, b in steps if crew_text(a) != crew_text(b)),
    )
    is_same = change.status == "same completion" and old.cell == new.cell
    return None if is_same and not (change.shifted_steps or change.other_machines or change.other_crews) else change


def _machine_change(name: str, first: _Side, second: _Side) -> MachineChange | None:
    old, new = first.queues[name], second.queues[name]
    stayed_before = [key for key in old if key in new]
    stayed_after = [key for key in new if key in old]
    change = MachineChange(
        machine=name,
        added=tuple(key for key in new if key not in old),
        removed=tuple(key for key in old if key not in new),
        reordered=len(set(pairwise([None, *stayed_after])) - set(pairwise([None, *stayed_before]))),
        shifted=sum(bool(_difference(old[key], new[key])) for key in stayed_after),
        old_work=first.work.get(name, 0),
        new_work=second.work.get(name, 0),
    )
    has_changed = change.added or change.removed or change.shifted or _difference(change.old_work, change.new_work)
    return change if has_changed else None
