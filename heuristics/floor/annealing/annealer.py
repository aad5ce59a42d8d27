"""What the annealing of the graph and that of lists share. They suit every goal."""

from cellsched.heuristics.floor.context import Context
from cellsched.heuristics.floor.driver import Cooling, Search, steady
from cellsched.heuristics.floor.goal import Goal
from cellsched.heuristics.floor.rows import Timer

LAST_TEMPERATURE = 0.025
MOST_MOVES = 60  # in a run, times the square of the number of operations
ROOM_PER_LEG = 32  # in the front


class Annealer(Search):
    runs = 3
    restart_share = 0.5
    least_legs = 8
    cost_of_move = 1  # in evaluations

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.timer = Timer(context.front)
        self.longest_run = MOST_MOVES * self.shop.operation_count**2

    @property
    def makespan(self) -> int:
        """Of the timetable at which the last run ended, which the timer has."""
        return int(self.timer.graph.nodes["end"][: self.shop.operation_count].max())

    def cooling_from(self, goal: Goal, temperature: float, moves_to_mend: float) -> Cooling:
        """`moves_to_mend` is for each operation."""
        to_mend = max(1, moves_to_mend * self.shop.operation_count * self.cost_of_move)
        return Cooling(steady(goal), (temperature, min(temperature, LAST_TEMPERATURE)), to_mend)

    def shifts_blocks(self, goal: Goal) -> bool:
        return goal.earliness > 0 and not self.shop.arrays.axes.are_papers and not self.shop.is_on_timelines

    def offer_current(self, goal: Goal) -> None:
        """The timer has that timetable afterwards."""
        raise NotImplementedError

    def finish(self, goal: Goal) -> None:
        self.offer_current(goal)
        if self.shifts_blocks(goal):
            self.timer.offer_shifted(goal)
