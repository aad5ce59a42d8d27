"""The times of many solutions at once, as a user's own function gets them."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from cellsched.instances.instance import Instance
from cellsched.model.runtime.buffers import Array, integers
from cellsched.model.schedule import Schedule


class Times:
    """Arrays in the user's units, with a row for each solution. They cannot be changed.

    Attributes
    ----------
    shop
        The instance that they are of.
    cells, completions
        A column for each part. A cell is an index into `shop.cells`.
    starts, ends, machines
        A column for each operation, part by part. A machine is an index into `shop.machines`.
    """

    def __init__(
        self, shop: Instance, cells: Array, completions: Array, operations: Callable[[], tuple[Array, Array, Array]]
    ) -> None:
        """`operations` gives the last three arrays. Most functions need none of them, and they are the large ones."""
        self.shop = shop
        self.cells = _read_only(cells)
        self.completions = _read_only(completions)
        self._find_operations = operations

    @cached_property
    def _operations(self) -> tuple[Array, ...]:
        return tuple(map(_read_only, self._find_operations()))

    @property
    def starts(self) -> Array:
        return self._operations[0]

    @property
    def ends(self) -> Array:
        return self._operations[1]

    @property
    def machines(self) -> Array:
        return self._operations[2]

    def __len__(self) -> int:
        return len(self.cells)


def _read_only(array: Array) -> Array:
    """One function must not change what the next one gets."""
    array.flags.writeable = False
    return array


def times_of(schedule: Schedule) -> Times:
    """With one row."""
    shop = schedule.instance
    numbers = {part.name: number for number, part in enumerate(shop.parts)}
    machines = {machine.name: number for number, machine in enumerate(shop.machines)}
    parts = sorted(schedule.parts, key=lambda part: numbers[part.name])
    operations = sorted(schedule.operations, key=lambda operation: (numbers[operation.part], operation.step))
    return Times(
        shop,
        cells=np.array([[shop.cells.index(part.cell) for part in parts]]),
        completions=np.array([[part.completion for part in parts]], float),
        operations=lambda: (
            np.array([[operation.start for operation in operations]], float),
            np.array([[operation.end for operation in operations]], float),
            np.array([[machines[operation.machine] for operation in operations]]),
        ),
    )


def varied(lengths: Array, factors: Array) -> Array:
    """In ticks. Work keeps at least one, as an operation of zero time follows other rules."""
    return integers(np.maximum(np.rint(lengths * factors), lengths > 0))
