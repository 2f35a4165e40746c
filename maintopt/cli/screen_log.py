"""A count of the lines that a command has printed, since all of them share one screen."""

import os
import sys
from contextlib import suppress
from typing import TextIO

from maintopt.reports.streams import emit, encoding_of, height, printable

SCREEN_LINES = 60
# The notes and the logged progress that come before the answer.
MAX_LINES_FOR_NOTES = 15
NOTES_LEFT_OUT = "note: --full prints the notes that follow."


class ScreenLog:
    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.is_limited, self.lines, self._drops_notes = True, 0, False

    @property
    def lines_left(self) -> int:
        return SCREEN_LINES - self.lines

    def write(self, text: str, stream: TextIO | None) -> None:
        """Whole lines, which are printable."""
        if self.is_limited:
            self.lines += height(text.split("\n")[:-1], terminal_width())
        emit(text, stream)

    def note(self, line: str, stream: TextIO | None) -> None:
        """A line before the answer. Once such lines have had their share of the screen, they end."""
        if self._drops_notes:
            return
        line = printable(line, encoding_of(stream))
        needed = self.lines + height([line, NOTES_LEFT_OUT], terminal_width())
        self._drops_notes = self.is_limited and needed > MAX_LINES_FOR_NOTES
        self.write(f"{NOTES_LEFT_OUT if self._drops_notes else line}\n", stream)


SCREEN = ScreenLog()


def terminal_width() -> int | None:
    if (columns := os.environ.get("COLUMNS", "")).isdecimal() and int(columns):
        return int(columns)
    with suppress(AttributeError, OSError, ValueError):
        return os.get_terminal_size(sys.stdout.fileno()).columns or None
    return None
