"""What a plan's report shows, as plain data. It formats nothing and imports no plotting.

Every amount comes from the compiled schedule's linear forms and rules. Periods are numbered from 1, and
costs are in the prices of their day unless a name says otherwise.
"""

import datetime
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from maintopt.core.result import Result
from maintopt.core.space import Flags, Floats, Indices
from maintopt.models.schedule.actions import ACTION_NAMES, COSTS, MAINTAIN, REPLACE, STOP
from maintopt.models.schedule.activity import Activity
from maintopt.models.schedule.blocks import MISSED, STRETCHED
from maintopt.models.schedule.groups import match_key
from maintopt.models.schedule.limits.identity import LimitIndex
from maintopt.models.schedule.plant import PLANT
from maintopt.models.schedule.plant_records import StopLength
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.models.schedule.programme.records import CostUnit
from maintopt.models.schedule.reasons.jobs import JobReasons
from maintopt.models.schedule.rules.intervals import MIN_INTERVAL
from maintopt.models.schedule.today.frequencies import Proposal, proposals
from maintopt.models.schedule.today.interval_dates import IntervalDates
from maintopt.models.schedule.today.job_dates import DatedJob, JobDates
from maintopt.models.schedule.today.saving import Saving
from maintopt.models.schedule.years import Year, years_of
from maintopt.reports.plan.dates import PeriodNames
from maintopt.reports.spans import Spans
from maintopt.reports.wording import Units
from maintopt.scenarios.load import load

Stage = Literal["done", "planned", "provisional"]
"""Of a period: in the past, in the rest of the horizon, or in the lookahead."""


class Job(NamedTuple):
    period: int
    component: str
    action: str
    """One of the words in ACTION_NAMES."""
    hours: float
    cost: float
    description: str
    area: str
    crew: str
    due: int | None
    """The last period allowed, for a job without which a maximum interval or life would be passed."""
    stage: Stage
    row: int
    dated: DatedJob | None
    """For a task."""
    day: int | None
    """The ordinal of its day, where the plan has dates."""


class Stop(NamedTuple):
    period: int
    group: str
    """Empty for the plant."""
    cost: float


class PlanView:
    """A plan of a schedule: a string of M, R and - for each component and task.

    Arrays are by the plant's rows, which also hold the failure modes. `actions` has the paid jobs.
    """

    def __init__(self, problem: ScheduleProblem, plan: Mapping[str, str]) -> None:
        self.problem, self.data, self.spec, self.plan = problem, problem.data, problem.spec, plan
        self.activity = Activity(self.data, problem.space.encode({"plan": plan}))
        self.actions, self.counts = self.activity.plan, self.activity.job_counts
        self.names, self.has_tasks = PeriodNames(self.data.periods), bool(self.data.tasks)
        self.plan_rows: list[int] = problem.space.written.tolist()
        self.count, self.past = self.data.periods.count, self.data.past
        self.horizon = max(self.data.periods.horizon, self.past)
        self.descriptions = [row.description for row in self.data.rows]
        self.asset_of = [row.asset for row in self.data.rows]
        self.area_of, self.crew_of = self._labels("area"), self._labels("crew")

    @classmethod
    def of(cls, result: Result) -> "PlanView | None":
        """None unless the result holds a plan of a schedule."""
        problem = result.problem
        if problem is None and result.decision and result.scenario.get("model") == ScheduleProblem.name:
            problem = load(result.scenario)
        if result.decision and isinstance(problem, ScheduleProblem):
            return cls(problem, result.decision["plan"])
        return None

    def _labels(self, column: str) -> list[str]:
        """Each component's area or crew, spelled as its group is or else as it first appears."""
        spellings = {match_key(name): name for name in self.spec.groups}
        values = (getattr(row, column) for row in self.data.rows)
        return [spellings.setdefault(match_key(value), value) for value in values]

    def _rows_by_label(self, labels: list[str]) -> dict[str, list[int]]:
        rows: dict[str, list[int]] = {name: [] for name in (*self.spec.groups, *filter(None, labels), "")}
        for row in self.plan_rows:
            rows[labels[row]].append(row)
        return {name: members for name, members in rows.items() if members}

    @cached_property
    def limits(self) -> LimitIndex:
        return LimitIndex(self.data)

    @cached_property
    def saving(self) -> Saving | None:
        """Against today's programme, where that is known."""
        today = self.problem.current
        return self.problem.saving({"plan": self.plan}, today) if today else None

    @cached_property
    def dates(self) -> JobDates:
        """Only a plan with tasks has these."""
        return self.problem.job_dates(self.activity)

    @cached_property
    def component_dates(self) -> IntervalDates:
        """Only a plan with a start has these."""
        if self.has_tasks:
            return self.dates.components
        return IntervalDates.without_tasks(self.activity, self.data.interval_rules.values())

    def plant_stop_day(self, period: int) -> datetime.date | None:
        if not self.names.dated:
            return None
        return datetime.date.fromordinal(self.component_dates.plant_stop_days[period - 1])

    @cached_property
    def proposals(self) -> list[Proposal]:
        return proposals(self.saving, self.dates) if self.saving and self.has_tasks else []

    @cached_property
    def changed_frequencies(self) -> dict[int, Proposal]:
        """By row."""
        return {proposal.task.row: proposal for proposal in self.proposals if proposal.is_change}

    @property
    def spans(self) -> Spans | None:
        """None unless some periods are provisional."""
        later = self.count - self.horizon
        return Spans(self.horizon, later, self.names.unit) if later else None

    @property
    def noun(self) -> str:
        """What a row of the plan is called."""
        return "task" if self.has_tasks else "component"

    @property
    def cost_unit(self) -> CostUnit:
        return self.data.programme.cost_unit if self.data.programme else "money"

    @property
    def units(self) -> Units:
        """Where a scenario has no costs, hours or jobs take the place of the currency."""
        return Units.counting(self.cost_unit, self.spec.time_unit, self.spec.currency)

    def stage(self, period: int) -> Stage:
        return "done" if period <= self.past else "planned" if period <= self.horizon else "provisional"

    @property
    def planned_periods(self) -> range:
        return range(self.past + 1, self.horizon + 1)

    @cached_property
    def areas(self) -> dict[str, list[int]]:
        """The rows of each area's components, in the order of the groups and then of the register.

        Those of no area are last, under "". Those of one asset are together.
        """
        first: dict[str, int] = {}
        places = {
            row: first.setdefault(asset, row) if (asset := self.asset_of[row]) else row
            for row in self.plan_rows
        }
        areas = self._rows_by_label(self.area_of)
        return {area: sorted(rows, key=places.__getitem__) for area, rows in areas.items()}

    @cached_property
    def crews(self) -> dict[str, list[int]]:
        return self._rows_by_label(self.crew_of)

    @cached_property
    def has_hours(self) -> bool:
        return bool(self.data.hours.any())

    @cached_property
    def counts_failures(self) -> bool:
        """False for tasks that have no failure data at all."""
        return not self.has_tasks or bool(self.data.laws.intensity.any())

    @cached_property
    def is_discounted(self) -> bool:
        return bool((self.data.index != self.data.inflation).any())

    @cached_property
    def is_inflated(self) -> bool:
        # A level of 0 marks the periods whose failures a history prices.
        return not np.isin(self.data.inflation, (0, 1)).all()

    @cached_property
    def has_online_work(self) -> bool:
        return not all(self.data.rows[row].stops_plant for row in self.plan_rows)

    @cached_property
    def area_stoppers(self) -> set[int]:
        """The components whose jobs stop their area."""
        return {
            row
            for group in self.data.stop_groups[PLANT + 1 :]
            for row in group.members.tolist()
            if self.data.rows[row].kind == "component"
            and match_key(self.area_of[row]) == match_key(group.name)
        }

    @cached_property
    def work_periods(self) -> list[int]:
        return (np.flatnonzero(self.actions.any(axis=0)) + 1).tolist()

    @cached_property
    def plant_stops(self) -> list[int]:
        return (np.flatnonzero(self.activity.stops[PLANT]) + 1).tolist()

    @cached_property
    def lengths(self) -> tuple[StopLength, ...]:
        """The plant's stops have a length wherever their jobs have durations, even if nothing prices it."""
        plant = self.data.groups[PLANT]
        if self.data.lengths or not self.data.duration[plant.members].any():
            return self.data.lengths
        return (StopLength(plant, np.zeros(self.count), ()),)

    def stops(self) -> list[Stop]:
        """The stops of the plant and of the groups, by period."""
        form = self.data.money((STOP,), self.data.inflation)
        return [
            Stop(column + 1, self.data.stop_groups[row].name, float(form.stop_amounts[row, column]))
            for column, row in np.argwhere(self.activity.stops.T).tolist()
        ]

    @cached_property
    def reasons(self) -> JobReasons:
        return JobReasons(self.data, self.activity)

    @property
    def due(self) -> Indices:
        """By component and period: as `Job.due`, with 0 for none."""
        return self.reasons.due_by

    @cached_property
    def missed(self) -> Flags:
        """By component and period: a job is due, and the plan lacks it."""
        missed, rows = np.zeros(self.actions.shape, bool), self.data.row_of
        for rule in self.data.interval_rules.values():
            for breach in rule.breaches(self.activity) if rule.name != MIN_INTERVAL else ():
                assert breach.component is not None
                assert breach.period is not None
                missed[rows[breach.component], breach.period - 1] = True
        if self.has_tasks:
            missed[:, self.past :] |= np.isin(
                self.activity.timeline.faults[:, self.past :], (MISSED, STRETCHED)
            )
        return missed

    def job_counts(self, periods: range) -> dict[str, int]:
        columns = slice(periods.start - 1, periods.stop - 1)
        actions, counts = self.actions[:, columns], self.counts[:, columns]
        return {word: int(counts[actions == action].sum()) for action, word in ACTION_NAMES.items()}

    def jobs(self, period: int | None = None) -> Iterator[Job]:
        """The jobs of one period or of all: by period, then by crew, then in the register's order."""
        form = self.data.money((MAINTAIN, REPLACE), self.data.inflation)
        order = np.concatenate(list(self.crews.values()))
        for at in self.work_periods if period is None else [period]:
            if self.data.history and at <= self.past:
                yield from self._recorded_jobs(at, order.tolist())
                continue
            rows = order[self.actions[order, at - 1] > 0]
            kinds, stage = self.actions[rows, at - 1], self.stage(at)
            costs, hours = form.amounts[rows, kinds] * form.scale[kinds, at - 1], self.data.hours[rows, kinds]
            columns = (column.tolist() for column in (rows, kinds, hours, costs, self.due[rows, at - 1]))
            dated: dict[int, list[DatedJob | None]] = {}
            for job in self.dates.jobs(at) if self.has_tasks else ():
                dated.setdefault(job.row, []).append(job)
            days = self.component_dates.days(at - 1).tolist() if self.names.dated else None
            for row, kind, time, cost, due in zip(*columns, strict=True):
                work = self.data.names[row], ACTION_NAMES[kind], time, cost
                labels = self.descriptions[row], self.area_of[row], self.crew_of[row]
                for each in dated.get(row, [None]):
                    day = each.day if each else days[row] if days else None
                    yield Job(at, *work, *labels, due or None, stage, row, each, day)

    def _recorded_jobs(self, period: int, order: list[int]) -> Iterator[Job]:
        """Those of a period of the history, with their real days and costs."""
        assert self.data.history
        places = {row: place for place, row in enumerate(order)}
        jobs = (job for job in self.data.history.jobs if job.period == period)
        for job in sorted(jobs, key=lambda job: places[job.row]):
            row, hours = job.row, float(self.data.hours[job.row, job.action])
            work = self.data.names[row], ACTION_NAMES[job.action], hours, job.cost or 0.0
            labels = self.descriptions[row], self.area_of[row], self.crew_of[row]
            dated = DatedJob(row, job.day, includes=job.others) if self.data.task_jobs[row] else None
            yield Job(period, *work, *labels, None, "done", row, dated, job.day)

    @cached_property
    def costs(self) -> Floats:
        """Each of COSTS in each period."""
        forms = (self.data.money((kind,), self.data.inflation) for kind in range(len(COSTS)))
        return np.array([*map(self.activity.by_period, forms)])

    @cached_property
    def lost_production(self) -> Floats:
        """What each period's stops lose. It is part of the stop cost, and no part of the spend."""
        return self.activity.lost_production

    @cached_property
    def loses_production(self) -> bool:
        return any(length.rate.any() for length in self.data.lengths)

    @cached_property
    def costs_without_lost_production(self) -> Floats:
        costs = self.costs.copy()
        costs[STOP] = self.activity.by_period(self.data.cash((STOP,), self.data.inflation))
        return costs

    @cached_property
    def spend(self) -> Floats:
        """The cost of each period's jobs and stops."""
        return self.activity.spend

    @cached_property
    def hours(self) -> Floats:
        return self.activity.by_period(self.data.per_job(np.arange(len(self.data.names)), self.data.hours))

    def years(self) -> list[Year]:
        return years_of(self.spec, self.activity)
