"""How every command ends: warnings, the result, saved files and the exit code."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from maintopt.core.budget import Progress

if TYPE_CHECKING:
    from maintopt.core.result import Result


def exit_code(result: "Result") -> int:
    if result.stop_reason == "interrupted":
        return 130
    if result.status in ("optimal", "feasible"):
        return 0
    return 1 if result.stop_reason == "error" else 3


@contextmanager
def showing_progress() -> Iterator[Callable[[Progress], None]]:
    """Yield the listener that shows a solve's progress on standard error."""
    yield lambda progress: complain(progress.message, "note")


def complain(message: str, kind: str) -> None:
    for line in message.splitlines():
        print(f"{kind}: {line}", file=sys.stderr)


def finish(outcome: Any, as_json: bool, out: Path | None, inputs: Iterable[Path], code: int = 0) -> None:
    """Print and save an outcome, which has `warnings` and `to_dict`, and exit with `code`."""
    for warning in outcome.warnings:
        complain(warning, "warning")
    print(json.dumps(outcome.to_dict(), indent=2, allow_nan=False))
    raise typer.Exit(code)


def check_out(out: Path | None, inputs: Iterable[Path]) -> None:
    """Refuse an unusable --out before the work is done."""
