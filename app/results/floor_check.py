"""`verify` on a floor shop alone: what the compiled timing makes of random orders must pass the rules."""

import numpy as np

from cellsched.heuristics.floor.rows import Timer, load, random_row
from cellsched.heuristics.floor.sequencing import places_in_sequence
from cellsched.instances.instance import Instance, ticks_of
from cellsched.model.floor.arrays import MOVES, VALUES, FloorShop
from cellsched.model.floor.front import TimetableFront
from cellsched.model.floor.rules import BrokenRuleError
from cellsched.model.priority.plan import Plan
from cellsched.results.solution import FloorRule


def compiled_timetables(instance: Instance, count: int, rng: np.random.Generator, faults: list[str]) -> list[Plan]:
    """The valid ones. It adds to `faults` for the others."""
    if count == 0:
        return []
    shop, rule, plans = FloorShop(ticks_of(instance)), FloorRule(instance), []
    timer = Timer(TimetableFront(shop))
    for _ in range(count):
        row = random_row(shop, rng)
        makespan = load(shop, timer.graph, row, places_in_sequence(shop, row) if shop.has_sequence else None)
        row = timer.offer(int(makespan * rng.uniform(0.8, 1.5)))
        try:
            point, solution = rule.solution(shop.timetable(row))
        except BrokenRuleError as error:
            faults.append(f"the compiled timing breaks a rule: {error}")
            continue
        plans.append(solution.plan)
        if (stated := [*row[VALUES].tolist(), int(row[MOVES])]) != [*point, solution.moves]:
            faults.append(
                f"the compiled timing gives the objectives and moves {stated}, not {[*point, solution.moves]}"
            )
    return plans
