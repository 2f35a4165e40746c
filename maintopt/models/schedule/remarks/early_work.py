"""Noticing due work that a plan does long before its time, because prices rise."""

from collections.abc import Iterable, Iterator

import numpy as np

from maintopt.core.errors import listed
from maintopt.core.notices import Code, Notice
from maintopt.core.space import Floats
from maintopt.models.schedule.actions import LEAVE, STOP
from maintopt.models.schedule.activity import Activity
from maintopt.models.schedule.data import ScheduleData
from maintopt.models.schedule.periods import ROUNDING
from maintopt.models.schedule.rules.intervals import MIN_INTERVAL
from maintopt.models.schedule.today.failure_rates import failure_prices
from maintopt.models.schedule.watched import OUTAGE

# A job is early if this share of its interval is still to run. Less than that is usual, to share a stop.
EARLY_SHARE = 0.5
# Wear may explain an early job if the failures until its due date cost this share of it.
FAILURE_SHARE = 0.1


def early_work_warnings(data: ScheduleData, activity: Activity) -> Iterator[Notice]:
    if not (np.diff(data.index) > ROUNDING * data.index[:, 1:]).any():
        return
    early = []
    for row, column, due in _early_jobs(data, activity):
        prices = data.index[[activity.plan[row, column], STOP]]
        is_cheaper = (prices[:, min(due, data.periods.count) - 1] > prices[:, column] * (1 + ROUNDING)).any()
        if is_cheaper and column >= data.past and data.allowed[row, column, LEAVE]:
            early.append((due - column, row, column + 1, due))
    if not early:
        return
    _, row, period, due = max(early)
    names = list(dict.fromkeys(data.names[row] for _, row, _, _ in early))
    when = f"in {data.periods.label(due)}" if due <= data.periods.count else "after the plan's end"
    sentence = (
        "Inflation is above the discount rate, so work looks cheaper the sooner it is done, and the plan "
        f"does that on {listed(names)} long before it is due: {data.names[row]!r} has a job in "
        f"{data.periods.label(period)} that is only due {when}. The next job then comes sooner too, which "
        "costs nothing here if it is past the plan's end. Give a discount rate of at least the inflation, or "
        "hold the work back with a component's min_interval or a task's tolerance."
    )
    yield Notice(Code.DECISION, sentence, names=names)


def _early_jobs(data: ScheduleData, activity: Activity) -> Iterator[tuple[int, int, int]]:
    """The row, the period's position and the due period of each early job that failures do not explain."""
    plan, periods = activity.plan, np.arange(1, data.periods.count + 1)
    failure_costs = _failure_costs(data, activity)

    def may_pay(job: int, rows: Iterable[int], column: int, due: int) -> bool:
        """Whether the failures of one of these components, at their present rate, may explain a job."""
        least = FAILURE_SHARE * data.cost[job, plan[job, column]]
        return any(float(failure_costs[row, column]) * (due - column - 1) > least for row in rows)

    for rule in (rule for rule in data.interval_rules.values() if rule.name != MIN_INTERVAL):
        marks = rule.marks(activity)
        is_early = rule.resets(plan[rule.members]) & (marks - periods >= EARLY_SHARE * rule.every[:, None])
        for member, column in np.argwhere(is_early).tolist():
            row, due = int(rule.members[member]), int(marks[member, column])
            if not may_pay(row, [row], column, due):
                yield row, column, due
    for task in (task for task in data.tasks if task.timing == "statutory" and not task.is_frequent):
        assert data.programme
        first_days, length = data.programme.clocks.first_days, task.frequency.length
        for column in np.flatnonzero(plan[task.row]).tolist() if length else ():
            day = int(activity.timeline.due[task.row, column])
            due = int(np.searchsorted(first_days, day, side="right"))
            pays = may_pay(task.row, [*task.acts, *task.inspects], column, due)
            if day - first_days[column + 1] + 1 >= EARLY_SHARE * length and not pays:
                yield task.row, column, due


def _failure_costs(data: ScheduleData, activity: Activity) -> Floats:
    """By row and period: the most that failures may cost, in today's prices.

    A job may also be early to keep a limit on unavailability, whatever it costs.
    """
    costs = (activity.failures + activity.found) * failure_prices(data)[:, None]
    costs[data.event_rows] += activity.events[OUTAGE] * data.event_costs[OUTAGE]
    costs[np.isfinite(data.watched_in_force.max_unavailability)] = np.inf
    return costs
