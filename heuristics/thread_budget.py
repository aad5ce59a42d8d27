"""One thread's view of the budget."""

from dataclasses import dataclass


@dataclass
class ThreadBudget:
    """All in evaluations. `planned` is the thread's whole share: exact, or foreseen from its speed so far."""

    planned: float
    used: int = 0
    stop: int = 0  # where the current round ends
    thread: int = 0
    is_foreseen: bool = False

    @property
    def allowed(self) -> int:
        return self.stop - self.used

    @property
    def progress(self) -> float:
        return min(1.0, self.used / max(self.planned, 1))
