"""What `solve` and `exact` return."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from cellsched.encodings import encoding_for
from cellsched.encodings.protocol import Encoding
from cellsched.instances.errors import InputError, joined, shown
from cellsched.instances.formats.files import StrPath
from cellsched.instances.formats.json_format import instance_to_dict, to_json
from cellsched.instances.formats.outputs import write_text
from cellsched.instances.instance import Instance
from cellsched.instances.values import Number, as_count, check_range, unscaled
from cellsched.model.floor.facts import as_of
from cellsched.model.objectives.criteria import names_in
from cellsched.model.objectives.table import PAPERS_NAMES
from cellsched.model.schedule import Schedule
from cellsched.results.document import FORMAT
from cellsched.results.run_records import SchedulingRecord
from cellsched.results.solution import Solution, closest_to_ideal, values_of

RESULT_FILE = "result.json"
WORKBOOK_FILE = "schedule.xlsx"


class Ideal(NamedTuple):
    """One objective's best known value, and a proven lower bound on it."""

    value: Number
    bound: Number

    @property
    def proven(self) -> bool:
        return self.bound == self.value

    @property
    def gap(self) -> float:
        """The share of the value that is not yet proven necessary."""
        return (self.value - self.bound) / abs(self.value) if self.value else 0.0


def ideal_in_user_units(value: int, bound: int, scale: int) -> Ideal:
    """A bound that is short by less than a float can show is rounded down, so that it never reads as a proof."""
    ideal = Ideal(unscaled(value, scale), unscaled(bound, scale))
    blurred = bound < value and ideal.bound >= ideal.value
    return ideal._replace(bound=math.nextafter(ideal.value, 0)) if blurred else ideal


@dataclass(frozen=True, kw_only=True)
class Result:
    """What `solve`, `exact` and `promise` return.

    Attributes
    ----------
    instance
        The shop. After planning again, the work that has begun is fixed in it.
    status
        "optimal" if all that was asked is proven, or else "feasible".
    ideal
        For each objective, its best `value` and a lower `bound`.
    solutions
        None dominates another. They are sorted by the first objective.
    recommended
        An index into `solutions`.
    run
        How the result was made: the method, the seed, the stages and so on.
    """

    instance: Instance
    status: str
    ideal: Mapping[str, Ideal]
    solutions: Sequence[Solution]
    recommended: int
    run: SchedulingRecord

    @property
    def objectives(self) -> tuple[str, ...]:
        """The names of those in which the solutions are compared."""
        return tuple(self.ideal) or PAPERS_NAMES

    def __repr__(self) -> str:
        return f"Result({self.instance.name!r}, {self.status}, {len(self.solutions)} solutions, ideal={self.ideal})"

    def schedule(self, index: int | None = None) -> Schedule:
        """All the times of the solution at that `index`, by default the recommended one."""
        index = self.recommended if index is None else as_count(index, "index", 0, len(self.solutions) - 1)
        encoding = encoding_for(self.instance, self.objectives)
        return encoding.schedule(encoding.form(self.solutions[index].plan))

    def closest(self, weights: Sequence[float]) -> int:
        """The index of the solution nearest the ideal point, given `weights` for the `objectives`, one each."""
        return closest_to_ideal(values_of(self.solutions, self.objectives), checked_weights(weights, self.objectives))

    def to_dict(self) -> dict[str, Any]:
        """As `save` writes it."""
        return {
            "format": FORMAT,
            "status": self.status,
            "ideal": {name: ideal._asdict() for name, ideal in self.ideal.items()},
            "solutions": [solution.to_dict() for solution in self.solutions],
            "recommended": self.recommended,
            "run": self.run.to_dict(),
            "instance": instance_to_dict(self.instance),
        }

    def save(self, path: StrPath) -> None:
        """Writes the result to that `path` as JSON."""
        write_text(path, to_json(self.to_dict()) + "\n")


def result_of_one(encoding: Encoding[Any], form: Any, run: SchedulingRecord, is_proven: bool = False) -> Result:
    """Of a solution that was not made for any of the objectives."""
    return Result(
        instance=encoding.instance,
        status="optimal" if is_proven else "feasible",
        ideal={},
        solutions=(encoding.solution(form)[1],),
        recommended=0,
        run=run,
    )


def schedule_of(instance: Instance, plan: Any, objective: str = "all") -> Schedule:
    instance = as_of(instance)
    encoding = encoding_for(instance, names_in(objective))
    return encoding.schedule(encoding.form(plan))


def checked_weights(weights: Sequence[float], names: Sequence[str]) -> list[float]:
    values = list(weights)
    for weight in values:
        check_range(weight, "a weight", 0, 1e12)
    if len(values) != len(names) or not any(values):
        count = ("one number", "two numbers", "three numbers")[len(names) - 1]
        raise InputError(f"weights are {count}, not all 0, for {joined(names)}: {shown(weights)}")
    return values
