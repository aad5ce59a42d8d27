"""For the annealing of one order. Most moves change neither the count of late parts nor the greatest tardiness.

So a goal gets terms that tell such moves apart, as the annealing of the paper's plans has.
"""

from typing import NamedTuple

from cellsched.heuristics.floor.context import Context, Range, cooled
from cellsched.heuristics.floor.goal import Goal
from cellsched.model.objectives.objective import TickObjective
from cellsched.model.objectives.table import MAX_TARDINESS


class LineGuideParameters(NamedTuple):
    """Chosen on generated shops. A pair is for the start and the end of a run. A weight is a share of its measure's."""

    ramp_widths: Range = (100, 2)  # in mean times
    ramp_weights: Range = (60, 15)  # of a part that is beyond the ramp
    excess_weight: float = 1.5
    thresholds: Range = (0.4, 0.9)  # of the best timetable's greatest tardiness


PARAMETERS = LineGuideParameters()


def guided(context: Context, objective: TickObjective, goal: Goal, done: float) -> Goal:
    if goal.late_parts:
        width = 1 + int(min(context.shop.mean_time * cooled(PARAMETERS.ramp_widths, done), context.shop.ticks.horizon))
        goal = goal._replace(ramp=goal.late_parts * cooled(PARAMETERS.ramp_weights, done) / width, ramp_width=width)
    if goal.max_tardiness:
        threshold = int(cooled(PARAMETERS.thresholds, done) * context.measure_of_best(objective, MAX_TARDINESS))
        goal = goal._replace(excess=PARAMETERS.excess_weight * goal.max_tardiness, tardiness_cap=threshold)
    return goal
