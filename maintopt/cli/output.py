"""How every command ends: the result, its warnings, saved files and the exit code."""

import os
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from maintopt.cli.error_log import ERROR_LOG
from maintopt.core.budget import Progress
from maintopt.core.stop_reasons import StopReason
from maintopt.reports.streams import Printout, emit, encoding_of

if TYPE_CHECKING:
    from maintopt.core.result import Result
    from maintopt.reports.stored import Outcome
    from maintopt.reports.terminal import Terminal
    from maintopt.studies.outcomes import Front

MAX_WARNINGS = 100
# Of the screen: for the notes that came before the answer, and for those on the saved files.
MAX_LINES_FOR_NOTES, LINES_FOR_SAVING = 15, 4
# Besides the report, the first two of these that were saved are named.
WORTH_OPENING = {
    "cut.csv": "the jobs that go",
    "work.csv": "the jobs to issue",
    "changes.csv": "what has changed",
    "front.csv": "every point",
    "study.csv": "every scenario",
    "comparison.csv": "every run",
    "components.csv": "the components, for a scenario",
    "result.xlsx": "all the tables",
}
# If saving fails after a solve this long, the result goes to the temporary folder.
MIN_SECONDS_TO_RECOVER = 5.0


def exit_code(result: "Result | Front") -> int:
    if result.stop_reason == StopReason.INTERRUPTED:
        return 130
    if result.status in ("optimal", "feasible"):
        return 0
    return 1 if result.stop_reason == StopReason.ERROR else 3


@contextmanager
def showing_progress() -> Iterator[Callable[[Progress], None]]:
    """Yield the listener that shows a solve's progress on standard error."""
    from maintopt.cli.progress import ProgressLine

    with closing(ProgressLine(sys.stderr)) as line:
        yield line


class CompilationNotice:
    """Says that compiling has begun, and then shows its progress, whichever step of a command needs it."""

    def __init__(self, stack: ExitStack) -> None:
        self._stack = stack

    def say(self, message: str) -> None:
        from maintopt.cli.progress import CompilationLine

        complain(message, "note")
        self._stack.enter_context(closing(CompilationLine(sys.stderr)))


def complain(message: str, kind: str) -> None:
    for line in message.split("\n"):
        if line.strip():
            ERROR_LOG.write(f"{kind}: {line}", sys.stderr)


def check_out(out: Path | None, inputs: Iterable[Path]) -> None:
    """Refuse an unusable --out before the work is done."""
    if out is not None:
        from maintopt.reports.save import check

        check(out, inputs)


def finish(
    outcome: "Outcome",
    as_json: bool,
    out: Path | None,
    inputs: Iterable[Path],
    code: int = 0,
    full: bool = False,
) -> None:
    """Print an outcome, save it, and exit with `code`. A failure to do one does not prevent the other."""
    try:
        printout = _everything(outcome, as_json) if as_json or full else _one_screen(outcome, out)
        for doubt in printout.doubts:
            complain(doubt, "doubt")
        emit(printout.text, sys.stdout)
        for warning in printout.warnings:
            complain(warning, "warning")
    finally:
        if out is not None:
            _save(outcome, out, inputs)
    raise typer.Exit(code)


def _everything(outcome: "Outcome", as_json: bool) -> Printout:
    from maintopt.core.doubts import doubts_in, is_doubt
    from maintopt.reports.stored import json_text

    warnings = [warning for warning in outcome.warnings if not is_doubt(warning)]
    if (more := len(warnings) - MAX_WARNINGS) > 0:
        warnings[MAX_WARNINGS:] = [f"... and {more:,} more, which --json and --out give."]
    if as_json:
        return Printout(doubts_in(outcome.warnings), json_text(outcome), warnings)
    from maintopt.reports.describe import describe

    return Printout(doubts_in(outcome.warnings), _terminal().render(describe(outcome)), warnings)


def _one_screen(outcome: "Outcome", out: Path | None) -> Printout:
    from maintopt.reports.describe import describe
    from maintopt.reports.screen import SCREEN_LINES, one_screen

    terminal = _terminal()
    taken = min(ERROR_LOG.height(terminal.room), MAX_LINES_FOR_NOTES)
    if out is not None:
        taken += LINES_FOR_SAVING + 2 * len(str(out)) // terminal.room
    return one_screen(describe(outcome), terminal, SCREEN_LINES - taken, is_saved=out is not None)


def _terminal() -> "Terminal":
    from maintopt.reports.terminal import Terminal

    return Terminal(_width(), encoding_of(sys.stdout))


def _width() -> int | None:
    if (columns := os.environ.get("COLUMNS", "")).isdecimal() and int(columns):
        return int(columns)
    with suppress(AttributeError, OSError, ValueError):
        return os.get_terminal_size(sys.stdout.fileno()).columns or None
    return None


def _save(outcome: "Outcome", out: Path, inputs: Iterable[Path]) -> None:
    from maintopt.reports.save import REPORT, write

    try:
        paths, notes = write(outcome, out, inputs)
    except (Exception, KeyboardInterrupt):
        if getattr(outcome, "seconds", 0) >= MIN_SECONDS_TO_RECOVER:
            _save_recovery_copy(outcome)
        raise
    for note in notes:
        complain(note, "note")
    complain(f"Saved {len(paths):,} files in {out}. Open {out / REPORT} in a browser.", "note")
    saved = {path.name for path in paths}
    uses = [f"{name} has {use}" for name, use in WORTH_OPENING.items() if name in saved]
    complain(f"Beside it, {', and '.join(uses[:2])}.", "note")


def _save_recovery_copy(outcome: "Outcome") -> None:
    from maintopt.reports.stored import json_text

    with suppress(OSError):
        with tempfile.NamedTemporaryFile("w", prefix="maintopt-", suffix=".json", delete=False) as file:
            file.write(json_text(outcome))
        complain(f"The result is kept in {file.name}; maintopt.load_result opens it.", "note")
