"""Layouts with workers or assemblies. A reader that returns None has not recognised its layout."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from cellsched.instances import limits
from cellsched.instances.errors import InputError
from cellsched.instances.formats.benchmarks.numbers import Content, Row, flat
from cellsched.instances.members import Part, Resource


def flexible_job_shop_with_workers(rows: list[Row]) -> Content | None:
    """Jobs, machines and workers; then for each job its operations, each a count of machines.

    Each machine has a count of `worker time` pairs. All count from 1 (Hutter, Steinberger and Hellwig 2025).
    """
    if len(rows[0][1]) != 3 or min(rows[0][1]) < 1:
        return None
    jobs, machines, workers = rows[0][1]
    values = iter(flat(rows[1:]))
    try:
        routes = [[_ways(values) for _ in range(next(values))] for _ in range(jobs)]
    except StopIteration:
        return None
    ways = [way for route in routes for step in route for way in step]
    if next(values, None) is not None or not all(route and all(route) for route in routes):
        return None
    if not all(1 <= machine <= machines and 1 <= worker <= workers for machine, worker, _ in ways):
        return None
    limits.check_limit("resources", workers, limits.RESOURCES)

    def options(triples: list[tuple[int, int, int]]) -> Any:
        return [{"machine": f"M{machine}", "time": time, "needs": [f"W{worker}"]} for machine, worker, time in triples]

    parts = [Part(f"P{job}", list(map(options, route))) for job, route in enumerate(routes, 1)]
    return Content(parts, "floor", resources=[Resource(f"W{worker + 1}") for worker in range(workers)])


def _ways(values: Iterator[int]) -> list[tuple[int, int, int]]:
    ways = []
    for _ in range(next(values)):
        machine = next(values)
        ways += [(machine, next(values), next(values)) for _ in range(next(values))]
    return ways


def precedence_graph(rows: list[Row]) -> Content | None:
    """Operations, arcs and machines; a row for each arc; then each operation's count of `machine time` options.

    All count from 0 (Birgin and others 2014). Each chain of operations that does not branch becomes a part.
    """
    if len(rows[0][1]) != 3 or min(rows[0][1]) < 0:
        return None
    count, arc_count, machines = rows[0][1]
    arcs, operations = rows[1 : 1 + arc_count], rows[1 + arc_count :]
    if not arcs or any(len(arc) != 2 for _, arc in arcs) or not operations:
        return None
    if any(len(row) < 3 or len(row) != 1 + 2 * row[0] for _, row in operations):
        return None
    if len(operations) != count:
        raise InputError(f"{count} operations are announced, but {len(operations)} follow the arcs; check the file")
    for kind, size, lines in (("operation", count, arcs), ("machine", machines, [(n, r[1::2]) for n, r in operations])):
        for line, numbers in lines:
            if not 0 <= min(numbers) <= max(numbers) < size:
                raise InputError(f"line {line}: the {kind}s are numbered from 0 to {size - 1}; check the file")
    steps = [
        [(f"M{machine + 1}", time) for machine, time in zip(row[1::2], row[2::2], strict=True)] for _, row in operations
    ]
    return Content(_chains(steps, {(first, second) for _, (first, second) in arcs}), "floor")


def _chains(steps: list[Any], arcs: set[tuple[int, int]]) -> list[Part]:
    earlier, later = defaultdict(list), defaultdict(list)
    for first, second in sorted(arcs):
        later[first].append(second)
        earlier[second].append(first)
    following = {first: second for first, second in arcs if len(later[first]) == len(earlier[second]) == 1}
    chains = [[first] for first in sorted(set(range(len(steps))) - set(following.values()))]
    for chain in chains:
        while chain[-1] in following:
            chain.append(following[chain[-1]])
    if sum(map(len, chains)) < len(steps):
        raise InputError("the arcs make a circle; check the file")
    names = {chain[-1]: f"P{number}" for number, chain in enumerate(chains, 1)}

    def route(chain: list[int]) -> list[Any]:
        first = {"options": steps[chain[0]], "after": [names[operation] for operation in earlier[chain[0]]]}
        return [first, *(steps[operation] for operation in chain[1:])]

    return [Part(names[chain[-1]], route(chain)) for chain in chains]
