"""The objectives of one run."""

from collections.abc import Sequence
from dataclasses import dataclass

from cellsched.instances.errors import InputError, shown
from cellsched.instances.ticks import Ticks
from cellsched.model.objectives.objective import AXES, PAPERS, Objective, objective_named, typed_weights
from cellsched.model.objectives.table import MAKESPAN, MEASURES, PAPERS_NAMES, Outcome
from cellsched.model.objectives.values import ChosenObjectives, Objectives

Point = tuple[int, ...]  # a value for each axis, in ticks
PAPERS_WORDS = ("all", "ideal", "front")  # each stands for the paper's three
NO_WEIGHTS = (0,) * len(MEASURES)


@dataclass(frozen=True)
class Criteria:
    """A front has three *axes*. They are the paper's three if nothing else is asked for, as those are quickest."""

    ticks: Ticks
    axes: tuple[Objective, ...]  # spare ones have no weights
    asked: tuple[Objective, ...]  # in the user's order
    is_chosen: bool  # they were not asked for by one of the paper's words

    @property
    def has_papers_axes(self) -> bool:
        return tuple(objective.name for objective in self.axes) == PAPERS_NAMES

    @property
    def varying(self) -> tuple[Objective, ...]:
        """Leaves out what no solution can incur, so that a shop without due dates is searched for makespan."""
        by_axis = sorted(self.asked, key=lambda objective: objective.axis)
        return tuple([objective for objective in by_axis if objective.can_vary(self.ticks)] or by_axis)

    @property
    def compared(self) -> tuple[Objective, ...]:
        """Those in which a result's solutions are sorted, and do not dominate each other."""
        return self.asked if self.is_chosen else self.axes

    @property
    def chosen_names(self) -> tuple[str, ...]:
        return tuple(objective.name for objective in self.asked if self.is_chosen)

    @property
    def measures(self) -> list[int]:
        """Those that the axes count, and the makespan."""
        return sorted({MAKESPAN, *(measure for objective in self.axes for measure in objective.measures)})

    def point(self, outcome: Outcome) -> Point:
        return tuple([objective.value(self.ticks, outcome) for objective in self.axes])

    def compared_in(self, point: Sequence[int]) -> Point:
        return tuple([point[objective.axis] for objective in self.compared])

    def valued(self, outcome: Outcome) -> tuple[Point, Objectives]:
        """In ticks, and as a user gets it."""
        point = self.point(outcome)
        papers = _papers(self.ticks)
        values = point if self.has_papers_axes else [own.value(self.ticks, outcome) for own in papers]
        objectives = Objectives(*map(Objective.in_user_units, papers, values))
        if not self.is_chosen:
            return point, objectives
        return point, ChosenObjectives.of(
            objectives, {own.name: own.in_user_units(point[own.axis]) for own in self.asked}
        )


def criteria_like(criteria: Criteria, ticks: Ticks) -> Criteria:
    """The same objectives in another shop."""
    return named_criteria(ticks, [objective.name for objective in criteria.asked], criteria.is_chosen)


def _papers(ticks: Ticks) -> tuple[Objective, ...]:
    return tuple([Objective(name, axis, weights, MEASURES[axis].scale(ticks)) for name, axis, weights, _ in PAPERS])


def names_in(text: str) -> tuple[str, ...]:
    """The objectives that a user has asked for, less any spaces.

    >>> names_in("flow_time, earliness + tardiness")
    ('flow_time', 'earliness+tardiness')
    """
    if not isinstance(text, str):
        raise InputError(f"the objective must be text, such as 'makespan,tardiness', not {shown(text)}")
    if text.strip() in PAPERS_WORDS:
        return PAPERS_NAMES
    names = tuple(_without_spaces(text).split(","))
    if word := next((name for name in names if name in PAPERS_WORDS), None):
        raise InputError(f"{word!r} stands for the paper's three objectives, so it cannot be listed with others")
    if len(set(map(typed_weights, names))) < len(names):
        raise InputError(f"the objective {shown(text)} names one twice; name each once")
    if len(names) > AXES:
        raise InputError(
            f"the objective {shown(text)} lists {len(names)}, where a front has at most {AXES}; "
            "leave some out, or join them in a sum, such as earliness+tardiness"
        )
    return names


def _without_spaces(text: str) -> str:
    """Those around the signs. A space inside a name or a number is a fault."""
    for sign in ",+*":
        text = sign.join(piece.strip() for piece in text.split(sign))
    return text


def is_chosen(text: str) -> bool:
    return text.strip() not in (*PAPERS_WORDS, *PAPERS_NAMES)


def criteria_for(ticks: Ticks, text: str = "all") -> Criteria:
    return named_criteria(ticks, names_in(text), is_chosen(text))


def named_criteria(ticks: Ticks, names: Sequence[str], is_chosen: bool) -> Criteria:
    if set(names) <= set(PAPERS_NAMES):
        axes = _papers(ticks)
        return Criteria(ticks, axes, tuple(axes[PAPERS_NAMES.index(name)] for name in names), is_chosen)
    asked = tuple(objective_named(ticks, name, axis) for axis, name in enumerate(names))
    spare = (Objective("", axis, NO_WEIGHTS) for axis in range(len(asked), AXES))
    return Criteria(ticks, (*asked, *spare), asked, is_chosen)


def compared_names(text: str) -> tuple[str, ...]:
    """Of the objectives in which a result's solutions will be compared."""
    names = names_in(text)
    return names if is_chosen(text) else PAPERS_NAMES
