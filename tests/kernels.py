"""Compiles half of the kernels. Two of these run before the tests, or each test process would compile them all."""

import sys

import cellsched
from cellsched.encodings import encoding_of
from cellsched.heuristics.floor.context import tiny_shop
from cellsched.heuristics.floor.portfolio import SEARCHES
from cellsched.heuristics.floor.warm_up import load_annealer, load_blocks
from cellsched.heuristics.pareto.search import warm_up_annealer
from cellsched.model.floor.arrays import FULL, PLANT, TIMELINES
from cellsched.pipelines import start_up
from cellsched.pipelines.methods.plugin import load_evaluator

NO_WAIT = "no-wait tour", "no-wait beam"

if __name__ == "__main__":
    if sys.argv[1] == "floor":
        load_blocks()
        cellsched.form_cells({"leg": ["saw"]})
        for name in SEARCHES.keys() - {"critical path", "refitting", *NO_WAIT}:
            SEARCHES[name].search.warm_up()
        load_evaluator(encoding_of(tiny_shop(FULL)))
        SEARCHES["lists"].search.warm_up(FULL)
        load_annealer(TIMELINES)
        SEARCHES["refitting"].search.warm_up(TIMELINES)
    else:
        warm_up_annealer()
        start_up.load_tree()
        start_up.load_tree(is_wide=True)
        start_up.load_prices()
        for shop in ("paint-shop", "workshop"):
            for method in ("gapso", "nsga2"):
                cellsched.solve(shop, method=method, ideal_seeds=False, evaluations=9)
        load_evaluator(encoding_of(cellsched.read("workshop")))
        for name in ("annealing", "refitting", "critical path"):
            SEARCHES[name].search.warm_up(FULL)
        load_annealer(PLANT)
        for name in ("refitting", *NO_WAIT):
            SEARCHES[name].search.warm_up(PLANT)
