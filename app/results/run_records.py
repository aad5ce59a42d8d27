"""What a result says of the run that made it."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import KW_ONLY, field, replace
from typing import Any, Self

from pydantic import ConfigDict, model_serializer
from pydantic.json_schema import SkipJsonSchema

from cellsched.instances.errors import InputError
from cellsched.instances.field_types import Count, Figure, Name
from cellsched.instances.records import CONFIG, Record, keys_of, record


@record
class Stage(Record):
    """What one stage cost, and where it left the run."""

    noun = "stages"
    name: str
    seconds: Figure
    evaluations: Figure
    ideal: Mapping[str, Figure] = field(default_factory=dict)  # each objective's best value
    best: Figure | None = None  # in forming cells
    bound: Figure | None = None  # likewise


@record
class SearchRecord(Record):
    """What one of the floor searches cost, and by how much it lowered each best value. Both are sums over threads."""

    noun = "searches"
    name: str
    evaluations: Figure
    gains: Mapping[str, Figure]


@record
class Assumed(Record):
    """What the replay took to have happened, where nothing was reported. An operation is named as "part on machine"."""

    noun = "assumed"
    done: Count
    running: tuple[str, ...]
    setting_up: tuple[str, ...]
    delayed: Count  # of the operations that have begun
    broken_off: tuple[str, ...]  # as their parts are gone


@record
class Replanned(Record):
    """What planning again kept and changed. The keys from `waiting` on are of a search, and of its recommendation."""

    noun = "replanned"
    kept: Count  # operations that had begun
    new: tuple[Name, ...]
    gone: tuple[Name, ...]
    promised: Mapping[str, Figure]  # each part's completion in the old timetable
    _: KW_ONLY
    assumed: Assumed | None = None
    # For the next replay: a part, a step, and what its machine was set up for, where the fixed work hides that.
    # A result that lacks this key has a gone part's family in place of the machine's first one.
    families_before: tuple[tuple[str, Count, str], ...] | None = None
    last_families: Mapping[str, Name] | None = None  # by machine, as the orders gave them
    facts_digest: str | None = None
    waiting: Count | None = None
    frozen: Count | None = None
    change_cost: Figure | None = None
    replay: Mapping[str, Figure] | None = None  # its objectives
    changes: Count | None = None
    changed_cells: Count | None = None

    def __post_init__(self) -> None:
        for key in _OF_A_SEARCH if self.changes is not None else ():
            if getattr(self, key) is None:
                raise InputError(f"the key {key!r} is missing; add it")

    def without_changes(self) -> Self:
        """What holds for any timetable of the new shop, and not only for the recommended one."""
        return replace(self, **dict.fromkeys(_OF_A_SEARCH))  # type: ignore[arg-type]


_OF_A_SEARCH = ("waiting", "frozen", "change_cost", "replay", "changes", "changed_cells")


@record
class DelayedPart(Record):
    """A part that would end `delay` after both its due date and its replayed completion."""

    part: Name
    due: Figure | None
    replayed: Figure
    completion: Figure
    delay: Figure


@record
class AtAnyCost(Record):
    """The earliest completion if other parts may slip."""

    noun = "at_any_cost"
    completion: Figure
    delayed: tuple[DelayedPart, ...]


@record
class Promise(Record):
    """The earliest completion found that makes nobody else late, or later. None is earlier than `bound`."""

    noun = "promise"
    part: Name
    completion: Figure
    bound: Figure
    changes: Count
    at_any_cost: AtAnyCost


def _takes_other_keys(schema: dict[str, Any]) -> None:
    schema["additionalProperties"] = True


@record
class RunRecord(Record, Mapping[str, Any]):
    """What any run records. As a mapping it gives the keys of its JSON, so `run["stages"]` is a list of dicts."""

    __pydantic_config__ = CONFIG | ConfigDict(json_schema_extra=_takes_other_keys)
    noun = "run"
    _: KW_ONLY
    seed: Figure | None = None
    threads: Count | None = None
    seconds: Figure | None = None
    evaluations: Figure | None = None
    version: str | None = None
    stopped: str | None = None
    notes: tuple[str, ...] = ()
    stages: tuple[Stage, ...] = ()
    others: SkipJsonSchema[Mapping[str, Any]] = field(default_factory=dict)  # the keys that another tool has added

    @classmethod
    def spelt_out(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        known = keys_of(cls).keys() - {"others"}
        others = {key: value for key, value in given.items() if key not in known}
        return {key: value for key, value in given.items() if key in known} | {"others": others}

    @model_serializer(mode="wrap")
    def _stored(self, keys_in: Callable[[Any], dict[str, Any]]) -> dict[str, Any]:
        keys = keys_in(self)
        others = keys.pop("others", {})
        return {**keys, "notes": keys.get("notes", []), "stages": keys.get("stages", []), **others}

    def __getitem__(self, key: str) -> Any:
        return self.to_dict()[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self.to_dict())

    def __len__(self) -> int:
        return len(self.to_dict())


@record
class SchedulingRecord(RunRecord):
    """How a result was made."""

    _: KW_ONLY
    method: str | None = None
    objective: str | None = None  # their names, with commas between
    own_objectives: tuple[str, ...] = ()  # those of them that a user's functions gave
    constraints: tuple[str, ...] = ()  # of the user's own, which every solution keeps
    front: bool = False  # whether the whole front was asked for
    ideal_seeds: str | None = ""  # the engine whose plans seeded the search, or None. It is empty if that is not known
    proven_by: Mapping[str, str] | None = None  # for each proven objective, the engine or bound that proved it
    proven_solutions: tuple[Count, ...] | None = None  # of a front that was cut short: those that nothing can dominate
    searches: tuple[SearchRecord, ...] = ()
    replanned: Replanned | None = None
    promise: Promise | None = None
    reading: tuple[str, ...] = ()  # how the shop's sheets were read
    descriptions: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # by part and heading
    step_descriptions: Mapping[str, Mapping[str, tuple[str, ...]]] = field(default_factory=dict)  # likewise, by step
    descriptions_are_chosen: bool = False  # if not, they are every spare column that the export had
    shifts_known_until: Figure | None = None


@record
class FormingRecord(RunRecord):
    """How cells were formed."""

    _: KW_ONLY
    cells: Count | None = None
    min_machines: Count | None = None
    max_machines: Count | None = None
    engine: str | None = None
    bound_by: str | None = None
