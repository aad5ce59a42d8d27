"""Sizes, containers and materials of a part's steps, from its quantity. A lot that no load can hold is split."""

from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from functools import reduce
from typing import Any

from msgspec import structs

from cellsched.instances.errors import InputError
from cellsched.instances.formats.applying.draft import Draft, PartDraft, StepValues, Stop, step_name_of
from cellsched.instances.formats.applying.parts import quantity_of
from cellsched.instances.formats.applying.sheet import Sheet
from cellsched.instances.formats.applying.step_values import merged
from cellsched.instances.formats.applying.stock import quantities_used, uses_in
from cellsched.instances.formats.mapping.questions import flag
from cellsched.instances.formats.mapping.roles import AMOUNTS_USED, LOT_VALUES
from cellsched.instances.notes import note
from cellsched.instances.values import PLACES, rounded_down

MOST_LOADS = 100  # of one step
SPLIT = "are larger than a load, so each became several steps"


def has_lot_values(part: PartDraft) -> bool:
    return bool(part.uses) or not part.values.keys().isdisjoint(LOT_VALUES)


def _values_of(stops: Sequence[Stop]) -> StepValues:
    return reduce(merged, (stop.values for stop in stops))


def _given(stop: Stop, values: StepValues) -> dict[str, Decimal]:
    return dict([*values.option_keys, *stop.values.own_option_keys])


def _piece_size(part: PartDraft, values: StepValues) -> Decimal | None:
    return part.value("piece_size") if values.piece_size is None else values.piece_size


def _size(part: PartDraft, stop: Stop, values: StepValues) -> Decimal | None:
    """Of the whole lot. What its step says goes before what its part does."""
    if (size := _given(stop, values).get("size")) is not None:
        return size
    if values.piece_size is None and "size" in part.values:
        return part.value("size")
    return None if (each := _piece_size(part, values)) is None else each * quantity_of(part)


def share_of_load(draft: Draft, part: PartDraft, stop: Stop) -> Decimal:
    """1 on a machine that takes one step at a time."""
    capacity = draft.fleet.value(draft.fleet.base_of(stop.machines[0]), "capacity")
    return min(Decimal(1), (_size(part, stop, stop.values) or 1) / capacity) if capacity else Decimal(1)


class LotHandling:
    """Of one part."""

    def __init__(self, draft: Draft, part: PartDraft, steps: list[list[Stop]]) -> None:
        self.draft = draft
        self.part = part
        self.quantity = quantity_of(part)
        self.values = list(map(_values_of, steps))
        self.containers = [self._container(index) for index in range(len(steps))]  # into the step after each

    def _container(self, index: int) -> Decimal | None:
        pair = self.values[index : index + 2]
        pieces = pair[0].container_size or self.part.value("container_size")
        flows = len(pair) == 2 and not any(values.is_whole_lot for values in pair)
        return pieces if flows and pieces and pieces < self.quantity else None

    def of_step(self, index: int, stop: Stop, operation: Any) -> dict[str, Any]:
        """An export's stock has allowed for work that it reports, unless it says when each of the two was."""
        part = self.part
        values = self.values[index]
        rows = list(dict.fromkeys(values.uses))
        if index == 0:
            rows += [*part.uses, *uses_in({role: part.value(role) for role in ("material", *AMOUNTS_USED)})]
        has_times = self.draft.has_counted_stock and stop.report and stop.report.start is not None
        has_had_share = isinstance(operation, dict) and not (stop.spot.is_exact or has_times)
        return {
            "max_lag": None if values.max_wait is None else rounded_down(values.max_wait),
            "unbroken": bool(values.is_unbroken),
            "uses": {} if has_had_share else quantities_used(rows, self.quantity),
            **dict(values.option_keys),
        }

    def of_option(self, index: int, stop: Stop, machine: str) -> dict[str, Any]:
        """The lot's setup counts in the first container. The last counts as full, so the step never runs dry."""
        values = self.values[index]
        keys = {}
        if self.draft.fleet.value(machine, "capacity") and (size := _size(self.part, stop, values)) is not None:
            keys["size"] = size
        if pieces := self.containers[index]:
            keys["first"] = stop.setup + stop.extra + self._run_time(stop, machine, pieces)
        if index and (pieces := self.containers[index - 1]):
            keys["last"] = self._run_time(stop, machine, pieces)
        keys = {key: round(value, PLACES) for key, value in keys.items() if key not in dict(values.option_keys)}
        keys |= dict(stop.values.own_option_keys)
        return {key: value for key, value in keys.items() if value or key == "size"}

    def _run_time(self, stop: Stop, machine: str, pieces: Decimal) -> Decimal:
        if stop.pace.pieces is None:
            return self.draft.run_time(stop, machine, self.quantity) * pieces / self.quantity
        return self.draft.run_time(stop, machine, pieces)


def split_large_lots(draft: Draft) -> None:
    """A step that has begun, or is done, stays as it is."""
    for name, part in ((name, part) for name, part in draft.part.items() if name not in draft.left_out):
        steps = part.steps()
        last_reported = max(
            (index for index, stops in enumerate(steps) if any(stop.report for stop in stops)), default=-1
        )
        route = []
        for index, stops in enumerate(steps):
            with draft.noting_faults(f"{stops[0].spot}: part {name!r}"):
                sizes = list(_sizes_of_loads(draft, part, stops)) if index > last_reported else []
                route += [[_in_load(stop, sizes, load) for stop in stops] for load in range(len(sizes))] or [stops]
                draft.assumptions[SPLIT] += [f"{name} step {part.step_label(index)}"] * bool(sizes)
        if len(route) > len(steps):
            part.stops = [structs.replace(stop, step=index) for index, stops in enumerate(route) for stop in stops]
    if not draft.assumptions[SPLIT]:
        del draft.assumptions[SPLIT]


def note_idle_sizes(sheets: Iterable[Sheet]) -> None:
    """For a shop in which no machine has a capacity."""
    if any(sheet.all("size", "piece_size") and not sheet.mapping.exact for sheet in sheets):
        cure = f"to fill an oven in loads, give the machines a column for it, as in {flag('capacity', 'HEADING')}"
        note("idle sizes", f"sizes are given, but no machine has a capacity, so they change nothing; {cure}")


def _sizes_of_loads(draft: Draft, part: PartDraft, stops: list[Stop]) -> Iterator[Decimal]:
    """None if one will do. All but the last are as full as whole pieces can make them."""
    values = _values_of(stops)
    capacities = [draft.fleet.value(machine, "capacity") for stop in stops for machine in stop.machines]
    size = _size(part, stops[0], values) if all(capacities) and not stops[0].spot.is_exact else None
    if size is None or size <= max(capacities):
        return
    quantity = quantity_of(part)
    full = (max(capacities) * quantity // size * size / quantity) if "quantity" in part.values else max(capacities)
    if not full:
        raise InputError(f"one piece has a size of {size / quantity}, and a load holds {max(capacities)}; correct one")
    if size > MOST_LOADS * full:
        raise InputError(
            f"its size of {size} would take more than {MOST_LOADS} loads; check the unit, or split the order"
        )
    while size > 0:
        yield round(min(size, full), PLACES)
        size = round(size - full, PLACES)


def _in_load(stop: Stop, sizes: list[Decimal], load: int) -> Stop:
    """Waits, links and materials stay at the two ends of the step."""
    values = stop.values._replace(option_keys=(), own_option_keys=(("size", sizes[load]),))
    names = stop.names
    if load:
        values = values._replace(wait_before=None, max_wait=None, component=(), uses=())
        values = values._replace(step_name=values.step_name and f"{values.step_name}/{load + 1}")
        names = tuple("" if name == "" else f"{step_name_of(name)}/{load + 1}" for name in names)  # type: ignore[assignment]
    if load < len(sizes) - 1:
        values = values._replace(wait_after=None, transfer_time=None)
    time = stop.time if stop.pace.pieces is None else stop.time * sizes[load] / sum(sizes)
    return structs.replace(stop, values=values, names=names, time=time)
