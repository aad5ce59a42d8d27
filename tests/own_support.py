"""Users' objectives and constraints. Each also has a third statement, on an outcome of the enumeration."""

import random
from dataclasses import replace
from functools import cache
from itertools import count
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo

from cellsched import Constraint, Objective
from tests.objective_support import _tiny_shops, measured, outcomes, point
from tests.support import non_dominated


class Rule(NamedTuple):
    own: Objective | Constraint
    reference: object  # of an outcome: its value, or whether it keeps the constraint


def load_range(weights, name="imbalance"):
    def value(times):
        return np.ptp([(times.cells == cell) @ weights for cell in range(len(times.shop.cells))], axis=0)

    def milp(model):
        model.most, model.least, model.loads = pyo.Var(), pyo.Var(), pyo.ConstraintList()
        for cell in model.cells:
            load = sum(weight * model.X[part, cell] for part, weight in zip(model.parts, weights, strict=True))
            model.loads.add(model.least <= load)
            model.loads.add(load <= model.most)
        return model.most - model.least

    def reference(shop, outcome):
        loads = [sum(w for w, own in zip(weights, outcome["cells"], strict=True) if own == c) for c in shop.cells]
        return max(loads) - min(loads)

    return Rule(Objective(name, value, milp), reference)


def weighted_completions(weights):
    def milp(model):
        return sum(weight * model.completion[part] for part, weight in zip(model.parts, weights, strict=True))

    def reference(shop, outcome):
        return sum(weight * float(end) for weight, end in zip(weights, outcome["done"], strict=True))

    return Rule(Objective("weighted", lambda times: times.completions @ weights, milp), reference)


def cap(most):
    def violation(times):
        return sum(np.maximum((times.cells == c).sum(axis=1) - most, 0) for c in range(len(times.shop.cells)))

    def milp(model):
        model.cap = pyo.Constraint(model.cells, rule=lambda m, cell: sum(m.X[:, cell]) <= most)

    return Rule(
        Constraint("cap", violation, milp),
        lambda _, outcome: max(map(outcome["cells"].count, outcome["cells"])) <= most,
    )


def complete_within(part, first, last):
    def violation(times):
        return np.maximum(first - times.completions[:, part], 0) + np.maximum(times.completions[:, part] - last, 0)

    def milp(model):
        completion = model.completion[model.shop.parts[part].name]
        return [completion >= first, completion <= last]

    return Rule(Constraint("window", violation, milp), lambda _, outcome: first <= outcome["done"][part] <= last)


class Case(NamedTuple):
    shop: object
    objectives: list  # names and rules
    constraints: list

    @property
    def settings(self):
        objectives = [objective if isinstance(objective, str) else objective.own for objective in self.objectives]
        return {"objective": objectives, "constraints": [rule.own for rule in self.constraints]}

    def keeps(self, outcome):
        return all(rule.reference(self.shop, outcome) for rule in self.constraints)

    def point(self, outcome):
        return tuple(
            round(point(outcome, [each])[0] if isinstance(each, str) else each.reference(self.shop, outcome), 4)
            for each in self.objectives
        )

    @property
    def front(self):
        return non_dominated({self.point(outcome) for outcome in _outcomes(self.shop) if self.keeps(outcome)})

    def points_of(self, result):
        """Each held to the reference."""
        found = [measured(self.shop, solution.plan) for solution in result.solutions]
        stated = [
            tuple(round(solution.objectives[name], 4) for name in result.objectives) for solution in result.solutions
        ]
        assert all(map(self.keeps, found)) and stated == list(map(self.point, found))
        return stated


@cache
def _outcomes(shop):
    return list(outcomes(shop))


@cache
def own_case(seed, has_hours=False):
    """The first that has a solution. Under floor timing nothing in it rewards a wait, so it can be enumerated."""
    timing = ("routed", "line", "floor")[seed % 3]
    for number in count(20 * seed):
        shop = next(_tiny_shops(number, timing, in_order=True))
        if timing == "floor" and bool(shop.calendar) != has_hours:
            continue
        shop = replace(shop, parts=[replace(part, cell=None) for part in shop.parts]) if timing != "floor" else shop
        if (case := _drawn_case(shop, random.Random(number))).front and len(shop.cells) > 1:
            return case


def _drawn_case(shop, rng):
    may_wait = shop.timing == "floor"
    loads = [rng.randint(1, 40) / 4 for _ in shop.parts]
    weights = [rng.randint(0 if may_wait else -20, 30) / 10 for _ in shop.parts]
    names = ["makespan", "tardiness", "moves", "0.5*flow_time+1.25*late_parts", *["earliness"] * (not may_wait)]
    objectives = rng.sample([load_range(loads), weighted_completions(weights)], rng.choice([0, 1, 1, 1, 2]))
    objectives += rng.sample(names, rng.randint(not objectives, 3 - len(objectives)))
    rng.shuffle(objectives)
    part = rng.randrange(len(shop.parts))
    first, last = sorted(float(outcome["done"][part]) for outcome in rng.choices(_outcomes(shop), k=2))
    constraints = [cap(rng.choice([2, 3])), complete_within(part, -1000 if may_wait else first, last)]
    is_own = any(isinstance(objective, Rule) for objective in objectives)
    return Case(shop, objectives, rng.sample(constraints, rng.randint(not is_own, 2)))
