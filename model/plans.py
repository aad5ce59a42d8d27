"""A plan or a timetable, in the user's names."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, field
from typing import Annotated, Any

from pydantic import BeforeValidator, Field
from pydantic.json_schema import SkipJsonSchema

from cellsched.instances.errors import InputError, first_few, shown
from cellsched.instances.field_types import Check, Items, name_check
from cellsched.instances.instance import Instance
from cellsched.instances.records import Record, checked, keys_of, record
from cellsched.instances.values import Number, as_figure, as_name

_PartName = Annotated[str, name_check("a part in the plan")]
_Start = Annotated[Number, Check(as_figure, {"type": "number"}, "a start")]
_Starts = Annotated[tuple[_Start, ...], Items()]
_Machines = Annotated[tuple[Annotated[str, name_check("a machine's name")], ...], Items()]
_ResourceName = Annotated[str, name_check("a resource's name")]
NamedStint = tuple[str, Number, Number]  # a resource, from and until
Holder = str | tuple[NamedStint, ...]  # of one need


def _as_holder(given: Any, what: str) -> Holder:
    if not isinstance(given, list | tuple):
        return as_name(given, what)
    if not given or not all(isinstance(stint, list | tuple) and len(stint) == 3 for stint in given):
        raise InputError(f"a need is met by a name, or by stints [name, from, until], not by {shown(given)}")
    return tuple((as_name(name, what), as_figure(a, "a stint"), as_figure(b, "a stint")) for name, a, b in given)


_STINT = {"type": "array", "prefixItems": [{"type": "string"}, {"type": "number"}, {"type": "number"}]}
_Holder = Annotated[
    Any, Check(_as_holder, {"type": ["string", "integer", "array"], "items": _STINT}, "a resource's name")
]
_Crew = Annotated[tuple[_Holder, ...], Items(), BeforeValidator(lambda crew: crew or ())]


@record
class Changeover(Record):
    """A setup that needs people: when it starts, and who does it."""

    start: _Start
    resources: Annotated[tuple[_ResourceName, ...], Items()]


@record
class Block(Record):
    """One cell and its parts, in order."""

    cell: Annotated[str, name_check("a cell in the plan")]
    parts: Annotated[tuple[_PartName, ...], Items()]

    @classmethod
    def spelt_out(cls, given: Any) -> Any:
        is_pair = isinstance(given, tuple | list) and len(given) == 2
        return {"cell": given[0], "parts": given[1]} if is_pair else given

    def __iter__(self) -> Iterator[Any]:
        return iter((self.cell, self.parts))


def _listed_blocks(given: Any) -> Any:
    if not isinstance(given, list | tuple | Mapping | Plan):
        raise InputError(f'a plan is a list like [{{"cell": "C1", "parts": ["P1"]}}], not {shown(given)}')
    return list(given.items()) if isinstance(given, Mapping) else given


@record
class Plan(Record, Sequence[Block]):
    """The cells in order, each with its parts in order."""

    blocks: Annotated[tuple[Block, ...], Items("block"), BeforeValidator(_listed_blocks), Field(alias="plan")]
    _: KW_ONLY
    # A plan that cellsched made knows its shop, so that it can be reported alone. No file has this.
    instance: SkipJsonSchema[Annotated[Instance | None, Check(lambda *_: None), Field(exclude=True)]] = field(
        default=None, compare=False, repr=False
    )

    def __getitem__(self, index: Any) -> Any:
        return self.blocks[index]

    def __len__(self) -> int:
        return len(self.blocks)

    def text(self, most: int | None = None) -> str:
        """With at most so many parts of each cell."""
        return " | ".join(f"{cell}: {first_few(parts, most or len(parts))}" for cell, parts in self)


@record
class Timetable(Plan):
    """A plan that gives only each part's cell, with the `starts` of every part's steps.

    `machines` has the machine of every step, for each part that has options. `resources` has those of every step, in
    the order of its needs, for each part that has needs. A need that is handed over has its stints in place of a name,
    each as (name, from, until). `changeovers` has one or None for every step, of each part that has any.
    """

    starts: Mapping[_PartName, _Starts] = field(default_factory=dict, hash=False)
    machines: Mapping[_PartName, _Machines] = field(default_factory=dict, hash=False)
    resources: Mapping[_PartName, Annotated[tuple[_Crew, ...], Items()]] = field(default_factory=dict, hash=False)
    changeovers: Mapping[_PartName, Annotated[tuple[Changeover | None, ...], Items()]] = field(
        default_factory=dict, hash=False
    )


def as_plan(given: Any) -> Plan:
    """From any form in which a user may give one. It is not held to a shop.

    A plan is a list of {"cell": ..., "parts": [...]} or of (cell, parts) pairs, or a dict from cell to parts. A dict
    with that under "plan" may also have "starts", and is then a timetable. A solution or a schedule gives its plan.
    """
    given = getattr(given, "plan", given)
    if isinstance(given, Plan):
        return given
    if not _has_plan_key(given):
        return checked(Plan, {"plan": given})
    kind = Timetable if "starts" in given else Plan
    return checked(kind, {key: given[key] for key in keys_of(kind) if key in given})


def _has_plan_key(given: Any) -> bool:
    """A cell could be called "plan", but then its list holds names."""
    inner = given.get("plan") if isinstance(given, Mapping) else None
    if isinstance(inner, list | tuple):
        return bool(inner) and not isinstance(inner[0], str | int)
    return isinstance(inner, Mapping | Plan)
