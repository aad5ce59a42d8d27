"""A solution with all its times, in the user's names and units."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from cellsched.instances.instance import Instance
from cellsched.instances.values import Number
from cellsched.model.objectives.values import Objectives
from cellsched.model.priority.plan import Plan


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


class Interval(NamedTuple):
    """A setup or a wait, just before one step of a part."""

    part: str
    step: int
    machine: str
    start: Number
    end: Number


class Duty(NamedTuple):
    """A resource meets one need of one step of a part. It ends as the need does."""

    part: str
    step: int
    machine: str
    start: Number
    end: Number
    resource: str
    skill: str


@dataclass(frozen=True)
class Schedule:
    """Parts and their operations stand in the plan's order.

    Under floor timing there can be `setups`, and `waits`: stretches in which an operation could start but is held back.
    A shop with resources has their `duties`.
    """

    instance: Instance
    plan: Plan
    objectives: Objectives
    moves: int
    parts: tuple[TimedPart, ...]
    operations: tuple[TimedOperation, ...]
    setups: tuple[Interval, ...] = ()
    waits: tuple[Interval, ...] = ()
    duties: tuple[Duty, ...] = ()

    def __repr__(self) -> str:
        return f"Schedule({self.instance.name!r}, {self.objectives}, moves={self.moves})"

    def to_dict(self) -> dict[str, Any]:
        plan = self.plan.to_dict()
        intervals: dict[str, Any] = {"setups": self.setups, "waits": self.waits} if "starts" in plan else {}
        intervals |= {"duties": self.duties} if self.instance.resources else {}
        return {
            "format": f"cellsched-schedule/{3 if self.instance.resources else 2 if intervals else 1}",
            "objectives": self.objectives.to_dict(),
            "moves": self.moves,
            **plan,
            "parts": [part._asdict() for part in self.parts],
            "operations": [operation._asdict() for operation in self.operations],
            **{key: [interval._asdict() for interval in own] for key, own in intervals.items()},
        }
