"""What it costs to round intervals down to whole periods."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from maintopt.core.currency import with_currency
from maintopt.core.errors import listed
from maintopt.core.notices import Code, Notice
from maintopt.models.schedule.actions import MAINTAIN, REPLACE
from maintopt.models.schedule.blocks import DUE
from maintopt.models.schedule.data import ScheduleData
from maintopt.models.schedule.periods import DAYS, DAYS_PER_MONTH, MONTHS, rounded_down
from maintopt.models.schedule.rules.intervals import MAX_LIFE, MIN_INTERVAL, counters
from maintopt.models.schedule.spec import ScheduleSpec

# Over the plan, on average. A smaller difference only moves one job across the plan's end.
MIN_EXTRA_JOBS = 0.5


class Interval(NamedTuple):
    """Times are in periods, and need not be whole."""

    row: int
    action: int
    first: float
    """When the first job is due."""
    length: float


def rounding_warnings(spec: ScheduleSpec, data: ScheduleData) -> Iterator[Notice]:
    """One for each key whose rounding adds jobs within the plan."""
    for key, rule in data.interval_rules.items():
        if key != MIN_INTERVAL:
            members = zip(rule.members.tolist(), rule.last.tolist(), rule.stated.tolist(), strict=True)
            intervals = [
                Interval(row, _cheapest_job(data, row, key == MAX_LIFE), last + length, length)
                for row, last, length in members
            ]
            yield from _warning(spec, data, key, intervals, "That asks for")
    if data.tasks:
        yield from _warning(spec, data, "frequency", list(_statutory_shutdowns(data)), "That asks for")
    for key, since in zip(("current_interval", "current_life"), counters(spec.components, data), strict=True):
        intervals = [
            Interval(row, _cheapest_job(data, row, key == "current_life"), length - since[row], length)
            for row, item in enumerate(spec.components)
            if math.isfinite(length := getattr(item, key) or math.inf)
        ]
        yield from _warning(spec, data, key, intervals, "That overstates the saving: today's programme gets")


def _cheapest_job(data: ScheduleData, row: int, must_replace: bool) -> int:
    return REPLACE if must_replace or not data.available[row, MAINTAIN] else MAINTAIN


def _statutory_shutdowns(data: ScheduleData) -> Iterator[Interval]:
    """The tasks that count on from the first day of their job's period."""
    assert data.programme
    clocks = data.programme.clocks
    for task in data.tasks:
        if clocks.restarts_early[task.row, 0] and task.frequency.length and not task.is_frequent:
            first = np.searchsorted(clocks.first_days, clocks.first_state[task.row, DUE], side="right")
            yield Interval(task.row, task.job, float(first), task.frequency.in_periods(data.periods))


def _warning(
    spec: ScheduleSpec, data: ScheduleData, key: str, intervals: Sequence[Interval], opening: str
) -> Iterator[Notice]:
    def jobs(item: Interval, length: float) -> int:
        first = max(item.first, data.past + 1)
        return max(rounded_down((data.periods.count - first) / length) + 1, 0)

    span = data.periods.count - data.past
    counts = {
        item: (jobs(item._replace(first=rounded_down(item.first)), whole), jobs(item, item.length))
        for item in intervals
        if (whole := rounded_down(item.length)) >= 1 and span / whole - span / item.length >= MIN_EXTRA_JOBS
    }
    extra = {item: rounded - exact for item, (rounded, exact) in counts.items() if rounded > exact}
    if not extra:
        return
    worst, names = max(extra, key=extra.__getitem__), [data.names[item.row] for item in extra]
    rounded, exact = (sum(counts[item][side] for item in extra) for side in (0, 1))
    stated, whole_periods = worst.length, rounded_down(worst.length)
    change = f"from {_length(stated, spec.time_unit)} to {_length(whole_periods, spec.time_unit)}"
    if len(extra) > 1:
        change = f"as for {data.names[worst.row]!r} {change}"
    price = ""
    if cost := sum(count * data.cost[item.row, item.action] for item, count in extra.items()):
        unit = data.programme.cost_unit if data.programme else "money"
        figure = f"{cost:,.0f}" if cost >= 100 else f"{cost:.3g}"
        amount = with_currency(figure, spec.currency if unit == "money" else unit)
        price = f", which costs up to {amount} more in today's prices, stops aside"
    remedy = "" if spec.time_unit == "day" else " Plan in shorter periods to avoid that."
    sentence = (
        f"The {key} of {listed(names)} is rounded down to whole periods, {change}. {opening} {rounded:,} "
        f"job{'' if rounded == 1 else 's'} in {_length(span, spec.time_unit)} "
        f"where {exact:,} would do{price}.{remedy}"
    )
    yield Notice(Code.SCENARIO, sentence, names=names)


def _length(periods: float, unit: str | None) -> str:
    """In days where it is a whole number of those but not of periods, as it was probably given so."""
    days = periods * (DAYS.get(unit or "") or MONTHS.get(unit or "", 0) * DAYS_PER_MONTH)
    if unit and not float(periods).is_integer() and math.isclose(days, round(days)):
        return f"{round(days):,} days"
    return f"{periods:,.4g} {unit or 'period'}{'' if periods == 1 else 's'}"
