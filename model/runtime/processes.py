"""Starting and ending child processes, by means that Linux, macOS and Windows all have."""

import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import psutil

WATCH_SECONDS = 0.3


def python_process(program: str, **settings: Any) -> "subprocess.Popen[bytes]":
    """Runs Python code in a process that finds modules where this one does."""
    path = [entry for entry in sys.path if isinstance(entry, str)]
    return subprocess.Popen([sys.executable, "-P", "-c", f"import sys; sys.path[:] = {path!a}; {program}"], **settings)


@contextmanager
def running_aside(program: str) -> Iterator[None]:
    """Runs Python code beside the block, and then waits for it. It never outlives a failed block, or this process."""
    watch = f"from {__name__} import end_with; end_with({os.getpid()})"
    with python_process(f"{watch}; {program}", stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            yield
            process.wait()
        finally:
            process.kill()


def kill_children(pid: int) -> None:
    """Also their children, such as a solver's executable."""
    with suppress(psutil.Error):
        for child in psutil.Process(pid).children(recursive=True):
            with suppress(psutil.Error):
                child.kill()


def end_with(pid: int, end: Callable[[], None] = lambda: os._exit(0)) -> None:
    """Calls `end` once that process has gone. Windows never changes a child's parent id, so that is not watched."""

    def watch() -> None:
        with suppress(psutil.Error):
            process = psutil.Process(pid)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(WATCH_SECONDS)
        end()

    threading.Thread(target=watch, daemon=True).start()
