"""Needs: the people and tools that an operation cannot do without."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from cellsched.instances import limits
from cellsched.instances.errors import InputError
from cellsched.instances.values import Number, as_name, as_number, as_tuple, fields


class Need(NamedTuple):
    """One resource that has the skill. With a `time`, it is needed only for the first so much of the work."""

    skill: str
    time: Number | None = None


def as_needs(given: Any) -> tuple[Need, ...]:
    """From skills, (skill, time) pairs, or dicts as in the JSON format."""
    needs = as_tuple(given, "the needs")
    check_need_count(len(needs))
    return tuple(map(_as_need, needs))


def check_need_count(count: int) -> None:
    limits.check_limit("needs of one operation", count, limits.NEEDS_OF_OPERATION)


def _as_need(need: Any) -> Need:
    if isinstance(need, Mapping):
        need = fields(need, ("skill",), ("time",))["skill"], need.get("time")
    skill, time = need if isinstance(need, tuple | list) and len(need) == 2 else (need, None)
    skill = as_name(skill, "a need's skill")
    if time is not None and (time := as_number(time, f"the time of the need {skill!r}")) == 0:
        raise InputError(f"{skill!r} is needed for no time; give a time above 0, or leave the need out")
    return Need(skill, time)


def needs_to_list(needs: tuple[Need, ...]) -> list[Any]:
    return [need.skill if need.time is None else need._asdict() for need in needs]
