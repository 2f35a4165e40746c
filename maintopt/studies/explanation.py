"""What `explain` returns."""

import datetime
from dataclasses import dataclass, field
from typing import Any, NotRequired, TypedDict

from maintopt.core.details import BreachEntry
from maintopt.core.display import html_table
from maintopt.models.schedule.periods import Periods
from maintopt.models.schedule.reasons.records import Cause, Reason
from maintopt.studies.outcomes import _Outcome


class ReasonEntry(TypedDict):
    """A Reason as JSON data, with its words."""

    cause: str
    subject: str | None
    date: str | None
    period: int | None
    group: str | None
    limit: str | None
    amount: float | None
    sentence: str


class Effect(TypedDict):
    """A changed plan, against the plan as it is."""

    change: float
    """In the objective."""
    metric_changes: dict[str, float]
    breaches: list[BreachEntry]
    """All that `evaluate` finds in it."""
    new_breaches: list[BreachEntry]
    """Those that the plan as it is does not have, or has less of."""


class ChainEffect(Effect):
    successors: int
    jobs_added: int


class Move(Effect):
    period: int | None
    """None for dropping the job."""
    replaces_job: NotRequired[bool]
    """The same task or component has a job there already, so the plan has one job less."""
    with_successors: NotRequired[ChainEffect]


class Setting(TypedDict):
    """What it takes to word an explanation that was stored."""

    horizon: int
    lookahead: int
    time_unit: str | None
    start: str | None
    currency: str | None
    cost_unit: str


@dataclass(frozen=True, kw_only=True, repr=False)
class Explanation(_Outcome):
    """Why a job is where it is, and what it costs or breaks to move it."""

    job: str
    """The name of its task or component."""
    period: int | None
    """Its period, from 1. None where the plan has no job of that name to come."""
    action: str | None
    """It is "maintain" or "replace"; None where there is no job of its own."""
    goal: dict[str, str]
    """The `name` and the `sense` of the objective."""
    objective: float
    """Its value for the plan as it is."""
    reasons: list[ReasonEntry]
    """Each has a `cause`, its values and a `sentence`."""
    moves: list[Move]
    """For each nearby `period`, and None for dropping it: the objective's `change` and the `breaches`."""
    addition: Move | None = None
    """Where there is no job: the same for adding one, in the best of the periods tried."""
    periods: list[int] = field(default_factory=list)
    """Those of all the jobs of this name."""
    setting: Setting
    """The plan's calendar and currency."""

    def _summary(self) -> dict[str, Any]:
        why = "; ".join(reason["sentence"] for reason in self.reasons)
        return {"job": self.job, "period": self.period, "reasons": why}

    def _html_details(self) -> str:
        rows = [
            [move["period"] or "dropped", move["change"], len(move["new_breaches"])] for move in self.moves
        ]
        return html_table("", ["period", "change", "new_breaches"], rows)


def periods_of(setting: Setting) -> Periods:
    return Periods(setting["horizon"], setting["lookahead"], setting["time_unit"], _date(setting["start"]))


def reason_of(entry: ReasonEntry) -> Reason:
    values = entry["period"], entry["group"], entry["limit"], entry["amount"]
    return Reason(Cause(entry["cause"]), entry["subject"], _date(entry["date"]), *values)


def _date(text: str | None) -> datetime.date | None:
    return datetime.date.fromisoformat(text) if text else None
