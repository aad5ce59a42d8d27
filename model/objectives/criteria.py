"""The objectives of one run."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from cellsched.instances.errors import InputError, listed, shown
from cellsched.instances.ticks import Ticks
from cellsched.model.objectives.objective import AXES, PAPERS, TickObjective, objective_named, typed_weights
from cellsched.model.objectives.own import OWN_SCALE, Constraint, Objective, OwnTerms, broken_points, in_own_ticks
from cellsched.model.objectives.table import MAKESPAN, MEASURES, PAPERS_NAMES, PAPERS_WORDS, Outcome
from cellsched.model.objectives.values import Objectives
from cellsched.model.runtime.user_code import UserCode

Point = tuple[int, ...]  # a value for each axis, in ticks
ObjectiveList = str | Objective | Sequence[str | Objective]  # as a user gives it
NO_WEIGHTS = (0,) * len(MEASURES)


class Verdict(NamedTuple):
    """What a user's functions make of a batch. Each array has a row for each solution."""

    points: np.ndarray  # as a front compares them
    values: dict[str, np.ndarray]  # of the own objectives, in their units
    violations: list[np.ndarray]  # by constraint


@dataclass(frozen=True)
class Criteria:
    """A front has three *axes*. They are the paper's three if nothing else is asked for, as those are quickest."""

    ticks: Ticks
    axes: tuple[TickObjective, ...]  # spare ones have no weights
    asked: tuple[TickObjective, ...]  # in the user's order
    own: tuple[Objective, ...] = ()
    constraints: tuple[Constraint, ...] = ()

    @property
    def own_rules(self) -> tuple[Objective | Constraint, ...]:
        return *self.own, *self.constraints

    @property
    def own_names(self) -> list[str]:
        return [rule.name for rule in self.own_rules]

    @property
    def has_own(self) -> bool:
        return bool(self.own or self.constraints)

    @property
    def as_given(self) -> tuple[str | Objective, ...]:
        """As `criteria_for` takes them."""
        own = {objective.name: objective for objective in self.own}
        return tuple(own.get(name, name) for name in self.names)

    def obstacle(self, engine: str, objectives: Sequence[TickObjective] | None = None) -> str | None:
        """Why an engine cannot take the user's constraints, and those of the objectives, if it cannot."""
        if self.has_own and engine in ("tree", "cpsat"):
            return f"only the Pyomo models can state {listed(self.own_names)}"
        names = [objective.name for objective in objectives or self.asked]
        rules = [rule for rule in self.own_rules if isinstance(rule, Constraint) or rule.name in names]
        lacking = [rule.name for rule in rules if rule.milp is None]
        return f"no milp is given for {listed(lacking)}" if lacking else None

    @property
    def own_terms(self) -> OwnTerms:
        return OwnTerms(
            {objective.name: objective.milp for objective in self.own if objective.milp},
            {constraint.name: constraint.milp for constraint in self.constraints if constraint.milp},
        )

    @cached_property
    def terms_to_send(self) -> UserCode:
        return UserCode.of(self.own_terms, f"the milp of {listed(self.own_names)}")

    def verdict(self, points: np.ndarray, times: Any) -> Verdict:
        """It fills the own axes of the `points`."""
        values = {objective.name: objective.of(times) for objective in self.own}
        for objective in self.asked:
            if objective.is_own:
                points[:, objective.axis] = in_own_ticks(values[objective.name])
        violations = [constraint.of(times) for constraint in self.constraints]
        if violations and (total := sum(violations[1:], violations[0])).any():
            points = np.where(total[:, None] > 0, broken_points(total)[:, None], points)
        return Verdict(points, values, violations)

    @property
    def has_papers_axes(self) -> bool:
        return tuple(objective.name for objective in self.axes) == PAPERS_NAMES

    @property
    def varying(self) -> tuple[TickObjective, ...]:
        """Leaves out what no solution can incur, so that a shop without due dates is searched for makespan."""
        by_axis = sorted(self.asked, key=lambda objective: objective.axis)
        return tuple([objective for objective in by_axis if objective.can_vary(self.ticks)] or by_axis)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(objective.name for objective in self.asked)

    @property
    def costs(self) -> tuple[TickObjective, ...]:
        """Those whose sum is what a timetable costs. Only among the paper's three are they known to share a unit."""
        return self.asked[1:] if self.names == PAPERS_NAMES else ()

    @property
    def measures(self) -> list[int]:
        """Those that the axes count, and the makespan."""
        return sorted({MAKESPAN, *(measure for objective in self.axes for measure in objective.measures)})

    def point(self, outcome: Outcome) -> Point:
        return tuple([objective.value(self.ticks, outcome) for objective in self.axes])

    def asked_in(self, point: Sequence[int]) -> Point:
        """The values in which a result's solutions are sorted, and do not dominate each other."""
        return tuple([point[objective.axis] for objective in self.asked])

    def valued(self, outcome: Outcome) -> tuple[Point, Objectives]:
        """In ticks, and as a user gets it. An own objective is left at 0."""
        point = self.point(outcome)
        in_ticks = {objective.name: point[objective.axis] for objective in self.axes}
        values = {
            objective.name: objective.in_user_units(
                in_ticks[objective.name] if objective.name in in_ticks else objective.value(self.ticks, outcome)
            )
            for objective in (*_papers(self.ticks), *self.asked)
        }
        return point, Objectives(values)


def _papers(ticks: Ticks) -> tuple[TickObjective, ...]:
    return tuple([objective._replace(scale=MEASURES[objective.axis].scale(ticks)) for objective in PAPERS])


def objectives_in(given: ObjectiveList) -> tuple[str | Objective, ...]:
    """The objectives that a user has asked for, one by one and less any spaces.

    >>> objectives_in(["flow_time, moves", "earliness + tardiness"])
    ('flow_time', 'moves', 'earliness+tardiness')
    """
    items = [given] if isinstance(given, str | Objective) else given
    if not isinstance(items, list | tuple) or not items or not all(isinstance(item, str | Objective) for item in items):
        raise InputError(
            f"the objective must be text, such as 'makespan,tardiness', or a list of names and of your own "
            f"cellsched.Objective; not {shown(given)}"
        )
    objectives = tuple(
        objective
        for item in items
        for objective in (_without_spaces(item).split(",") if isinstance(item, str) else [item])
    )
    if len(objectives) == 1 and objectives[0] in PAPERS_WORDS:
        return PAPERS_NAMES
    text = shown(",".join(map(_name_of, objectives)))
    if word := next((name for name in objectives if name in PAPERS_WORDS), None):
        raise InputError(f"{word!r} stands for the paper's three objectives, so it cannot be listed with others")
    if len({typed_weights(item) if isinstance(item, str) else item.name for item in objectives}) < len(objectives):
        raise InputError(f"the objective {text} names one twice; name each once")
    if len(objectives) > AXES:
        raise InputError(
            f"the objective {text} lists {len(objectives)}, where a front has at most {AXES}; "
            "leave some out, or join them in a sum, such as earliness+tardiness"
        )
    return objectives


def _name_of(objective: str | Objective) -> str:
    return objective if isinstance(objective, str) else objective.name


def names_in(given: ObjectiveList) -> tuple[str, ...]:
    return tuple(map(_name_of, objectives_in(given)))


def constraints_in(given: Any) -> tuple[Constraint, ...]:
    items = [given] if isinstance(given, Constraint) else () if given is None else given
    if not isinstance(items, list | tuple) or not all(isinstance(item, Constraint) for item in items):
        raise InputError(f"the constraints must be a list of cellsched.Constraint, not {shown(given)}")
    for name, count in Counter(item.name for item in items).items():
        if count > 1:
            raise InputError(f"{count} constraints are named {name!r}; give each its own name")
    return tuple(items)


def _without_spaces(text: str) -> str:
    """Those around the signs. A space inside a name or a number is a fault."""
    for sign in ",+*":
        text = sign.join(piece.strip() for piece in text.split(sign))
    return text


def criteria_for(ticks: Ticks, objective: ObjectiveList = PAPERS_NAMES, constraints: Any = ()) -> Criteria:
    objectives = objectives_in(objective)
    own = tuple(item for item in objectives if isinstance(item, Objective))
    if all(item in PAPERS_NAMES for item in objectives):
        axes = _papers(ticks)
        asked = tuple(axes[PAPERS_NAMES.index(_name_of(item))] for item in objectives)
    else:
        asked = tuple(
            objective_named(ticks, item, axis)
            if isinstance(item, str)
            else TickObjective(item.name, axis, NO_WEIGHTS, OWN_SCALE, is_own=True)
            for axis, item in enumerate(objectives)
        )
        axes = (*asked, *(TickObjective("", axis, NO_WEIGHTS) for axis in range(len(asked), AXES)))
    return Criteria(ticks, axes, asked, own, constraints_in(constraints))
