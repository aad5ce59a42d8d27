"""How far work that is under way gets."""

import math
from bisect import bisect_right
from dataclasses import replace

from cellsched.instances.instance import Instance, ticks_of
from cellsched.instances.joint_hours import ENDLESS
from cellsched.instances.operations import Operation
from cellsched.instances.values import Number, exactly_scaled
from cellsched.instances.work import work_in_phases
from cellsched.model.floor.facts import as_decimal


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

    def gone_on(self, step: Operation, since: Number, until: Number | None = None) -> Operation:
        """The step at the shop's now, or at another time, if its work left was that at `since`."""
        shop = self.shop
        until = shop.now if until is None else until
        if step.left is None or step.fixed is None or since >= until:
            return step
        now = exactly_scaled(until, self.scale)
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
