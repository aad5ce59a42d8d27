"""Reports of progress that an old timetable has already followed. They still hold, but time has passed since."""

from collections.abc import Mapping
from dataclasses import replace

from cellsched.instances.instance import Instance, hours_by_resource, ticks_of
from cellsched.instances.joint_hours import all_work
from cellsched.instances.operations import WAITING, Operation
from cellsched.instances.values import Number, exactly_scaled
from cellsched.model.floor.facts import Key, with_operations
from cellsched.model.schedule import Schedule, TimedOperation
from cellsched.pipelines.replanning.handing_over import rest_of
from cellsched.pipelines.replanning.old_crews import OldCrews
from cellsched.pipelines.replanning.progress import WorkUnderWay

SAME_END = 0.001  # time units. Work left is rounded each time that it is brought up to date


def with_old_reports(shop: Instance, own_now: Number, old: Schedule, statuses: Mapping[Key, str]) -> Instance:
    """`shop` is as of the new now, and `own_now` is the now that its file gives."""
    return with_operations(shop, _OldReports(shop, own_now, old, statuses).operations())


class _OldReports:
    def __init__(self, shop: Instance, own_now: Number, old: Schedule, statuses: Mapping[Key, str]) -> None:
        self.shop = shop
        self.own_now = own_now
        self.old = old
        self.statuses = statuses
        self.crews = OldCrews(shop, old.instance)
        self.old_crews = OldCrews(old.instance, old.instance)
        self.progress = WorkUnderWay(shop)
        self.old_progress = WorkUnderWay(old.instance)

    def operations(self) -> dict[Key, Operation]:
        old_parts = {part.name: part for part in self.old.instance.parts}
        last_reports = {
            name: max((number for number, step in enumerate(part.route, 1) if step.is_reported), default=0)
            for name, part in old_parts.items()
        }
        operations: dict[Key, Operation] = {}
        for timed in self.old.operations:
            place = self.crews.place(timed)
            if place is None or place[1] >= len(route := self.shop.parts[place[0]].route):
                continue
            key = timed.part, place[1]
            step = route[place[1]]
            old_step = old_parts[timed.part].route[timed.step - 1]
            if step.fixed is not None:
                staffed = self._staffed(step, timed)
                is_old_report = timed.step <= last_reports[timed.part] and self._is_repeated(staffed, old_step, timed)
                new_step = self.progress.gone_on(staffed, self.own_now) if is_old_report else staffed
                operations |= {} if new_step is step else {key: new_step}
            elif timed.step <= last_reports[timed.part]:
                follows_facts = (
                    not place[1] or operations.get((timed.part, place[1] - 1), route[place[1] - 1]).fixed is not None
                )
                if follows_facts and step.allows(old_step.as_under_way()) and self.statuses.get(key) != WAITING:
                    operations[key] = self._taken_over(step, old_step)
        return operations

    def _taken_over(self, step: Operation, old_step: Operation) -> Operation:
        """Work that was to be handed over by now waits again, with what it has left."""
        fact = old_step.as_under_way()
        needs = tuple(need for need in fact.needs if need.skill in self.crews.resources)
        kept = {key: getattr(step, key) for key in ("after", "lag", "release", "family", "name", "max_lag", "uses")}
        fact = replace(fact, needs=needs, changeover=None, **kept)
        since = max(self.old.instance.now, old_step.begun.start) if old_step.begun else self.old.instance.now
        if old_step.begun and old_step.begun.until <= self.shop.now:
            stood = self.progress.gone_on(fact, since, old_step.begun.until)
            if stood.left and (rest := rest_of(self.shop, fact, old_step.begun.until, [], since)):
                return replace(rest, needs=self._still_met(old_step, rest))
            return stood
        return replace(fact, left=None) if since > self.shop.now else self.progress.gone_on(fact, since)

    def _still_met(self, old_rest: Operation, rest: Operation) -> tuple:
        """The skills that the old rest needed, unless one has gone."""
        known = {skill for resource in self.shop.resources for skill in (resource.name, *resource.skills)}
        return old_rest.needs if known.issuperset(need.skill for need in old_rest.needs) else rest.needs

    def _is_repeated(self, step: Operation, old_step: Operation, timed: TimedOperation) -> bool:
        """Whether its work left is still the figure that the old timetable was given."""
        if step.left is None or step.machine != old_step.machine or not old_step.is_reported or old_step.begun:
            return False
        scale = self.old_progress.scale
        end = self.old_progress.reached(step, self.own_now, exactly_scaled(step.left, scale))
        return abs(end / scale - timed.end) < SAME_END

    def _staffed(self, step: Operation, timed: TimedOperation) -> Operation:
        """A step that is reported to run gets those whom the old timetable has there, if the report names too few."""
        if (
            step.end is not None
            or step.machine != timed.machine
            or not step.time
            or len(step.needs) >= len(timed.stints)
        ):
            return step
        now = self.shop.now
        hours = hours_by_resource(self.shop)
        instants = [exactly_scaled(time, ticks_of(self.shop).time_scale) for time in (step.fixed or 0, now)]
        named = {need.skill for need in step.needs}
        old_needs = (self.old_crews.option(timed) or step).needs
        added = []
        for stints, need in zip(timed.stints, old_needs, strict=False):
            name = next((duty for duty in reversed(stints) if duty.start <= now), stints[0]).resource
            is_there = name in hours and any(all_work([hours[name]], instant) for instant in instants)
            added += [replace(need, skill=name)] * (is_there and name not in named)
        return replace(step, needs=(*step.needs, *added[: len(timed.stints) - len(step.needs)]))
