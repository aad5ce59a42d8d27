"""Sends jobs to local processes or to a Dask cluster, through one loop."""

import os
import signal
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import ExitStack, contextmanager
from typing import Any, Protocol

from cellsched.instances.errors import InputError
from cellsched.model.runtime.processes import end_with
from cellsched.studies.runs import Job, StudyRun, perform

CONNECT_SECONDS = 10
CHECK_SECONDS = 1


class ClusterLostError(ConnectionError):
    def __str__(self) -> str:
        return "the Dask scheduler has gone. The finished runs are kept; run the same study again to resume"


class WorkerSlot(Protocol):
    """A place where one job runs at a time."""

    def submit(self, job: Job) -> "Future[StudyRun]": ...

    def check(self) -> None:
        """Raises if no job can end here any more."""


class LocalSlot:
    """A process of its own, so that a run that crashes it spoils no other. loky can send functions by value."""

    def __init__(self) -> None:
        self._executor: Any = None
        self._last: Future[StudyRun] | None = None

    def submit(self, job: Job) -> "Future[StudyRun]":
        from loky import ProcessPoolExecutor

        if self._last is None or self._last.exception():
            self.close()
            self._executor = ProcessPoolExecutor(1, initializer=_follow_parent, initargs=(os.getpid(),))
        self._last = self._executor.submit(perform, job)
        return self._last

    def check(self) -> None:
        """A process that dies fails its own job, and is replaced."""

    def close(self) -> None:
        if self._executor:
            self._executor.shutdown(kill_workers=True)


def _follow_parent(parent: int) -> None:
    """Ends the process when the study's does, and leaves Ctrl-C to the study."""
    if hasattr(os, "setsid"):
        os.setsid()
    else:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    end_with(parent)


class ClusterSlot:
    """Dask runs a job again elsewhere when its worker dies."""

    def __init__(self, client: Any) -> None:
        self._client, self._executor = client, client.get_executor(pure=False)

    def submit(self, job: Job) -> "Future[StudyRun]":
        try:
            return self._executor.submit(perform, job)
        except Exception:
            self.check()
            raise

    def check(self) -> None:
        if self._client.status != "running":
            raise ClusterLostError


@contextmanager
def slots(workers: int, cluster: str | None) -> Iterator[list[WorkerSlot]]:
    with ExitStack() as stack:
        if cluster is None:
            local = [LocalSlot() for _ in range(workers)]
            for slot in local:
                stack.callback(slot.close)
            yield list(local)
        else:
            client = stack.enter_context(_connect(cluster))
            yield [ClusterSlot(client)] * max(workers, 2 * sum(client.nthreads().values()))


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--cluster needs Dask: run pip install "dask[distributed]", or use the [dask] extra') from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address} ({error}); check the address") from None
    try:
        client.wait_for_workers(1, timeout=6 * CONNECT_SECONDS)
    except TimeoutError:
        client.close()
        raise InputError(f"the Dask scheduler at {address} has no workers; start some") from None
    return client


def run_all(jobs: list[Job], idle: list[WorkerSlot], on_done: Callable[[Job, StudyRun], None]) -> None:
    waiting = jobs[::-1]
    running: dict[Future[StudyRun], tuple[WorkerSlot, Job]] = {}
    while waiting or running:
        while waiting and idle:
            slot, job = idle.pop(), waiting.pop()
            running[slot.submit(job)] = slot, job
        done = wait(running, CHECK_SECONDS, FIRST_COMPLETED).done
        for future in [future for future in done if not future.cancelled()]:
            slot, job = running.pop(future)
            idle.append(slot)
            error = future.exception()
            on_done(job, job.failed(f"{type(error).__name__}: {error}") if error else future.result())
        if any(future.cancelled() for future in done):  # only the loss of a scheduler cancels a job
            raise ClusterLostError
        for slot, _ in running.values():
            slot.check()
