"""What each recurring job and each failure mode costs in the long run, at given frequencies.

Intervals are in periods, and infinite for a job that is not done. Costs are averages a period, in today's
prices. They are exact where each frequency divides that of the jobs that include it. Elsewhere the jobs that
act on a component are taken to be evenly spaced.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from maintopt.core.space import Floats
from maintopt.models.schedule.actions import FAILURE, MAINTAIN, REPLACE
from maintopt.models.schedule.data import ScheduleData
from maintopt.models.schedule.programme.frequency import MAX_YEARS, ROUNDING, whole_days
from maintopt.models.schedule.programme.records import TaskRow
from maintopt.models.schedule.renewal import renewal_failures
from maintopt.models.schedule.rules import intervals
from maintopt.models.schedule.rules.due_dates import Regular, Stretch
from maintopt.models.schedule.spec import ScheduleSpec

# A component that is only ever repaired has no finite average, so it is averaged over this many years.
LONG_RUN_YEARS = 50
# Every whole interval is tried up to this one. Longer ones are a hundredth apart.
EVERY_INTERVAL_UP_TO = 100
# After this many maintenances in a row, a component's age is taken to have settled.
SETTLING_JOBS = 40
# Jobs that affect each other are optimised in turn, at most this many times over.
MAX_SWEEPS = 4
# The renewal function is tabulated over this many Weibull scales, by which it is all but straight.
RENEWAL_SCALES, STEPS_PER_SCALE = 8, 100


@dataclass(frozen=True)
class RecurringJob:
    """A task, or the maintenance or the replacement of a component that has actions of its own."""

    row: int
    action: int
    today: float
    """Today's interval."""
    since: float
    """The periods from its last job to the start."""
    acts: Mapping[int, int]
    """By the row of each component: what it does to it."""
    task: TaskRow | None = None
    shortest: float = 1.0
    longest: float = math.inf
    """The range of intervals that the rules allow."""
    includes: list[int] = field(default_factory=list)
    """The positions of the jobs that it includes, ascending. They come after its own."""

    @property
    def is_optimised(self) -> bool:
        return self.task is None or self.task.is_optimised


class LongRun:
    """A programme of frequencies, which starts as today's. Jobs are known by their position in `jobs`."""

    def __init__(self, spec: ScheduleSpec, data: ScheduleData) -> None:
        self.spec, self.data, self.jobs = spec, data, _recurring_jobs(spec, data)
        self.costs = np.array([data.cost[job.row, job.action] for job in self.jobs])
        self.regular = next((rule for rule in data.rules if isinstance(rule, Regular)), None)
        todays = [job.today for job in self.jobs if job.is_optimised and job.today < math.inf]
        self.span = max(LONG_RUN_YEARS * data.periods.per_year, 4 * max([data.periods.count, *todays]))
        longest = min(self.span / 2, MAX_YEARS * data.periods.per_year)
        steps = math.ceil(math.log(max(longest / EVERY_INTERVAL_UP_TO, 1), 1.01))
        longer = np.round(EVERY_INTERVAL_UP_TO * 1.01 ** np.arange(steps))
        grid = np.union1d(np.arange(1, EVERY_INTERVAL_UP_TO), longer)
        self._grid, self._renewing = grid[grid <= longest], set(data.laws.renewing.tolist())

        self._sources: list[list[int]] = [[] for _ in self.jobs]
        self._actors: dict[int, dict[int, int]] = defaultdict(dict)
        """By component, and by each job that acts on it or includes one that does: the strongest action."""
        self._modes: list[set[int]] = [set() for _ in self.jobs]
        for at, job in enumerate(self.jobs):
            for other in job.includes:
                self._sources[other].append(at)
            for row, action in (
                act for other in (at, *job.includes) for act in self.jobs[other].acts.items()
            ):
                if data.laws.intensity[row]:
                    self._actors[row][at] = max(action, self._actors[row].get(at, action))
                    self._modes[at].add(row)
        self.intervals, self.rates = np.array([job.today for job in self.jobs]), np.zeros(len(self.jobs))
        """By job: its interval, and the paid jobs a period that this comes to."""
        for at, job in enumerate(self.jobs):
            self.rates[at] = self._paid_rate(job, self.intervals[at], self.rates[self._sources[at]].sum())

    def has_failure_data(self, at: int) -> bool:
        return bool(self._modes[at])

    def choices(self, at: int, step: int = 1) -> Floats:
        """The whole intervals that the rules allow a job, in multiples of `step` if there are any."""
        job = self.jobs[at]
        listed = self.regular.frequencies if self.regular and job.task else ()
        limits = [job.longest, *([job.today] if float(job.today).is_integer() else [])]
        limits = [limit for limit in limits if limit <= self._grid[-1] or limit == math.inf]
        choices = np.union1d([*listed, math.inf] if listed else self._grid, () if listed else limits)
        allowed = choices[(choices >= job.shortest) & (choices <= job.longest)]
        if not len(allowed):
            return np.array([job.longest])
        multiples = allowed[np.where(np.isfinite(allowed), allowed, 0) % step == 0]
        return multiples if np.isfinite(multiples).any() else allowed

    def costs_at(self, at: int, intervals: Floats, stop_shares: Floats) -> tuple[Floats, Floats]:
        """The spend and the failure cost of all that a job affects, at each of some intervals of its own.

        `stop_shares` is by row: what stops add to a job.
        """
        rates = self._rates_at(at, intervals)
        prices = [self.costs[other] + stop_shares[self.jobs[other].row] for other in rates]
        spend = np.dot(prices, list(rates.values()))
        failures = np.zeros(len(intervals))
        for row in self._modes[at]:
            by_action = np.zeros((REPLACE + 1, len(intervals)))
            for other, action in self._actors[row].items():
                by_action[action] += rates.get(other, self.rates[other])
            rate = self._failure_rate(row, by_action[REPLACE], by_action.sum(axis=0))
            failures += self.data.cost[row, FAILURE] * rate
        return spend, failures

    def total_at(self, at: int, intervals: Floats, stop_shares: Floats) -> Floats:
        return np.add(*self.costs_at(at, intervals, stop_shares))

    def cheapest(self, at: int, intervals: Floats, stop_shares: Floats) -> float:
        """Of equally cheap intervals, the longest."""
        totals = self.total_at(at, intervals, stop_shares)
        return float(intervals[totals <= totals.min() * (1 + ROUNDING)].max())

    def set_interval(self, at: int, interval: float) -> None:
        self.intervals[at] = interval
        for other, rate in self._rates_at(at, np.array([interval])).items():
            self.rates[other] = rate[0]

    def optimise(self, stop_shares: Floats) -> None:
        """Give each optimised job its best interval."""
        pending = [at for at, job in enumerate(self.jobs) if job.is_optimised]
        blocks = self.data.blocks.block_of[[job.row for job in self.jobs]]
        is_shared = np.bincount(blocks[pending], minlength=blocks.max(initial=0) + 1) > 1
        for _ in range(MAX_SWEEPS):
            changed = set()
            for at in pending:
                best = self.cheapest(at, self.choices(at), stop_shares)
                if best != self.intervals[at]:
                    self.set_interval(at, best)
                    changed.add(blocks[at])
            pending = [at for at in pending if blocks[at] in changed and is_shared[blocks[at]]]

    def relative_value(self, at: int, ages: Floats, price: float) -> float | None:
        """What it costs to go on from these ages, by row, over going on from just after a usual job.

        Each job costs `price`. The next comes when it is best, and the others at the job's interval. None
        unless the job has components that wear, and is the only one that acts on them.
        """
        interval = self.intervals[at]
        others = (other for row in self._modes[at] for other in self._actors[row] if other != at)
        if not self._modes[at] or any(self.rates[other] for other in others):
            return None
        waits = np.linspace(0, interval, min(math.ceil(interval), EVERY_INTERVAL_UP_TO) + 1)
        values, cycles = price * (1 - waits / interval), np.arange(1, SETTLING_JOBS)[:, None]
        for row in self._modes[at]:
            kept = self.data.age_factor[row, self._actors[row][at]]
            if kept == 1:
                continue
            settled = interval * kept / (1 - kept)
            usual = self._failures(row, settled, interval)
            later_ages = settled + (kept * (ages[row] + waits) - settled) * kept ** (cycles - 1)
            later = (self._failures(row, np.maximum(later_ages, 0), interval) - usual).sum(axis=0)
            until_next = self._failures(row, ages[row], waits) - usual * waits / interval
            values += self.data.cost[row, FAILURE] * (until_next + later)
        return float(values.min())

    def _rates_at(self, at: int, intervals: Floats) -> dict[int, Floats]:
        """The paid jobs a period of a job and of those that it includes."""
        rates: dict[int, Floats] = {}
        for other in (at, *self.jobs[at].includes):
            included = sum(rates.get(source, self.rates[source]) for source in self._sources[other])
            interval = intervals if other == at else np.full(len(intervals), self.intervals[other])
            rates[other] = self._paid_rate(self.jobs[other], interval, included)
        return rates

    @np.errstate(divide="ignore", invalid="ignore")
    def _paid_rate(self, job: RecurringJob, interval: Floats, included: Floats | float) -> Floats:
        """`included` is the rate of the jobs that include it, each of which restarts its count."""
        task, rate, slack = job.task, 1 / interval, ROUNDING
        if task and task.keys.season:
            in_season = rate * len(set(task.keys.season)) / 12
            rate = np.maximum(in_season, np.minimum(rate, 1 / self.data.periods.per_year))
        if not np.any(included):
            return rate
        if task and task.is_frequent:
            return np.maximum(rate - included, 0)
        if task and task.timing == "routine" and task.frequency.length:
            assert self.data.programme
            slack += self.data.programme.clocks.tolerance[task.row] / task.frequency.length
        between = np.maximum(np.ceil(rate / included - slack) - 1, 0)
        return np.where(included > 0, included * between, rate)

    def _failures(self, row: int, age: Floats | float, time: Floats | float) -> Floats:
        """A component's failures over some time from an age, with no planned work."""
        laws, ends = self.data.laws, np.broadcast_arrays(age, np.add(age, time))
        if row not in self._renewing:
            return laws.intensity[row] * (ends[1] ** laws.beta[row] - ends[0] ** laws.beta[row])
        lives, beta = np.divide(ends, self.spec.components[row].calendar_scale), float(laws.beta[row])
        table, beyond = _renewal_function(beta), np.maximum(lives - RENEWAL_SCALES, 0)
        renewals = np.interp(lives * STEPS_PER_SCALE, np.arange(len(table)), table)
        renewals += beyond / math.gamma(1 + 1 / beta)
        return laws.quantity[row] * (renewals[1] - renewals[0])

    @np.errstate(all="ignore")
    def _failure_rate(self, row: int, replaced: Floats, worked: Floats) -> Floats:
        """A component's failures a period, given its replacements a period and all its jobs a period."""
        interval, alpha = np.where(worked > 0, 1 / worked, self.span), self.data.age_factor[row, MAINTAIN]

        def rate_from(age: Floats) -> Floats:
            return self._failures(row, age, interval) / interval

        if row in self._renewing:
            # Left alone, it has long since settled at one failure in each mean life.
            return rate_from(
                np.where(worked > 0, 0, RENEWAL_SCALES * self.spec.components[row].calendar_scale)
            )

        # The intervals between two replacements each start at a higher age than the one before.
        count = np.where(worked > 0, worked / replaced, 1)
        earlier = np.arange(math.ceil(min(count[np.isfinite(count)].max(initial=0), SETTLING_JOBS)))[:, None]
        ages = interval * (np.cumsum(alpha**earlier, axis=0) - 1)
        weights = np.clip(count - earlier, 0, 1) / count
        settled = np.minimum(interval * alpha / (1 - alpha), np.minimum(count * interval, self.span))
        return (weights * rate_from(ages)).sum(axis=0) + (1 - weights.sum(axis=0)) * rate_from(settled)


@cache
def _renewal_function(shape: float) -> Floats:
    """A new part's expected failures by each step."""
    scale, steps = np.array([float(STEPS_PER_SCALE)]), RENEWAL_SCALES * STEPS_PER_SCALE
    return np.cumsum([0, *renewal_failures(scale, np.array([shape]), np.zeros(1), steps)[0, 0]])


def _recurring_jobs(spec: ScheduleSpec, data: ScheduleData) -> list[RecurringJob]:
    """Each comes before those that it includes. A component's replacement includes its maintenance."""
    stretch = next((rule for rule in data.rules if isinstance(rule, Stretch)), None)
    tasks = [data.task(row) for row in data.blocks.rows.tolist() if data.rows[row].kind == "task"]
    positions = {task.row: at for at, task in enumerate(tasks)}
    jobs = []
    for task in tasks:
        limits = [*_limits_of_modes(task, spec, data)]
        if stretch and task.frequency.length:
            limits.append(stretch.longest(data, task))
        today = task.frequency.in_periods(data.periods) or math.inf
        includes = sorted(positions[row] for row in task.includes)
        longest = _whole(min(limits, default=None))
        jobs.append(
            RecurringJob(task.row, task.job, today, task.since, task.acts, task, 1, longest, includes)
        )
    counters = zip(spec.components, *intervals.counters(spec.components, data), strict=True)
    for row, (item, since_work, age) in enumerate(counters):
        can_maintain = item.maintenance_cost is not None
        if item.replacement_cost is not None:
            life = min(item.max_life or math.inf, (not can_maintain and item.max_interval) or math.inf)
            today, includes = item.current_life or life, [len(jobs) + 1] if can_maintain else []
            jobs.append(
                RecurringJob(row, REPLACE, today, age, {row: REPLACE}, None, 1, _whole(life), includes)
            )
        if can_maintain:
            today = item.current_interval or item.max_interval or math.inf
            allowed = item.min_interval or 1, _whole(item.max_interval)
            jobs.append(RecurringJob(row, MAINTAIN, today, since_work, {row: MAINTAIN}, None, *allowed))
    return jobs


def _limits_of_modes(task: TaskRow, spec: ScheduleSpec, data: ScheduleData) -> Iterator[float]:
    """The maximum intervals and lives that only this task can meet."""
    assert data.programme
    for row, action in task.acts.items():
        item = spec.components[row]
        if not item.has_actions and len(data.programme.clocks.sources.at(row)) == 1:
            yield from filter(None, (item.max_interval, item.max_life if action == REPLACE else None))


def _whole(limit: float | None) -> float:
    return max(1, whole_days(limit)) if limit and math.isfinite(limit) else math.inf
