"""What tightens the paper's equations. None of it is in the paper, and no plan's true times break any of it.

A part's *rank* is its place in the whole priority order. A slot's *offset* is the number of parts in earlier cells.

The cuts tie each slot to a rank, and bound the part's completion by a window that depends on what comes before it. As
each rank takes one part, the windows bound earliness even before the solver branches.
"""

from collections import defaultdict
from itertools import product

import pyomo.environ as pyo

from cellsched.model.engines.milp.base import Model, Rows, add_families
from cellsched.model.engines.milp.windows import links_by_rank, links_by_state, states_per_subset, work

MOST_PARTS_FOR_RANKS = 24


def add_cuts(model: Model) -> None:
    add_families(model, filled_positions_first, machines_done_by_makespan)
    if model.exact_times:
        add_families(model, no_idle_time)
    size = len(model.parts)
    if size > MOST_PARTS_FOR_RANKS:
        return
    model.seats = [
        (k, b, s) for k, b in product(model.positions, model.places) for s in range(size - k + 1 if b > 1 else 1)
    ]
    model.offset = pyo.Var(model.places, range(size + 1), bounds=lambda _, b, s: (0, int(b > 1 or s == 0)))
    model.seat = pyo.Var(model.parts, model.cells, model.seats, bounds=(0, 1))
    model.rank = pyo.Var(model.parts, model.positions, model.cells, bounds=(0, 1))
    add_families(model, seat_of_slot, offset_of_place, rank_of_seat, one_part_per_rank)
    by_state = states_per_subset(model.part) > 0
    model.link = list((links_by_state if by_state else links_by_rank)(model.part, list(model.machines)))
    model.taken = pyo.Var(range(len(model.link)), bounds=(0, 1))
    add_families(model, rank_of_links, completion_in_window, *[chain_of_links] * by_state)


def break_symmetry(model: Model) -> None:
    """Only for our own solves: a user's constraints might need one of the equal plans that this cuts off."""
    add_families(model, empty_cells_last)
    for (_, k, _, b), variable in model.W.items():
        if k + b - 1 > len(model.parts):
            variable.setub(0)


def empty_cells_last(model: Model) -> Rows:
    """A place is filled only if the one before it is. Empty cells keep the shop's order."""
    cells, filled = list(model.cells), {b: sum(model.W[:, 1, :, b]) for b in model.places}
    for b in list(model.places)[1:]:
        yield (b, 0), filled[b] <= filled[b - 1]
        for count in range(1, len(cells)):
            falls_back = sum(model.Y[c, b - 1] for c in cells[count:]) + sum(model.Y[c, b] for c in cells[:count])
            yield (b, count), falls_back <= 1 + filled[b - 1]


def filled_positions_first(model: Model) -> Rows:
    """Position k is filled only if k - 1 is."""
    for k, c in product(list(model.positions)[1:], model.cells):
        yield (k, c), sum(model.Z[i, k, c] - model.Z[i, k - 1, c] for i in model.parts) <= 0


def machines_done_by_makespan(model: Model) -> Rows:
    """makespan >= last[j,b] at the last place"""
    for j in model.machines:
        yield j, model.makespan >= model.last[j, model.places.last()]


def no_idle_time(model: Model) -> Rows:
    """A part is done no later than if all earlier work ran one operation at a time."""
    release = max(part.release for part in model.part.values())
    for k, c, b in model.slots:
        earlier = [slot for slot in model.slots if slot[2] < b or (slot[1:] == (c, b) and slot[0] <= k)]
        total = sum(work(part, slot[1]) * model.W[i, slot] for slot in earlier for i, part in model.part.items())
        yield (k, c, b), model.clock[k, model.machines.last(), c, b] <= release + total


def seat_of_slot(model: Model) -> Rows:
    """W[i,k,c,b] = sum over the offsets s of seat[i,c,k,b,s]"""
    for i, (k, c, b) in product(model.parts, model.slots):
        offsets = range(len(model.parts) - k + 1 if b > 1 else 1)
        yield (i, k, c, b), model.W[i, k, c, b] == sum(model.seat[i, c, k, b, s] for s in offsets)


def offset_of_place(model: Model) -> Rows:
    """A place with offset s fills its first k positions, and so gives the next place the offset s + k."""
    size, pairs = len(model.parts), list(product(model.parts, model.cells))
    reaches = defaultdict(int, {seat: sum(model.seat[i, c, seat] for i, c in pairs) for seat in model.seats})
    reaches.update({(0, b, s): variable for (b, s), variable in model.offset.items()})
    yield (0, 0, 0), model.offset[1, 0] == 1
    for k, b, s in model.seats:
        yield (k, b, s), reaches[k, b, s] <= reaches[k - 1, b, s]
    for b, s in product(list(model.places)[1:], range(size + 1)):
        stops = sum(reaches[k, b - 1, s - k] - reaches[k + 1, b - 1, s - k] for k in range(s + 1))
        yield (0, b, s), model.offset[b, s] == stops


def rank_of_seat(model: Model) -> Rows:
    """rank[i,q,c] = sum of the part's seats in c with s + k = q"""
    for i, q, c in model.rank:
        yield (i, q, c), model.rank[i, q, c] == sum(model.seat[i, c, k, b, s] for k, b, s in model.seats if s + k == q)


def one_part_per_rank(model: Model) -> Rows:
    """sum over i and c of rank[i,q,c] = 1"""
    for q in model.positions:
        yield q, sum(model.rank[:, q, :]) == 1


def rank_of_links(model: Model) -> Rows:
    """rank[i,q,c] = sum of taken over the links that put i into c at rank q"""
    links = defaultdict(list)
    for number, link in enumerate(model.link):
        links[link.part, link.rank, link.cell].append(model.taken[number])
    for index, rank in model.rank.items():
        yield index, rank == sum(links[index])


def chain_of_links(model: Model) -> Rows:
    """As much is taken into a state as out of it."""
    into, out_of = defaultdict(list), defaultdict(list)
    for number, link in enumerate(model.link):
        if link.rank < len(model.parts):
            into[link.target].append(model.taken[number])
        out_of[link.source].append(model.taken[number])
    for state in into:
        yield state, sum(into[state]) == sum(out_of[state])


def completion_in_window(model: Model) -> Rows:
    """A part's completion and its costs are bounded by the window of the link that it takes."""
    for i, part in model.part.items():
        part_links = [(link, model.taken[number]) for number, link in enumerate(model.link) if link.part == i]
        yield (i, "soonest"), model.completion[i] >= sum(link.soonest * taken for link, taken in part_links)
        yield (i, "makespan"), model.makespan >= sum(link.makespan * taken for link, taken in part_links)
        yield (i, "tardy"), model.tardy[i] >= sum(max(0, link.soonest - part.due) * taken for link, taken in part_links)
        if model.exact_times:
            yield (i, "latest"), model.completion[i] <= sum(link.latest * taken for link, taken in part_links)
            yield (
                (i, "early"),
                model.early[i] >= sum(max(0, part.due - link.latest) * taken for link, taken in part_links),
            )
