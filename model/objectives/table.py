"""The table of *measures*: all that can be minimised, under any timing. An objective is a weighted sum of them.

Fronts, the tree, the paper's algorithm, results, reports and studies need nothing for a new measure. It needs:

1. Its row here. A part's value in `of_part` must never fall as its completion rises.
2. Its field and its line in compiled.py, off the quick path of the paper's three.
3. Its term in engines/milp/terms.py and engines/cpsat_terms.py.
4. In heuristics: how much a usual move changes it (weightings.py), and its terms in pareto/weighing.py, floor/goal.py,
   floor/reinsertion/slack.py and floor/blocks/shifting.py. A greatest value also runs along in floor/lines/.
5. For a measure of due dates, its line in `on_time_until`, so that holding back never worsens it.
6. For a count or a greatest value, which most moves leave alone, a term in the two files named guides.py.
7. Its definition in tests/objective_support.py and docs/objectives.md.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:  # `--help` lists the names, and must not wait for pydantic
    from cellsched.instances.ticks import PartTerms, Ticks

TIME, COST, COUNT = "time", "cost", "count"


class Outcome(NamedTuple):
    """What a timing's rule finds of one solution, in ticks."""

    completions: Sequence[int]
    moves: int
    setup_time: int


class Measure(NamedTuple):
    """With `of_part`, it is the `total` of that over the parts. Without, it is the outcome's field of its name."""

    name: str
    label: str
    unit: str
    definition: str
    can_occur: Callable[[Ticks], bool]  # if not, it is 0 in every solution
    of_part: Callable[[PartTerms, int], int] | None = None  # at a completion
    total: Callable[[Iterable[int]], int] = sum

    def value(self, ticks: Ticks, outcome: Outcome) -> int:
        if self.of_part is None:
            return getattr(outcome, self.name)
        return self.total(map(self.of_part, ticks.terms, outcome.completions))

    @property
    def is_continuous(self) -> bool:
        """Whether the least change of a completion changes it."""
        return self.of_part is not None and self.unit != COUNT

    def scale(self, ticks: Ticks) -> int:
        """Its ticks in one of the user's units."""
        return {TIME: ticks.time_scale, COST: ticks.time_scale * ticks.cost_scale, COUNT: 1}[self.unit]

    def largest(self, ticks: Ticks) -> int:
        """No solution within the horizon has a value further from 0."""
        limits = [self.value(ticks, _all_at(ticks, completion)) for completion in (-ticks.horizon, ticks.horizon)]
        return max(map(abs, limits))

    def steepness(self, ticks: Ticks) -> int:
        """By how much it changes at most, if each completion changes by a tick."""
        if (of_part := self.of_part) is None:
            return 0
        return self.total(abs(of_part(part, part.due + 1) - of_part(part, part.due - 1)) for part in ticks.terms)


def _all_at(ticks: Ticks, completion: int) -> Outcome:
    return Outcome([completion] * len(ticks.routes), moves=ticks.step_count, setup_time=ticks.horizon)


def completion_of(part: PartTerms, completion: int) -> int:
    return completion


def earliness_of(part: PartTerms, completion: int) -> int:
    return part.earliness_cost * max(0, part.due - completion)


def tardiness_of(part: PartTerms, completion: int) -> int:
    return part.tardiness_cost * max(0, completion - part.due)


def flow_time_of(part: PartTerms, completion: int) -> int:
    return completion - part.release


def is_late(part: PartTerms, completion: int) -> int:
    return part.is_dated * (completion > part.due)


def time_late(part: PartTerms, completion: int) -> int:
    return part.is_dated * max(0, completion - part.due)


def _always(ticks: Ticks) -> bool:
    return True


def _has_due_dates(ticks: Ticks) -> bool:
    return any(ticks.is_dated)


def _can_be_early(ticks: Ticks) -> bool:
    """Only fixed work can be complete before 0."""
    return any(
        part.earliness_cost and (part.due > 0 or fixed) for part, fixed in zip(ticks.terms, ticks.fixed, strict=True)
    )


MEASURES = (
    Measure("makespan", "Makespan", TIME, "when the last part is complete", _always, completion_of, max),
    Measure(
        "earliness",
        "Earliness",
        COST,
        "the sum of each part's earliness cost, times how long before its due date it is complete",
        _can_be_early,
        earliness_of,
    ),
    Measure(
        "tardiness",
        "Tardiness",
        COST,
        "the sum of each part's tardiness cost, times how long after its due date it is complete",
        lambda ticks: any(ticks.tardiness_cost),
        tardiness_of,
    ),
    Measure(
        "flow_time",
        "Flow time",
        TIME,
        "the sum of the times from each part's release to its completion",
        _always,
        flow_time_of,
    ),
    Measure(
        "late_parts",
        "Late parts",
        COUNT,
        "the number of parts that are complete after their due dates",
        _has_due_dates,
        is_late,
    ),
    Measure(
        "max_tardiness",
        "Greatest tardiness",
        TIME,
        "the longest time by which a part is late, whatever its cost",
        _has_due_dates,
        time_late,
        max,
    ),
    Measure("moves", "Moves", COUNT, "the number of inter-cell moves", lambda ticks: ticks.cell_count > 1),
    Measure(
        "setup_time",
        "Setup time",
        TIME,
        "the sum of the setups before the operations that are not fixed",
        lambda ticks: ticks.has_setups,
    ),
)
MAKESPAN, EARLINESS, TARDINESS, FLOW_TIME, LATE_PARTS, MAX_TARDINESS, MOVES, SETUP_TIME = range(len(MEASURES))
NAMES = tuple(measure.name for measure in MEASURES)
PAPERS_NAMES = NAMES[:3]
PAPERS_WORDS = ("all", "ideal", "front")  # each stands for those


def measures_of(ticks: Ticks, outcome: Outcome) -> list[int]:
    return [measure.value(ticks, outcome) for measure in MEASURES]
