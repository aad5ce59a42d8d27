"""Reports of progress that an old timetable has already followed. They still hold, but time has passed since."""

from collections.abc import Mapping

from cellsched.instances.instance import Instance, hours_by_machine, ticks_of
from cellsched.instances.operations import WAITING, FloorOperation, Operation
from cellsched.instances.values import Number, exactly_scaled
from cellsched.instances.working_hours import WorkingHours, finish
from cellsched.model.floor.facts import Key, as_decimal, with_operations
from cellsched.model.schedule import Schedule

SAME_END = 0.001  # time units. Work left is rounded each time that it is brought up to date


def with_old_reports(shop: Instance, own_now: Number, old: Schedule, statuses: Mapping[Key, str]) -> Instance:
    """`shop` is as of the new now, and `own_now` is the now that its file gives."""
    old_parts = {part.name: part for part in old.instance.parts}
    old_ends = {(own.part, own.step - 1): own.end for own in old.operations}
    hours, old_hours = hours_by_machine(shop), hours_by_machine(old.instance)
    operations: dict[Key, Operation] = {}
    for part in (part for part in shop.parts if part.name in old_parts):
        old_route = old_parts[part.name].route
        last_report = max((index for index, step in enumerate(old_route) if step.is_reported), default=-1)
        for index, (step, old_step) in enumerate(zip(part.route[: last_report + 1], old_route, strict=False)):
            key = part.name, index
            if step.fixed is None:
                if old_step.options[0] not in step.options or statuses.get(key) == WAITING:
                    break
                operations[key] = _gone_on(old_step, old.instance.now, shop, hours[old_step.machine])
            elif step.left is not None and step.machine == old_step.machine and old_step.is_reported:
                scale = ticks_of(old.instance).time_scale
                end = finish(old_hours[step.machine], exactly_scaled(own_now, scale), exactly_scaled(step.left, scale))
                if abs(end / scale - old_ends[key]) < SAME_END:
                    operations[key] = _gone_on(step, own_now, shop, hours[step.machine])
    return with_operations(shop, operations)


def _gone_on(step: Operation, since: Number, shop: Instance, hours: WorkingHours | None) -> Operation:
    """The step at the shop's now, if its work left was that at `since`."""
    if step.left is None or step.fixed is None or since >= shop.now:
        return step
    scale = ticks_of(shop).time_scale
    now = exactly_scaled(shop.now, scale)
    end = finish(hours, exactly_scaled(since, scale), exactly_scaled(step.left, scale))
    if end <= now and as_decimal(end, shop) >= step.fixed:
        return FloorOperation.of(step.options, step.fixed, end=as_decimal(end, shop))
    left = hours.worked_by(end) - hours.worked_by(now) if hours else end - now
    return FloorOperation.of(step.options, step.fixed, left=as_decimal(max(left, 0), shop))
