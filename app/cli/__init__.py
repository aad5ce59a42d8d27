"""The command line. Commands import what they need when they run, so that help is instant."""

import atexit
import errno
import gc
import io
import logging
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Annotated

import typer

from cellsched.cli import answers, cells, files, research, simulating, solvers
from cellsched.cli.shared import NotePrinter, say
from cellsched.instances.errors import InputError
from cellsched.instances.notes import taking_notes
from cellsched.session import Session
from cellsched.version import __version__

_DISK_FAULTS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO)

app = typer.Typer(
    help="Schedules a cellular factory, for the objectives of your choice. Try: cellsched solve paint-shop",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for _command in (
    solvers.solve, solvers.exact, cells.cells, answers.explain, answers.promise, answers.diff, simulating.simulate,
    files.evaluate, files.verify, files.convert, files.report, research.generate, research.compare,
):  # fmt: skip
    app.command()(_command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"cellsched {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Show the version.")] = False,
) -> None:
    """Typer takes the options that stand before a command from here."""


def main(arguments: Sequence[str] | None = None) -> None:
    """Exits with 0 for a result, 1 for a failed verification or study, 2 for bad input, 3 for an incomplete check."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # numba makes many lasting objects; collecting among them at start-up and at exit would cost most of a second.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    logging.getLogger("cellsched").propagate = False
    printer = NotePrinter()
    session = Session(printer)
    with taking_notes(printer), _cancelling_on_ctrl_c(session):
        try:
            _run(arguments, session)
        except InputError as error:
            say(f"Error: {error}")
            sys.exit(2)
        except OSError as error:
            if error.errno not in (errno.EPIPE, *_DISK_FAULTS):
                raise
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python would try again as it ends
            if error.errno == errno.EPIPE:
                sys.exit(1)
            say(f"Error: {error.filename or 'the output'} cannot be written ({error.strerror}); make room for it")
            sys.exit(2)


@contextmanager
def _cancelling_on_ctrl_c(session: Session) -> Iterator[None]:
    """During a search, the first Ctrl-C only ends that. Any other stops the command."""

    def on_ctrl_c(*_: object) -> None:
        if not session.is_searching:
            raise KeyboardInterrupt
        session.cancel()

    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGINT, on_ctrl_c)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)


def _run(arguments: Sequence[str] | None, session: Session) -> None:
    try:
        app(arguments, prog_name="cellsched", obj=session)
    finally:
        sys.stdout.flush()  # a fault shows only now if the output is short
