"""Tells the user of compilation as it goes, and lets it be cancelled."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from numba.core import event

SECONDS_BETWEEN_LINES = 10


class _Announcer(event.Listener):
    """numba tells every listener of each pass that it makes, whatever the thread."""

    def __init__(self, is_cancelled: Callable[[], bool]) -> None:
        self.is_cancelled = is_cancelled
        self.thread = threading.get_ident()
        self.begun: float | None = None
        self.lines = 1
        self.functions: set[str] = set()

    def on_start(self, started: event.Event) -> None:
        if threading.get_ident() != self.thread:
            return
        if self.is_cancelled():
            raise KeyboardInterrupt
        say = logging.getLogger("cellsched").warning
        self.functions.add(started.data["qualname"])
        if self.begun is None:
            self.begun = time.perf_counter()
            say("Compiling what this run needs. That takes 10 to 40 s, and is then kept.")
        elif (seconds := time.perf_counter() - self.begun) >= self.lines * SECONDS_BETWEEN_LINES:
            self.lines += 1
            say(f"Still compiling: {len(self.functions)} functions in {seconds:.0f} s.")

    def on_end(self, _: event.Event) -> None:
        """Nothing is said when a pass is done."""


@contextmanager
def announcing_compilation(is_cancelled: Callable[[], bool] = bool) -> Iterator[None]:
    """Once it `is_cancelled`, compilation ends as it does on Ctrl-C."""
    with event.install_listener("numba:run_pass", _Announcer(is_cancelled)):
        yield
