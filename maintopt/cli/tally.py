"""The progress of many solves on standard error: a bar on a terminal, and a line now and then in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

from maintopt.cli.output import complain

if TYPE_CHECKING:
    from maintopt.studies.running.batch import Tally

SECONDS_BETWEEN_LINES = 3.0


@contextmanager
def showing_tally() -> Iterator[Callable[["Tally"], None]]:
    live = bool(sys.stderr and sys.stderr.isatty())
    columns = ("Solving", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    bar = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
    task, due = bar.add_task("", total=None), time.monotonic() + SECONDS_BETWEEN_LINES

    def show(tally: "Tally") -> None:
        nonlocal due
        complain(tally.message, "note")
        if live:
            bar.update(task, completed=tally.done, total=tally.total)
        elif time.monotonic() >= due and not tally.message:
            due = time.monotonic() + SECONDS_BETWEEN_LINES
            complain(f"{tally.done:,} of {tally.total:,} rows", "solved")

    if live:
        with bar:
            yield show
    else:
        yield show
