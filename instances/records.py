"""Typed records. From their fields, pydantic checks input, writes JSON and gives the JSON Schema.

This module puts pydantic's errors into the user's own names. The types of the fields are in `field_types`.
"""

import dataclasses
from collections.abc import Callable, Mapping
from functools import cache, wraps
from typing import Any, ClassVar, TypeVar, dataclass_transform, get_args

import pydantic
from pydantic_core import ArgsKwargs, ErrorDetails

from cellsched.instances.errors import InputError, joined, shown, unknown
from cellsched.instances.notes import PLACE

Kind = TypeVar("Kind")
CONFIG = pydantic.ConfigDict(extra="forbid", validate_by_name=True)
_adapter: Callable[[Any], pydantic.TypeAdapter[Any]] = cache(pydantic.TypeAdapter)
_UNKNOWN_KEY = ("unexpected_keyword_argument", "extra_forbidden")


class Record:
    """In JSON it is an object. A key may be left out, or be null, if its field has a default."""

    __pydantic_config__ = CONFIG
    noun: ClassVar[str] = ""  # what a message calls it, before its name if it has one

    @classmethod
    def spelt_out(cls, given: Any) -> Any:
        """The keys and values that a short form stands for, such as a pair."""
        return given

    @pydantic.model_validator(mode="wrap")
    @classmethod
    def _checked(cls, given: Any, check: Callable[[Any], Any]) -> Any:
        if type(given) is cls:
            return given
        place = _place_of(cls, given) if cls.noun else ""
        token = PLACE.set(place) if place else None
        try:
            if type(given) is ArgsKwargs:
                return check(given)
            if type(given := cls.spelt_out(given)) is cls:
                return given
            return check(_without_nulls(cls, given) if isinstance(given, Mapping) else given)
        except (pydantic.ValidationError, InputError) as failure:
            error = input_error(failure, cls)
            raise error.within(place) if place else error from None
        finally:
            if token:
                PLACE.reset(token)

    def to_dict(self) -> dict[str, Any]:
        """As in JSON, with no key whose value is the default."""
        return _adapter(type(self)).dump_python(self, mode="json", by_alias=True, exclude_defaults=True)


@dataclass_transform(frozen_default=True, field_specifiers=(dataclasses.field,))
def record(cls: type[Kind]) -> type[Kind]:
    """For a `Record` that we make ourselves. It is checked only when `checked` makes it from input."""
    return dataclasses.dataclass(frozen=True, repr=cls.__repr__ is object.__repr__)(cls)


@dataclass_transform(frozen_default=True, field_specifiers=(dataclasses.field,))
def users_record(cls: type[Kind]) -> type[Kind]:
    """For a `Record` that a user can make or `replace`, so that its constructor checks it."""
    kind: Any = record(cls)

    @wraps(kind.__init__)
    def checking(self: Any, *arguments: Any, **keywords: Any) -> None:
        try:
            _adapter(kind).validator.validate_python(ArgsKwargs(arguments, keywords), self_instance=self)
        except pydantic.ValidationError as failure:
            raise input_error(failure, kind) from None

    kind.__init__ = checking
    return kind


def checked(kind: Any, given: Any) -> Any:
    """A record, or a value of any field's type, from JSON's values or a short form."""
    try:
        return _adapter(kind).validate_python(given)
    except pydantic.ValidationError as failure:
        raise input_error(failure, kind) from None


def assign(target: object, **values: object) -> None:
    """For a frozen record that is still being made."""
    for key, value in values.items():
        object.__setattr__(target, key, value)


@cache
def keys_of(kind: Any) -> dict[str, bool]:
    """Each with whether it is required."""
    if not dataclasses.is_dataclass(kind):
        return {}
    missing = dataclasses.MISSING
    return {_key_of(field): field.default is field.default_factory is missing for field in dataclasses.fields(kind)}


def _key_of(field: dataclasses.Field[Any]) -> str:
    aliases = (getattr(marker, "alias", None) for marker in getattr(field.type, "__metadata__", ()))
    return next(filter(None, aliases), field.name)


@cache
def _keys_with_no_null(kind: Any) -> set[str]:
    """For these, null stands for the default."""
    optional = {key for key, is_required in keys_of(kind).items() if not is_required}
    return optional - {_key_of(field) for field in dataclasses.fields(kind) if type(None) in get_args(field.type)}


def _without_nulls(kind: Any, given: Mapping[str, Any]) -> dict[str, Any]:
    keys = _keys_with_no_null(kind)
    return {key: value for key, value in given.items() if value is not None or key not in keys}


def _place_of(kind: Any, given: Any) -> str:
    if "name" not in keys_of(kind):
        return kind.noun
    if type(given) is ArgsKwargs:
        given = {"name": given.args[0]} if given.args else given.kwargs
    return f"{kind.noun} {shown(given['name'])}" if isinstance(given, Mapping) and "name" in given else ""


def input_error(failure: pydantic.ValidationError | InputError, kind: Any = None, skipped: int = 0) -> InputError:
    """The first fault in a value of that kind. The caller names the first `skipped` steps of its path."""
    if isinstance(failure, InputError):
        return failure
    faults = failure.errors(include_url=False)
    fault = next((fault for fault in faults if fault["type"] in _UNKNOWN_KEY), faults[0])  # it explains a missing one
    path = fault["loc"][skipped:]
    keys = keys_of(kind)
    if fault["type"] in _UNKNOWN_KEY:
        return unknown("key", path[-1], keys)
    if fault["type"] == "missing":
        return InputError(f"the key {path[-1]!r} is missing; add it")
    if fault["type"] == "dataclass_type" and not path:
        required = [repr(key) for key, is_required in keys.items() if is_required] or ["keys and values"]
        return InputError(f"expected an object with {joined(required)}, not {shown(fault['input'])}")
    return _wrong_value(fault, path)


def _wrong_value(fault: ErrorDetails, path: tuple[int | str, ...]) -> InputError:
    """Our own checks name their field, but not the key of a dict that they are in."""
    place = " ".join([*map(str, path[:1]), *(shown(key) for key in path[1:] if key != "[key]")])
    if isinstance(error := fault.get("ctx", {}).get("error"), InputError):
        return error.within(place) if len(path) > 1 else error
    return InputError(f"{fault['msg'].replace('Input', place or 'it', 1)}, not {shown(fault['input'])}")
