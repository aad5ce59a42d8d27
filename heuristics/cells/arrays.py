"""The problem and a grouping as arrays, for kernels.

Machines and parts are both *members*: the machines come first. The search raises `covered - price * area`, whose terms
model/cells/gain.py defines.
"""

from collections.abc import Sequence
from itertools import accumulate, chain
from typing import NamedTuple

import numpy as np

from cellsched.heuristics.random_numbers import new_state
from cellsched.model.cells.grouping import Grouping
from cellsched.model.cells.problem import EFFICACY, Problem
from cellsched.model.runtime.buffers import Array, Records, copy, integers, isolated
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.pointers import by_pointer

MACHINES, PARTS = 0, 1  # the two sides
NONE = -1
TOTALS = np.dtype([("covered", np.int64), ("area", np.int64), ("cells", np.int64)])


@by_pointer
class Lists(NamedTuple):
    """List k is `items[starts[k] : starts[k + 1]]`."""

    starts: Array
    items: Array


@by_pointer
class VisitNetwork(NamedTuple):
    """A *link* joins a part to a machine that it must visit. A *choice* is an operation with several options."""

    first: Array  # the first member of each side, and then the number of members
    links: Lists  # of each member: the other members, once for each visit or operation
    choices: Lists  # of each member
    options: Lists  # of each choice
    owners: Array  # the part of each choice
    neighbours: Lists  # of each member: those that it meets, by a link or by a choice
    min_size: Array  # of a cell, by side
    max_size: Array
    min_cells: int
    max_cells: int
    visits: int
    is_ratio: bool  # whether the objective is efficacy


@by_pointer
class Cells(NamedTuple):
    """A grouping. Its cells are numbered from 0, without gaps."""

    cell: Array  # of each member
    size: Array  # by side and cell
    totals: Records  # only one


@by_pointer
class CellWorkspace(NamedTuple):
    trial: Cells  # which the moves change
    current: Cells
    best: Cells
    tally: Array  # by cell: what one member would cover there
    tallied: Array  # the cells in which that is not 0
    is_stale: Array  # by member: whether a neighbour has moved since it was last looked at
    has_grown: Array  # by side and cell: likewise, whether it has gained a member
    is_held: Array  # by member: whether the kick has moved it
    random: Array


def network_of(problem: Problem) -> VisitNetwork:
    matrix = problem.matrix
    machines, parts = len(matrix.machines), len(matrix.parts)
    is_ratio = problem.objective == EFFICACY
    links: list[list[int]] = [[] for _ in range(machines + parts)]
    choices: list[list[int]] = [[] for _ in range(machines + parts)]
    neighbours: list[list[int]] = [[] for _ in range(machines + parts)]
    options: list[Sequence[int]] = []
    owners = []
    for part, (route, visited) in enumerate(zip(matrix.routes, matrix.visits, strict=True), machines):
        for machine in visited:
            neighbours[machine].append(part)
            neighbours[part].append(machine)
        for choice in () if is_ratio else route:
            if len(choice) == 1:
                links[choice[0]].append(part)
                links[part].append(choice[0])
            else:
                for member in (part, *choice):
                    choices[member].append(len(options))
                options.append(choice)
                owners.append(part)
    meetings = _lists(neighbours)
    return VisitNetwork(
        first=integers([0, machines, machines + parts]),
        links=meetings if is_ratio else _lists(links),
        choices=_lists(choices),
        options=_lists(options),
        owners=integers(owners),
        neighbours=meetings,
        min_size=integers([problem.min_machines, 1]),
        max_size=integers([problem.max_machines, parts]),
        min_cells=problem.cell_counts[0],
        max_cells=problem.cell_counts[-1],
        visits=matrix.visit_count,
        is_ratio=is_ratio,
    )


def _lists(lists: Sequence[Sequence[int]]) -> Lists:
    starts = np.array([0, *accumulate(map(len, lists))], np.uint32)
    return Lists(starts, np.fromiter(chain.from_iterable(lists), np.uint32))


def new_workspace(network: VisitNetwork, rng: np.random.Generator) -> CellWorkspace:
    members = network.first[-1]
    room = network.max_cells

    def zeros(shape: int | tuple[int, int], kind: np.typing.DTypeLike) -> Array:
        return isolated(np.zeros(shape, kind))

    def new_cells() -> Cells:
        return Cells(zeros(members, np.uint16), zeros((2, room), np.int64), zeros(1, TOTALS).view(np.recarray))

    return CellWorkspace(
        trial=new_cells(),
        current=new_cells(),
        best=new_cells(),
        tally=zeros(room, np.int64),
        tallied=zeros(room + 1, np.uint16),
        is_stale=zeros(members, np.bool_),
        has_grown=zeros((2, room), np.bool_),
        is_held=zeros(members, np.bool_),
        random=new_state(rng),
    )


def grouping_in(network: VisitNetwork, cells: Cells) -> Grouping:
    machines = network.first[PARTS]
    return Grouping(cells.cell[:machines].tolist(), cells.cell[machines:].tolist())


@helper
def copy_cells(target: Cells, source: Cells) -> None:
    copy(target.cell, source.cell)
    copy(target.size[MACHINES], source.size[MACHINES])
    copy(target.size[PARTS], source.size[PARTS])
    target.totals[0] = source.totals[0]


@helper
def side_of(network: VisitNetwork, member: int) -> int:
    return PARTS if member >= network.first[PARTS] else MACHINES


@helper
def price_of(network: VisitNetwork, cells: Cells) -> float:
    """Of a unit of area. At this price, a grouping gains on `cells` just if it is better.

    Efficacy rises and falls with `covered / (visits + area)`. For moves, the area only breaks ties.
    """
    if network.is_ratio:
        return cells.totals[0].covered / (network.visits + cells.totals[0].area)
    return 0.5 / (network.first[PARTS] * (network.first[-1] - network.first[PARTS]))


@helper
def gain_on(network: VisitNetwork, cells: Cells, other: Cells) -> float:
    covered = cells.totals[0].covered - other.totals[0].covered
    area = cells.totals[0].area - other.totals[0].area
    return covered - price_of(network, other) * area
