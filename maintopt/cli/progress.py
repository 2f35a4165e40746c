"""A solve's progress on standard error: one live line on a terminal, and a line now and then in a log."""

import shutil
import threading
import time
from typing import TextIO

from maintopt.cli.screen_log import SCREEN
from maintopt.core.budget import Progress
from maintopt.core.compiling import CLOCK, COMPILATION, NOTE
from maintopt.reports.streams import emit
from maintopt.reports.wording import gap, number

# Seconds before the first line, and between lines. In a log the latter double, to keep it short.
LIVE_DELAYS = (1.0, 0.25)
LOGGED_DELAYS = (3.0, 10.0)
TICK = 0.1


class ProgressLine:
    """A progress listener with its own timer, since a solver may be silent for long."""

    def __init__(self, stream: TextIO | None) -> None:
        self._stream, self._live = stream, bool(stream and stream.isatty())
        self._due, self._interval = LIVE_DELAYS if self._live else LOGGED_DELAYS
        self._latest, self._started, self._drawn = Progress(0), self._now(), 0
        self._lock, self._done = threading.Lock(), threading.Event()
        self._ticker = threading.Thread(target=self._tick, daemon=True)
        self._ticker.start()

    def __call__(self, progress: Progress) -> None:
        if not progress.message:
            self._latest = progress
            return
        # That of this process is shown by the command's `CompilationLine`.
        if progress.message is NOTE:
            return
        with self._lock:
            self._draw("")
            SCREEN.note(f"note: {progress.message}", self._stream)

    def close(self) -> None:
        self._done.set()
        self._ticker.join()
        self._draw("")

    def _now(self) -> float:
        return CLOCK.now()

    def _tick(self) -> None:
        while not self._done.wait(TICK):
            if (elapsed := self._now() - self._started) >= self._due:
                self._due, line = elapsed + self._interval, self._in_words(elapsed)
                with self._lock:
                    if self._live:
                        self._draw(line[: shutil.get_terminal_size().columns - 1])
                    elif line:
                        SCREEN.note(line, self._stream)
                        self._interval *= 2

    def _draw(self, line: str) -> None:
        """Write over the live line. The cursor ends at its start, where other output then covers it."""
        if line or self._drawn:
            emit(f"\r{line.ljust(self._drawn)}\r", self._stream)
        self._drawn = len(line)

    def _in_words(self, elapsed: float) -> str:
        progress = self._latest
        known = [] if progress.gap is None else [f"gap {gap(progress.gap).text}"]
        for name, value in (("best", progress.objective), ("bound", progress.bound)):
            known += [] if value is None else [f"{name} {number(value, 8)}"]
        hint = "" if progress.objective is None else " (Ctrl-C keeps the plan)"
        return f"Searching, {elapsed:.0f} s{hint}" + (f": {', '.join(known)}" if known else "")


class CompilationLine(ProgressLine):
    """The same while kernels are compiled, for which the clock of a search stands still."""

    def _now(self) -> float:
        return time.monotonic()

    def _in_words(self, elapsed: float) -> str:
        if COMPILATION.stop is None:
            return ""
        return f"Compiling, {elapsed:.0f} s: part {COMPILATION.parts_done + 1} (Ctrl-C keeps what is done)"
