"""A timetable in indices and ticks, and the ways to and from the user's names."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from cellsched.instances.errors import InputError, located, shown, unknown
from cellsched.instances.instance import Instance, ticks_of
from cellsched.instances.ticks import Crew, FloorTicks, Place, Step, Ticks
from cellsched.instances.values import LARGEST, Number, on_grid, unscaled
from cellsched.model.floor.choosing import StepChooser, one_for_each_step
from cellsched.model.plans import Block, Timetable, as_plan
from cellsched.model.priority.plan import cell_of, part_of, to_row


class TickTimetable(NamedTuple):
    """Lists by part. A step is the option that was chosen. A user's own start may be a fraction of a tick."""

    cells: list[int]
    steps: list[list[Step]]
    starts: list[list[int]]
    crews: Mapping[Place, Crew] = {}  # of the steps that have needs, fixed ones too


def floor_of(ticks: Ticks) -> FloorTicks:
    assert ticks.floor is not None
    return ticks.floor


def with_fixed_work(ticks: Ticks, cells: list[int], free: Mapping[Place, tuple[Step, Crew, int]]) -> TickTimetable:
    """From the option, the crew and the start of each operation that is not fixed."""
    floor = floor_of(ticks)
    steps = list(map(list, ticks.routes))
    starts = [[*fixed, *[0] * (len(route) - len(fixed))] for fixed, route in zip(floor.fixed, steps, strict=True)]
    crews = dict(floor.fixed_crews)
    for (part, index), (step, crew, start) in free.items():
        steps[part][index] = step
        starts[part][index] = start
        if crew:
            crews[part, index] = crew
    return TickTimetable(cells, steps, starts, crews)


def in_names(instance: Instance, timetable: TickTimetable) -> Timetable:
    """The parts of a cell stand in the order of their first starts."""
    ticks, names = ticks_of(instance), [part.name for part in instance.parts]
    members: list[list[str]] = [[] for _ in instance.cells]
    for part in sorted(ticks.parts, key=timetable.starts.__getitem__):
        members[timetable.cells[part]].append(names[part])
    blocks = tuple(Block(cell, tuple(names)) for cell, names in zip(instance.cells, members, strict=True) if names)
    starts, scale = timetable.starts, ticks.time_scale
    if scale > 1 or type(sum(map(sum, starts))) is not int:
        starts = [[unscaled(start, scale) for start in part_starts] for part_starts in starts]  # type: ignore[misc]
    floor = floor_of(ticks)
    machines = {
        names[part]: tuple([instance.machines[step.machine].name for step in timetable.steps[part]])
        for part in sorted({*floor.parts_with_options, *(part for part, _ in floor.given_options)})
    }
    resources = {
        names[part]: tuple(
            tuple([instance.resources[resource].name for resource in timetable.crews.get((part, index), ())])
            for index in range(len(timetable.steps[part]))
        )
        for part in floor.parts_with_needs
    }
    return Timetable(blocks, dict(zip(names, map(tuple, starts), strict=True)), machines, resources, instance=instance)


def in_ticks(instance: Instance, given: Any) -> TickTimetable:
    """From a timetable in any form that `as_plan` takes. It checks the names, but no rule."""
    named = as_plan(given)
    if not isinstance(named, Timetable):
        raise InputError('floor timing needs a timetable, like {"plan": [...], "starts": {"P1": [0, 46]}}')
    ticks = ticks_of(instance)
    cells = [0] * len(instance.parts)
    for packed in to_row(instance, named):
        cells[part_of(packed)] = cell_of(packed)
    _check_part_names(instance, starts=named.starts, machines=named.machines, resources=named.resources)
    floor = floor_of(ticks)
    chooser = StepChooser(instance)
    crews: dict[Place, Crew] = {}
    timetable = TickTimetable(cells, [], [], crews)
    for number, (part, options) in enumerate(zip(instance.parts, floor.options, strict=True)):
        with located(f"part {part.name!r}"):
            given_starts = one_for_each_step(named.starts.get(part.name), len(options), "starts")
            timetable.starts.append([_start_in_ticks(start, ticks.time_scale) for start in given_starts])
            steps, own_crews = chooser.route(number, named.machines.get(part.name), named.resources.get(part.name))
        timetable.steps.append(steps)
        crews |= own_crews
    return timetable


def _check_part_names(instance: Instance, **by_key: Mapping[str, Any]) -> None:
    known = dict.fromkeys(part.name for part in instance.parts)
    for key, by_part in by_key.items():
        for name in by_part.keys() - known.keys():
            raise unknown("part", name, known).within(key)


def _start_in_ticks(start: Number, scale: int) -> Any:
    if not abs(start) < LARGEST**2:
        raise InputError(f"a start must be a finite number, not {shown(start)}")
    if type(start) is int:
        return start * scale
    exact: Any = on_grid(start) * scale
    nearest = round(exact)  # a large float is coarser than the grid
    return nearest if abs(exact - nearest) <= abs(exact) / 10**15 else exact
