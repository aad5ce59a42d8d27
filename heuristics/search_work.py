"""What one of several searches did in a run."""

from typing import NamedTuple

from cellsched.model.runtime.buffers import Array


class SearchWork(NamedTuple):
    name: str
    evaluations: int
    gains: Array  # by axis: how far it lowered its thread's best values, in ticks
