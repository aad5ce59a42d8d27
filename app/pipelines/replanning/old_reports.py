"""Reports of progress that an old timetable has already followed. They still hold, but time has passed since."""

import math
from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import replace

from cellsched.instances.instance import Instance, ticks_of
from cellsched.instances.joint_hours import ENDLESS
from cellsched.instances.operations import WAITING, Operation
from cellsched.instances.values import Number, exactly_scaled
from cellsched.instances.work import work_in_phases
from cellsched.model.floor.facts import Key, as_decimal, with_operations
from cellsched.model.schedule import Schedule

SAME_END = 0.001  # time units. Work left is rounded each time that it is brought up to date


def with_old_reports(shop: Instance, own_now: Number, old: Schedule, statuses: Mapping[Key, str]) -> Instance:
    """`shop` is as of the new now, and `own_now` is the now that its file gives."""
    old_parts = {part.name: part for part in old.instance.parts}
    old_ends = {(operation.part, operation.step - 1): operation.end for operation in old.operations}
    progress, old_progress = WorkUnderWay(shop), WorkUnderWay(old.instance)
    operations: dict[Key, Operation] = {}
    for part in (part for part in shop.parts if part.name in old_parts):
        old_route = old_parts[part.name].route
        last_report = max((index for index, step in enumerate(old_route) if step.is_reported), default=-1)
        for index, (step, old_step) in enumerate(zip(part.route[: last_report + 1], old_route, strict=False)):
            key = part.name, index
            if step.fixed is None:
                if not step.allows(old_step) or statuses.get(key) == WAITING:
                    break
                needs = tuple(need for need in old_step.needs if need.skill in progress.resources)
                reported = replace(old_step, needs=needs, after=step.after, lag=step.lag, release=step.release)
                operations[key] = progress.gone_on(reported, old.instance.now)
            elif step.left is not None and step.machine == old_step.machine and old_step.is_reported:
                end = old_progress.reached(step, own_now, exactly_scaled(step.left, old_progress.scale))
                if abs(end / old_progress.scale - old_ends[key]) < SAME_END:
                    operations[key] = progress.gone_on(step, own_now)
    return with_operations(shop, operations)


class WorkUnderWay:
    """How far work that is under way gets, on one shop's calendars."""

    def __init__(self, shop: Instance) -> None:
        self.shop = shop
        self.floor = ticks_of(shop).floor
        self.scale = ticks_of(shop).time_scale
        self.machines = {machine.name: number for number, machine in enumerate(shop.machines)}
        self.resources = {resource.name: number for number, resource in enumerate(shop.resources)}

    def reached(self, step: Operation, since: Number, work: int) -> int:
        """When the step has had so much more work, if its work left was that at `since`."""
        assert self.floor is not None and step.left is not None
        done = exactly_scaled(step.time, self.scale) - exactly_scaled(step.left, self.scale)
        needs = [need for need in step.needs if need.skill in self.resources and step.time]
        needed = [
            work if need.time is None or need.time >= step.time else exactly_scaled(need.time, self.scale) - done
            for need in needs
        ]
        crew = tuple(self.resources[need.skill] for need in needs)
        clipped = [max(0, min(work, length)) for length in needed]
        times = work_in_phases(
            self.floor, self.machines[step.machine], work, crew, clipped, exactly_scaled(since, self.scale)
        )
        return times.end if times else ENDLESS

    def gone_on(self, step: Operation, since: Number) -> Operation:
        """The step at the shop's now, if its work left was that at `since`."""
        shop = self.shop
        if step.left is None or step.fixed is None or since >= shop.now:
            return step
        now = exactly_scaled(shop.now, self.scale)
        left = exactly_scaled(step.left, self.scale)
        end = self.reached(step, since, left)
        if end <= now and as_decimal(end, shop) >= step.fixed:
            return replace(step, left=None, end=as_decimal(end, shop))
        if step.needs:
            left -= bisect_right(range(1, math.floor(left) + 1), now, key=lambda work: self.reached(step, since, work))
        else:
            hours = self.floor and self.floor.hours[self.machines[step.machine]]
            left = hours.worked_by(end) - hours.worked_by(now) if hours else end - now
        return replace(step, left=as_decimal(max(left, 0), shop))
