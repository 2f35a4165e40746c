"""The progress of many solves on standard error: a bar on a terminal, and a line now and then in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

from maintopt.cli.output import note

if TYPE_CHECKING:
    from maintopt.studies.execution import RowProgress

# In a log, the time from one line to the next doubles, to keep it short.
SECONDS_TO_FIRST_LINE = 3.0


@contextmanager
def showing_row_progress() -> Iterator[Callable[["RowProgress"], None]]:
    live = bool(sys.stderr and sys.stderr.isatty())
    columns = ("Solving", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    bar = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
    task, started, due = bar.add_task("", total=None), time.monotonic(), SECONDS_TO_FIRST_LINE

    def show(progress: "RowProgress") -> None:
        nonlocal due
        note(progress.message)
        if live:
            bar.update(task, completed=progress.done, total=progress.total)
        elif (elapsed := time.monotonic() - started) >= due and not progress.message:
            due = 2 * elapsed
            note(f"{progress.done:,} of {progress.total:,} rows", "solved")

    if live:
        with bar:
            yield show
    else:
        yield show
