"""Steps 4 to 6: what one particle does in an iteration."""

from cellsched.heuristics.gapso.distance import Scorer, score
from cellsched.heuristics.guidance import Guidance
from cellsched.heuristics.move_set import SWAPS, disturb, neighbour, order_crossover
from cellsched.model.runtime.buffers import Array, copy
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.jit import kernel


@helper
def _keep_if_better(new: Array, new_zeta: float, best: Array, best_zeta: float) -> float:
    if new_zeta > best_zeta:
        return best_zeta
    copy(best, new)
    return new_zeta


@helper
def _descend(scorer: Scorer, row: Array, row_zeta: float, neighbourhood: int, tries: int) -> float:
    """Takes random moves that are no worse, until `tries` in a row have brought no gain."""
    new, failures = scorer.spare[0], 0
    while failures < tries and scorer.left[0] > 0:
        neighbour(scorer.workspace, row, new, neighbourhood)
        new_zeta = score(scorer, new)
        failures = 0 if new_zeta < row_zeta else failures + 1
        row_zeta = _keep_if_better(new, new_zeta, row, row_zeta)
    return row_zeta


@kernel
def neighbourhood_search(scorer: Scorer, guidance: Guidance, position: Array, tries: int) -> None:
    """Step 5: descends in each of the four neighbourhoods, with a disturbance after each, and keeps the best."""
    current = scorer.spare[1]
    copy(current, position)
    best_zeta = current_zeta = score(scorer, position)
    for neighbourhood in range(1, SWAPS + 1):
        current_zeta = _descend(scorer, current, current_zeta, neighbourhood, tries)
        best_zeta = _keep_if_better(current, current_zeta, position, best_zeta)
        disturb(scorer.workspace, guidance, position, current)
        current_zeta = score(scorer, current)
    _keep_if_better(current, current_zeta, position, best_zeta)


@kernel
def update_personal_best(scorer: Scorer, position: Array, personal_best: Array) -> None:
    """Step 4. Both plans are scored afresh, because the ideal point and the ranges move."""
    best_zeta = score(scorer, personal_best)
    if scorer.left[0] > 0:
        _keep_if_better(position, score(scorer, position), personal_best, best_zeta)


@kernel
def update_position(
    scorer: Scorer, guidance: Guidance, position: Array, personal_best: Array, global_best: Array, steps: int
) -> None:
    """Step 6, equation (22): the best child of OX(x, p_i) and OX(x, p_g), or a guided mutation with local search."""
    new, best = scorer.spare[1], scorer.spare[2]
    disturb(scorer.workspace, guidance, position, best)
    best_zeta = _descend(scorer, best, score(scorer, best), 1, steps)
    for guide in (personal_best, global_best):
        for mother, father in ((position, guide), (guide, position)):  # a child has its mother's order of cells
            order_crossover(scorer.workspace, mother, father, new)
            best_zeta = _keep_if_better(new, score(scorer, new), best, best_zeta)
    copy(position, best)
