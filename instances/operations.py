"""An operation: a machine and a time. Under floor timing it may have options, or be a fact."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from cellsched.instances import limits
from cellsched.instances.errors import InputError, located, shown
from cellsched.instances.values import Number, as_name, as_number, as_start, as_tuple, fields

FACT_KEYS = ("fixed", "end", "left")
DONE, RUNNING, WAITING = "done", "running", "waiting"  # the statuses that a sheet can report


class Operation(NamedTuple):
    machine: str
    time: Number

    @property
    def options(self) -> tuple["Operation", ...]:
        """The machines that can do it, each with its time."""
        return (self,)

    @property
    def fixed(self) -> Number | None:
        """Its start, if that is a fact."""
        return None

    @property
    def end(self) -> Number | None:
        """When it ended, if it is fixed and known to be finished."""
        return None

    @property
    def left(self) -> Number | None:
        """The work that it has left at the shop's `now`, if it is fixed and known to be under way."""
        return None

    @property
    def is_reported(self) -> bool:
        """Whether it has what only the shop floor says, and no replay does: an end, work left or a start before 0."""
        return self.end is not None or self.left is not None or (self.fixed or 0) < 0


class FloorOperation(Operation):
    """An operation with options or a fixed start. It is still a pair: that of its first option."""

    _options: tuple[Operation, ...]
    _fixed: Number | None
    _end: Number | None
    _left: Number | None

    @classmethod
    def of(
        cls,
        options: tuple[Operation, ...],
        fixed: Number | None = None,
        end: Number | None = None,
        left: Number | None = None,
    ) -> Operation:
        if len(options) == 1 and fixed is None:
            return options[0]
        operation = cls(*options[0])
        operation._options = options
        operation._fixed = fixed
        operation._end = end
        operation._left = left
        return operation

    @property
    def options(self) -> tuple[Operation, ...]:
        return self._options

    @property
    def fixed(self) -> Number | None:
        return self._fixed

    @property
    def end(self) -> Number | None:
        return self._end

    @property
    def left(self) -> Number | None:
        return self._left

    def __eq__(self, other: object) -> bool:
        return isinstance(other, FloorOperation) and vars(self) == vars(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash((self.options, self.fixed))

    def __repr__(self) -> str:
        return repr(operation_to_dict(self))


def as_operation(step: Any, owner: str) -> Operation:
    """From a (machine, time) pair, a list of such pairs as options, or a dict as in the JSON format."""
    if isinstance(step, FloorOperation):
        return step
    if isinstance(step, tuple | list) and step and isinstance(step[0], tuple | list | Mapping):
        return _with_options(step, owner)
    if not isinstance(step, Mapping):
        return _as_pair(step, owner)
    if "options" in step and step.keys() & {"machine", "time", *FACT_KEYS}:
        is_fact = step.keys() & FACT_KEYS
        cure = "a fixed operation needs its machine and time" if is_fact else "put every machine in the options"
        raise InputError(f"{owner}: an operation has options, and also a machine, time or fixed start; {cure}")
    with located(owner):
        fields(step, ("options",) if "options" in step else ("machine", "time"), ("options", *FACT_KEYS))
    if "options" in step:
        return _with_options(step["options"], owner)
    pair = _as_pair((step["machine"], step["time"]), owner)
    return _with_facts(pair, step, f"{owner}: the operation on {pair.machine!r}")


def _with_facts(pair: Operation, step: Mapping[str, Any], owner: str) -> Operation:
    fixed, end, left = map(step.get, FACT_KEYS)
    if fixed is None:
        if end is None and left is None:
            return pair
        raise InputError(f"{owner} has {'work left' if end is None else 'an end'}, but no fixed start; give that too")
    if end is not None and left is not None:
        raise InputError(f"{owner} has both an end and work left; keep 'end' if it is finished, and else 'left'")
    fixed = as_start(fixed, f"{owner}: the fixed start")
    if end is not None and (end := as_number(end, f"{owner}: the end", signed=True)) < fixed:
        raise InputError(f"{owner} ends at {end}, before its start at {fixed}; swap or correct its times")
    if left is not None:
        left = as_number(left, f"{owner}: the work left")
    return FloorOperation.of((pair,), fixed, end, left)


def _as_pair(step: Any, owner: str) -> Operation:
    if isinstance(step, Mapping):
        with located(owner):
            step = fields(step, ("machine", "time"))["machine"], step["time"]
    if not isinstance(step, tuple | list) or len(step) != 2:
        raise InputError(f"{owner}: an operation is a (machine, time) pair, not {shown(step)}")
    machine = as_name(step[0], f"{owner}: a machine's name")
    return Operation(machine, as_number(step[1], f"{owner}: the time on {machine!r}"))


def _with_options(given: Any, owner: str) -> Operation:
    options = tuple(_as_pair(option, owner) for option in as_tuple(given, f"{owner}: the options"))
    if not options:
        raise InputError(f"{owner}: an operation has no options; give it at least one machine")
    limits.check_limit(f"options for one operation of {owner}", len(options), limits.OPTIONS_OF_OPERATION)
    machines = [option.machine for option in options]
    if len(set(machines)) < len(machines):
        raise InputError(f"{owner}: machine {max(machines, key=machines.count)!r} is an option twice; keep one")
    return FloorOperation.of(options)


def operation_to_dict(operation: Operation) -> dict[str, Any]:
    if len(operation.options) > 1:
        return {"options": [option._asdict() for option in operation.options]}
    if operation.fixed is None:
        return operation._asdict()
    return operation._asdict() | {key: value for key in FACT_KEYS if (value := getattr(operation, key)) is not None}
