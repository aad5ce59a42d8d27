"""The instance scaled once to integers ("ticks"), so that all later arithmetic is exact."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from cellsched.instances.errors import InputError
from cellsched.instances.members import Machine, Part
from cellsched.instances.values import Number, places_of, scaled

LARGEST_TOTAL = 2**61  # sums of two or three totals still fit 64 bits


class Step(NamedTuple):
    """One stop on a route. `home` is the machine's cell, or None where line timing only queues the part."""

    machine: int
    time: int
    home: int | None


@dataclass(frozen=True)
class Ticks:
    """Parts, machines and cells are indices. A part with no due date has both costs 0."""

    time_scale: int
    cost_scale: int
    machine_count: int
    cell_count: int
    routes: tuple[tuple[Step, ...], ...]
    move: tuple[tuple[int, ...], ...]
    release: tuple[int, ...]
    due: tuple[int, ...]
    earliness_cost: tuple[int, ...]
    tardiness_cost: tuple[int, ...]
    pin: tuple[int | None, ...]
    horizon: int  # no plan ends later
    largest_cost: int  # no plan's earliness or tardiness is larger

    @property
    def parts(self) -> range:
        return range(len(self.routes))

    @property
    def step_count(self) -> int:
        return sum(map(len, self.routes))

    @property
    def scales(self) -> tuple[int, int, int]:
        """Ticks in one user's unit of makespan, earliness and tardiness."""
        return self.time_scale, self.time_scale * self.cost_scale, self.time_scale * self.cost_scale

    def cells_for(self, part: int) -> range:
        pin = self.pin[part]
        return range(self.cell_count) if pin is None else range(pin, pin + 1)

    def lag(self, part: int, cell: int, step: Step) -> int:
        return 0 if step.home is None or step.home == cell else self.move[part][cell]

    def work(self, part: int, cell: int) -> int:
        """The part's time in the shop when it never waits."""
        return sum(step.time + self.lag(part, cell, step) for step in self.routes[part])


def to_ticks(machines: Sequence[Machine], parts: Sequence[Part], timing: str) -> Ticks:
    cells = list(dict.fromkeys(machine.cell for machine in machines))
    time_scale = 10 ** max(map(places_of, {time for part in parts for time in _times_of(part)}))
    cost_scale = 10 ** max(places_of(cost) for part in parts for cost in (part.earliness_cost, part.tardiness_cost))
    cell_index = {cell: index for index, cell in enumerate(cells)}
    machine_index = {machine.name: index for index, machine in enumerate(machines)}
    homes = [cell_index[machine.cell] for machine in machines]

    def route_of(part: Part) -> tuple[Step, ...]:
        stops = [(machine_index[machine], scaled(time, time_scale)) for machine, time in part.route]
        steps = [Step(machine, time, homes[machine]) for machine, time in stops]
        if timing == "routed":
            return tuple(steps)
        needed = {step.machine: step for step in steps}
        return tuple(needed.get(machine) or Step(machine, 0, None) for machine in range(len(homes)))

    def costs(key: str) -> tuple[int, ...]:
        return tuple(0 if part.due is None else scaled(getattr(part, key), cost_scale) for part in parts)

    def moves_of(part: Part) -> tuple[int, ...]:
        if isinstance(part.move_time, int | float):
            return (scaled(part.move_time, time_scale),) * len(cells)
        return tuple(scaled(part.move_time_in(cell), time_scale) for cell in cells)

    routes, move = tuple(map(route_of, parts)), tuple(map(moves_of, parts))
    release = tuple(scaled(part.release, time_scale) for part in parts)
    due = tuple(scaled(part.due or 0, time_scale) for part in parts)
    early, tardy = costs("earliness_cost"), costs("tardiness_cost")
    work = [sum(step.time for step in routes[i]) + max(move[i]) * len(part.route) for i, part in enumerate(parts)]
    horizon = max(release) + sum(work)
    exposure = [max(early[i], tardy[i]) * (horizon + abs(due[i])) for i in range(len(parts))]
    if horizon + max(map(abs, due)) > LARGEST_TOTAL:
        raise _overflow(parts, [sum(numbers) for numbers in zip(work, release, map(abs, due), strict=True)])
    if sum(exposure) > LARGEST_TOTAL:
        raise _overflow(parts, exposure)
    pin = tuple(None if part.cell is None else cell_index[part.cell] for part in parts)
    return Ticks(
        time_scale, cost_scale, len(homes), len(cell_index), routes, move, release, due, early, tardy, pin,
        horizon, sum(exposure),
    )  # fmt: skip


def _times_of(part: Part) -> list[Number]:
    moves = part.move_time.values() if isinstance(part.move_time, Mapping) else [part.move_time]
    return [*(operation.time for operation in part.route), *moves, part.release, part.due or 0]


def _overflow(parts: Sequence[Part], sizes: list[int]) -> InputError:
    largest = parts[sizes.index(max(sizes))]
    return InputError(
        f"times and costs are too large for exact arithmetic, most of all for part {largest.name!r}; "
        "use a larger time or money unit, or fewer decimal places"
    )
