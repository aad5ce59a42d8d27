"""A solution's objectives, as a user gets them."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from cellsched.instances.values import Number


def _by_name(values: Any, name: str) -> Number:
    try:
        return values._asdict()[name]
    except KeyError:
        raise AttributeError(f"{name!r} is not among these objectives") from None


def _with_names(values: Any) -> str:
    return f"Objectives({', '.join(f'{name}={value!r}' for name, value in values._asdict().items())})"


class Objectives(NamedTuple):
    """The paper's three. Each can also be looked up by its name."""

    makespan: Number
    earliness: Number
    tardiness: Number

    def __getitem__(self, key: Any) -> Any:
        return self._asdict()[key] if isinstance(key, str) else tuple.__getitem__(self, key)


class ChosenObjectives(Objectives):
    """It still unpacks as the paper's three. The chosen ones are looked up by their names, as they were typed."""

    _chosen: Mapping[str, Number]

    @classmethod
    def of(cls, papers: Objectives, chosen: Mapping[str, Number]) -> "ChosenObjectives":
        objectives = cls(*papers)
        objectives._chosen = chosen
        return objectives

    def _asdict(self) -> dict[str, Any]:
        return {**dict(zip(self._fields, self, strict=True)), **vars(self).get("_chosen", {})}

    __getattr__ = _by_name
    __repr__ = _with_names


class ChosenValues(tuple[Number, ...]):
    """One for each chosen objective, in their order. Each can also be looked up by its name."""

    _names: tuple[str, ...]

    @classmethod
    def of(cls, by_name: Mapping[str, Number]) -> "ChosenValues":
        values = cls(by_name.values())
        values._names = tuple(by_name)
        return values

    def _asdict(self) -> dict[str, Number]:
        return dict(zip(vars(self).get("_names", ()), self, strict=False))

    def __getitem__(self, key: Any) -> Any:
        return self._asdict()[key] if isinstance(key, str) else super().__getitem__(key)

    __getattr__ = _by_name
    __repr__ = _with_names


def values_by_name(by_name: Mapping[str, Number]) -> "Objectives | ChosenValues":
    return Objectives(**by_name) if tuple(by_name) == Objectives._fields else ChosenValues.of(by_name)
