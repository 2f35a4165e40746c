"""Why a job is where it is, as a record and in a few words."""

import datetime
from collections.abc import Callable, Iterable
from enum import StrEnum
from typing import NamedTuple

from maintopt.models.schedule.rules.base import figure


class Cause(StrEnum):
    """The first kinds say why a job is done at all, and those from STOP on why it is done then."""

    DONE = "done"
    FIXED = "fixed"
    FREQUENT = "frequent"
    INCLUDED = "included"
    """By the job of `subject`."""
    DUE = "due"
    STATUTORY = "statutory"
    UNDATED = "undated"
    """The first job of a task with no date, which must come by `date`."""
    NOT_DUE = "not_due"
    """It comes before the window of its next due `date`, if it has one."""
    PACKAGE = "package"
    """It includes `subject`, which is due on `date`, if that is why."""
    MAX_INTERVAL = "max_interval"
    MAX_LIFE = "max_life"
    MAX_STRETCH = "max_stretch"
    """Each of these three calls for a job by `period`."""
    WEAR = "wear"
    INSPECTION = "inspection"
    """It looks for signs that `subject` shows `amount` periods before it fails."""
    PROOF_TEST = "proof_test"
    NO_NEED = "no_need"
    ABSENT = "absent"
    """The plan has no such job to come. `date` is its next due date, if it has one."""

    STOP = "stop"
    """It shares a stop of `group` with `amount` other jobs."""
    REGULAR = "regular"
    SEASON = "season"
    CLOSED = "closed"
    STOP_LENGTH = "stop_length"
    CAPACITY = "capacity"
    BUDGET = "budget"
    LIMIT = "limit"
    """With each from SEASON on, a move to `period`, or with none a drop, would break `limit`."""
    OVERTIME = "overtime"
    """In `period` it would be overtime for `group`."""
    PREVIOUS = "previous"
    """A move would save less than it costs to change the previous plan."""


class Reason(NamedTuple):
    cause: Cause
    subject: str | None = None
    """Another task or component than the job's own."""
    date: datetime.date | None = None
    period: int | None = None
    group: str | None = None
    """None for the plant."""
    limit: str | None = None
    amount: float | None = None


def in_words(
    reasons: Iterable[Reason],
    period_name: Callable[[int], str],
    day_name: Callable[[datetime.date], str] = str,
) -> str:
    """Such as "due 2027-03-02; shares the plant's stop"."""
    return "; ".join(
        _words(reason, period_name(reason.period) if reason.period else "", day_name) for reason in reasons
    )


def _words(reason: Reason, when: str, day_name: Callable[[datetime.date], str]) -> str:
    subject, group, day = reason.subject, reason.group, day_name(reason.date) if reason.date else ""
    of_subject = f" of {subject}" if subject else ""
    match reason.cause:
        case Cause.DONE:
            return "already done"
        case Cause.FIXED:
            return "fixed in the scenario"
        case Cause.FREQUENT:
            return "done on each due date"
        case Cause.INCLUDED:
            return f"included in {subject}"
        case Cause.DUE:
            return f"due {day}"
        case Cause.STATUTORY:
            return f"statutory, due by {day}"
        case Cause.UNDATED:
            return f"no date given, so due by {day}"
        case Cause.NOT_DUE:
            return f"not due until {day}" if day else "not due again"
        case Cause.PACKAGE:
            return f"includes {subject}, due {day}" if day else f"includes {subject}"
        case Cause.MAX_INTERVAL:
            return f"the longest interval{of_subject} ends in {when}"
        case Cause.MAX_LIFE:
            return f"the life limit{of_subject} ends in {when}"
        case Cause.MAX_STRETCH:
            return f"may be stretched no further than {when}"
        case Cause.WEAR:
            return f"wear{of_subject}"
        case Cause.INSPECTION:
            return (
                f"inspects {subject or 'a part'}, with a P-F interval of {figure(reason.amount or 0)} periods"
            )
        case Cause.PROOF_TEST:
            return f"tests for a hidden failure{of_subject}"
        case Cause.NO_NEED:
            return "no due date or wear calls for it"
        case Cause.ABSENT:
            return f"no job to come, and it is due {day}" if day else "no job to come in this plan"
        case Cause.PREVIOUS:
            return "not worth a change to the previous plan"
        case Cause.STOP:
            return f"shares the stop of {group}" if group else "shares the plant's stop"
        case Cause.REGULAR:
            return "keeps to one frequency"
        case Cause.SEASON:
            return f"{when} is out of season"
        case Cause.CLOSED:
            return f"not allowed in {when}"
        case Cause.STOP_LENGTH:
            return f"the stop in {when} would be too long"
        case Cause.CAPACITY:
            return f"no room for {group} in {when}" if group else f"no room in the stop in {when}"
        case Cause.BUDGET:
            return f"the budget{f' of {group}' if group else ''} has no room in {when}"
        case Cause.LIMIT:
            return f"{f'a move to {when}' if when else 'dropping it'} would break {reason.limit}"
        case Cause.OVERTIME:
            return f"overtime for {group} in {when}"
