"""The non-dominated plans found so far. Dominance is decided on integers."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from copy import copy as shallow_copy
from typing import Any, NamedTuple, Self

import numpy as np

from cellsched.model.objectives.objective import AXES, PAPERS, TickObjective
from cellsched.model.objectives.own import BROKEN
from cellsched.model.priority.arrays import ShopArrays, points_of
from cellsched.model.runtime.buffers import Array, copy, integers, isolated
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.jit import kernel
from cellsched.model.runtime.pointers import by_pointer

_NO_ROWS = np.zeros(0, np.int8)


@by_pointer
class Store(NamedTuple):
    """What kernels see of a front. Axes outside the focus are stored as 0, so they never keep a plan."""

    points: Array  # [axis, slot]
    rows: Array
    fresh: Array  # 1 for a plan that no other front has been told of
    size: Array  # one element
    focus: Array  # 1 for each axis that counts
    last_cover: Array  # one element: neighbours tend to be dominated by the same plan


@helper
def _covers(store: Store, slot: int, first: int, second: int, third: int) -> bool:
    points = store.points
    return (points[0, slot] <= first) & (points[1, slot] <= second) & (points[2, slot] <= third)


@helper
def is_covered(store: Store, first: int, second: int, third: int) -> bool:
    """Whether a stored plan is at least as good in every objective."""
    size = store.size[0]
    if store.last_cover[0] < size and _covers(store, store.last_cover[0], first, second, third):
        return True
    for begin in range(0, size, 64):  # a block has no early exit, so that it vectorises
        found: Any = 0
        for slot in range(np.uint64(begin), np.uint64(min(begin + 64, size))):
            found = max(found, (np.int64(slot) + 1) * _covers(store, slot, first, second, third))
        if found:
            store.last_cover[0] = found - 1
            return True
    return False


@helper
def insert(store: Store, row: Array, first: int, second: int, third: int) -> bool:
    """Stores a plan that is not covered, and drops those it dominates. A full store refuses what needs room."""
    points, size = store.points, store.size[0]
    first, second, third = first * store.focus[0], second * store.focus[1], third * store.focus[2]
    slot = 0
    while slot < size:
        if (first <= points[0, slot]) & (second <= points[1, slot]) & (third <= points[2, slot]):
            size -= 1
            points[0, slot], points[1, slot], points[2, slot] = points[0, size], points[1, size], points[2, size]
            store.fresh[slot] = store.fresh[size]
            copy(store.rows[slot], store.rows[size])
        else:
            slot += 1
    if size == len(store.rows):
        return False
    points[0, size], points[1, size], points[2, size] = first, second, third
    store.fresh[size] = True
    copy(store.rows[size], row)
    store.size[0] = size + 1
    return True


@helper
def offer(store: Store, row: Array, first: int, second: int, third: int) -> bool:
    return not is_covered(store, first, second, third) and insert(store, row, first, second, third)


@kernel
def _offer_rows(store: Store, rows: Array, points: Array, fresh: bool) -> None:
    for index in range(len(rows)):
        if offer(store, rows[index], points[index, 0], points[index, 1], points[index, 2]):
            store.fresh[store.size[0] - 1] = fresh


@kernel
def _mark_new(store: Store, points: Array, is_new: Array) -> None:
    for index in range(len(points)):
        is_new[index] = not is_covered(store, points[index, 0], points[index, 1], points[index, 2])


@kernel
def _farthest_first(scaled: Array, distance: Array, chosen: Array, fixed: int) -> None:
    """After the `fixed` first of `chosen`, always picks the point farthest from those picked."""
    for count in range(len(chosen) - 1):
        x, y, z = scaled[0, chosen[count]], scaled[1, chosen[count]], scaled[2, chosen[count]]
        for slot in range(len(distance)):
            gap = (scaled[0, slot] - x) ** 2 + (scaled[1, slot] - y) ** 2 + (scaled[2, slot] - z) ** 2
            distance[slot] = min(distance[slot], gap)
        distance[chosen[count]] = -1.0
        if count + 1 >= fixed:
            farthest, longest = 0, -1.0
            for slot in range(len(distance)):
                if distance[slot] > longest:
                    farthest, longest = slot, distance[slot]
            chosen[count + 1] = farthest


def unit_scaled(points: Array) -> Array:
    """Each objective from 0 at its least to 1 at its greatest."""
    low = points.min(axis=0)
    span = points.max(axis=0) - low
    return (points - low) / np.where(span > 0, span, 1)


def spread_sample(points: Array, count: int) -> Array:
    """The indices of at most `count` points: each objective's best, then its worst, then an even spread."""
    if (count := min(count, len(points))) == 0:
        return integers([])
    extremes = list(dict.fromkeys([*points.argmin(axis=0), *points.argmax(axis=0)]))[:count]
    chosen = integers(extremes + [0] * (count - len(extremes)))
    columns = np.zeros((AXES, len(points)))
    columns[: points.shape[1]] = unit_scaled(points).T
    _farthest_first(columns, np.full(len(points), np.inf), chosen, len(extremes))
    return chosen


class BaseFront(ABC):
    """A growing set of mutually non-dominated rows, one for each objective vector."""

    def __init__(self, width: int, dtype: Any, objectives: tuple[TickObjective, ...]) -> None:
        self.objectives = objectives
        focus = np.zeros(AXES, np.int64)
        focus[[objective.axis for objective in objectives]] = 1
        size, last_cover = isolated(integers([0])), isolated(integers([0]))
        self.store = Store(
            np.zeros((3, 0), np.int64), np.zeros((0, width), dtype), integers([]), size, focus, last_cover
        )

    @abstractmethod
    def add(self, rows: Any, points: Array | None = None, fresh: bool = True) -> None:
        """Offers rows. Their points are found unless given."""

    @abstractmethod
    def points_of(self, rows: Array) -> Array:
        """On all three axes, also those outside the focus."""

    def emptied(self) -> Self:
        """A new front of the same shop and objectives."""
        twin = shallow_copy(self)
        BaseFront.__init__(twin, self.rows.shape[1], self.rows.dtype, self.objectives)
        return twin

    @property
    def keeps_constraints(self) -> bool:
        """If not, it holds the one row that misses a user's constraints least."""
        return bool(self.points[:1].max(initial=0) < BROKEN)

    def __len__(self) -> int:
        return int(self.store.size[0])

    @property
    def rows(self) -> Array:
        return self.store.rows[: len(self)]

    @property
    def points(self) -> Array:
        return self.store.points[:, : len(self)].T

    @property
    def fresh(self) -> Array:
        return self.store.fresh[: len(self)]

    def may_take(self, points: Array) -> Array:
        """For each point, whether no row is as good in every objective."""
        is_new = np.empty(len(points), bool)
        # With no rows, the kernel has one signature, whatever the type of a front's rows.
        _mark_new(self.store._replace(rows=_NO_ROWS), integers(points), is_new)
        return is_new

    def best_row(self, objective: TickObjective) -> Array:
        return self.rows[np.lexsort((*self.points.T, self.points[:, objective.axis]))[0]].copy()

    def best(self, objective: TickObjective) -> int:
        return int(self.points[:, objective.axis].min())

    def replace(self, rows: Array, points: Array | None) -> None:
        self.store.size[0] = 0
        self.add(rows, points)

    def make_room(self, count: int) -> None:
        if len(self) + count > len(self.store.rows):
            self._rebuild(np.arange(len(self)), len(self) + len(self) // 4 + count)

    def thin(self, count: int) -> None:
        if len(self) > count:
            self.keep(spread_sample(self.points, count))

    def keep(self, slots: Array) -> None:
        self._rebuild(slots, len(self.store.rows))

    def _rebuild(self, slots: Array, capacity: int) -> None:
        old, size = self.store, len(slots)
        points, rows = np.zeros((3, capacity), np.int64), np.zeros((capacity, old.rows.shape[1]), old.rows.dtype)
        fresh = np.zeros(capacity, np.int64)
        points[:, :size], rows[:size], fresh[:size] = old.points[:, slots], old.rows[slots], old.fresh[slots]
        self.store = old._replace(points=points, rows=rows, fresh=fresh, size=isolated(integers([size])))


class EvaluatedFront(BaseFront):
    """A front of rows that do not hold their own objectives."""

    def add(self, rows: Any, points: Array | None = None, fresh: bool = True) -> None:
        if len(rows):
            rows = np.array(rows, self.store.rows.dtype, order="C", ndmin=2, copy=None)
            self.make_room(len(rows))
            _offer_rows(self.store, rows, integers(self.points_of(rows) if points is None else points), fresh)


class JudgedFront(EvaluatedFront):
    """A front whose points come from a user's functions, so that no kernel can find them."""

    def __init__(
        self, width: int, dtype: Any, objectives: tuple[TickObjective, ...], judge: Callable[[Array], Array]
    ) -> None:
        super().__init__(width, dtype, objectives)
        self._judge = judge

    def points_of(self, rows: Array) -> Array:
        return self._judge(rows) if len(rows) else np.zeros((0, AXES), np.int64)


class Front(EvaluatedFront):
    """A front of the paper's plans."""

    def __init__(self, arrays: ShopArrays, objectives: tuple[TickObjective, ...] = PAPERS) -> None:
        super().__init__(len(arrays.terms), np.int32, objectives)
        self.arrays = arrays

    def points_of(self, rows: Array) -> Array:
        return points_of(self.arrays, rows)
