"""An operation: a machine and a time. Under floor timing it may have options, needs and waits, or be a fact."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, replace
from functools import lru_cache
from typing import Annotated, Any

from pydantic import ConfigDict, Field, WrapValidator, model_serializer

from cellsched.instances import limits
from cellsched.instances.errors import InputError, shown
from cellsched.instances.field_types import (
    Amount,
    Items,
    Name,
    Positive,
    SignedAmount,
    Start,
    Truth,
    name_check,
    without_repeats,
)
from cellsched.instances.materials import NO_USES, Uses
from cellsched.instances.needs import Need, Needs
from cellsched.instances.records import CONFIG, Record, assign, checked, users_record
from cellsched.instances.values import Number, as_name, as_number, is_kept

DONE, RUNNING, WAITING = "done", "running", "waiting"  # the statuses that a sheet can report
_FACT_KEYS = ("fixed", "end", "left")
_OPTION_KEYS = ("size", "first", "last")
_MachineName = Annotated[str, name_check("a machine's name")]


def _from_pair(kind: type, pair: Any) -> Any:
    if not isinstance(pair, tuple | list) or len(pair) != 2:
        raise InputError(f"an operation is a (machine, time) pair, not {shown(pair)}")
    return _made(kind, as_name(pair[0], "a machine's name"), as_number(pair[1], f"the time on {pair[0]!r}"))


def _made(kind: type, machine: str, time: Number) -> Any:
    """Of values that need no check."""
    made: Any = object.__new__(kind)
    object.__setattr__(made, "machine", machine)
    object.__setattr__(made, "time", time)
    return made


@users_record
class Option(Record):
    """One way to do an operation. Its `needs` come after the operation's own, and its other keys replace those."""

    machine: _MachineName
    time: Amount
    needs: Needs = ()
    _: KW_ONLY
    size: Amount | None = None
    first: Positive | None = None
    last: Positive | None = None

    @classmethod
    def spelt_out(cls, given: Any) -> Any:
        if isinstance(given, Operation):
            return given.to_dict()
        return given if isinstance(given, Mapping) else _from_pair(cls, given)

    def __iter__(self) -> Iterator[Any]:
        return iter((self.machine, self.time))


def _all_different(options: tuple[Option, ...]) -> tuple[Option, ...]:
    ways = [(option.machine, option.needs) for option in options]
    if len(set(ways)) < len(ways):
        machine, _ = Counter(ways).most_common(1)[0][0]
        raise InputError(f"machine {machine!r} is an option twice; keep one, or give each its own needs")
    return options


Options = Annotated[tuple[Option, ...], Items("option", limits.OPTIONS_OF_OPERATION, _all_different, "options")]


@users_record
class Stretch(Record):
    """Work that planning again has found to be under way, and that no fixed operation can state."""

    start: Start
    until: Start
    needs: Needs = ()  # they name the resources that it holds until then
    time: Amount | None = None  # of the whole step, if this is its first part
    left: Amount | None = None  # of that time, at the shop's now


def _has_one_machine_or_options(schema: dict[str, Any]) -> None:
    schema["oneOf"] = [{"required": schema.pop("required")}, {"required": ["options"]}]


@users_record
class Operation(Record):
    """One step of a route. With a choice of machines, `machine` and `time` are those of its first option."""

    __pydantic_config__ = CONFIG | ConfigDict(json_schema_extra=_has_one_machine_or_options)

    machine: _MachineName
    time: Amount
    _: KW_ONLY
    choices: Annotated[Options, Field(alias="options")] = ()  # two or more, or none
    fixed: Start | None = None  # its start, if that is a fact
    end: SignedAmount | None = None  # if it is fixed, and known to be finished
    left: Amount | None = None  # its work at the shop's now, if it is fixed and known to be under way
    needs: Needs = ()  # those that all its options share
    # The parts that must be complete before it starts.
    after: Annotated[
        tuple[Annotated[str, name_check("a part in 'after'")], ...], Items(settle=without_repeats, what="'after'")
    ] = ()
    lag: Amount = 0  # the time that must pass after the step before it, or after the part's release
    release: Amount = 0  # it starts no earlier
    family: Name | None = None  # for its setups, in place of its part's
    name: Name | None = None  # the user's own number or name for it
    size: Amount | None = None  # how much of a load it fills. By default it is 1
    unbroken: Truth = False  # it is never paused
    max_lag: Amount | None = None  # its longest wait, from when the step before it would end if that did not pause
    first: Positive | None = None  # its work until its first container is ready
    last: Positive | None = None  # its work on its last container
    uses: Uses = NO_USES
    begun: Stretch | None = None  # before it is handed over. The step's time and needs are then those of the rest
    changeover: Stretch | None = None  # before a step that has begun

    @classmethod
    def spelt_out(cls, given: Any) -> Any:
        """From a (machine, time) pair, a list of them as options, or a dict as in JSON."""
        if isinstance(given, Option):
            given = [given]
        if isinstance(given, tuple | list) and given and isinstance(given[0], tuple | list | Mapping | Record):
            given = {"options": given}
        if not isinstance(given, Mapping):
            return _from_pair(cls, given)
        if "options" not in given:
            return _from_pair(cls, (given["machine"], given["time"])) if given.keys() == {"machine", "time"} else given
        if given.keys() & {"machine", "time", *_FACT_KEYS}:
            is_fact = given.keys() & _FACT_KEYS
            cure = "a fixed operation needs its machine and time" if is_fact else "put every machine in the options"
            raise InputError(f"an operation has options, and also a machine, time or fixed start; {cure}")
        if not (options := checked(Options, given["options"])):
            raise InputError("an operation has no options; give it at least one machine")
        return {**given, "machine": options[0].machine, "time": options[0].time, "options": options}

    def __post_init__(self) -> None:
        if self.choices:
            self._settle_choices()
        if self.fixed is None and (self.end is not None or self.left is not None):
            has = "work left" if self.end is None else "an end"
            raise InputError(f"it has {has}, but no fixed start; give that too")
        if self.begun and (self.choices or self.fixed is not None or self.begun.time is None):
            raise InputError("the rest of a step that has begun has one machine, no fixed start, and the whole time")
        if self.end is not None and self.left is not None:
            raise InputError("it has both an end and work left; keep 'end' if it is finished, and else 'left'")
        if self.end is not None and self.fixed is not None and self.end < self.fixed:
            raise InputError(f"it ends at {self.end}, before its start at {self.fixed}; swap or correct its times")

    def _settle_choices(self) -> None:
        first = self.choices[0]
        needs = len(self.needs) + max(len(option.needs) for option in self.choices)
        limits.check_limit("needs of one operation", needs, limits.NEEDS_OF_OPERATION)
        if (self.machine, self.time) != (first.machine, first.time):
            raise InputError("a step with a choice of machines has a time for each; change its options")
        if len(self.choices) == 1:
            assign(self, choices=(), needs=self.needs + first.needs, **self.keys_with(first))
        elif self.fixed is not None:
            raise InputError("a fixed operation needs its machine and time, and has no options")

    @model_serializer(mode="wrap")
    def _stored(self, keys_of: Callable[[Any], dict[str, Any]]) -> dict[str, Any]:
        keys = keys_of(self)
        if self.choices:
            del keys["machine"], keys["time"]
        return keys

    def __iter__(self) -> Iterator[Any]:
        if self.choices:
            machines = " or ".join(repr(option.machine) for option in self.choices)
            raise TypeError(f"this step has a choice of {machines}, so it is no (machine, time) pair; use its options")
        return iter((self.machine, self.time))

    def __repr__(self) -> str:
        return f"Operation({', '.join(f'{key}={value!r}' for key, value in self.to_dict().items())})"

    @property
    def options(self) -> tuple[Option, ...]:
        """One, if it has no choice."""
        return self.choices or (_made(Option, self.machine, self.time),)

    @property
    def is_pair(self) -> bool:
        """Whether it has nothing that the paper's timings must refuse."""
        has_more = self.choices or self.needs or self.after or self.lag or self.release or self.begun
        return not (has_more or self.plant_key) and self.fixed is None

    @property
    def plant_key(self) -> str | None:
        """Any that it has of those for loads, longest waits, containers and stock."""
        if self.size is self.max_lag is self.first is self.last is None and not (self.unbroken or self.uses):
            return None  # the usual case, quickly
        keys = (key for key in (*_OPTION_KEYS, "max_lag") if getattr(self, key) is not None)
        return next(keys, "unbroken" if self.unbroken else "uses")

    def keys_with(self, option: Option) -> dict[str, Any]:
        """Its size, first and last, if it takes that option."""
        return {key: getattr(self if getattr(option, key) is None else option, key) for key in _OPTION_KEYS}

    @property
    def is_reported(self) -> bool:
        """Whether it has what only the shop floor says, or a handover: an end, work left or a start before 0."""
        return self.end is not None or self.left is not None or (self.fixed or 0) < 0 or self.begun is not None

    @property
    def all_needs(self) -> tuple[Need, ...]:
        """Its own, and those of each option."""
        return (*self.needs, *(need for option in self.choices for need in option.needs))

    @property
    def has_needs(self) -> bool:
        return bool(self.all_needs)

    def allows(self, done: "Operation") -> bool:
        """Whether its machine and time are those of one of the options."""
        return any((option.machine, option.time) == (done.machine, done.time) for option in self.options)

    def with_options(self, options: Sequence[Option]) -> "Operation":
        return replace(self, machine=options[0].machine, time=options[0].time, choices=tuple(options))

    def as_fact(self, start: Number, option: Option) -> "Operation":
        """The option's needs name its whole crew."""
        machine, time = option
        keys: dict[str, Any] = self.keys_with(option) | {
            "choices": (),
            "needs": option.needs,
            "fixed": start,
            "begun": None,
        }
        return replace(self, machine=machine, time=time, **keys)

    def as_under_way(self) -> "Operation":
        """The whole of a step whose rest this is, as a fact at the shop's now. Any other step stays as it is."""
        if (begun := self.begun) is None:
            return self
        return replace(self.as_fact(begun.start, Option(self.machine, begun.time or 0, begun.needs)), left=begun.left)


@lru_cache(limits.MACHINES)
def _is_a_name(text: str) -> bool:
    return bool(text.strip()) and text.isprintable() and len(text) <= limits.NAME_LENGTH


def _quickly_if_plain(given: Any, check: Callable[[Any], Any]) -> Any:
    """Most routes of a large shop are sound pairs. Any other takes the way that can say what is wrong."""
    if type(given) is not list:
        return check(given)
    route = [
        _made(Operation, *step)
        for step in given
        if type(step) is tuple and len(step) == 2 and type(step[0]) is str and _is_a_name(step[0]) and is_kept(step[1])
    ]
    return tuple(route) if len(route) == len(given) else check(given)


Route = Annotated[Sequence[Operation], Items("step", names_itself=False), WrapValidator(_quickly_if_plain)]
