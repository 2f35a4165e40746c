"""The lines that a command has written to standard error."""

import math
from typing import TextIO

from maintopt.reports.streams import emit, encoding_of, printable


class ErrorLog:
    """Writes lines to standard error and remembers their lengths, since they share the answer's screen."""

    def __init__(self) -> None:
        self.lengths: list[int] = []

    def write(self, line: str, stream: TextIO | None) -> None:
        self.lengths.append(len(line))
        emit(f"{printable(line, encoding_of(stream))}\n", stream)

    def height(self, width: int) -> int:
        return sum(math.ceil(length / width) for length in self.lengths)


ERROR_LOG = ErrorLog()
