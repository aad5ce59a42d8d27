"""What `gapso`, `tabu` and `nsga2` need of an encoding. They see a solution only as a row of integers.

Kernels reach the encoding through a *workspace*: a named tuple of the shop, a `random_state` and scratch space. Its
type decides which implementation of each function below is compiled in. A move reads a valid row and writes one.
"""

from typing import Any, Protocol

import numpy as np

from cellsched.heuristics.guidance import Guidance
from cellsched.heuristics.random_numbers import below
from cellsched.model.front import BaseFront
from cellsched.model.runtime.buffers import Array
from cellsched.model.runtime.helpers import generic
from cellsched.model.runtime.jit import kernel

SWAPS = 4  # the neighbourhood after insertions of 1, 2 and 3 elements
Workspace = Any


class MoveSet(Protocol):
    @property
    def front(self) -> BaseFront:
        """It holds the seeds when a search begins, and the search's result when it ends."""

    @property
    def effort(self) -> int:
        """Of one evaluation, in steps of the paper's timing rule."""

    def new_workspace(self, rng: np.random.Generator) -> Workspace: ...

    def random_rows(self, count: int, rng: np.random.Generator) -> Array: ...

    def guidance_from(self, rows: Array) -> Guidance: ...


@generic
def objectives(workspace: Workspace, row: Array) -> Any:
    """Its point: a value for each axis of the front."""


@generic
def positions(workspace: Workspace) -> Any:
    """The length of the order that a row holds."""


@generic
def shift(workspace: Workspace, source: Array, target: Array, origin: int, length: int, goal: int) -> None:
    """Moves `length` elements from `origin` so that they begin at `goal`."""


@generic
def reassign(workspace: Workspace, source: Array, target: Array) -> None:
    """Changes a decision that is no order, such as a part's cell."""


@generic
def neighbour(workspace: Workspace, source: Array, target: Array, neighbourhood: int) -> None:
    """One random move. Neighbourhoods 1 to 3 insert that many elements elsewhere, and SWAPS exchanges pairs."""


@generic
def order_crossover(workspace: Workspace, mother: Array, father: Array, child: Array) -> None:
    """OX: a stretch of the mother stays in place, and the other elements follow in the father's order."""


@generic
def disturb(workspace: Workspace, guidance: Guidance, source: Array, target: Array) -> None:
    """Gives a random part a position and a cell, each as likely as it is common among the best solutions."""


@kernel
def mutate(workspace: Workspace, source: Array, target: Array) -> None:
    """A move from a random neighbourhood, with single insertions the likeliest."""
    neighbour(workspace, source, target, max(1, below(workspace.random_state, SWAPS + 3) - 2))
