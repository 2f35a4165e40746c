"""The frequencies and due dates to load into the maintenance system, so that it follows a plan."""

import datetime
import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from maintopt.core.details import FrequencyChange
from maintopt.core.space import Floats
from maintopt.models.schedule.periods import Periods
from maintopt.models.schedule.plant import PLANT
from maintopt.models.schedule.programme.frequency import Frequency
from maintopt.models.schedule.programme.records import TaskRow
from maintopt.models.schedule.today.job_dates import JobDates
from maintopt.models.schedule.today.long_run import LongRun
from maintopt.models.schedule.today.saving import Saving
from maintopt.models.schedule.today.stop_shares import stop_shares

# Where the plan shows no interval, today's frequency stays unless another gains this share of its cost.
MIN_GAIN = 0.01
# Since nothing after its end counts, a plan leaves out a last job and stretches its intervals: by half, where
# two intervals take the place of three. That is no reason to change a frequency.
END_STRETCH = 1.5

Advice = Literal["no_data", "fixed", "unchanged", "shorter", "longer", "drop"]
"""A `fixed` task has failure data, but its timing is not optimised."""


@dataclass(frozen=True)
class Proposal:
    task: TaskRow
    advice: Advice
    frequency: str | None
    """As a scenario spells it. None for a task that is dropped, or done once."""
    next_due: datetime.date | None
    spend_change: float
    failure_cost_change: float
    """Long-run averages a year, in today's prices. They cover what the task includes, and no stops."""
    has_failure_data: bool
    has_job: bool
    """Whether the plan does it at all from now on, by itself or in a larger job."""
    is_dearer: bool
    """The plan has this frequency, though today's is cheaper in the long run, even with the stops."""
    is_put_off: bool
    """At this frequency it falls due within the plan, which has no job of it."""

    @property
    def is_change(self) -> bool:
        return self.advice in ("shorter", "longer", "drop")

    def details(self) -> FrequencyChange:
        return {
            "task": self.task.keys.name,
            "current": self.task.keys.frequency,
            "proposed": self.frequency,
            "next_due": self.next_due.isoformat() if self.next_due else None,
            "spend_change_per_year": self.spend_change,
            "failure_cost_change_per_year": self.failure_cost_change,
        }


def proposals(saving: Saving, dates: JobDates) -> list[Proposal]:
    """One for each task, in the scenario's order.

    The changes are priced one after another, so that those of tasks that affect each other add up.
    """
    data, programme = saving.data, LongRun(saving.spec, saving.data)
    todays_shares, is_today = stop_shares(saving.reference, saving.activity), saving.is_same_plan
    steps, no_stops, found = _stop_spacing(saving), np.zeros(len(data.rows)), []
    for at, job in enumerate(programme.jobs):
        if not (task := job.task):
            continue
        has_data, has_job = (
            programme.has_failure_data(at),
            saving.activity.effects[task.row, data.past :].any(),
        )
        advice: Advice = "unchanged" if task.is_optimised and has_data else "fixed" if has_data else "no_data"
        spelled, interval, changes = task.keys.frequency, job.today, [0.0, 0.0]
        if task.is_optimised and not is_today:
            interval = _interval(saving, at, steps[task.row], todays_shares)
        if interval != job.today:
            both = programme.costs_at(at, np.array([job.today, interval]), no_stops)
            changes = [float(after - before) * data.periods.per_year for before, after in both]
            programme.set_interval(at, interval)
            advice = "drop" if interval == math.inf else "longer" if interval > job.today else "shorter"
            spelled = None if advice == "drop" else _spelled(interval, task, data.periods)
        due, is_put_off = dates.next_due(task), False
        if task.is_optimised and due is None and interval < math.inf:
            due, after_plan = _due_after_last(saving, task, interval), data.periods.first_days[-1]
            due, is_put_off = max(due, after_plan), due < after_plan
        is_dearer = (
            interval != job.today
            and _keeps_today(saving.best, at)
            and _gain(saving, at, interval, todays_shares) < -MIN_GAIN
        )
        found.append(
            Proposal(
                task,
                advice,
                spelled,
                due,
                changes[0],
                changes[1],
                has_data,
                bool(has_job),
                is_dearer,
                is_put_off,
            )
        )
    return sorted(found, key=lambda proposal: proposal.task.row)


def _interval(saving: Saving, at: int, step: int, todays_shares: Floats) -> float:
    """The plan's median interval or, if it shows none, the cheapest in the long run of those that fit it."""
    best, job, plan, past = saving.best, saving.best.jobs[at], saving.activity, saving.data.past
    shares, done = saving.stop_shares, np.flatnonzero(plan.effects[job.row, past:]) + 1
    is_own = plan.plan[job.row, past:][done - 1] > 0
    gaps, keeps_today = np.diff(done)[is_own[1:]].astype(float), _keeps_today(best, at)
    is_as_today = np.array_equal(plan.effects[job.row], saving.reference.effects[job.row])
    if job.task and job.task.is_inspection and saving.goal_is_cost and not best.regular:
        # A plan looks only while a component is old, so its intervals say little. None is shorter than its
        # own, though, for which a crew or a budget may have no room.
        choices = best.choices(at, step)
        choices = _narrowed(choices, choices >= (gaps.min() if len(gaps) else 0))
        if (chosen := best.cheapest(at, choices, shares)) < math.inf:
            is_no_gain = _gain(saving, at, chosen, shares) <= MIN_GAIN
            is_near = not len(gaps) or gaps.min() <= END_STRETCH * job.today
            may_stay = keeps_today and job.today <= job.longest and job.today < math.inf
            return job.today if may_stay and is_near and is_no_gain else chosen
    if len(gaps):
        # Those that end in the lookahead are only provisional.
        gaps = _narrowed(gaps, past + done[1:][is_own[1:]] <= saving.data.periods.horizon)
        gaps = np.sort(_narrowed(gaps, gaps <= job.longest))
        chosen = best.cheapest(at, gaps[[(len(gaps) - 1) // 2, len(gaps) // 2]], shares)
        if best.regular:
            return chosen
        is_near = max(chosen, job.today) <= END_STRETCH * min(chosen, job.today)
        is_end_effect = saving.goal_is_cost and is_near and _gain(saving, at, chosen, todays_shares) <= 0
        return job.today if is_as_today or (is_end_effect and keeps_today) else chosen

    # At any shorter interval, one more job would have come within the plan.
    waits = np.diff([0, *done, saving.data.periods.count - past + 1])
    least = waits.max() if best.regular else waits[-1] / END_STRETCH
    choices = best.choices(at, step)
    choices = _narrowed(choices, np.isfinite(choices)) if is_own.any() else choices
    choices = _narrowed(choices, choices >= least)
    chosen = best.cheapest(at, choices, shares)
    fits = job.today in choices if best.regular else job.today <= job.longest and keeps_today
    may_stay = (
        fits and (saving.goal_is_cost or job.today >= least) and (job.today < math.inf or not is_own.any())
    )
    return job.today if may_stay and _gain(saving, at, chosen, shares) <= MIN_GAIN else chosen


def _keeps_today(best: LongRun, at: int) -> bool:
    """Whether today's frequency keeps every limit on unavailability that the job bears on."""
    return bool(best.keeps_unavailability(at, np.array([best.jobs[at].today], float))[0])


def _gain(saving: Saving, at: int, interval: float, todays_shares: Floats) -> float:
    """What an interval saves in the long run, stops included, as a share of what today's costs."""
    best, job = saving.best, saving.best.jobs[at]
    today = best.total_at(at, np.array([job.today]), todays_shares)[0]
    cost = best.total_at(at, np.array([interval]), saving.stop_shares)[0]
    return float(1 - cost / today) if today else 0.0


def _spelled(interval: float, task: TaskRow, periods: Periods) -> str:
    """In months where today's is, so that the two are easy to compare."""
    frequency = Frequency.of_periods(int(interval), periods)
    in_months = frequency.months and (task.keys.frequency or "").upper().endswith("M")
    return f"{frequency.months}M" if in_months else str(frequency)


def _narrowed(choices: Floats, wanted: np.ndarray) -> Floats:
    return choices[wanted] if wanted.any() else choices


def _stop_spacing(saving: Saving) -> list[int]:
    """By row: the periods of which its interval must be a multiple to meet the plan's stops."""
    data, activity = saving.data, saving.activity
    steps = np.ones(len(data.rows), np.intp)
    losing = [length.group for length in data.lengths if length.rate.any()]
    for stop, group in enumerate(data.stop_groups):
        open_periods = np.flatnonzero(group.stands(activity.plan, activity.stops[PLANT]))
        if (data.stop_cost[stop].any() or group in losing) and len(open_periods) > 2:
            # One odd stop does not break the rhythm of the others.
            gaps, counts = np.unique(np.diff(open_periods), return_counts=True)
            spacing = gaps[counts.argmax()] if 2 * counts.max() > counts.sum() else np.gcd.reduce(gaps)
            steps[group.members] = np.maximum(steps[group.members], spacing)
    return steps.tolist()


def _due_after_last(saving: Saving, task: TaskRow, interval: float) -> datetime.date:
    """For a task with no job to come: one interval after its last."""
    periods, done = saving.data.periods, np.flatnonzero(saving.activity.effects[task.row])
    if len(done):
        last = periods.last_days[done[-1]]
    elif task.keys.last_done and not task.keys.next_due:
        last = task.keys.last_done
    elif task.first_due:
        last = Frequency(-task.frequency.months, -task.frequency.days).after(task.first_due)
    else:
        last = periods.first_days[0] - datetime.timedelta(1)
    is_whole = float(interval).is_integer()
    frequency = Frequency.of_periods(int(interval), periods) if is_whole else task.frequency
    return frequency.after(last)
