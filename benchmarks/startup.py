"""Seconds for a whole command with an empty kernel cache and with a full one, beside a bare Python."""

import os
import subprocess
import sys
import tempfile
import time

from harness import arguments, print_table

COMMANDS = (
    "--help",
    "solve paint-shop",
    "solve paint-shop --method gapso --evaluations 1000",
    "solve p030 --time-limit 1",
    "solve p030 --timing floor --time-limit 1",
    "solve workshop --time-limit 1",
    "solve DATA/cases/machine-shop/with-people.json --time-limit 1",
)


def seconds(words: list[str], folder: str) -> str:
    """The folder is the working one, and holds the cache."""
    started = time.perf_counter()
    environment = os.environ | {"CELLSCHED_CACHE_DIR": folder}
    subprocess.run([sys.executable, *words], cwd=folder, env=environment, check=True, capture_output=True)
    return f"{time.perf_counter() - started:.2f}"


if __name__ == "__main__":
    data = str(arguments(__doc__).data.resolve())
    commands = {"python -c pass": ["-c", "pass"]}
    for command in COMMANDS:
        commands[command] = ["-m", "cellsched", *(word.replace("DATA", data) for word in command.split())]
    rows = []
    for label, words in commands.items():
        with tempfile.TemporaryDirectory() as folder:
            rows.append([f"`{label}`", seconds(words, folder), seconds(words, folder)])
    print_table(["command", "first run", "later runs"], rows)
