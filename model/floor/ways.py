"""A *regular way* has options and crews with which a chain can be done in any week of an empty shop.

The placers fall back on it, so they never fail. A shop in which some chain or unbroken step has none is refused.
"""

from collections.abc import Iterator, Sequence
from itertools import islice

from cellsched.instances.errors import InputError, joined, number_text
from cellsched.instances.instance import Instance, ticks_of
from cellsched.instances.ticks import Place, Step, Ticks
from cellsched.instances.values import unscaled
from cellsched.model.floor.chains import Choose, Way, chains_in, place_chain, way_taken
from cellsched.model.floor.crews import staffed_options
from cellsched.model.floor.placement import HELD, Limit, Placement
from cellsched.model.floor.placing import MOST_CREWS, Placing
from cellsched.model.floor.timetable import floor_of

MOST_TRIALS = 3000  # of ways, for one chain in one cell
MOST_RETRIES = 2000  # for each step of one way


def strict_chains(ticks: Ticks, part: int) -> list[list[Place]]:
    """Those that not all working hours can hold."""
    floor = floor_of(ticks)
    places = ((part, index) for index in range(len(floor.fixed[part]), len(floor.options[part])))
    chains = chains_in(floor, places)
    return [
        chain
        for chain in chains
        if len(chain) > 1 or any(step.handling.is_unbroken for step in floor.options[part][chain[0][1]])
    ]


class RegularWays:
    def __init__(self, ticks: Ticks) -> None:
        self.ticks = ticks
        self.floor = floor = floor_of(ticks)
        self.placing = Placing(ticks, keeps_journal=True)
        calendars = filter(None, (*floor.hours, *floor.resource_hours))
        self.since = max([ticks.horizon, *(hours.until for hours in calendars if hours.period == floor.week)])

    def way(self, chain: Sequence[Place], cell: int | None) -> Way | None:
        """None stands for every cell. Such a way is looked for first, so most chains need just one search."""
        return self._known(chain, None) or self._known(chain, cell)

    def usable_cell(self, part: int, wanted: int) -> int:
        """That one, if all the part's chains have a way there. Else the first in which they have."""
        chains = strict_chains(self.ticks, part) if self.floor.max_lags else []
        cells = (wanted, *self.ticks.cells_for(part))
        return next((cell for cell in cells if all(self.way(chain, cell) for chain in chains)), wanted)

    def _move(self, part: int, cell: int | None, step: Step) -> int:
        cells = self.ticks.cells_for(part) if cell is None else [cell]
        return max(self.ticks.lag(part, cell, step) for cell in cells)

    def _known(self, chain: Sequence[Place], cell: int | None) -> Way | None:
        floor = self.floor
        part = chain[0][0]
        steps = tuple(floor.options[part][index] for _, index in chain)
        links = tuple(
            (floor.lags.get(place), floor.max_lags[place], *(self._move(part, cell, step) for step in options))
            for place, options in zip(chain[1:], steps[1:], strict=True)
        )
        if (steps, links) not in floor.known_ways:
            floor.known_ways[steps, links] = self._search(chain, cell)
        return floor.known_ways[steps, links]

    def _search(self, chain: Sequence[Place], cell: int | None) -> Way | None:
        if way := self._tried(chain, self._choose(chain, cell, None), 2 * len(chain)):
            return way
        pairs = (chain[position : position + 2] for position in range(len(chain) - 1)) if len(chain) > 2 else ()
        if not all(self._known(pair, cell) for pair in pairs):
            return None
        return next((way for way in islice(self._ways(chain, cell, ()), MOST_TRIALS) if len(way) == len(chain)), None)

    def _ways(self, chain: Sequence[Place], cell: int | None, beginning: Way) -> Iterator[Way]:
        """Depth first. It yields something for each trial: a way of the chain's first steps, or an empty one."""
        part, index = chain[len(beginning)]
        for choice in staffed_options(self.floor, self.placing.resources, self.floor.options[part][index], MOST_CREWS):
            way = (*beginning, choice)
            is_sound = self._tried(chain[: len(way)], self._choose(chain, cell, way), MOST_RETRIES * len(way))
            yield way if is_sound else ()
            if is_sound and len(way) < len(chain):
                yield from self._ways(chain, cell, way)

    def _choose(self, chain: Sequence[Place], cell: int | None, way: Way | None) -> Choose:
        """With no way, each step takes its first option and the crew that ends it first."""

        def choose(placing: Placing, place: Place, not_before: int) -> Placement | None:
            part, index = place
            step, crew = way[index - chain[0][1]] if way else (self.floor.options[part][index][0], ())
            arrivals = [
                *placing.arrivals(place, self._move(part, cell, step)),
                Limit(max(not_before, self.since), HELD),
            ]
            return placing.after(arrivals, step, crew) if way else placing.staffed(arrivals, step)

        return choose

    def _tried(self, chain: Sequence[Place], choose: Choose, retries: int) -> Way | None:
        """With no shifts, a later start is no different, unless it lets a pause be skipped."""
        if not place_chain(
            self.placing, chain, choose, retries if self.floor.week else 0, self.since + 2 * self.floor.week
        ):
            return None
        way = way_taken(self.placing, chain)
        self.placing.take_back(chain[0])
        return way


def check_ways(instance: Instance) -> None:
    ticks = ticks_of(instance)
    if not (floor_of(ticks).max_lags or floor_of(ticks).has_unbroken_steps):
        return
    ways = RegularWays(ticks)
    for part in ticks.parts:
        cell = ways.usable_cell(part, ticks.cells_for(part)[0])
        for chain in strict_chains(ticks, part):
            if not ways.way(chain, cell):
                stretches = (
                    chain[first : first + length] for length in (1, 2) for first in range(len(chain) - length + 1)
                )
                faulty = next((stretch for stretch in stretches if not ways.way(stretch, cell)), chain)
                raise _no_way(instance, faulty, cell)


def _no_way(instance: Instance, chain: Sequence[Place], cell: int) -> InputError:
    ticks = ticks_of(instance)
    floor = floor_of(ticks)
    number, index = place = chain[-1]
    part = instance.parts[number]
    step = part.route[index]
    where = f"part {part.name!r}, step{'s' * (len(chain) > 1)} {joined([str(part.label(index)) for _, index in chain])}"
    if len(chain) == 1:
        crew = " and its crew" * step.has_needs
        return InputError(
            f"{where}: its time of {number_text(step.time)} must not be paused, but {step.machine!r}{crew} work "
            "so long in no week; lengthen a shift, as overtime alone is not enough"
        )
    least = floor.lags.get(place, 0) + min(ticks.lag(number, cell, option) for option in floor.options[number][index])
    if least > floor.max_lags[place]:
        return InputError(
            f"{where}: the longest wait between them is {number_text(step.max_lag or 0)}, but the lag and the move "
            f"take {number_text(unscaled(least, ticks.time_scale))}; allow a longer wait"
        )
    machines = joined([repr(name) for name in dict.fromkeys(part.route[index].machine for _, index in chain)])
    return InputError(
        f"{where}: no way was found to keep their longest waits, with the hours, setups and crews of {machines}; "
        "allow a longer wait, or change a shift, as overtime alone is not enough"
    )
