"""Setups: the time that a machine needs between two families of parts."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY
from functools import cached_property
from typing import Annotated, Any

from pydantic import Field, WrapValidator

from cellsched.instances.errors import InputError, shown
from cellsched.instances.field_types import Amount, Items, name_check
from cellsched.instances.records import Record, checked, users_record

_Family = Annotated[str, name_check("a setup's family")]


@users_record
class Setup(Record):
    """The time between two families. A family that is left out stands for any."""

    before: Annotated[_Family | None, Field(alias="from")] = None
    after: Annotated[_Family | None, Field(alias="to")] = None
    _: KW_ONLY
    time: Amount

    @classmethod
    def spelt_out(cls, given: Any) -> Any:
        if isinstance(given, tuple | list) and len(given) == 3:
            return {"from": given[0], "to": given[1], "time": given[2]}
        if not isinstance(given, Mapping):
            raise InputError(f"a setup is (from, to, time), not {shown(given)}")
        return given

    def __iter__(self) -> Iterator[Any]:
        return iter((self.before, self.after, self.time))

    @property
    def families(self) -> tuple[str | None, str | None]:
        return self.before, self.after


class Setups(tuple[Setup, ...]):
    """Rules that have been checked. Many machines may share one such tuple, and what is worked out from it."""

    @cached_property
    def families(self) -> dict[str, None]:
        """Those that the rules name, in order."""
        return dict.fromkeys(family for rule in self for family in rule.families if family is not None)


NO_SETUPS = Setups()


def _one_for_each_pair(rules: tuple[Setup, ...]) -> Setups:
    by_pair: dict[tuple[str | None, str | None], Setup] = {}
    for rule in rules:
        if (first := by_pair.setdefault(rule.families, rule)).time != rule.time:
            pair = f"from {rule.before or 'any family'} to {rule.after or 'any family'}"
            raise InputError(f"the setup {pair} is given as {first.time} and as {rule.time}; keep one")
    return Setups(by_pair.values())


def _shared(given: Any, check: Callable[[Any], Setups]) -> Setups:
    return given if isinstance(given, Setups) else check(given)


SetupRules = Annotated[
    Sequence[Setup], Items("setup", settle=_one_for_each_pair, what="setups"), WrapValidator(_shared)
]


def as_setups(given: Any) -> Setups:
    """From (from, to, time) triples, or dicts as in the JSON format."""
    return given if isinstance(given, Setups) else checked(SetupRules, given)


def setup_time(rules: Mapping[tuple[int | None, int | None], int], before: int | None, after: int) -> int:
    """The first rule that exists of (a, b), (any, b), (a, any) and (any, any). Within a family only (a, a) counts."""
    if before == after or (before, after) in rules:
        return rules.get((before, after), 0)
    if (None, after) in rules:
        return rules[None, after]
    return rules.get((before, None), rules.get((None, None), 0))
