"""The two errors that users see: bad input, and a solver that failed."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

MOST_MISTAKES_SHOWN = 50
LONGEST_VALUE_SHOWN = 80


@dataclass(frozen=True)
class Mistake:
    """One thing wrong with the input: what, how to mend it, and where."""

    fault: str
    remedy: str = ""
    place: str = ""
    value: Any = None
    file: str = ""

    def __str__(self) -> str:
        subject = self.place
        if self.value is not None:
            shown = str(self.value).lower() if isinstance(self.value, bool) else repr(self.value)
            if len(shown) > LONGEST_VALUE_SHOWN:
                shown = shown[:LONGEST_VALUE_SHOWN] + "..."
            subject = f"{subject} = {shown}" if subject else shown
        sentence = ": ".join(part for part in (self.file, subject, self.fault) if part)
        return f"{sentence}. {self.remedy}".rstrip()


class InputError(ValueError):
    """Bad input or usage. `mistakes` holds all that were found."""

    def __init__(self, *mistakes: Mistake) -> None:
        super().__init__(*mistakes)
        self.mistakes = mistakes

    def __str__(self) -> str:
        lines = [str(mistake) for mistake in self.mistakes[:MOST_MISTAKES_SHOWN]]
        if len(self.mistakes) > len(lines):
            lines.append(f"... and {len(self.mistakes) - len(lines)} more.")
        return "\n".join(lines)


class SolverError(RuntimeError):
    """A solver could not run."""


def refuse(mistakes: Iterable[Mistake]) -> None:
    """Raise all the mistakes together, if there are any."""
    if found := tuple(mistakes):
        raise InputError(*found)


def suggest(word: object, choices: Iterable[str]) -> str:
    """A remedy for an unknown name: the nearest known one, or else the list."""
    known = list(choices)
    if nearest := difflib.get_close_matches(str(word).lower(), known, n=1):
        return f"Did you mean {nearest[0]!r}?"
    if not known:
        return "There are none to choose from."
    return f"Choose from: {', '.join(known[:20])}{', ...' if len(known) > 20 else ''}."
