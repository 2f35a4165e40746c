"""The figures of a plan. Every answer of every solver is judged by these."""

import numpy as np

from maintopt.core.space import Actions, Floats
from maintopt.models.schedule.actions import COSTS
from maintopt.models.schedule.activity import Activity
from maintopt.models.schedule.data import CHANGE_COST, DOWNTIME, HAZARD, SUMS, TOTALS, ScheduleData
from maintopt.models.schedule.rules.base import Rule


def excess_metric(rule: Rule) -> str:
    """The unreported metric that is 0 for a plan that keeps the rule."""
    return f"_{rule.name}"


def measure(data: ScheduleData, plans: Actions) -> dict[str, Floats]:
    """Every metric, for a stack of plans."""
    activity = Activity(data, plans)
    values = totals(data, activity)
    for rule in data.rules:
        values |= rule.metrics(activity) | {excess_metric(rule): rule.excess(activity)}
    return values


def totals(data: ScheduleData, activity: Activity, periods: slice = slice(None)) -> dict[str, Floats]:
    """The objectives and the number of stops, over some periods or over all."""
    sums = {
        name: activity.by_period(data.totals[name])[..., periods].sum(axis=-1) for name in (*TOTALS, HAZARD)
    }
    values = {name: sums[name] for name in COSTS}
    if CHANGE_COST in data.totals:
        values[CHANGE_COST] = activity.by_period(data.totals[CHANGE_COST])[..., periods].sum(axis=-1)
    values["total_cost"] = np.sum(list(values.values()), axis=0)
    values["reliability"] = np.exp(-sums[HAZARD])
    for name in (name for name in ("lost_production", DOWNTIME) if name in data.totals):
        sums[name] = activity.by_period(data.totals[name])[..., periods].sum(axis=-1)
    if DOWNTIME in sums:
        count = data.periods.count
        sums["availability"] = 1 - sums[DOWNTIME] * (count / len(range(count)[periods]))
    return values | sums | {"planned_cost": np.sum([sums[name] for name in SUMS["planned_cost"]], axis=0)}
