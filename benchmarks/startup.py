"""Seconds for a whole command with an empty kernel cache and with a full one, beside a bare Python."""

import os
import subprocess
import sys
import tempfile
import time

from harness import print_table

COMMANDS = (
    "--help",
    "solve paint-shop",
    "solve paint-shop --method gapso --evaluations 1000",
    "solve p030 --time-limit 1",
    "solve p030 --timing floor --time-limit 1",
    "solve workshop --time-limit 1",
)


def seconds(arguments: list[str], cache: str) -> str:
    started = time.perf_counter()
    environment = os.environ | {"CELLSCHED_CACHE_DIR": cache}
    subprocess.run([sys.executable, *arguments], env=environment, check=True, capture_output=True)
    return f"{time.perf_counter() - started:.2f}"


if __name__ == "__main__":
    rows = []
    for label, arguments in [
        ("python -c pass", ["-c", "pass"]),
        *((c, ["-m", "cellsched", *c.split()]) for c in COMMANDS),
    ]:
        with tempfile.TemporaryDirectory() as cache:
            rows.append([f"`{label}`", seconds(arguments, cache), seconds(arguments, cache)])
    print_table(["command", "first run", "later runs"], rows)
