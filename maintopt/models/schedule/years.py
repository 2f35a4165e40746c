"""A plan's costs by year, in the money of each year."""

import math
from dataclasses import dataclass
from itertools import groupby

from maintopt.models.schedule.actions import COSTS, FAILURE, MAINTAIN, REPLACE, STOP
from maintopt.models.schedule.activity import Activity
from maintopt.models.schedule.spec import ScheduleSpec


@dataclass(frozen=True)
class Year:
    """A year of the plan. One in which the horizon ends is split there, and both parts have its budget."""

    number: int
    first: int
    last: int
    provisional: bool
    costs: dict[str, float]
    """Each of COSTS, without the production that stops lose."""
    lost_production: float
    spend: float
    """All the costs but that of failures."""
    done: float
    """The part of the spend that is in the past."""
    budget: float | None


def years_of(spec: ScheduleSpec, activity: Activity) -> list[Year]:
    """A scenario with no unit of time has one year, of all its periods."""
    plant, periods, years = activity.plant, activity.plant.periods, []
    level, horizon = plant.inflation, max(periods.horizon, plant.past)
    forms = [
        plant.money((FAILURE,), level),
        *(plant.cash((kind,), level) for kind in (MAINTAIN, REPLACE, STOP)),
    ]
    costs = dict(zip(COSTS, map(activity.by_period, forms), strict=True))
    spend, lost = activity.spend, activity.lost_production
    budgets = periods.by_year(spec.limits.max_spend_per_year or [math.inf]).tolist()
    for (year, provisional), run in groupby(
        range(periods.count), lambda column: (int(periods.year[column]), column >= horizon)
    ):
        columns = list(run)
        first, last = columns[0] + 1, columns[-1] + 1
        sums = {name: float(amounts[columns].sum()) for name, amounts in costs.items()}
        done = spend[first - 1 : min(last, plant.past)].sum()
        money = float(lost[columns].sum()), float(spend[columns].sum()), float(done)
        budget = budgets[year] if math.isfinite(budgets[year]) else None
        years.append(Year(year + 1, first, last, provisional, sums, *money, budget))
    return years
