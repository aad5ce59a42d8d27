"""What a run tells of itself as it goes."""

from dataclasses import dataclass

from cellsched.model.runtime.buffers import Array

PROGRESS_SECONDS, PROGRESS_STEP = 0.04, 0.05  # between two reports
SAVE_SECONDS = 6.0


@dataclass(frozen=True)
class Progress:
    """What a `progress` callback is told. `points` has a row of objectives for each plan, as a result has."""

    fraction: float
    phase: str
    points: Array
