"""How every command ends: the result, its warnings, saved files and the exit code."""

import sys
import tempfile
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from maintopt.cli.screen_log import SCREEN, terminal_width
from maintopt.core.budget import Progress
from maintopt.core.errors import InputError
from maintopt.core.stop_reasons import StopReason
from maintopt.reports.streams import Printout, encoding_of, height, labelled

if TYPE_CHECKING:
    from maintopt.core.result import Result
    from maintopt.reports.stored import Outcome
    from maintopt.reports.terminal import Terminal
    from maintopt.studies.outcomes import Front

MAX_WARNINGS = 100
# The answer leaves room to say where it is saved, and for notes on files that were in the way.
MAX_LINES_FOR_SAVING, LINES_FOR_FILE_NOTES = 12, 3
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

        note(message)
        self._stack.enter_context(closing(CompilationLine(sys.stderr)))


def note(message: str, kind: str = "note") -> None:
    """Say something before the answer."""
    for line in labelled([message], kind, None):
        SCREEN.note(line, sys.stderr)


def complain(messages: Sequence[str], kind: str, lines_kept: int = 0) -> None:
    """Print as many as the rest of the screen holds, but for `lines_kept`, and count the others."""
    room, lines = SCREEN.lines_left - lines_kept, labelled(messages, kind, encoding_of(sys.stderr))
    if SCREEN.is_limited and height(lines, terminal_width()) > room:
        from maintopt.reports.screen import fitted_messages

        messages = fitted_messages(messages, kind, _terminal(), room)
    _write(messages, kind)


def refuse_input(error: InputError) -> None:
    """A pipe folds no line, so it has room for as many mistakes as the error itself names."""
    lines = labelled([str(error)], "error", encoding_of(sys.stderr))
    folded = height(lines, width) if (width := terminal_width()) else len(lines)
    if SCREEN.is_limited and folded > SCREEN.lines_left:
        complain([*map(str, error.mistakes)], "error")
    else:
        _write([str(error)], "error")


def _write(messages: Sequence[str], kind: str) -> None:
    for line in labelled(messages, kind, encoding_of(sys.stderr)):
        SCREEN.write(f"{line}\n", sys.stderr)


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
        _write(printout.doubts, "doubt")
        SCREEN.write(printout.text, sys.stdout)
        _write(printout.warnings, "warning")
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
    from maintopt.reports.screen import one_screen

    lines = SCREEN.lines_left - (0 if out is None else _lines_for_saving(out) + LINES_FOR_FILE_NOTES)
    return one_screen(describe(outcome), _terminal(), lines, is_saved=out is not None)


def _terminal() -> "Terminal":
    from maintopt.reports.terminal import Terminal

    return Terminal(terminal_width(), encoding_of(sys.stdout))


def _save(outcome: "Outcome", out: Path, inputs: Iterable[Path]) -> None:
    from maintopt.reports.save import write

    try:
        paths, notes = write(outcome, out, inputs)
    except (Exception, KeyboardInterrupt):
        if getattr(outcome, "seconds", 0) >= MIN_SECONDS_TO_RECOVER:
            _save_recovery_copy(outcome)
        raise
    complain(notes, "note", lines_kept=_lines_for_saving(out))
    complain(_where_it_is_saved(out, len(paths), {path.name for path in paths}), "note")


def _where_it_is_saved(out: Path, count: int, names: Collection[str]) -> list[str]:
    from maintopt.reports.save import REPORT

    uses = [f"{name} has {use}" for name, use in WORTH_OPENING.items() if name in names]
    return [
        f"Saved {count:,} files in {out}. Open {out / REPORT} in a browser.",
        f"Beside it, {', and '.join(uses[:2])}.",
    ]


def _lines_for_saving(out: Path) -> int:
    longest = _where_it_is_saved(out, 9_999, ["components.csv", "result.xlsx"])
    return min(
        height(labelled(longest, "note", encoding_of(sys.stderr)), terminal_width()), MAX_LINES_FOR_SAVING
    )


def _save_recovery_copy(outcome: "Outcome") -> None:
    from maintopt.reports.stored import json_text

    with suppress(OSError):
        with tempfile.NamedTemporaryFile("w", prefix="maintopt-", suffix=".json", delete=False) as file:
            file.write(json_text(outcome))
        _write([f"The result is kept in {file.name}; maintopt.load_result opens it."], "note")
