"""From a validated scenario to its ScheduleData."""

from collections.abc import Iterator
from dataclasses import fields

import numpy as np

from maintopt.core.errors import Mistake, listed, refuse
from maintopt.core.space import Floats
from maintopt.models.schedule.actions import COSTS, STOP
from maintopt.models.schedule.data import ScheduleData
from maintopt.models.schedule.failures import failure_laws
from maintopt.models.schedule.groups import compile_groups
from maintopt.models.schedule.plant import PLANT, Plant
from maintopt.models.schedule.prices import price_levels
from maintopt.models.schedule.rules import (
    available,
    capacity,
    closed_periods,
    fixed,
    intervals,
    period_length,
    spend,
    stop_count,
)
from maintopt.models.schedule.rules.base import Rule
from maintopt.models.schedule.spec import ScheduleSpec

HOURS = ("maintenance_hours", "replacement_hours")


def compile_schedule(spec: ScheduleSpec, warnings: list[str]) -> ScheduleData:
    """The scenario as arrays. What the user should know of it is added to `warnings`."""
    plant = _plant(spec, warnings)
    refuse(_hours_mistakes(spec, plant))
    arrays = {item.name: getattr(plant, item.name) for item in fields(plant)}
    return ScheduleData(**arrays, rules=tuple(_rules(spec, plant, warnings)))


def _rules(spec: ScheduleSpec, plant: Plant, warnings: list[str]) -> Iterator[Rule]:
    yield from capacity.plant_rules(spec.limits, plant)
    yield from spend.rules(spec.limits, plant, warnings)
    yield from closed_periods.rules(spec.limits, plant, plant.groups[PLANT])
    yield from period_length.rules(period_length.lengths_of(spec, plant), plant)
    yield from fixed.rules(spec, plant, warnings)
    repaired = (plant.laws.intensity > 0) & [item.on_failure == "repair" for item in spec.components]
    yield from available.rules(plant, repaired, warnings)
    yield from intervals.rules(spec.components, plant, warnings)
    for group, keys in zip(plant.groups[PLANT + 1 :], spec.groups.values(), strict=True):
        yield from capacity.group_rules(keys, plant, group)
        yield from spend.rules(keys, plant, warnings, group)
        yield from closed_periods.rules(keys, plant, group)
        yield from stop_count.rules(keys, plant, group)


def _plant(spec: ScheduleSpec, warnings: list[str]) -> Plant:
    components, periods = spec.components, spec.periods

    def columns(*keys: str) -> Floats:
        """By component and key; NaN where one is left out."""
        return np.array([[getattr(component, key) for key in keys] for component in components], float)

    names, ones = tuple(component.name for component in components), np.ones((len(components), 1))
    ages = np.array(
        [periods.since(item.installed) if item.installed else item.initial_age for item in components], float
    )
    costs, quantity = columns(*COSTS[:STOP]), columns("quantity")
    can_do = np.hstack([ones > 0, ~np.isnan(costs[:, 1:])])
    stop_costs = [
        spec.stop_cost,
        *(keys.stop_cost or (0.0,) for keys in spec.groups.values() if keys.has_stop),
    ]
    inflation, index = price_levels(spec.inflation, spec.discount, periods)
    if unworn := [item.name for item in components if item.mtbf and not (item.shape or item.beta)]:
        warnings.append(
            f"With mtbf and no shape, {listed(unworn)} cannot wear, so preventive work cannot pay."
        )
    return Plant(
        names=names,
        periods=periods,
        laws=failure_laws(components, ages, periods.count),
        initial_age=ages,
        age_factor=np.hstack([ones, np.nan_to_num(columns("alpha"), nan=1), 0 * ones]),
        available=can_do,
        cost=np.nan_to_num(costs) * np.hstack([ones, quantity, quantity]),
        currency=spec.currency or "",
        hours=np.hstack([0 * ones, np.nan_to_num(columns(*HOURS)) * quantity]) * can_do,
        groups=compile_groups(components, spec.groups, warnings),
        stop_cost=np.array([periods.by_period(values) for values in stop_costs]),
        inflation=inflation,
        index=index,
        done=fixed.done_plan(spec, names, can_do, periods),
    )


def _hours_mistakes(spec: ScheduleSpec, plant: Plant) -> Iterator[Mistake]:
    """A limit on hours where none are given would pass for kept."""
    limits = {"limits.max_hours_per_stop": spec.limits.max_hours_per_stop}
    limits |= {f"groups.{name}.max_hours": keys.max_hours for name, keys in spec.groups.items()}
    for (place, bounds), group in zip(limits.items(), plant.groups, strict=True):
        given = (getattr(spec.components[row], key) is not None for row in group.members for key in HOURS)
        limited = bounds and np.isfinite(plant.periods.by_period(bounds)).any()
        if limited and len(group.members) and not any(given):
            yield Mistake("has no hours to count", f"Give the components {' and '.join(HOURS)}.", place)
