"""Processor seconds that go into compiling, from an empty cache, on one core so that no second process helps.

A figure is that of a first run, less that of a second. Run it with an earlier release too, to compare.
"""

import os
import resource
import subprocess
import sys
import tempfile

from harness import arguments, print_table

MACHINE_SHOP = "import cellsched; cellsched.solve('DATA/cases/machine-shop/with-people.json', time_limit=1)"
EVERY_METHOD = """
import cellsched
shops = [cellsched.generate(30, 8, 2, timing=timing) for timing in ("routed", "line", "floor")]
for shop in [*shops, "DATA/cases/machine-shop/with-people.json"]:
    for method in ("auto", "pareto", "gapso", "tabu", "nsga2"):
        cellsched.solve(shop, method=method, time_limit=1)
"""
PROGRAMS = {"the machine shop": MACHINE_SHOP, "every method under every timing": EVERY_METHOD}


def processor_seconds(program: str, cache: str) -> float:
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    environment = os.environ | {"CELLSCHED_CACHE_DIR": cache}
    subprocess.run([sys.executable, "-c", program], env=environment, check=True, capture_output=True)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


if __name__ == "__main__":
    options = arguments(__doc__, core=0)
    os.sched_setaffinity(0, {options.core})
    rows = []
    for label, text in PROGRAMS.items():
        with tempfile.TemporaryDirectory() as folder:
            first, second = (processor_seconds(text.replace("DATA", str(options.data)), folder) for _ in range(2))
        rows.append([label, f"{first - second:.1f}"])
    print_table(["run", "compiling, s"], rows)
