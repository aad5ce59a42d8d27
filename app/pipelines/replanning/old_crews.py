"""The steps and the crews of an old timetable, in the shop as it is now."""

from dataclasses import replace

from cellsched.instances.errors import InputError
from cellsched.instances.instance import Instance, ticks_of
from cellsched.instances.matching_steps import matching_steps
from cellsched.instances.needs import Need
from cellsched.instances.operations import Option
from cellsched.instances.ticks import Crew, Place, Step, Stint, TickChangeover
from cellsched.instances.values import Number, exactly_scaled
from cellsched.model.floor.choosing import StepChooser
from cellsched.model.floor.placement import NO_WISHES, Wishes
from cellsched.model.schedule import TimedOperation


class OldCrews:
    """Who did what in a timetable of the `earlier` shop, and what that stands for in another."""

    def __init__(self, shop: Instance, earlier: Instance) -> None:
        self.shop = shop
        self.floor = ticks_of(shop).floor
        self.chooser = StepChooser(shop) if self.floor and self.floor.parts_with_needs else None
        self.numbers = {part.name: number for number, part in enumerate(shop.parts)}
        self.resources = {resource.name: number for number, resource in enumerate(shop.resources)}
        self._indices = {
            part.name: matching_steps(part, shop.parts[self.numbers[part.name]])
            for part in earlier.parts
            if part.name in self.numbers
        }

    def place(self, old: TimedOperation) -> Place | None:
        """None if its part or its name is gone. A step with no name may lie beyond the route's end."""
        index = self._indices[old.part][old.step - 1] if old.part in self._indices else None
        return None if index is None else (self.numbers[old.part], index)

    def crew(self, old: TimedOperation) -> Crew:
        """Those who start it, and are still there."""
        names = (stints[0].resource for stints in old.stints)
        return tuple(self.resources[name] for name in names if name in self.resources)

    def wishes(self, old: TimedOperation) -> Wishes:
        """Its stints and its changeover, if all who had them are still there."""
        if not (self.floor and self.floor.fills_gaps):
            return NO_WISHES
        stints = tuple(
            Stint(need, self.resources.get(duty.resource, -1), self._in_ticks(duty.start), self._in_ticks(duty.end))
            for need, duties in enumerate(old.stints)
            for duty in duties
        )
        setters = tuple(self.resources.get(duty.resource, -1) for duty in old.setters)
        changeover = TickChangeover(self._in_ticks(old.setters[0].start), setters) if setters else None
        return Wishes(
            () if any(stint.resource < 0 for stint in stints) else stints, None if -1 in setters else changeover
        )

    def _in_ticks(self, time: Number) -> int:
        return exactly_scaled(time, ticks_of(self.shop).time_scale)

    def option(self, old: TimedOperation) -> Option | None:
        """On the old machine, with needs that name the old resources. None if the step cannot be done there.

        If they no longer meet its needs, they are taken to have stayed throughout.
        """
        place = self.place(old)
        assert place is not None
        step = self.shop.parts[place[0]].route[place[1]]
        names = [self.shop.resources[resource].name for resource in self.crew(old)]
        if self.floor and (fitting := self.fitting_step(old)):
            option = step.options[self.floor.given_option(place, fitting)]
            needs = tuple(Need(name, need.time) for name, need in zip(names, step.needs + option.needs, strict=False))
            return replace(option, needs=needs)
        other = next((option for option in step.options if option.machine == old.machine), None)
        return other and replace(other, needs=tuple(map(Need, names)))

    def fitting_step(self, old: TimedOperation) -> Step | None:
        """The option that its machine and its crew meet, in a shop with needs."""
        place = self.place(old)
        if self.chooser is None or place is None or place[1] >= len(self.shop.parts[place[0]].route):
            return None
        try:
            return self.chooser.option(place, old.machine, self.crew(old))
        except InputError:
            return None
