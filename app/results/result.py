"""What `solve` and `exact` return."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from cellsched.encodings import encoding_for, encoding_of
from cellsched.encodings.protocol import Encoding
from cellsched.instances.errors import InputError, joined, shown
from cellsched.instances.formats.files import StrPath
from cellsched.instances.formats.json_format import instance_to_dict, to_json
from cellsched.instances.formats.outputs import write_text
from cellsched.instances.instance import Instance, ticks_of
from cellsched.instances.values import Number, as_count, check_range, unscaled
from cellsched.model.floor.facts import as_of
from cellsched.model.floor.plant_schedule import missed_waits_of, purchases_of
from cellsched.model.floor.timetable import TickTimetable, in_ticks
from cellsched.model.objectives.criteria import ObjectiveList, Point
from cellsched.model.objectives.objective import TickObjective
from cellsched.model.objectives.own import Constraint, Objective
from cellsched.model.objectives.table import PAPERS_NAMES
from cellsched.model.schedule import MissedWait, Purchase, Schedule
from cellsched.results.document import FORMAT
from cellsched.results.run_records import SchedulingRecord
from cellsched.results.solution import Solution, closest_to_ideal, values_of

RESULT_FILE = "result.json"
WORKBOOK_FILE = "schedule.xlsx"


class Ideal(NamedTuple):
    """One objective's best known value, and a proven lower bound on it. With none known, that is minus infinity."""

    value: Number
    bound: Number

    @property
    def proven(self) -> bool:
        return self.bound == self.value

    @property
    def gap(self) -> float:
        """The share of the value that is not yet proven necessary."""
        if not self.value:
            return 0.0 if self.bound >= 0 else math.inf
        return (self.value - self.bound) / abs(self.value)

    def to_dict(self) -> dict[str, Number | None]:
        """JSON and workbooks have no infinity."""
        return {"value": self.value, "bound": None if self.bound == -math.inf else self.bound}


def ideal_in_user_units(value: int, bound: int, scale: int) -> Ideal:
    """A bound that is short by less than a float can show is rounded down, so that it never reads as a proof."""
    ideal = Ideal(unscaled(value, scale), unscaled(bound, scale))
    blurred = bound < value and ideal.bound >= ideal.value
    return ideal._replace(bound=math.nextafter(ideal.value, 0)) if blurred else ideal


def ideal_among(timed: Sequence[tuple[Point, Solution]], objective: TickObjective, bound: int) -> Ideal:
    """An own objective's value may lie between two ticks."""
    least = min(point[objective.axis] for point, _ in timed)
    if not objective.is_own:
        return ideal_in_user_units(least, bound, objective.scale)
    value = min(solution.objectives[objective.name] for _, solution in timed)
    return Ideal(value, value if bound == least else objective.in_user_units(bound))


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
    own_code
        Your own objectives and constraints, for `verify` and `simulate`. A result that is read from a file has none.
    """

    instance: Instance
    status: str
    ideal: Mapping[str, Ideal]
    solutions: Sequence[Solution]
    recommended: int
    run: SchedulingRecord
    own_code: tuple[Objective | Constraint, ...] = field(default=(), compare=False)

    @property
    def objectives(self) -> tuple[str, ...]:
        """The names of those in which the solutions are compared."""
        return tuple(self.ideal) or PAPERS_NAMES

    def __repr__(self) -> str:
        return f"Result({self.instance.name!r}, {self.status}, {len(self.solutions)} solutions, ideal={self.ideal})"

    def schedule(self, index: int | None = None) -> Schedule:
        """All the times of the solution at that `index`, by default the recommended one."""
        index = self.recommended if index is None else as_count(index, "index", 0, len(self.solutions) - 1)
        encoding = encoding_of(self.instance)
        solution = self.solutions[index]
        return replace(encoding.schedule(encoding.form(solution.plan)), objectives=solution.objectives)

    @property
    def purchases(self) -> tuple[Purchase, ...]:
        """What the recommended timetable needs to have bought."""
        return tuple(purchases_of(self.instance, self._timetable)) if self.instance.materials else ()

    @property
    def missed_waits(self) -> tuple[MissedWait, ...]:
        """The longest waits behind begun work that the recommended timetable does not keep."""
        floor = ticks_of(self.instance).floor
        return tuple(missed_waits_of(self.instance, self._timetable)) if floor and floor.wait_limits else ()

    @cached_property
    def _timetable(self) -> TickTimetable:
        return in_ticks(self.instance, self.solutions[self.recommended].plan)

    def closest(self, weights: Sequence[float]) -> int:
        """The index of the solution nearest the ideal point, given `weights` for the `objectives`, one each."""
        return closest_to_ideal(values_of(self.solutions, self.objectives), checked_weights(weights, self.objectives))

    def to_dict(self) -> dict[str, Any]:
        """As `save` writes it."""
        to_do: dict[str, Sequence[Purchase | MissedWait]] = {
            "purchases": self.purchases,
            "missed_waits": self.missed_waits,
        }
        return {
            "format": FORMAT,
            "status": self.status,
            "ideal": {name: ideal.to_dict() for name, ideal in self.ideal.items()},
            "solutions": [solution.to_dict() for solution in self.solutions],
            "recommended": self.recommended,
            **{key: [item._asdict() for item in items] for key, items in to_do.items() if items},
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
        run=replace(run, own_objectives=(), constraints=()),
    )


def schedule_of(instance: Instance, plan: Any, objective: ObjectiveList = "all") -> Schedule:
    instance = as_of(instance)
    encoding = encoding_for(instance, objective)
    return encoding.schedule(encoding.form(plan))


def built_in(names: Sequence[str], run: SchedulingRecord) -> tuple[str, ...]:
    """Those of a result's objectives that need no code of the user's. If there are none, the paper's three."""
    return tuple(name for name in names if name not in run.own_objectives) or PAPERS_NAMES


def checked_weights(weights: Sequence[float], names: Sequence[str]) -> list[float]:
    values = list(weights)
    for weight in values:
        check_range(weight, "a weight", 0, 1e12)
    if len(values) != len(names) or not any(values):
        count = ("one number", "two numbers", "three numbers")[len(names) - 1]
        raise InputError(f"weights are {count}, not all 0, for {joined(names)}: {shown(weights)}")
    return values
