"""The text layouts in which flow-shop and tardiness benchmarks circulate, told apart by content."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from cellsched.instances import limits
from cellsched.instances.errors import InputError, shown
from cellsched.instances.instance import Instance
from cellsched.instances.members import Machine, Operation, Part

Row = tuple[int, list[int]]  # a line's number in the file, and its values
Entry = tuple[str | None, Callable[[], list[Part]]]  # an instance's own name, and how to build its parts

_TAILLARD_HEADER = re.compile(r"^\W*number\s+of\s+jobs\W+number\s+of\s+machines", re.IGNORECASE | re.MULTILINE)
_ORLIB_HEADER = re.compile(r"^\s*instance +(\S+)\s*\n\s*\++\s*$", re.IGNORECASE | re.MULTILINE)
_ONLY_NUMBERS = re.compile(r"[-+.\d\s]+")
_ORLIB_TARDINESS_SIZES = (40, 50, 100)


def is_benchmark_text(text: str) -> bool:
    start = text[:20_000]
    first_line = start.strip().partition("\n")[0]
    return bool(_TAILLARD_HEADER.search(start) or _ORLIB_HEADER.search(start) or _ONLY_NUMBERS.fullmatch(first_line))


def entries_in(text: str) -> list[Entry]:
    lines = [(number, line.strip()) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    if _TAILLARD_HEADER.search(text):
        return [(None, partial(_taillard, body)) for _, body in _sections(lines, _TAILLARD_HEADER)]
    if _ORLIB_HEADER.search(text):
        sections = _sections(lines, re.compile(r"instance +\S+$", re.IGNORECASE))
        return [(header.split()[1], partial(_orlib, body)) for header, body in sections]
    if len(lines[0][1].split()) > 5:
        return _weighted_tardiness(_flat(_rows(lines)))
    if len(lines[0][1].split()) == 1:
        return [(None, partial(_liefooghe, _flat(_rows(lines))))]
    return [(None, partial(_sized_table, lines))]


def flow_shop(parts: Sequence[Part], name: str, timing: str | None) -> Instance:
    count = max(int(operation.machine[1:]) for part in parts for operation in part.route)
    machines = [Machine(f"M{number}", "C1") for number in range(1, count + 1)]
    return Instance(machines, parts, name=name, timing=timing or "routed")


def _sections(lines: list[tuple[int, str]], header: re.Pattern[str]) -> list[tuple[str, list[tuple[int, str]]]]:
    starts = [index for index, (_, line) in enumerate(lines) if header.match(line)]
    if not starts:
        raise InputError("no instance follows the header")
    return [(lines[a][1], lines[a + 1 : b]) for a, b in zip(starts, [*starts[1:], len(lines)], strict=True)]


def _rows(lines: list[tuple[int, str]]) -> list[Row]:
    for number, line in lines:
        for word in line.split():
            if not re.fullmatch(r"[-+]?\d{1,18}", word):
                raise InputError(f"line {number}: {shown(word)} is not a whole number; correct or remove it")
    return [(number, [int(word) for word in line.split()]) for number, line in lines]


def _flat(rows: list[Row]) -> list[int]:
    return [value for _, values in rows for value in values]


def _size(header: list[int]) -> tuple[int, int]:
    if len(header) < 2 or min(header[:2]) < 1:
        raise InputError("an instance must begin with its numbers of jobs and machines, both 1 or more")
    limits.check_limit("operations", header[0] * header[1], limits.OPERATIONS)
    return header[0], header[1]


def _miscount(jobs: int, machines: int, needed: object, found: int) -> InputError:
    return InputError(f"{jobs} jobs on {machines} machines need {needed} numbers, but {found} follow; check the file")


def _part(index: int, times: Sequence[int], machines: Sequence[int] | None = None, **values: Any) -> Part:
    stops = zip(range(len(times)) if machines is None else machines, times, strict=True)
    return Part(f"P{index + 1}", [Operation(f"M{machine + 1}", time) for machine, time in stops], **values)


def _taillard(body: list[tuple[int, str]]) -> list[Part]:
    return _sized_table([line for line in body if not line[1].lower().startswith("processing times")])


def _orlib(body: list[tuple[int, str]]) -> list[Part]:
    content = [line for line in body if not line[1].startswith("+")]
    described = bool(content) and not _ONLY_NUMBERS.fullmatch(content[0][1])
    return _sized_table(content[described:])


def _sized_table(lines: list[tuple[int, str]]) -> list[Part]:
    """'jobs machines', then rows of times or of (machine, time) pairs, then perhaps a Reldue section."""
    split = next((index for index, (_, line) in enumerate(lines) if line.lower() == "reldue"), len(lines))
    rows = _rows(lines[:split])
    jobs, machines = _size(rows[0][1] if rows else [])
    dates = _reldue(_rows(lines[split + 1 :]), jobs) if split < len(lines) else [{}] * jobs
    values = _flat(rows[1:])
    if len(values) == 2 * jobs * machines:
        pairs = [values[2 * machines * job : 2 * machines * (job + 1)] for job in range(jobs)]
        first = int(min(values[::2]) == 1 and max(values[::2]) == machines)
        for job, row in enumerate(pairs):
            if not all(0 <= machine - first < machines for machine in row[::2]):
                raise InputError(f"job {job + 1} names a machine outside {first} to {machines - 1 + first}")
        return [_part(job, row[1::2], [m - first for m in row[::2]], **dates[job]) for job, row in enumerate(pairs)]
    if len(values) != jobs * machines:
        raise _miscount(jobs, machines, f"{jobs * machines} or {2 * jobs * machines}", len(values))
    if jobs != machines and [len(row) for _, row in rows[1:]] == [machines] * jobs:
        return [_part(job, row, **dates[job]) for job, (_, row) in enumerate(rows[1:])]
    return [_part(job, values[job::jobs], **dates[job]) for job in range(jobs)]


def _reldue(rows: list[Row], jobs: int) -> list[dict[str, Any]]:
    """Rows of release, due date, earliness weight and tardiness weight, where -1 is 'not given'."""
    if len(rows) != jobs or any(len(values) != 4 for _, values in rows):
        raise InputError(f"the Reldue section needs {jobs} rows of 4 numbers")
    keys = ("release", "due", "earliness_cost", "tardiness_cost")
    return [{key: value for key, value in zip(keys, values, strict=True) if value != -1} for _, values in rows]


def _liefooghe(values: list[int]) -> list[Part]:
    """Jobs, machines and seed; then each job's number, due date and times."""
    jobs, machines = _size(values)
    if len(values) != 3 + jobs * (machines + 2):
        raise _miscount(jobs, machines, 1 + jobs * (machines + 2), len(values) - 2)
    rows = [values[start : start + machines + 2] for start in range(3, len(values), machines + 2)]
    return [_part(job, row[2:], due=row[1]) for job, row in enumerate(rows)]


def _weighted_tardiness(values: list[int]) -> list[Entry]:
    """OR-Library's wt files have no header: the size is the one at which all weights fall within 1 to 10."""

    def parts(block: list[int], jobs: int) -> list[Part]:
        return [_part(j, [block[j]], tardiness_cost=block[jobs + j], due=block[2 * jobs + j]) for j in range(jobs)]

    for jobs in _ORLIB_TARDINESS_SIZES:
        blocks = [values[start : start + 3 * jobs] for start in range(0, len(values), 3 * jobs)]
        if len(blocks[-1]) == 3 * jobs and all(1 <= w <= 10 for block in blocks for w in block[jobs : 2 * jobs]):
            return [(None, partial(parts, block, jobs)) for block in blocks]
    raise InputError("these numbers match no known layout; begin the file with the numbers of jobs and machines")
