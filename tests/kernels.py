"""Compiles half of the kernels. Two of these run before the tests, or each test process would compile them all."""

import sys

import cellsched
from cellsched.pipelines import start_up

if __name__ == "__main__":
    if sys.argv[1] == "floor":
        start_up.load_floor_annealer()
        start_up.load_floor_tabu()
        start_up.load_prices()
        start_up.load_tree(is_wide=True)
    else:
        start_up.load_pareto()
        start_up.load_tree()
        cellsched.solve("paint-shop", method="gapso", ideal_seeds=False, evaluations=9)
