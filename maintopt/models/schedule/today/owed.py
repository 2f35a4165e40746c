"""The work that a plan owes at its end. Putting a job off past the end saves nothing."""

import math

import numpy as np

from maintopt.core.space import Floats
from maintopt.models.schedule.actions import STOP
from maintopt.models.schedule.activity import Activity
from maintopt.models.schedule.blocks import NEVER
from maintopt.models.schedule.effective_age import age_after
from maintopt.models.schedule.prices import at_level
from maintopt.models.schedule.today.long_run import LongRun, RecurringJob


def owed_work(best: LongRun, shares: Floats, plan: Activity, other: Activity) -> tuple[Floats, Floats]:
    """By row: what each of two plans owes, at present value. `best` has the best long-run intervals.

    A job is owed in proportion to the time since the last one. That alone can flatter a plan: wear is slow
    at first, maintenance leaves some of it, and one job settles any arrears. So the debts are also valued
    from the components' ages and last looks, and the valuation that is less kind to `plan` is taken.
    """
    debts = np.array([_debts(best, shares, activity) for activity in (plan, other)])
    # A component that is younger than it will be in the long run has a credit. Only the difference matters.
    debts -= np.minimum(debts.min(axis=0), 0)
    valuation = np.argmax((debts[0] - debts[1]).sum(axis=1))
    return debts[0, valuation], debts[1, valuation]


def _debts(best: LongRun, shares: Floats, activity: Activity) -> Floats:
    """By valuation and row."""
    plant = activity.plant
    debts, rows = np.zeros((2, len(plant.rows))), np.arange(len(plant.rows))
    ages = age_after(plant.age_factor, rows, activity.effects[:, -1], activity.ages[:, -1] + 1)
    added = _added_costs(best, shares)
    for at, job in enumerate(best.jobs):
        interval, cost = best.intervals[at], best.costs[at] + shares[job.row]
        if not cost:
            continue
        of_job = at_level(best.costs[at], job.action, plant.index, -1)
        at_end = (of_job + at_level(shares[job.row], STOP, plant.index, -1)) / cost
        if not job.is_optimised:
            debts[:, job.row] += at_end * added[at] * _share_of_cycle(job, activity)
        elif interval < math.inf:
            since = max(_since_last(job, activity), 0)
            cycles, with_wear = since / interval, best.relative_value(at, ages, since, added[at])
            with_wear = added[at] * min(cycles, 1) if with_wear is None else with_wear
            debts[:, job.row] += at_end * cost * cycles, at_end * with_wear
    return debts


def _added_costs(best: LongRun, shares: Floats) -> Floats:
    """By job: its cost with stops, less what it settles of the debts of the jobs that it includes."""
    added = best.costs + shares[[job.row for job in best.jobs]]
    for at in reversed(range(len(best.jobs))):
        own = best.intervals[at]
        for other in (other for other in best.jobs[at].includes if best.intervals[other] < math.inf):
            added[at] -= added[other] * min(own / best.intervals[other], 1)
        added[at] = max(added[at], 0)
    return added


def _since_last(job: RecurringJob, activity: Activity) -> float:
    done = np.flatnonzero(activity.effects[job.row] >= job.action)
    count = activity.plant.periods.count
    return float(count - 1 - done[-1] if len(done) else count + job.since)


def _share_of_cycle(job: RecurringJob, activity: Activity) -> float:
    """How far a task with due dates has come towards its next one. Both plans have a frequent one alike."""
    assert job.task
    due, length = int(activity.timeline.next_due[job.row]), job.task.frequency.length
    if job.task.is_frequent or due == NEVER:
        return 0.0
    days_left = due - activity.plant.periods.last_days[-1].toordinal()
    return max(1 - days_left / length, 0) if length else float(days_left <= 0)
