"""Short ways to the product's own values in ticks, for the tests of its inner parts."""

from cellsched.model.objectives.criteria import criteria_for
from cellsched.model.priority.timing import outcome_of


def point_of(ticks, row, objective="all"):
    return criteria_for(ticks, objective).point(outcome_of(ticks, row))


def scales_of(ticks):
    """Of the paper's three objectives."""
    return [objective.scale for objective in criteria_for(ticks).axes]
