"""The schedule as a convex MINLP, whose ages and failures are indexed by stops.

The jobs, the rules and the goal are those of the other forms. `charges` says how failures are counted.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo

from maintopt.core.problem import limits_of
from maintopt.core.space import Actions, Flags, Floats
from maintopt.models.schedule.actions import FAILURE, FREE, LEAVE
from maintopt.models.schedule.data import DOWNTIME, HAZARD, ScheduleData
from maintopt.models.schedule.formulations.charges import PricedFailures, Series
from maintopt.models.schedule.formulations.decisions import decision_model
from maintopt.models.schedule.formulations.durations import pin_durations
from maintopt.models.schedule.formulations.expressions import (
    JOB_VARIABLES,
    Model,
    Rows,
    Term,
    add_availability,
    constraint,
    linear,
    weighted,
    zero,
)
from maintopt.models.schedule.formulations.goal import ReliabilityDegree, add_goal, exponential_degree
from maintopt.models.schedule.formulations.overtime import pin_overtime
from maintopt.models.schedule.formulations.stop_windows import Stops, Visit, representatives, visits
from maintopt.models.schedule.formulations.values import load_plan
from maintopt.models.schedule.goal import objectives_in
from maintopt.models.schedule.problem import ScheduleProblem

# The ratio between the ages of neighbouring tangents, in a model that is built for a user.
TANGENT_RATIO = 1.3
END = "end"
COUNT, COST = "count", "cost"
_COUNTED = ("expected_failures", "reliability", HAZARD, "availability", DOWNTIME)


@dataclass(frozen=True)
class Charged:
    """A job that a component may have, or the horizon's end."""

    index: tuple[str, int, str]
    """The component, the period, and the job's variable or END."""
    job: Term
    """1 if it is done."""
    kept: float
    """The share of the age that it leaves."""
    ages: Floats
    """A sample of those before it."""
    youngest: float
    spread: float
    """The oldest age less the youngest."""


@dataclass(frozen=True)
class Wear:
    """How a charge rises with the age past the youngest, in multiples of `unit`."""

    index: tuple[Any, ...]
    charged: Charged
    series: Series
    unit: float


History = list[tuple[Visit, list[Charged]]]


def convex(
    problem: ScheduleProblem,
    stops: Stops,
    tangent_ratio: float = TANGENT_RATIO,
    reliability: ReliabilityDegree = exponential_degree,
    start: Actions | None = None,
    every_total: bool = True,
    anonymous: bool = False,
) -> Model:
    """The model of the plans with these stops. It may overstate failures, which no goal or limit rewards.

    Without `every_total`, it lacks the totals of failures that the problem does not use.
    """
    data, allowed = problem.data, stops.allowed(problem.data)
    model = decision_model(problem, anonymous)
    pin_overtime(model, data)
    pin_durations(model, data)
    load_plan(model, problem, data.least_work if start is None else start)
    for action, name in JOB_VARIABLES.items():
        for job, possible in zip(model.component(name).values(), allowed[..., action].ravel(), strict=True):
            if not possible:
                job.setub(0)
                job.set_value(0)
    one_date(model, stops)
    one_job(model, stops, allowed)

    wearing = np.flatnonzero(data.laws.depend_on_age).tolist()
    histories = {row: list(_history(model, data, row, stops, allowed)) for row in wearing}
    _add_ages(model, list(histories.values()))
    _add_failures(model, data, histories, every_total or _counts_failures(problem), tangent_ratio)
    add_goal(model, problem, reliability)
    return model


def is_exact(data: ScheduleData) -> bool:
    """Whether the convex form can give every plan its true figures."""
    has_steady_prices = not np.ptp(data.failure_amounts(data.totals["failure_cost"]), axis=1).any()
    return has_steady_prices and not ((data.laws.beta < 1) & (data.laws.intensity > 0)).any()


def _counts_failures(problem: ScheduleProblem) -> bool:
    used = [aim.name for aim in objectives_in(problem.goal)]
    return any(name in _COUNTED for name in (*used, *(limit.metric for limit in limits_of(problem))))


def _history(
    model: Model, data: ScheduleData, row: int, stops: Stops, allowed: Flags
) -> Iterator[tuple[Visit, list[Charged]]]:
    name = model.components.at(row + 1)
    for visit in visits(data, row, stops, allowed):
        youngest, spread = float(visit.ages.min()), float(np.ptp(visit.ages))
        charged = [
            Charged(
                (name, period, JOB_VARIABLES[action]),
                model.component(JOB_VARIABLES[action])[name, period],
                float(data.age_factor[row, action]),
                visit.ages - (visit.date - period),
                youngest - (visit.date - period),
                spread,
            )
            for period, action in visit.jobs
        ]
        yield visit, charged or [Charged((name, visit.date, END), 1, 0.0, visit.ages, youngest, spread)]


def _add_ages(model: Model, histories: list[History]) -> None:
    ranges = {
        (charged[0].index[0], visit.stop): (float(visit.ages.min()), float(visit.ages.max()))
        for history in histories
        for visit, charged in history
        if charged[0].spread
    }
    spreads = {
        item.index: (0, item.spread)
        for history in histories
        for _, charged in history
        for item in charged
        if item.spread
    }
    doc = "Effective age at the stop's last date, before its work"
    model.stop_age = pyo.Var(
        list(ranges), bounds=ranges, initialize={key: low for key, (low, _) in ranges.items()}, doc=doc
    )
    doc = "If the job is done, the age before it less the least that this could be; else 0"
    model.extra_age = pyo.Var(list(spreads), bounds=spreads, initialize=0, doc=doc)
    age_balance(model, histories)
    age_split(model, histories)
    extra_age_needs_job(model, histories)


def _add_failures(
    model: Model, data: ScheduleData, histories: dict[int, History], counts: bool, tangent_ratio: float
) -> None:
    prices, ones = data.failure_amounts(data.totals["failure_cost"]), np.ones(data.periods.count)
    model.wear = pyo.Var(
        pyo.Any, dense=False, bounds=(0, None), initialize=0, doc="What the extra age adds to a charge"
    )
    wears: list[Wear] = []

    def failures(row: int, kind: str, own_prices: Floats) -> Term:
        intensity = float(data.laws.intensity[row])
        if row not in histories:
            return intensity * float(own_prices.sum())
        priced = PricedFailures(intensity, float(data.laws.beta[row]), own_prices)
        terms, constant = [], -float(priced.since_new(0, data.initial_age[row : row + 1])[0])
        for item in (item for _, charged in histories[row] for item in charged):
            period, oldest = item.index[1], item.youngest + item.spread
            least, most = priced.charge(period, item.kept, np.array([item.youngest, oldest])).tolist()
            series = priced.series(period, item.kept, item.youngest, oldest) if item.spread else None
            if series and priced.beta < 1:
                # The charge is concave. Its tangent never understates it, and is exact with no earlier work,
                # which is best for a component that does not wear.
                slope = float(series.slope(np.array([oldest]))[0])
                least = most - slope * item.spread
                terms.append((slope, model.extra_age[item.index]))
            elif series and (unit := series((item.youngest * oldest) ** 0.5)) > 0:
                wears.append(Wear((*item.index, kind), item, series, unit))
                terms.append((unit, model.wear[wears[-1].index]))
            if item.index[2] == END:
                constant += least
            else:
                terms.append((least, item.job))
        return weighted(terms) + constant

    steady, rows = ~np.ptp(prices, axis=1).astype(bool), range(len(prices))
    counted = {row: failures(row, COUNT, ones) for row in rows if counts or (steady[row] and prices[row, 0])}
    costs = [
        float(prices[row, 0]) * counted[row] if steady[row] else failures(row, COST, prices[row])
        for row in rows
        if prices[row].any()
    ]
    wear_law(model, wears)
    wear_tangent(model, wears, tangent_ratio)
    model.failure_cost = pyo.Expression(expr=sum(costs) + _besides_failures(model, data, "failure_cost"))
    if counts:
        model.expected_failures = pyo.Expression(expr=sum(counted.values()) + zero(model))
        model.reliability = pyo.Expression(expr=pyo.exp(-model.expected_failures))
        if data.has_availability:
            shares = data.failure_amounts(data.totals[DOWNTIME])[:, 0].tolist()
            failed = sum(share * counted[row] for row, share in enumerate(shares) if share)
            add_availability(model, failed + _besides_failures(model, data, DOWNTIME))


def _besides_failures(model: Model, data: ScheduleData, name: str) -> Term:
    form = data.totals[name]
    amounts = form.amounts * (np.arange(form.amounts.shape[1]) != FAILURE)
    return linear(
        model, data, replace(form, amounts=amounts, event_amounts=np.zeros((0, 0, 0))), model.periods
    )


def _age(model: Model, item: Charged, visit: Visit) -> Term:
    return model.stop_age[item.index[0], visit.stop] if item.spread else float(visit.ages[0])


@constraint
def one_date(model: Model, stops: Stops) -> Rows:
    """A stop of the plant falls in one period of its window."""
    for stop, window in enumerate(stops.windows, 1):
        if len(window) > 1:
            yield stop, weighted((1, model.stop[period]) for period in window) <= 1


@constraint
def one_job(model: Model, stops: Stops, allowed: Flags) -> Rows:
    """A component has at most one job in a stop, and has it if the jobs are given."""
    for stop, window in enumerate(stops.windows):
        for row, name in enumerate(model.components if len(window) > 1 or stops.jobs is not None else ()):
            jobs = [
                model.component(variable)[name, period]
                for action, variable in JOB_VARIABLES.items()
                for period in window
                if allowed[row, period - 1, action]
            ]
            if stops.job(row, stop) not in (FREE, LEAVE):
                yield (name, stop + 1), sum(jobs) + zero(model) == 1
            elif len(jobs) > 1:
                yield (name, stop + 1), sum(jobs) <= 1


@constraint
def age_balance(model: Model, histories: list[History]) -> Rows:
    """The age at a stop is that at the one before, plus the time between, less what a job there took off."""
    for history in histories:
        for (earlier, jobs), (visit, charged) in pairwise(history):
            if charged[0].spread:
                removed = [((1 - item.kept) * item.youngest, item.job) for item in jobs]
                removed += [(1 - item.kept, model.extra_age[item.index]) for item in jobs if item.spread]
                before = _age(model, jobs[0], earlier) + (visit.date - earlier.date)
                yield (
                    (charged[0].index[0], visit.stop),
                    _age(model, charged[0], visit) + weighted(removed) == before,
                )


@constraint
def age_split(model: Model, histories: list[History]) -> Rows:
    """The age past the least goes to the job that is done, if there is one."""
    for visit, charged in (step for history in histories for step in history if step[1][0].spread):
        first, cell = charged[0], (charged[0].index[0], visit.stop)
        left = model.stop_age[cell] - sum(model.extra_age[item.index] for item in charged)
        youngest = float(visit.ages.min())
        if not visit.jobs:
            yield (*cell, END), left == youngest
            continue
        yield (*cell, "at_least"), left >= youngest
        yield (
            (*cell, "at_most"),
            left + weighted((first.spread, item.job) for item in charged) <= youngest + first.spread,
        )


@constraint
def extra_age_needs_job(model: Model, histories: list[History]) -> Rows:
    """A job that is not done takes no age."""
    for visit, charged in (step for history in histories for step in history):
        for item in charged:
            if item.spread and visit.jobs:
                yield item.index, model.extra_age[item.index] <= item.spread * item.job


@constraint
def wear_law(model: Model, wears: list[Wear]) -> Rows:
    """Wear is at least the charge at the job's age, less that at the least age."""
    for wear in wears:
        item, series = wear.charged, wear.series
        law = series(item.youngest + model.extra_age[item.index]) / wear.unit
        yield wear.index, law - model.wear[wear.index] <= series(item.youngest) / wear.unit


@constraint
def wear_tangent(model: Model, wears: list[Wear], ratio: float) -> Rows:
    """Perspective tangents of `wear_law`, which only tighten the relaxation."""
    for wear in wears:
        item, series = wear.charged, wear.series
        ages = np.unique(item.ages[representatives(item.ages, ratio)])
        slopes = series.slope(ages) / wear.unit
        heights = (series(ages) - series(item.youngest)) / wear.unit - slopes * (ages - item.youngest)
        for number, (slope, height) in enumerate(zip(slopes.tolist(), heights.tolist(), strict=True)):
            terms = [(slope, model.extra_age[item.index]), (-1, model.wear[wear.index])]
            if item.index[2] == END:
                yield (*wear.index, number), weighted(terms) <= -height
            else:
                yield (*wear.index, number), weighted([*terms, (height, item.job)]) <= 0
