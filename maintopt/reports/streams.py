"""Writing users' text to a terminal or a pipe, whatever its encoding and whether or not anyone reads."""

import errno
import math
import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TextIO

import typer

# Control characters, line separators, and the marks that would reverse the rest of a line.
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_ASCII_SIGNS = {"±": "+/-", "…": "...", "─": "-", "·": ".", "\ufffd": "?"}
_STYLE = re.compile(r"\x1b\[\d+m")
# Tables are laid out for this width where none is known.
PIPED_WIDTH = 160


@dataclass(frozen=True)
class Printout:
    """What a command prints, in this order. The doubts and the warnings go to standard error."""

    doubts: Sequence[str]
    text: str
    warnings: Sequence[str]


def one_line(text: str) -> str:
    return _CONTROLS.sub(lambda found: " " if found[0] in "\t\n" else "\ufffd", text)


def printable(text: str, encoding: str | None) -> str:
    """The text on one line, in characters that the encoding has."""
    text, encoding = one_line(text), encoding or "utf-8"
    if text.isascii():
        return text
    for sign, plainer in _ASCII_SIGNS.items():
        if not sign.encode(encoding, "ignore"):
            text = text.replace(sign, plainer)
    return text.encode(encoding, "backslashreplace").decode(encoding)


def labelled(messages: Iterable[str], kind: str, encoding: str | None) -> list[str]:
    """Their lines, each after a word such as "warning"."""
    lines = (line for message in messages for line in message.split("\n") if line.strip())
    return [printable(f"{kind}: {line}", encoding) for line in lines]


def height(lines: Iterable[str], width: int | None) -> int:
    """On a screen, which folds a line that is too long."""
    return sum(max(1, _folds(_STYLE.sub("", line), width or PIPED_WIDTH)) for line in lines)


def _folds(line: str, width: int) -> int:
    if line.isascii():
        return math.ceil(len(line) / width)
    from rich.cells import chop_cells

    return len(chop_cells(line, width))


def encoding_of(stream: TextIO | None) -> str | None:
    return getattr(stream, "encoding", None)


def emit(text: str, stream: TextIO | None) -> None:
    """Write and flush. A reader that has left, as `head` does, is no failure."""
    if stream is None:
        return
    try:
        typer.echo(text, stream, nl=False, color=False if os.environ.get("NO_COLOR") else None)
    except OSError as error:
        # What is left in the buffer would fail once more as Python exits.
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        # Windows reports a closed pipe as an invalid argument.
        if error.errno not in (errno.EPIPE, errno.EINVAL):
            raise
