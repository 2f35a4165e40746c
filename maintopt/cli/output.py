"""How every command ends: the result, its warnings, saved files and the exit code."""

import os
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from maintopt.core.budget import Progress
from maintopt.core.stop_reasons import StopReason
from maintopt.reports.streams import emit, encoding_of, printable

if TYPE_CHECKING:
    from maintopt.core.result import Result
    from maintopt.reports.stored import Outcome
    from maintopt.studies.outcomes import Front

MAX_WARNINGS = 100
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
    lines = (printable(line, encoding_of(sys.stderr)) for line in message.split("\n") if line.strip())
    emit("".join(f"{kind}: {line}\n" for line in lines), sys.stderr)


def check_out(out: Path | None, inputs: Iterable[Path]) -> None:
    """Refuse an unusable --out before the work is done."""
    if out is not None:
        from maintopt.reports.save import check

        check(out, inputs)


def finish(
    outcome: "Outcome", as_json: bool, out: Path | None, inputs: Iterable[Path], code: int = 0
) -> None:
    """Print an outcome, save it, and exit with `code`. A failure to do one does not prevent the other."""
    from maintopt.core.doubts import doubts_in, is_doubt

    warnings = [warning for warning in outcome.warnings if not is_doubt(warning)]
    try:
        for doubt in doubts_in(outcome.warnings):
            complain(doubt, "doubt")
        emit(_as_text(outcome, as_json), sys.stdout)
        for warning in warnings[:MAX_WARNINGS]:
            complain(warning, "warning")
        if (more := len(warnings) - MAX_WARNINGS) > 0:
            complain(f"... and {more:,} more, which --json and --out give.", "warning")
    finally:
        if out is not None:
            _save(outcome, out, inputs)
    raise typer.Exit(code)


def _as_text(outcome: "Outcome", as_json: bool) -> str:
    from maintopt.reports.stored import json_text

    if as_json:
        return json_text(outcome)
    from maintopt.reports.describe import describe
    from maintopt.reports.terminal import Terminal

    return Terminal(_width(), encoding_of(sys.stdout)).render(describe(outcome))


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


def _save_recovery_copy(outcome: "Outcome") -> None:
    from maintopt.reports.stored import json_text

    with suppress(OSError):
        with tempfile.NamedTemporaryFile("w", prefix="maintopt-", suffix=".json", delete=False) as file:
            file.write(json_text(outcome))
        complain(f"The result is kept in {file.name}; maintopt.load_result opens it.", "note")
