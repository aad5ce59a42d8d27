"""The objectives of one run."""

from collections.abc import Sequence
from dataclasses import dataclass

from cellsched.instances.errors import InputError, shown
from cellsched.instances.ticks import Ticks
from cellsched.model.objectives.objective import AXES, PAPERS, TickObjective, objective_named, typed_weights
from cellsched.model.objectives.table import MAKESPAN, MEASURES, PAPERS_NAMES, Outcome
from cellsched.model.objectives.values import Objectives

Point = tuple[int, ...]  # a value for each axis, in ticks
PAPERS_WORDS = ("all", "ideal", "front")  # each stands for the paper's three
NO_WEIGHTS = (0,) * len(MEASURES)


@dataclass(frozen=True)
class Criteria:
    """A front has three *axes*. They are the paper's three if nothing else is asked for, as those are quickest."""

    ticks: Ticks
    axes: tuple[TickObjective, ...]  # spare ones have no weights
    asked: tuple[TickObjective, ...]  # in the user's order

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
        """In ticks, and as a user gets it."""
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
    return tuple([TickObjective(name, axis, weights, MEASURES[axis].scale(ticks)) for name, axis, weights, _ in PAPERS])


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


def criteria_for(ticks: Ticks, objectives: str | Sequence[str] = PAPERS_NAMES) -> Criteria:
    """From text as a user types it, or from names."""
    names = names_in(objectives) if isinstance(objectives, str) else objectives
    if set(names) <= set(PAPERS_NAMES):
        axes = _papers(ticks)
        return Criteria(ticks, axes, tuple(axes[PAPERS_NAMES.index(name)] for name in names))
    asked = tuple(objective_named(ticks, name, axis) for axis, name in enumerate(names))
    spare = (TickObjective("", axis, NO_WEIGHTS) for axis in range(len(asked), AXES))
    return Criteria(ticks, (*asked, *spare), asked)
