"""The types of the records' fields, each with its check and its JSON Schema."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Annotated, Any

from pydantic import GetCoreSchemaHandler, GetJsonSchemaHandler, ValidationError
from pydantic_core import core_schema

from cellsched.instances import limits
from cellsched.instances.errors import InputError, check_choice, shown
from cellsched.instances.records import input_error
from cellsched.instances.values import Number, as_count, as_figure, as_name, as_number, as_start, as_tuple


@dataclass(frozen=True, eq=False)
class Check:
    """`function(value, what)` gives the value to keep, or raises. `what` is by default the field's name."""

    function: Callable[[Any, str], Any]
    schema: Mapping[str, Any] = field(default_factory=dict)
    what: str | None = None

    def __get_pydantic_core_schema__(self, _: Any, handler: GetCoreSchemaHandler) -> core_schema.CoreSchema:
        function = self.function
        what = self.what or handler.field_name or "it"
        return core_schema.no_info_plain_validator_function(lambda value: function(value, what))

    def __get_pydantic_json_schema__(self, _: Any, __: GetJsonSchemaHandler) -> dict[str, Any]:
        return dict(self.schema)


@dataclass(frozen=True, eq=False)
class Items:
    """Makes a tuple of any list. In a message, an item that has no name is the `noun` with its number."""

    noun: str = ""
    most: int | None = None
    settle: Callable[[tuple[Any, ...]], Any] = tuple  # checks the items together
    what: str | None = None  # by default the field's name
    names_itself: bool = True  # an item that has a name does so in its own errors

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> core_schema.CoreSchema:
        items = core_schema.tuple_schema([handler.generate_schema(source.__args__[0])], variadic_item_index=0)
        return core_schema.no_info_wrap_validator_function(
            partial(self._checked, self.what or handler.field_name or "it"), items | {"fail_fast": True}
        )

    def _checked(self, what: str, given: Any, check: Callable[[Any], Any]) -> Any:
        items = as_tuple(given, what)
        if self.most is not None:
            limits.check_limit(what, len(items), self.most)
        try:
            return self.settle(check(items))
        except ValidationError as failure:
            index = int(failure.errors()[0]["loc"][0])
            error = input_error(failure, skipped=1)
            name = items[index].get("name") if isinstance(items[index], Mapping) else None
            is_placed = not self.noun or (name is not None and self.names_itself)
            raise error if is_placed else error.within(f"{self.noun} {name or index + 1}") from None


class Amounts(Mapping[str, Number]):
    """A read-only map from names to numbers. Messages call them `key` and `value`."""

    def __init__(self, given: Mapping[Any, Any], key: str = "a name", value: str = "the amount of") -> None:
        self._amounts = {
            as_name(name, key): as_number(amount, f"{value} {shown(name)}") for name, amount in given.items()
        }

    def __getitem__(self, name: str) -> Number:
        return self._amounts[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._amounts)

    def __len__(self) -> int:
        return len(self._amounts)

    def __hash__(self) -> int:
        return hash(frozenset(self._amounts.items()))

    def __repr__(self) -> str:
        return repr(self._amounts)


def _as_truth(given: Any, what: str) -> bool:
    if given not in (True, False):
        raise InputError(f"{what} must be true or false, not {shown(given)}")
    return bool(given)


def _as_positive(given: Any, what: str) -> Number:
    if not (number := as_number(given, what)):
        raise InputError(f"{what} is 0; give a number above 0, or leave it out")
    return number


def name_check(what: str | None = None) -> Check:
    return Check(as_name, {"type": ["string", "integer"], "minLength": 1, "maxLength": limits.NAME_LENGTH}, what)


def one_of(choices: Collection[str], what: str | None = None, is_optional: bool = False) -> Check:
    def as_choice(value: Any, what: str) -> str:
        if is_optional and value in ("", None):
            return ""
        check_choice(what, value, choices)
        return value

    return Check(as_choice, {"enum": list(choices)}, what)


def without_repeats(items: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple(dict.fromkeys(items))


Name = Annotated[str, name_check()]
Amount = Annotated[Number, Check(as_number, {"type": "number", "minimum": 0})]  # with at most four decimal places
Positive = Annotated[Number, Check(_as_positive, {"type": "number", "exclusiveMinimum": 0})]
Truth = Annotated[bool, Check(_as_truth, {"type": "boolean"})]
SignedAmount = Annotated[Number, Check(partial(as_number, signed=True), {"type": "number"})]
Start = Annotated[Number, Check(as_start, {"type": "number"}, "the fixed start")]
Figure = Annotated[Number, Check(as_figure, {"type": "number"})]  # of a result, as it stands
Count = Annotated[int, Check(partial(as_count, least=0), {"type": "integer", "minimum": 0})]
