"""Ctrl-C as the end of a budget."""

import signal
import threading

from cellsched.model.runtime.budget import Budget


class Interrupts:
    """While the block runs, Ctrl-C only ends the budget. A second one is not held back."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.were_pressed = False

    def __enter__(self) -> "Interrupts":
        self._previous = signal.getsignal(signal.SIGINT)
        self._handles = threading.current_thread() is threading.main_thread() and self._previous is not None
        if self._handles:
            signal.signal(signal.SIGINT, self._on_interrupt)
        return self

    def __exit__(self, *_: object) -> None:
        if self._handles:
            signal.signal(signal.SIGINT, self._previous)

    def _on_interrupt(self, *_: object) -> None:
        signal.signal(signal.SIGINT, self._previous)
        self.were_pressed = True
        self.budget.stop()
