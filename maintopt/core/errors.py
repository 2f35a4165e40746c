"""The errors and the warning that users see, and helpers for their messages."""

import difflib
import heapq
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from itertools import count, pairwise
from typing import Any

from maintopt.core.phrases import Phrase, join

MAX_MISTAKES_SHOWN = 50
MAX_VALUE_LENGTH = 80
# difflib is slow, so it compares only this much of a name, with only this many known ones.
MAX_LETTERS_COMPARED, MAX_NAMES_COMPARED = 200, 50

_suggestions_made: ContextVar[Iterator[int] | None] = ContextVar("suggestions_made", default=None)
_input_warnings: ContextVar[list[str] | None] = ContextVar("input_warnings", default=None)


@dataclass(frozen=True)
class Mistake:
    """One thing wrong with the input: what, how to mend it, and where."""

    fault: str
    """What is wrong, as the rest of a sentence about the place and value."""
    remedy: str = ""
    """How to correct it."""
    place: str = ""
    """The key, cell or argument."""
    value: Any = None
    """The value that was found there."""
    file: str = ""
    """The file, if the input came from one."""

    def __str__(self) -> str:
        return str(sentence_of(self))


def sentence_of(mistake: Mistake) -> Phrase:
    """The whole mistake, with its records kept."""
    subject = join(" = ", [mistake.place, "" if mistake.value is None else _shown(mistake.value)])
    return join(" ", [Phrase(join(": ", [mistake.file, subject, mistake.fault]), "."), mistake.remedy])


def _shown(value: Any) -> str:
    try:
        shown = str(value).lower() if isinstance(value, bool) else repr(value)
    except (RecursionError, ValueError):  # It is nested too deeply, or has too many digits.
        return "..."
    return shown if len(shown) <= MAX_VALUE_LENGTH else shown[:MAX_VALUE_LENGTH] + "..."


class InputError(ValueError):
    """Bad input or usage.

    Args:
        *mistakes: All that were found, kept in the attribute `mistakes`. Each has a `file`, `place`,
            `value`, `fault` and `remedy`.
    """

    def __init__(self, *mistakes: Mistake) -> None:
        super().__init__(*mistakes)
        self.mistakes = mistakes

    def __str__(self) -> str:
        return "\n".join(lines_of(self.mistakes))


def lines_of(mistakes: Sequence[Mistake]) -> list[str]:
    """A sentence for each of the first mistakes, and one that counts the rest."""
    lines: list[str] = [*map(sentence_of, mistakes[:MAX_MISTAKES_SHOWN])]
    if len(mistakes) > len(lines):
        lines.append(f"... and {len(mistakes) - len(lines)} more.")
    return lines


class SolverError(RuntimeError):
    """A solver could not run."""


class InputWarning(UserWarning):
    """The input was accepted, but may not have been read as its author meant."""


def warn_about_input(sentences: Iterable[str]) -> None:
    """Have the public function that is running issue these as InputWarnings when it returns.

    On the command line nothing collects them, since it prints the outcome's own `warnings`.
    """
    if (collected := _input_warnings.get()) is not None:
        collected.extend(sentences)


@contextmanager
def collecting_input_warnings() -> Iterator[list[str]]:
    collected: list[str] = []
    outer = _input_warnings.set(collected)
    try:
        yield collected
    finally:
        _input_warnings.reset(outer)


def refuse(mistakes: Iterable[Mistake]) -> None:
    """Raise all the mistakes together, if there are any."""
    with limited_suggestions():
        found = tuple(mistakes)
    if found:
        raise InputError(*found)


@contextmanager
def limited_suggestions() -> Iterator[None]:
    """Within this, `suggest` searches only for as many mistakes as an error shows. It may be nested."""
    outer = _suggestions_made.set(_suggestions_made.get() or count())
    try:
        yield
    finally:
        _suggestions_made.reset(outer)


def suggest(word: object, choices: Iterable[str]) -> str:
    """A remedy for an unknown name: the nearest known one, or else the list."""
    if (made := _suggestions_made.get()) and next(made) >= MAX_MISTAKES_SHOWN:
        return "Check its spelling."
    known, typed = list(choices), str(word)[:MAX_LETTERS_COMPARED].lower()
    candidates = {name[:MAX_LETTERS_COMPARED].lower(): name for name in _shortlist(typed, known)}
    if nearest := difflib.get_close_matches(typed, candidates, n=1):
        return f"Did you mean {candidates[nearest[0]]!r}?"
    if not known:
        return "There are none to choose from."
    return f"Choose from: {', '.join(known[:20])}{', ...' if len(known) > 20 else ''}."


def listed(names: Sequence[str], shown: int = 5, *, quoted: bool = True) -> str:
    """Names for a sentence, cut short where there are many."""
    words = [repr(name) if quoted else name for name in names[:shown]]
    if len(names) > shown:
        words.append(f"{len(names) - shown:,} more")
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def each_of(names: Sequence[str]) -> str:
    """The names as the subject of a verb in the singular."""
    return f"each of {listed(names)}" if len(names) > 1 else listed(names)


def _shortlist(typed: str, known: list[str]) -> list[str]:
    """The names that share the most pairs of neighbouring letters with the typed one, shorter ones first."""
    pairs = set(pairwise(typed))
    return heapq.nlargest(
        MAX_NAMES_COMPARED,
        known,
        key=lambda name: (len(pairs.intersection(pairwise(name.lower()))), -len(name)),
    )
