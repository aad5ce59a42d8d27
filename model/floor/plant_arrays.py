"""Loads, chains, containers and stock as arrays for kernels. Operations and options are numbered as in arrays.py."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from cellsched.instances.joint_hours import ENDLESS
from cellsched.instances.ticks import FREE, LONE, Place, Step, Ticks
from cellsched.model.floor.chains import Way, chains_in, turn_of
from cellsched.model.floor.links import is_free
from cellsched.model.floor.stock import allowances_of
from cellsched.model.floor.timetable import floor_of
from cellsched.model.floor.turns import latest_starts, urgent_chains
from cellsched.model.floor.ways import RegularWays, strict_chains
from cellsched.model.runtime.buffers import Array, Records, integers
from cellsched.model.runtime.pointers import by_pointer

NO_WAY = -1
HANDLING = np.dtype(
    [
        ("first", "i8"),
        ("last", "i8"),
        ("size", "i8"),
        ("capacity", "i8"),  # 0 if it shares no load
        ("load_kind", "i4"),
        ("rank", "i4"),
        ("is_unbroken", "i4"),
        ("is_loaded", "i4"),
    ]
)
TIES = np.dtype(  # of one operation
    [
        ("max_lag", "i8"),  # ENDLESS for the first of a chain
        ("latest_start", "i8"),  # in an urgent chain
        ("head_start", "i8"),  # of the first container of the fixed step before it
        ("chain_first", "u4"),
        ("chain_stop", "u4"),
        ("first_use", "u4"),
        ("stop_use", "u4"),
        ("is_turn", "u4"),  # its chain is placed whole when it has its turn
        ("is_urgent", "u4"),
    ]
)
USE = np.dtype(
    [
        ("quantity", "i8"),
        ("first_allowance", "u4"),
        ("stop_allowance", "u4"),
        ("first_user", "u4"),  # of its material
        ("stop_user", "u4"),
    ]
)
ALLOWANCE = np.dtype([("until", "i8"), ("left", "i8")])


@by_pointer
class PlantArrays(NamedTuple):
    handlings: Records  # by option, and then for each machine's changeovers
    ties: Records
    uses: Records
    allowances: Records
    users: Array  # operations
    usable_cells: Array  # [part, wanted cell]
    ways: Array  # [operation, cell]: the option of its chain's regular or urgent way, and then the crew
    urgent: Array  # the first operation of each urgent chain, in order
    has_chains: bool
    has_sequence: bool


def plant_arrays(ticks: Ticks, steps: Sequence[Step], crew_size: int, head_starts: Mapping[int, int]) -> PlantArrays:
    floor = floor_of(ticks)
    places = [(part, index) for part, route in enumerate(floor.options) for index in range(len(route))]
    numbers = {place: number for number, place in enumerate(place for place in places if is_free(floor, place))}
    urgent = urgent_chains(ticks)
    latest = latest_starts(urgent)
    urgent_places = {place for chain in urgent for place in chain.places}
    ties = np.zeros(len(numbers), TIES)
    chains = chains_in(floor, numbers)
    for chain, place in ((whole, member) for whole in chains for member in whole):
        ties[numbers[place]] = (
            floor.max_lags.get(place, ENDLESS),
            latest.get(place, ENDLESS),
            head_starts.get(place[0], 0) * (place[1] == len(floor.fixed[place[0]])),
            numbers[chain[0]],
            numbers[chain[-1]] + 1,
            0,
            0,
            place == turn_of(floor, chain),
            place in urgent_places,
        )
    table = _WayTable(ticks, numbers, crew_size)
    for chain_places, cell, way, _ in urgent:
        table.usable_cells[chain_places[0][0]] = cell
        table.write(chain_places, slice(cell, cell + 1), way)
    return PlantArrays(
        _handlings(ticks, steps),
        ties,
        *_stock(ticks, numbers, ties),
        usable_cells=table.usable_cells,
        ways=table.ways,
        urgent=integers([numbers[chain.places[0]] for chain in urgent]),
        has_chains=floor.has_chains,
        has_sequence=floor.sequence != FREE,
    )


def _handlings(ticks: Ticks, steps: Sequence[Step]) -> Records:
    capacities = floor_of(ticks).capacities
    handlings = np.zeros(len(steps) + ticks.machine_count + 1, HANDLING)
    for number, step in enumerate(steps):
        is_unbroken, first, last, kind, size, rank = step.handling
        capacity = 0 if kind in (None, LONE) else capacities[step.machine]
        handlings[number] = first, last, size, capacity, kind or 0, rank, is_unbroken, kind is not None
    return handlings


def _stock(ticks: Ticks, numbers: Mapping[Place, int], ties: Records) -> tuple[Records, Records, Array]:
    """Of the materials that can run short."""
    floor = floor_of(ticks)
    scarce = {material: allowances for material, allowances in allowances_of(floor).items() if allowances}
    uses = [
        (number, material, quantity)
        for place, number in numbers.items()
        for material, quantity in floor.uses.get(place, ())
        if material in scarce
    ]
    users_of = defaultdict(list)
    for number, material, _ in uses:
        users_of[material].append(number)
    spans = {}
    allowances: list[tuple[int, int]] = []
    users: list[int] = []
    for material, own_allowances in scarce.items():
        firsts = len(allowances), len(users)
        allowances += map(tuple, own_allowances)  # type: ignore[arg-type]
        users += users_of[material]
        spans[material] = firsts[0], len(allowances), firsts[1], len(users)
    counts = np.bincount(integers([number for number, *_ in uses]), minlength=len(ties))
    ties["stop_use"] = np.cumsum(counts)
    ties["first_use"] = ties["stop_use"] - counts
    records = np.array([(quantity, *spans[material]) for _, material, quantity in uses], USE)
    return records, np.array(allowances, ALLOWANCE), np.array(users, np.uint32)


class _WayTable:
    def __init__(self, ticks: Ticks, numbers: Mapping[Place, int], crew_size: int) -> None:
        self.floor = floor_of(ticks)
        self.numbers = numbers
        counts = [len(self.floor.options[part][index]) for part, index in numbers]
        self.first_options = np.cumsum([0, *counts])
        self.ways = np.full((len(numbers), ticks.cell_count, 1 + crew_size), NO_WAY, np.int32)
        self.usable_cells = np.tile(np.arange(ticks.cell_count, dtype=np.uint32), (len(ticks.routes), 1))
        regular = RegularWays(ticks)
        for part in ticks.parts:
            for chain in strict_chains(ticks, part):
                if way := regular.way(chain, None):
                    self.write(chain, slice(None), way)
                    continue
                for cell in ticks.cells_for(part):
                    self.write(chain, slice(cell, cell + 1), regular.way(chain, cell) or ())
                    self.usable_cells[part, cell] = regular.usable_cell(part, cell)

    def write(self, chain: Sequence[Place], cells: slice, way: Way) -> None:
        for (part, index), (step, crew) in zip(chain, way, strict=False):
            number = self.numbers[part, index]
            option = self.first_options[number] + self.floor.options[part][index].index(step)
            self.ways[number, cells, : 1 + len(crew)] = option, *crew
