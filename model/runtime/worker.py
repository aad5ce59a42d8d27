"""Runs outside solvers in a child process, which can be killed when they overrun or the user interrupts.

What a task reports streams back as it goes, so a kill loses nothing. Each module of tasks gets its own process,
because OR-Tools and highspy ship clashing copies of HiGHS.
"""

import atexit
import importlib
import os
import pickle
import queue
import shutil
import subprocess
import sys
import tempfile
import threading
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from typing import IO, Any

from cellsched.instances.errors import InputError
from cellsched.model.runtime.budget import Budget
from cellsched.model.runtime.processes import end_with, kill_children, python_process

GRACE_SECONDS = 0.15
_IDLE: dict[str, list["Worker"]] = defaultdict(list)


class SolverError(RuntimeError):
    """An outside solver failed."""


class Worker:
    """A child process with a folder for its temporary files, which is removed however the process ends."""

    def __init__(self, module: str) -> None:
        self._folder = tempfile.mkdtemp(prefix="cellsched-")
        self._process = python_process(
            f"import {__name__} as worker; worker.serve({module!r}, {os.getpid()}, {self._folder!a})",
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            # Ctrl-C is for the parent, which keeps the best plan so far.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self.ready = False
        self.inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
        threading.Thread(target=_forward, args=(self._process.stdout, self.inbox), daemon=True).start()

    def send(self, message: Any) -> None:
        assert self._process.stdin
        pickle.dump(message, self._process.stdin)
        self._process.stdin.flush()

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def kill(self) -> None:
        if self.alive:
            kill_children(self._process.pid)
        self._process.kill()
        self._process.wait()
        assert self._process.stdin
        with suppress(OSError):
            self._process.stdin.close()
        shutil.rmtree(self._folder, ignore_errors=True)


def start(module: str, *, wait: bool) -> str | None:
    """Has a process import `module` ahead of need. If it is waited for and fails, returns why."""
    worker = _take(module)
    if wait and not worker.ready:
        kind, content = worker.inbox.get() or ("broken", "its process crashed")
        if kind != "ready":
            worker.kill()
            return str(content)
        worker.ready = True
    _IDLE[module].append(worker)
    return None


def run(module: str, function: str, argument: Any, budget: Budget) -> Iterator[Any]:
    """Calls module.function(argument, report) in a child process and yields what it reports, while time lasts."""
    worker = _take(module)
    finished = False
    try:
        worker.send((function, argument))
        while not finished and not budget.stopped and budget.seconds_left > -GRACE_SECONDS:
            budget.poll()
            try:
                message = worker.inbox.get(timeout=0.02)
            except queue.Empty:
                continue
            kind, content = message or ("died", SolverError("the solver's process ended without an answer"))
            worker.ready = True
            finished = kind in ("done", "failed")
            if kind == "report":
                yield content
            elif kind in ("failed", "died", "broken"):
                raise content
    except BrokenPipeError:
        raise SolverError("the solver's process could not start") from None
    finally:
        _IDLE[module].append(worker) if finished else worker.kill()


def _take(module: str) -> Worker:
    while _IDLE[module]:
        if (worker := _IDLE[module].pop()).alive:
            return worker
        worker.kill()
    return Worker(module)


def _forward(stream: IO[bytes], inbox: "queue.SimpleQueue[Any]") -> None:
    with stream:
        try:
            while True:
                inbox.put(pickle.load(stream))
        except (EOFError, pickle.UnpicklingError):
            inbox.put(None)


def serve(module: str, parent: int, folder: str) -> None:
    """The child's main loop. It ends at once when the parent goes away, even in the middle of a solve."""
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # solvers print
    lock = threading.Lock()
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def end() -> None:
        kill_children(os.getpid())
        shutil.rmtree(folder, ignore_errors=True)
        os._exit(0)

    def reply(kind: str, content: Any = None) -> None:
        with lock:
            try:
                pickle.dump((kind, content), replies)
                replies.flush()
            except OSError:
                end()

    def listen() -> None:
        _forward(sys.stdin.buffer, inbox)
        end()

    tempfile.tempdir = folder
    end_with(parent, end)
    try:
        tasks = importlib.import_module(module)
    except Exception as error:
        reply("broken", SolverError(f"{type(error).__name__}: {error}"))
        end()
    threading.Thread(target=listen, daemon=True).start()
    reply("ready")
    while message := inbox.get():
        try:
            getattr(tasks, message[0])(message[1], lambda content: reply("report", content))
            reply("done")
        except Exception as error:
            reply("failed", error if isinstance(error, InputError) else SolverError(f"{type(error).__name__}: {error}"))
    end()


@atexit.register
def _kill_idle() -> None:
    for workers in _IDLE.values():
        while workers:
            workers.pop().kill()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_IDLE.clear)
