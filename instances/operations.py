"""An operation: a machine and a time. Under floor timing it may have options, needs and waits, or be a fact."""

from collections import Counter
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from cellsched.instances import limits
from cellsched.instances.errors import InputError, located, shown
from cellsched.instances.needs import Need, as_needs, check_need_count, needs_to_list
from cellsched.instances.values import (
    LARGEST_FRACTIONAL,
    PLACES,
    Number,
    as_name,
    as_number,
    as_start,
    as_tuple,
    fields,
)

FACT_KEYS = ("fixed", "end", "left")
WAIT_KEYS = ("after", "lag", "release")
FLOOR_KEYS = ("options", "needs", *WAIT_KEYS, *FACT_KEYS)
DONE, RUNNING, WAITING = "done", "running", "waiting"  # the statuses that a sheet can report


class Details(NamedTuple):
    """What only floor timing knows of an operation, its options aside."""

    fixed: Number | None = None
    end: Number | None = None
    left: Number | None = None
    needs: tuple[Need, ...] = ()
    after: tuple[str, ...] = ()
    lag: Number = 0
    release: Number = 0


NO_DETAILS = Details()


class Operation(NamedTuple):
    machine: str
    time: Number

    @property
    def options(self) -> tuple["Operation", ...]:
        """The machines that can do it, each with its time and any needs of its own."""
        return (self,)

    @property
    def details(self) -> Details:
        return NO_DETAILS

    @property
    def fixed(self) -> Number | None:
        """Its start, if that is a fact."""
        return self.details.fixed

    @property
    def end(self) -> Number | None:
        """When it ended, if it is fixed and known to be finished."""
        return self.details.end

    @property
    def left(self) -> Number | None:
        """The work that it has left at the shop's `now`, if it is fixed and known to be under way."""
        return self.details.left

    @property
    def needs(self) -> tuple[Need, ...]:
        """Those that all its options share. An option's own come after them."""
        return self.details.needs

    @property
    def after(self) -> tuple[str, ...]:
        """The parts that must be complete before it starts."""
        return self.details.after

    @property
    def lag(self) -> Number:
        """The time that must pass after the operation before it, or after the part's release."""
        return self.details.lag

    @property
    def release(self) -> Number:
        """It starts no earlier."""
        return self.details.release

    @property
    def is_reported(self) -> bool:
        """Whether it has what only the shop floor says, and no replay does: an end, work left or a start before 0."""
        return self.end is not None or self.left is not None or (self.fixed or 0) < 0

    @property
    def has_needs(self) -> bool:
        return any(own.needs for own in (self, *self.options))

    @property
    def has_waits(self) -> bool:
        return bool(self.after or self.lag or self.release)


class FloorOperation(Operation):
    """An operation with options or details. It is still a pair: that of its first option."""

    _options: tuple[Operation, ...]
    _details: Details

    @classmethod
    def of(cls, options: tuple[Operation, ...], details: Details = NO_DETAILS) -> Operation:
        """The needs of a sole option become the operation's."""
        if len(options) == 1:
            details = details._replace(needs=details.needs + options[0].needs) if options[0].needs else details
            options = options[0].options
            if details == NO_DETAILS:
                return options[0]
        operation = cls(*options[0])
        operation._options = options
        operation._details = details
        return operation

    @property
    def options(self) -> tuple[Operation, ...]:
        return self._options

    @property
    def details(self) -> Details:
        return self._details

    def __eq__(self, other: object) -> bool:
        return isinstance(other, FloorOperation) and vars(self) == vars(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash((self.options, self.fixed))

    def __repr__(self) -> str:
        return repr(operation_to_dict(self))


def with_details(operation: Operation, **details: Any) -> Operation:
    return FloorOperation.of(operation.options, operation.details._replace(**details))


def as_operation(step: Any, owner: str) -> Operation:
    """From a (machine, time) pair, a list of such pairs as options, or a dict as in the JSON format."""
    if isinstance(step, FloorOperation) or (type(step) is Operation and _is_valid(step)):
        return step
    if isinstance(step, tuple | list) and step and isinstance(step[0], tuple | list | Mapping):
        return FloorOperation.of(_as_options(step, owner))
    if not isinstance(step, Mapping):
        return _as_pair(step, owner)
    if "options" in step and step.keys() & {"machine", "time", *FACT_KEYS}:
        is_fact = step.keys() & FACT_KEYS
        cure = "a fixed operation needs its machine and time" if is_fact else "put every machine in the options"
        raise InputError(f"{owner}: an operation has options, and also a machine, time or fixed start; {cure}")
    with located(owner):
        fields(step, ("options",) if "options" in step else ("machine", "time"), FLOOR_KEYS)
    if "options" in step:
        options = _as_options(step["options"], owner)
    else:
        options = (_as_pair((step["machine"], step["time"]), owner),)
    return FloorOperation.of(options, _details(step, options, f"{owner}: the operation on {options[0].machine!r}"))


def _is_valid(pair: Operation) -> bool:
    """Quickly, for the usual pair. Any other takes the way that can say what is wrong."""
    machine, time = pair
    is_usual = type(time) is int or (type(time) is float and _is_a_kept_fraction(time))
    return is_usual and 0 <= time < LARGEST_FRACTIONAL and type(machine) is str and _is_a_name(machine)


@lru_cache(4096)
def _is_a_kept_fraction(time: float) -> bool:
    return round(time, PLACES) == time and not time.is_integer()


@lru_cache(limits.MACHINES)
def _is_a_name(text: str) -> bool:
    return bool(text.strip()) and text.isprintable() and len(text) <= limits.NAME_LENGTH


def _details(step: Mapping[str, Any], options: tuple[Operation, ...], owner: str) -> Details:
    details = _facts(step, owner)
    if step.keys().isdisjoint(("needs", *WAIT_KEYS)):
        return details
    given = NO_DETAILS._asdict() | {key: value for key, value in step.items() if value is not None}
    with located(owner):
        needs = as_needs(given["needs"])
        check_need_count(len(needs) + max(len(option.needs) for option in options))
        after = (as_name(name, "a part in 'after'") for name in as_tuple(given["after"], "'after'"))
        return details._replace(
            needs=needs,
            after=tuple(dict.fromkeys(after)),
            lag=as_number(given["lag"], "the lag"),
            release=as_number(given["release"], "the release"),
        )


def _facts(step: Mapping[str, Any], owner: str) -> Details:
    fixed, end, left = map(step.get, FACT_KEYS)
    if fixed is None:
        if end is None and left is None:
            return NO_DETAILS
        raise InputError(f"{owner} has {'work left' if end is None else 'an end'}, but no fixed start; give that too")
    if end is not None and left is not None:
        raise InputError(f"{owner} has both an end and work left; keep 'end' if it is finished, and else 'left'")
    fixed = as_start(fixed, f"{owner}: the fixed start")
    if end is not None and (end := as_number(end, f"{owner}: the end", signed=True)) < fixed:
        raise InputError(f"{owner} ends at {end}, before its start at {fixed}; swap or correct its times")
    if left is not None:
        left = as_number(left, f"{owner}: the work left")
    return Details(fixed, end, left)


def _as_pair(step: Any, owner: str) -> Operation:
    if not isinstance(step, tuple | list) or len(step) != 2:
        raise InputError(f"{owner}: an operation is a (machine, time) pair, not {shown(step)}")
    machine = as_name(step[0], f"{owner}: a machine's name")
    return Operation(machine, as_number(step[1], f"{owner}: the time on {machine!r}"))


def _as_option(option: Any, owner: str) -> Operation:
    if isinstance(option, FloorOperation):
        option = operation_to_dict(option)
    if not isinstance(option, Mapping):
        return _as_pair(option, owner)
    with located(owner):
        fields(option, ("machine", "time"), ("needs",))
    pair = _as_pair((option["machine"], option["time"]), owner)
    if option.get("needs") is None:
        return pair
    with located(f"{owner}: the option on {pair.machine!r}"):
        return with_details(pair, needs=as_needs(option["needs"]))


def _as_options(given: Any, owner: str) -> tuple[Operation, ...]:
    options = tuple(_as_option(option, owner) for option in as_tuple(given, f"{owner}: the options"))
    if not options:
        raise InputError(f"{owner}: an operation has no options; give it at least one machine")
    limits.check_limit(f"options for one operation of {owner}", len(options), limits.OPTIONS_OF_OPERATION)
    ways = [(option.machine, option.needs) for option in options]
    if len(set(ways)) < len(ways):
        machine, _ = Counter(ways).most_common(1)[0][0]
        raise InputError(f"{owner}: machine {machine!r} is an option twice; keep one, or give each its own needs")
    return options


def operation_to_dict(operation: Operation) -> dict[str, Any]:
    options = operation.options
    record = {"options": list(map(operation_to_dict, options))} if len(options) > 1 else operation._asdict()
    details = operation.details
    if details is NO_DETAILS:
        return record
    values = details._asdict() | {"needs": needs_to_list(details.needs), "after": list(details.after)}
    return record | {key: value for key, value in values.items() if getattr(details, key) != getattr(NO_DETAILS, key)}
