"""Step 2: the elite tabu search that makes the first swarm."""

from cellsched.heuristics.gapso.distance import Scorer, score
from cellsched.heuristics.move_set import mutate, positions, reassign, shift
from cellsched.heuristics.random_numbers import below
from cellsched.model.runtime.buffers import Array, copy, fill
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.jit import kernel

KICK_MOVES = 3


@helper
def dominates(a: Array, b: Array) -> bool:
    return bool(a[0] <= b[0] and a[1] <= b[1] and a[2] <= b[2] and (a[0] < b[0] or a[1] < b[1] or a[2] < b[2]))


@helper
def accepts(eta: float, tabu: bool, point: Array, accepted: Array) -> bool:
    """The paper's four cases, by eta of equation (21). The last of `accepted` is the current plan's point."""
    if eta > 0:
        return not tabu and not dominates(accepted[-1], point)
    if tabu:
        for index in range(len(accepted)):
            if dominates(accepted[index], point):
                return False
    return True


@kernel
def tabu_search(scorer: Scorer, best: Array, recent: Array, accepted: Array) -> None:
    """Walks from `best` and leaves there the plan nearest the ideal point.

    `recent` holds a move for each step of the tenure, and `accepted` a point for the start and for each step.

    The paper's cases never accept a dominated plan, so they cannot leave a local optimum. Once every shift has had its
    chance, we kick the plan by a few random moves.
    """
    current = scorer.spare[0]
    new = scorer.spare[1]
    random_state = scorer.workspace.random_state
    size = positions(scorer.workspace)
    copy(current, best)
    fill(recent, -1)
    best_zeta = current_zeta = score(scorer, current)
    copy(accepted[0], scorer.point)
    count = 1
    failures = 0
    for step in range(min(len(accepted) - 1, scorer.left[0])):
        a, b = below(random_state, size), below(random_state, size)
        move = min(a, b) * size + max(a, b)
        is_kick = failures > size * size
        if is_kick:
            for _ in range(KICK_MOVES):
                mutate(scorer.workspace, current, new)
                copy(current, new)
        elif a == b:  # a shift of one position is no move, so this draw changes a part's cell
            reassign(scorer.workspace, current, new)
        else:
            shift(scorer.workspace, current, new, max(a, b), 1, min(a, b))
        tabu = False
        for other in recent:
            tabu |= other == move
        recent[step % len(recent)] = -1
        new_zeta = score(scorer, new)
        failures = 0 if is_kick or new_zeta < current_zeta else failures + 1
        if is_kick or accepts(new_zeta - current_zeta, tabu, scorer.point, accepted[:count]):
            recent[step % len(recent)], current_zeta = move, new_zeta
            copy(current, new)
            copy(accepted[count], scorer.point)
            count += 1
            if new_zeta < best_zeta:
                best_zeta = new_zeta
                copy(best, new)
