"""Layouts with options or setups. A reader that returns None has not recognised its layout."""

from itertools import accumulate, islice

from cellsched.instances import limits
from cellsched.instances.errors import InputError
from cellsched.instances.formats.benchmarks.numbers import Content, Line, flat, number_rows, numbered_part, size_of
from cellsched.instances.members import Part


def flexible_job_shop(lines: list[Line]) -> Content | None:
    """Jobs and machines; then for each job its operations, each a count of `machine time` options."""
    header = lines[0][1].split()
    if len(header) not in (2, 3) or not all(word.isdigit() for word in header[:2]):
        return None
    (jobs, machines), values = size_of([int(word[:18]) for word in header[:2]]), iter(flat(number_rows(lines[1:])))
    routes: list[list[list[tuple[int, int]]]] = []
    try:
        for _ in range(jobs):
            routes.append([])
            for _ in range(next(values)):
                routes[-1].append([(next(values), next(values)) for _ in range(next(values))])
    except StopIteration:
        return None
    named = {machine for route in routes for options in route for machine, _ in options}
    if next(values, None) is not None or not all(route and all(route) for route in routes):
        return None
    shift = int(min(named) == 0)
    if min(named) < 0 or max(named) + shift > machines:
        return None
    steps = ([[(f"M{machine + shift}", time) for machine, time in options] for options in route] for route in routes)
    return Content([Part(f"P{job}", route) for job, route in enumerate(steps, 1)], "floor")  # type: ignore[arg-type]


def hybrid_flow_shop(values: list[int]) -> Content | None:
    """Jobs, stages and each stage's number of identical machines; then a row of times for each job."""
    jobs, stages = size_of(values)
    counts = values[2 : 2 + stages]
    if len(values) != 2 + stages * (jobs + 1) or min(counts) < 1:
        return None
    limits.check_limit("machines", sum(counts), limits.MACHINES)
    limits.check_limit("options for one operation", max(counts), limits.OPTIONS_OF_OPERATION)
    limits.check_limit("options", jobs * sum(counts), limits.OPTIONS)
    groups = [
        [f"M{k + 1}" for k in range(end - count, end)] for count, end in zip(counts, accumulate(counts), strict=True)
    ]
    times = iter(values[2 + stages :])
    routes = (
        [[(machine, time) for machine in group] for group, time in zip(groups, times, strict=False)]
        for _ in range(jobs)
    )
    return Content([Part(f"P{job}", route) for job, route in enumerate(routes, 1)], "floor")  # type: ignore[arg-type]


def flow_shop_with_setups(values: list[int]) -> Content | None:
    """Jobs and machines; a row of times for each job; then a from-to matrix for each machine."""
    jobs, machines = size_of(values)
    if len(values) != 2 + jobs * machines * (1 + jobs):
        return None
    numbers, names = iter(values[2:]), [f"P{job + 1}" for job in range(jobs)]
    parts = [numbered_part(job, list(islice(numbers, machines))) for job in range(jobs)]
    matrices = ([(a, b, next(numbers)) for a in names for b in names] for _ in range(machines))
    return Content(parts, "floor", [[rule for rule in matrix if rule[0] != rule[1]] for matrix in matrices])


def one_machine_with_setups(lines: list[Line]) -> Content:
    """Cicirello's sections: process times, weights, due dates, and `from to time` rows in which -1 is the start."""
    sections: dict[str, list[Line]] = {}
    current: list[Line] = []
    for line in lines:
        if line[1].endswith(":") or line[1].lower().startswith("end "):
            current = sections.setdefault(line[1].lower().replace(" ", "").rstrip(":"), [])
        else:
            current.append(line)
    times, weights, dues = (flat(number_rows(sections.get(key, []))) for key in ("processtimes", "weights", "duedates"))
    if not times or not len(times) == len(weights) == len(dues):
        counts = f"{len(times)} process times, {len(weights)} weights and {len(dues)} due dates"
        raise InputError(f"there are {counts}; give each job one of each")
    setups = []
    for number, row in number_rows(sections.get("setuptimes", [])):
        if len(row) != 3 or not (-1 <= row[0] < len(times) and 0 <= row[1] < len(times)):
            raise InputError(f"line {number}: a setup is 'from to time', with jobs from 0 to {len(times) - 1}")
        setups.append((f"P{row[0] + 1}" if row[0] >= 0 else None, f"P{row[1] + 1}", row[2]))
    if len(setups) < len(times) ** 2:
        raise InputError(f"{len(times)} jobs need {len(times) ** 2} setups, but {len(setups)} follow; check the file")
    parts = [numbered_part(job, [time], tardiness_cost=weights[job], due=dues[job]) for job, time in enumerate(times)]
    return Content(parts, "floor", [setups])
