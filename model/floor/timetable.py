"""A timetable in indices and ticks, and the ways to and from the user's names."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import groupby
from typing import Any, NamedTuple

from cellsched.instances.errors import InputError, located, shown, unknown
from cellsched.instances.instance import Instance, ticks_of
from cellsched.instances.joint_hours import ENDLESS
from cellsched.instances.ticks import Crew, FloorTicks, Place, Step, Stint, TickChangeover, Ticks
from cellsched.instances.values import LARGEST, Number, on_grid, unscaled
from cellsched.instances.work import Work, ended, work_from, work_in_stints
from cellsched.model.floor.choosing import StepChooser, one_for_each_step
from cellsched.model.plans import Block, Changeover, Holder, Timetable, as_plan
from cellsched.model.priority.plan import cell_of, part_of, to_row


class TickTimetable(NamedTuple):
    """Lists by part. A step is the option that was chosen. A user's own start may be a fraction of a tick."""

    cells: list[int]
    steps: list[list[Step]]
    starts: list[list[int]]
    crews: Mapping[Place, Crew] = {}  # of the steps that have needs, fixed ones too. It is the one that starts it
    stints: Mapping[Place, tuple[Stint, ...]] = {}  # of the steps that have a need which is met in several
    changeovers: Mapping[Place, TickChangeover] = {}  # that need people, by the step that they come before

    def only(self, is_kept: Callable[[Place], bool]) -> "TickTimetable":
        """With the crews, stints and changeovers of some steps alone."""
        kept: list[Any] = [{place: value for place, value in of.items() if is_kept(place)} for of in self[3:]]
        return TickTimetable(self.cells, self.steps, self.starts, *kept)

    def staffed_as(self, other: "TickTimetable") -> "TickTimetable":
        """With those of another timetable too."""
        both: list[Any] = [{**own, **others} for own, others in zip(self[3:], other[3:], strict=True)]
        return TickTimetable(self.cells, self.steps, self.starts, *both)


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
    return TickTimetable(cells, steps, starts, crews, floor.frozen_stints, floor.frozen_changeovers)


def work_in(floor: FloorTicks, timetable: TickTimetable, place: Place) -> Work | None:
    """Of an operation that is not fixed. None if it would never end."""
    part, index = place
    step = timetable.steps[part][index]
    if stints := timetable.stints.get(place):
        return work_in_stints(floor, step, stints)
    return work_from(floor, step, timetable.crews.get(place, ()), timetable.starts[part][index])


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
        names[part]: tuple(_holders(instance, timetable, (part, index)) for index in range(len(timetable.steps[part])))
        for part in floor.parts_with_needs
    }
    changeovers = {
        names[part]: tuple(
            _named_changeover(instance, timetable.changeovers.get((part, index)))
            for index in range(len(timetable.steps[part]))
        )
        for part in sorted({part for part, _ in timetable.changeovers})
    }
    named_starts = dict(zip(names, map(tuple, starts), strict=True))
    return Timetable(blocks, named_starts, machines, resources, changeovers, instance=instance)


def _holders(instance: Instance, timetable: TickTimetable, place: Place) -> tuple[Holder, ...]:
    resources = instance.resources
    if place not in timetable.stints:
        return tuple([resources[resource].name for resource in timetable.crews.get(place, ())])
    scale = ticks_of(instance).time_scale
    by_need = (
        tuple(
            (resources[resource].name, unscaled(begin, scale), unscaled(end, scale)) for _, resource, begin, end in own
        )
        for _, own in groupby(timetable.stints[place], lambda stint: stint.need)
    )
    return tuple(stints if len(stints) > 1 else stints[0][0] for stints in by_need)


def _named_changeover(instance: Instance, changeover: TickChangeover | None) -> Changeover | None:
    if changeover is None:
        return None
    names = tuple(instance.resources[resource].name for resource in changeover.crew)
    return Changeover(unscaled(changeover.start, ticks_of(instance).time_scale), names)


def in_ticks(instance: Instance, given: Any) -> TickTimetable:
    """From a timetable in any form that `as_plan` takes. It checks the names, but no rule."""
    named = as_plan(given)
    if not isinstance(named, Timetable):
        raise InputError('floor timing needs a timetable, like {"plan": [...], "starts": {"P1": [0, 46]}}')
    ticks = ticks_of(instance)
    cells = [0] * len(instance.parts)
    for packed in to_row(instance, named):
        cells[part_of(packed)] = cell_of(packed)
    _check_part_names(instance, named, "starts", "machines", "resources", "changeovers")
    floor = floor_of(ticks)
    chooser = StepChooser(instance)
    crews: dict[Place, Crew] = {}
    stints: dict[Place, tuple[Stint, ...]] = {}
    changeovers: dict[Place, TickChangeover] = {}
    timetable = TickTimetable(cells, [], [], crews, stints, changeovers)
    in_ticks = partial(_start_in_ticks, scale=ticks.time_scale)
    for number, (part, options) in enumerate(zip(instance.parts, floor.options, strict=True)):
        with located(f"part {part.name!r}"):
            starts = list(map(in_ticks, one_for_each_step(named.starts.get(part.name), len(options), "starts")))
            holders = named.resources.get(part.name)
            steps, own_crews = chooser.route(number, named.machines.get(part.name), holders)
            for index, crew in enumerate(holders or ()):
                if not all(isinstance(holder, str) for holder in crew):
                    stints[number, index] = _stints(chooser, (number, index), steps[index], crew, starts[index])
            given = named.changeovers.get(part.name)
            for index, changeover in enumerate(one_for_each_step(given, len(options), "changeovers") if given else ()):
                if changeover:
                    setters = chooser.crew((number, index), changeover.resources)
                    changeovers[number, index] = TickChangeover(in_ticks(changeover.start), setters)
        timetable.starts.append(starts)
        timetable.steps.append(steps)
        crews |= own_crews
    return timetable


def _stints(chooser: StepChooser, place: Place, step: Step, holders: Sequence[Holder], start: int) -> tuple[Stint, ...]:
    """A need that has a plain name has one stint, which ends with it."""
    in_ticks = partial(_start_in_ticks, scale=ticks_of(chooser.instance).time_scale)
    stints = []
    for need, holder in enumerate(holders):
        spans = (
            [(holder, start, ENDLESS)]
            if isinstance(holder, str)
            else [(name, in_ticks(a), in_ticks(b)) for name, a, b in holder]
        )
        stints += [Stint(need, chooser.crew(place, [name])[0], begin, end) for name, begin, end in spans]
    return ended(chooser.floor, step, stints)


def _check_part_names(instance: Instance, timetable: Timetable, *keys: str) -> None:
    known = dict.fromkeys(part.name for part in instance.parts)
    for key in keys:
        for name in getattr(timetable, key).keys() - known.keys():
            raise unknown("part", name, known).within(key)


def _start_in_ticks(start: Number, scale: int) -> Any:
    if not abs(start) < LARGEST**2:
        raise InputError(f"a start must be a finite number, not {shown(start)}")
    if type(start) is int:
        return start * scale
    exact: Any = on_grid(start) * scale
    nearest = round(exact)  # a large float is coarser than the grid
    return nearest if abs(exact - nearest) <= abs(exact) / 10**15 else exact
