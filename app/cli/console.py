"""The terminal's tools. Markup is off throughout, so that names stay text."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Table

from cellsched.cli.shared import say
from cellsched.instances.formats.json_format import to_json


def new_console(stderr: bool = False) -> Console:
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def _plans_text(progress: Any) -> str:
    return f"{len(progress.points)} plans"


@contextmanager
def progress_bar(state_text: Callable[[Any], str] = _plans_text) -> Iterator[Callable[[Any], None] | None]:
    """Yields a `progress` callback, or None when standard error is no terminal."""
    console = new_console(stderr=True)
    if not console.is_terminal:
        yield None
        return
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
    bar = Progress(*columns, console=console, transient=True, redirect_stdout=False)
    task = bar.add_task("", total=1, start=False)

    def update(progress: Any) -> None:
        bar.start()  # only now, so that the bar does not run during start-up
        bar.start_task(task)
        bar.update(task, completed=progress.fraction, description=f"{progress.phase}, {state_text(progress)}")

    try:
        yield update
    finally:
        bar.stop()


def new_table(first: str, *others: str, wrap_first: bool = True) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    table.add_column(first, overflow="fold", no_wrap=not wrap_first)
    for name in others:
        table.add_column(name, justify="right", overflow="fold")
    return table


def print_json(document: Any) -> None:
    """As UTF-8, whatever the terminal's encoding."""
    sys.stdout.flush()
    sys.stdout.buffer.write((to_json(document) + "\n").encode())
    sys.stdout.flush()


def print_json_with_notes(result: Any) -> None:
    """The notes of its run go to standard error too."""
    print_json(result.to_dict())
    for note in result.run.notes:
        say(f"Note: {note}")
