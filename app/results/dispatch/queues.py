"""From edited rows to each machine's order."""

from collections.abc import Mapping
from itertools import pairwise

from cellsched.instances.errors import InputError
from cellsched.model.schedule import TimedOperation
from cellsched.results.dispatch.rows import Key, Row

Queues = dict[str, list[Row]]


def queues_of(rows: list[Row], planned: Mapping[Key, Row], operations: Mapping[Key, TimedOperation]) -> Queues:
    """A machine follows its rows from the top, or their numbers under Order if those were changed.

    A row that has another machine, but was neither moved nor numbered anew, joins that machine at its planned start.
    """
    positions = {key: position for position, key in enumerate(planned)}
    guests = [row for row in _left_in_place(rows, planned, positions) if row.order == planned[row.key].order]
    guest_keys = {row.key for row in guests}
    queues: Queues = {}
    for row in rows:
        if row.key not in guest_keys:
            queues.setdefault(row.machine, []).append(row)
    queues = {machine: _by_numbers(queue, planned, positions) for machine, queue in queues.items()}
    for guest in guests:
        queue = queues.setdefault(guest.machine, [])
        start = operations[guest.key].start, guest.key
        sooner = [place for place, row in enumerate(queue, 1) if (operations[row.key].start, row.key) < start]
        queue.insert(max(sooner, default=0), guest)
    return queues


def _left_in_place(rows: list[Row], planned: Mapping[Key, Row], positions: Mapping[Key, int]) -> list[Row]:
    """Those with another machine that still stand between the same rows."""
    found: list[Row] = []
    between: list[Row] = []
    above = -1
    for row in [*rows, None]:
        if row and row.machine != planned[row.key].machine:
            between.append(row)
            continue
        below = positions[row.key] if row else len(positions)
        found += [guest for guest in between if above < positions[guest.key] < below]
        above = below
        between = []
    return found


def _by_numbers(queue: list[Row], planned: Mapping[Key, Row], positions: Mapping[Key, int]) -> list[Row]:
    """Of two rows with the same number, the one that was given it comes first."""

    def is_renumbered(row: Row) -> bool:
        return row.order is not None and row.order != planned[row.key].order

    if not any(map(is_renumbered, queue)):
        return queue
    numbers = [row.order for row in queue if row.order is not None]
    place = next(filter(is_renumbered, queue)).place
    if all(first < second for first, second in pairwise(numbers)):
        return queue
    own_positions = [positions[row.key] for row in queue if planned[row.key].machine == row.machine]
    if len(numbers) < len(queue) or own_positions != sorted(own_positions):
        raise InputError(
            f"{place}: the rows of {queue[0].machine!r} and their numbers under Order give different orders; "
            "sort them by Order, or clear that column"
        )
    return sorted(queue, key=lambda row: (row.order, not is_renumbered(row)))
