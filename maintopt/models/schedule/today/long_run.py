"""What each recurring job and each failure mode costs in the long run, at given frequencies.

Intervals are in periods, and infinite for a job that is not done. Costs are averages a period, in today's
prices. They are exact where each frequency divides that of the jobs that include it. Elsewhere the jobs that
act on a component, and the looks at it, are taken to be evenly spaced.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from maintopt.core.space import Flags, Floats
from maintopt.models.schedule.actions import MAINTAIN, REPLACE
from maintopt.models.schedule.data import ScheduleData
from maintopt.models.schedule.effective_age import age_after, ages_under_even_jobs, steady_age
from maintopt.models.schedule.periods import ROUNDING, rounded_down
from maintopt.models.schedule.programme.frequency import MAX_YEARS
from maintopt.models.schedule.programme.records import TaskRow
from maintopt.models.schedule.rules import intervals
from maintopt.models.schedule.rules.due_dates import Regular, Stretch
from maintopt.models.schedule.spec import ScheduleSpec
from maintopt.models.schedule.today.failure_rates import JOBS_TO_STEADY_AGE, FailureRates, WorkRates
from maintopt.models.schedule.watched import HIDDEN, is_too_unavailable

# A component that is only ever repaired has no finite average, so it is averaged over this many years.
LONG_RUN_YEARS = 50
# Every whole interval is tried up to this one. Longer ones are a hundredth apart.
EVERY_INTERVAL_UP_TO = 100
# Jobs that affect each other are optimised in turn, at most this many times over.
MAX_SWEEPS = 4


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
        self._grid, self._failures = grid[grid <= longest], FailureRates(spec, data, self.span)

        self._sources: list[list[int]] = [[] for _ in self.jobs]
        self._actors: dict[int, dict[int, int]] = defaultdict(dict)
        """By component, and by each job that acts on it or includes one that does: the strongest action."""
        self._inspectors: dict[int, set[int]] = defaultdict(set)
        """By component: the jobs that are a look at it."""
        self._standbys: dict[int, list[int]] = defaultdict(list)
        for row in np.flatnonzero(data.watched.protects >= 0).tolist():
            self._standbys[int(data.watched.protects[row])].append(row)
        self._modes: list[set[int]] = [set() for _ in self.jobs]
        """By job: the components whose failure cost it bears on."""
        for at, job in enumerate(self.jobs):
            for other in job.includes:
                self._sources[other].append(at)
            for part in (self.jobs[other] for other in (at, *job.includes)):
                self._add_work(at, part)
        self.intervals = np.array([job.today for job in self.jobs], float)
        self.rates = np.zeros(len(self.jobs))
        """By job: its interval, and the paid jobs a period that this comes to."""
        for at, job in enumerate(self.jobs):
            self.rates[at] = self._paid_rate(job, self.intervals[at], self.rates[self._sources[at]].sum())

    def _add_work(self, at: int, part: RecurringJob) -> None:
        """`part` is the job itself, or one that it includes."""
        inspected = part.task.inspects if part.task else ()
        for row in (row for row in (*part.acts, *inspected) if self.data.laws.intensity[row]):
            self._modes[at] |= {row, *self._standbys[row]}
            if action := part.acts.get(row):
                self._actors[row][at] = max(action, self._actors[row].get(at, action))
            if row in inspected or self.data.watched.showing[row] == HIDDEN:
                self._inspectors[row].add(at)

    def keeps_unavailability(self, at: int, intervals: Floats) -> Flags:
        """Whether each of a job's intervals keeps the components that it looks at within their limits."""
        kept, bounds = np.ones(len(intervals), bool), self.data.watched_in_force.max_unavailability
        for row in (row for row in self._modes[at] if bounds[row] < math.inf and at in self._inspectors[row]):
            work = self._work_rates(row, self._rates_at(at, intervals), len(intervals))
            kept &= ~is_too_unavailable(self._failures.highest_unavailability(row, work), bounds[row])
        return kept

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
        kept = self.keeps_unavailability(at, allowed)
        allowed = allowed[kept] if kept.any() else allowed[:1]
        multiples = allowed[np.where(np.isfinite(allowed), allowed, 0) % step == 0]
        return multiples if np.isfinite(multiples).any() else allowed

    def costs_at(self, at: int, intervals: Floats, stop_shares: Floats) -> tuple[Floats, Floats]:
        """The spend and the failure cost of all that a job affects, at each of some intervals of its own.

        `stop_shares` is by row: what stops add to a job.
        """
        rates = self._rates_at(at, intervals)
        prices = [self.costs[other] + stop_shares[self.jobs[other].row] for other in rates]
        spend = np.dot(prices, list(rates.values()))
        return spend, self._failure_cost(self._modes[at], rates, len(intervals))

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

    def relative_value(self, at: int, ages: Floats, since: float, price: float) -> float | None:
        """What it costs to go on from these ages, by row, over going on from just after a usual job.

        Each job costs `price`, and the last was `since` ago. The next comes when it is best, and the others
        at the job's interval. None unless the job only looks, or is the only one that acts on its components.
        """
        interval = self.intervals[at]
        acted = [row for row in self._modes[at] if at in self._actors[row]]
        is_look = any(at in self._inspectors[row] for row in self._modes[at])
        if is_look and all(self.data.laws.beta[row] == 1 for row in acted):
            if not 0 < since < interval:
                return price if since else 0.0
            # The time just after a look costs less than the average, and has been had.
            times = np.array([interval, since])
            usual, so_far = self._failure_cost(self._modes[at], self._rates_at(at, times), len(times))
            return float(since * (price / interval + usual - so_far))
        others = (other for row in acted for other in self._actors[row] if other != at)
        if not acted or any(self.rates[other] for other in others):
            return None
        waits = np.linspace(0, interval, min(math.ceil(interval), EVERY_INTERVAL_UP_TO) + 1)
        values, failures = price * (1 - waits / interval), self._failures.failures
        for row in acted:
            action = self._actors[row][at]
            if (kept := self.data.age_factor[row, action]) == 1:
                continue
            usual = failures(row, steady_age(interval, kept), interval)
            after_next = age_after(self.data.age_factor, row, action, ages[row] + waits)
            later_ages = ages_under_even_jobs(after_next, interval, kept, JOBS_TO_STEADY_AGE - 1)
            later = (failures(row, later_ages, interval) - usual).sum(axis=0)
            until_next = failures(row, ages[row], waits) - usual * waits / interval
            values += self._price_of_wear(row) * (until_next + later)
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

    def _work_rates(self, row: int, rates: Mapping[int, Floats], count: int = 1) -> WorkRates:
        """Under `count` programmes, in which the jobs in `rates` differ from this one's."""
        by_action, looks, frequent = np.zeros((REPLACE + 1, count)), np.zeros(count), 0.0
        for other, action in self._actors[row].items():
            by_action[action] += rates.get(other, self.rates[other])
        for other in self._inspectors[row]:
            looks += rates.get(other, self.rates[other])
            if (job := self.jobs[other]).task and job.task.is_frequent and row in job.task.inspects:
                frequent = max(frequent, float(self._paid_rate(job, self.intervals[other], 0)))
        # Planned looks come at the ends of periods, and add nothing to those of a frequent task.
        return WorkRates(
            by_action[REPLACE], by_action.sum(axis=0), np.maximum(np.minimum(looks, 1), frequent)
        )

    def _failure_cost(self, rows: Iterable[int], rates: Mapping[int, Floats], count: int = 1) -> Floats:
        costs, watched = np.zeros(count), self.data.watched
        for row in rows:
            work = self._work_rates(row, rates, count)
            costs += self._failures.cost(row, work)
            if (duty := int(watched.protects[row])) >= 0:
                duty_failures = self._failures.rate(duty, self._work_rates(duty, rates, count))
                costs += self._failures.outage_cost(row, work, duty_failures)
            elif watched.demands[row]:
                costs += self._failures.outage_cost(row, work, 0.0)
        return costs

    def _price_of_wear(self, row: int) -> float:
        """What one more failure from wear costs, given the looks at the component and its standbys."""
        work = self._work_rates(row, {})
        cost = self._failure_cost([row], {})
        for standby in self._standbys[row]:
            on_standby = self._work_rates(standby, {})
            cost += self._failures.outage_cost(standby, on_standby, self._failures.rate(row, work))
        rate = self._failures.without_looks(row, work)[0]
        return float(cost[0] / rate) if rate else 0.0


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
    for row, action in task.acts.items():
        item = spec.components[row]
        if not item.has_actions and len(data.sources(row)) == 1:
            yield from filter(None, (item.max_interval, item.max_life if action == REPLACE else None))


def _whole(limit: float | None) -> float:
    return max(1, rounded_down(limit)) if limit and math.isfinite(limit) else math.inf
