"""A shop that names no cells. It is one cell, unless it is read in order to form them."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from cellsched.instances.errors import listed
from cellsched.instances.notes import note

ONLY_CELL = "C1"
_ARE_TO_COME = ContextVar("cells_are_to_come", default=False)


@contextmanager
def cells_to_come() -> Iterator[None]:
    """A shop that is read in this block need name no cells, and its move times are those between the cells to come."""
    token = _ARE_TO_COME.set(True)
    try:
        yield
    finally:
        _ARE_TO_COME.reset(token)


def are_cells_to_come() -> bool:
    return _ARE_TO_COME.get()


def note_no_cells(machines: Iterable[str]) -> None:
    if not are_cells_to_come():
        note("no cells", f"no cells are given, so the shop is one cell, {ONLY_CELL}, of {listed(machines)}")
