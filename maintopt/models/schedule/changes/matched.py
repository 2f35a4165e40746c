"""A plan that was drawn up earlier, once it is put into the rows and periods of today's scenario."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple


class RetiredJob(NamedTuple):
    """A job of a row that the scenario no longer has."""

    name: str
    asset: str
    column: int
    action: int
    cost: float | None
    """In today's prices, where the earlier scenario is known."""


class EarlierTask(NamedTuple):
    frequency: str
    due: int
    """The ordinal of the date on which it was to be due, just after the periods that are now settled."""


@dataclass(frozen=True)
class Origin:
    """What is known of an earlier plan besides its cells."""

    new_rows: frozenset[str] = frozenset()
    """The names that it lacks."""
    retired_jobs: tuple[RetiredJob, ...] = ()
    tasks: Mapping[str, EarlierTask] = field(default_factory=dict)
    """By today's name. It is empty unless the earlier scenario is known, and has other tasks or dates."""
    other_failure_data: frozenset[str] = frozenset()
    """The rows whose failure data have changed."""
    days_of_orders: frozenset[str] = frozenset()
    """The dates of the work orders that it already knew of."""


class MatchedPlan(dict[str, Any]):
    """A decision whose rows hold "?" for the periods that the earlier plan did not cover."""

    origin = Origin()
    notes: tuple[str, ...] = ()
    """Warnings about how it was read and matched."""
    files: tuple[Path, ...] = ()
    """Those that it was read from, which no output may replace."""
