"""Warnings as records: each is its sentence, and carries a code and the values that the sentence gives."""

from collections.abc import Iterable
from enum import StrEnum, auto
from typing import Self

from maintopt.core.phrases import Phrase


class Code(StrEnum):
    """What a warning is about."""

    DOUBT = auto()
    """Another reading of a table would probably change the answer."""
    READING = auto()
    """How a file was read."""
    SCENARIO = auto()
    """What a scenario implies, which its author may not expect."""
    ASSUMED = auto()
    """The `scenario` that was put around the table in `file`. Its paths start from that one's folder."""
    BREACH = auto()
    """The decision breaks a limit."""
    POSSIBLE_BREACH = auto()
    """It may break one, within simulation error."""
    INFEASIBLE = auto()
    """Why no decision is allowed."""
    DISCARDED = auto()
    """An answer or a claim failed its check."""
    DOMINATED = auto()
    """Another plan is better in both cost and failures."""
    SEARCH = auto()
    """What a solver could not do or prove."""
    DECISION = auto()
    """What to know before acting on the decision."""
    FIT = auto()
    """How far to trust fitted parameters."""


class Notice(Phrase):
    """A warning: `Notice(Code.DISCARDED, f"The bound of {solver} was discarded.", solver=solver)`."""

    code: Code
    values: dict[str, object]

    def __new__(cls, code: Code, *parts: str, **values: object) -> Self:
        notice = super().__new__(cls, *parts)
        notice.code, notice.values = code, values
        return notice


def code_of(warning: str) -> Code | None:
    """None for a plain sentence, as from a stored result or a user's own model."""
    return warning.code if isinstance(warning, Notice) else None


def changes_meaning(warning: str) -> bool:
    """Whether the answer may be to another question than was meant, so that it is not read without this.

    A note of how something was read counts only where it has the `key` of the setting that decides it.
    """
    if not isinstance(warning, Notice):
        return False
    decided_by_setting = warning.code is Code.READING and "key" in warning.values
    return decided_by_setting or warning.code in (Code.DOUBT, Code.SCENARIO, Code.ASSUMED)


def prefixed(prefix: str, warning: str) -> str:
    """The same warning after some words that say what it is about."""
    return warning.with_parts(prefix, *warning.parts) if isinstance(warning, Phrase) else prefix + warning


def as_notices(code: Code, warnings: Iterable[str]) -> list[str]:
    """The warnings, with this code for any that has none of its own."""
    return [warning if isinstance(warning, Notice) else Notice(code, warning) for warning in warnings]
