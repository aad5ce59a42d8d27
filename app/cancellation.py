"""How a session's `cancel` reaches the runs of the call that it is in."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class Cancellation(threading.Event):
    """Once it is set, every budget that watches it is spent."""

    is_watched = False  # by a run, which then ends with the best that it has


_CURRENT: ContextVar[Cancellation | None] = ContextVar("cancellation", default=None)


@contextmanager
def cancellable() -> Iterator[Cancellation]:
    """For the runs that the block makes in this thread."""
    cancellation = Cancellation()
    token = _CURRENT.set(cancellation)
    try:
        yield cancellation
    finally:
        _CURRENT.reset(token)


def cancellation_to_watch() -> Cancellation:
    cancellation = _CURRENT.get() or Cancellation()
    cancellation.is_watched = True
    return cancellation


def is_cancelled() -> bool:
    """Whether the call that this thread is in has been."""
    cancellation = _CURRENT.get()
    return cancellation is not None and cancellation.is_set()
