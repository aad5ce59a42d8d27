"""Running Python, or the command, in a process of its own."""

import os
import subprocess
import sys
import time


def python(code, **environment):
    return subprocess.run(
        [sys.executable, "-c", code], env=os.environ | environment, capture_output=True, text=True, check=True
    )


def started(folder, *arguments):
    """A long run, once it has saved for the first time."""
    command = [sys.executable, "-m", "cellsched", *arguments, "--time-limit", "900", "--json", "--out", folder]
    process = subprocess.Popen(command, stdout=subprocess.PIPE)
    for _ in range(2400):
        if (folder / "result.json").exists() or process.poll() is not None:
            break
        time.sleep(0.05)
    return process
