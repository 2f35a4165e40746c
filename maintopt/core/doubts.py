"""Doubts: the warnings that say that another reading of a table would probably change the answer.

JSON keeps only a warning's sentence, so that of a doubt has a fixed opening by which it is known again.
"""

from collections.abc import Iterable
from typing import Any

from maintopt.core.errors import Mistake, refuse
from maintopt.core.notices import Code, Notice, code_of
from maintopt.core.phrases import Phrase
from maintopt.core.problem import Problem

PREFIX = "Doubt: "


def doubt_notice(sentence: str, **values: object) -> Notice:
    """The warning for a doubt. The sentence has no full stop."""
    return Notice(Code.DOUBT, PREFIX, sentence, ".", **values)


def _restored(warning: str) -> str:
    """A stored doubt as a record again, and any other warning as it is."""
    if code_of(warning) is None and warning.startswith(PREFIX):
        return doubt_notice(warning.removeprefix(PREFIX).removesuffix("."))
    return warning


def is_doubt(warning: str) -> bool:
    return code_of(_restored(warning)) is Code.DOUBT


def _findings(warnings: Iterable[str]) -> list[str]:
    """What each doubt says, without its opening and its full stop."""
    notices = (notice for notice in map(_restored, warnings) if isinstance(notice, Notice))
    return [notice.parts[1] for notice in notices if notice.code is Code.DOUBT]


def doubts_in(warnings: Iterable[str]) -> list[str]:
    """The sentences of the doubts among the warnings."""
    return [Phrase(finding, ".") for finding in _findings(warnings)]


def refuse_doubts(warnings: Iterable[str]) -> None:
    """Raise InputError for any doubt, as `strict` asks."""
    refuse(map(Mistake, dict.fromkeys(_findings(warnings))))


def shared_input_table(problems: Iterable[Problem]) -> dict[str, Any] | None:
    """How the problems' table was read, if that is the same for them all."""
    first, *others = [problem.input_table for problem in problems] or [None]
    return first if all(other == first for other in others) else None
