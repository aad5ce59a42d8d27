"""Which part visits which machine: all that forming cells needs to know of a shop."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Any

from cellsched.instances import limits
from cellsched.instances.errors import InputError, listed, located
from cellsched.instances.instance import Instance
from cellsched.instances.notes import note
from cellsched.instances.values import as_name, as_tuple

Options = tuple[int, ...]  # the machines that can do one operation, by index
Route = tuple[Options, ...]


@dataclass(frozen=True)
class VisitMatrix:
    """Machines, parts and routes, without times."""

    machines: Sequence[str]
    parts: Sequence[str]
    routes: Sequence[Route] = field(repr=False)
    _: KW_ONLY
    name: str = "shop"
    current_cells: Sequence[str] | None = None  # of each machine, if there are two or more
    shop: Instance | None = field(default=None, repr=False)  # that it was taken from
    reading: Sequence[str] = field(default=(), repr=False, compare=False)  # how a sheet was read

    def __post_init__(self) -> None:
        check_matrix_size(len(self.machines), len(self.parts))
        limits.check_limit("operations", self.operation_count, limits.OPERATIONS)

    @cached_property
    def visits(self) -> list[tuple[int, ...]]:
        """For each part, the machines that it visits. Every option counts, and each machine counts once."""
        return [tuple(sorted({machine for options in route for machine in options})) for route in self.routes]

    @cached_property
    def visit_count(self) -> int:
        return sum(map(len, self.visits))

    @cached_property
    def operation_count(self) -> int:
        return sum(map(len, self.routes))

    def idle_machines(self) -> list[str]:
        visited = set().union(*self.visits)
        return [name for machine, name in enumerate(self.machines) if machine not in visited]

    def parts_without_machine(self) -> list[str]:
        return [name for name, route in zip(self.parts, self.routes, strict=True) if not route]


def check_matrix_size(machines: int, parts: int) -> None:
    if not machines or not parts:
        raise InputError(f"there are no {'parts' if machines else 'machines'}; give at least one")
    limits.check_limit("machines", machines, limits.MACHINES)
    limits.check_limit("parts", parts, limits.PARTS)
    limits.check_limit("machines times parts", machines * parts, limits.MACHINES_TIMES_PARTS)


def refuse_idle_machines(matrix: VisitMatrix) -> None:
    if idle := matrix.idle_machines():
        raise InputError(f"no part visits {those('machine', idle)}; give each machine a part, or remove it")


def refuse_parts_without_machine(matrix: VisitMatrix) -> None:
    if parts := matrix.parts_without_machine():
        raise InputError(f"no machine is visited by {those('part', parts)}; give each part a machine, or remove it")


def those(kind: str, names: Sequence[str]) -> str:
    return f"{kind}{'s' * (len(names) > 1)} {listed(names)}"


def matrix_of_pairs(
    machines: Sequence[str], parts: Sequence[str], pairs: Iterable[tuple[int, int]], name: str
) -> VisitMatrix:
    """From the indices of a machine and of a part that visits it. Each visit is one operation."""
    routes: list[list[Options]] = [[] for _ in parts]
    for machine, part in sorted(pairs):
        routes[part].append((machine,))
    return VisitMatrix(machines, parts, list(map(tuple, routes)), name=name)


def matrix_of_shop(shop: Instance) -> VisitMatrix:
    """A shop may well have a machine that stands idle this week, so that is no fault."""
    index = {machine.name: number for number, machine in enumerate(shop.machines)}
    routes = [
        tuple(tuple(sorted({index[option.machine] for option in step.options})) for step in part.route)
        for part in shop.parts
    ]
    matrix = VisitMatrix(
        list(index),
        [part.name for part in shop.parts],
        routes,
        name=shop.name,
        current_cells=[machine.cell for machine in shop.machines] if len(shop.cells) > 1 else None,
        shop=shop,
        reading=shop.reading,
    )
    if idle := matrix.idle_machines():
        note(
            "unvisited machine",
            f"no part visits {those('machine', idle)}; every machine gets a cell, so this only adds voids",
        )
    return matrix


def matrix_of_routes(routes: Mapping[Any, Any]) -> VisitMatrix:
    """From each part's name to its route. A step is a machine's name, or a list of them as options."""
    index: dict[str, int] = {}

    def options_of(step: Any) -> Options:
        names = step if isinstance(step, list | tuple | set | frozenset) else [step]
        if not names:
            raise InputError("a step has no machine; give it one, or remove it")
        ordered = sorted({as_name(name, "a machine's name") for name in names})
        return tuple(sorted(index.setdefault(name, len(index)) for name in ordered))

    by_part: dict[str, Route] = {}
    for key, route in routes.items():
        part = as_name(key, "a part's name")
        if part in by_part:
            raise InputError(f"part {part!r} is listed twice; give each part its own name")
        with located(f"part {part!r}"):
            by_part[part] = tuple(map(options_of, as_tuple(route, "the route")))
    matrix = VisitMatrix(list(index), list(by_part), list(by_part.values()))
    refuse_parts_without_machine(matrix)
    return matrix
