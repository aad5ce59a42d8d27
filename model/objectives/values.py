"""The values of some objectives, as a user gets them."""

from collections.abc import Iterator, Mapping, Sequence
from functools import total_ordering
from typing import Any

from cellsched.instances.values import Number


@total_ordering
class Objectives(Sequence[Number]):
    """Values by name, each also an attribute. It unpacks and sorts as the first three, or as all if there are fewer.

    A solution has makespan, earliness and tardiness, and then any others that were chosen.

    >>> values = Objectives({"makespan": 27, "earliness": 55, "tardiness": 20, "moves": 1})
    >>> values.makespan, values["moves"], tuple(values)
    (27, 1, (27, 55, 20))
    """

    def __init__(self, by_name: Mapping[str, Number]) -> None:
        self._by_name = dict(by_name)
        self._unpacked = tuple(by_name.values())[:3]

    def to_dict(self) -> dict[str, Number]:
        return dict(self._by_name)

    def __getitem__(self, key: Any) -> Any:
        return self._by_name[key] if isinstance(key, str) else self._unpacked[key]

    def __getattr__(self, name: str) -> Number:
        try:
            return vars(self)["_by_name"][name]
        except KeyError:
            raise AttributeError(f"{name!r} is not among these objectives") from None

    def __iter__(self) -> Iterator[Number]:
        return iter(self._unpacked)

    def __len__(self) -> int:
        return len(self._unpacked)

    def __eq__(self, other: object) -> bool:
        return self._by_name == other._by_name if isinstance(other, Objectives) else self._unpacked == other

    def __lt__(self, other: Sequence[Number]) -> bool:
        return self._unpacked < tuple(other)

    def __hash__(self) -> int:
        return hash(self._unpacked)

    def __repr__(self) -> str:
        return f"Objectives({', '.join(f'{name}={value!r}' for name, value in self._by_name.items())})"
