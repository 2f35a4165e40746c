"""Why a job has changed, where the past or a rule says so."""

import datetime
from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

import numpy as np

from maintopt.core.details import ChangeCause
from maintopt.core.goals import TOLERANCE
from maintopt.core.space import Floats
from maintopt.models.schedule.actions import FREE, REPLACE
from maintopt.models.schedule.blocks import NEVER
from maintopt.models.schedule.changes.comparison import PlanComparison
from maintopt.models.schedule.changes.pairing import Change
from maintopt.models.schedule.periods import Periods
from maintopt.models.schedule.reasons.jobs import JobReasons
from maintopt.models.schedule.reasons.records import in_words
from maintopt.models.schedule.rules import spend
from maintopt.models.schedule.rules.base import Closure, LinearLimit
from maintopt.models.schedule.rules.due_dates import ROUTINE_DATES, STATUTORY_DATES
from maintopt.models.schedule.rules.fixed import FixedDecisions


class ChangeReason(NamedTuple):
    cause: ChangeCause | None
    """None where no rule calls for the change."""
    words: str
    """A clause, which is the same for all the changes of a row that have one cause."""


class _Loads(NamedTuple):
    limit: LinearLimit
    positions: dict[int, int]
    """By row: its place among the members of the limit's form."""
    before: Floats
    after: Floats


def period_name(periods: Periods, column: int) -> str:
    if not periods.last_days:
        return f"{periods.unit or 'period'} {column + 1}"
    day = periods.last_days[column]
    if periods.unit == "month" and periods.first_days[0].day == 1:
        return f"{day:%b %Y}"
    return (
        _day(day.toordinal()) if periods.unit == "day" else f"the {periods.unit} to {_day(day.toordinal())}"
    )


def year_name(periods: Periods, year: int) -> str:
    """Of a year of the plan, from 0."""
    if not periods.last_days:
        return f"year {year + 1}"
    first = periods.first_days[year * periods.per_year]
    is_calendar_year = (first.month, first.day) == (1, 1)
    return str(first.year) if is_calendar_year else f"the year from {_day(first.toordinal())}"


def _day(ordinal: int) -> str:
    day = datetime.date.fromordinal(ordinal)
    return f"{day.day} {day:%b %Y}"


class Causes:
    def __init__(self, comparison: PlanComparison) -> None:
        self.comparison, self.data, self.settled = comparison, comparison.data, comparison.settled
        self.before, self.after, self.origin = comparison.before, comparison.after, comparison.origin
        self._follow_ups: set[ChangeReason] = set()
        """The reasons that only point to an earlier change."""

    def reasons(self) -> list[ChangeReason]:
        """One for each change. A change with no cause of its own takes that of the last one in its block."""
        changes, found = self.comparison.changes, list[ChangeReason]()
        own = [self._own_reason(change) for change in changes]
        by_cell = {(change.row, column): at for at, change in enumerate(changes) for column in change.columns}
        of_row: dict[int, ChangeReason] = {}
        of_block: dict[int, ChangeReason] = {}
        for change, reason in zip(changes, own, strict=True):
            block = int(self.data.blocks.block_of[change.row])
            if reason is None and (larger := self._larger_job(change)):
                cause = own[by_cell[larger]] if larger in by_cell else None
                words = f"goes with {self.data.names[larger[0]]!r}, which includes it"
                found.append(ChangeReason(cause.cause if cause else "included", words))
                continue
            reason = reason or of_row.get(change.row) or self._from_past(change) or of_block.get(block)
            reason = reason or self._broken_rule(change) or self._stop(change)
            if reason:
                of_row[change.row] = self._followed(change, reason)
                words = f"follows the change to {self.data.names[change.row]!r}"
                of_block.setdefault(block, self._follow_up(reason, words))
            found.append(reason or self._choice(change))
        return found

    @cached_property
    def _job_reasons(self) -> JobReasons:
        return JobReasons(self.data, self.after)

    def _choice(self, change: Change) -> ChangeReason:
        """With what holds the job where it now is. A due date does not tell why it has moved."""
        held = () if change.after is None else self._job_reasons.of(change.row, change.after + 1)
        last = [reason for reason in held if reason.date is None][-1:]
        words = in_words(last, lambda period: self._when(period - 1))
        return ChangeReason(None, f"by choice: {words}" if words else "by choice")

    def _followed(self, change: Change, reason: ChangeReason) -> ChangeReason:
        """What the later changes of a row say. A cause in the past or in the data is theirs too."""
        if reason.cause in ("history", "failure", "data") or reason in self._follow_ups:
            return reason
        return self._follow_up(reason, f"follows its change in {self._when(change.first)}")

    def _follow_up(self, reason: ChangeReason, words: str) -> ChangeReason:
        self._follow_ups.add(follow_up := ChangeReason(reason.cause, words))
        return follow_up

    def _when(self, column: int) -> str:
        return period_name(self.data.periods, column)

    def _own_reason(self, change: Change) -> ChangeReason | None:
        if self.data.names[change.row] in self.origin.new_rows:
            return ChangeReason("new", "new since the previous plan")
        if change.first < self.settled:
            return self.slip(change)
        if any(self.data.forced[change.row, column] != FREE for column in change.columns):
            return ChangeReason("fixed", "fixed in the scenario")
        # A task whose due dates have moved cannot stay, whatever room there is.
        if set(self._broken.get(change.row, ())) & {ROUTINE_DATES, STATUTORY_DATES}:
            return self._from_past(change)
        # A part that was replaced when it failed needs no room for its next renewal.
        if change.after is None and (event := self._from_past(change)) and event.cause == "failure":
            return event
        return self._limit(change) if change.before is not None else None

    def own_slips(self) -> list[Change]:
        """Without those that come of the slip of a larger job, which includes them."""
        slips = self.comparison.slips
        cells = {(slip.row, column) for slip in slips for column in slip.columns}

        def goes_with_another(slip: Change) -> bool:
            sources = self.data.sources(slip.row) if self.data.task_jobs[slip.row] else []
            return any((source, column) in cells for source in sources for column in slip.columns)

        return [slip for slip in slips if not goes_with_another(slip)]

    def slip(self, slip: Change) -> ChangeReason:
        if slip.before is None:
            words = f"had a job in {self._when(slip.first)} that was not planned"
        elif slip.after is None or slip.after >= self.settled:
            words = f"was not done in {self._when(slip.before)}"
        else:
            words = f"was done in {self._when(slip.after)}, not in {self._when(slip.before)}"
        return ChangeReason("history", words)

    @cached_property
    def _events(self) -> dict[int, ChangeReason]:
        """By row: what has happened to it since the previous plan, or was learnt of it."""
        data, events = self.data, dict[int, ChangeReason]()
        for row, name in enumerate(data.names):
            if name in self.origin.other_failure_data:
                events[row] = ChangeReason("data", "has other failure data")
        for task in data.tasks if self.origin.tasks else ():
            earlier = self.origin.tasks.get(task.keys.name)
            if earlier is None or task.is_frequent or self.settled == data.periods.count:
                continue
            due = int(self.after.timeline.due[task.row, self.settled])
            if earlier.frequency != str(task.frequency):
                words = f"has a frequency of {task.frequency} in place of {earlier.frequency}"
                events[task.row] = ChangeReason("data", words)
            elif due != earlier.due and not task.is_optimised and NEVER not in (due, earlier.due):
                events[task.row] = ChangeReason(
                    "history", f"is due on {_day(due)} in place of {_day(earlier.due)}"
                )
        for slip in reversed(self.comparison.slips):
            if slip.row not in events or events[slip.row].cause != "data":
                events[slip.row] = self.slip(slip)
        for failure in data.history.failures if data.history else ():
            # One that only needed a repair leaves the ages and the due dates as they were.
            is_news = datetime.date.fromordinal(failure.day).isoformat() not in self.origin.days_of_orders
            if failure.action == REPLACE and is_news:
                events[failure.row] = ChangeReason(
                    "failure", f"failed on {_day(failure.day)}, and was replaced"
                )
        return events

    @cached_property
    def _events_by_block(self) -> dict[int, list[int]]:
        rows = defaultdict(list)
        for row in self._events:
            rows[int(self.data.blocks.block_of[row])].append(row)
        return rows

    def _from_past(self, change: Change) -> ChangeReason | None:
        """What has happened to the row, or else to one that it is tied to. A failure comes first."""
        rows = self._events_by_block.get(int(self.data.blocks.block_of[change.row]))
        if not rows:
            return None
        row = min(rows, key=lambda row: (self._events[row].cause != "failure", row != change.row))
        event, name = self._events[row], self.data.names[row]
        return (
            event
            if self.data.is_part_of(row, change.row)
            else ChangeReason(event.cause, f"{name!r} {event.words}")
        )

    def _larger_job(self, change: Change) -> tuple[int, int] | None:
        """The cell of a job that has taken this one in, or that did so before."""
        if not self.data.task_jobs[change.row]:
            return None
        for activity, other, column in (
            (self.after, self.before, change.before),
            (self.before, self.after, change.after),
        ):
            for row in self.data.sources(change.row):
                if column is not None and activity.plan[row, column] and not other.plan[row, column]:
                    return row, column
        return None

    @cached_property
    def _loads(self) -> dict[int, list[_Loads]]:
        """By row that has a change: the limits that its jobs count toward."""
        changed, found = {change.row for change in self.comparison.changes}, defaultdict(list)
        for limit in self.data.linear_limits:
            members = limit.form.members.tolist()
            if not members:
                members = [
                    row for at in limit.form.stops for row in self.data.stop_groups[at].members.tolist()
                ]
            if rows := changed.intersection(members):
                positions = {row: at for at, row in enumerate(limit.form.members.tolist())}
                loads = _Loads(limit, positions, limit.loads(self.before), limit.loads(self.after))
                for row in rows:
                    found[row].append(loads)
        return found

    def _limit(self, change: Change) -> ChangeReason | None:
        """A limit that leaves the job no room where it was."""
        assert change.before is not None
        for rule in self.data.rules:
            if isinstance(rule, Closure) and rule.closed[change.before] and change.row in rule.members:
                return ChangeReason("limit", f"{rule.name} allows no work in {self._when(change.before)}")
        for limit, positions, before, after in self._loads.get(change.row, ()):
            at, form = int(limit.row_of_period[change.before]), limit.form
            room, needed = limit.bounds[at] * (1 + TOLERANCE), 0.0
            if change.row in positions:
                needed = form.amount_of(positions[change.row], change.action, change.before)
            stops = self.before.stops[form.stops, change.before] > self.after.stops[form.stops, change.before]
            saves_stop = any(change.row in self.data.stop_groups[stop].members for stop in form.stops[stops])
            stays = change.after is not None and limit.row_of_period[change.after] == at
            makes_room = (saves_stop or needed) and not stays if positions else saves_stop
            if makes_room and (before[at] > room or after[at] + needed > room):
                return self._no_room(limit, at, change.before)
        return None

    def _no_room(self, limit: LinearLimit, at: int, column: int) -> ChangeReason:
        if limit.key == spend.KEY:
            whose = f"budget of {limit.group}" if limit.group else "budget"
            return ChangeReason("budget", f"no room in the {whose} for {year_name(self.data.periods, at)}")
        if limit.span != "period":
            return ChangeReason("limit", f"no room under {limit.name}")
        if limit.group and limit.key in ("max_hours", "max_jobs", "max_overtime"):
            return ChangeReason("crew", f"{limit.group}: full in {self._when(column)}")
        return ChangeReason("limit", f"no room under {limit.name} in {self._when(column)}")

    @cached_property
    def _broken(self) -> dict[int, list[str]]:
        """By row: the rules of its own that the previous plan would now break."""
        rows, broken = self.data.row_of, defaultdict(list)
        for rule in self.data.rules:
            if not isinstance(rule, LinearLimit | FixedDecisions | Closure):
                for name in {breach.component for breach in rule.breaches(self.before)}:
                    if name in rows:
                        broken[rows[name]].append(rule.name)
        return broken

    def _broken_rule(self, change: Change) -> ChangeReason | None:
        rows = [change.row]
        if self.data.task_jobs[change.row]:
            task = self.data.task(change.row)
            rows += [*task.acts, *task.inspects]
        if not (names := [name for row in rows for name in self._broken.get(row, ())]):
            return None
        if names[0] in (ROUTINE_DATES, STATUTORY_DATES):
            return ChangeReason("due", "the previous plan no longer keeps its due dates")
        return ChangeReason("limit", f"the previous plan would break {names[0]}")

    def _stop(self, change: Change) -> ChangeReason | None:
        """A job whose stop has gone. One that took its stop with it has no reason in that."""
        if change.before is None:
            return None
        for at in np.flatnonzero(self.before.stops[:, change.before] > self.after.stops[:, change.before]):
            group = self.data.stop_groups[at]
            if (
                change.row in group.members
                and np.count_nonzero(self.before.plan[group.members, change.before]) > 1
            ):
                return ChangeReason(
                    "stop", f"{group.name or 'the plant'} no longer stops in {self._when(change.before)}"
                )
        return None
