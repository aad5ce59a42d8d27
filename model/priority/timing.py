"""The timing rule, in plain Python. Every plan that reaches a user is timed here."""

from cellsched.instances.ticks import Ticks
from cellsched.model.objectives.table import Outcome
from cellsched.model.priority.plan import Row, cell_of, part_of


def end_times(ticks: Ticks, row: Row) -> list[list[int]]:
    """For each part, when each step of its route ends. A step starts its own time earlier.

    Parts are taken in priority order. A step starts as soon as the part has arrived and the machine is free,
    and a step outside the part's cell is reached one move time late. Nothing waits by choice.
    """
    free = [0] * ticks.machine_count
    ends: list[list[int]] = [[] for _ in ticks.parts]
    for packed in row:
        part, cell = part_of(packed), cell_of(packed)
        clock, move, own_ends = ticks.release[part], ticks.move[part][cell], ends[part]
        for machine, time, home, *_ in ticks.routes[part]:
            if home != cell and home is not None:
                clock += move
            if clock < free[machine]:
                clock = free[machine]
            clock = free[machine] = clock + time
            own_ends.append(clock)
    return ends


def outcome_of(ticks: Ticks, row: Row) -> Outcome:
    moves = sum([ticks.moves_in[part_of(packed)][cell_of(packed)] for packed in row])
    return Outcome([ends[-1] for ends in end_times(ticks, row)], moves, setup_time=0)
