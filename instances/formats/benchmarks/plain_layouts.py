"""Layouts with one machine for each operation and no setups: flow shops, job shops and weighted tardiness."""

from functools import partial
from typing import Any

from cellsched.instances.errors import InputError
from cellsched.instances.formats.benchmarks.numbers import (
    ONLY_NUMBERS,
    Content,
    Entry,
    Line,
    Row,
    flat,
    miscount,
    number_rows,
    numbered_part,
    size_of,
)

_ORLIB_TARDINESS_SIZES = (40, 50, 100)


def taillard(body: list[Line]) -> Content:
    return sized_table([line for line in body if not line[1].lower().startswith("processing times")])


def orlib(body: list[Line]) -> Content:
    content = [line for line in body if not line[1].startswith("+")]
    described = bool(content) and not ONLY_NUMBERS.fullmatch(content[0][1])
    return sized_table(content[described:])


def sized_table(lines: list[Line]) -> Content:
    """'jobs machines', then rows of times or of (machine, time) pairs, then perhaps a Reldue section."""
    split = next((index for index, (_, line) in enumerate(lines) if line.lower() == "reldue"), len(lines))
    rows = number_rows(lines[:split])
    jobs, machines = size_of(rows[0][1] if rows else [])
    dates = _reldue(number_rows(lines[split + 1 :]), jobs) if split < len(lines) else [{}] * jobs
    values = flat(rows[1:])
    half = jobs * machines
    routes = [sorted(row) for _, row in rows[1 + jobs :]]
    if (
        len(values) == 2 * half
        and machines > 1
        and routes == [list(range(1, machines + 1))] * jobs
        and max(values[:half:2]) > machines
    ):
        return job_shop(jobs, machines, values[:half], values[half:])  # Taillard's layout without its words
    if len(values) == 2 * half:
        pairs = [values[2 * machines * job : 2 * machines * (job + 1)] for job in range(jobs)]
        first = int(min(values[::2]) == 1 and max(values[::2]) == machines)
        for job, row in enumerate(pairs):
            if not all(0 <= machine - first < machines for machine in row[::2]):
                raise InputError(f"job {job + 1} names a machine outside {first} to {machines - 1 + first}")
        return Content(
            [
                numbered_part(job, row[1::2], [m - first for m in row[::2]], **dates[job])
                for job, row in enumerate(pairs)
            ]
        )
    if len(values) != jobs * machines:
        raise miscount(jobs, machines, f"{jobs * machines} or {2 * jobs * machines}", len(values))
    if jobs != machines and [len(row) for _, row in rows[1:]] == [machines] * jobs:
        return Content([numbered_part(job, row, **dates[job]) for job, (_, row) in enumerate(rows[1:])])
    return Content([numbered_part(job, values[job::jobs], **dates[job]) for job in range(jobs)])


def _reldue(rows: list[Row], jobs: int) -> list[dict[str, Any]]:
    """Rows of release, due date, earliness weight and tardiness weight, where -1 is 'not given'."""
    if len(rows) != jobs or any(len(values) != 4 for _, values in rows):
        raise InputError(f"the Reldue section needs {jobs} rows of 4 numbers")
    keys = ("release", "due", "earliness_cost", "tardiness_cost")
    return [{key: value for key, value in zip(keys, values, strict=True) if value != -1} for _, values in rows]


def liefooghe(values: list[int]) -> Content:
    """Jobs, machines and seed; then each job's number, due date and times."""
    jobs, machines = size_of(values)
    if len(values) != 3 + jobs * (machines + 2):
        raise miscount(jobs, machines, 1 + jobs * (machines + 2), len(values) - 2)
    rows = [values[start : start + machines + 2] for start in range(3, len(values), machines + 2)]
    return Content([numbered_part(job, row[2:], due=row[1]) for job, row in enumerate(rows)])


def weighted_tardiness(values: list[int]) -> list[Entry]:
    """OR-Library's wt files have no header: the size is the one at which all weights fall within 1 to 10."""

    def parts(block: list[int], jobs: int) -> Content:
        return Content(
            [numbered_part(j, [block[j]], tardiness_cost=block[jobs + j], due=block[2 * jobs + j]) for j in range(jobs)]
        )

    for jobs in _ORLIB_TARDINESS_SIZES:
        blocks = [values[start : start + 3 * jobs] for start in range(0, len(values), 3 * jobs)]
        if len(blocks[-1]) == 3 * jobs and all(1 <= w <= 10 for block in blocks for w in block[jobs : 2 * jobs]):
            return [(None, partial(parts, block, jobs)) for block in blocks]
    raise InputError("these numbers match no known layout; begin the file with the numbers of jobs and machines")


def taillard_job_shop(body: list[Line]) -> Content:
    """Sizes and seeds; "Times" and a row for each job; "Machines" and a row for each job, counted from 1."""
    marks = [index for index, (_, line) in enumerate(body) if line.lower().strip(" :") in ("times", "machines")]
    if len(marks) != 2 or not body[marks[0]][1].lower().startswith("times"):
        raise InputError('a job shop in this layout needs a line "Times", and later a line "Machines"')
    jobs, machines = size_of(flat(number_rows(body[: marks[0]])))
    times, routes = flat(number_rows(body[marks[0] + 1 : marks[1]])), flat(number_rows(body[marks[1] + 1 :]))
    return job_shop(jobs, machines, times, routes)


def job_shop(jobs: int, machines: int, times: list[int], routes: list[int]) -> Content:
    for values in (times, routes):
        if len(values) != jobs * machines:
            raise miscount(jobs, machines, jobs * machines, len(values))
    first, rows = int(min(routes) > 0), [slice(job * machines, (job + 1) * machines) for job in range(jobs)]
    if not all(0 <= machine - first < machines for machine in routes):
        raise InputError(f"a job names a machine outside {first} to {machines - 1 + first}")
    return Content(
        [numbered_part(j, times[row], [m - first for m in routes[row]]) for j, row in enumerate(rows)], "floor"
    )
