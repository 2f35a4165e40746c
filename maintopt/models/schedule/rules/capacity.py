"""Capacity: the most jobs, and the most hours of work, in one period."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from maintopt.core.errors import Mistake
from maintopt.core.schema import Count, NonNegative, Schema
from maintopt.models.schedule.key_types import ByPeriod, OrInfinite
from maintopt.models.schedule.periods import Periods
from maintopt.models.schedule.plant import PLANT, Plant
from maintopt.models.schedule.plant_records import Group, Overtime
from maintopt.models.schedule.rules.base import LinearLimit, Unit

JOBS, HOURS = Unit("job"), Unit("hour", "{amount} {units} of work")


class PlantKeys(Schema):
    max_jobs_per_stop: ByPeriod[OrInfinite[Count]] | None = None
    """The most components worked on in one stop of the plant. Online work does not count."""
    max_hours_per_stop: ByPeriod[OrInfinite[NonNegative]] | None = None
    """The most hours of work in one stop of the plant. Online work does not count."""


class GroupKeys(Schema):
    max_jobs: ByPeriod[OrInfinite[Count]] | None = None
    """The most members worked on in one period."""
    max_hours: ByPeriod[OrInfinite[NonNegative]] | None = None
    """The most hours of work on its members in one period, before any overtime."""
    rate: NonNegative | None = None
    """The cost of an hour of any job whose `crew` it is, in today's prices."""
    overtime_cost: NonNegative | None = None
    """Paid for each hour past `max_hours`, on top of the `rate`. It is a maintenance cost, and spend."""
    max_overtime: ByPeriod[OrInfinite[NonNegative]] | None = None
    """The most hours of overtime in one period. Default: no limit."""

    @classmethod
    def conflicts(cls, data: Mapping[str, Any]) -> Iterator[Mistake]:
        yield from super().conflicts(data)
        for key, needed in (("overtime_cost", "max_hours"), ("max_overtime", "overtime_cost")):
            if key in data and needed not in data:
                yield Mistake("is missing", f"Add it, or leave out {key}.", needed)


def plant_rules(keys: PlantKeys, plant: Plant) -> Iterator[LinearLimit]:
    group = plant.groups[PLANT]
    if keys.max_jobs_per_stop:
        yield _limit("max_jobs_per_stop", keys.max_jobs_per_stop, plant, group, JOBS, "most_jobs_per_stop")
    if keys.max_hours_per_stop:
        yield _limit(
            "max_hours_per_stop", keys.max_hours_per_stop, plant, group, HOURS, "most_hours_per_stop"
        )


def group_rules(keys: GroupKeys, plant: Plant, group: Group) -> Iterator[LinearLimit]:
    if keys.max_jobs:
        yield _limit("max_jobs", keys.max_jobs, plant, group, JOBS)
    if keys.max_hours and keys.overtime_cost is None:
        yield _limit("max_hours", keys.max_hours, plant, group, HOURS)
    elif keys.max_hours and keys.max_overtime:
        most = plant.periods.by_period(keys.max_hours) + plant.periods.by_period(keys.max_overtime)
        yield _limit("max_overtime", most.tolist(), plant, group, HOURS)


def overtime(specs: Iterable[GroupKeys], groups: Sequence[Group], periods: Periods) -> Iterator[Overtime]:
    for keys, group in zip(specs, groups, strict=True):
        if keys.max_hours and keys.overtime_cost is not None:
            yield Overtime(group, periods.by_period(keys.max_hours), keys.overtime_cost)


def _limit(
    key: str, bounds: Sequence[float], plant: Plant, group: Group, unit: Unit, metric: str = ""
) -> LinearLimit:
    form = plant.per_job(group.members, plant.hours if unit is HOURS else 1.0)
    words = {"subject": group.subject, "group": group.name, "metric": metric}
    return LinearLimit.of(key, plant, form, "period", plant.periods.by_period(bounds), unit, **words)
