"""A solution with all its times, in the user's names and units."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from cellsched.instances.instance import Instance
from cellsched.instances.values import Number
from cellsched.model.objectives.values import Objectives
from cellsched.model.plans import Plan

FORMAT = "cellsched-schedule/3"
_RARE_LISTS = ("setters", "loads", "levels", "purchases", "missed_waits")  # they are written only if there are any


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
    """A resource meets one need of one step of a part. It ends as the need does, or as its stint does."""

    part: str
    step: int
    machine: str
    start: Number
    end: Number
    resource: str
    skill: str


class Load(NamedTuple):
    """Operations that a machine with a capacity does together. `steps` has each one's part and step."""

    number: int  # from 1 for each machine, in order of time
    machine: str
    start: Number
    end: Number
    family: str | None
    size: Number
    capacity: Number
    steps: tuple[tuple[str, int], ...]


class StockLevel(NamedTuple):
    """After a delivery, or after a `part` has taken its share. Below 0, so much has to be bought."""

    material: str
    time: Number
    change: Number
    level: Number
    part: str | None = None


class Purchase(NamedTuple):
    """So much must be there by `needed_by`, beyond the stock and the deliveries. `order_by` is a lead time sooner."""

    material: str
    quantity: Number
    needed_by: Number
    order_by: Number
    part: str


class MissedWait(NamedTuple):
    """A longest wait behind work that has begun. The step starts at `start`, and should have by `latest`."""

    part: str
    step: int | str  # its name, if it has one
    machine: str
    latest: Number
    start: Number
    missed_by: Number


class TimedOperation(NamedTuple):
    """`step` counts from 1 along the part's route. `move` tells that the machine is outside the part's cell.

    Under floor timing it can have a `setup`, a `wait` in which it is held back by choice, and its crew's `duties`.
    A need that is handed over has a duty for each stint. `setters` are the duties of a setup that needs people.
    If planning again has found it under way, and it is to be handed over, `begun` is the work up to then.
    """

    part: str
    step: int
    machine: str
    start: Number
    end: Number
    move: bool
    setup: Interval | None = None
    wait: Interval | None = None
    duties: tuple[Duty, ...] = ()
    setters: tuple[Duty, ...] = ()
    name: str | None = None
    begun: "TimedOperation | None" = None

    @property
    def label(self) -> str | int:
        """Its step's name, or else its number."""
        return self.name or self.step

    @property
    def stints(self) -> list[list[Duty]]:
        """Its duties, need by need."""
        stints: list[list[Duty]] = []
        for duty in self.duties:
            if duty.start == self.duties[0].start:
                stints.append([])
            stints[-1].append(duty)
        return stints

    @property
    def changeover(self) -> "TimedOperation | None":
        """Its setup as work of its own, with the setters as its crew."""
        setup = self.setup
        return setup and TimedOperation(*setup, self.move, duties=self.setters, name=self.name)

    def to_dict(self) -> dict[str, Any]:
        keys = {key: value for key, value in self._asdict().items() if key not in self._field_defaults}
        return keys | ({"name": self.name} if self.name else {})

    def __repr__(self) -> str:
        present = (f"{key}={value!r}" for key, value in self._asdict().items() if value not in (None, ()))
        return f"TimedOperation({', '.join(present)})"


@dataclass(frozen=True)
class Schedule:
    """One solution with all its times.

    Attributes
    ----------
    instance, plan, objectives, moves
        The shop, the plan or timetable, its values, and its number of inter-cell moves.
    parts, operations
        In the plan's order.
    loads, levels, purchases, missed_waits
        The loads of machines with a capacity; each material's stock over time; what has to be bought; and the longest
        waits that can no longer be kept.
    """

    instance: Instance
    plan: Plan
    objectives: Objectives
    moves: int
    parts: tuple[TimedPart, ...]
    operations: tuple[TimedOperation, ...]
    loads: tuple[Load, ...] = ()
    levels: tuple[StockLevel, ...] = ()
    purchases: tuple[Purchase, ...] = ()
    missed_waits: tuple[MissedWait, ...] = ()

    @property
    def all_work(self) -> tuple[TimedOperation, ...]:
        """The operations, each after what it has `begun`."""
        return tuple(work for operation in self.operations for work in (operation.begun, operation) if work)

    @property
    def setups(self) -> tuple[Interval, ...]:
        return tuple(operation.setup for operation in self.all_work if operation.setup)

    @property
    def changeovers(self) -> tuple[TimedOperation, ...]:
        """The setups, each as work of its own."""
        return tuple(changeover for operation in self.all_work if (changeover := operation.changeover))

    @property
    def waits(self) -> tuple[Interval, ...]:
        return tuple(operation.wait for operation in self.operations if operation.wait)

    @property
    def duties(self) -> tuple[Duty, ...]:
        """Part by part, in the order of the shop."""
        numbers = {part.name: number for number, part in enumerate(self.instance.parts)}
        staffed = sorted(
            (operation for operation in self.all_work if operation.duties),
            key=lambda operation: numbers[operation.part],
        )
        return tuple(duty for operation in staffed for duty in operation.duties)

    @property
    def setters(self) -> tuple[Duty, ...]:
        """The duties of the setups that need people."""
        return tuple(duty for operation in self.all_work for duty in operation.setters)

    def __repr__(self) -> str:
        return f"Schedule({self.instance.name!r}, {self.objectives}, moves={self.moves})"

    def to_dict(self) -> dict[str, Any]:
        """As `cellsched evaluate --json` writes it."""
        spans: dict[str, Sequence[Any]] = {
            "setups": self.setups,
            "waits": self.waits,
            "duties": self.duties,
            **{key: listed for key in _RARE_LISTS if (listed := getattr(self, key))},
        }
        return {
            "format": FORMAT,
            "objectives": self.objectives.to_dict(),
            "moves": self.moves,
            **self.plan.to_dict(),
            "parts": [part._asdict() for part in self.parts],
            "operations": [operation.to_dict() for operation in self.operations],
            **{key: [span._asdict() for span in listed] for key, listed in spans.items()},
        }
