"""How much a run may still do: time, evaluations, and whether the user has interrupted it."""

import math
import time
from collections.abc import Callable
from threading import Event


class Budget:
    """A limit on seconds, on evaluations, or on both, whichever comes first.

    When evaluations are limited, progress and shares are counted in evaluations alone, so that no decision
    depends on the clock.
    """

    def __init__(self, seconds: float | None = None, evaluations: int | None = None, elapsed: float = 0) -> None:
        """`elapsed` is what the run has used before it has a budget."""
        self.seconds = math.inf if seconds is None else seconds
        self.evaluations = evaluations
        self.used = 0
        self._started = time.perf_counter() - elapsed
        self._parent: Budget | None = None
        self._stopped = False
        self._stop_signal: Event | None = None
        self._reserved = 0.0
        self._listener: Callable[[], None] | None = None

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    @property
    def seconds_left(self) -> float:
        left = self.seconds - self._reserved - self.elapsed
        return min(left, self._parent.seconds_left) if self._parent else left

    @property
    def evaluations_left(self) -> int:
        return 2**62 if self.evaluations is None else max(0, self.evaluations - self.used)

    @property
    def progress(self) -> float:
        """From 0 at the start to 1 when the budget is spent."""
        if self.evaluations is not None:
            return min(1.0, self.used / max(self.evaluations, 1))
        return min(1.0, self.elapsed / max(self.elapsed + self.seconds_left, 1e-9))

    @property
    def stopped(self) -> bool:
        if self._stopped or (self._stop_signal is not None and self._stop_signal.is_set()):
            return True
        return self._parent is not None and self._parent.stopped

    def spent(self) -> bool:
        """Whether to stop. Call it often: it also drives the progress bar and the saving of results."""
        self.poll()
        return self.stopped or self.evaluations_left == 0 or self.seconds_left <= 0

    def charge(self, evaluations: int) -> None:
        self.used += evaluations
        if self._parent:
            self._parent.charge(evaluations)

    def share(self, fraction: float, most_evaluations: int | None = None) -> "Budget":
        """A part of what is left. What it uses is charged to this budget too."""
        if self.evaluations is None:
            child = Budget(fraction * self.seconds_left, most_evaluations)
        else:
            child = Budget(None, min(int(fraction * self.evaluations_left), most_evaluations or 2**62))
        child._parent = self
        return child

    def rest(self, most: float) -> "Budget":
        """What is left, up to a share of the whole. It stands alone, and so goes on where this one was stopped."""
        if self.evaluations is None:
            return Budget(min(self.seconds_left, most * self.seconds))
        return Budget(self.seconds_left, min(self.evaluations_left, int(most * self.evaluations)))

    def stop(self) -> None:
        self._stopped = True

    def stop_on(self, signal: Event) -> None:
        """Any thread may set it."""
        self._stop_signal = signal

    def shorten_to(self, seconds: float) -> None:
        """At most `seconds` are left from now on."""
        self.seconds = min(self.seconds, self.elapsed + seconds)

    def reserve(self, seconds: float) -> None:
        """Keeps the last `seconds` for the work that follows the search."""
        self._reserved = seconds

    def listen(self, listener: Callable[[], None]) -> None:
        self._listener = listener

    def poll(self) -> None:
        if self._listener:
            self._listener()
        if self._parent:
            self._parent.poll()
