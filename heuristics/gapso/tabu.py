"""Step 2: the elite tabu search that makes the first swarm."""

from cellsched.heuristics.chance import below
from cellsched.heuristics.gapso.judge import Judge, assess
from cellsched.heuristics.moves import reassign, shift
from cellsched.model.arrays import Array, copy, fill
from cellsched.model.jit import helper, kernel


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
def tabu_search(judge: Judge, best: Array, recent: Array, accepted: Array) -> None:
    """Walks from `best` and leaves there the plan nearest the ideal point.

    `recent` holds a move for each step of the tenure, and `accepted` a point for the start and for each step.
    """
    current, new, chance, size = judge.spare[0], judge.spare[1], judge.bench.chance, len(best)
    copy(current, best)
    fill(recent, -1)
    best_zeta = current_zeta = assess(judge, current)
    copy(accepted[0], judge.point)
    count = 1
    for step in range(min(len(accepted) - 1, judge.left[0])):
        a, b = below(chance, size), below(chance, size)
        move = min(a, b) * size + max(a, b)
        if a == b:  # a shift of one position is no move, so this draw changes a part's cell
            reassign(judge.bench, current, new)
        else:
            shift(judge.bench, current, new, max(a, b), 1, min(a, b))
        tabu = False
        for other in recent:
            tabu |= other == move
        recent[step % len(recent)] = -1
        new_zeta = assess(judge, new)
        if accepts(new_zeta - current_zeta, tabu, judge.point, accepted[:count]):
            recent[step % len(recent)], current_zeta = move, new_zeta
            copy(current, new)
            copy(accepted[count], judge.point)
            count += 1
            if new_zeta < best_zeta:
                best_zeta = new_zeta
                copy(best, new)
