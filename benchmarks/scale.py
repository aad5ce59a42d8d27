"""Time and memory of the whole command from 200 to 2,000 parts, on 100 machines in 20 cells, with a 20 s limit."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from harness import front_of, hypervolume_ratio, print_table

import cellsched

if __name__ == "__main__":
    rows = []
    cellsched.solve("p030", time_limit=0.1)  # compiles
    for parts in (200, 500, 1000, 2000):
        with tempfile.TemporaryDirectory() as folder:
            shop, path, saved = (
                cellsched.generate(parts, 100, 20),
                Path(folder, "shop.json"),
                Path(folder, "result.json"),
            )
            cellsched.write(shop, path)
            command = [sys.executable, "-m", "cellsched", "solve", str(path), "--time-limit", "20", "--json"]
            started = time.perf_counter()
            with saved.open("w") as output:
                usage = os.wait4(subprocess.Popen(command, stdout=output).pid, 0)[2]
            wall, result = time.perf_counter() - started, json.loads(saved.read_text())
        run, front = result["run"], [list(each["objectives"].values()) for each in result["solutions"]]
        ratio = hypervolume_ratio(front, front_of(cellsched.solve(shop, method="nsga2", time_limit=20)))
        per_plan = 1e6 * run["seconds"] * run["threads"] / run["evaluations"]
        figures = f"{run['seconds']:.1f}", f"{wall:.1f}", f"{per_plan:.2f}", usage.ru_maxrss // 1024
        rows.append([parts, len(front), *figures, f"{ratio:.2f}"])
    print_table(
        ["parts", "solutions", "solve, s", "command, s", "µs per plan", "peak MB", "hypervolume / nsga2's"], rows
    )
