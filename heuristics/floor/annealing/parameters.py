"""The annealer's settings, chosen on generated shops."""

from typing import NamedTuple


class AnnealingMoveParameters(NamedTuple):
    """How moves are drawn. What the first four shares leave shifts one operation, on its machine or to another."""

    cell_share: float = 0.04
    hold_share: float = 0.06
    whole_part_share: float = 0.2
    trade_share: float = 0.15
    critical_share: float = 0.35  # of the moves start from an operation that delays a late part
    option_share: float = 0.4  # of the shifts of an operation that has options
    side_link_share: float = 0.35  # of the other shifts of an operation that has side links
    random_crew_share: float = 0.05  # of all moves, in a shop with needs
    mending_share: float = 0.6  # likewise
    crossing_share: float = 0.15  # of the shifts of a whole part, where earliness counts
    furthest_shift: float = 40.0  # of a whole part, in mean times
    furthest_hold: float = 2.0  # by which a move changes one, in mean times
    furthest_partner: float = 24.0  # of a trade, in places on the machine
    tries_for_a_late_part: int = 12
    longest_walk: int = 24  # along a critical path
    cell_bonus: float = 0.5  # in temperatures, for a cell with fewer moves: it draws parts back to their fastest cells
    likely_saving: float = 6.0  # in mean times: how much of one part's earliness a move is taken to save at most


class AnnealingParameters(NamedTuple):
    """Temperatures are in units of `usual_cost`. A pair is a range, from which each run draws."""

    moves: AnnealingMoveParameters = AnnealingMoveParameters()
    moves_per_leg: tuple[int, int] = (4000, 30_000)  # between two legs, the slots are put in the order of time
    tardiness_temperature: tuple[float, float] = (0.4, 1.4)
    moves_to_mend: int = 3000  # for each operation
    moves_to_polish: int = 100  # for each operation. A shorter run for the makespan packs
    polishing_cut: tuple[float, float] = (0.02, 0.5)  # from the best makespan to the run's cap, in mean times
    polishing_temperature: tuple[float, float] = (0.05, 0.5)
    least_packing_cut: float = 3.0  # in mean times
    most_packing_cut: float = 0.7  # of the best makespan
    packing_temperature: tuple[float, float] = (0.3, 3.0)
