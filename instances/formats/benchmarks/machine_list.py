"""The list layout of cell formation: the numbers of machines and parts, then each machine's number and its parts."""

import re
from collections import Counter
from contextlib import suppress

from cellsched.instances.errors import InputError, counted, listed
from cellsched.instances.formats.benchmarks.numbers import Line, Row, number_rows
from cellsched.instances.visits import VisitMatrix, check_matrix_size, matrix_of_pairs

_SEPARATORS = re.compile(r'[,;:"]')  # as a spreadsheet would save it


def read_list(lines: list[Line], name: str) -> VisitMatrix:
    """The machines may stand in any order. They are named M1, M2 and so on, and the parts P1, P2."""
    sizes, *rows = _rows(lines) or [(1, [])]
    if len(sizes[1]) != 2 or min(sizes[1]) < 1:
        raise InputError(f"line {sizes[0]}: a list begins with its numbers of machines and parts, both 1 or more")
    machines, parts = sizes[1]
    check_matrix_size(machines, parts)
    _check_machines(rows, machines)
    for row in rows:
        _check_parts(row, parts)
    return matrix_of_pairs(
        [f"M{number}" for number in range(1, machines + 1)],
        [f"P{number}" for number in range(1, parts + 1)],
        [(machine - 1, part - 1) for _, (machine, *parts) in rows for part in parts],
        name=name,
    )


def resembles_list(lines: list[Line]) -> bool:
    """Whether most lines begin with a machine's number of their own, after a line of two numbers."""
    sizes, *rows = [words for _, line in lines if (words := _SEPARATORS.sub(" ", line).split())] or [[]]
    if len(sizes) != 2 or not all(word.isdecimal() and len(word) < 9 for word in sizes):
        return False
    numbers = {row[0] for row in rows if row[0].isdecimal() and len(row[0]) < 9 and int(row[0]) <= int(sizes[0])}
    return 2 * len(numbers) > len(rows)


def list_in(lines: list[Line], name: str) -> VisitMatrix | None:
    """None if the lines are no faultless list."""
    if resembles_list(lines):
        with suppress(InputError):
            return read_list(lines, name)
    return None


def refuse_for_scheduling(lines: list[Line]) -> None:
    if list_in(lines, "list"):
        raise InputError(
            "this is a machine-part list, which has no times to schedule; it is input for `cellsched cells`"
        ) from None


def _rows(lines: list[Line]) -> list[Row]:
    return [row for row in number_rows([(number, _SEPARATORS.sub(" ", line)) for number, line in lines]) if row[1]]


def _check_machines(rows: list[Row], machines: int) -> None:
    line_of: dict[int, int] = {}
    for line, (machine, *_) in rows:
        if not 1 <= machine <= machines:
            raise InputError(f"line {line}: there is no machine {machine}; they count from 1 to {machines}")
        if line_of.setdefault(machine, line) != line:
            raise InputError(f"line {line}: machine {machine} has a line already, line {line_of[machine]}; keep one")
    if missing := [machine for machine in range(1, machines + 1) if machine not in line_of]:
        raise InputError(f"the list states {counted(machines, 'machine')}, but has no line for {listed(missing)}")


def _check_parts(row: Row, parts: int) -> None:
    line, (_, *visitors) = row
    for part, count in Counter(visitors).items():
        if not 1 <= part <= parts:
            raise InputError(f"line {line}: there is no part {part}; they count from 1 to {parts}")
        if count > 1:
            raise InputError(f"line {line}: part {part} stands {count} times; keep one")
