"""Needs: the people and tools that an operation cannot do without."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, WrapSerializer

from cellsched.instances import limits
from cellsched.instances.errors import InputError
from cellsched.instances.field_types import Amount, Items, name_check
from cellsched.instances.records import Record, users_record


@users_record
class Need(Record):
    """One resource that has the skill. With a `time`, it is needed only for the first so much of the work."""

    skill: Annotated[str, name_check("a need's skill")]
    time: Amount | None = None

    @classmethod
    def spelt_out(cls, given: Any) -> Any:
        if isinstance(given, tuple | list) and len(given) == 2:
            return {"skill": given[0], "time": given[1]}
        return given if isinstance(given, Mapping) else {"skill": given}

    def __post_init__(self) -> None:
        if self.time == 0:
            raise InputError(f"{self.skill!r} is needed for no time; give a time above 0, or leave the need out")


_StoredNeed = Annotated[
    Need,
    BeforeValidator(lambda given: given, json_schema_input_type=str | Need),
    WrapSerializer(lambda need, in_full: need.skill if need.time is None else in_full(need)),
]
Needs = Annotated[tuple[_StoredNeed, ...], Items(most=limits.NEEDS_OF_OPERATION, what="needs")]
