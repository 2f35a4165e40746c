"""What a plan's report shows, as plain data. It formats nothing and imports no plotting.

Every amount comes from the compiled schedule's linear forms and rules. Periods are numbered from 1, and
costs are in the prices of their day unless a name says otherwise.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Any, Literal, NamedTuple

import numpy as np

from maintopt.core.details import Details
from maintopt.core.result import Result
from maintopt.core.space import Flags, Floats, Indices
from maintopt.models.schedule.actions import COSTS, FAILURE, MAINTAIN, REPLACE, STOP
from maintopt.models.schedule.groups import match_key
from maintopt.models.schedule.identity import LimitIndex
from maintopt.models.schedule.plant import PLANT, Activity, LinearForm
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.models.schedule.rules.base import LinearLimit
from maintopt.models.schedule.rules.intervals import MIN_INTERVAL
from maintopt.reports.plan.dates import PeriodNames
from maintopt.scenarios.load import load

Stage = Literal["done", "planned", "provisional"]
"""Of a period: in the past, in the rest of the horizon, or in the lookahead."""
ACTIONS = {MAINTAIN: "maintain", REPLACE: "replace"}


class Job(NamedTuple):
    period: int
    component: str
    action: str
    """One of the words in ACTIONS."""
    hours: float
    cost: float
    description: str
    area: str
    crew: str
    due: int | None
    """The last period allowed, for a job without which a maximum interval or life would be passed."""
    stage: Stage


class Stop(NamedTuple):
    period: int
    group: str
    """Empty for the plant."""
    cost: float


@dataclass(frozen=True)
class Load:
    """The work of a crew, a limited group or the plant's stops in each period."""

    name: str
    """Empty for the plant."""
    unit: str
    """In the plural, such as hours or jobs."""
    used: list[float]
    capacity: list[float | None]
    """None where there is no limit."""
    is_crew: bool
    limit: str = ""
    """The name of the limit that gives the capacity, if any does."""


@dataclass(frozen=True)
class Year:
    """A year of the plan. One in which the horizon ends is split there, and both parts have its budget."""

    number: int
    first: int
    last: int
    provisional: bool
    costs: dict[str, float]
    """Each of COSTS."""
    spend: float
    """All of those but the failures."""
    done: float
    """The part of the spend that is in the past."""
    budget: float | None


class PlanView:
    """A plan of a schedule: a string of M, R and - for each component."""

    def __init__(self, problem: ScheduleProblem, plan: Mapping[str, str]) -> None:
        self.problem, self.data, self.spec, self.plan = problem, problem.data, problem.spec, plan
        self.actions = problem.space.encode({"plan": plan})
        self.activity, self.names = Activity(self.data, self.actions), PeriodNames(self.data.periods)
        self.count, self.past = self.data.periods.count, self.data.past
        self.horizon = max(self.data.periods.horizon, self.past)
        self.descriptions = [component.description or "" for component in self.spec.components]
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
        values = (getattr(component, column) or "" for component in self.spec.components)
        return [spellings.setdefault(match_key(value), value) for value in values]

    def _rows_by_label(self, labels: list[str]) -> dict[str, list[int]]:
        rows: dict[str, list[int]] = {name: [] for name in (*self.spec.groups, *filter(None, labels), "")}
        for row, name in enumerate(labels):
            rows[name].append(row)
        return {name: members for name, members in rows.items() if members}

    @cached_property
    def limits(self) -> LimitIndex:
        return LimitIndex(self.data)

    def stage(self, period: int) -> Stage:
        return "done" if period <= self.past else "planned" if period <= self.horizon else "provisional"

    @property
    def planned_periods(self) -> range:
        return range(self.past + 1, self.horizon + 1)

    @cached_property
    def areas(self) -> dict[str, list[int]]:
        """The rows of each area's components, in the order of the groups and then of the register.

        Those of no area are last, under "".
        """
        return self._rows_by_label(self.area_of)

    @cached_property
    def crews(self) -> dict[str, list[int]]:
        return self._rows_by_label(self.crew_of)

    @cached_property
    def has_hours(self) -> bool:
        return bool(self.data.hours.any())

    @cached_property
    def has_online_work(self) -> bool:
        return len(self.data.groups[PLANT].members) < len(self.data.names)

    @cached_property
    def work_periods(self) -> list[int]:
        return (np.flatnonzero(self.actions.any(axis=0)) + 1).tolist()

    @cached_property
    def plant_stops(self) -> list[int]:
        return (np.flatnonzero(self.activity.stops[PLANT]) + 1).tolist()

    def stops(self) -> list[Stop]:
        """The stops of the plant and of the groups, by period."""
        form = self.data.money((STOP,), self.data.inflation)
        return [
            Stop(column + 1, self.data.stop_groups[row].name, float(form.stop_amounts[row, column]))
            for column, row in np.argwhere(self.activity.stops.T).tolist()
        ]

    @cached_property
    def due(self) -> Indices:
        """By component and period: as `Job.due`, with 0 for none."""
        due, periods = np.zeros(self.actions.shape, np.intp), np.arange(1, self.count + 1)
        for rule in self.data.interval_rules.values():
            if rule.name != MIN_INTERVAL:
                marks, resets = rule.marks(self.activity), rule.resets(self.actions[rule.members])
                following = np.full(resets.shape, self.count + 1)
                later = np.where(resets, periods, self.count + 1)[:, :0:-1]
                following[:, :-1] = np.minimum.accumulate(later, axis=1)[:, ::-1]
                needed, other = resets & (following > marks) & (periods > self.past), due[rule.members]
                due[rule.members] = np.where(needed & ((other == 0) | (marks < other)), marks, other)
        return due

    @cached_property
    def missed(self) -> Flags:
        """By component and period: a job is due, and the plan lacks it."""
        missed, rows = (
            np.zeros(self.actions.shape, bool),
            {name: row for row, name in enumerate(self.data.names)},
        )
        for rule in self.data.interval_rules.values():
            for breach in rule.breaches(self.activity) if rule.name != MIN_INTERVAL else ():
                assert breach.component is not None
                assert breach.period is not None
                missed[rows[breach.component], breach.period - 1] = True
        return missed

    def job_counts(self, periods: range) -> dict[str, int]:
        actions = self.actions[:, periods.start - 1 : periods.stop - 1]
        return {word: int(np.count_nonzero(actions == action)) for action, word in ACTIONS.items()}

    def jobs(self, period: int | None = None) -> Iterator[Job]:
        """The jobs of one period or of all: by period, then by crew, then in the register's order."""
        form = self.data.money((MAINTAIN, REPLACE), self.data.inflation)
        order = np.concatenate(list(self.crews.values()))
        for at in self.work_periods if period is None else [period]:
            rows = order[self.actions[order, at - 1] > 0]
            kinds, stage = self.actions[rows, at - 1], self.stage(at)
            costs, hours = form.amounts[rows, kinds] * form.scale[kinds, at - 1], self.data.hours[rows, kinds]
            columns = (column.tolist() for column in (rows, kinds, hours, costs, self.due[rows, at - 1]))
            for row, kind, time, cost, due in zip(*columns, strict=True):
                labels = self.descriptions[row], self.area_of[row], self.crew_of[row]
                yield Job(at, self.data.names[row], ACTIONS[kind], time, cost, *labels, due or None, stage)

    @cached_property
    def costs(self) -> Floats:
        """Each of COSTS in each period."""
        forms = (self.data.money((kind,), self.data.inflation) for kind in range(len(COSTS)))
        return np.array([*map(self.activity.by_period, forms)])

    @cached_property
    def spend(self) -> Floats:
        """The cost of each period's jobs and stops."""
        return self.activity.by_period(self.data.money((MAINTAIN, REPLACE, STOP), self.data.inflation))

    @cached_property
    def hours(self) -> Floats:
        return self.activity.by_period(self.data.per_job(np.arange(len(self.data.names)), self.data.hours))

    def by_member(self, form: LinearForm, periods: int) -> Floats:
        """A form's amount for each of its members over the first periods, without its stops."""
        amounts = np.zeros(len(form.members))
        for kind in np.flatnonzero(form.amounts.any(axis=0)):
            counts = self.activity.failures if kind == FAILURE else self.actions == kind
            amounts += (
                form.amounts[:, kind] * (counts[:, :periods] @ form.scale[kind, :periods])[form.members]
            )
        return amounts

    def years(self) -> list[Year]:
        """A scenario with no unit of time has one year, of all its periods."""
        periods, given = self.data.periods, self.spec.limits.max_spend_per_year
        budgets, years = periods.by_year(given or [math.inf]), []
        for (year, provisional), run in groupby(
            range(self.count), lambda column: (int(periods.year[column]), column >= self.horizon)
        ):
            columns = list(run)
            first, last = columns[0] + 1, columns[-1] + 1
            costs = dict(zip(COSTS, self.costs[:, columns].sum(axis=1).tolist(), strict=True))
            spend, done = self.spend[columns].sum(), self.spend[first - 1 : min(last, self.past)].sum()
            sums = float(spend), float(done), _finite(budgets[year])
            years.append(Year(year + 1, first, last, provisional, costs, *sums))
        return years

    def loads(self) -> list[Load]:
        """Each crew's work, and then that under each other limit on a period's hours or jobs."""
        limited = [
            self._load(rule)
            for rule in self.data.rules
            if isinstance(rule, LinearLimit) and rule.span == "period"
        ]
        unit, amounts = ("hours", self.data.hours) if self.has_hours else ("jobs", 1.0)
        loads = []
        for name in filter(None, self.crews):
            if own := [load for load in limited if load.name == name]:
                loads += own
            else:
                used = self.activity.by_period(self.data.per_job(np.array(self.crews[name]), amounts))
                loads.append(Load(name, unit, used.tolist(), [None] * self.count, True))
        return loads + [load for load in limited if not load.is_crew]

    def _load(self, limit: LinearLimit) -> Load:
        # The rule's own bounds are raised to any overtime of the past, and dropped where out of reach.
        stated = getattr(self.spec.groups.get(limit.group, self.spec.limits), limit.key, None)
        bounds = self.data.periods.by_period(stated) if stated else limit.bounds
        used, is_crew = limit.loads(self.activity).tolist(), bool(limit.group) and limit.group in self.crews
        return Load(limit.group, limit.unit.plural, used, [*map(_finite, bounds)], is_crew, limit.name)

    def least_work(self, details: Details) -> tuple[str, Mapping[str, float]] | None:
        """What a result's plan is compared with: its kind, and its metrics over the horizon.

        The kind is "minimum_work", the least spend that the rules allow, or else "baseline", no work but
        what is fixed. A baseline that breaks a rule is no choice that anyone has, and gives None.
        """
        if minimum := details.get("minimum_work"):
            # Some stored results hold the horizon's figures under a further key.
            stored: Mapping[str, Any] = minimum.get("within_horizon") or minimum["metrics"]
            return "minimum_work", stored.get("metrics", stored)
        idle = Activity(self.data, self.data.least_work)
        if "baseline" not in details or any(rule.excess(idle) > 0 for rule in self.data.rules):
            return None
        within = self.problem.decision_details(self.problem.decision(idle.plan)).get("within_horizon")
        return "baseline", within or details["baseline"]["metrics"]


def _finite(bound: float) -> float | None:
    return float(bound) if math.isfinite(bound) else None
