"""The crews of an old timetable, in the shop as it is now."""

from dataclasses import replace

from cellsched.instances.errors import InputError
from cellsched.instances.instance import Instance, ticks_of
from cellsched.instances.needs import Need
from cellsched.instances.operations import Option
from cellsched.instances.ticks import Crew, Place
from cellsched.model.floor.choosing import StepChooser
from cellsched.model.schedule import TimedOperation


class OldCrews:
    """Who did what in the old timetable, and what that stands for in a shop."""

    def __init__(self, shop: Instance) -> None:
        self.shop = shop
        self.floor = ticks_of(shop).floor
        self.chooser = StepChooser(shop) if self.floor and self.floor.parts_with_needs else None
        self.numbers = {part.name: number for number, part in enumerate(shop.parts)}
        self.resources = {resource.name: number for number, resource in enumerate(shop.resources)}

    def crew(self, old: TimedOperation) -> Crew:
        """Those of it who are still there."""
        return tuple(self.resources[duty.resource] for duty in old.duties if duty.resource in self.resources)

    def option(self, old: TimedOperation) -> Option | None:
        """On the old machine, with needs that name the old resources. None if the step cannot be done there.

        If they no longer meet its needs, they are taken to have stayed throughout.
        """
        place = self.numbers[old.part], old.step - 1
        step = self.shop.parts[place[0]].route[place[1]]
        names = [self.shop.resources[resource].name for resource in self.crew(old)]
        if (option := self._fitting(place, old)) is not None:
            needs = tuple(Need(name, need.time) for name, need in zip(names, step.needs + option.needs, strict=False))
            return replace(option, needs=needs)
        option = next((option for option in step.options if option.machine == old.machine), None)
        return option and replace(option, needs=tuple(map(Need, names)))

    def _fitting(self, place: Place, old: TimedOperation) -> Option | None:
        if self.chooser is None or self.floor is None:
            return None
        try:
            step = self.chooser.option(place, old.machine, self.crew(old))
        except InputError:
            return None
        return self.shop.parts[place[0]].route[place[1]].options[self.floor.given_option(place, step)]
