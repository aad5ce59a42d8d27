"""A timetable, in the user's names and in indices and ticks."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from cellsched.instances.errors import InputError, located, shown, unknown
from cellsched.instances.instance import Instance, ticks_of
from cellsched.instances.ticks import Crew, FloorTicks, Place, Step, Ticks
from cellsched.instances.values import LARGEST, Number, on_grid, unscaled
from cellsched.model.floor.choosing import StepChooser, one_for_each_step
from cellsched.model.priority.plan import Block, Plan, cell_of, part_of, to_row


class Timetable(Plan):
    """A plan that gives only each part's cell, with the `starts` of every part's steps.

    `machines` has the machine of every step, for each part that has options. `resources` has those of every step, in
    the order of its needs, for each part that has needs.
    """

    starts: Mapping[str, tuple[Number, ...]]
    machines: Mapping[str, tuple[str, ...]]
    resources: Mapping[str, tuple[tuple[str, ...], ...]]

    def to_dict(self) -> dict[str, Any]:
        starts, machines = ({name: list(own) for name, own in by.items()} for by in (self.starts, self.machines))
        resources = {name: list(map(list, own)) for name, own in self.resources.items()}
        choices = {key: own for key, own in (("machines", machines), ("resources", resources)) if own}
        return super().to_dict() | {"starts": starts} | choices

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Timetable) and self.to_dict() == other.to_dict()

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(tuple(self.starts.values()))


class TickTimetable(NamedTuple):
    """Lists by part. A step is the option that was chosen. A user's own start may be a fraction of a tick."""

    cells: list[int]
    steps: list[list[Step]]
    starts: list[list[int]]
    crews: Mapping[Place, Crew] = {}  # of the steps that have needs, fixed ones too


def floor_of(ticks: Ticks) -> FloorTicks:
    assert ticks.floor is not None
    return ticks.floor


def in_names(instance: Instance, timetable: TickTimetable) -> Timetable:
    """The parts of a cell stand in the order of their first starts."""
    ticks, names = ticks_of(instance), [part.name for part in instance.parts]
    members: list[list[str]] = [[] for _ in instance.cells]
    for part in sorted(ticks.parts, key=timetable.starts.__getitem__):
        members[timetable.cells[part]].append(names[part])
    named = Timetable(Block(cell, tuple(own)) for cell, own in zip(instance.cells, members, strict=True) if own)
    starts, scale = timetable.starts, ticks.time_scale
    if scale > 1 or type(sum(map(sum, starts))) is not int:
        starts = [[unscaled(start, scale) for start in own] for own in starts]  # type: ignore[misc]
    named.instance, named.starts = instance, dict(zip(names, map(tuple, starts), strict=True))
    floor = floor_of(ticks)
    named.machines = {
        names[part]: tuple([instance.machines[step.machine].name for step in timetable.steps[part]])
        for part in sorted({*floor.parts_with_options, *(part for part, _ in floor.given_options)})
    }
    named.resources = {
        names[part]: tuple(
            tuple([instance.resources[own].name for own in timetable.crews.get((part, index), ())])
            for index in range(len(timetable.steps[part]))
        )
        for part in floor.parts_with_needs
    }
    return named


def in_ticks(instance: Instance, given: Any) -> TickTimetable:
    """From a timetable, or a dict such as its `to_dict` gives. It checks no rule."""
    record = given if isinstance(given, Mapping) else getattr(given, "__dict__", {}) | {"plan": given}
    if not {"plan", "starts"} <= record.keys():
        raise InputError('floor timing needs a timetable, like {"plan": [...], "starts": {"P1": [0, 46]}}')
    ticks = ticks_of(instance)
    cells = [0] * len(instance.parts)
    for packed in to_row(instance, record["plan"]):
        cells[part_of(packed)] = cell_of(packed)
    starts, machines, resources = (
        _by_part(instance, record.get(key) or {}, key) for key in ("starts", "machines", "resources")
    )
    floor = floor_of(ticks)
    chooser = StepChooser(instance)
    crews: dict[Place, Crew] = {}
    timetable = TickTimetable(cells, [], [], crews)
    for number, (part, options) in enumerate(zip(instance.parts, floor.options, strict=True)):
        with located(f"part {part.name!r}"):
            own = one_for_each_step(starts.get(part.name), len(options), "starts")
            timetable.starts.append([_start_in_ticks(start, ticks.time_scale) for start in own])
            steps, own_crews = chooser.route(number, machines.get(part.name), resources.get(part.name))
        timetable.steps.append(steps)
        crews |= own_crews
    return timetable


def _by_part(instance: Instance, given: Any, key: str) -> dict[str, Any]:
    if not isinstance(given, Mapping):
        raise InputError(f"{key!r} must hold a list for each part's name, not {shown(given)}")
    known, by_name = (
        dict.fromkeys(part.name for part in instance.parts),
        {str(name): own for name, own in given.items()},
    )
    for name in by_name.keys() - known.keys():
        with located(key):
            raise unknown("part", name, known)
    return by_name


def _start_in_ticks(start: Any, scale: int) -> Any:
    if type(start) is int and abs(start) < LARGEST**2:
        return start * scale
    try:
        if isinstance(start, bool | str) or not abs(start) < LARGEST**2:
            raise ValueError
        exact: Any = on_grid(start) * scale
    except (TypeError, ValueError):
        raise InputError(f"a start must be a finite number, not {shown(start)}") from None
    nearest = round(exact)  # a large float is coarser than the grid
    return nearest if abs(exact - nearest) <= abs(exact) / 10**15 else exact
