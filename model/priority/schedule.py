"""A timed plan, in the user's names and units."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from cellsched.instances.instance import Instance, ticks_of
from cellsched.instances.values import Number, unscaled
from cellsched.model.objectives import Objectives, in_user_units, objectives_from
from cellsched.model.priority.plan import Plan, Row, cell_of, part_of, plan_to_json, to_plan
from cellsched.model.priority.timing import end_times


class TimedOperation(NamedTuple):
    """`step` counts from 1 along the part's route. `move` tells that the machine is outside the part's cell."""

    part: str
    step: int
    machine: str
    start: Number
    end: Number
    move: bool


class TimedPart(NamedTuple):
    """`lateness` is completion minus due date: negative when early, None without a due date."""

    name: str
    cell: str
    completion: Number
    due: Number | None
    lateness: Number | None


@dataclass(frozen=True)
class Schedule:
    """A plan with all its times. Parts and operations stand in priority order."""

    instance: Instance
    plan: Plan
    objectives: Objectives
    moves: int
    parts: tuple[TimedPart, ...]
    operations: tuple[TimedOperation, ...]

    def __repr__(self) -> str:
        return f"Schedule({self.instance.name!r}, {self.objectives}, moves={self.moves})"

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": "cellsched-schedule/1",
            "objectives": self.objectives._asdict(),
            "moves": self.moves,
            "plan": plan_to_json(self.plan),
            "parts": [part._asdict() for part in self.parts],
            "operations": [operation._asdict() for operation in self.operations],
        }


def schedule_of(instance: Instance, row: Row) -> Schedule:
    ticks = ticks_of(instance)
    ends, scale = end_times(ticks, row), ticks.time_scale
    parts, operations = [], []
    for packed in row:
        index, cell = part_of(packed), cell_of(packed)
        part, completion = instance.parts[index], ends[index][-1]
        lateness = None if part.due is None else unscaled(completion - ticks.due[index], scale)
        parts.append(TimedPart(part.name, instance.cells[cell], unscaled(completion, scale), part.due, lateness))
        needed = [pair for pair in zip(ticks.routes[index], ends[index], strict=True) if pair[0].home is not None]
        for number, (step, end) in enumerate(needed, 1):
            times = unscaled(end - step.time, scale), unscaled(end, scale)
            machine = instance.machines[step.machine].name
            operations.append(TimedOperation(part.name, number, machine, *times, step.home != cell))
    objectives = in_user_units(instance, objectives_from(ticks, [own[-1] for own in ends]))
    moves = sum(operation.move for operation in operations)
    return Schedule(instance, to_plan(instance, row), objectives, moves, tuple(parts), tuple(operations))
