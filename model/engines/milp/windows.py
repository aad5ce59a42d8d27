"""When a part can end, given what comes before it in the priority order. The paper's cuts rest on these windows."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from cellsched.model.engines.milp.base import PartData

MOST_LINKS = 4000
ROUNDING = 1e-9
Clocks = tuple[float, ...]  # when each machine is free


class Transition(NamedTuple):
    """A part that joins a cell, at a rank. It leads from one state to another, each known by a number."""

    part: str
    cell: str
    rank: int
    soonest: float  # completion
    latest: float
    makespan: float  # at least
    source: int = 0
    target: int = 0


class State(NamedTuple):
    """It stands for beginnings of plans that have placed the same parts."""

    placed: int  # a bit for each part
    soonest: Clocks
    latest: Clocks
    makespan: float = 0  # at least


def work(part: PartData, cell: str) -> float:
    return sum(stop.time + stop.lag.get(cell, 0) for stop in part.route)


def links_by_rank(parts: dict[str, PartData], machines: list[str]) -> Iterator[Transition]:
    """Routes follow machine order, so a longest path to rank q on the m-th machine has at most q + m - 1 operations."""
    release = max(part.release for part in parts.values())
    for name, part in parts.items():
        passed = set(machines[: machines.index(part.route[-1].machine) + 1])
        steps = {
            other: [stop.time + max(stop.lag.values()) for stop in other_part.route if stop.machine in passed]
            for other, other_part in parts.items()
        }
        longest = sorted((step for times in steps.values() for step in times), reverse=True)
        others = sorted((sum(times) for other, times in steps.items() if other != name), reverse=True)
        for before, cell in product(range(len(parts)), part.cells):
            path = min(sum(longest[: before + len(passed)]), sum(others[:before]) + work(part, cell))
            soonest = part.release + work(part, cell)
            yield Transition(name, cell, before + 1, soonest, release + path, soonest)


def states_per_subset(parts: dict[str, PartData]) -> int:
    """0 if even one for each subset of the parts would be too many."""
    return MOST_LINKS // (sum(len(part.cells) for part in parts.values()) << len(parts) - 1)


def links_by_state(parts: dict[str, PartData], machines: list[str]) -> Iterator[Transition]:
    """Every plan is a chain of links from state 0. Similar beginnings share a state, which widens its windows."""
    start, numbered, most = (0.0,) * len(machines), 1, states_per_subset(parts)
    states, horizon = {0: State(0, start, start)}, max(part.latest for part in parts.values())
    slack = ROUNDING * horizon
    for rank in range(1, len(parts) + 1):
        reached: dict[int, dict[State, list[Transition]]] = defaultdict(lambda: defaultdict(list))
        for (source, state), (bit, (name, part)) in product(states.items(), enumerate(parts.items())):
            if (placed := state.placed | 1 << bit) == state.placed:
                continue
            left = [stop for other, part in enumerate(parts.values()) if not placed >> other & 1 for stop in part.route]
            loads = [[stop.time for stop in left if stop.machine == machine] for machine in machines]
            for cell in part.cells:
                (first, low), (last, high) = (
                    _placed(part, cell, machines, clocks) for clocks in (state.soonest, state.latest)
                )
                makespan = max(state.makespan, *(time + sum(load) for time, load in zip(low, loads, strict=True)))
                if first > part.latest + slack or last < part.earliest - slack or makespan > horizon + slack:
                    continue  # no plan that is as good as a known one goes this way
                clocks = (
                    tuple(t * bool(load) for t, load in zip(clocks, loads, strict=True)) for clocks in (low, high)
                )
                after = State(placed, next(clocks), next(clocks), makespan)
                reached[placed][after].append(Transition(name, cell, rank, first, last, makespan, source))
        states = {}
        for links in reached.values():
            for group in _groups(list(links), most):
                states[numbered] = _merged(group)
                yield from (link._replace(target=numbered) for state in group for link in links[state])
                numbered += 1


def _placed(part: PartData, cell: str, machines: list[str], clocks: Clocks) -> tuple[float, Clocks]:
    """The part's completion, and the clocks after it."""
    clock, free = part.release, dict(zip(machines, clocks, strict=True))
    for stop in part.route:
        clock = free[stop.machine] = max(clock + stop.lag[cell], free[stop.machine]) + stop.time
    return clock, tuple(free.values())


def _merged(states: list[State]) -> State:
    soonest = tuple(map(min, zip(*(state.soonest for state in states), strict=True)))
    latest = tuple(map(max, zip(*(state.latest for state in states), strict=True)))
    return State(states[0].placed, soonest, latest, min(state.makespan for state in states))


def _groups(states: list[State], most: int) -> list[list[State]]:
    """Keeps cutting the group that is widest on some machine, at the middle of that width."""
    groups = [states]
    while len(groups) < most:
        spreads = (
            (max(times) - min(times), index, machine, min(times))
            for index, group in enumerate(groups)
            for machine, times in enumerate(zip(*(state.latest for state in group), strict=True))
        )
        width, index, machine, low = max(spreads)
        later = [state for state in groups[index] if state.latest[machine] > low + width / 2]
        if not later:
            break
        groups[index : index + 1] = [state for state in groups[index] if state not in later], later
    return groups
