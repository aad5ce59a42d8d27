"""Which shops are lines."""

from collections import Counter

from cellsched.heuristics.floor.clock import has_move_lags, has_one_clock
from cellsched.instances.ticks import GROUPS, Ticks
from cellsched.model.floor.timetable import floor_of

LEAST_PARTS = 3  # with work left
SMALL_PARTS = 8  # up to here, only a shop in which all parts take one way counts as a line
LARGEST_LINE = 6_000_000


def open_parts(ticks: Ticks) -> list[int]:
    """Those that have an operation that is not fixed."""
    floor = floor_of(ticks)
    return [part for part in ticks.parts if len(floor.fixed[part]) < len(floor.options[part])]


def stages_of(ticks: Ticks) -> list[frozenset[int]] | None:
    """The machines of each step, if all parts take one way. Steps count from the end, as the first ones may be done.

    With options, a part may also have only some of a stage's machines, provided that no machine serves two stages.
    A shop with needs or assemblies is no line.
    """
    floor = floor_of(ticks)
    if floor.parts_with_needs or floor.after:
        return None
    parts = open_parts(ticks)
    stages: dict[int, frozenset[int]] = {}
    stage_of: dict[int, int] = {}
    are_alike = True
    are_apart = bool(floor.parts_with_options)
    for part in parts:
        for stage, options in enumerate(reversed(floor.options[part][len(floor.fixed[part]) :])):
            machines = frozenset([step.machine for step in options])
            if stages.get(stage) != machines:
                are_alike &= stage not in stages
                are_apart &= all(stage_of.setdefault(machine, stage) == stage for machine in machines)
                stages[stage] = stages.get(stage, machines) | machines
        if not (are_alike or are_apart):
            return None
    return list(reversed(stages.values())) if len(parts) >= LEAST_PARTS else None


def is_nearly_a_line(ticks: Ticks) -> bool:
    """Most parts visit most machines, and all in the order of the machines."""
    machines = [[step.machine for step in route] for route in ticks.routes]
    is_dense = 2 * ticks.step_count >= len(machines) * ticks.machine_count
    return (
        len(open_parts(ticks)) > SMALL_PARTS
        and is_dense
        and all(machine == sorted(set(machine)) for machine in machines)
    )


def suits_plans(ticks: Ticks) -> bool:
    """Whether the shop has nothing that the paper's plans cannot state at all, such as options, setups or groups."""
    floor = floor_of(ticks)
    return floor.is_plain and not (floor.parts_with_options or any(floor.setups) or floor.sequence == GROUPS)


def is_flow_line(ticks: Ticks) -> bool:
    """It has one route, on one clock with no lags."""
    return floor_of(ticks).is_plain and has_one_route(ticks) and has_one_clock(ticks) and not has_move_lags(ticks)


def has_one_route(ticks: Ticks) -> bool:
    """All work that is not fixed takes it, with no machine twice and no time of zero.

    Each part keeps one family. The line is small enough for a full table of setups, and under groups, one round of
    steps in every family is quick.
    """
    floor = floor_of(ticks)
    stages = stages_of(ticks)
    if stages is None or floor.parts_with_options or len(set(stages)) < len(stages):
        return False
    parts = open_parts(ticks)
    routes = (ticks.routes[part][len(floor.fixed[part]) :] for part in parts)
    is_whole = all(len(route) == len(stages) and all(step.time for step in route) for route in routes)
    is_whole = is_whole and all(step.family == floor.family[part] for part in parts for step in ticks.routes[part])
    sizes = Counter(floor.family[part] for part in parts).values()
    round_of_steps = sum(size**2 for size in sizes) if floor.sequence == GROUPS else 0
    fits = max(len(sizes) ** 2, round_of_steps) * len(stages) <= LARGEST_LINE
    return is_whole and fits
