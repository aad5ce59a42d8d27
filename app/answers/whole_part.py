"""The quickest way for one part through an empty shop, where its steps cannot be chosen one by one."""

from collections.abc import Iterator, Sequence
from itertools import islice, product
from typing import NamedTuple

from cellsched.instances.ticks import Place
from cellsched.model.floor.chains import Choose, by_way, chains_in, place_chain
from cellsched.model.floor.crews import staffed_options
from cellsched.model.floor.placement import Placement
from cellsched.model.floor.placing import Placing
from cellsched.model.floor.turns import place_whole, starting_on
from cellsched.model.floor.ways import RegularWays
from cellsched.model.floor.windows import cells_worth_trying

MOST_WAYS = 100  # of all its cells, options and crews
RETRIES = 200  # for each step


class PlacedPart(NamedTuple):
    cell: int
    placements: tuple[Placement, ...]
    is_least: bool = False


class WholePart:
    def __init__(self, placing: Placing) -> None:
        """It must keep a journal."""
        self.placing = placing
        self.floor = placing.floor
        self.ready = list(placing.clock)

    def quickest(self, part: int, clocks: Sequence[int], cell: int, bound: Sequence[Placement]) -> PlacedPart:
        """`clocks` has its components' completions. The `bound` may break rules, but no way ends sooner."""
        ticks = self.placing.ticks
        self.placing.clock = list(clocks)
        self.placing.clock[part] = self.ready[part]
        places = [(part, index) for index in range(len(self.floor.fixed[part]), len(self.floor.options[part]))]
        way = tuple((placement.step, placement.crew) for placement in bound)
        found = list(self._placed(places, cell, by_way(places, way, cell)))
        if found and found[0].placements[-1].work.end <= bound[-1].work.end:
            return found[0]._replace(is_least=True)
        choices = [
            staffed_options(self.floor, self.placing.resources, options, MOST_WAYS + 1)
            for options in self.floor.options[part][places[0][1] :]
        ]
        ways = list(islice(product(cells_worth_trying(ticks, part), product(*choices)), MOST_WAYS + 1))
        are_few = len(ways) <= MOST_WAYS
        for other_cell, way in ways if are_few else ():
            found += self._placed(places, other_cell, by_way(places, way, other_cell))
        if not found:
            cell = RegularWays(ticks).usable_cell(part, cell)
            return next(
                self._placed(places, cell, starting_on(self.floor.options[part][places[0][1]], places[0], cell), True)
            )
        return min(found, key=lambda placed: placed.placements[-1].work.end)._replace(is_least=are_few)

    def _placed(self, places: list[Place], cell: int, choose: Choose, is_sure: bool = False) -> Iterator[PlacedPart]:
        """One, or none."""
        placing = self.placing
        chains = chains_in(self.floor, places)
        is_placed = all(
            place_whole(placing, chain, cell, choose)
            if is_sure
            else place_chain(placing, chain, choose, RETRIES * len(chain))
            for chain in chains
        )
        placements = tuple(undo.placement for undo in placing.journal)
        placing.take_back(places[0])
        return iter([PlacedPart(cell, placements)] * is_placed)
